//! The region of a flat formula in at most two variables.

use rustc_hash::FxHashMap;

use super::partition::Partition;
use super::sweep::{swept, swept_within_sets};
use super::{Region, Wall};
use crate::effort::{Effort, Limited, deeper};
use crate::limits;
use crate::logic::{Formula, KinkShape, Linear, Op, Set, Shape, Term, Var};
use crate::number::Rational;

/// A piecewise-linear function: regions that cover the plane, and what it is on each.
type Pieces = Vec<(Region, Linear)>;

struct Builder<'a> {
    axes: [Var; 2],
    effort: &'a Effort,
    regions: FxHashMap<usize, Region>,
    kinks: FxHashMap<Var, Pieces>,
}

/// The numbers that compare so with zero.
fn half_line(op: Op) -> Partition<Rational, bool> {
    Partition { cuts: vec![Rational::ZERO], parts: vec![op != Op::Eq, op != Op::Lt, false] }
}

impl Region {
    pub(crate) fn of(formula: &Formula, axes: [Var; 2], effort: &Effort) -> Limited<Region> {
        Builder { axes, effort, regions: FxHashMap::default(), kinks: FxHashMap::default() }.region(formula)
    }
}

impl Builder<'_> {
    fn region(&mut self, formula: &Formula) -> Limited<Region> {
        if let Some(known) = self.regions.get(&formula.address()) {
            return Ok(known.clone());
        }
        let region = deeper(|| self.build(formula))?;
        if formula.is_shared() {
            self.regions.insert(formula.address(), region.clone());
        }
        Ok(region)
    }

    fn build(&mut self, formula: &Formula) -> Limited<Region> {
        match formula.shape() {
            Shape::Constant(truth) => Ok(Region::everything(*truth)),
            Shape::Compare(term, op) => match swept(term, *op, self.axes, self.effort)? {
                Some(pieces) => Region::of(&pieces, self.axes, self.effort),
                None => self.preimage(term, &half_line(*op)),
            },
            Shape::Member(term, set) => {
                self.effort.spend(usize::try_from(set.integer_count()).unwrap_or(usize::MAX).saturating_mul(200))?;
                self.preimage(term, &Partition::of(set))
            }
            Shape::Not(inner) => Ok(self.region(inner)?.complement()),
            Shape::And(parts) => match swept_within_sets(parts, self.axes, self.effort)? {
                Some(pieces) => Region::of(&pieces, self.axes, self.effort),
                None => self.junction(parts, false, Self::region),
            },
            Shape::Or(parts) => self.junction(parts, true, Self::region),
            Shape::Iff(left, right) => {
                let (a, b) = (self.region(left)?, self.region(right)?);
                let both = a.combine(&b, false, self.effort)?;
                both.combine(&a.combine(&b, true, self.effort)?.complement(), true, self.effort)
            }
            Shape::Apply(..) | Shape::Exists(..) => unreachable!("the formula is flat"),
        }
    }

    /// The union if `any`, else the intersection, by halves.
    fn junction<T>(
        &mut self,
        parts: &[T],
        any: bool,
        region: impl Fn(&mut Self, &T) -> Limited<Region> + Copy,
    ) -> Limited<Region> {
        match parts {
            [] => Ok(Region::everything(!any)),
            [part] => region(self, part),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                self.junction(left, any, region)?.combine(&self.junction(right, any, region)?, any, self.effort)
            }
        }
    }

    /// Where a term lies in a set.
    fn preimage(&mut self, term: &Term, set: &Partition<Rational, bool>) -> Limited<Region> {
        if let Some(linear) = term.as_linear() {
            return Ok(self.pull_back(linear, set));
        }
        let pieces = self.pieces(term)?;
        self.junction(&pieces, true, |this, (region, linear)| {
            region.intersection(&this.pull_back(linear, set), this.effort)
        })
    }

    fn pull_back(&self, linear: &Linear, set: &Partition<Rational, bool>) -> Region {
        let [a, b] = self.axes.map(|var| linear.coefficient(var));
        let Some(factor) = b.or(a) else {
            let below = set.cuts.partition_point(|cut| *cut < linear.constant);
            return Region::everything(
                set.parts[2 * below + usize::from(set.cuts.get(below) == Some(&linear.constant))],
            );
        };
        let mut cuts: Vec<Rational> = set.cuts.iter().map(|cut| (cut - &linear.constant) / factor).collect();
        let mut parts = set.parts.clone();
        if factor.is_negative() {
            cuts.reverse();
            parts.reverse();
        }
        if b.is_none() {
            return Region(Partition { cuts, parts: parts.into_iter().map(Partition::whole).collect() });
        }
        let slope = a.map_or(Rational::ZERO, |a| -(a / factor));
        let cuts = cuts.into_iter().map(|offset| Wall { slope: slope.clone(), offset }).collect();
        Region(Partition::whole(Partition { cuts, parts }))
    }

    fn pieces(&mut self, term: &Term) -> Limited<Pieces> {
        let mut sum = vec![(Region::everything(true), term.linear.clone())];
        for (kink, factor) in term.kinks() {
            if !self.kinks.contains_key(&kink.id) {
                let pieces = deeper(|| self.kink(&kink.shape))?;
                self.kinks.insert(kink.id, pieces);
            }
            sum = self
                .pairs(&sum, &self.kinks[&kink.id])?
                .into_iter()
                .map(|(region, a, b)| (region, a.plus(factor, b)))
                .collect();
        }
        Ok(sum)
    }

    /// Each piece of one function that meets a piece of another.
    fn pairs<'p>(&self, left: &'p Pieces, right: &'p Pieces) -> Limited<Vec<(Region, &'p Linear, &'p Linear)>> {
        let mut pairs = Vec::new();
        for ((one, a), (other, b)) in itertools::iproduct!(left, right) {
            pairs.extend(Some((one.intersection(other, self.effort)?, a, b)).filter(|pair| !pair.0.is_empty()));
        }
        Ok(pairs)
    }

    fn kink(&mut self, shape: &KinkShape) -> Limited<Pieces> {
        let mut pieces = Vec::new();
        match shape {
            KinkShape::If(test, then, otherwise) => {
                let test = self.region(test)?;
                for (side, term) in [(test.clone(), then), (test.complement(), otherwise)] {
                    for (region, linear) in self.pieces(term)? {
                        pieces.push((region.intersection(&side, self.effort)?, linear));
                    }
                }
            }
            KinkShape::Function(function, argument) => {
                let arguments = self.pieces(argument)?;
                for (interval, line) in function.table.pieces() {
                    let set = Partition::of(&Set::of([interval]));
                    for (region, linear) in &arguments {
                        pieces
                            .push((region.intersection(&self.pull_back(linear, &set), self.effort)?, line.of(linear)));
                    }
                }
            }
            KinkShape::Floor(_) => return Err(limits::endless_rounding()),
            KinkShape::Max(terms) => {
                pieces = self.pieces(&terms[0])?;
                for term in &terms[1..] {
                    let (so_far, next) = (std::mem::take(&mut pieces), self.pieces(term)?);
                    for (region, a, b) in self.pairs(&so_far, &next)? {
                        let overtaken = self.pull_back(&a.plus(&Rational::MINUS_ONE, b), &half_line(Op::Lt));
                        pieces.push((region.intersection(&overtaken, self.effort)?, b.clone()));
                        pieces.push((region.intersection(&overtaken.complement(), self.effort)?, a.clone()));
                    }
                    pieces.retain(|(region, _)| !region.is_empty());
                }
            }
        }
        pieces.retain(|(region, _)| !region.is_empty());
        Ok(pieces)
    }
}
