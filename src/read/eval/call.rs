//! Applying relations, functions and the built-in ones.

use std::sync::Arc;

use itertools::Itertools;

use super::Evaluator;
use super::value::Evaluated;
use crate::error::{Diagnostic, Fallible, counted};
use crate::logic::{Formula, Relation, Term, Var};
use crate::model::Instance;
use crate::read::data::Datum;
use crate::read::meaning::{Entity, Meaning};
use crate::read::syntax::{Definition, Expr, Items, Kind, Selector};
use crate::source::{Place, Span};

impl<'s> Evaluator<'_, 's> {
    /// Runs `inside` with only the locals from `start` on in scope, and then drops those.
    pub(super) fn framed<T>(&mut self, start: usize, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, start);
        let result = inside(self);
        self.locals.truncate(start);
        self.frame = outer;
        result
    }

    pub(super) fn call(
        &mut self,
        call: &Expr<'s>,
        constants: &[Expr<'s>],
        arguments: &Items<'s>,
    ) -> Fallible<Evaluated> {
        let span = call.span;
        let index = match call.meaning.get() {
            Some(Meaning::Builtin(signature)) => return self.builtin(signature, arguments, span),
            Some(Meaning::Declared(Entity::Definition(index))) => *index,
            _ => return Err(Diagnostic::echo()),
        };
        let definition = &self.names.definitions[index as usize];
        let constants: Vec<Datum> = constants.iter().map(|constant| self.constant(constant)).try_collect()?;
        if !definition.is_relation {
            let mut arguments = self.items(arguments)?;
            if self.is_resource(definition) {
                let body = self.body(index, &constants, arguments.clone());
                let body = body.map_err(|diagnostic| self.blame(diagnostic, definition, span))?;
                if let Evaluated::Formula(formula) = &body {
                    self.note_resource(formula, &constants, &arguments, span)?;
                }
                return Ok(body);
            }
            let body = match arguments.len() {
                0 => self.result(index, constants),
                1 => self.unary(index, constants, arguments.swap_remove(0)),
                _ => self.body(index, &constants, arguments),
            };
            return body.map_err(|diagnostic| self.blame(diagnostic, definition, span));
        }
        let mut terms = self.terms(arguments)?;
        let (instance, captured) =
            self.instance(index, constants).map_err(|diagnostic| self.blame(diagnostic, definition, span))?;
        terms.extend(captured.into_iter().map(Term::from));
        let constant = terms.iter().all(|term| term.as_constant().is_some());
        let instance = &mut self.model.relations[instance];
        instance.listed |= !self.names.is_module(span.file);
        let formula = Formula::apply(instance.relation.clone(), terms);
        Ok(if constant { Formula::from(self.settle(&formula, span)?) } else { formula }.into())
    }

    /// Moves a diagnostic inside the standard library, or of a failed `require`, to the call that it comes from.
    fn blame(&self, diagnostic: Diagnostic, definition: &Definition, call: Span) -> Diagnostic {
        let in_module = |place: &Place| {
            Arc::ptr_eq(&place.source, &self.model.sources[definition.name.span.file as usize])
                && self.names.is_module(definition.name.span.file)
        };
        match diagnostic.place() {
            _ if diagnostic.is_echo() => diagnostic,
            Some(place) if !in_module(place) => diagnostic,
            _ if self.names.is_module(call.file) => diagnostic.unplaced(),
            _ => diagnostic.within(&format!("`{}`", definition.signature()), self.model.place(call)),
        }
    }

    /// A definition's body, for these constants and arguments.
    pub(super) fn body(&mut self, index: u32, constants: &[Datum], arguments: Vec<Evaluated>) -> Fallible<Evaluated> {
        if self.names.broken.contains(&Entity::Definition(index)) {
            return Err(Diagnostic::echo());
        }
        let definition = &self.names.definitions[index as usize];
        let start = self.locals.len();
        self.locals.extend(constants.iter().cloned().map(Evaluated::Constant).chain(arguments));
        self.framed(start, |this| this.value(&definition.body)).map_err(|diagnostic| {
            let constants = definition.constants.iter().zip(constants).rev();
            constants.fold(diagnostic, |diagnostic, (name, value)| diagnostic.with_value(name.text, &value.describe()))
        })
    }

    /// The value of a function without arguments, such as one that checks a calendar for each task that keeps to it.
    fn result(&mut self, index: u32, constants: Vec<Datum>) -> Fallible<Evaluated> {
        const MANY_ROUNDS: usize = 32;
        let key = (constants, self.solved.is_some());
        if let Some(known) = self.results.get(&index).and_then(|results| results.get(&key)) {
            return Ok(Evaluated::Constant(known.clone()));
        }
        let rounds = self.rounds;
        let value = self.body(index, &key.0, Vec::new())?;
        if let Evaluated::Constant(datum @ (Datum::Number(_) | Datum::Bool(_))) = &value
            && self.rounds >= rounds + MANY_ROUNDS
        {
            self.results.entry(index).or_default().insert(key, datum.clone());
        }
        Ok(value)
    }

    /// The relation for these constants, and the variables of the model that it takes beyond its parameters.
    pub(super) fn instance(&mut self, index: u32, constants: Vec<Datum>) -> Fallible<(usize, Vec<Var>)> {
        let key = (index, constants);
        if let Some(known) = self.instances.get(&key) {
            return Ok(known.clone());
        }
        let definition = &self.names.definitions[index as usize];
        let parameters = definition.parameters.iter().map(|_| Var::fresh()).collect_vec();
        let arguments = parameters.iter().map(|&var| Evaluated::Term(var.into())).collect();
        let body = self.symbolically(|this| this.body(index, &key.1, arguments))?;
        let (place, body) = (self.model.relations.len(), self.to_formula(body, definition.body.span)?);
        self.spend(50, definition.name.span)?;
        let (relation, captured) = Relation::new(place, &parameters, &body);
        let declared = definition.parameters.iter().map(|name| name.text.to_owned());
        self.model.relations.push(Instance {
            name: definition.name.text.into(),
            constants: key.1.iter().map(Datum::describe).collect(),
            parameters: declared.chain(captured.iter().map(|&var| self.model.name(var))).collect(),
            relation,
            span: definition.name.span,
            listed: definition.name.span.file == 0,
            unfolded: false,
            last_shift_closes: self.last_shift_closes(definition, &key.1),
        });
        self.instances.insert(key, (place, captured.clone()));
        Ok((place, captured))
    }

    /// The relation that the command line names, if it is one and has its constants.
    pub(super) fn subject(&mut self, span: Span) -> Fallible<Option<usize>> {
        let Ok(expression) = self.names.files.parser(span).parse_expression() else { return Ok(None) };
        let (name, constants) = match &expression.kind {
            Kind::Select(subject, selectors) => match &selectors[..] {
                [(Selector::Index(constants), _)] => (&subject.kind, &constants[..]),
                _ => return Ok(None),
            },
            name => (name, &[][..]),
        };
        let Kind::Name(name) = name else { return Ok(None) };
        let Some(Entity::Definition(index)) = self.names.resolve(name, span.file) else { return Ok(None) };
        let definition = &self.names.definitions[index as usize];
        if !definition.is_relation || (constants.is_empty() && !definition.constants.is_empty()) {
            return Ok(None);
        }
        if constants.len() != definition.constants.len() {
            return Err(self.error(span, format!("`{name}` takes {}", counted(definition.constants.len(), "constant"))));
        }
        if !self.names.check_expressions(constants, &mut self.diagnostics) {
            return Ok(None);
        }
        let constants = constants.iter().map(|constant| self.constant(constant)).try_collect()?;
        Ok(Some(self.instance(index, constants).map_err(|diagnostic| self.blame(diagnostic, definition, span))?.0))
    }
}
