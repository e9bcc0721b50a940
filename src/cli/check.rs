//! `mcsp check`, and the refusals of the commands that need a tractable model.

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::output::Stream;
use super::{Context, Exit, Reply};
use crate::bend::Bijunctive;
use crate::compile::{Compiler, Program, Projection, Refusal, Verdict, Witness, hull, pruned};
use crate::effort::{Limited, attempt};
use crate::error::{Error, counted};
use crate::hardness::{Classes, Gadget, tractable_disjuncts};
use crate::logic::{Var, flatten};
use crate::model::{Body, Instance, Model, Objective, Subject};
use crate::pipeline::{Classification, Judged, Pipeline};
use crate::solve::{LinearProgramme, ObjectiveKind};
use crate::source::printable;
use crate::write::{Printer, definitions, json, objective, refusal, say};

/// Refusals that are shown in full, and then by their headline alone. `--json` has them all.
const TOLD: usize = 5;
const NAMED: usize = 20;
/// Instances of one relation that get a line each.
const INSTANCES: usize = 6;

/// Something that is not median-closed, and in how many instances.
struct Case<'a> {
    subject: Box<dyn Fn() -> Subject + 'a>,
    witness: &'a Witness,
    count: usize,
}

impl<'a> Case<'a> {
    fn of(model: &'a Model, refusal: &'a Refusal) -> Self {
        Case {
            subject: Box::new(|| Subject::constraint(model, refusal.constraints[0])),
            witness: &refusal.witness,
            count: refusal.constraints.len(),
        }
    }
}

/// The model as a linear programme, if that is a way out of a refusal.
fn programme(context: &Context, model: &Model) -> Limited<Option<LinearProgramme>> {
    Ok(LinearProgramme::of(model, &context.effort)?.ok())
}

/// The JSON member that says so.
fn programme_member(programme: Option<&LinearProgramme>) -> Json {
    match programme {
        Some(programme) => json!({"programme": if programme.has_integers() { "integer" } else { "linear" }}),
        None => json!({}),
    }
}

/// Tells of each case. If the model is a `programme`, a gadget would say nothing about it.
fn describe_refusals(
    context: &Context,
    cases: &[Case],
    programme: Option<&LinearProgramme>,
    stream: Stream,
    compiler: &mut Compiler,
) -> Limited<String> {
    let (mut out, effort) = (String::new(), &context.effort);
    for (place, case) in cases.iter().enumerate().take(NAMED) {
        let subject = (case.subject)();
        out += &stream.render(&refusal::headline(&subject, case.count));
        if place < TOLD {
            say!(out, "{}", refusal::witness(&subject.names, case.witness));
            out += &refusal::remedies(&subject, &tractable_disjuncts(&subject.formula, compiler, effort)?, programme);
            if programme.is_none_or(LinearProgramme::has_integers) {
                say!(out);
                out += &refusal::hardness(&subject, &Gadget::new(&subject.formula, case.witness, effort)?)?;
                out += &refusal::classes(&Classes::of(&subject.formula, effort)?);
            }
        }
        say!(out);
    }
    if cases.len() > NAMED {
        say!(out, "… and {} more, which --json lists\n", cases.len() - NAMED);
    }
    Ok(out)
}

/// The reply of a command that cannot go on, since constraints are not median-closed.
pub(super) fn refused(context: &Context, pipeline: &mut Pipeline) -> Result<Reply, Error> {
    let (compiler, model, program) = pipeline.compiler();
    let programme = programme(context, model)?;
    if context.common.json {
        let constraints = program.refusals().map(|refusal| json::refusal(model, refusal)).collect_vec();
        let object = json!({"status": "not-median-closed", "constraints": constraints, "unjudged": program.unjudged()});
        return Ok(Reply::json(
            Exit::Refused,
            json::compact(&json::merged(object, programme_member(programme.as_ref()))),
        ));
    }
    let cases = program.refusals().map(|refusal| Case::of(model, refusal)).collect_vec();
    let refusals = describe_refusals(context, &cases, programme.as_ref(), Stream::Error, compiler)?;
    Ok(Reply::complaint(Exit::Refused, refusals + &verdict(model, program)))
}

/// The reply of `run` where no method without search gives an objective's optimum.
pub(super) fn refused_objective(
    context: &Context,
    pipeline: &mut Pipeline,
    index: usize,
    witness: Option<&Witness>,
) -> Result<Reply, Error> {
    let kind = pipeline.objective_kinds(&context.effort)?[index];
    let model = pipeline.model();
    let programme = programme(context, model)?;
    let diagnostic = objective::refusal(model, &model.objectives[index], kind);
    if context.common.json {
        let head = json!({"message": diagnostic.message(), "kind": objective::kind_name(kind)});
        let mut details = json::merged(head, json::place(model, model.objectives[index].span));
        if let Some(witness) = witness {
            let name = |var: &Var| if var.index() < model.variables() { model.name(*var) } else { "(gain)".into() };
            details["variables"] = witness.variables.iter().map(name).collect();
            details["witness"] = json::witness(witness);
        }
        let object = json!({"status": "not-median-closed", "constraints": [], "objective": details});
        return Ok(Reply::json(
            Exit::Refused,
            json::compact(&json::merged(object, programme_member(programme.as_ref()))),
        ));
    }
    let search = "`mcsp run --search` is exact, but its time is not polynomial";
    let help = &programme.as_ref().map(refusal::export_advice).into_iter().chain([search]).join("; ");
    Ok(Reply::complaint(Exit::Refused, Stream::Error.render(&diagnostic.hint(help))))
}

/// The reply of `compile` for a file of relations alone, some of which are not median-closed.
pub(super) fn refused_relations(
    context: &Context,
    pipeline: &mut Pipeline,
    relations: &[Judged],
) -> Result<Reply, Error> {
    let (compiler, model, _) = pipeline.compiler();
    if context.common.json {
        let object =
            |judged: &Judged| json::relation(&model.relations[judged.index], &judged.verdict, judged.bend_count());
        let relations = relations.iter().map(object).collect_vec();
        return Ok(Reply::json(
            Exit::Refused,
            json::compact(&json!({"status": "not-median-closed", "constraints": [], "relations": relations})),
        ));
    }
    Ok(Reply::complaint(
        Exit::Refused,
        describe_refusals(context, &relation_cases(model, relations), None, Stream::Error, compiler)?,
    ))
}

/// The relations in runs that are one declaration, for different constants.
fn by_declaration<'a>(model: &Model, relations: &'a [Judged]) -> impl Iterator<Item = &'a [Judged]> {
    relations.chunk_by(|a, b| model.relations[a.index].span == model.relations[b.index].span)
}

/// One case for each relation that is refused, however many sets of constants it is refused for.
fn relation_cases<'a>(model: &'a Model, relations: &'a [Judged]) -> Vec<Case<'a>> {
    let case = |instances: &'a [Judged]| {
        let mut refused = instances.iter().filter_map(|judged| match &judged.verdict {
            Verdict::Refused(witness) => Some((&model.relations[judged.index], witness)),
            Verdict::Closed(_) => None,
        });
        let (instance, witness) = refused.next()?;
        Some(Case { subject: Box::new(|| Subject::relation(model, instance)), witness, count: 1 + refused.count() })
    };
    by_declaration(model, relations).filter_map(case).collect()
}

fn verdict(model: &Model, program: &Program) -> String {
    let total = (0..model.constraints.len()).filter(|&index| !model.is_domain(index)).count();
    let in_domains = program.in_domains.iter().filter(|&&index| !model.is_domain(index)).count();
    match (program.hard.len(), in_domains) {
        (0, _) if !model.rewriting.substitution.definitions.is_empty() => {
            "tractable: each constraint is median-closed once defined variables are substituted\n".into()
        }
        (0, 0) if total == 1 => "tractable: the constraint is median-closed\n".into(),
        (0, 0) => format!("tractable: all {total} constraints are median-closed\n"),
        (0, in_domains) => format!(
            "tractable: each constraint is median-closed, {in_domains} of {total} only within the declared domains\n"
        ),
        (hard, _) if program.unjudged() > 0 => format!(
            "not tractable: at least {} of {total} constraints {} not median-closed; `mcsp check` judges them all\n",
            hard - program.unjudged(),
            if hard - program.unjudged() == 1 { "is" } else { "are" }
        ),
        (hard, _) => format!(
            "not tractable: {hard} of {} {} not median-closed\n",
            counted(total, "constraint"),
            if hard == 1 { "is" } else { "are" }
        ),
    }
}

/// The projections of an accepted relation, each as its bends. There are none of a relation that is its own.
fn projections(context: &Context, subject: &Subject) -> Limited<Vec<(Projection, Bijunctive)>> {
    let effort = Compiler::default().allowance(&subject.formula, &context.effort);
    let all = || Projection::all(&flatten(&subject.formula, &effort)?, &subject.variables, &effort);
    let projections = if subject.variables.len() > 2 { attempt(all())?.unwrap_or_default() } else { Vec::new() };
    projections
        .into_iter()
        .map(|projection| pruned(hull(std::slice::from_ref(&projection)), &effort).map(|clauses| (projection, clauses)))
        .collect()
}

fn relation_object(context: &Context, model: &Model, judged: &Judged, explain: bool) -> Limited<Json> {
    let (instance, verdict) = (&model.relations[judged.index], &judged.verdict);
    let object = json::relation(instance, verdict, judged.bend_count());
    if !explain {
        return Ok(object);
    }
    if let Some((template, _)) = &judged.unfolded {
        let (hidden, form) = definitions::relation(model, instance, template);
        return Ok(json::merged(object, json!({"hidden": hidden, "form": form, "projections": []})));
    }
    let subject = Subject::relation(model, instance);
    let name = |var| (subject.names[subject.position(var)].clone(), false);
    let texts = |clauses: &Bijunctive| {
        clauses.conjuncts().map(|conjunct| Printer::new(&name).formula(&conjunct)).collect::<Limited<Vec<_>>>()
    };
    let details = match verdict {
        Verdict::Closed(clauses) => {
            let projection = |(projection, clauses): &(Projection, _)| {
                Ok(json!({"variables": projection.axes.map(|var| name(var).0), "form": texts(clauses)?}))
            };
            json!({"form": texts(clauses)?, "projections": projections(context, &subject)?.iter().map(projection).collect::<Limited<Vec<_>>>()?})
        }
        Verdict::Refused(_) => {
            let Classes { convex, min_closed, max_closed } = Classes::of(&subject.formula, &context.effort)?;
            json!({"convex": convex, "min_closed": min_closed, "max_closed": max_closed})
        }
    };
    Ok(json::merged(object, details))
}

/// A line for each relation.
fn summary(context: &Context, model: &Model, relations: &[Judged], explain: bool) -> Limited<String> {
    let mut out = String::new();
    for instances in by_declaration(model, relations) {
        let tells_all = explain && instances.iter().all(|judged| judged.unfolded.is_none());
        let (shown, rest) =
            instances.split_at(if tells_all || instances.len() <= INSTANCES { instances.len() } else { INSTANCES / 2 });
        for judged @ Judged { index, verdict, unfolded } in shown {
            let instance = &model.relations[*index];
            let (title, subject) = (printable(&instance.title()), Subject::relation(model, instance));
            let Verdict::Closed(clauses) = verdict else {
                say!(out, "  × {title} is not median-closed");
                continue;
            };
            say!(out, "  ✓ {title} is median-closed: {}", counted(judged.bend_count(), "bend"));
            if let Some((template, _)) = unfolded.as_ref().filter(|_| explain) {
                let (hidden, conjuncts) = definitions::relation(model, instance, template);
                say!(out, "    hidden variables:\n      {}", hidden.join("\n      "));
                say!(out, "    conjuncts:\n      {}", conjuncts.join("\n      "));
            } else if explain {
                out += &refusal::explanation(&subject, &projections(context, &subject)?, clauses);
            }
        }
        if let Some(first) = rest.first() {
            let instance = &model.relations[first.index];
            let closed = rest.iter().filter(|judged| judged.is_closed()).count();
            say!(
                out,
                "  … {} is median-closed for {closed} of {} more sets of constants",
                printable(&instance.name),
                rest.len()
            );
        }
    }
    model
        .unused
        .iter()
        .for_each(|name| say!(out, "  - {name} is never given its constants, so there is nothing to judge"));
    let out = if out.is_empty() { out } else { out + "\n" };
    Ok(if explain { out + &definitions::text(model) } else { out })
}

pub(super) fn check(context: &Context, explain: bool) -> Result<Reply, Error> {
    let pipeline = context.pipeline(Compiler::default())?;
    context.watch.enter("compiling");
    let Classification { tractable, relations, objectives, mut notes } = pipeline.classify(&context.effort)?;
    let (compiler, model, program) = pipeline.compiler();
    let exit = if tractable { Exit::Yes } else { Exit::No };

    context.watch.enter("explaining");
    let is_outside = !program.is_tractable() || objectives.contains(&ObjectiveKind::Search);
    let programme = if is_outside { programme(context, model)? } else { None };
    if context.common.json || program.is_tractable() {
        notes.extend(programme.as_ref().map(|programme| refusal::export_advice(programme).into()));
    }
    if context.common.json {
        let relations: Vec<Json> =
            relations.iter().map(|judged| relation_object(context, model, judged, explain)).try_collect()?;
        let constraints = program.refusals().map(|refusal| json::refusal(model, refusal)).collect_vec();
        let kind = |(own, kind): (&Objective, &ObjectiveKind)| {
            json::merged(json!({"kind": objective::kind_name(*kind)}), json::place(model, own.span))
        };
        let objectives = model.objectives.iter().zip(&objectives).map(kind).collect_vec();
        return Ok(Reply::json(
            exit,
            json::compact(&json::merged(
                json!({"tractable": tractable, "relations": relations, "constraints": constraints, "objectives": objectives, "notes": notes}),
                if explain { definitions::json(model) } else { json!({}) },
            )),
        ));
    }
    // A relation that a refused constraint merely applies is reported once, there.
    let applies = |refusal: &Refusal, instance: &Instance| matches!(model.constraints[refusal.constraints[0]].body, Body::Call(relation, _) if model.relations[relation as usize].span == instance.span);
    let untold = relations
        .iter()
        .filter(|judged| !program.refusals().any(|refusal| applies(refusal, &model.relations[judged.index])))
        .cloned()
        .collect_vec();
    let cases =
        program.refusals().map(|refusal| Case::of(model, refusal)).chain(relation_cases(model, &untold)).collect_vec();
    let stream = if context.common.output.is_some() { Stream::Plain } else { Stream::Output };
    let mut out = summary(context, model, &relations, explain)? + &objective::kinds(model, &objectives);
    out += &describe_refusals(context, &cases, programme.as_ref(), stream, compiler)?;
    for note in &notes {
        say!(out, "note: {note}");
    }
    match (model.has_constraints(), relations.iter().filter(|judged| !judged.is_closed()).count()) {
        (true, _) => out += &verdict(model, program),
        (false, 0) => say!(out, "tractable: there are no constraints, and every relation is median-closed"),
        (false, refused) => say!(
            out,
            "not tractable: {refused} of {} not median-closed",
            counted(relations.len(), "relation") + if refused == 1 { " is" } else { " are" }
        ),
    }
    Ok(Reply::new(exit, out))
}
