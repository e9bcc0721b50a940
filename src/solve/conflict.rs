//! Conflicts: sets of constraints that cannot hold together, shrunk by deletion until none can be spared.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Story;
use super::engine::Engine;
use super::lift::Lifter;
use super::proof::Premise;
use crate::bend::{Bend, Bijunctive, Derivation};
use crate::compile::Program;
use crate::effort::{Effort, Limited, attempt};
use crate::limits;
use crate::logic::{Decider, Lit};
use crate::model::{Model, Origin};

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub(crate) constraints: Vec<usize>,
    pub(crate) minimal: bool,
    /// Its last step has no literals. Search gives none.
    pub(crate) refutation: Option<Derivation<Origin>>,
}

/// Finds which of some constraints are needed, by halves: each is tested against all the others that are left, and
/// the tests of one half share the work of adding the other.
struct Shrinker<'a> {
    program: &'a Program,
    form: &'a Bijunctive,
    variables: usize,
    lifter: Lifter,
    dropped: FxHashSet<usize>,
    effort: &'a Effort,
}

fn bends_of(program: &Program, form: &Bijunctive, constraints: impl Iterator<Item = usize>) -> Bijunctive {
    let mut bends = Bijunctive::default();
    constraints.for_each(|constraint| bends.append(program.bends(form, constraint)));
    bends
}

impl Shrinker<'_> {
    /// The steps that adding one bend takes.
    const COST: usize = 20;

    /// Adds `others`, which with `group` and what is there have no solution. Drops what is not needed of `group`.
    fn sift(&mut self, group: &[usize], others: &[usize]) -> Limited<()> {
        let more =
            bends_of(self.program, self.form, others.iter().copied().filter(|other| !self.dropped.contains(other)));
        self.effort.spend(Self::COST * (1 + more.bends.len()))?;
        self.lifter.push();
        self.lifter.extend(self.variables, more);
        if self.lifter.solve(self.effort)?.is_some() {
            self.dropped.extend(group);
        } else if group.len() > 1 {
            let (left, right) = group.split_at(group.len() / 2);
            self.sift(left, right)?;
            self.sift(right, left)?;
        }
        self.lifter.pop();
        Ok(())
    }
}

/// Whether some value of each variable satisfies the bends, whatever the other variable is.
fn is_yielding(form: &Bijunctive) -> bool {
    match (&form.bends[..], form.grids.len()) {
        ([bend], 0) => !bend.is_false(),
        ([a, b], 0) if a.disjuncts().chain(b.disjuncts()).count() == 2 => {
            let [a, b] = [a.clone().mirrored_if(!a.mentions_target()), b.clone()];
            let b = b.clone().mirrored_if(!b.mentions_source() || b.source != a.target);
            let parallel =
                |cycle: Bend| cycle.source == cycle.target && cycle.line.is_some() && cycle.close().is_none();
            b.source == a.target && b.mentions_source() && a.compose(&b).is_none_or(parallel)
        }
        _ => false,
    }
}

/// Whether the constraints are a plain path or ring. Cut anywhere, that is satisfied from its loose ends inward.
fn is_simple_chain(program: &Program, form: &Bijunctive, constraints: &[usize]) -> bool {
    let mut variables = Vec::new();
    for &constraint in constraints {
        let own = program.bends(form, constraint);
        if !is_yielding(&own) {
            return false;
        }
        variables.extend(own.bends.iter().flat_map(Bend::variables).unique());
    }
    variables.into_iter().counts().into_values().all(|count| count == 2)
}

/// Drops each of `suspects` that the others do not need, by the general decision procedure.
fn delete(model: &Model, constraints: &mut Vec<usize>, suspects: &[usize], effort: &Effort) -> Limited<()> {
    let mut decider = Decider::new();
    let mut literals: Vec<(usize, Lit)> = Vec::new();
    for &constraint in constraints.iter() {
        effort.spend(100)?;
        literals.push((constraint, decider.literal(&model.formula(constraint), effort)?));
    }
    for suspect in suspects {
        let Some(place) = literals.iter().position(|(constraint, _)| constraint == suspect) else { continue };
        let mut others = literals.clone();
        others.remove(place);
        effort.spend(others.len())?;
        if !decider.check(&others.iter().map(|other| other.1).collect_vec(), effort)? {
            let core: FxHashSet<Lit> = decider.core().iter().copied().collect();
            others.retain(|(_, literal)| core.contains(literal));
            *constraints = others.iter().map(|other| other.0).collect();
            literals = others;
        }
    }
    Ok(())
}

impl Conflict {
    /// The constraints that a refutation cites, in the order of its walks.
    pub(super) fn under(refutation: Derivation<Origin>) -> Conflict {
        let cited = refutation
            .sources()
            .filter_map(|origin| if let Origin::Constraint(index) = origin { Some(*index) } else { None });
        Conflict { constraints: cited.unique().collect(), minimal: false, refutation: Some(refutation) }
    }

    /// The domains that the bends of its constraints lean on.
    fn leaned_on(&self, model: &Model, program: &Program) -> IndexSet<usize, FxBuildHasher> {
        let leaning = self.constraints.iter().filter(|&&constraint| program.needs_domains(constraint));
        leaning.flat_map(|&constraint| model.domains_of(&model.formula(constraint))).collect()
    }

    /// In place of shrinking: adds the domains that it leans on, and puts it in source order.
    pub(crate) fn widen(&mut self, model: &Model, program: &Program) {
        self.constraints.extend(self.leaned_on(model, program));
        model.sort_by_source(&mut self.constraints);
        self.constraints.dedup();
    }

    /// A minimal conflict within this one, as far as [`limits::SHRINKING`] reaches, in source order.
    pub(crate) fn shrunk(
        mut self,
        model: &Model,
        program: &Program,
        form: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Conflict> {
        let (budget, domains) = (effort.limited("shrinking", limits::SHRINKING), self.leaned_on(model, program));
        let cited = self.constraints.len();
        self.constraints.retain(|constraint| !domains.contains(constraint));
        let domains = domains.into_iter().collect_vec();
        self.minimal = true;
        if self.refutation.is_some() && !(domains.is_empty() && is_simple_chain(program, form, &self.constraints)) {
            let (variables, lifter, dropped) = (model.variables(), Lifter::default(), FxHashSet::default());
            let mut shrinker = Shrinker { program, form, variables, lifter, dropped, effort: &budget };
            // Each constraint is added once at each level of halving. If that alone is too much, do not begin.
            let least = 2 * Shrinker::COST * self.constraints.len() * self.constraints.len().max(1).ilog2() as usize;
            self.minimal =
                least as u64 <= limits::SHRINKING && attempt(shrinker.sift(&self.constraints, &domains))?.is_some();
            self.constraints.retain(|constraint| !shrinker.dropped.contains(constraint));
        }
        self.constraints.extend(&domains);
        let suspects = if self.refutation.is_some() { domains } else { self.constraints.clone() };
        if self.minimal && !suspects.is_empty() {
            self.minimal = attempt(delete(model, &mut self.constraints, &suspects, &budget))?.is_some();
        }
        if self.refutation.is_some() && (self.constraints.len() < cited || !suspects.is_empty()) {
            self.refutation = attempt(self.refute_anew(model, program, form, &budget.share(1)))?.flatten();
        }
        model.sort_by_source(&mut self.constraints);
        Ok(self)
    }

    /// The refutation as it is told, unless there is none or its numbers are too long to work out.
    pub(crate) fn story(&self, effort: &Effort) -> Limited<Option<Story>> {
        self.refutation.as_ref().map_or(Ok(None), |refutation| attempt(Story::of_refutation(refutation, effort)))
    }

    /// A refutation that cites nothing but the conflict.
    fn refute_anew(
        &self,
        model: &Model,
        program: &Program,
        form: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Option<Derivation<Origin>>> {
        let (mut bends, mut ends) = (Bijunctive::default(), Vec::new());
        for &constraint in &self.constraints {
            bends.append(program.bends(form, constraint));
            ends.push(bends.extent());
        }
        let mut lifter = Lifter::default();
        lifter.extend(model.variables(), bends);
        let origin =
            |premise: Premise| Origin::Constraint(self.constraints[ends.partition_point(|end| premise.is_past(*end))]);
        Ok(lifter.solve(effort)?.map(|fact| lifter.proof().derivation(lifter.form(), &[fact], origin).0))
    }
}
