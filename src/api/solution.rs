//! A solution, and what was found out beside it.

use std::fmt;
use std::sync::Arc;

use num_rational::BigRational;

use super::identity::Lineage;
use super::{Citation, End, Explanation, Expression, Range, Table, Variable};
use crate::effort::Effort;
use crate::logic::{Evaluator, Term, Var};
use crate::model::{self, Model};
use crate::output::Output;
use crate::solve::{self, Incumbent};
use crate::write::{incumbent, output, solution};

/// A variable's range over all solutions, with the reasons for its ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Why {
    /// How far it reaches.
    pub range: Range,
    /// `None` if there is no lower bound, or search found it.
    pub low: Option<Explanation>,
    /// Likewise for the upper bound.
    pub high: Option<Explanation>,
}

/// How far constraints had to give way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Relaxation {
    /// The least that the shares can add up to.
    pub total: End,
    /// Each constraint that gives way, and by how much.
    pub shares: Vec<(Citation, BigRational)>,
}

/// An objective at a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Objective {
    /// Whether greater is better.
    pub maximize: bool,
    /// What the solution reaches.
    pub value: BigRational,
}

/// What the pipeline has given.
pub(super) struct Found {
    /// As it was solved.
    pub(super) model: Arc<Model>,
    pub(super) solution: solve::Solution,
    /// Set if search has not run to its end.
    pub(super) incumbent: Option<Incumbent>,
    pub(super) tables: Vec<Table>,
    pub(super) certificate: Option<String>,
}

/// Values that satisfy every constraint. It is displayed as `mcsp run` shows it.
#[derive(Clone)]
pub struct Solution {
    found: Arc<Found>,
    optima: Vec<Option<End>>,
    lineage: Lineage,
    /// How many variables the caller's model had. Any further ones are the compiler's.
    variables: usize,
}

impl Solution {
    pub(super) fn new(found: Found, lineage: Lineage, variables: usize) -> Solution {
        let optima: Vec<_> = match &found.incumbent {
            Some(best) => {
                let proved = &best.reached[..best.proved];
                proved.iter().map(|value| Some(End { value: value.into(), attained: true })).collect()
            }
            None => {
                let optima = found.solution.optima.iter().zip(&found.model.objectives);
                optima.map(|(best, objective)| Some(End::new(best.score.as_ref()?, &objective.sense()))).collect()
            }
        };
        let optima = optima.into_iter().skip(found.model.implicit_objectives()).collect();
        Solution { found: found.into(), optima, lineage, variables }
    }

    fn own(&self, variable: Variable) -> Option<Var> {
        self.lineage.owns(variable, self.variables).then_some(variable.var)
    }

    /// `None` for a variable of another model. A Boolean is 0 or 1.
    pub fn value(&self, variable: Variable) -> Option<BigRational> {
        Some((&self.found.solution.values[self.own(variable)?.index()]).into())
    }

    fn value_of(&self, term: &Term) -> Option<BigRational> {
        let point = |var: Var| self.found.solution.values[var.index()].clone().into();
        let value = Evaluator::new(&point, &Effort::default()).value(term).ok()?;
        Some((&value.real()).into())
    }

    /// `None` for an expression with a variable of another model.
    pub fn evaluate(&self, expression: &Expression) -> Option<BigRational> {
        expression.mentions.variables().iter().try_for_each(|&variable| self.own(variable).map(drop))?;
        self.value_of(&expression.term)
    }

    /// The optimum of each objective, up to the first that is not attained. `None` is an unbounded one.
    ///
    /// If search has not run to its end, these are only the ones that it has proved.
    pub fn optima(&self) -> &[Option<End>] {
        &self.optima
    }

    /// The model's objectives, without the total of a relaxation.
    fn own_objectives(&self) -> &[model::Objective] {
        &self.found.model.objectives[self.found.model.implicit_objectives()..]
    }

    /// Each objective at this solution.
    pub fn objectives(&self) -> Vec<Objective> {
        let reached = |objective: &model::Objective| {
            Some(Objective { maximize: objective.maximise, value: self.value_of(&objective.term)? })
        };
        self.own_objectives().iter().filter_map(reached).collect()
    }

    /// Whether the work has run to its end, and this solution attains all optima.
    pub fn is_optimal(&self) -> bool {
        let attained = self.optima.iter().flatten().filter(|optimum| optimum.attained);
        self.found.incumbent.is_none() && attained.count() == self.own_objectives().len()
    }

    /// If search has not run to its end: a value that no solution betters, for the first objective without an optimum.
    pub fn bound(&self) -> Option<BigRational> {
        Some(self.found.incumbent.as_ref()?.standing.as_ref()?.bound.as_ref()?.into())
    }

    /// A variable's range over all solutions, if [`Options::ranges`](super::Options::ranges) asked for it.
    pub fn range(&self, variable: Variable) -> Option<Range> {
        Some(Range::new(&self.found.solution.ranges.as_ref()?[self.own(variable)?.index()]))
    }

    /// Why a variable has its bounds, if [`Options::why`](super::Options::why) asked for it.
    pub fn why(&self, variable: Variable) -> Option<Why> {
        let var = self.own(variable)?;
        let bounds = self.found.solution.explained.iter().find(|bounds| bounds.var == var)?;
        let [low, high] =
            bounds.explanations.each_ref().map(|chain| Some(Explanation::new(&self.found.model, chain.as_ref()?)));
        Some(Why { range: Range::new(&bounds.range), low, high })
    }

    /// What one more unit of room in each binding constraint is worth to the first objective, the highest first.
    ///
    /// `None` unless [`Options::prices`](super::Options::prices) asked for them, and the objective has them.
    pub fn prices(&self) -> Option<Vec<(Citation, BigRational)>> {
        let prices = self.found.solution.prices.as_ref()?.iter();
        Some(prices.map(|price| (Citation::new(&self.found.model, price.constraint), (&price.worth).into())).collect())
    }

    /// `None` unless [`Options::relax`](super::Options::relax) named a label.
    pub fn relaxation(&self) -> Option<Relaxation> {
        let solve::Relaxation { total, attained, shares } = self.found.solution.relaxation.as_ref()?;
        let share = |share: &solve::Share| (Citation::new(&self.found.model, share.constraint), (&share.amount).into());
        let total = End { value: total.into(), attained: *attained };
        Some(Relaxation { total, shares: shares.iter().map(share).collect() })
    }

    /// Those of the model's `output` statements.
    pub fn tables(&self) -> &[Table] {
        &self.found.tables
    }

    /// As JSON, if [`Options::certificate`](super::Options::certificate) asked for it.
    pub fn certificate(&self) -> Option<&str> {
        self.found.certificate.as_deref()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Found { model, solution: solved, incumbent: best, tables, .. } = &*self.found;
        let outputs: Vec<Output> = tables.iter().map(|table| table.0.clone()).collect();
        let body = match outputs.is_empty() {
            true => solution::values(model, &solved.values, solved.ranges.as_deref()),
            false => output::text(&outputs),
        };
        let text = match best {
            Some(best) => format!("the best solution so far\n{}\n{body}", incumbent::objectives(model, best)),
            None => solution::text(model, solved, &format!("\n{body}")),
        };
        f.write_str(text.trim_end())
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = &self.found.solution.values[..self.variables];
        f.debug_struct("Solution").field("values", &values).field("optima", &self.optima).finish_non_exhaustive()
    }
}
