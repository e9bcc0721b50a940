//! `mcsp gadget`, `mcsp plot` and `mcsp graph`.

use std::path::Path;

use itertools::Itertools;

use super::{Context, Reply};
use crate::compile::{Compiler, Projection, Verdict, Witness};
use crate::error::{Diagnostic, Error, Fallible, suggestion};
use crate::hardness::Gadget;
use crate::limits;
use crate::logic::flatten;
use crate::model::{Model, Subject};
use crate::pipeline::{Decision, Pipeline};
use crate::read::{Cnf, Reading, open};
use crate::solve::Request;
use crate::write::{dot, gadget, svg};

fn unknown(model: &Model, name: &str) -> Diagnostic {
    if model.unused.iter().any(|unused| unused == name) {
        return Diagnostic::new(format!("`{name}` takes constants, and the model gives it none"))
            .advising(format!("name them: `{name}[...]`"));
    }
    let labels = model.sites.iter().filter_map(|site| site.label.as_deref());
    let known = model.listed().into_iter().map(|instance| &*instance.name).chain(labels).unique().collect_vec();
    let list = (!known.is_empty()).then(|| format!("it has `{}`", known.iter().take(20).join("`, `")));
    Diagnostic::new(format!("the model has no relation or labelled constraint `{name}`"))
        .advising(suggestion(name, &known).or(list))
}

/// What a name stands for, and any witness. Of several instances, that is the first that is refused, or else the first.
fn find(
    context: &Context,
    Reading { model, subject, .. }: Reading,
    name: &str,
) -> Fallible<(Subject, Option<Witness>)> {
    context.watch.enter("compiling");
    let (mut pipeline, mut first) = (Pipeline::new(model, Compiler::default()), None);
    let (compiler, model, _) = pipeline.compiler();
    let named = model.listed().into_iter().filter(|instance| *instance.name == *name && subject.is_none());
    for instance in subject.iter().map(|&index| &model.relations[index]).chain(named) {
        match compiler
            .relation(&instance.relation, &context.effort)
            .map_err(|stop| Diagnostic::from(stop).at(model.place(instance.span)))?
        {
            Verdict::Refused(witness) => return Ok((Subject::relation(model, instance), Some(witness.clone()))),
            Verdict::Closed(_) => _ = first.get_or_insert_with(|| Subject::relation(model, instance)),
        }
    }
    let labelled =
        (0..model.constraints.len()).filter(|&index| model.site_of(index).label.as_deref() == Some(name)).collect_vec();
    if !labelled.is_empty() && subject.is_none() {
        pipeline.compile(&context.effort)?;
        let (model, program) = (pipeline.model(), pipeline.program());
        if let Some(refusal) =
            program.refusals().find(|refusal| labelled.binary_search(&refusal.constraints[0]).is_ok())
        {
            return Ok((Subject::constraint(model, refusal.constraints[0]), Some(refusal.witness.clone())));
        }
    }
    let model = pipeline.model();
    let closed = first.or_else(|| labelled.first().map(|&index| Subject::constraint(model, index)));
    closed.map(|subject| (subject, None)).ok_or_else(|| unknown(model, name))
}

pub(super) fn gadget(context: &Context, name: &str, reduce: Option<&Path>) -> Result<Reply, Error> {
    let reading = context.read(Some(name))?;
    context.common.output.iter().try_for_each(|output| context.protect(output, reduce))?;
    let formula = reduce.map(|path| Cnf::parse(&open(path)?)).transpose()?;
    let (subject, witness) = find(context, reading, name)?;
    let witness = witness.ok_or_else(|| {
        Diagnostic::new(format!("{} is median-closed, so it has no gadget", subject.title)).at(subject.place.clone())
    })?;
    Ok(context.text(gadget::model(
        &subject,
        &Gadget::new(&subject.formula, &witness, &context.effort)?,
        formula.as_ref(),
    )?))
}

pub(super) fn plot(context: &Context, name: &str) -> Result<Reply, Error> {
    let (subject, witness) = find(context, context.read(Some(name))?, name)?;
    if subject.variables.len() > limits::PLOTTED {
        return Err(Diagnostic::limit(format!("a plot is limited to {} variables", limits::PLOTTED))
            .at(subject.place)
            .into());
    }
    let effort = Compiler::default().allowance(&subject.confined(), &context.effort);
    let picture = flatten(&subject.confined(), &effort)
        .and_then(|flat| Projection::all(&flat, &subject.variables, &effort))
        .and_then(|projections| svg::plot(&subject, &projections, witness.as_ref(), &effort));
    Ok(context.text(picture.map_err(|stop| Diagnostic::from(stop).at(subject.place))?))
}

pub(super) fn graph(context: &Context) -> Result<Reply, Error> {
    let (pipeline, effort) = (context.pipeline(Compiler::default())?, &context.effort);
    context.watch.enter("solving");
    let conflict = match pipeline.decide(&Request::default(), effort)? {
        Decision::Unsatisfiable => pipeline.conflict().map(|found| pipeline.shrink(found, effort)).transpose()?,
        Decision::Satisfiable | Decision::Refused => None,
    };
    let conflict = conflict.map_or(Vec::new(), |conflict| conflict.constraints);
    Ok(context.text(dot::graph(pipeline.model(), pipeline.program(), pipeline.clauses(), &conflict)))
}
