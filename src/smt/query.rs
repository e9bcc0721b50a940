//! The `get-` commands.

use itertools::Itertools;

use super::Session;
use super::solve::{Answer, Best};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Evaluator, Var};
use crate::model::Objective;
use crate::number::{Rational, Value};
use crate::read::smt::{Sexp, Typed};
use crate::solve::Optimum;
use crate::write::smt::{quoted_symbol, rational};

/// A number without a decimal point, if it is whole.
fn numeral(value: &Rational) -> String {
    if value.is_integer() { rational(value).replace(".0", "") } else { rational(value) }
}

/// An optimum as Z3 writes it.
fn optimum(objective: &Objective, optimum: &Optimum) -> String {
    let Some(score) = &optimum.score else { return if objective.maximise { "oo" } else { "(* (- 1) oo)" }.into() };
    let value = &score.value * objective.sense();
    let epsilon = if objective.maximise { "(* (- 1.0) epsilon)" } else { "epsilon" };
    match score.is_strict() {
        true if value.is_zero() => epsilon.into(),
        true => format!("(+ {} {epsilon})", rational(&value)),
        false => numeral(&value),
    }
}

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("({})", items.into_iter().join(separator))
}

fn variables_of(value: &Typed) -> Vec<Var> {
    match value {
        Typed::Real(term) | Typed::Int(term) => term.variables(),
        Typed::Bool(formula) => formula.variables(),
    }
}

/// The value of a term at a point, where true is 1.
fn evaluate(value: &Typed, point: &dyn Fn(Var) -> Value, effort: &Effort) -> Fallible<Rational> {
    let mut evaluator = Evaluator::new(point, effort);
    Ok(match value {
        Typed::Real(term) | Typed::Int(term) => evaluator.value(term)?.real(),
        Typed::Bool(formula) => i64::from(evaluator.holds(formula)?).into(),
    })
}

fn at(values: &[Rational], var: Var) -> Value {
    values.get(var.index()).cloned().unwrap_or_default().into()
}

impl Session {
    fn best(&self) -> Fallible<&Best> {
        match &self.answer {
            Answer::Sat(best) | Answer::Unknown(_, Some(best)) => Ok(best),
            _ => Err(Diagnostic::new("there is no model: no `sat` stands for these assertions")),
        }
    }

    /// Makes the whole solution concrete, unless the pipeline's point has rationals for the variables that are wanted.
    fn prepare(&mut self, wanted: &[Typed], effort: &Effort) -> Fallible<()> {
        self.best()?;
        let Answer::Sat(Best { values: values @ None, .. }) = &mut self.answer else { return Ok(()) };
        let pipeline = &self.script.stack;
        if !self.script.corrections.is_empty()
            || wanted.iter().flat_map(variables_of).any(|var| !pipeline.value(var).is_real())
        {
            *values = Some(pipeline.values(effort)?);
        }
        Ok(())
    }

    /// The values of terms in the solution, as they are written.
    fn values(&mut self, terms: &[Typed], effort: &Effort) -> Fallible<Vec<String>> {
        self.prepare(terms, effort)?;
        let corrected = self.corrected(effort)?;
        let point = |var: Var| match corrected.as_ref().or(self.best().ok().and_then(|best| best.values.as_ref())) {
            Some(values) => at(values, var),
            None => self.script.stack.value(var),
        };
        let written = |term: &Typed| {
            let value = evaluate(term, &point, effort)?;
            Ok(match term {
                Typed::Bool(_) => value.is_positive().to_string(),
                Typed::Int(_) if self.script.has_integers() => numeral(&value),
                _ => rational(&value),
            })
        };
        terms.iter().map(written).collect()
    }

    /// The solution after any `model-add`s, of which the last applies first.
    fn corrected(&self, effort: &Effort) -> Fallible<Option<Vec<Rational>>> {
        if self.script.corrections.is_empty() {
            return Ok(None);
        }
        let mut values = self.best()?.values.clone().unwrap_or_default();
        values.resize(self.script.stack.model().variables(), Rational::ZERO);
        for (var, term) in self.script.corrections.iter().rev() {
            values[var.index()] = evaluate(term, &|var| at(&values, var), effort)?;
        }
        Ok(Some(values))
    }

    fn model(&mut self, effort: &Effort) -> Fallible<String> {
        let terms = self.script.variables().map(|(_, var, sort)| Typed::variable(var, sort)).collect_vec();
        let values = self.values(&terms, effort)?;
        let mut entries =
            self.script.variables().zip(values).map(|((name, _, sort), value)| {
                format!("  (define-fun {} () {sort:?} {value})\n", quoted_symbol(name))
            });
        Ok(format!("(\n{})", entries.join("")))
    }

    /// `((name value) ...)`.
    fn pairs(&mut self, pairs: Vec<(String, Typed)>, separator: &str, effort: &Effort) -> Fallible<String> {
        let (names, terms): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let values = self.values(&terms, effort)?;
        Ok(list(names.iter().zip(values).map(|(name, value)| format!("({name} {value})")), separator))
    }

    fn objectives(&self, effort: &Effort) -> Fallible<String> {
        let (best, mut out) = (self.best()?, String::from("(objectives\n"));
        for (index, (name, objective)) in self.script.objectives().iter().enumerate() {
            let value = match (best.optima.get(index), &best.values, &self.answer) {
                (Some(known), ..) => optimum(objective, known),
                // The work on this one was cut short, and the solution gives one end.
                (None, Some(values), Answer::Unknown(..)) if index == best.optima.len() => {
                    let reached = evaluate(&Typed::Real(objective.term.clone()), &|var| at(values, var), effort)?;
                    let (reached, bound) = (numeral(&reached), best.bound.as_ref().map(numeral));
                    match objective.maximise {
                        true => format!("(interval {reached} {})", bound.as_deref().unwrap_or("oo")),
                        false => format!("(interval {} {reached})", bound.as_deref().unwrap_or("(* (- 1) oo)")),
                    }
                }
                (None, ..) => "(interval (* (- 1) oo) oo)".into(),
            };
            out += &format!(" ({name} {value})\n");
        }
        Ok(out + ")")
    }

    /// The constraints of a minimal conflict, in the order in which they were asserted.
    fn core(&self, effort: &Effort) -> Fallible<Vec<usize>> {
        let found = match &self.answer {
            Answer::Unsat(found) => found.clone().or_else(|| self.script.stack.conflict()),
            _ => None,
        };
        let found = found.ok_or_else(|| Diagnostic::new("there is no core: no `unsat` stands for these assertions"))?;
        Ok(self.script.stack.shrink(found, effort)?.constraints.into_iter().sorted().collect())
    }

    fn assumption(&self, constraint: usize) -> Option<String> {
        self.script.assumption(constraint).map(String::from)
    }

    /// The name of an assertion, or the text of an assumption.
    fn name(&self, constraint: usize) -> Option<String> {
        let label = self.script.stack.model().site_of(constraint).label.as_deref();
        label.map(quoted_symbol).or_else(|| self.assumption(constraint))
    }

    fn info(&self, keyword: &str) -> Fallible<String> {
        let value = match (keyword, &self.answer) {
            (":name", _) => "\"mcsp\"".into(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the mcsp developers\"".into(),
            (":error-behavior", _) => "continued-execution".into(),
            (":assertion-stack-levels", _) => self.script.depth().to_string(),
            (":all-statistics", _) => {
                let pipeline = &self.script.stack;
                return Ok(format!(
                    "(:variables {} :bends {})",
                    pipeline.model().variables(),
                    pipeline.clauses().len()
                ));
            }
            (":reason-unknown", Answer::Unknown(reason, _)) => reason.clone(),
            (":reason-unknown", _) => return Err(Diagnostic::new("the last query was not `unknown`")),
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({keyword} {value})"))
    }

    pub(super) fn query(&mut self, name: &str, command: Sexp, effort: &Effort) -> Fallible<String> {
        Ok(match (name, &command.items().skip(1).collect_vec()[..]) {
            ("get-model", []) => self.model(effort)?,
            ("get-value", [terms]) if terms.is_list() => {
                let pair = |term: Sexp| Ok((term.one_line(), self.script.value(term, effort)?));
                self.pairs(terms.items().map(pair).collect::<Fallible<_>>()?, "\n ", effort)?
            }
            ("get-assignment", []) => {
                let pairs = self.script.labelled().map(|(name, formula)| (quoted_symbol(name), Typed::Bool(formula)));
                self.pairs(pairs.collect(), " ", effort)?
            }
            ("get-objectives", []) => self.objectives(effort)?,
            ("get-unsat-core", []) => list(self.core(effort)?.into_iter().filter_map(|index| self.name(index)), " "),
            ("get-unsat-assumptions", []) => {
                list(self.core(effort)?.into_iter().filter_map(|index| self.assumption(index)), " ")
            }
            ("get-assertions", []) => list(self.script.assertions()?, "\n "),
            ("get-info", [keyword]) => self.info(keyword.text())?,
            ("get-option", [option]) => self.script.options.get(option.text()).unwrap_or_else(|| "unsupported".into()),
            ("get-proof", []) => "unsupported".into(),
            _ => return Err(Diagnostic::new(format!("`{name}` is not a command, or is malformed"))),
        })
    }
}
