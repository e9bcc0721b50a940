//! `mcsp compile` and `mcsp export`.

use std::path::Path;

use itertools::Itertools;

use super::args::{ExportFormat, Target};
use super::{Context, Reply, check};
use crate::compile::{Compiler, Verdict, pruned};
use crate::error::{Diagnostic, Error};
use crate::model::{Body, Subject};
use crate::pipeline::Judged;
use crate::solve::LinearProgramme;
use crate::write::compiled::{Compiled, Item};
use crate::write::{lp, smt};

pub(super) fn compile(context: &Context, target: Target, hull: bool) -> Result<Reply, Error> {
    let (pipeline, effort) = (context.pipeline(Compiler::listing())?, &context.effort);
    context.watch.enter("compiling");
    let judged = pipeline.judge_relations(effort)?;
    // The constraints are made of the pruned bends, which are fewer.
    let (compiler, model, _) = pipeline.compiler();
    for Judged { index, verdict, .. } in judged.iter().filter(|judged| judged.unfolded.is_none()) {
        compiler.remember(&model.relations[*index].relation, verdict.clone());
    }
    pipeline.compile(effort)?;
    if !hull && !pipeline.program().is_tractable() {
        return check::refused(context, pipeline);
    }
    let only_relations = pipeline.model().variables() == 0 && !pipeline.model().has_constraints();
    if !hull && only_relations && !judged.iter().all(Judged::is_closed) {
        return check::refused_relations(context, pipeline, &judged);
    }

    let (model, program, clauses) = (pipeline.model(), pipeline.program(), pipeline.clauses());
    let relaxed = |index: usize, subject: Subject| {
        let bends =
            Compiler::listing().relaxation(&subject.confined(), effort).and_then(|clauses| pruned(clauses, effort));
        Ok::<_, Diagnostic>(Item {
            index,
            bends: bends.map_err(|stop| Diagnostic::from(stop).at(subject.place))?,
            relaxed: true,
        })
    };
    let mut compiled = Compiled { model, relations: Vec::new(), constraints: Vec::new(), objectives: Vec::new() };
    for Judged { index, verdict, .. } in judged.into_iter().filter(|judged| judged.unfolded.is_none()) {
        match verdict {
            Verdict::Closed(bends) => compiled.relations.push(Item { index, bends, relaxed: false }),
            Verdict::Refused(_) if hull => {
                compiled.relations.push(relaxed(index, Subject::relation(model, &model.relations[index]))?)
            }
            Verdict::Refused(_) => {}
        }
    }
    for index in
        (0..model.constraints.len()).filter(|&index| !matches!(model.constraints[index].body, Body::Domain(..)))
    {
        let bends = program.bends(clauses, index);
        compiled.constraints.push(match model.constraints[index].body {
            _ if program.hard.binary_search(&index).is_ok() => relaxed(index, Subject::constraint(model, index))?,
            Body::Definition(_) => Item { index, bends, relaxed: false },
            Body::Call(..) if !program.needs_domains(index) => Item { index, bends, relaxed: false },
            _ => Item { index, bends: pruned(bends, effort)?, relaxed: false },
        });
    }
    compiled.objectives = model.objectives.iter().map(|objective| objective.term.flattened(effort)).try_collect()?;
    context.watch.enter("writing");
    Ok(context.text(if target == Target::Mcsp { compiled.to_model()? } else { compiled.to_smt()? }))
}

pub(super) fn export(context: &Context, format: Option<ExportFormat>) -> Result<Reply, Error> {
    let model = &context.read(None)?.model;
    context.watch.enter("writing");
    let extension = context.common.output.as_deref().and_then(Path::extension).unwrap_or_default();
    let by_name = if extension.eq_ignore_ascii_case("lp") { ExportFormat::Lp } else { ExportFormat::Smt2 };
    match format.unwrap_or(by_name) {
        ExportFormat::Smt2 => Ok(context.text(smt::export(model)?)),
        ExportFormat::Lp => {
            let programme = LinearProgramme::of(model, &context.effort)?.map_err(|at| lp::obstacle(model, at))?;
            let remarks = lp::losses(&programme).iter().map(|loss| format!("note: {loss}\n")).collect();
            Ok(Reply { remarks, ..context.text(lp::text(model, &programme)) })
        }
    }
}
