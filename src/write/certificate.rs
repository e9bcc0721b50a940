//! Certificates.

use indexmap::IndexMap;
use itertools::Itertools;

use super::json::{compact, optimum_text};
use crate::bend::{Bend, Derivation, Node, Rule, Use};
use crate::logic::{Linear, Var};
use crate::model::{Body, Model, Objective, Origin};
use crate::number::{Bound, Value};
use crate::solve::{BoundProof, Optimum, Solution};
use crate::verify::format::{
    Assigned, Best, Certificate, Citation, Claim, FORMAT, Given, Grounds, Limit, Rewriting, Sign, Step, Variable,
    hidden_name,
};

fn citation(cited: &Use) -> Citation {
    (cited.step() as Citation + 1) * if cited.mirrored { -1 } else { 1 }
}

/// A variable as certificates call it.
fn name(model: &Model, var: Var) -> String {
    if model.hidden(var).is_some() { hidden_name(model.hidden_number(var)) } else { model.name(var) }
}

/// Gives each constraint its number, from 1 and without the domains.
fn numbering(model: &Model) -> impl Fn(usize) -> usize + use<> {
    let domains: Vec<usize> = (0..model.constraints.len()).filter(|&index| model.is_domain(index)).collect();
    move |index| index + 1 - domains.partition_point(|&domain| domain < index)
}

fn rewriting(model: &Model) -> Option<Rewriting> {
    let (done, number) = (Some(&model.rewriting).filter(|_| model.has_been_rewritten())?, numbering(model));
    let runs = |constraints: &[usize]| {
        let numbers = constraints.iter().map(|&index| [number(index); 2]);
        numbers.coalesce(|a, b| if a[1] + 1 == b[0] { Ok([a[0], b[1]]) } else { Err((a, b)) }).collect()
    };
    let definitions = done.substitution.definitions.iter();
    Some(Rewriting {
        definitions: definitions.map(|&(var, equation)| (model.name(var), number(equation))).collect(),
        substituted: runs(&done.substitution.targets),
        unfolded: runs(&done.unfolded),
        objectives: done.unfolded_objectives.iter().map(|index| index + 1).collect(),
    })
}

fn steps(model: &Model, derivation: &Derivation<Origin>) -> Vec<Step> {
    let number = numbering(model);
    let grounds = |origin: Origin| match origin {
        Origin::Constraint(index) => match *model.written_body(index) {
            Body::Domain(var, _) => Grounds::Domain(model.name(Var::new(var as usize))),
            Body::Definition(var) => Grounds::Definition(name(model, Var::new(var as usize))),
            _ => Grounds::Constraint(number(index)),
        },
        Origin::Part(part) => Grounds::Part(part + 1),
        Origin::Best(part) => Grounds::Best(part + 1),
        Origin::Tight(multiplier) => Grounds::Tight(multiplier + 1),
        Origin::Optimum(objective) => Grounds::Optimum(objective + 1),
        Origin::Better(objective) => Grounds::Better(objective + 1),
    };
    let node = |node: Node| {
        let part = node.var().index().checked_sub(model.variables());
        let variable = part.map_or_else(|| Variable::Named(name(model, node.var())), |part| Variable::Part(part + 1));
        (if node.is_positive() { Sign::Plus } else { Sign::Minus }, variable)
    };
    let limit = |bound: &Bound| Limit { value: bound.value.to_string(), strict: bound.is_strict() };
    let given = |bend: &Bend, origin: Origin| Given {
        by: grounds(origin),
        edge: (!bend.is_false()).then(|| [bend.source, bend.target].map(node)),
        threshold: bend.threshold.as_ref().map(limit),
        line: bend.line.as_ref().map(|line| (line.gain.to_string(), limit(&line.offset))),
        cap: bend.cap.as_ref().map(limit),
    };
    let step = |rule: &Rule<Origin>| match rule {
        Rule::Given(bend, origin) => Step::Given(Box::new(given(bend, *origin))),
        Rule::Compose(walk) => Step::Compose(walk.iter().map(citation).collect()),
        Rule::Close(cycle) => Step::Close(citation(cycle)),
        Rule::Turn(edge) => Step::Turn(citation(edge)),
    };
    derivation.0.iter().map(step).collect()
}

fn blank(claim: Claim) -> Certificate {
    let (values, approach) = (IndexMap::new(), IndexMap::new());
    Certificate {
        format: FORMAT.into(),
        version: 1,
        claim,
        rewriting: None,
        values,
        objectives: Vec::new(),
        approach,
        steps: Vec::new(),
    }
}

pub(crate) fn of_refutation(model: &Model, refutation: &Derivation<Origin>) -> Certificate {
    let certificate =
        Certificate { steps: steps(model, refutation), rewriting: rewriting(model), ..blank(Claim::Refutation) };
    Certificate { version: certificate.least_version(), ..certificate }
}

fn claim(model: &Model, objective: &Objective, optimum: &Optimum) -> Best {
    let (value, attained) = optimum_text(objective, optimum);
    let mut best = Best { value, attained, ..Best::default() };
    let tangent = |linear: &Linear| {
        let terms = linear.terms().iter().map(|(var, factor)| (name(model, *var), factor.to_string()));
        (linear.constant.to_string(), terms.collect())
    };
    match &optimum.proof {
        None => {}
        Some(BoundProof::Parts(steps)) => best.parts = steps.iter().map(citation).collect(),
        Some(BoundProof::Refutation(step)) => best.refutation = Some(citation(step)),
        Some(BoundProof::Multipliers { tangents, steps }) => {
            best.tangents = tangents.iter().map(tangent).collect();
            best.multipliers =
                steps.iter().map(|(step, multiplier)| (citation(step), multiplier.to_string())).collect();
        }
    }
    best
}

/// Of an optimum if the solution comes with the proof of one, else of the solution alone.
pub(crate) fn of_solution(model: &Model, solution: &Solution) -> Certificate {
    let assigned = model.names().zip(&solution.values).map(|((name, boolean), value)| {
        (name, if boolean { Assigned::Boolean(value.is_positive()) } else { Assigned::Rational(value.to_string()) })
    });
    let mut certificate = Certificate { values: assigned.collect(), ..blank(Claim::Solution) };
    if let Some(derivation) = solution.derivation.as_ref().filter(|_| !solution.optima.is_empty()) {
        (certificate.claim, certificate.steps) = (Claim::Optimum, steps(model, derivation));
        for (objective, optimum) in model.objectives.iter().zip(&solution.optima) {
            certificate.objectives.push(claim(model, objective, optimum));
        }
        let parts = |value: &Value| [value.omega(), value.real(), value.delta()].map(|part| part.to_string());
        let names = (0..model.variables()).map(|index| name(model, Var::new(index)));
        certificate.approach = names.zip(solution.approach.iter().flatten().map(parts)).collect();
    }
    // Values alone are checked against the model as it is written, unless they spare the checker a large `exists`.
    if certificate.claim == Claim::Optimum || model.has_witnesses() {
        certificate.rewriting = rewriting(model);
        let assigned = |var: Var| (name(model, var), Assigned::Rational(solution.values[var.index()].to_string()));
        certificate.values.extend(model.hidden_variables().map(|(var, _)| assigned(var)));
    }
    Certificate { version: certificate.least_version(), ..certificate }
}

/// The file, with one step on each line.
pub(crate) fn text(mut certificate: Certificate) -> String {
    let steps: Vec<String> = std::mem::take(&mut certificate.steps).iter().map(compact).collect();
    let head = compact(&certificate);
    if steps.is_empty() {
        head + "\n"
    } else {
        format!("{},\"steps\":[\n{}\n]}}\n", &head[..head.len() - 1], steps.join(",\n"))
    }
}

/// What a certificate claims, in words.
pub(crate) fn claim_in_words(certificate: &Certificate) -> String {
    match certificate.claim {
        Claim::Solution => "the values are a solution".into(),
        Claim::Refutation => "the model has no solution".into(),
        Claim::Optimum => {
            let mut optima = certificate
                .objectives
                .iter()
                .map(|best| format!("{}{}", best.value, if best.attained { "" } else { " (not attained)" }));
            format!("the values are a solution, and the optimum is {}", optima.join(", then "))
        }
    }
}
