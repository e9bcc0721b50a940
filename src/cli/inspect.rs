//! `mcsp gadget`, `mcsp plot` and `mcsp graph`.

use std::path::Path;

use super::{Context, Reply};
use crate::compile::Compiler;
use crate::error::{Error, Fallible};
use crate::pipeline::{Decision, Examined, Pipeline};
use crate::read::{Cnf, Reading, open};
use crate::solve::Request;
use crate::write::dot;

fn examine(context: &Context, Reading { model, subject, .. }: Reading, name: &str) -> Fallible<Examined> {
    context.watch.enter("compiling");
    Pipeline::new(model, Compiler::default()).examine(name, subject, &context.effort)
}

pub(super) fn gadget(context: &Context, name: &str, reduce: Option<&Path>) -> Result<Reply, Error> {
    let reading = context.read(Some(name))?;
    context.common.output.iter().try_for_each(|output| context.protect(output, reduce))?;
    let formula = reduce.map(|path| Cnf::parse(&open(path)?)).transpose()?;
    Ok(context.text(examine(context, reading, name)?.gadget(formula.as_ref(), &context.effort)?))
}

pub(super) fn plot(context: &Context, name: &str) -> Result<Reply, Error> {
    let reading = context.read(Some(name))?;
    Ok(context.text(examine(context, reading, name)?.plot(&context.effort)?))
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
