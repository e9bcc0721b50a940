//! The shortcut for a model that is only clauses of two Booleans: it is solved before anything is compiled.
//!
//! If it has no solution, just the constraints near the conflict are compiled, and the engines derive the refutation.

use super::{Pipeline, Preparation};
use crate::effort::Effort;
use crate::error::Fallible;
use crate::solve::booleans::{Implications, Verdict};
use crate::solve::{Job, Outcome, Report, Request, Solution, Strategy, confirm};

impl Pipeline {
    /// The answer, if the model is such a one, none of it is compiled, and only a solution is asked for.
    pub(crate) fn solve_booleans(&mut self, request: &Request, effort: &Effort) -> Fallible<Option<Report>> {
        let asks_more = request.ranges || request.optimal_ranges || request.prices || !request.why.is_empty();
        let is_fresh = self.preparation == Preparation::Full && self.depth() == 0 && self.program.len() == 0;
        if asks_more || !is_fresh || request.strategy != Strategy::Auto || !self.model.objectives.is_empty() {
            return Ok(None);
        }
        let Some(implications) = Implications::of(&self.model) else { return Ok(None) };
        match implications.solve(effort)? {
            Verdict::Satisfied(values) => {
                confirm(&self.model, &values, effort)?;
                let outcome = Outcome::Solved(Solution { values, ..Solution::default() });
                Ok(Some(Report { outcome, engine: "2-sat", counters: Vec::new() }))
            }
            Verdict::Refuted(is_blamed) => {
                let model = &*self.model;
                let is_near = |index| model.variables_of(index).iter().all(|var| is_blamed[var.index()]);
                self.is_partial = true;
                let bends = self.program.compile_only(model, is_near, &mut self.compiler, effort)?;
                self.engines.extend(model.variables(), bends);
                let mut job = Job { model, program: &self.program, compiler: &mut self.compiler, request };
                Ok(Some(job.run(&mut self.engines, effort)?))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use itertools::Itertools;

    use super::*;
    use crate::compile::Compiler;
    use crate::pipeline::Decision;
    use crate::testing::model;

    #[test]
    fn the_shortcut_agrees_with_the_engines() {
        let (effort, request) = (Effort::default(), Request::default());
        let verdicts = (0..120).map(Rng::with_seed).map(|mut rng| {
            let count = [4, 20, 300][rng.usize(..3)];
            let literal = |rng: &mut Rng| format!("{}p[{}]", ["", "not "][rng.usize(..2)], rng.usize(1..=count));
            let clause = |_| format!("constraint {} or {};", literal(&mut rng), literal(&mut rng));
            // The chain is longer than the first turn of a propagation.
            let chain = format!("for i in 2..{count} / 2 {{ constraint p[i - 1] or not p[i]; }}");
            let text = format!("var p[1..{count}] in bool; {chain} {}", (0..count * 2 / 3 + 2).map(clause).join(""));
            let mut pipeline = Pipeline::new(model(&text), Compiler::default());
            let is_satisfiable = match pipeline.solve_booleans(&request, &effort).unwrap().map(|report| report.outcome)
            {
                Some(Outcome::Solved(_)) => true,
                Some(Outcome::Refuted(conflict)) => {
                    assert!(pipeline.shrink(conflict, &effort).unwrap().refutation.is_some(), "{text}");
                    false
                }
                _ => return None,
            };
            assert_eq!(pipeline.decide(&request, &effort).unwrap() == Decision::Satisfiable, is_satisfiable, "{text}");
            Some(is_satisfiable)
        });
        let verdicts = verdicts.counts();
        assert!(verdicts[&Some(true)] > 10 && verdicts[&Some(false)] > 10, "{verdicts:?}");
    }
}
