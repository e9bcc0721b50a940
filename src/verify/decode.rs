//! From the names and numerals of a certificate to a model's variables and constraints.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::format::{Assigned, Certificate, Citation, Given, Grounds, Limit, Sign, Step, Variable};
use super::{Checked, Failure, reject};
use crate::bend::{Bend, Derivation, Line, Node, Rule, Use};
use crate::logic::Var;
use crate::model::{Model, Origin};
use crate::number::{Bound, Rational, Value};
use crate::source::excerpt;

pub(super) struct Decoder<'a> {
    model: &'a Model,
    variables: FxHashMap<String, Var>,
    /// The constraints that are no domains.
    constraints: Vec<usize>,
    parts: usize,
}

pub(super) fn rational(text: &str) -> Checked<Rational> {
    text.parse().map_err(|_| reject(format!("`{}` is not a number", excerpt(text, 40))))
}

pub(super) fn citation(citation: Citation) -> Use {
    Use::new((citation.unsigned_abs() as usize).wrapping_sub(1), citation < 0)
}

impl<'a> Decoder<'a> {
    pub(super) fn new(model: &'a Model, parts: usize) -> Self {
        let variables = model.names().enumerate().map(|(index, (name, _))| (name, Var::new(index))).collect();
        let constraints = (0..model.constraints.len()).filter(|&index| !model.is_domain(index)).collect();
        Decoder { model, variables, constraints, parts }
    }

    fn variable(&self, name: &str) -> Checked<Var> {
        self.variables.get(name).copied().ok_or_else(|| reject(format!("the model has no variable {name}")))
    }

    fn part(&self, number: usize) -> Checked<usize> {
        number
            .checked_sub(1)
            .filter(|part| *part < self.parts)
            .ok_or_else(|| reject(format!("the objectives have no part {number}")))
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
        let absent = |what: String| -> Failure { reject(format!("the model has no {what}")) };
        Ok(match grounds {
            Grounds::Constraint(number) => Origin::Constraint(
                *self.constraints.get(number.wrapping_sub(1)).ok_or_else(|| absent(format!("constraint {number}")))?,
            ),
            Grounds::Domain(name) => Origin::Constraint(
                self.model.domain(self.variable(name)?).ok_or_else(|| absent(format!("domain for {name}")))?.0,
            ),
            Grounds::Part(number) => Origin::Part(self.part(*number)?),
            Grounds::Best(number) => Origin::Best(self.part(*number)?),
        })
    }

    fn node(&self, (sign, variable): &(Sign, Variable)) -> Checked<Node> {
        let var = match variable {
            Variable::Named(name) => self.variable(name)?,
            Variable::Part(number) => Var::new(self.model.variables() + self.part(*number)?),
        };
        Ok(Node::new(var, *sign == Sign::Plus))
    }

    fn bend(&self, given: &Given) -> Checked<Bend> {
        let lower = |limit: &Limit| Checked::Ok(Bound::lower(rational(&limit.value)?, limit.strict));
        let line = |(gain, offset): &(String, Limit)| {
            let gain =
                Some(rational(gain)?).filter(Rational::is_positive).ok_or_else(|| reject("a gain is not positive"))?;
            Checked::Ok(Line { gain, offset: lower(offset)? })
        };
        let bend = Bend {
            threshold: given
                .threshold
                .as_ref()
                .map(|limit| rational(&limit.value).map(|value| Bound::upper(value, limit.strict)))
                .transpose()?,
            line: given.line.as_ref().map(line).transpose()?,
            cap: given.cap.as_ref().map(lower).transpose()?,
            ..Bend::falsehood()
        };
        match &given.edge {
            Some([source, target]) => Ok(Bend { source: self.node(source)?, target: self.node(target)?, ..bend }),
            None if bend.is_false() => Ok(bend),
            None => Err(reject("a bend has literals but no edge")),
        }
    }

    pub(super) fn derivation(&self, certificate: &Certificate) -> Checked<Derivation<Origin>> {
        let rule = |step: &Step| {
            Ok(match step {
                Step::Given(given) => Rule::Given(self.bend(given)?.into(), self.origin(&given.by)?),
                Step::Compose(walk) => Rule::Compose(walk.iter().copied().map(citation).collect()),
                Step::Close(cycle) => Rule::Close(citation(*cycle)),
                Step::Turn(edge) => Rule::Turn(citation(*edge)),
            })
        };
        certificate.steps.iter().map(rule).collect::<Checked<_>>().map(Derivation)
    }
}
