//! Objectives whose parts can all be at their best at once, which an objective of one part always can.
//!
//! Each part's variable is kept from exceeding it, and is maximised. If some solution has them all at their suprema,
//! it is optimal.

use itertools::Itertools;

use super::{BoundProof, Goal, Optimiser, Optimum};
use crate::bend::{Bend, Bijunctive, Node};
use crate::compile::Judgement;
use crate::effort::{Limited, attempt};
use crate::logic::{Evaluator, Var};
use crate::model::Origin;
use crate::number::{Bound, Value};
use crate::solve::engine::Supremum;

/// Past this many parts, it is cheaper to find the suprema of all nodes together.
const FEW_PARTS: usize = 8;

impl Optimiser<'_, '_> {
    pub(super) fn by_parts(&mut self, goal: &Goal) -> Limited<Option<Optimum>> {
        if !self.add_parts(goal)? {
            return Ok(None);
        }
        let nodes = (0..goal.parts.len()).map(|part| Node::new(self.part_variable(goal, part), true)).collect_vec();
        let suprema = self.suprema(&nodes)?;
        if !self.move_to_best(goal, &nodes, &suprema)? {
            return Ok(None);
        }
        let reached = Evaluator::new(&|var| self.engine.value(var), self.effort).value(&goal.objective.score())?;
        let best = suprema.iter().try_fold(Value::ZERO, |sum, supremum| Some(&sum + &supremum.as_ref()?.0));
        let is_reached = match &best {
            Some(best) => reached.is_finite() && reached.real() == best.real(),
            None => reached.omega().is_positive(),
        };
        if !is_reached {
            return Ok(None);
        }

        let variables = self.part_variable(goal, goal.parts.len()).index();
        let mut optimum = Optimum::unproved(best.as_ref().map(Bound::of));
        if !optimum.is_attained() {
            self.approach = Some((0..variables).map(|index| self.engine.value(Var::new(index))).collect());
        }
        if best.is_some() {
            self.point = self.engine.rationals(variables);
            let facts = suprema.into_iter().flatten().map(|(_, fact)| fact).collect_vec();
            optimum.proof = self.derive(&facts).map(BoundProof::Parts);
        }
        Ok(Some(optimum))
    }

    /// Keeps each part's variable from exceeding it, and tells whether that is median-closed.
    pub(super) fn add_parts(&mut self, goal: &Goal) -> Limited<bool> {
        let (mut more, mut origins) = (Bijunctive::default(), Vec::new());
        for (place, part) in goal.parts.iter().enumerate() {
            let var = self.part_variable(goal, place);
            match attempt(self.job.compiler.at_most_term(self.job.model, var, part, &mut more, self.effort))? {
                Some(Judgement::Closed | Judgement::ClosedInDomains) => {}
                Some(Judgement::Refused(witness)) => {
                    self.witness = Some(witness);
                    return Ok(false);
                }
                Some(Judgement::Undecided) | None => return self.effort.spend(0).map(|()| false),
            }
            origins.push((self.engine.clauses().extent() + more.extent(), Origin::Part(goal.first_part + place)));
        }
        self.origins.extend(origins);
        self.engine.extend(self.part_variable(goal, goal.parts.len()).index(), more);
        Ok(self.engine.solve(self.effort)?.is_none())
    }

    fn suprema(&mut self, nodes: &[Node]) -> Limited<Vec<Supremum>> {
        if nodes.len() <= FEW_PARTS {
            return nodes.iter().map(|&node| self.engine.maximise(node, self.effort)).collect();
        }
        let all = self.engine.suprema(self.effort)?;
        Ok(nodes.iter().map(|node| all[node.index()].clone()).collect())
    }

    /// Pins the parts whose suprema are attained, and maximises the others. Tells whether the pins have a solution.
    fn move_to_best(&mut self, goal: &Goal, nodes: &[Node], suprema: &[Supremum]) -> Limited<bool> {
        let (mut pins, mut open) = (Bijunctive::default(), Vec::new());
        for (part, (&node, supremum)) in (goal.first_part..).zip(nodes.iter().zip(suprema)) {
            match supremum {
                Some((value, _)) if value.is_real() => {
                    pins.push(Bend::at_least(node, Bound::of(value)));
                    self.note(&pins, Origin::Best(part));
                }
                _ => open.push(node),
            }
        }
        if !pins.bends.is_empty() {
            self.engine.extend(0, pins);
            if self.engine.solve(self.effort)?.is_some() {
                return Ok(false);
            }
        }
        for node in open {
            self.engine.maximise(node, self.effort)?;
        }
        Ok(true)
    }
}
