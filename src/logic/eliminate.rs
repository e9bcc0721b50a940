//! Quantifier elimination.
//!
//! A formula is never expanded to disjunctive normal form. Where its shape gives no shortcut, cubes are found one
//! at a time: ask for a point that the projections so far do not cover, and project a cube around it.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::cube::Cube;
use super::{Formula, SmtSolver, Var};
use crate::effort::{Effort, Limited};

/// How many alternations of `or` and `and` the quantifier is pushed through. Each walks the whole formula again.
const DEPTH: usize = 3;

/// A flat formula that is equivalent to `exists vars: formula`, for a flat formula.
pub(crate) fn eliminate(vars: &[Var], formula: &Formula, effort: &Effort) -> Limited<Formula> {
    let mut vars = vars.to_vec();
    vars.sort_unstable();
    push_inward(&vars, formula, DEPTH, effort)
}

fn push_inward(vars: &[Var], formula: &Formula, depth: usize, effort: &Effort) -> Limited<Formula> {
    let mut disjuncts = Vec::new();
    for disjunct in formula.operands(false) {
        if let Some(cube) = Cube::of(&disjunct)
            && let Some(projection) = cube.project(vars, effort)?
        {
            disjuncts.push(projection.formula());
            continue;
        }
        let mut conjuncts = Vec::new();
        for (vars, group) in independent_groups(vars, disjunct.operands(true), effort)? {
            let splits = depth > 0 && group.operands(false).len() > 1;
            conjuncts.push(match vars.is_empty() {
                true => group,
                false if splits => push_inward(&vars, &group, depth - 1, effort)?,
                false => Formula::or(cover(&vars, &group, effort)?),
            });
        }
        disjuncts.push(Formula::and(conjuncts));
    }
    Ok(Formula::or(disjuncts))
}

/// Groups conjuncts so that no two groups share one of `vars`, and gives each group's.
fn independent_groups(vars: &[Var], conjuncts: Vec<Formula>, effort: &Effort) -> Limited<Vec<(Vec<Var>, Formula)>> {
    let mut links = UnionFind::new(vars.len() + 1);
    let mut anchors = Vec::new();
    for conjunct in &conjuncts {
        let mentioned = conjunct.variables();
        effort.spend(4 + mentioned.len())?;
        let mut bound = mentioned.iter().filter_map(|var| vars.binary_search(var).ok());
        let anchor = bound.next().unwrap_or(vars.len());
        bound.for_each(|other| _ = links.union(anchor, other));
        anchors.push(anchor);
    }
    let mut groups: IndexMap<usize, (Vec<Var>, Vec<Formula>)> = IndexMap::new();
    for (conjunct, anchor) in conjuncts.into_iter().zip(anchors) {
        groups.entry(links.find(anchor)).or_default().1.push(conjunct);
    }
    for (i, var) in vars.iter().enumerate() {
        groups.entry(links.find(i)).and_modify(|group| group.0.push(*var));
    }
    Ok(groups.into_values().map(|(vars, conjuncts)| (vars, Formula::and(conjuncts))).collect())
}

/// Cubes without `vars` whose union is the projection of a flat formula.
fn cover(vars: &[Var], formula: &Formula, effort: &Effort) -> Limited<Vec<Formula>> {
    let mut solver = SmtSolver::new();
    solver.assert(formula, effort)?;
    let mut cubes = Vec::new();
    while solver.check(&[], effort)? {
        let point = |var| solver.value(var);
        let cube = Cube::around(formula, &point, effort)?.project_at(vars, &point, effort)?.formula();
        solver.assert(&!cube.clone(), effort)?;
        cubes.push(cube);
    }
    Ok(cubes)
}
