//! A derivation as a person can follow it: one walk, along which a bound is pushed from variable to variable.
//!
//! A walk that starts and ends at cycles is the paper's *handcuff*. The wording is in `write`.

use crate::bend::{Bend, Derivation, Rule, Use, balanced};
use crate::effort::{Effort, Limited};
use crate::logic::Var;
use crate::model::{Body, Hidden, Model, Origin};

/// An edge of a cycle: a constraint's, or else one that follows from further cycles.
#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) constraint: Option<usize>,
    pub(crate) bend: Bend,
}

#[derive(Debug)]
pub(crate) enum Reason {
    Constraint(usize),
    /// A walk from a node to itself or to its negation.
    Cycle(Vec<Link>),
    /// This many steps, which are left out.
    Omitted(usize),
}

/// One step of the walk.
#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) reason: Reason,
    /// What the reason says.
    pub(crate) edge: Bend,
    /// What is known after it: a lower bound, or at last falsehood.
    pub(crate) known: Bend,
}

#[derive(Debug)]
pub(crate) struct Explanation(pub(crate) Vec<Step>);

/// The steps of a walk that are no compositions, in order; `None` if sharing makes them too many.
fn flatten_walk(derivation: &Derivation<Origin>, walk: Use) -> Option<Vec<Use>> {
    const MOST_EDGES_PER_STEP: usize = 16;
    let (mut edges, mut pending) = (Vec::new(), vec![walk]);
    while let Some(edge) = pending.pop() {
        match &derivation.0[edge.step()] {
            Rule::Compose(parts) if edge.mirrored => pending.extend(parts.iter().map(|part| part.mirrored_if(true))),
            Rule::Compose(parts) => pending.extend(parts.iter().rev()),
            _ => edges.push(edge),
        }
        if edges.len() > MOST_EDGES_PER_STEP * derivation.0.len() {
            return None;
        }
    }
    Some(edges)
}

fn constraint(rule: &Rule<Origin>) -> Option<usize> {
    if let Rule::Given(_, Origin::Constraint(index)) = rule { Some(*index) } else { None }
}

/// Edges that are shown as one step: the main one, and the definitions that lead to its source and from its target.
struct Group {
    main: Use,
    edges: Vec<Use>,
}

/// A walk in groups. Passing between a variable and a long function of it is no step of its own.
fn grouped(model: &Model, derivation: &Derivation<Origin>, walk: &[Use], bend: &dyn Fn(&Use) -> Bend) -> Vec<Group> {
    let (mut groups, mut leading) = (Vec::<Group>::new(), Vec::new());
    for (place, edge) in walk.iter().enumerate() {
        let defined = constraint(&derivation.0[edge.step()]).and_then(|index| match model.constraints[index].body {
            Body::Definition(var) => Some(Var::new(var as usize)),
            _ => None,
        });
        let call = defined.filter(|&var| matches!(model.hidden(var), Some(Hidden::Call(..))) && bend(edge).is_binary());
        match (call, groups.last_mut()) {
            (Some(var), Some(group)) if bend(edge).source.var() == var && leading.is_empty() => group.edges.push(*edge),
            (Some(_), Some(_)) if place + 1 < walk.len() => leading.push(*edge),
            _ => groups.push(Group { main: *edge, edges: leading.drain(..).chain([*edge]).collect() }),
        }
    }
    groups
}

impl Explanation {
    /// Steps that are shown at the start of a long walk, and at its end.
    const HEAD: usize = 7;
    const TAIL: usize = 4;

    /// Why the last step, which has no literals, holds. Of the two directions, that with more rising bounds is shown.
    pub(super) fn of_refutation(
        model: &Model,
        derivation: &Derivation<Origin>,
        effort: &Effort,
    ) -> Limited<Explanation> {
        let goal = derivation.goal();
        let rises = |edge: &Use| match &derivation.0[edge.step()] {
            Rule::Given(bend, _) if bend.mentions_source() && bend.mentions_target() => {
                let rise = i64::from(bend.source.is_positive()) + i64::from(bend.target.is_positive()) - 1;
                if edge.mirrored { -rise } else { rise }
            }
            _ => 0,
        };
        let balance: i64 = flatten_walk(derivation, goal).iter().flatten().map(rises).sum();
        let explanation = Explanation::of(model, derivation, goal.mirrored_if(balance < 0), effort)?;
        let falls = explanation.0.first().is_some_and(|step| !step.known.target.is_positive());
        if balance == 0 && falls {
            Explanation::of(model, derivation, goal.mirrored_if(true), effort)
        } else {
            Ok(explanation)
        }
    }

    /// Why a step holds that is a lower bound, or has no literals.
    pub(super) fn of(
        model: &Model,
        derivation: &Derivation<Origin>,
        goal: Use,
        effort: &Effort,
    ) -> Limited<Explanation> {
        let bends = derivation.conclusions(effort)?;
        if bends.len() < derivation.0.len() {
            return Ok(Explanation(Vec::new()));
        }
        let with_bends = |walk: Use| {
            flatten_walk(derivation, walk).into_iter().flatten().filter_map(|edge| Some((edge, bends.get(edge)?)))
        };
        let mut walk = flatten_walk(derivation, goal).unwrap_or_default();
        let bend = |edge: &Use| bends.get(*edge).unwrap_or_else(Bend::falsehood);
        // Nothing matters after an edge that asks the impossible, or before one that asks without condition.
        if let Some(last) = walk.iter().position(|edge| !bend(edge).mentions_target()) {
            walk.truncate(last + 1);
        }
        if let Some(first) = walk.iter().rposition(|edge| !bend(edge).mentions_source()) {
            walk.drain(..first);
        }

        let reason = |edge: Use| match &derivation.0[edge.step()] {
            Rule::Close(cycle) | Rule::Turn(cycle) => {
                let mut links: Vec<_> = with_bends(*cycle)
                    .map(|(edge, bend)| Link { constraint: constraint(&derivation.0[edge.step()]), bend })
                    .collect();
                let rising = links.iter().filter(|link| link.bend.source.is_positive()).count();
                if 2 * rising < links.len() {
                    links.reverse();
                    for link in &mut links {
                        link.bend = link.bend.mirror();
                    }
                }
                Reason::Cycle(links)
            }
            rule => constraint(rule).map_or(Reason::Omitted(1), Reason::Constraint),
        };
        let groups = grouped(model, derivation, &walk, &bend);
        let (mut steps, mut rest): (Vec<Step>, _) = (Vec::new(), &groups[..]);
        while !rest.is_empty() {
            let skip = steps.len() == Self::HEAD && rest.len() > Self::TAIL + 2;
            let (taken, later) = rest.split_at(if skip { rest.len() - Self::TAIL } else { 1 });
            let edges = taken.iter().flat_map(|group| &group.edges).map(bend);
            let Some(whole) = balanced(edges, |a, b| a.compose(&b)) else { break };
            let Some(known) = steps.last().map_or(Some(whole.clone()), |before| before.known.compose(&whole)) else {
                break;
            };
            steps.push(match skip {
                true => Step { reason: Reason::Omitted(taken.len()), edge: whole, known },
                false => Step { reason: reason(taken[0].main), edge: bend(&taken[0].main), known },
            });
            rest = later;
        }
        Ok(Explanation(steps))
    }
}
