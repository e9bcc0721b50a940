//! Objectives that are the dual of a flow: sums of convex terms, each of which bends along one `a·x + b·y`, or is the
//! greatest of terms with one variable each.

use itertools::Itertools;
use smallvec::SmallVec;

use super::pieces::{branches, convex_pieces, is_convex_as_written, ratio};
use crate::bend::Literal;
use crate::effort::{Effort, Limited};
use crate::logic::{Linear, Term, Var};
use crate::model::{Model, Objective};
use crate::number::{Rational, Value};
use crate::solve::flow::NetworkSimplex;

/// `weight · max(0, excess)`, with one or two variables, of which the first has the factor 1.
pub(in crate::solve) struct Hinge {
    pub(in crate::solve) excess: Linear,
    pub(in crate::solve) weight: Rational,
}

/// A cost as a linear term plus hinges, if it is written as a `max` that bends along one `a·x + b·y`.
pub(in crate::solve) fn as_hinges(cost: &Term, effort: &Effort) -> Limited<Option<(Linear, Vec<Hinge>)>> {
    let branches = branches(cost, |_| false, effort)?.filter(|all| all.iter().all(|own| own.kinks().is_empty()));
    let Some(branches) = branches else { return Ok(None) };
    let mut part = Part { linear: Linear::default(), penalties: SmallVec::new() };
    let added = part.add_hinges(&branches.into_iter().map(|branch| branch.linear).collect_vec());
    let hinge = |penalty| if let Penalty::Hinge(hinge) = penalty { Some(hinge) } else { None };
    Ok(added.map(|()| (part.linear, part.penalties.into_iter().filter_map(hinge).collect())))
}

/// A summand that is not linear.
enum Penalty {
    /// It is one row.
    Hinge(Hinge),
    /// The greatest of terms with at most one variable each. It is a further variable, and a row for each term.
    Greatest(Vec<Linear>),
}

impl Penalty {
    fn rows(&self) -> usize {
        if let Penalty::Greatest(pieces) = self { pieces.len() } else { 1 }
    }
}

/// The cost of one of the objective's parts.
struct Part {
    linear: Linear,
    penalties: SmallVec<[Penalty; 1]>,
}

/// An objective's cost, which is minus its score, part by part.
pub(crate) struct ConvexSum {
    parts: Vec<Part>,
}

/// What the multipliers of an optimal simplex say of one part.
pub(in crate::solve) struct Tangent {
    /// It is nowhere above the part's cost.
    pub(in crate::solve) linear: Linear,
    /// Where the two are equal, as they are at every optimum.
    pub(in crate::solve) contact: Vec<Literal>,
}

fn minus(a: &Linear, b: &Linear) -> Linear {
    a.plus(&Rational::MINUS_ONE, b)
}

impl Part {
    fn of(model: &Model, cost: &Term, effort: &Effort) -> Limited<Option<Part>> {
        let mut part = Part { linear: Linear::default(), penalties: SmallVec::new() };
        // Kink by kink there are far fewer pieces than in the sum of the kinks.
        let summands = if cost.kinks().len() > 1 && is_convex_as_written(cost) {
            let kinks = cost.kinks().iter().map(|(kink, factor)| Term::multiple(kink.clone(), factor.clone()));
            &kinks.chain([cost.linear.clone().into()]).collect_vec()
        } else {
            std::slice::from_ref(cost)
        };
        for summand in summands {
            let Some(pieces) = convex_pieces(model, summand, effort)? else { return Ok(None) };
            if part.add_hinges(&pieces).or_else(|| part.add_greatest(&pieces)).is_none() {
                return Ok(None);
            }
        }
        Ok(Some(part))
    }

    fn add_linear(&mut self, linear: &Linear) {
        self.linear = self.linear.plus(&Rational::ONE, linear);
    }

    /// Adds the greatest of pieces, if they differ only by constants and by multiples of one `a·x + b·y`.
    fn add_hinges(&mut self, pieces: &[Linear]) -> Option<()> {
        let differences = pieces.iter().map(|piece| minus(piece, &pieces[0])).collect_vec();
        let Some(tilted) = differences.iter().find(|difference| !difference.terms().is_empty()) else {
            self.add_linear(pieces.iter().max_by_key(|piece| &piece.constant)?);
            return Some(());
        };
        let mut axis = Some(tilted).filter(|tilted| tilted.terms().len() <= 2)?.scaled(&tilted.terms()[0].1.recip());
        axis.constant = Rational::ZERO;
        let line =
            |(piece, difference): (_, &Linear)| Some((ratio(difference, &axis)?, difference.constant.clone(), piece));
        let mut lines = differences.iter().enumerate().map(line).collect::<Option<Vec<_>>>()?;
        lines.sort();

        // The upper envelope, from the least slope to the greatest.
        let crossing = |a: &(Rational, Rational, usize), b: &(Rational, Rational, usize)| (&a.1 - &b.1) / (&b.0 - &a.0);
        let mut envelope = Vec::new();
        for line in lines.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last) {
            while let [.., before, last] = envelope[..]
                && crossing(before, last) >= crossing(last, line)
            {
                envelope.pop();
            }
            envelope.push(line);
        }
        self.add_linear(&pieces[envelope[0].2]);
        for (left, right) in envelope.into_iter().tuple_windows() {
            let mut excess = axis.clone();
            excess.constant = -crossing(left, right);
            self.penalties.push(Penalty::Hinge(Hinge { excess, weight: &right.0 - &left.0 }));
        }
        Some(())
    }

    /// Adds the greatest of pieces, if without some common term each has at most one variable.
    fn add_greatest(&mut self, pieces: &[Linear]) -> Option<()> {
        let widest = pieces.iter().max_by_key(|piece| piece.terms().len())?;
        let without =
            |kept: &Var| Linear::new(widest.terms().iter().filter(|term| term.0 != *kept).cloned(), Rational::ZERO);
        let mut candidates = widest.terms().iter().map(|(var, _)| without(var));
        let common = candidates.find(|common| pieces.iter().all(|piece| minus(piece, common).terms().len() <= 1))?;
        self.penalties.push(Penalty::Greatest(pieces.iter().map(|piece| minus(piece, &common)).collect()));
        self.add_linear(&common);
        Some(())
    }
}

impl ConvexSum {
    /// The objective as such a sum, if each of its parts is seen to be one within the domains.
    pub(crate) fn of(model: &Model, objective: &Objective, effort: &Effort) -> Limited<Option<ConvexSum>> {
        ConvexSum::of_parts(model, &objective.parts(), effort)
    }

    /// The same, given the parts of the objective's score.
    pub(in crate::solve) fn of_parts(model: &Model, scores: &[Term], effort: &Effort) -> Limited<Option<ConvexSum>> {
        let mut parts = Vec::with_capacity(scores.len());
        for score in scores {
            let Some(part) = Part::of(model, &-score, effort)? else { return Ok(None) };
            parts.push(part);
        }
        Ok(Some(ConvexSum { parts }))
    }

    fn penalties(&self) -> impl Iterator<Item = &Penalty> {
        self.parts.iter().flat_map(|part| &part.penalties)
    }

    /// A simplex that minimises the cost, up to a constant, over this many variables and some of its own after those.
    /// The rows that it has are the objective's, and there is room for `more_rows`.
    pub(in crate::solve) fn simplex(&self, variables: usize, more_rows: usize) -> NetworkSimplex {
        let mut costs = vec![Rational::ZERO; variables];
        for (var, factor) in self.parts.iter().flat_map(|part| part.linear.terms()) {
            costs[var.index()] += factor;
        }
        costs.extend(self.penalties().filter(|penalty| matches!(penalty, Penalty::Greatest(_))).map(|_| Rational::ONE));
        let (mut simplex, mut next) = (NetworkSimplex::new(costs), variables);
        simplex.reserve(self.penalties().map(Penalty::rows).sum::<usize>() + more_rows);
        for penalty in self.penalties() {
            match penalty {
                Penalty::Hinge(Hinge { excess, weight }) => {
                    simplex.add_row(excess.terms(), (-&excess.constant).into(), Some(weight.clone()));
                }
                Penalty::Greatest(pieces) => {
                    for excess in pieces.iter().map(|piece| minus(piece, &Var::new(next).into())) {
                        simplex.add_row(excess.terms(), (-&excess.constant).into(), None);
                    }
                    next += 1;
                }
            }
        }
        simplex
    }

    /// The cost at a point.
    pub(in crate::solve) fn cost(&self, point: impl Fn(Var) -> Value + Copy) -> Value {
        let penalties = self.penalties().map(|penalty| match penalty {
            Penalty::Hinge(Hinge { excess, weight }) => &excess.evaluate(point).max(Value::ZERO) * weight,
            Penalty::Greatest(pieces) => pieces.iter().map(|piece| piece.evaluate(point)).max().unwrap_or_default(),
        });
        let summands = self.parts.iter().map(|part| part.linear.evaluate(point)).chain(penalties);
        // By halves, so that few of the sums have long denominators.
        summands.tree_reduce(|a, b| &a + &b).unwrap_or_default()
    }

    /// Each part's tangent, once [`Self::simplex`] is optimal.
    pub(in crate::solve) fn tangents(&self, simplex: &NetworkSimplex) -> Vec<Tangent> {
        let mut multipliers = (0..).map(|row| simplex.multiplier(row));
        let tangent = |part: &Part| {
            let mut tangent = Tangent { linear: part.linear.clone(), contact: Vec::new() };
            for penalty in &part.penalties {
                tangent.add(penalty, &mut multipliers);
            }
            tangent
        };
        self.parts.iter().map(tangent).collect()
    }
}

impl Tangent {
    fn at_most_zero(&mut self, linear: Linear) {
        if !linear.terms().is_empty() {
            self.contact.push(Literal { linear, strict: false });
        }
    }

    /// Adds a penalty, and takes the multipliers of its rows.
    fn add(&mut self, penalty: &Penalty, multipliers: &mut impl Iterator<Item = Rational>) {
        match penalty {
            Penalty::Hinge(Hinge { excess, weight }) => {
                let multiplier = multipliers.next().unwrap_or_default();
                self.linear = self.linear.plus(&multiplier, excess);
                if multiplier < *weight {
                    self.at_most_zero(excess.clone());
                }
                if multiplier.is_positive() {
                    self.at_most_zero(excess.scaled(&Rational::MINUS_ONE));
                }
            }
            // The multipliers add up to 1, and each piece that has one is the greatest.
            Penalty::Greatest(pieces) => {
                let shares = pieces.iter().zip(multipliers).collect_vec();
                let mean = shares.iter().filter(|(_, share)| share.is_positive()).collect_vec();
                let summands = mean.iter().map(|(piece, share)| Term::from(piece.scaled(share)));
                self.linear = Term::sum(summands.chain([self.linear.clone().into()])).linear;
                let leader = mean[0].0;
                for (piece, share) in &shares {
                    self.at_most_zero(minus(piece, leader));
                    if share.is_positive() {
                        self.at_most_zero(minus(leader, piece));
                    }
                }
            }
        }
    }
}
