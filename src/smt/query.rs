//! The `get-` commands.

use itertools::Itertools;

use super::{Answer, Session};
use crate::effort::Effort;
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Evaluator, Formula, Var};
use crate::model::Objective;
use crate::number::Rational;
use crate::read::smt::{Sexp, Typed};
use crate::solve::{Optimum, Solution};
use crate::write::smt::{quoted_symbol, rational};

/// An optimum as Z3 writes it.
fn optimum(objective: &Objective, optimum: Option<&Optimum>) -> String {
    let Some(Optimum { score, .. }) = optimum else { return "(interval (* (- 1) oo) oo)".into() };
    let Some(score) = score else { return if objective.maximise { "oo" } else { "(* (- 1) oo)" }.into() };
    let (value, epsilon) =
        (&score.value * objective.sense(), if objective.maximise { "(* (- 1.0) epsilon)" } else { "epsilon" });
    match score.is_strict() {
        true if value.is_zero() => epsilon.into(),
        true => format!("(+ {} {epsilon})", rational(&value)),
        false if value.is_integer() => rational(&value).replace(".0", ""),
        false => rational(&value),
    }
}

fn list(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    format!("({})", items.into_iter().join(separator))
}

impl Session {
    /// Makes the solution concrete, if that has not been done yet.
    fn fetch_solution(&mut self, effort: &Effort) -> Fallible<()> {
        if let Answer::Sat = self.answer {
            let values = self.script.stack.values(effort)?;
            self.answer = Answer::Solved(Box::new(Solution { values, ..Solution::default() }));
        }
        Ok(())
    }

    fn solution(&self) -> Fallible<&Solution> {
        match &self.answer {
            Answer::Solved(solution) => Ok(solution),
            _ => Err(Diagnostic::new("there is no model: no `sat` stands for these assertions")),
        }
    }

    /// The constraints of a minimal conflict, in the order in which they were asserted.
    fn core(&self, effort: &Effort) -> Fallible<Vec<usize>> {
        let found = match &self.answer {
            Answer::Refuted(conflict) => Some(conflict.clone()),
            Answer::Unsat => self.script.stack.conflict(),
            _ => None,
        };
        let found = found.ok_or_else(|| Diagnostic::new("there is no core: no `unsat` stands for these assertions"))?;
        Ok(self.script.stack.shrink(found, effort)?.constraints.into_iter().sorted().collect())
    }

    fn assumption(&self, constraint: usize) -> Option<String> {
        self.script.assumption(constraint).map(String::from)
    }

    fn value(&self, value: &Typed, effort: &Effort) -> Fallible<String> {
        let values = &self.solution()?.values;
        let point = |var: Var| values.get(var.index()).cloned().unwrap_or_default().into();
        let mut evaluator = Evaluator::new(&point, effort);
        Ok(match value {
            Typed::Real(term) => rational(&evaluator.value(term)?.real()),
            Typed::Bool(formula) => evaluator.holds(formula)?.to_string(),
        })
    }

    fn info(&self, keyword: &str) -> Fallible<String> {
        let value = match (keyword, &self.answer) {
            (":name", _) => "\"mcsp\"".into(),
            (":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (":authors", _) => "\"the mcsp developers\"".into(),
            (":error-behavior", _) => "continued-execution".into(),
            (":assertion-stack-levels", _) => self.script.depth().to_string(),
            (":reason-unknown", Answer::Unknown(reason)) => reason.clone(),
            (":reason-unknown", _) => return Err(Diagnostic::new("the last query was not `unknown`")),
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({keyword} {value})"))
    }

    pub(super) fn query(&mut self, name: &str, command: Sexp, effort: &Effort) -> Fallible<String> {
        if matches!(name, "get-model" | "get-value" | "get-assignment" | "get-objectives") {
            self.fetch_solution(effort)?;
        }
        Ok(match (name, &command.items().skip(1).collect_vec()[..]) {
            ("get-model", []) => {
                let entry = |((name, boolean), value): ((String, bool), &Rational)| {
                    let (sort, value) =
                        if boolean { ("Bool", value.is_positive().to_string()) } else { ("Real", rational(value)) };
                    format!("  (define-fun {} () {sort} {value})\n", quoted_symbol(&name))
                };
                format!("(\n{})", self.script.stack.model().names().zip(&self.solution()?.values).map(entry).join(""))
            }
            ("get-value", [terms]) if terms.is_list() => {
                let entry = |term: Sexp| {
                    Ok(format!("({} {})", term.text(), self.value(&self.script.value(term, effort)?, effort)?))
                };
                list(terms.items().map(entry).collect::<Fallible<Vec<_>>>()?, "\n ")
            }
            ("get-assignment", []) => {
                self.solution()?;
                let entry = |(name, formula): (&str, &Formula)| {
                    Ok(format!("({} {})", quoted_symbol(name), self.value(&Typed::Bool(formula.clone()), effort)?))
                };
                list(self.script.labelled().map(entry).collect::<Fallible<Vec<_>>>()?, " ")
            }
            ("get-objectives", []) => {
                let (optima, objectives) = (
                    &self.solution()?.optima,
                    self.script.stack.model().objectives.iter().zip(&self.script.objectives),
                );
                let mut entries = objectives
                    .enumerate()
                    .map(|(index, (objective, text))| format!(" ({text} {})\n", optimum(objective, optima.get(index))));
                format!("(objectives\n{})", entries.join(""))
            }
            ("get-unsat-core", []) => {
                let core = self.core(effort)?;
                let named = |constraint| {
                    self.script
                        .stack
                        .model()
                        .site_of(constraint)
                        .label
                        .as_deref()
                        .map(quoted_symbol)
                        .or_else(|| self.assumption(constraint))
                };
                list(core.into_iter().filter_map(named), " ")
            }
            ("get-unsat-assumptions", []) => {
                list(self.core(effort)?.into_iter().filter_map(|constraint| self.assumption(constraint)), " ")
            }
            ("get-info", [keyword]) => self.info(keyword.text())?,
            ("get-option", [option]) => self.script.options.get(option.text()).unwrap_or_else(|| "unsupported".into()),
            ("get-assertions" | "get-proof", []) => "unsupported".into(),
            _ => return Err(Diagnostic::new(format!("`{name}` is not a command, or is malformed"))),
        })
    }
}
