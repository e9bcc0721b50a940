//! The relations and functions of the standard library, on variables that were declared in code.
//!
//! A call is evaluated once for its constants, with placeholders for its terms. Later calls only substitute.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::identity::Mentions;
use super::{Condition, Data, Expression, Model, Variable};
use crate::effort::{Effort, Limited};
use crate::error::Error;
use crate::logic::{Term, Var};
use crate::read::{self, Operand};

/// An argument of a relation or a function of the library, or what it gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// A constant.
    Data(Data),
    /// A term.
    Term(Expression),
    /// A condition. As an argument it is 1 where it holds, and 0 elsewhere.
    Condition(Condition),
    /// A list, such as the starts of some tasks.
    List(Vec<Value>),
}

impl Value {
    /// What a relation gives. It is constant if the arguments are.
    pub fn into_condition(self) -> Option<Condition> {
        match self {
            Value::Condition(condition) => Some(condition),
            Value::Data(Data::Bool(truth)) => Some(truth.into()),
            _ => None,
        }
    }

    /// What a function to the numbers gives.
    pub fn into_expression(self) -> Option<Expression> {
        match self {
            Value::Term(term) => Some(term),
            Value::Data(Data::Number(number)) => Some(number.into()),
            _ => None,
        }
    }
}

impl From<Variable> for Value {
    fn from(variable: Variable) -> Self {
        Value::Term(variable.into())
    }
}

impl From<Expression> for Value {
    fn from(term: Expression) -> Self {
        Value::Term(term)
    }
}

/// An argument without its terms.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Outline {
    Data(Data),
    Term,
    List(Vec<Outline>),
}

impl Outline {
    /// Moves the terms of a value to the end of a list.
    fn of(value: &Value, terms: &mut Vec<Expression>) -> Outline {
        let term = match value {
            Value::Data(data) => return Outline::Data(data.clone()),
            Value::List(items) => return Outline::List(items.iter().map(|item| Outline::of(item, terms)).collect()),
            Value::Term(term) => term.clone(),
            Value::Condition(condition) => Expression::choose(condition.clone(), 1, 0),
        };
        terms.push(term);
        Outline::Term
    }

    /// With a new placeholder for each term.
    fn filled(&self, placeholders: &mut Vec<Var>) -> Operand {
        match self {
            Outline::Data(data) => Operand::Data(data.to_inner()),
            Outline::List(items) => Operand::List(items.iter().map(|item| item.filled(placeholders)).collect()),
            Outline::Term => {
                let placeholder = Var::fresh();
                placeholders.push(placeholder);
                Operand::Term(placeholder.into())
            }
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    module: String,
    name: String,
    constants: Vec<Data>,
    arguments: Vec<Outline>,
}

struct Template {
    placeholders: Vec<Var>,
    result: Operand,
    mentions: Mentions,
}

/// The calls that a model has evaluated.
#[derive(Clone, Default)]
pub(super) struct Templates(Arc<FxHashMap<Call, Arc<Template>>>);

fn substituted(result: &Operand, terms: &[(Var, Term)], mentions: &Mentions) -> Limited<Value> {
    let (effort, pairs) = (Effort::default(), terms.iter().cloned());
    Ok(match result {
        Operand::Data(data) => Value::Data(Data::from_inner(data)),
        Operand::Term(term) => {
            Value::Term(Expression { term: term.substituted(pairs, &effort)?, mentions: mentions.clone() })
        }
        Operand::Formula(formula) => {
            Value::Condition(Condition { formula: formula.substituted(pairs, &effort)?, mentions: mentions.clone() })
        }
        Operand::List(items) => {
            Value::List(items.iter().map(|item| substituted(item, terms, mentions)).collect::<Limited<_>>()?)
        }
    })
}

impl Model {
    /// Applies a relation or a function of the standard library, as `use module; name[constants](arguments)` does.
    ///
    /// ```
    /// use mcsp::{Compare, Data, Model};
    ///
    /// let mut model = Model::new();
    /// let (start, finish) = (model.variable("start")?, model.variable("finish")?);
    /// let shifts = Data::from(vec![vec![8, 12], vec![13, 17]]);
    /// let works = model.apply("temporal", "works", &[3.into(), shifts], &[start.into(), finish.into()])?;
    /// model.constrain("cut", works.into_condition().expect("it is a relation") & start.at_least(10))?;
    /// model.minimize(finish)?;
    /// assert_eq!(model.solve().solved().unwrap().objectives()[0].value.to_string(), "14");
    /// # Ok::<(), mcsp::Error>(())
    /// ```
    pub fn apply(&mut self, module: &str, name: &str, constants: &[Data], arguments: &[Value]) -> Result<Value, Error> {
        let mut terms = Vec::new();
        let arguments = arguments.iter().map(|argument| Outline::of(argument, &mut terms)).collect();
        let call = Call { module: module.into(), name: name.into(), constants: constants.to_vec(), arguments };
        let template = match self.templates.0.get(&call) {
            Some(known) => known.clone(),
            None => self.evaluate(call)?,
        };
        let mentions = terms.iter().fold(template.mentions.clone(), |mentions, term| mentions.union(&term.mentions));
        let terms: Vec<_> =
            template.placeholders.iter().copied().zip(terms.into_iter().map(|term| term.term)).collect();
        Ok(substituted(&template.result, &terms, &mentions)?)
    }

    fn evaluate(&mut self, call: Call) -> Result<Arc<Template>, Error> {
        let mut placeholders = Vec::new();
        let arguments = call.arguments.iter().map(|argument| argument.filled(&mut placeholders)).collect();
        let constants: Vec<_> = call.constants.iter().map(Data::to_inner).collect();
        let relations = &mut self.pipeline.edit().relations;
        let result = read::call_library(relations, &call.module, &call.name, &constants, arguments)?;
        let mentions = Mentions::of_relations_up_to(relations.last().map(|instance| instance.relation.clone()));
        let template = Arc::new(Template { placeholders, result, mentions });
        Arc::make_mut(&mut self.templates.0).insert(call, template.clone());
        Ok(template)
    }
}
