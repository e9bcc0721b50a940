//! Conditions, with Python's operators.

use mcsp::Compare;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::answers::Answers;
use crate::errors::exception;
use crate::expression::{Expression, Variable};

/// What a constraint says. It is made by comparing terms, and joined with `&`, `|` and `~`.
#[pyclass(frozen, module = "mcsp")]
pub(crate) struct Condition(pub(crate) mcsp::Condition);

pub(crate) fn condition(object: &Bound<PyAny>) -> PyResult<mcsp::Condition> {
    if let Ok(condition) = object.cast::<Condition>() {
        return Ok(condition.get().0.clone());
    }
    if let Some(variable) = object.cast::<Variable>().ok().filter(|variable| variable.get().boolean) {
        return Ok(variable.get().inner.above(0));
    }
    // A comparison of data alone has been decided already. NumPy has a type of its own for that.
    if object.is_instance_of::<PyBool>() || object.get_type().name()?.to_string().starts_with("bool") {
        return Ok(object.is_truthy()?.into());
    }
    let help = match object.try_iter() {
        Ok(_) => "`mcsp.all_of` joins several",
        Err(_) => "`&` and `|` bind more tightly than a comparison, so write `(a <= 1) | (a >= 5)`",
    };
    Err(PyTypeError::new_err(format!("expected a condition, not {}; {help}", object.get_type().name()?)))
}

impl Condition {
    /// 1 where it holds, and 0 elsewhere.
    pub(crate) fn indicator(&self) -> Expression {
        mcsp::Expression::choose(self.0.clone(), 1, 0).into()
    }
}

#[pymethods]
impl Condition {
    fn __add__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.indicator().__add__(other)
    }

    fn __radd__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.__add__(other)
    }

    fn __mul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.indicator().__mul__(other)
    }

    fn __rmul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.__mul__(other)
    }

    fn __and__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(self.0.clone() & condition(other)?))
    }

    fn __rand__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        self.__and__(other)
    }

    fn __or__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(self.0.clone() | condition(other)?))
    }

    fn __ror__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        self.__or__(other)
    }

    fn __invert__(&self) -> Condition {
        Condition(!self.0.clone())
    }

    /// That both hold or neither. Python's own `==` would give a plain `False`.
    fn __eq__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        let (this, other) = (self.0.clone(), condition(other)?);
        Ok(Condition((!this.clone() | other.clone()) & (this | !other)))
    }

    fn __ne__(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(self.__eq__(other)?.__invert__())
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "a condition has no truth value before solving; write `(0 <= x) & (x <= 1)` for `0 <= x <= 1`, \
             `&`, `|` and `~` for `and`, `or` and `not`, and `mcsp.maximum` for `max`",
        ))
    }

    /// That another condition holds if this one does.
    fn implies(&self, other: &Bound<PyAny>) -> PyResult<Condition> {
        Ok(Condition(!self.0.clone() | condition(other)?))
    }

    /// Decides whether it is median-closed over all rationals.
    fn check<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let verdict = py.detach(|| self.0.check()).map_err(exception)?;
        Answers::new(py)?.verdict(&verdict)
    }
}

fn conditions(iterable: &Bound<PyAny>) -> PyResult<Vec<mcsp::Condition>> {
    iterable.try_iter()?.map(|item| condition(&item?)).collect()
}

/// That all of some conditions hold.
#[pyfunction]
pub(crate) fn all_of(conditions: &Bound<PyAny>) -> PyResult<Condition> {
    Ok(Condition(mcsp::Condition::all(self::conditions(conditions)?)))
}

/// That at least one of some conditions holds.
#[pyfunction]
pub(crate) fn any_of(conditions: &Bound<PyAny>) -> PyResult<Condition> {
    Ok(Condition(mcsp::Condition::any(self::conditions(conditions)?)))
}
