//! The chains of a conflict: constraints that are strung together by variables which nothing else mentions.
//!
//! Without any one link, the rest of a chain can be satisfied from its loose ends, whatever the other variables are.
//! So a conflict needs all of a chain or none of it, and one test settles which.

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use crate::bend::{Bend, Bijunctive};
use crate::compile::Program;

/// Whether some value of each variable satisfies the bends, whatever the other variable is.
fn is_yielding(form: &Bijunctive) -> bool {
    match (&form.bends[..], form.grids.len() + form.stairs.len()) {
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

/// The constraints in chains, in the order in which each chain first occurs. The `fixed` ones are always there.
pub(super) fn chains(program: &Program, form: &Bijunctive, constraints: &[usize], fixed: &[usize]) -> Vec<Vec<usize>> {
    // Each variable of each constraint, with the constraint's place if it can be a link.
    let mut mentions = Vec::new();
    for (place, &constraint) in constraints.iter().chain(fixed).enumerate() {
        let own = program.bends(form, constraint);
        let link = (place < constraints.len() && is_yielding(&own)).then_some(place);
        mentions.extend(own.variables().sorted().dedup().map(|var| (var, link)));
    }
    mentions.sort_unstable();
    let mut strung = UnionFind::new(constraints.len());
    for mentions in mentions.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, Some(a)), (_, Some(b))] = mentions {
            strung.union(*a, *b);
        }
    }
    let mut chains = IndexMap::<usize, Vec<usize>, FxBuildHasher>::default();
    for (place, &constraint) in constraints.iter().enumerate() {
        chains.entry(strung.find_mut(place)).or_default().push(constraint);
    }
    chains.into_values().collect()
}
