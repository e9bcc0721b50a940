//! Terms, with Python's operators.

use std::sync::Arc;

use mcsp::{BigRational, Compare};
use pyo3::basic::CompareOp;
use pyo3::exceptions::{PyTypeError, PyZeroDivisionError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::condition::{Condition, condition};
use crate::data::number;
use crate::errors::bad_input;

/// Some of the terms of a sum, added up.
#[derive(Clone)]
struct Part {
    sum: Arc<mcsp::Expression>,
    terms: usize,
}

/// A piecewise-linear term.
#[pyclass(frozen, subclass, module = "mcsp")]
pub(crate) struct Expression {
    /// Python's `sum` adds one term at a time, and copying the total each time would take quadratic time. So a total is
    /// kept as parts, each with more terms than the next, which are merged as the digits of a binary counter carry.
    parts: Vec<Part>,
}

impl From<mcsp::Expression> for Expression {
    fn from(term: mcsp::Expression) -> Self {
        Expression { parts: vec![Part { sum: term.into(), terms: 1 }] }
    }
}

/// `None` if the object is neither a term nor a number.
fn operand(object: &Bound<PyAny>) -> PyResult<Option<Expression>> {
    if let Ok(expression) = object.cast::<Expression>() {
        return Ok(Some(Expression { parts: expression.get().parts.clone() }));
    }
    if let Ok(condition) = object.cast::<Condition>() {
        return Ok(Some(condition.get().indicator()));
    }
    Ok(number(object)?.map(|constant| mcsp::Expression::from(constant).into()))
}

pub(crate) fn term(object: &Bound<PyAny>) -> PyResult<mcsp::Expression> {
    match operand(object)? {
        Some(expression) => Ok(expression.term()),
        None => Err(PyTypeError::new_err(format!("expected a term or a number, not {}", object.get_type().name()?))),
    }
}

/// The result of an operator, or `NotImplemented` if the other side is no operand.
fn binary(other: &Bound<PyAny>, operation: impl FnOnce(Expression) -> PyResult<Expression>) -> PyResult<Py<PyAny>> {
    let py = other.py();
    match operand(other)? {
        Some(other) => Ok(Py::new(py, operation(other)?)?.into_any()),
        None => Ok(py.NotImplemented()),
    }
}

impl Expression {
    pub(crate) fn term(&self) -> mcsp::Expression {
        match &self.parts[..] {
            [only] => (*only.sum).clone(),
            parts => parts.iter().map(|part| (*part.sum).clone()).sum(),
        }
    }

    fn plus(&self, other: &Expression) -> Expression {
        let mut parts = self.parts.clone();
        for mut part in other.parts.iter().cloned() {
            while let Some(last) = parts.pop_if(|last| last.terms <= part.terms) {
                let sum = Arc::unwrap_or_clone(last.sum) + Arc::unwrap_or_clone(part.sum);
                part = Part { sum: sum.into(), terms: last.terms + part.terms };
            }
            parts.push(part);
        }
        Expression { parts }
    }

    fn times(&self, other: &Expression) -> PyResult<Expression> {
        let (left, right) = (self.term(), other.term());
        match (left.as_constant(), right.as_constant()) {
            (_, Some(factor)) => Ok((left * factor).into()),
            (Some(factor), _) => Ok((right * factor).into()),
            _ => Err(bad_input("a product of two variables is not linear")),
        }
    }

    fn over(&self, divisor: &Expression) -> PyResult<Expression> {
        match divisor.term().as_constant() {
            Some(zero) if zero == BigRational::default() => Err(PyZeroDivisionError::new_err("division by zero")),
            Some(divisor) => Ok((self.term() * divisor.recip()).into()),
            None => Err(bad_input("division by a variable is not linear")),
        }
    }
}

#[pymethods]
impl Expression {
    /// Makes NumPy leave `array_scalar * term` to this class.
    #[classattr]
    fn __array_ufunc__(py: Python) -> Py<PyAny> {
        py.None()
    }

    pub(crate) fn __add__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| Ok(self.plus(&other)))
    }

    fn __radd__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.__add__(other)
    }

    fn __sub__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| Ok(self.plus(&other.__neg__())))
    }

    fn __rsub__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| Ok(other.plus(&self.__neg__())))
    }

    pub(crate) fn __mul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| self.times(&other))
    }

    fn __rmul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.__mul__(other)
    }

    fn __truediv__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| self.over(&other))
    }

    fn __floordiv__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| Ok(self.over(&other)?.__floor__()))
    }

    fn __mod__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        binary(other, |other| Ok(self.plus(&self.over(&other)?.__floor__().times(&other)?.__neg__())))
    }

    fn __neg__(&self) -> Expression {
        (-self.term()).into()
    }

    fn __pos__(&self) -> Expression {
        self.term().into()
    }

    fn __abs__(&self) -> Expression {
        self.term().abs().into()
    }

    fn __floor__(&self) -> Expression {
        self.term().floor().into()
    }

    fn __ceil__(&self) -> Expression {
        self.term().ceil().into()
    }

    /// It raises where the other side is no term, since Python would make `==` a plain `False`.
    fn __richcmp__(&self, other: &Bound<PyAny>, operator: CompareOp) -> PyResult<Condition> {
        let (left, right) = (self.term(), term(other)?);
        Ok(Condition(match operator {
            CompareOp::Lt => left.below(right),
            CompareOp::Le => left.at_most(right),
            CompareOp::Eq => left.equals(right),
            CompareOp::Ne => !left.equals(right),
            CompareOp::Gt => left.above(right),
            CompareOp::Ge => left.at_least(right),
        }))
    }

    /// By identity, so that a dictionary never has to ask for the truth of `==`.
    fn __hash__(&self) -> usize {
        std::ptr::from_ref(self).addr() >> 4
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a term has no truth value; its value at a solution is `result[term]`"))
    }
}

/// A variable of a model. A Boolean one is also a condition.
#[pyclass(frozen, extends = Expression, module = "mcsp")]
pub(crate) struct Variable {
    pub(crate) inner: mcsp::Variable,
    #[pyo3(get)]
    pub(crate) boolean: bool,
    #[pyo3(get)]
    name: String,
}

impl Variable {
    pub(crate) fn wrap(py: Python, inner: mcsp::Variable, name: String, boolean: bool) -> PyResult<Py<Variable>> {
        let base = Expression::from(mcsp::Expression::from(inner));
        Py::new(py, PyClassInitializer::from(base).add_subclass(Variable { inner, boolean, name }))
    }
}

#[pymethods]
impl Variable {
    fn __repr__(&self) -> &str {
        &self.name
    }

    fn __and__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(condition(this)? & condition(other)?))
    }

    fn __rand__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Condition> {
        Variable::__and__(this, other)
    }

    fn __ror__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Condition> {
        Variable::__or__(this, other)
    }

    fn __or__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(condition(this)? | condition(other)?))
    }

    fn __invert__(this: &Bound<Self>) -> PyResult<Condition> {
        Ok(Condition(!condition(this)?))
    }

    /// That another condition holds if this Boolean is true.
    fn implies(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(!condition(this)? | condition(other)?))
    }
}

/// Several terms, or those of one iterable.
fn terms(arguments: &Bound<PyTuple>) -> PyResult<Vec<mcsp::Expression>> {
    let only = arguments.iter().next().filter(|_| arguments.len() == 1);
    let items = only.and_then(|only| only.try_iter().ok()).map_or_else(|| arguments.try_iter(), Ok)?;
    items.map(|item| term(&item?)).collect()
}

/// The greatest of several terms, or of those of one iterable.
#[pyfunction]
#[pyo3(signature = (*terms))]
pub(crate) fn maximum(terms: &Bound<PyTuple>) -> PyResult<Expression> {
    let greatest = mcsp::Expression::max_of(self::terms(terms)?);
    greatest.map(Into::into).ok_or_else(|| bad_input("`maximum` needs at least one term"))
}

/// The least of several terms, or of those of one iterable.
#[pyfunction]
#[pyo3(signature = (*terms))]
pub(crate) fn minimum(terms: &Bound<PyTuple>) -> PyResult<Expression> {
    let least = mcsp::Expression::min_of(self::terms(terms)?);
    least.map(Into::into).ok_or_else(|| bad_input("`minimum` needs at least one term"))
}

/// `then` where a condition holds, and `otherwise` elsewhere.
#[pyfunction(name = "where")]
pub(crate) fn where_(test: &Bound<PyAny>, then: &Bound<PyAny>, otherwise: &Bound<PyAny>) -> PyResult<Expression> {
    Ok(mcsp::Expression::choose(condition(test)?, term(then)?, term(otherwise)?).into())
}
