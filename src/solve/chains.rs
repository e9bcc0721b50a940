//! The chains of a conflict: constraints that are linked by variables which nothing else mentions.
//!
//! Without any one link, the rest of a chain can be satisfied from its loose ends, whatever the other variables are.
//! So a conflict needs all of a chain or none of it, and one test settles which.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::bend::{Bend, Bijunctive};
use crate::compile::Program;

pub(super) type Chain = SmallVec<[usize; 2]>;

/// Whether some value of each variable satisfies the bends, whatever the other variable is.
fn is_always_satisfiable(clauses: &Bijunctive) -> bool {
    match (&clauses.bends[..], clauses.grids.len() + clauses.stairs.len()) {
        ([bend], 0) => !bend.is_false(),
        ([a, b], 0) if a.disjuncts().chain(b.disjuncts()).count() == 2 => {
            // Two opposite inequalities leave some value between them if their cycle asks nothing.
            let a = a.clone().mirrored_if(!a.mentions_target());
            let b = b.clone().mirrored_if(!b.mentions_source() || b.source != a.target);
            let parallel =
                |cycle: Bend| cycle.source == cycle.target && cycle.line.is_some() && cycle.close().is_none();
            b.source == a.target && b.mentions_source() && a.compose(&b).is_none_or(parallel)
        }
        _ => false,
    }
}

/// Joins the places of any two of the constraints that are links, and alone have some variable.
fn link_up(program: &Program, clauses: &Bijunctive, constraints: &[usize], fixed: &[usize]) -> UnionFind<u32> {
    // Each variable of each constraint, with the constraint's place if it can be a link.
    let mut mentions = Vec::with_capacity(2 * constraints.len() + fixed.len());
    for (place, &constraint) in constraints.iter().chain(fixed).enumerate() {
        let own = program.bends(clauses, constraint);
        let link = (place < constraints.len() && is_always_satisfiable(&own)).then_some(place as u32);
        mentions.extend(own.variables().sorted().dedup().map(|var| (var.index() as u32, link)));
    }
    mentions.sort_unstable();
    let mut linked = UnionFind::new(constraints.len());
    for mentions in mentions.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, Some(a)), (_, Some(b))] = mentions {
            linked.union(*a, *b);
        }
    }
    linked
}

/// The constraints in chains, roughly in their order. The `fixed` ones are always there.
pub(super) fn chains(program: &Program, clauses: &Bijunctive, constraints: &[usize], fixed: &[usize]) -> Vec<Chain> {
    let leaders = link_up(program, clauses, constraints, fixed).into_labeling();
    let mut chains = vec![Chain::new(); constraints.len()];
    for (leader, &constraint) in leaders.into_iter().zip(constraints) {
        chains[leader as usize].push(constraint);
    }
    chains.retain(|chain| !chain.is_empty());
    // A walk crosses many holes that it could do without. Side by side, they are dropped in a few tests.
    chains.sort_by_cached_key(|chain| chain.len() > 1 || !program.bends(clauses, chain[0]).variables().all_equal());
    chains
}
