//! `mcsp compile` and `mcsp export`.

use itertools::Itertools;

use super::args::Target;
use super::{Context, Reply, check};
use crate::compile::{Compiler, Program, Verdict, pruned};
use crate::error::{Diagnostic, Error};
use crate::model::{Body, Subject};
use crate::write::compiled::{Compiled, Item};
use crate::write::smt;

pub(super) fn compile(context: &Context, target: Target, hull: bool) -> Result<Reply, Error> {
    let (model, effort) = (&context.read(None)?.model, &context.effort);
    context.watch.enter("compiling");
    let (mut compiler, mut program) = (Compiler::listing(), Program::default());
    let judged = check::judge_relations(context, model, &mut compiler)?;
    // The constraints are made of the pruned bends, which are fewer.
    judged.iter().for_each(|(instance, verdict)| compiler.remember(&instance.relation, verdict.clone()));
    let clauses = program.compile(model, model.constraints.len(), &mut compiler, effort)?;
    if !hull && !program.is_tractable() {
        return check::refused(context, model, &program, &mut compiler);
    }
    if !hull
        && model.variables() == 0
        && !model.has_constraints()
        && judged.iter().any(|(_, verdict)| matches!(verdict, Verdict::Refused(_)))
    {
        return check::refused_relations(context, model, &judged, &mut compiler);
    }

    let relaxed = |index: usize, subject: Subject| {
        let bends = compiler.relaxation(&subject.confined(), effort).and_then(|clauses| pruned(clauses, effort));
        Ok::<_, Diagnostic>(Item {
            index,
            bends: bends.map_err(|stop| Diagnostic::from(stop).at(subject.place))?,
            relaxed: true,
        })
    };
    let mut compiled = Compiled { model, relations: Vec::new(), constraints: Vec::new(), objectives: Vec::new() };
    for (instance, verdict) in judged {
        match verdict {
            Verdict::Closed(bends) => {
                compiled.relations.push(Item { index: instance.relation.index, bends, relaxed: false })
            }
            Verdict::Refused(_) if hull => {
                compiled.relations.push(relaxed(instance.relation.index, Subject::relation(model, instance))?)
            }
            Verdict::Refused(_) => {}
        }
    }
    for index in (0..model.constraints.len()).filter(|&index| !model.is_domain(index)) {
        let bends = program.bends(&clauses, index);
        compiled.constraints.push(match model.constraints[index].body {
            _ if program.hard.binary_search(&index).is_ok() => relaxed(index, Subject::constraint(model, index))?,
            Body::Call(..) if !program.needs_domains(index) => Item { index, bends, relaxed: false },
            _ => Item { index, bends: pruned(bends, effort)?, relaxed: false },
        });
    }
    compiled.objectives = model.objectives.iter().map(|objective| objective.term.flattened(effort)).try_collect()?;
    context.watch.enter("writing");
    Ok(context.text(if target == Target::Mcsp { compiled.to_model()? } else { compiled.to_smt()? }))
}

pub(super) fn export(context: &Context) -> Result<Reply, Error> {
    let model = &context.read(None)?.model;
    context.watch.enter("writing");
    Ok(context.text(smt::export(model)?))
}
