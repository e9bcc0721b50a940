//! From the names and numerals of a certificate to a model's variables and constraints.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::format::{self, Assigned, Certificate, Given, Grounds, Sign, Step, Tangent, Variable};
use super::fraction::Fraction;
use super::replay::{Assumed, Rule};
use super::rules::{Bend, Limit, Line, Node};
use super::{Checked, reject, require};
use crate::logic::{Linear, Term, Var};
use crate::model::{Model, Origin};
use crate::number::{Rational, Value};
use crate::source::excerpt;

pub(super) struct Decoder<'a> {
    model: &'a Model,
    variables: FxHashMap<String, Var>,
    /// The indices of the constraints that are not domains.
    constraints: Vec<usize>,
    /// By objective: how many parts there are up to its end, and how many multipliers.
    part_ends: Vec<usize>,
    multiplier_ends: Vec<usize>,
}

fn running_totals(counts: impl Iterator<Item = usize>) -> Vec<usize> {
    let add = |total: &mut usize, count| {
        *total += count;
        Some(*total)
    };
    counts.scan(0, add).collect()
}

/// The index of what is counted from 1.
fn index_among(number: usize, count: Option<&usize>, what: &str) -> Checked<usize> {
    require((1..=*count.unwrap_or(&0)).contains(&number), || format!("the objectives have no {what} {number}"))?;
    Ok(number - 1)
}

fn rational(text: &str) -> Checked<Rational> {
    text.parse().map_err(|_| reject(format!("`{}` is not a number", excerpt(text, 40))))
}

pub(super) fn number(text: &str) -> Checked<Fraction> {
    Ok(Fraction::from(&rational(text)?))
}

fn limit(written: &format::Limit) -> Checked<Limit> {
    Ok(Limit { value: number(&written.value)?, strict: written.strict })
}

fn line((gain, offset): &(String, format::Limit)) -> Checked<Line> {
    let gain = number(gain)?;
    require(gain.sign().is_gt(), || "a gain is not positive".into())?;
    Ok(Line { gain, offset: limit(offset)? })
}

impl<'a> Decoder<'a> {
    pub(super) fn new(model: &'a Model, parts: &[Vec<Term>], certificate: &Certificate) -> Self {
        let declared = model.names().enumerate().map(|(index, (name, _))| (name, Var::new(index)));
        let hidden = model.hidden_variables().zip(1..).map(|((var, _), number)| (format::hidden_name(number), var));
        let variables = declared.chain(hidden).collect();
        let constraints = (0..model.constraints.len()).filter(|&index| !model.is_domain(index)).collect();
        let part_ends = running_totals(parts.iter().map(Vec::len));
        let multiplier_ends = running_totals(certificate.objectives.iter().map(|best| best.multipliers.len()));
        Decoder { model, variables, constraints, part_ends, multiplier_ends }
    }

    pub(super) fn parts_of(&self, objective: usize) -> Range<usize> {
        objective.checked_sub(1).map_or(0, |before| self.part_ends[before])..self.part_ends[objective]
    }

    pub(super) fn linear(&self, (constant, terms): &Tangent) -> Checked<Linear> {
        let terms = terms.iter().map(|(name, factor)| Ok((self.variable(name)?, rational(factor)?)));
        Ok(Linear::new(terms.collect::<Checked<Vec<_>>>()?, rational(constant)?))
    }

    pub(super) fn variable(&self, name: &str) -> Checked<Var> {
        // A certificate may date from before models were read with their accents composed.
        let found = self.variables.get(name).or_else(|| self.variables.get(&name.nfc().collect::<String>()));
        found.copied().ok_or_else(|| reject(format!("the model has no variable {name}")))
    }

    fn part(&self, number: usize) -> Checked<usize> {
        index_among(number, self.part_ends.last(), "part")
    }

    fn objective(&self, number: usize) -> Checked<usize> {
        index_among(number, Some(&self.part_ends.len()), "number")
    }

    fn assumed(&self, origin: Origin) -> Assumed {
        let through = |ends: &[usize], index: usize| 1 + ends.partition_point(|&end| end <= index);
        let (optima, better) = match origin {
            Origin::Constraint(_) | Origin::Part(_) => (0, None),
            Origin::Best(part) => (through(&self.part_ends, part), None),
            Origin::Tight(multiplier) => (through(&self.multiplier_ends, multiplier), None),
            Origin::Optimum(objective) => (objective + 1, None),
            Origin::Better(objective) => (0, Some((objective, objective))),
        };
        Assumed { optima, better }
    }

    /// A value for each variable of the model, and for no other.
    fn point<T>(&self, given: &IndexMap<String, T>, value: impl Fn(&T) -> Checked<Value>) -> Checked<Vec<Value>> {
        let mut point = vec![None; self.model.variables()];
        for (name, written) in given {
            point[self.variable(name)?.index()] = Some(value(written)?);
        }
        let missing = |index| reject(format!("there is no value for {}", self.model.name(Var::new(index))));
        point.into_iter().enumerate().map(|(index, value)| value.ok_or_else(|| missing(index))).collect()
    }

    pub(super) fn values(&self, certificate: &Certificate) -> Checked<Vec<Value>> {
        self.point(&certificate.values, |value| match value {
            Assigned::Boolean(truth) => Ok(Rational::from(i64::from(*truth)).into()),
            Assigned::Rational(text) => rational(text).map(Value::from),
        })
    }

    pub(super) fn approach(&self, certificate: &Certificate) -> Checked<Vec<Value>> {
        self.point(&certificate.approach, |[omega, real, delta]| {
            Ok(Value::new(rational(omega)?, rational(real)?, rational(delta)?))
        })
    }

    pub(super) fn constraint(&self, number: usize) -> Checked<usize> {
        let index = self.constraints.get(number.wrapping_sub(1));
        index.copied().ok_or_else(|| reject(format!("the model has no constraint {number}")))
    }

    fn origin(&self, grounds: &Grounds) -> Checked<Origin> {
        match grounds {
            Grounds::Constraint(number) => self.constraint(*number).map(Origin::Constraint),
            Grounds::Domain(name) => match self.model.domain_constraint(self.variable(name)?) {
                Some(index) => Ok(Origin::Constraint(index)),
                None => Err(reject(format!("the model has no domain for {name}"))),
            },
            Grounds::Definition(name) => match self.model.definition(self.variable(name)?) {
                Some(index) => Ok(Origin::Constraint(index)),
                None => Err(reject(format!("the model has no definition of {name}"))),
            },
            Grounds::Part(number) => Ok(Origin::Part(self.part(*number)?)),
            Grounds::Best(number) => Ok(Origin::Best(self.part(*number)?)),
            Grounds::Tight(number) => {
                index_among(*number, self.multiplier_ends.last(), "multiplier").map(Origin::Tight)
            }
            Grounds::Optimum(number) => Ok(Origin::Optimum(self.objective(*number)?)),
            Grounds::Better(number) => Ok(Origin::Better(self.objective(*number)?)),
        }
    }

    fn node(&self, (sign, variable): &(Sign, Variable)) -> Checked<Node> {
        let var = match variable {
            Variable::Named(name) => self.variable(name)?,
            Variable::Part(number) => Var::new(self.model.variables() + self.part(*number)?),
        };
        Ok(Node { var, positive: *sign == Sign::Plus })
    }

    fn bend(&self, given: &Given) -> Checked<Bend> {
        let literals = Bend {
            threshold: given.threshold.as_ref().map(limit).transpose()?,
            line: given.line.as_ref().map(line).transpose()?,
            cap: given.cap.as_ref().map(limit).transpose()?,
            ..Bend::falsehood()
        };
        match &given.edge {
            Some([source, target]) => Ok(Bend { source: self.node(source)?, target: self.node(target)?, ..literals }),
            None if literals.is_false() => Ok(literals),
            None => Err(reject("a bend has literals but no edge")),
        }
    }

    pub(super) fn rule(&self, step: &Step) -> Checked<Rule> {
        Ok(match step {
            Step::Given(given) => {
                let (bend, origin) = (self.bend(given)?, self.origin(&given.by)?);
                Rule::Given(bend.into(), origin, self.assumed(origin))
            }
            Step::Compose(walk) => Rule::Compose(walk.clone()),
            Step::Close(cycle) => Rule::Close(*cycle),
            Step::Turn(edge) => Rule::Turn(*edge),
        })
    }
}
