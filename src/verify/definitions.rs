//! Redoing the substitutions and the unfoldings that a certificate's steps speak of.
//!
//! Whatever the certificate asks for, the model keeps its solutions: an equation is substituted only for a variable
//! that it defines, and each hidden variable comes with its definition.

use std::borrow::Cow;

use super::decode::Decoder;
use super::format::{Certificate, Rewriting};
use super::rules::{Bend, mirror};
use super::{Checked, reject, require};
use crate::effort::Effort;
use crate::logic::{Comparison, Formula, Interval, Piecewise, Set, Term, Var};
use crate::model::{Hidden, Model};
use crate::number::{Bound, Rational};

/// The model as the certificate's steps see it.
pub(super) fn rewritten<'a>(model: &'a Model, certificate: &Certificate, effort: &Effort) -> Checked<Cow<'a, Model>> {
    let Some(Rewriting { definitions, substituted, unfolded, objectives }) = &certificate.rewriting else {
        return Ok(Cow::Borrowed(model));
    };
    let decoder = Decoder::new(model, &[], certificate);
    let definition = |(name, number): &(String, usize)| Ok((decoder.variable(name)?, decoder.constraint(*number)?));
    let definitions: Vec<(Var, usize)> = definitions.iter().map(definition).collect::<Checked<_>>()?;
    let constraints = |runs: &[[usize; 2]]| -> Checked<Vec<usize>> {
        require(runs.is_sorted_by(|a, b| a[1] < b[0]) && runs.iter().all(|run| run[0] <= run[1]), || {
            "runs of constraints have to ascend".into()
        })?;
        runs.iter().flat_map(|&[first, last]| first..=last).map(|number| decoder.constraint(number)).collect()
    };
    let mut rewritten = model.clone();
    let is_defined = rewritten.substitute(&definitions, &constraints(substituted)?, effort)?;
    require(is_defined, || "a constraint does not define the variable that it is said to".into())?;
    for index in constraints(unfolded)? {
        let template = rewritten.unfolding(index, effort)?;
        let template = template.ok_or_else(|| reject(format!("{} has nothing to unfold", model.title(index))))?;
        rewritten.unfold(index, &template, effort)?;
    }
    for &number in objectives {
        require((1..=model.objectives.len()).contains(&number), || format!("the model has no objective {number}"))?;
        rewritten.unfold_objective(number - 1, |_, _| Ok(true), effort)?;
    }
    Ok(Cow::Owned(rewritten))
}

/// A part of a long function's definition that is enough to judge one bend by, if `var` stands for such a function.
///
/// A bend from the argument to the value can fail only past its threshold and short of its cap. The function rises, so
/// that is one stretch of arguments. The formula says nothing outside it, and so follows from the definition.
pub(super) fn definition_near(model: &Model, var: Var, bend: &Bend) -> Option<Formula> {
    let Hidden::Call(function, argument) = model.hidden(var)? else { return None };
    let bend = if bend.source.var == var && (bend.threshold.is_some() || bend.line.is_some()) {
        mirror(bend)
    } else {
        bend.clone()
    };
    let points = function.table.breakpoints();
    let signed = |positive: bool, value: Rational| if positive { value } else { -value };
    let (root, factor) = &argument.terms()[0];
    let mut ranks = Vec::new();
    if let Some(threshold) = bend.threshold.as_ref().filter(|_| bend.source.var == *root) {
        let x = signed(bend.source.positive, threshold.value.to_rational()) * factor + &argument.constant;
        ranks.push(points.partition_point(|point| point.x < x));
    } else {
        ranks.push(if bend.target.positive { 0 } else { points.len() });
    }
    if let Some(cap) = bend.cap.as_ref().filter(|_| bend.target.var == var) {
        let y = signed(bend.target.positive, cap.value.to_rational());
        ranks.push(points.partition_point(|point| point.value < y));
    } else {
        ranks.push(if bend.target.positive { points.len() } else { 0 });
    }
    let (first, last) = (ranks[0].min(ranks[1]).saturating_sub(2), (ranks[0].max(ranks[1]) + 2).min(points.len() - 1));
    let mut near = Piecewise::from(function.table.line(first).clone());
    for point in &points[first..=last] {
        near.push(point.x.clone(), point.value.clone(), point.right.clone());
    }
    let (argument, value) = (Term::from(argument.clone()), Term::from(var));
    let low = (first > 0).then(|| &points[first]);
    let high = (last + 1 < points.len()).then(|| &points[last]);
    let [from, to] = [low, high].map(|end| end.map(|point| Bound::at(point.x.clone())));
    let within = Formula::member(argument.clone(), Set::of([Interval { low: from, high: to }]).into());
    let beyond = [(low, Comparison::Lt, Comparison::Le), (high, Comparison::Gt, Comparison::Ge)]
        .into_iter()
        .filter_map(|(end, side, order)| {
            let is_beyond = Formula::compare(&argument, side, &end?.x.clone().into());
            Some(is_beyond.implies(Formula::compare(&value, order, &end?.value.clone().into())))
        });
    Some(Formula::and(beyond.chain([within.implies(Formula::compare(
        &value,
        Comparison::Eq,
        &near.written_out(&argument),
    ))])))
}
