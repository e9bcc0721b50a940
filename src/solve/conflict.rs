//! Conflicts: sets of constraints that cannot hold together, shrunk by deletion until none can be spared.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Explanation;
use super::chains::chains;
use super::engine::Engine;
use super::lift::Lifter;
use super::proof::Premise;
use super::search::{self, Overload};
use super::shrink::Shrinker;
use crate::bend::{Bijunctive, Derivation};
use crate::compile::Program;
use crate::effort::{Effort, Limited, attempt};
use crate::limits;
use crate::logic::{Lit, SmtSolver};
use crate::model::{Model, Origin};

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub(crate) constraints: Vec<usize>,
    pub(crate) minimal: bool,
    /// Its last step has no literals. Search gives none.
    pub(crate) refutation: Option<Derivation<Origin>>,
    /// Of one that search has found, once it is shrunk: the tasks that its resources cannot serve.
    pub(crate) overloads: Vec<Overload>,
}

/// Drops each of `suspects` that the others do not need, by the general decision procedure.
fn delete(model: &Model, constraints: &mut Vec<usize>, suspects: &[usize], effort: &Effort) -> Limited<()> {
    const STEPS_TO_ENCODE: usize = 100;
    let mut solver = SmtSolver::new();
    let mut literals: Vec<(usize, Lit)> = Vec::new();
    for &constraint in constraints.iter() {
        effort.spend(STEPS_TO_ENCODE)?;
        literals.push((constraint, solver.literal(&model.written(constraint), effort)?));
    }
    for suspect in suspects {
        let Some(place) = literals.iter().position(|(constraint, _)| constraint == suspect) else { continue };
        let mut others = literals.clone();
        others.remove(place);
        effort.spend(others.len())?;
        if !solver.check(&others.iter().map(|other| other.1).collect_vec(), effort)? {
            let core: FxHashSet<Lit> = solver.core().iter().copied().collect();
            others.retain(|(_, literal)| core.contains(literal));
            *constraints = others.iter().map(|other| other.0).collect();
            literals = others;
        }
    }
    Ok(())
}

impl Conflict {
    /// Constraints that are known to have no solution, without a refutation.
    pub(crate) fn unproved(constraints: Vec<usize>) -> Conflict {
        Conflict { constraints, minimal: false, refutation: None, overloads: Vec::new() }
    }

    /// The constraints that a refutation cites, in the order of its walks.
    pub(super) fn under(refutation: Derivation<Origin>) -> Conflict {
        let cited = refutation
            .sources()
            .filter_map(|origin| if let Origin::Constraint(index) = origin { Some(*index) } else { None });
        let constraints = cited.unique().collect();
        Conflict { refutation: Some(refutation), ..Conflict::unproved(constraints) }
    }

    /// The domains that the bends of its constraints rely on, and the equations that were substituted into them.
    fn dependencies(&self, model: &Model, program: &Program) -> IndexSet<usize, FxBuildHasher> {
        let equations = model.equations_under(&self.constraints);
        let stated = [&self.constraints[..], &equations].concat();
        let definitions = model.definitions_under(&stated);
        let dependent = stated.iter().chain(&definitions).filter(|&&constraint| program.relies_on_domains(constraint));
        dependent.flat_map(|&constraint| model.domains_of(&model.formula(constraint))).chain(equations).collect()
    }

    /// In place of shrinking: adds its dependencies, and puts it in source order.
    pub(crate) fn widen(&mut self, model: &Model, program: &Program) {
        self.constraints.extend(self.dependencies(model, program));
        self.constraints.retain(|&constraint| !model.is_definition(constraint));
        model.sort_by_source(&mut self.constraints);
        self.constraints.dedup();
    }

    /// A minimal conflict within this one, as far as [`limits::SHRINKING`] reaches, in source order.
    pub(crate) fn shrunk(
        mut self,
        model: &Model,
        program: &Program,
        clauses: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Conflict> {
        let (budget, domains) = (effort.limited("shrinking", limits::SHRINKING), self.dependencies(model, program));
        self.constraints.retain(|&constraint| !model.is_definition(constraint));
        if self.refutation.is_none() {
            let mut shrinker = search::Shrinker::new(model, program, clauses, &budget);
            self.constraints.extend(domains);
            self.overloads = shrinker.run(&mut self.constraints)?;
            self.minimal = shrinker.is_minimal;
            model.sort_by_source(&mut self.constraints);
            return Ok(self);
        }
        let cited = self.constraints.len();
        self.constraints.retain(|constraint| !domains.contains(constraint));
        let domains = domains.into_iter().collect_vec();
        self.minimal = true;
        let definitions = model.definitions_under(&[&self.constraints[..], &domains].concat());
        let chains = chains(program, clauses, &self.constraints, &[&domains[..], &definitions].concat());
        let mut shrinker = Shrinker::new(model, program, clauses, &budget);
        if chains.len() > 1 || !domains.is_empty() {
            self.minimal = attempt(shrinker.run(&chains, &domains, &definitions))?.is_some();
        }
        self.constraints.retain(|constraint| !shrinker.dropped.contains(constraint));
        let suspects = domains.iter().copied().filter(|domain| !shrinker.needed.contains(domain)).collect_vec();
        self.constraints.extend(&domains);
        if self.minimal && !suspects.is_empty() {
            self.minimal = attempt(delete(model, &mut self.constraints, &suspects, &budget))?.is_some();
        }
        if self.constraints.len() < cited || !domains.is_empty() {
            self.refutation = attempt(self.refute_again(model, program, clauses, &budget.share(1)))?.flatten();
        }
        model.sort_by_source(&mut self.constraints);
        Ok(self)
    }

    /// The refutation in steps for a reader, unless there is none or its numbers are too long to work out.
    pub(crate) fn explanation(&self, model: &Model, effort: &Effort) -> Limited<Option<Explanation>> {
        self.refutation
            .as_ref()
            .map_or(Ok(None), |refutation| attempt(Explanation::of_refutation(model, refutation, effort)))
    }

    /// A refutation that cites nothing but the conflict.
    fn refute_again(
        &self,
        model: &Model,
        program: &Program,
        clauses: &Bijunctive,
        effort: &Effort,
    ) -> Limited<Option<Derivation<Origin>>> {
        let (mut bends, mut ends) = (Bijunctive::default(), Vec::new());
        let constraints = [model.definitions_under(&self.constraints), self.constraints.clone()].concat();
        for &constraint in &constraints {
            bends.append(program.bends(clauses, constraint));
            ends.push(bends.extent());
        }
        let mut lifter = Lifter::default();
        lifter.extend(model.variables(), bends);
        let origin =
            |premise: Premise| Origin::Constraint(constraints[ends.partition_point(|end| premise.is_past(*end))]);
        Ok(lifter.solve(effort)?.map(|fact| lifter.proof().derivation(lifter.clauses(), &[fact], origin).0))
    }
}
