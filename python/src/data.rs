//! Numbers and data, to and from Python. `mcsp._data` brings anything unusual into one of a few plain types first.

use mcsp::{BigRational, Data, Value};
use num_bigint::BigInt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::condition::Condition;
use crate::expression::Expression;

fn helper<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    MODULE.get_or_try_init(py, || py.import("mcsp._data").map(Bound::unbind))?.bind(py).getattr(name)
}

/// The shortest decimal that reads back as a finite float, which is what Python prints of it.
fn shortest_decimal(float: f64) -> Option<BigRational> {
    let text = format!("{float:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()? - fraction.len() as i32;
    let scale = BigInt::from(10).pow(exponent.unsigned_abs());
    Some(if exponent < 0 { BigRational::new(digits, scale) } else { BigRational::from_integer(digits * scale) })
}

/// `None` if the object is no number at all.
pub(crate) fn number(object: &Bound<PyAny>) -> PyResult<Option<BigRational>> {
    if object.is_instance_of::<PyInt>() {
        let integer = object.extract::<i64>().map(BigInt::from).or_else(|_| object.extract())?;
        return Ok(Some(BigRational::from_integer(integer)));
    }
    if let Some(decimal) = object.cast::<PyFloat>().ok().and_then(|float| shortest_decimal(float.value())) {
        return Ok(Some(decimal));
    }
    helper(object.py(), "number")?.call1((object,))?.extract()
}

/// Reads what `mcsp._data.plain` gives. There a tuple is a time: its hours, alone.
pub(crate) fn data(object: &Bound<PyAny>) -> PyResult<Data> {
    Ok(if object.is_none() {
        Data::Missing
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Data::Bool(truth.is_true())
    } else if object.is_instance_of::<PyString>() {
        Data::Text(object.extract()?)
    } else if let Ok(float) = object.cast::<PyFloat>() {
        shortest_decimal(float.value()).map_or(Data::Infinity(float.value() > 0.0), Data::Number)
    } else if let Ok(list) = object.cast::<PyList>() {
        Data::List(list.iter().map(|item| data(&item)).collect::<PyResult<_>>()?)
    } else if let Ok(record) = object.cast::<PyDict>() {
        let fields = record.iter().map(|(name, value)| Ok((name.extract()?, data(&value)?)));
        Data::Record(fields.collect::<PyResult<_>>()?)
    } else if let Ok(time) = object.cast::<PyTuple>() {
        Data::Time(time.get_item(0)?.extract()?)
    } else if let Ok(integer) = object.extract::<i64>() {
        integer.into()
    } else {
        Data::Number(object.extract()?)
    })
}

/// A whole number becomes an `int`, which suits an index and a frame's column.
pub(crate) fn from_data<'py>(py: Python<'py>, data: &Data) -> PyResult<Bound<'py, PyAny>> {
    Ok(match data {
        Data::Bool(truth) => PyBool::new(py, *truth).to_owned().into_any(),
        Data::Number(number) if number.is_integer() => number.numer().into_pyobject(py)?.into_any(),
        Data::Number(number) => number.into_pyobject(py)?,
        Data::Infinity(true) => PyFloat::new(py, f64::INFINITY).into_any(),
        Data::Infinity(false) => PyFloat::new(py, f64::NEG_INFINITY).into_any(),
        Data::Text(text) => PyString::new(py, text).into_any(),
        Data::Time(hours) => helper(py, "to_datetime")?.call1((hours,))?,
        Data::List(items) => {
            let items: Vec<_> = items.iter().map(|item| from_data(py, item)).collect::<PyResult<_>>()?;
            PyList::new(py, items)?.into_any()
        }
        Data::Record(fields) => {
            let record = PyDict::new(py);
            for (name, value) in fields {
                record.set_item(name, from_data(py, value)?)?;
            }
            record.into_any()
        }
        _ => py.None().into_bound(py),
    })
}

/// An argument of a call of the library.
pub(crate) fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if let Ok(expression) = object.cast::<Expression>() {
        Value::Term(expression.get().term())
    } else if let Ok(condition) = object.cast::<Condition>() {
        Value::Condition(condition.get().0.clone())
    } else if let Ok(list) = object.cast::<PyList>() {
        Value::List(list.iter().map(|item| value(&item)).collect::<PyResult<_>>()?)
    } else {
        Value::Data(data(object)?)
    })
}

pub(crate) fn from_value(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Data(data) => from_data(py, &data),
        Value::Term(term) => Ok(Bound::new(py, Expression::from(term))?.into_any()),
        Value::Condition(condition) => Ok(Bound::new(py, Condition(condition))?.into_any()),
        Value::List(items) => {
            let items: Vec<_> = items.into_iter().map(|item| from_value(py, item)).collect::<PyResult<_>>()?;
            Ok(PyList::new(py, items)?.into_any())
        }
        _ => Ok(py.None().into_bound(py)),
    }
}
