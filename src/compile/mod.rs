//! The relation compiler: from any first-order linear formula to its bends, or to a witness that it has none.

mod advice;
mod ahead;
mod constraint;
mod define;
mod general;
mod hull;
mod pattern;
mod program;
mod prune;
mod ranges;
mod rounding;
mod shapes;
mod sharing;
mod slice;
mod staircase;
#[cfg(test)]
mod tests;
mod tighten;
mod witness;

use std::sync::Arc;

pub(crate) use advice::stopped;
pub(crate) use constraint::Judgement;
pub(crate) use hull::{Projection, hull};
pub(crate) use program::{Program, Refusal};
pub(crate) use prune::pruned;
use rustc_hash::FxHashMap;
use shapes::Matcher;
use sharing::Sharing;
pub(crate) use staircase::staircase;
pub(crate) use tighten::Tightener;
pub(crate) use witness::Witness;

use crate::bend::Bijunctive;
use crate::effort::{Effort, Limited, deeper};
use crate::limits;
use crate::logic::{Formula, Function, Part, Relation, Shape, flatten};
use crate::number::Rational;

/// Whether a relation is median-closed.
#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    /// It is this conjunction of bends.
    Closed(Bijunctive),
    Refused(Witness),
}

/// Compiles the formulas of one model, and each of its relations once.
pub(crate) struct Compiler {
    /// By relation.
    relations: Vec<Option<Verdict>>,
    /// The verdict on each of the latest patterns, and whether it takes their domains.
    patterns: FxHashMap<pattern::Pattern, (Verdict, bool)>,
    /// Without it, each constraint gets copies of all its bends.
    sharing: Option<Sharing>,
    /// By relation: the bends of one that is unfolded, and whether one that might be is bends as it stands.
    unfolded: FxHashMap<usize, Option<Bijunctive>>,
    plain: FxHashMap<usize, bool>,
    /// The bends of each function's graph.
    graphs: FxHashMap<Arc<Function>, Bijunctive>,
    /// The latest statement whose bends were too many to list.
    too_long: Option<u32>,
    /// The steps allowed for one relation or constraint.
    budget: u64,
    /// Whether to leave a constraint undecided once they are used up.
    lenient: bool,
    /// Whether to pass over the rest of a statement, once one of its instances is refused.
    hasty: bool,
}

impl Default for Compiler {
    fn default() -> Self {
        Compiler {
            relations: Vec::new(),
            patterns: FxHashMap::default(),
            sharing: Some(Sharing::default()),
            unfolded: FxHashMap::default(),
            plain: FxHashMap::default(),
            graphs: FxHashMap::default(),
            too_long: None,
            budget: limits::COMPILATION,
            lenient: false,
            hasty: false,
        }
    }
}

impl Compiler {
    const LEAST_BUDGET: u64 = 100_000;
    /// How many patterns are remembered.
    const PATTERNS: usize = 1 << 14;

    /// A compiler for when search can take over whatever is not seen to be closed.
    pub(crate) fn lenient() -> Self {
        Compiler { budget: limits::COMPILATION / 2, lenient: true, ..Compiler::default() }
    }

    /// A compiler for solving: a lenient one if search may take over, and else a hasty one, since one refusal settles it.
    pub(crate) fn for_solving(search: bool) -> Self {
        if search { Compiler::lenient() } else { Compiler { hasty: true, ..Compiler::default() } }
    }

    /// A compiler that makes no stairs, for when each bend is to be written out.
    pub(crate) fn listing() -> Self {
        Compiler { sharing: None, ..Compiler::default() }
    }

    /// A compiler of the same kind, which remembers nothing.
    pub(crate) fn afresh(&self) -> Self {
        match (self.lenient, &self.sharing) {
            (true, _) => Compiler::lenient(),
            (false, None) => Compiler::listing(),
            (false, Some(_)) => Compiler { hasty: self.hasty, ..Compiler::default() },
        }
    }

    /// Whether each bend is to be written out.
    pub(crate) fn is_listing(&self) -> bool {
        self.sharing.is_none()
    }

    /// The steps for one formula: some for any, and more for a long one.
    pub(crate) fn allowance(&self, formula: &Formula, effort: &Effort) -> Effort {
        let each = if self.budget > Self::LEAST_BUDGET { limits::COMPILATION_EACH } else { 0 };
        effort.limited(advice::COMPILING, self.budget + each * formula.size() as u64)
    }

    /// Forgets the relations from this index on, which the model has dropped.
    pub(crate) fn forget(&mut self, relations: usize) {
        if relations < self.relations.len() {
            self.relations.truncate(relations);
            self.patterns.clear();
            self.sharing.iter_mut().for_each(|sharing| *sharing = Sharing::default());
        }
    }

    /// The verdict on a relation, in terms of its arguments.
    pub(crate) fn relation(&mut self, relation: &Arc<Relation>, effort: &Effort) -> Limited<&Verdict> {
        if self.relations.len() <= relation.index {
            self.relations.resize(relation.index + 1, None);
        }
        let verdict = match self.relations[relation.index].take() {
            Some(known) => known,
            None => self.judge(relation, effort)?,
        };
        Ok(self.relations[relation.index].insert(verdict))
    }

    fn judge(&mut self, relation: &Relation, effort: &Effort) -> Limited<Verdict> {
        let verdict = match relation.rounds {
            true => self.with_tables(&relation.body, &|_| None, effort)?,
            false => deeper(|| self.formula(&relation.body, effort))?,
        };
        Ok(match verdict {
            Verdict::Refused(witness) => Verdict::Refused(witness.widened(&relation.arguments(), |_| Rational::ZERO)),
            closed => closed,
        })
    }

    /// Replaces the verdict on a relation that has been compiled by an equivalent one.
    pub(crate) fn remember(&mut self, relation: &Relation, verdict: Verdict) {
        self.relations[relation.index] = Some(verdict);
    }

    /// The verdict on a formula, over all of Q^k.
    pub(crate) fn formula(&mut self, formula: &Formula, effort: &Effort) -> Limited<Verdict> {
        let mut clauses = Bijunctive::default();
        if self.matches(formula, &mut clauses) {
            return Ok(Verdict::Closed(clauses));
        }
        self.judge_applied(formula, effort)?;

        // A conjunction of closed parts is closed, so only the parts that are not are a question.
        let effort = self.allowance(formula, effort);
        let (conjuncts, mut suspects) = (formula.operands(true), Vec::new());
        for conjunct in &conjuncts {
            if self.matches(conjunct, &mut clauses) {
                continue;
            }
            let flat = flatten(conjunct, &effort)?;
            if flat.address() != conjunct.address() && self.matches(&flat, &mut clauses) {
                continue;
            }
            if let Some(bends) = self.with_grids(&flat, &effort)? {
                clauses.append(bends);
                continue;
            }
            match general::judge(&flat, &flat, &effort)? {
                Verdict::Closed(bends) => clauses.append(bends),
                Verdict::Refused(witness) if conjuncts.len() == 1 => {
                    return Ok(Verdict::Refused(witness.widened(&formula.variables(), |_| Rational::ZERO)));
                }
                Verdict::Refused(_) => suspects.push(flat),
            }
        }
        if suspects.is_empty() {
            return Ok(Verdict::Closed(clauses));
        }
        let suspect = Formula::and(suspects);
        let (variables, whole) = (suspect.variables(), flatten(formula, &effort)?);
        // What else is said of the same variables may mend them, and is far less than the whole.
        let near = whole
            .operands(true)
            .into_iter()
            .filter(|part| part.variables().iter().all(|var| variables.binary_search(var).is_ok()));
        Ok(match general::judge(&Formula::and(near.chain([suspect.clone()])), &suspect, &effort)? {
            Verdict::Closed(bends) => {
                clauses.append(bends);
                Verdict::Closed(clauses)
            }
            refused if whole.variables() == variables && formula.variables() == variables => refused,
            _ => match general::judge(&whole, &suspect, &effort)? {
                Verdict::Refused(witness) => {
                    Verdict::Refused(witness.widened(&formula.variables(), |_| Rational::ZERO))
                }
                closed => closed,
            },
        })
    }

    /// Judges the relations that a formula applies, but for those that round, which take domains.
    fn judge_applied(&mut self, formula: &Formula, effort: &Effort) -> Limited<()> {
        let mut applied = Vec::new();
        formula.walk(|part| {
            if let Part::Formula(formula) = part
                && let Shape::Apply(relation, _) = formula.shape()
                && !relation.rounds
            {
                applied.push(relation);
            }
        });
        applied.into_iter().try_for_each(|relation| self.relation(relation, effort).map(drop))
    }

    /// Adds the formula's bends if the fast path finds them.
    fn matches(&self, formula: &Formula, clauses: &mut Bijunctive) -> bool {
        Matcher::compile(&self.relations, None, formula, clauses)
    }

    /// The tightest median-closed relaxation of a formula.
    pub(crate) fn relaxation(&self, formula: &Formula, effort: &Effort) -> Limited<Bijunctive> {
        let effort = self.allowance(formula, effort);
        Ok(hull(&Projection::all(&flatten(formula, &effort)?, &formula.variables(), &effort)?))
    }
}
