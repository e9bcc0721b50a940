//! The values of params, and the declarations of variables.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Evaluator;
use super::iterate::Sequence;
use super::value::Evaluated;
use crate::effort::deeper;
use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::logic::Set;
use crate::model::{Dimension, Key};
use crate::number::Rational;
use crate::read::data::{Datum, LookAlikes};
use crate::read::meaning::Entity;
use crate::read::syntax::{Expr, Items, Kind, Name, Statement, Variable};
use crate::source::Span;

impl<'s> Evaluator<'_, 's> {
    pub(super) fn param(&mut self, index: u32) -> Fallible<Datum> {
        if let Some(known) = &self.params[index as usize] {
            self.dates_read += usize::from(self.dated_params[index as usize]);
            return known.clone().ok_or_else(Diagnostic::echo);
        }
        self.params[index as usize] = Some(None);
        let (name, default) = &self.names.params[index as usize];
        let Some(expression) = self.overrides.get(&index).copied().or(default.as_ref()) else {
            let help = format!("give it with `--data FILE.json`, `--data {0}=FILE.csv` or `-D {0}=VALUE`", name.text);
            return Err(self.error(name.span, format!("the param `{}` has no value", name.text)).advising(help));
        };
        if self.names.broken.contains(&Entity::Param(index)) {
            return Err(Diagnostic::echo());
        }
        let dates_read = self.dates_read;
        let value = self.framed(self.locals.len(), |this| deeper(|| this.constant(expression)))?;
        self.dated_params[index as usize] = self.dates_read > dates_read;
        self.params[index as usize] = Some(Some(value.clone()));
        Ok(value)
    }

    /// Declares the variables of a statement. Tells whether to go on.
    pub(super) fn declare(&mut self, statement: &Statement<'s>) -> bool {
        let Statement::Variables(declared) = statement else { return true };
        if !self.names.check(statement, &mut self.diagnostics) {
            self.variables.extend(declared.iter().map(|_| None));
            return true;
        }
        declared.split_inclusive(|variable| variable.domain.is_some()).all(|group| self.declare_group(group))
    }

    /// Declares variables that share the domain of the last, if that has one.
    fn declare_group(&mut self, group: &[Variable<'s>]) -> bool {
        let (mut set, dates_read) = (None, self.dates_read);
        if let Some(domain) = group.last().and_then(|last| last.domain.as_ref()) {
            let proceed = self.attempt(domain.span, |this| {
                set = Some((this.domain(domain)?, matches!(domain.kind, Kind::Booleans)));
                Ok(())
            });
            if !proceed {
                return false;
            }
        }
        let (is_dated, first_site) = (self.dates_read > dates_read, self.model.sites.len() as u32);
        let proceed =
            group.iter().all(|variable| self.declare_one(variable.name, variable.axes.as_ref(), set.as_ref()));
        if is_dated {
            self.model.dates.sites.extend(first_site..self.model.sites.len() as u32);
        }
        proceed
    }

    fn domain(&mut self, domain: &Expr<'s>) -> Fallible<Arc<Set>> {
        if let Kind::Booleans = domain.kind {
            Ok(Set::range(Rational::ZERO, Rational::ONE).into())
        } else {
            self.set(domain)
        }
    }

    fn declare_one(
        &mut self,
        name: Name<'s>,
        dimensions: Option<&Items<'s>>,
        domain: Option<&(Arc<Set>, bool)>,
    ) -> bool {
        let mut declaration = None;
        let proceed = self.attempt(name.span, |this| {
            let dimensions = match dimensions {
                None => Vec::new(),
                Some(Items::Listed(sets)) if sets.is_empty() => {
                    return Err(this.error(name.span, "an array needs its indices").hint("write `var x[1..n];`"));
                }
                Some(Items::Listed(sets)) => sets.iter().map(|set| this.axis(set)).collect::<Fallible<_>>()?,
                Some(items @ Items::Generated(comprehension)) => {
                    let keys = this.items(items)?;
                    vec![this.keys(keys.into_iter(), comprehension.body.span)?]
                }
            };
            this.model.declare(name.text, dimensions, domain.is_some_and(|(_, boolean)| *boolean), name.span)?;
            if let Some((set, _)) = domain {
                this.model.confine(set);
            }
            declaration = Some(this.model.declarations.len() as u32 - 1);
            Ok(())
        });
        self.variables.push(declaration);
        proceed
    }

    fn axis(&mut self, set: &Expr<'s>) -> Fallible<Dimension> {
        let value = self.listing(set)?;
        if let Evaluated::Constant(Datum::Number(count)) = &value {
            return Err(self
                .error(set.span, "an array is declared with its indices, not its length")
                .advising(format!("write `1..{count}`")));
        }
        let sequence = self.sequence(value, set.span)?;
        if sequence.len() > limits::VARIABLES {
            return Err(self.limit(set.span, format!("a model is limited to {} variables", limits::VARIABLES)));
        }
        match &sequence {
            Sequence::Integers(first, count) if first.bits() < 62 => {
                Ok(Dimension::Range { first: first.to_i64().unwrap_or_default(), count: *count })
            }
            _ => self.keys((0..sequence.len()).map(|place| sequence.get(place)), set.span),
        }
    }

    fn keys(&mut self, values: impl Iterator<Item = Evaluated>, span: Span) -> Fallible<Dimension> {
        let (mut keys, mut look_alikes) = (IndexSet::default(), LookAlikes::default());
        for value in values {
            let key = self.key(&value, span)?;
            if let (Evaluated::Constant(Datum::Cell(cell)), Key::Text(_)) = (&value, &key) {
                look_alikes.add(cell);
            }
            if let Some(twice) = keys.replace(key) {
                let diagnostic = Diagnostic::new(format!("the index {twice} occurs twice"));
                return Err(if let Evaluated::Constant(Datum::Cell(cell)) = &value {
                    cell.complain(diagnostic)
                } else {
                    diagnostic.at(self.model.place(span))
                });
            }
        }
        if let Some(note) = look_alikes.note().filter(|note| !self.notes.contains(note)) {
            self.notes.push(note);
        }
        Ok(Dimension::Keys(keys))
    }
}
