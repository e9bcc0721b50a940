//! Checks that each given bend of a certificate follows from the constraint that it names.
//!
//! The general decision procedure decides that, on the constraint as it is written. The compiler has no part in it.

use indexmap::IndexMap;

use super::decode::Decoder;
use super::definitions::definition_near;
use super::replay::Replay;
use super::rules::{Bend, Limit, Node, mirror};
use super::{Checked, Checker, reject};
use crate::logic::{Formula, Interval, Set, Shape, SmtSolver, Var, flatten, implies};
use crate::model::{Body, Origin};
use crate::number::Bound;

/// How many bends one SMT solver is asked about. It grows slower with each.
const BATCH: usize = 200;

/// Whether the bend only excludes an interval of the variable in which the set has no member.
fn is_gap(var: Var, set: &Set, bend: &Bend) -> bool {
    let bend = if bend.source.positive { bend.clone() } else { mirror(bend) };
    let is_own = |node: Node| node.positive && node.var == var;
    let above = |limit: &Limit| Bound::lower(limit.value.to_rational(), !limit.strict);
    let below = |limit: &Limit| Bound::upper(limit.value.to_rational(), !limit.strict);
    let gap = Interval { low: bend.threshold.as_ref().map(above), high: bend.cap.as_ref().map(below) };
    is_own(bend.source) && is_own(bend.target) && bend.line.is_none() && !set.meets(&gap)
}

impl Checker<'_> {
    pub(super) fn check_premises(&self, replay: &Replay, decoder: &Decoder) -> Checked<()> {
        let mut by_origin: IndexMap<Origin, Vec<(usize, &Bend)>> = IndexMap::new();
        for (step, bend, origin) in replay.given() {
            if !self.is_gap_of_domain(origin, bend) && !self.follows_from_a_part(origin, bend)? {
                by_origin.entry(origin).or_default().push((step, bend));
            }
        }
        for (origin, bends) in by_origin {
            let premise = self.premise(origin, decoder);
            for batch in bends.chunks(BATCH) {
                let conclusions = batch.iter().map(|(step, bend)| (*step, self.loosened(bend).formula()));
                if let Some(step) = self.first_not_implied(&premise, conclusions)? {
                    return Err(reject(format!("step {step} does not follow from {}", self.describe(origin))));
                }
            }
        }
        Ok(())
    }

    /// Whether the origin is a domain, and the bend only excludes an interval in which the domain has no member.
    fn is_gap_of_domain(&self, origin: Origin, bend: &Bend) -> bool {
        let Origin::Constraint(index) = origin else { return false };
        let Body::Domain(var, set) = &self.model.constraints[index].body else { return false };
        is_gap(Var::new(*var as usize), set, bend)
    }

    /// Whether the origin is a definition or an unfolded constraint, of which a short part implies the bend. The whole
    /// may hold years of shifts.
    fn follows_from_a_part(&self, origin: Origin, bend: &Bend) -> Checked<bool> {
        let Origin::Constraint(index) = origin else { return Ok(false) };
        let part = match self.model.constraints[index].body {
            Body::Definition(var) => definition_near(self.model, Var::new(var as usize), bend),
            _ if self.model.is_rewritten(index) => {
                let mut others = Vec::new();
                for conjunct in flatten(&self.model.formula(index), self.effort)?.operands(true) {
                    match conjunct.shape() {
                        Shape::Member(term, set) if term.as_var().is_some_and(|var| is_gap(var, set, bend)) => {
                            return Ok(true);
                        }
                        Shape::Member(..) => {}
                        _ => others.push(conjunct),
                    }
                }
                Some(Formula::and(others))
            }
            _ => None,
        };
        let Some(part) = part else { return Ok(false) };
        Ok(implies(&part, &bend.formula(), self.effort)?)
    }

    /// The weakest bend that says the same, if its line joins two integer variables; else the bend itself.
    ///
    /// With a gain of `p/q`, `target - gain·source` is a multiple of `1/q`. It is at least such a multiple exactly if it
    /// is above the one before. That spares the decision procedure a search through the integers.
    fn loosened(&self, bend: &Bend) -> Bend {
        let is_integer = |node: Node| {
            let is_declared = node.var.index() < self.model.variables();
            is_declared && self.model.domain(node.var).is_some_and(|(_, domain)| domain.is_integral())
        };
        let mut bend = bend.clone();
        if let Some(line) = &mut bend.line
            && !line.offset.strict
            && is_integer(bend.source)
            && is_integer(bend.target)
        {
            let step = line.gain.to_rational().denominator().recip();
            let offset = line.offset.value.to_rational();
            if (&offset / &step).is_integer() {
                line.offset = Limit { value: (&(offset - step)).into(), strict: true };
            }
        }
        bend
    }

    /// The first step whose conclusion the premise does not imply, even with the domains of its variables.
    pub(super) fn first_not_implied(
        &self,
        premise: &Formula,
        conclusions: impl IntoIterator<Item = (usize, Formula)>,
    ) -> Checked<Option<usize>> {
        let mut solver = SmtSolver::new();
        solver.assert(premise, self.effort)?;
        // Most bends follow without the domains, which can be long. They are added when one does not.
        let mut has_domains = false;
        for (step, conclusion) in conclusions {
            let violated = !solver.literal(&conclusion, self.effort)?;
            while solver.check(&[violated], self.effort)? {
                if has_domains {
                    return Ok(Some(step));
                }
                for domain in self.model.domains_of(premise) {
                    solver.assert(&self.model.formula(domain), self.effort)?;
                }
                has_domains = true;
            }
        }
        Ok(None)
    }
}
