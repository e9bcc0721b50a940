//! Keeping definitions: which constraints are unfolded, and the bends that define a hidden variable.

use std::sync::Arc;

use super::shapes::{Matcher, instantiate};
use super::{Compiler, Judgement, Verdict};
use crate::bend::{Bend, Bijunctive, Grid, Line, Node, Scalar};
use crate::effort::{Effort, Limited, attempt};
use crate::error::{Diagnostic, Fallible};
use crate::logic::{Affine, Formula, Function, Piecewise, Relation, Term, Var};
use crate::model::{Body, Hidden, Model, Template};
use crate::number::{Bound, Rational};

/// The bends of `y = f(x)` for a rising f, where x and y are the first two variables.
pub(super) fn graph(table: &Piecewise) -> Bijunctive {
    let (x, y, mut bends) = (Node::new(Var::new(0), true), Node::new(Var::new(1), true), Bijunctive::default());
    let pieces = table.pieces();
    let starts =
        pieces.iter().map(|(span, line)| (span.low.as_ref().map(Bound::predecessor), line.clone(), span.high.clone()));
    push_floor_of_graph(&mut bends, [x, y], starts);
    // `y <= f(x)` is `-y >= g(-x)`, where g is f turned about the origin.
    let turned = pieces.iter().rev().map(|(span, line)| {
        let line = Affine { slope: line.slope.clone(), offset: -&line.offset };
        (span.high.as_ref().map(|high| high.successor().negated()), line, span.low.as_ref().map(Bound::negated))
    });
    push_floor_of_graph(&mut bends, [x.negated(), y.negated()], turned);
    bends
}

/// Adds `target >= f(source)`, given each piece of f: where the one before ends, its line, and where it ends itself.
fn push_floor_of_graph(
    bends: &mut Bijunctive,
    [source, target]: [Node; 2],
    pieces: impl Iterator<Item = (Option<Bound>, Affine, Option<Bound>)>,
) {
    let mut reached = None;
    for (threshold, line, end) in pieces {
        let is_level = line.slope.is_zero();
        let cap = if is_level { Some(line.offset.clone()) } else { end.map(|end| line.at(&end.value)) };
        // The cap of the piece before already asks for this level.
        if is_level && cap == reached {
            continue;
        }
        reached.clone_from(&cap);
        let line = (!is_level).then(|| Line { gain: line.slope, offset: Bound::at(line.offset) });
        bends.push(Bend { source, target, threshold, line, cap: cap.map(Bound::at) });
    }
}

impl Compiler {
    /// Unfolds each constraint and objective that has something to hide, if that keeps it median-closed.
    pub(crate) fn unfold(&mut self, model: &mut Model, effort: &Effort) -> Fallible<()> {
        for index in model.candidates_for_unfolding() {
            let unfolded = attempt(self.unfold_constraint(model, index, effort));
            unfolded.map_err(|stop| Diagnostic::from(stop).at(model.place(model.site_of(index).span)))?;
        }
        for index in 0..model.objectives.len() {
            self.unfold_objective(model, index, effort)?;
        }
        Ok(())
    }

    pub(crate) fn unfold_objective(&mut self, model: &mut Model, index: usize, effort: &Effort) -> Limited<()> {
        let accept = |model: &Model, template: &Template| {
            template.doubtful_definitions().try_fold(true, |all, band| Ok(all && self.is_closed(model, &band, effort)?))
        };
        attempt(model.unfold_objective(index, accept, effort)).map(drop)
    }

    fn unfold_constraint(&mut self, model: &mut Model, index: usize, effort: &Effort) -> Limited<()> {
        if !self.is_worth_unfolding(model, index, effort)? {
            return Ok(());
        }
        let Some(template) = model.unfolding(index, effort)? else { return Ok(()) };
        for band in template.doubtful_definitions() {
            if !self.is_closed(model, &model.applied(index, &band, effort)?, effort)? {
                return Ok(());
            }
        }
        // Search is better off with the short form even of a hard constraint, but an `exists` may be closed as a whole.
        let is_closed = match &template.relation {
            _ if self.lenient && !template.has_witnesses() => true,
            Some((relation, _)) if self.shared_relation(relation, effort)?.is_some() => true,
            _ => self.is_closed(model, &model.applied(index, &template.body, effort)?, effort)?,
        };
        if is_closed { model.unfold(index, &template, effort) } else { Ok(()) }
    }

    /// A constraint that is bends as it stands is left alone. So is one that can be projected, if bends are to be listed.
    fn is_worth_unfolding(&mut self, model: &Model, index: usize, effort: &Effort) -> Limited<bool> {
        let constraint = &model.constraints[index];
        let is_plain = match &constraint.body {
            Body::Call(relation, _) => {
                let relation = &model.relations[*relation as usize].relation;
                let matches = || {
                    Matcher::compile(&self.relations, self.sharing.as_mut(), &relation.body, &mut Bijunctive::default())
                };
                *self.plain.entry(relation.index).or_insert_with(matches)
            }
            _ => Matcher::compile(
                &self.relations,
                self.sharing.as_mut(),
                &model.formula(index),
                &mut Bijunctive::default(),
            ),
        };
        if is_plain || self.sharing.is_some() || self.too_long == Some(constraint.site) || model.formula(index).rounds()
        {
            return Ok(!is_plain);
        }
        let is_projected = attempt(self.constraint(model, index, &mut Bijunctive::default(), effort))?.is_some();
        self.too_long = (!is_projected).then_some(constraint.site);
        Ok(!is_projected)
    }

    /// Whether each conjunct of a formula is median-closed within the domains.
    fn is_closed(&mut self, model: &Model, formula: &Formula, effort: &Effort) -> Limited<bool> {
        for conjunct in formula.operands(true) {
            let judgement = attempt(self.conjunct(model, &conjunct, &mut Bijunctive::default(), effort))?;
            if !matches!(judgement, Some(Judgement::Closed | Judgement::ClosedInDomains)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds the bends of one conjunct of an unfolded constraint. Long relations and sets in it are shared.
    pub(super) fn conjunct(
        &mut self,
        model: &Model,
        formula: &Formula,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        if self.match_shared(formula, clauses, effort)? {
            return Ok(Judgement::Closed);
        }
        self.by_pattern(model, formula, clauses, effort)
    }

    fn match_shared(&mut self, formula: &Formula, clauses: &mut Bijunctive, effort: &Effort) -> Limited<bool> {
        self.judge_applied(formula, effort)?;
        Ok(Matcher::compile(&self.relations, self.sharing.as_mut(), formula, clauses))
    }

    /// The bends of an unfolded relation, if its conjuncts are closed. It gets no verdict, which would list the bends of
    /// a calendar once for each duration.
    pub(crate) fn shared_relation(
        &mut self,
        relation: &Arc<Relation>,
        effort: &Effort,
    ) -> Limited<Option<&Bijunctive>> {
        if !self.unfolded.contains_key(&relation.index) {
            let mut bends = Some(Bijunctive::default());
            for conjunct in relation.body.operands(true) {
                let Some(clauses) = &mut bends else { break };
                if !self.match_shared(&conjunct, clauses, effort)? {
                    match attempt(self.formula(&conjunct, effort))? {
                        Some(Verdict::Closed(more)) => clauses.append(more),
                        _ => bends = None,
                    }
                }
            }
            self.unfolded.insert(relation.index, bends);
        }
        Ok(self.unfolded[&relation.index].as_ref())
    }

    /// How many bends a relation has that is closed once it is unfolded, with those of its definitions.
    pub(crate) fn count_bends(&mut self, template: &Template, effort: &Effort) -> Limited<Option<usize>> {
        let Some((relation, _)) = &template.relation else { return Ok(None) };
        let Some(mut count) = self.shared_relation(relation, effort)?.map(Bijunctive::len) else { return Ok(None) };
        for (var, hidden) in template.hidden() {
            if let Hidden::Call(function, _) = hidden {
                count += self.graph(function).len();
            } else if let Some(band) = hidden.band(var) {
                let Some(Verdict::Closed(bends)) = attempt(self.formula(&band, effort))? else { return Ok(None) };
                count += 1 + bends.len();
            }
        }
        Ok(Some(count))
    }

    fn graph(&mut self, function: &Arc<Function>) -> &Bijunctive {
        self.graphs.entry(function.clone()).or_insert_with(|| {
            let bends = graph(&function.table);
            self.sharing.as_ref().and_then(|_| bends.with_stairs()).unwrap_or(bends)
        })
    }

    /// Adds the bends that define a hidden variable.
    pub(super) fn definition(
        &mut self,
        model: &Model,
        var: Var,
        clauses: &mut Bijunctive,
        effort: &Effort,
    ) -> Limited<Judgement> {
        let Some(hidden) = model.hidden(var) else { return Ok(Judgement::Closed) };
        if let Hidden::Call(function, argument) = hidden {
            let added = instantiate(self.graph(function), &[Term::from(argument.clone()), var.into()], clauses);
            debug_assert!(added.is_some(), "the argument has one variable");
        }
        let (Some(band), Some(term)) = (hidden.band(var), hidden.term()) else { return Ok(Judgement::Closed) };
        // The grid spans what the domains allow, so that it has ends where it can.
        let span = model.bounds(&term, effort)?.map(|[low, high]| [low - Rational::ONE, high + Rational::ONE]);
        let needs_domains = span.is_some();
        clauses.push_grid(Grid::integers(var, span));
        Ok(match self.conjunct(model, &band, clauses, effort)? {
            Judgement::Closed if needs_domains => Judgement::ClosedInDomains,
            judgement => judgement,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Comparison, implies};

    #[test]
    fn the_bends_of_a_graph_say_what_its_equation_says() {
        let (mut rng, effort) = (fastrand::Rng::with_seed(4), Effort::default());
        for _ in 0..200 {
            let mut line = Affine { slope: rng.i64(0..2).into(), offset: Rational::ZERO };
            let mut table = Piecewise::from(line.clone());
            for x in (0..rng.i64(0..6)).map(Rational::from) {
                let value = line.at(&x) + Rational::from(rng.i64(0..2));
                let slope = Rational::from(rng.i64(0..3));
                line = Affine { offset: &value + Rational::from(rng.i64(0..2)) - &slope * &x, slope };
                table.push(x, value, line.clone());
            }
            let equation =
                Formula::compare(&table.written_out(&Var::new(0).into()), Comparison::Eq, &Var::new(1).into());
            assert_eq!(implies(&true.into(), &equation.iff(graph(&table).formula()), &effort), Ok(true), "{table:?}");
        }
    }
}
