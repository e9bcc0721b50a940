//! `mcsp run` and `mcsp verify`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::answer::{Answer, Form};
use super::args::{Engine, Run};
use super::destination::{Destination, write_file};
use super::{Context, Exit, Reply, check};
use crate::compile::Compiler;
use crate::effort::Stop;
use crate::error::{Diagnostic, Error, Fallible, suggestion};
use crate::logic::Var;
use crate::model::Model;
use crate::number::Bound;
use crate::pipeline::{Explained, Pipeline};
use crate::read::{Outputs, Reading, composed, open};
use crate::solve::{Conflict, Incumbent, Outcome, Report, Request, Solution, Strategy};
use crate::source::printable;
use crate::verify::Failure;
use crate::verify::format::Certificate;
use crate::write::{certificate, explanation, incumbent, json, objective, say, svg};

/// The variable of a name, which may have lost its quotes to the shell or gained spaces.
fn variable(model: &Model, wanted: &str) -> Fallible<Var> {
    let names = || model.names().map(|(name, _)| name);
    let wanted = &*composed(wanted);
    let bare = |name: &str| name.replace(['"', '\'', ' '], "");
    let found =
        names().position(|name| name == wanted).or_else(|| names().position(|name| bare(&name) == bare(wanted)));
    found.map(Var::new).ok_or_else(|| {
        let element = names().find(|name| name.strip_prefix(wanted).is_some_and(|rest| rest.starts_with('[')));
        let help =
            element.map(|name| format!("name one element, such as `{name}`")).or_else(|| suggestion(wanted, names()));
        Diagnostic::new(format!("`--why {wanted}`: the model has no such variable")).advising(help)
    })
}

/// One run, once the model is compiled.
struct Runner<'a> {
    context: &'a Context<'a>,
    arguments: &'a Run,
    pipeline: &'a mut Pipeline,
    request: &'a Request,
    outputs: Option<Arc<Outputs>>,
    form: Form,
    /// Further members of the JSON object.
    extra: Json,
    remarks: String,
}

pub(super) fn run(context: &Context, arguments: &Run) -> Result<Reply, Error> {
    let Reading { model, outputs, .. } = context.read(None)?;
    let pipeline = Box::leak(Box::new(Pipeline::new(model, Compiler::for_solving(arguments.search))));
    let (model, effort) = (pipeline.model(), &context.effort);
    for path in arguments.certificate.iter().chain(&arguments.gantt) {
        context.protect(path, model.sources.iter().map(|source| Path::new(&source.name)))?;
    }
    keep_apart([
        ("--certificate", &arguments.certificate),
        ("--gantt", &arguments.gantt),
        ("-o", &context.common.output),
    ])?;
    if arguments.gantt.is_some() && outputs.is_none() {
        return Err(svg::no_schedule().into());
    }
    if arguments.prices && model.objectives.is_empty() {
        return Err(Diagnostic::new("`--prices`: the model has no objective")
            .hint("add `minimize` or `maximize`")
            .into());
    }
    let strategy = match arguments.engine {
        Engine::Auto => Strategy::Auto,
        Engine::Lift => Strategy::Lift,
        Engine::Elimination => Strategy::Elimination,
    };
    let why = arguments.why.iter().map(|name| variable(model, name)).try_collect()?;
    let request = Request {
        strategy,
        ranges: arguments.ranges,
        optimal_ranges: outputs.as_deref().is_some_and(Outputs::may_ask_for_ranges),
        search: arguments.search,
        gap: arguments.gap.clone(),
        progress: context.watch.progress().clone(),
        certify: arguments.certificate.is_some(),
        prices: arguments.prices,
        why,
        budget: None,
    };

    context.watch.enter("compiling");
    let answered = pipeline.solve_booleans(&request, effort)?;
    if answered.is_none() {
        pipeline.compile(effort)?;
    }
    let (model, bends) = (pipeline.model(), pipeline.clauses().len());
    let sizes = [("variables", model.variables()), ("constraints", model.constraints.len()), ("bends", bends)];
    context.watch.enter("solving");
    let Report { outcome, engine, counters } = answered.map_or_else(|| pipeline.solve(&request, effort), Ok)?;

    let form = Form::of(arguments, outputs.is_some());
    let mut runner = Runner {
        context,
        arguments,
        pipeline,
        request: &request,
        outputs,
        form,
        extra: json!({}),
        remarks: String::new(),
    };
    if engine == "search" {
        runner.extra["search"] = true.into();
        let cause =
            if runner.pipeline.program().refusals().len() > 0 { "a constraint is not median-closed, so " } else { "" };
        say!(runner.remarks, "note: {cause}this took search, whose time is not polynomial");
    }
    let mut reply = runner.reply(outcome)?;
    reply.remarks.insert_str(0, &runner.remarks);
    if arguments.stats {
        let counts = sizes.into_iter().map(|(name, size)| (name, size as u64)).chain(counters);
        add_statistics(context, &mut reply, engine, counts.collect());
    }
    // A certificate or a chart on standard output has that to itself.
    if arguments.certificate.iter().chain(&arguments.gantt).any(|path| path == Path::new("-"))
        && context.common.output.is_none()
        && matches!(reply.exit, Exit::Yes | Exit::No)
    {
        reply.remarks.insert_str(0, &std::mem::take(&mut reply.result));
    }
    Ok(reply)
}

/// Refuses to write what two options give to one file.
fn keep_apart(options: [(&str, &Option<PathBuf>); 3]) -> Fallible<()> {
    let given = options.into_iter().filter_map(|(option, path)| Some((option, path.as_deref()?))).collect_vec();
    for [(first, path), (second, other)] in given.into_iter().array_combinations() {
        let destination = Destination::of(path)?;
        if matches!(destination, Destination::File(_)) && destination == Destination::of(other)? {
            let message = format!("`{first}` and `{second}` both name {}", other.display());
            return Err(Diagnostic::new(message).hint("give each a file of its own"));
        }
    }
    Ok(())
}

fn add_statistics(context: &Context, reply: &mut Reply, engine: &str, counts: Vec<(&str, u64)>) {
    let times = context.watch.times();
    if context.common.json && reply.result.starts_with('{') {
        let seconds: Map<_, _> =
            times.iter().map(|(phase, time)| ((*phase).into(), time.as_secs_f64().into())).collect();
        let counts: Map<_, _> = counts.into_iter().map(|(name, count)| (name.into(), count.into())).collect();
        let stats = json::compact(&json!({"engine": engine, "seconds": seconds, "counters": counts}));
        reply.result = json::with_member(reply.result.trim_end(), "stats", &stats) + "\n";
        return;
    }
    times.iter().for_each(|(phase, time)| say!(reply.remarks, "{phase:<12} {:.3} s", time.as_secs_f64()));
    say!(reply.remarks, "{:<12} {engine}", "engine");
    counts.iter().for_each(|(name, count)| say!(reply.remarks, "{name:<12} {count}"));
}

impl Runner<'_> {
    fn reply(&mut self, outcome: Outcome) -> Result<Reply, Error> {
        self.context.watch.enter(if let Outcome::Refuted(_) = outcome { "explaining" } else { "writing" });
        self.certify(&outcome)?;
        Ok(match outcome {
            Outcome::Solved(solution) => {
                if self.arguments.certificate.is_some() && solution.derivation.is_none() && !solution.optima.is_empty()
                {
                    self.remarks += "note: this optimum comes without a proof, so the certificate shows only that the values are a solution\n";
                }
                if self.form.is_tabular()
                    && solution.optima.iter().any(|optimum| optimum.score.as_ref().is_none_or(Bound::is_strict))
                {
                    self.remarks +=
                        "note: an objective is unbounded or not attained, so these values are not optimal for it\n";
                }
                if self.arguments.prices && solution.prices.is_none() {
                    self.remarks += "note: there are no prices: they take a finite optimum, rows of two variables, \
                        and integers that cost nothing to keep whole\n";
                }
                if self.form.is_tabular() {
                    self.remarks += objective::shares_and_prices(self.pipeline.model(), &solution).trim_start();
                }
                let extra = self.extra.take();
                let answer = self.answer(&solution)?;
                self.draw(&answer)?;
                answer.solved(self.form, &solution, extra)?
            }
            Outcome::Refuted(conflict) => self.refuted(conflict)?,
            Outcome::Refused => check::refused(self.context, self.pipeline)?,
            Outcome::HardObjective(index, witness) => {
                check::refused_objective(self.context, self.pipeline, index, witness.as_ref())?
            }
            Outcome::Interrupted(stop, best) => match &stop {
                Stop::Limit(limit) => self.incumbent((Exit::Limit, limit), &best)?,
                Stop::Cancelled => self.incumbent(self.context.watch.cancellation(), &best)?,
                Stop::Internal(_) => return Err(stop.into()),
            },
            Outcome::WithinGap(best) => self.incumbent((Exit::Yes, "within the gap"), &best)?,
        })
    }

    fn answer<'r>(&'r self, solution: &'r Solution) -> Result<Answer<'r>, Error> {
        let tables = |outputs| self.pipeline.outputs(outputs, solution, self.request, &self.context.effort);
        Ok(Answer {
            model: self.pipeline.model(),
            values: &solution.values,
            ranges: solution.ranges.as_deref(),
            outputs: self.outputs.as_deref().map(tables).transpose()?,
        })
    }

    /// Writes the Gantt chart, if one is asked for and the answer has its tables.
    fn draw(&self, answer: &Answer) -> Fallible<()> {
        match (&self.arguments.gantt, &answer.outputs) {
            (Some(path), Some(tables)) => write_file(path, svg::gantt(tables)?),
            _ => Ok(()),
        }
    }

    /// Writes the certificate, if one is asked for and the outcome has one.
    fn certify(&mut self, outcome: &Outcome) -> Fallible<()> {
        let Some(path) = &self.arguments.certificate else { return Ok(()) };
        match (self.pipeline.certificate(outcome), outcome) {
            (Some(certificate), _) => {
                self.context.certified.set(true);
                write_file(path, certificate::text(certificate))?
            }
            (None, Outcome::Refuted(_)) => {
                self.remarks += "note: search gives no refutation, so no certificate is written\n"
            }
            (None, _) => {}
        }
        Ok(())
    }

    fn refuted(&mut self, conflict: Conflict) -> Result<Reply, Error> {
        let (model, effort) = (self.pipeline.model(), &self.context.effort);
        let mut unshrunk = Conflict::unproved(conflict.constraints.clone());
        let (conflict, explanation) = match self.pipeline.explain(conflict, effort) {
            Ok(Explained { conflict, explanation }) => (conflict, explanation),
            // The answer is known, so the time limit only cuts its explanation short.
            Err(Stop::Cancelled) if self.context.watch.cancellation().0 == Exit::Limit => {
                unshrunk.widen(model, self.pipeline.program());
                (unshrunk, None)
            }
            Err(stop) => return Err(stop.into()),
        };
        if self.context.common.json {
            let object = json::conflict(model, &conflict, explanation.as_ref(), self.extra.take());
            return Ok(Reply::json(Exit::No, object));
        }
        let text = explanation::conflict(model, &conflict, explanation.as_ref())
            + &objective::relaxation_hint(model, &conflict.constraints);
        Ok(if self.form.is_tabular() { Reply::complaint(Exit::No, text) } else { Reply::new(Exit::No, text) })
    }

    /// The best solution that search has found.
    fn incumbent(&self, (exit, reason): (Exit, &str), best: &Incumbent) -> Result<Reply, Error> {
        let (model, values) = (self.pipeline.model(), &best.values);
        let outputs = self.outputs.as_ref().and_then(|outputs| self.pipeline.outputs_so_far(outputs, best));
        let answer = Answer { model, values, ranges: None, outputs };
        self.draw(&answer)?;
        let object = || incumbent::json(model, if exit == Exit::Yes { "sat" } else { "unknown" }, reason, best);
        let head = format!("{reason}: this is the best solution so far, and may not be optimal\n");
        let head = head + &incumbent::objectives(model, best);
        if self.form.is_tabular() {
            let mut reply = Reply { remarks: head, ..answer.tabular(self.form, exit)? };
            if self.context.common.json {
                reply.result = object() + "\n";
            }
            return Ok(reply);
        }
        if self.form == Form::Json {
            return Ok(Reply::json(exit, answer.json(object())));
        }
        Ok(Reply::new(exit, head + &answer.text()))
    }
}

pub(super) fn verify(context: &Context, path: &Path) -> Result<Reply, Error> {
    let model = &context.read(None)?.model;
    context.common.output.iter().try_for_each(|output| context.protect(output, [path]))?;
    let certificate = Certificate::parse(&open(path)?)?;
    context.watch.enter("verifying");
    let proved = certificate::claim_in_words(&certificate);
    let (exit, object, text) = match certificate.verify(model, &context.effort) {
        Ok(()) => (Exit::Yes, json!({"status": "accepted", "claim": certificate.claim}), format!("accepted: {proved}")),
        Err(Failure::Rejected(reason)) => {
            (Exit::No, json!({"status": "rejected", "reason": reason}), format!("rejected: {reason}"))
        }
        Err(Failure::Stopped(stop)) => return Err(stop.into()),
    };
    Ok(if context.common.json {
        Reply::json(exit, json::compact(&object))
    } else {
        Reply::new(exit, printable(&text) + "\n")
    })
}
