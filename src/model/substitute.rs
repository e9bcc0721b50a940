//! Substituting variables that equations define as functions of one other variable, their *root*.
//!
//! `net = gross - tax + benefit` has four variables. If `tax` and `benefit` are functions of `gross`, it has two. If
//! `net` is then no monotone function of `gross`, it is *eliminated*: no constraint mentions it any more, and its
//! value is worked out after solving.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Model};
use crate::effort::{Effort, Limited};
use crate::logic::{Formula, Linear, Op, Piecewise, Shape, Term, Var};
use crate::number::{Rational, Value};

/// A variable that the engines do not see.
#[derive(Clone, Debug)]
pub(crate) struct Eliminated {
    pub(crate) root: Var,
    /// Its value, by that of the root.
    pub(crate) table: Piecewise,
}

/// What has been substituted, and where.
#[derive(Clone, Debug, Default)]
pub(crate) struct Substitution {
    /// Each defined variable with its equation, after those that the equation needs.
    pub(crate) definitions: Vec<(Var, usize)>,
    /// The constraints that it was made for.
    pub(crate) targets: Vec<usize>,
    pub(crate) eliminated: IndexMap<Var, Eliminated>,
    rewritten: FxHashSet<usize>,
    /// By rewritten constraint or equation: the equations of the variables that have been replaced in it.
    uses: FxHashMap<usize, Vec<usize>>,
}

/// A constraint `term = 0`.
struct Equation {
    constraint: usize,
    term: Term,
    variables: Vec<Var>,
}

impl Equation {
    /// The term that a variable equals, unless the variable is under a kink.
    fn solved_for(&self, var: Var) -> Option<Term> {
        let factor = self.term.linear.coefficient(var)?;
        let rest = &self.term - &Linear::from(var).scaled(factor).into();
        (!rest.variables().contains(&var)).then(|| rest.scaled(&-factor.recip()))
    }
}

impl Model {
    /// A constraint as an equation, if it is one, or applies a relation that is.
    fn equation(&self, constraint: usize, effort: &Effort) -> Limited<Option<Equation>> {
        if matches!(self.written_body(constraint), Body::Clause(..) | Body::Domain(..) | Body::Definition(_)) {
            return Ok(None);
        }
        let mut formula = self.written(constraint);
        while let Shape::Apply(relation, arguments) = formula.shape()
            && matches!(relation.body.shape(), Shape::Apply(..) | Shape::Compare(_, Op::Eq))
        {
            formula =
                relation.body.substituted(relation.arguments().into_iter().zip(arguments.iter().cloned()), effort)?;
        }
        let Shape::Compare(term, Op::Eq) = formula.shape() else { return Ok(None) };
        Ok(Some(Equation { constraint, variables: term.variables(), term: term.clone() }))
    }

    /// The constraints of more than two variables.
    pub(crate) fn wide_constraints(&self) -> Vec<usize> {
        let is_wide = |index: &usize| !self.is_domain(*index) && self.written(*index).variables().len() > 2;
        (0..self.constraints.len()).filter(is_wide).collect()
    }

    /// Definitions that make the variables of these constraints functions of few roots. Nothing is rewritten.
    pub(crate) fn find_definitions(&self, targets: &[usize], effort: &Effort) -> Limited<Vec<(Var, usize)>> {
        let mut equations = Vec::new();
        for constraint in 0..self.constraints.len() {
            equations.extend(self.equation(constraint, effort)?);
        }
        let places = equations.iter().flat_map(|equation| equation.variables.iter().map(move |var| (*var, equation)));
        let by_variable: FxHashMap<Var, Vec<&Equation>> = places.into_group_map().into_iter().collect();
        let wanted: FxHashSet<Var> = targets.iter().flat_map(|&target| self.written(target).variables()).collect();

        // A root that another determines can determine no more than that one.
        let (mut families, mut determined) = (Vec::new(), FxHashSet::default());
        for &root in by_variable.keys().sorted() {
            if !determined.contains(&root) {
                let family = family(root, &by_variable, effort)?;
                determined.extend(family.iter().map(|(var, _)| *var));
                families.push((root, family));
            }
        }
        families.sort_by_key(|(_, family)| std::cmp::Reverse(family.len()));
        let (mut taken, mut definitions) = (FxHashSet::default(), Vec::new());
        for (root, family) in families {
            let members = || family.iter().map(|(var, _)| *var);
            if members().any(|var| wanted.contains(&var)) && !members().chain([root]).any(|var| taken.contains(&var)) {
                taken.extend(members().chain([root]));
                definitions.extend(family);
            }
        }
        Ok(definitions)
    }

    /// Substitutes the defined variables in the targets, and wherever an eliminated variable occurs.
    ///
    /// The model keeps its solutions. Returns false, and changes nothing, if a constraint does not define its variable.
    pub(crate) fn substitute(
        &mut self,
        definitions: &[(Var, usize)],
        targets: &[usize],
        effort: &Effort,
    ) -> Limited<bool> {
        let mut substitution =
            Substitution { definitions: definitions.into(), targets: targets.into(), ..Substitution::default() };
        let mut terms: FxHashMap<Var, (Term, usize)> = FxHashMap::default();
        let mut pending: BTreeSet<usize> = targets.iter().copied().collect();
        let mut bodies = Vec::new();
        let replacements =
            |variables: &[Var], terms: &FxHashMap<Var, (Term, usize)>| -> (Vec<(Var, Term)>, Vec<usize>) {
                let known = variables.iter().filter_map(|var| Some((var, terms.get(var)?)));
                known.map(|(var, (term, equation))| ((*var, term.clone()), *equation)).unzip()
            };
        for &(var, constraint) in definitions {
            let Some(term) = self.equation(constraint, effort)?.and_then(|equation| equation.solved_for(var)) else {
                return Ok(false);
            };
            let needed = term.variables();
            let (known, used) = replacements(&needed, &terms);
            let term = term.substituted(known, effort)?;
            substitution.uses.insert(constraint, used);
            if pending.remove(&constraint) || needed.iter().any(|var| substitution.eliminated.contains_key(var)) {
                let formula = match Eliminated::unless_monotone(&term, effort)? {
                    Some(eliminated) => {
                        substitution.eliminated.insert(var, eliminated);
                        true.into()
                    }
                    None => Formula::atom(&term - &var.into(), Op::Eq),
                };
                bodies.push((constraint, formula));
            }
            terms.insert(var, (term, constraint));
        }

        let is_eliminated = |var: &Var| substitution.eliminated.contains_key(var);
        if !substitution.eliminated.is_empty() {
            let others = (0..self.constraints.len()).filter(|index| !substitution.uses.contains_key(index));
            pending.extend(others.filter(|&index| self.variables_of(index).iter().any(is_eliminated)));
        }
        for objective in 0..self.objectives.len() {
            let term = &self.objectives[objective].term;
            let variables = term.variables().into_iter().filter(is_eliminated).collect_vec();
            if !variables.is_empty() {
                let term = term.substituted(replacements(&variables, &terms).0, effort)?;
                self.rewrite_objective(objective, term);
            }
        }
        for constraint in pending {
            let formula = self.formula(constraint);
            let (known, used) = replacements(&formula.variables(), &terms);
            bodies.push((constraint, formula.substituted(known, effort)?));
            substitution.uses.insert(constraint, used);
        }
        for (constraint, formula) in bodies {
            self.rewrite(constraint, Body::Formula(formula));
            substitution.rewritten.insert(constraint);
        }
        self.rewriting.substitution = substitution;
        Ok(true)
    }

    pub(crate) fn is_substituted(&self, constraint: usize) -> bool {
        self.rewriting.substitution.rewritten.contains(&constraint)
    }

    /// The equations that have been substituted into these constraints, ascending.
    pub(crate) fn equations_under(&self, constraints: &[usize]) -> Vec<usize> {
        let uses = &self.rewriting.substitution.uses;
        let is_substituted = |index: &usize| self.is_substituted(*index);
        let (mut found, mut pending) =
            (BTreeSet::new(), constraints.iter().copied().filter(is_substituted).collect_vec());
        while let Some(constraint) = pending.pop() {
            pending.extend(uses[&constraint].iter().filter(|&&equation| found.insert(equation)));
        }
        found.into_iter().collect()
    }

    /// If a constraint defines an eliminated variable: that variable as a function of its root.
    pub(crate) fn eliminating_equation(&self, constraint: usize) -> Option<Formula> {
        let substitution = Some(&self.rewriting.substitution).filter(|_| self.is_substituted(constraint))?;
        let (var, _) = substitution.definitions.iter().find(|(_, equation)| *equation == constraint)?;
        let Eliminated { root, table } = substitution.eliminated.get(var)?;
        Some(Formula::atom(&Term::from(*var) - &table.written_out(&(*root).into()), Op::Eq))
    }

    /// A term with each eliminated variable as the function of its root.
    pub(crate) fn without_eliminated(&self, term: &Term, effort: &Effort) -> Limited<Term> {
        let replacement = |var: Var| {
            let Eliminated { root, table } = self.rewriting.substitution.eliminated.get(&var)?;
            Some((var, table.written_out(&(*root).into())))
        };
        term.substituted(term.variables().into_iter().filter_map(replacement), effort)
    }

    /// Gives the eliminated variables their values.
    pub(crate) fn complete(&self, values: &mut [Rational]) {
        for (var, Eliminated { root, table }) in &self.rewriting.substitution.eliminated {
            values[var.index()] = table.at(&values[root.index()]);
        }
    }

    /// The same, for a point with δ and ω.
    pub(crate) fn complete_point(&self, point: &mut [Value]) {
        for (var, Eliminated { root, table }) in &self.rewriting.substitution.eliminated {
            point[var.index()] = table.value(&point[root.index()]);
        }
    }
}

impl Eliminated {
    fn unless_monotone(term: &Term, effort: &Effort) -> Limited<Option<Eliminated>> {
        let [root] = term.variables()[..] else { return Ok(None) };
        let is_monotone = |table: &Piecewise| table.is_rising() || table.scaled(&Rational::MINUS_ONE).is_rising();
        Ok(Piecewise::of(term, root, effort)?
            .filter(|table| !is_monotone(table))
            .map(|table| Eliminated { root, table }))
    }
}

/// The variables that a root determines, each with its equation, in the order in which they follow.
fn family(root: Var, equations: &FxHashMap<Var, Vec<&Equation>>, effort: &Effort) -> Limited<Vec<(Var, usize)>> {
    let (mut known, mut family) = (FxHashSet::from_iter([root]), Vec::new());
    let mut next = 0;
    let mut latest = Some(root);
    while let Some(var) = latest {
        for equation in &equations[&var] {
            effort.spend(equation.variables.len())?;
            if let Ok(&unknown) = equation.variables.iter().filter(|var| !known.contains(*var)).exactly_one()
                && equation.solved_for(unknown).is_some()
            {
                known.insert(unknown);
                family.push((unknown, equation.constraint));
            }
        }
        latest = family.get(next).map(|(var, _)| *var);
        next += 1;
    }
    Ok(family)
}
