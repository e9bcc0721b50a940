//! From the names and numerals of a certificate to a model's variables and constraints.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::format::{self, Assigned, Certificate, Given, Grounds, Sign, Step, Variable};
use super::fraction::Fraction;
use super::replay::Rule;
use super::rules::{Bend, Limit, Line, Node};
use super::{Checked, reject, require};
use crate::logic::Var;
use crate::model::{Model, Origin};
use crate::number::{Rational, Value};
use crate::source::excerpt;

pub(super) struct Decoder<'a> {
    model: &'a Model,
    variables: FxHashMap<String, Var>,
    /// The indices of the constraints that are not domains.
    constraints: Vec<usize>,
    parts: usize,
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
    pub(super) fn new(model: &'a Model, parts: usize) -> Self {
        let variables = model.names().enumerate().map(|(index, (name, _))| (name, Var::new(index))).collect();
        let constraints = (0..model.constraints.len()).filter(|&index| !model.is_domain(index)).collect();
        Decoder { model, variables, constraints, parts }
    }

    fn variable(&self, name: &str) -> Checked<Var> {
        // A certificate may date from before models were read with their accents composed.
        let found = self.variables.get(name).or_else(|| self.variables.get(&name.nfc().collect::<String>()));
        found.copied().ok_or_else(|| reject(format!("the model has no variable {name}")))
    }

    fn part(&self, number: usize) -> Checked<usize> {
        require((1..=self.parts).contains(&number), || format!("the objectives have no part {number}"))?;
        Ok(number - 1)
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

    fn origin(&self, grounds: &Grounds) -> Checked<Origin> {
        match grounds {
            Grounds::Constraint(number) => match self.constraints.get(number.wrapping_sub(1)) {
                Some(&index) => Ok(Origin::Constraint(index)),
                None => Err(reject(format!("the model has no constraint {number}"))),
            },
            Grounds::Domain(name) => match self.model.domain(self.variable(name)?) {
                Some((index, _)) => Ok(Origin::Constraint(index)),
                None => Err(reject(format!("the model has no domain for {name}"))),
            },
            Grounds::Part(number) => Ok(Origin::Part(self.part(*number)?)),
            Grounds::Best(number) => Ok(Origin::Best(self.part(*number)?)),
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
            Step::Given(given) => Rule::Given(self.bend(given)?.into(), self.origin(&given.by)?),
            Step::Compose(walk) => Rule::Compose(walk.clone()),
            Step::Close(cycle) => Rule::Close(*cycle),
            Step::Turn(edge) => Rule::Turn(*edge),
        })
    }
}
