//! A convex model as a linear programme, whose rows may have any number of variables.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::pieces::convex_pieces;
use crate::bend::Literal;
use crate::effort::{Effort, Limited, attempt, deeper};
use crate::limits;
use crate::logic::{Formula, Interval, Kink, KinkShape, Linear, Op, Part, Set, Shape, Term, Var, flatten, implies};
use crate::model::{Body, Model, Objective};
use crate::number::{Bound, Rational};

/// The range of a variable.
#[derive(Clone, Default)]
pub(crate) struct Column {
    pub(crate) bounds: Interval,
    pub(crate) is_integer: bool,
}

/// `linear op 0`.
pub(crate) struct Row {
    pub(crate) linear: Linear,
    pub(crate) op: Op,
    pub(crate) source: Statement,
}

/// A constraint or an objective of the model, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    Constraint(usize),
    Objective(usize),
}

pub(crate) struct LinearProgramme {
    /// The model's variables, then one for each `max`, which the rows keep from falling below it.
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Row>,
    /// For each objective, what is to be minimised.
    pub(crate) costs: Vec<Linear>,
}

impl LinearProgramme {
    /// The programme, or else the first statement that is not seen to be convex.
    pub(crate) fn of(model: &Model, effort: &Effort) -> Limited<Result<LinearProgramme, Statement>> {
        let boolean = Column { bounds: Interval::closed(Rational::ZERO, Rational::ONE), is_integer: true };
        let column = |var| if model.declaration(Var::new(var)).boolean { boolean.clone() } else { Column::default() };
        let columns = (0..model.variables()).map(column).collect();
        let programme = LinearProgramme { columns, rows: Vec::new(), costs: Vec::new() };
        let mut builder = Builder { model, programme, source: Statement::Objective(0), maxima: FxHashMap::default() };
        for index in (0..model.constraints.len()).filter(|&index| !model.is_definition(index)) {
            builder.source = Statement::Constraint(index);
            if attempt(builder.constraint(index, effort))?.flatten().is_none() {
                return Ok(Err(builder.source));
            }
        }
        for index in 0..model.objectives.len() {
            builder.source = Statement::Objective(index);
            if attempt(builder.objective(&model.written_objective(index), effort))?.flatten().is_none() {
                return Ok(Err(builder.source));
            }
        }
        builder.programme.round_strict_integers();
        Ok(Ok(builder.programme))
    }

    /// Makes each strict inequality between integers the weak one that says the same.
    fn round_strict_integers(&mut self) {
        for Column { bounds, .. } in self.columns.iter_mut().filter(|column| column.is_integer) {
            bounds.low = bounds.low.take().map(|low| Bound::at(-(-&low.to_value()).floor()));
            bounds.high = bounds.high.take().map(|high| Bound::at(high.to_value().floor()));
        }
        let is_whole = |(var, factor): &(Var, Rational)| factor.is_integer() && self.columns[var.index()].is_integer;
        for row in self.rows.iter_mut().filter(|row| row.op == Op::Lt && row.linear.terms().iter().all(is_whole)) {
            row.linear.constant = row.linear.constant.floor() + Rational::ONE;
            row.op = Op::Le;
        }
    }

    pub(crate) fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.is_integer)
    }

    pub(crate) fn has_strict_inequalities(&self) -> bool {
        let mut ends = self.columns.iter().flat_map(|column| column.bounds.low.iter().chain(&column.bounds.high));
        ends.any(|end| end.is_strict()) || self.rows.iter().any(|row| row.op == Op::Lt)
    }
}

/// A method returns `None` for what is not seen to be convex.
struct Builder<'a> {
    model: &'a Model,
    programme: LinearProgramme,
    /// The statement in hand.
    source: Statement,
    /// By kink: the column that is at least it.
    maxima: FxHashMap<Var, Var>,
}

impl Builder<'_> {
    fn constraint(&mut self, index: usize, effort: &Effort) -> Limited<Option<()>> {
        let model = self.model;
        // The formula of an endless integer range has a `floor`.
        if let Body::Domain(var, set) = model.written_body(index) {
            return self.within(&Var::new(*var as usize).into(), set, effort);
        }
        let formula = if model.is_rewritten(index) { model.written(index) } else { model.unscaled_formula(index) };
        let steps = limits::COMPILATION + limits::COMPILATION_EACH * formula.size() as u64;
        let effort = &effort.limited("finding the rows of a constraint", steps);
        for conjunct in flatten(&formula, effort)?.operands(true) {
            if self.as_written(&conjunct, effort)?.is_none() && self.by_facets(&conjunct, effort)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(()))
    }

    fn objective(&mut self, objective: &Objective, effort: &Effort) -> Limited<Option<()>> {
        let mut summands = Vec::new();
        for score in objective.parts() {
            let Some(cost) = self.above(&-&score, effort)? else { return Ok(None) };
            summands.push(Term::from(cost));
        }
        self.programme.costs.push(Term::sum(summands).linear);
        Ok(Some(()))
    }

    fn add_row(&mut self, linear: Linear, op: Op) {
        self.programme.rows.push(Row { linear, op, source: self.source });
    }

    /// Adds a conjunct that is one comparison, or one range.
    fn as_written(&mut self, conjunct: &Formula, effort: &Effort) -> Limited<Option<()>> {
        match conjunct.shape() {
            Shape::Constant(true) => Ok(Some(())),
            Shape::Constant(false) => self.at_most_zero(&Rational::ONE.into(), Op::Le, effort),
            Shape::Compare(term, Op::Eq) => Ok(term.as_linear().map(|linear| self.add_row(linear.clone(), Op::Eq))),
            Shape::Compare(term, op) => self.at_most_zero(term, *op, effort),
            Shape::Not(inner) => match inner.shape() {
                Shape::Compare(term, op) if *op != Op::Eq => {
                    self.at_most_zero(&-term, Op::below(*op == Op::Le), effort)
                }
                Shape::Member(term, set) => set.complement().map_or(Ok(None), |rest| self.within(term, &rest, effort)),
                _ => Ok(None),
            },
            Shape::Member(term, set) => self.within(term, set, effort),
            _ => Ok(None),
        }
    }

    fn at_most_zero(&mut self, term: &Term, op: Op, effort: &Effort) -> Limited<Option<()>> {
        Ok(self.above(term, effort)?.map(|linear| self.add_row(linear, op)))
    }

    fn within(&mut self, term: &Term, set: &Set, effort: &Effort) -> Limited<Option<()>> {
        let Some(column) = Column::of(set) else { return Ok(None) };
        if let Some(var) = term.as_var() {
            let own = &mut self.programme.columns[var.index()];
            own.is_integer |= column.is_integer;
            for (is_lower, end) in [(true, column.bounds.low), (false, column.bounds.high)] {
                if let Some(end) = end {
                    own.bounds.restrict(is_lower, end);
                }
            }
            return Ok(Some(()));
        }
        if column.is_integer {
            let whole = Term::from(self.add_column(column));
            return self.as_written(&Formula::atom(term - &whole, Op::Eq), effort);
        }
        for (end, sign) in [(column.bounds.low, Rational::MINUS_ONE), (column.bounds.high, Rational::ONE)] {
            let Some(end) = end else { continue };
            let excess = (term - &end.value.clone().into()).scaled(&sign);
            let Some(()) = self.at_most_zero(&excess, Op::below(end.is_strict()), effort)? else { return Ok(None) };
        }
        Ok(Some(()))
    }

    fn add_column(&mut self, column: Column) -> Var {
        self.programme.columns.push(column);
        Var::new(self.programme.columns.len() - 1)
    }

    /// A linear term that the rows keep from falling below `term`, and allow to equal it.
    fn above(&mut self, term: &Term, effort: &Effort) -> Limited<Option<Linear>> {
        effort.spend(1 + term.width())?;
        let is_maximum =
            |(kink, factor): &(Arc<Kink>, Rational)| factor.is_positive() && matches!(kink.shape, KinkShape::Max(_));
        if !term.kinks().iter().all(is_maximum) {
            let Some(pieces) = convex_pieces(self.model, term, effort)? else { return self.by_summands(term, effort) };
            return Ok(Some(self.greatest(pieces).into()));
        }
        let mut summands = vec![Term::from(term.linear.clone())];
        for (kink, factor) in term.kinks() {
            let KinkShape::Max(arguments) = &kink.shape else { return Ok(None) };
            if !self.maxima.contains_key(&kink.id) {
                let above = |argument| deeper(|| self.above(argument, effort));
                let pieces: Option<Vec<Linear>> = arguments.iter().map(above).try_collect()?;
                let Some(pieces) = pieces else { return Ok(None) };
                let column = self.greatest(pieces);
                self.maxima.insert(kink.id, column);
            }
            summands.push(Term::from(self.maxima[&kink.id]).scaled(factor));
        }
        Ok(Some(Term::sum(summands).linear))
    }

    /// As [`Self::above`], for a sum whose kinks are each convex.
    fn by_summands(&mut self, term: &Term, effort: &Effort) -> Limited<Option<Linear>> {
        if term.width() == 1 {
            return Ok(None);
        }
        let mut summands = vec![Term::from(term.linear.clone())];
        for (kink, factor) in term.kinks() {
            let Some(own) = self.above(&Term::multiple(kink.clone(), factor.clone()), effort)? else { return Ok(None) };
            summands.push(own.into());
        }
        Ok(Some(Term::sum(summands).linear))
    }

    /// A new column that is at least each piece.
    fn greatest(&mut self, pieces: Vec<Linear>) -> Var {
        let column = self.add_column(Column::default());
        for piece in pieces {
            self.add_row(piece.plus(&Rational::MINUS_ONE, &column.into()), Op::Le);
        }
        column
    }

    /// Adds a convex conjunct that is written with alternatives. Its facets are among its linear comparisons.
    fn by_facets(&mut self, conjunct: &Formula, effort: &Effort) -> Limited<Option<()>> {
        let mut compared = Vec::new();
        conjunct.walk(|part| {
            if let Part::Formula(formula) = part
                && let Shape::Compare(term, _) = formula.shape()
            {
                compared.extend(term.as_linear());
            }
        });
        let domains = self.model.domains_of(conjunct).into_iter().map(|domain| self.model.formula(domain));
        let domains = Formula::and(domains);
        let (confined, mut facets) = (Formula::and([conjunct.clone(), domains.clone()]), Vec::new());
        for linear in
            compared.into_iter().flat_map(|linear| [linear.clone(), linear.scaled(&Rational::MINUS_ONE)]).unique()
        {
            for strict in [true, false] {
                let facet = Literal { linear: linear.clone(), strict };
                if implies(&confined, &facet.formula(), effort)? {
                    facets.push(facet);
                    break;
                }
            }
        }
        if !implies(&Formula::and(facets.iter().map(Literal::formula).chain([domains])), conjunct, effort)? {
            return Ok(None);
        }
        for Literal { linear, strict } in facets {
            self.add_row(linear, Op::below(strict));
        }
        Ok(Some(()))
    }
}

impl Column {
    /// The column whose values are a set, if that is an interval or a run of integers.
    fn of(set: &Set) -> Option<Column> {
        if let [piece] = set.pieces() {
            return Some(Column { bounds: piece.interval.clone(), is_integer: piece.integers });
        }
        let (first, last) = (set.pieces().first()?, set.pieces().last()?);
        let mut gaps =
            set.pieces().iter().tuple_windows().map(|(before, after)| {
                Some(&after.interval.low.as_ref()?.value - &before.interval.high.as_ref()?.value)
            });
        let bounds = Interval { low: first.interval.low.clone(), high: last.interval.high.clone() };
        (set.is_integral() && gaps.all(|gap| gap == Some(Rational::ONE))).then_some(Column { bounds, is_integer: true })
    }
}
