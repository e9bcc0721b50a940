//! Objectives, taken in order.
//!
//! Each part of an objective's score gets a variable that may not exceed it, and that variable is maximised. Optimising
//! a sum is NP-hard on this class, but if all its parts can be at their best at once, that point is optimal.

use super::engine::{Engine, Supremum};
use super::proof::{Fact, Premise};
use super::{Job, Optimum, Outcome, Solution, owner};
use crate::bend::{Bend, Bijunctive, Extent, Node};
use crate::compile::Judgement;
use crate::effort::{Effort, Limited};
use crate::logic::{Evaluator, Var};
use crate::model::{Objective, Origin};
use crate::number::{Bound, Value};

pub(super) struct Optimiser<'a, 'j> {
    job: &'a mut Job<'j>,
    engine: &'a mut dyn Engine,
    effort: &'a Effort,
    /// The parts so far.
    parts: usize,
    /// Where each run of bends beyond the program's ends, and what it comes from.
    origins: Vec<(Extent, Origin)>,
}

impl<'a, 'j> Optimiser<'a, 'j> {
    /// Past this many parts, it is cheaper to find the suprema of all nodes together.
    const FEW_PARTS: usize = 8;

    pub(super) fn new(job: &'a mut Job<'j>, engine: &'a mut dyn Engine, effort: &'a Effort) -> Self {
        Optimiser { job, engine, effort, parts: 0, origins: Vec::new() }
    }

    /// Improves a solution, which is the engine's point.
    pub(super) fn run(mut self, mut solution: Solution) -> Limited<Outcome> {
        let (model, mut facts) = (self.job.model, Vec::new());
        for (index, objective) in model.objectives.iter().enumerate() {
            let first = self.parts;
            match self.add_parts(objective)? {
                Judgement::Refused(witness) => return Ok(Outcome::HardObjective(index, Some(witness))),
                Judgement::Undecided => return Ok(Outcome::HardObjective(index, None)),
                Judgement::Closed | Judgement::ClosedInDomains => {}
            }
            let suprema = self.suprema(first)?;
            let Some(score) = self.reach(objective, first, &suprema)? else {
                return Ok(Outcome::HardObjective(index, None));
            };
            facts.push(
                suprema.into_iter().flatten().filter(|_| score.is_some()).map(|(_, fact)| fact).collect::<Vec<_>>(),
            );
            if score.is_some() {
                solution.values = self.engine.rationals(model.variables());
            }
            let attained = score.as_ref().is_some_and(|score| !score.is_strict());
            solution.optima.push(Optimum { score, steps: Vec::new() });
            if !attained {
                let point = (0..model.variables()).map(|index| self.engine.value(Var::new(index)));
                solution.approach = self.job.request.certify.then(|| point.collect());
                break;
            }
        }
        if self.job.request.certify {
            self.certify(&mut solution, &facts);
        }
        Ok(Outcome::Solved(solution))
    }

    fn node(&self, part: usize) -> Node {
        Node::new(Var::new(self.job.model.variables() + part), true)
    }

    /// Notes that the bends which `more` has gained come from `origin`.
    fn note(&mut self, more: &Bijunctive, origin: Origin) {
        self.origins.push((self.engine.clauses().extent() + more.extent(), origin));
    }

    /// Adds bends, and tells whether there still is a solution.
    fn add(&mut self, more: Bijunctive) -> Limited<bool> {
        self.engine.extend(self.job.model.variables() + self.parts, more);
        Ok(self.engine.solve(self.effort)?.is_none())
    }

    /// Gives each part of an objective its variable, unless one is refused.
    fn add_parts(&mut self, objective: &Objective) -> Limited<Judgement> {
        let mut more = Bijunctive::default();
        for part in objective.parts() {
            let var = self.node(self.parts).var();
            match self.job.compiler.at_most_term(self.job.model, var, &part, &mut more, self.effort)? {
                Judgement::Closed | Judgement::ClosedInDomains => self.note(&more, Origin::Part(self.parts)),
                hard => return Ok(hard),
            }
            self.parts += 1;
        }
        self.add(more)?;
        Ok(Judgement::Closed)
    }

    /// The supremum of each part from `first` on.
    fn suprema(&mut self, first: usize) -> Limited<Vec<Supremum>> {
        let nodes: Vec<Node> = (first..self.parts).map(|part| self.node(part)).collect();
        if nodes.len() <= Self::FEW_PARTS {
            return nodes.into_iter().map(|node| self.engine.maximise(node, self.effort)).collect();
        }
        let all = self.engine.suprema(self.effort)?;
        Ok(nodes.into_iter().map(|node| all[node.index()].clone()).collect())
    }

    /// Moves the point to where the parts are all at their best, and returns the score; `None` if they cannot be.
    fn reach(&mut self, objective: &Objective, first: usize, suprema: &[Supremum]) -> Limited<Option<Option<Bound>>> {
        let (mut pins, mut open) = (Bijunctive::default(), Vec::new());
        for (part, supremum) in (first..).zip(suprema) {
            match supremum {
                Some((value, _)) if value.is_real() => {
                    pins.push(Bend::at_least(self.node(part), Bound::of(value)));
                    self.note(&pins, Origin::Best(part));
                }
                _ => open.push(self.node(part)),
            }
        }
        if !pins.bends.is_empty() && !self.add(pins)? {
            return Ok(None);
        }
        for node in open {
            self.engine.maximise(node, self.effort)?;
        }
        let reached = Evaluator::new(&|var| self.engine.value(var), self.effort).value(&objective.score())?;
        let best = suprema.iter().try_fold(Value::ZERO, |sum, supremum| Some(&sum + &supremum.as_ref()?.0));
        Ok(match best {
            Some(best) => (reached.is_finite() && reached.real() == best.real()).then(|| Some(Bound::of(&best))),
            None => reached.omega().is_positive().then_some(None),
        })
    }

    fn certify(&self, solution: &mut Solution, facts: &[Vec<Fact>]) {
        let origin = |premise: Premise| match owner(self.job.program, premise) {
            constraint if constraint < self.job.program.len() => Origin::Constraint(constraint),
            _ => self.origins[self.origins.partition_point(|(end, _)| premise.is_past(*end))].1,
        };
        let (derivation, steps) = self.engine.proof().derivation(self.engine.clauses(), &facts.concat(), origin);
        let mut steps = steps.into_iter();
        for (optimum, facts) in solution.optima.iter_mut().zip(facts) {
            optimum.steps.extend(steps.by_ref().take(facts.len()));
        }
        solution.derivation = Some(derivation);
    }
}
