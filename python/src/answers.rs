//! The API's answers as the dataclasses of `mcsp._answers`.

use mcsp::{BigRational, Citation, Conflict, End, Explanation, Outcome, Range, Refusal, Stop, Verdict, Witness};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyFloat;

use crate::data::from_data;
use crate::errors::exception;

type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// What a `Refusal` works out only when it is asked.
#[pyclass(frozen, module = "mcsp._native")]
pub(crate) struct RefusalHandle(Refusal);

#[pymethods]
impl RefusalHandle {
    fn gadget(&self, py: Python) -> PyResult<Option<String>> {
        py.detach(|| self.0.gadget()).map_err(exception)
    }

    fn plot(&self, py: Python) -> PyResult<Option<String>> {
        py.detach(|| self.0.plot()).map_err(exception)
    }
}

/// What a `Table` works out only when it is asked.
#[pyclass(frozen, module = "mcsp._native")]
pub(crate) struct TableHandle(mcsp::Table);

#[pymethods]
impl TableHandle {
    fn gantt(&self) -> PyResult<String> {
        self.0.gantt().map_err(exception)
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}

/// The module that has the dataclasses.
pub(crate) struct Answers<'py>(Bound<'py, PyModule>);

impl<'py> Answers<'py> {
    pub(crate) fn new(py: Python<'py>) -> PyResult<Self> {
        static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
        Ok(Answers(MODULE.get_or_try_init(py, || py.import("mcsp._answers").map(Bound::unbind))?.bind(py).clone()))
    }

    pub(crate) fn make(&self, class: &str, fields: impl PyCallArgs<'py>) -> Object<'py> {
        self.0.getattr(class)?.call1(fields)
    }

    fn each<T>(&self, items: &[T], convert: impl Fn(&Self, &T) -> Object<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        items.iter().map(|item| convert(self, item)).collect()
    }

    /// A fraction, or the given infinity.
    pub(crate) fn end(&self, end: Option<&End>, infinity: f64) -> Object<'py> {
        match end {
            Some(end) => (&end.value).into_pyobject(self.0.py()),
            None => Ok(PyFloat::new(self.0.py(), infinity).into_any()),
        }
    }

    pub(crate) fn range(&self, range: &Range) -> Object<'py> {
        let (low, high) = (range.low.as_ref(), range.high.as_ref());
        let attained = |end: Option<&End>| end.is_some_and(|end| end.attained);
        let ends = (self.end(low, f64::NEG_INFINITY)?, self.end(high, f64::INFINITY)?);
        self.make("Range", (ends.0, ends.1, attained(low), attained(high)))
    }

    fn citation(&self, citation: &Citation) -> Object<'py> {
        let Citation { label, domain_of, bindings, location, .. } = citation;
        let label = label.as_ref().filter(|label| !label.is_empty());
        self.make("Constraint", (label, domain_of, bindings, location, citation.to_string()))
    }

    /// Constraints, each with an amount.
    pub(crate) fn amounts(&self, amounts: &[(Citation, BigRational)]) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.each(amounts, |this, (citation, amount)| this.make("Amount", (this.citation(citation)?, amount)))
    }

    pub(crate) fn explanation(&self, explanation: &Explanation) -> Object<'py> {
        let steps = self.each(&explanation.steps, |this, step| {
            let variable = step.bound.as_ref().map(|(name, _)| name);
            let range = step.bound.as_ref().map(|(_, range)| this.range(range)).transpose()?;
            this.make("Step", (this.each(&step.constraints, Self::citation)?, variable, range))
        })?;
        self.make("Explanation", (steps, &explanation.sentences))
    }

    fn conflict(&self, conflict: &Conflict) -> Object<'py> {
        let constraints = self.each(conflict.constraints(), Self::citation)?;
        let explanation = self.explanation(conflict.explanation())?;
        self.make(
            "Conflict",
            (constraints, conflict.is_minimal(), explanation, conflict.certificate(), conflict.to_string()),
        )
    }

    fn witness(&self, witness: &Witness) -> Object<'py> {
        self.make("Witness", (witness.tuples.to_vec(), &witness.median))
    }

    pub(crate) fn verdict(&self, verdict: &Verdict) -> Object<'py> {
        match verdict {
            Verdict::Closed { bends, .. } => self.make("Verdict", (true, bends, None::<bool>)),
            Verdict::Refused(witness) => self.make("Verdict", (false, None::<usize>, self.witness(witness)?)),
        }
    }

    pub(crate) fn refusal(&self, refusal: &Refusal) -> Object<'py> {
        let constraint = refusal.constraint().map(|citation| self.citation(citation)).transpose()?;
        let witness = refusal.witness().map(|witness| self.witness(witness)).transpose()?;
        let handle = RefusalHandle(refusal.clone());
        self.make("Refusal", (constraint, refusal.variables(), witness, refusal.to_string(), handle))
    }

    pub(crate) fn table(&self, table: &mcsp::Table) -> Object<'py> {
        let rows = table.rows().map(|row| self.each(&row, |this, cell| from_data(this.0.py(), cell)));
        let (columns, rows): (Vec<_>, Vec<_>) = (table.columns().collect(), rows.collect::<PyResult<_>>()?);
        self.make("Table", (table.name(), columns, rows, TableHandle(table.clone())))
    }

    /// What was solved if anything, and beside it what stood in the way: a `Conflict`, a `Refusal` or a limit in words.
    pub(crate) fn outcome<T>(&self, outcome: Outcome<T>) -> PyResult<(Option<T>, Option<Bound<'py, PyAny>>)> {
        let reason = |stop: Stop| match stop {
            Stop::Internal(_) => Err(exception(stop)),
            stop => Ok(Some(stop.to_string().into_pyobject(self.0.py())?.into_any())),
        };
        Ok(match outcome {
            Outcome::Solved(solved) => (Some(solved), None),
            Outcome::Refuted(conflict) => (None, Some(self.conflict(&conflict)?)),
            Outcome::Refused(refusal) => (None, Some(self.refusal(&refusal)?)),
            Outcome::Interrupted(best, stop) => (Some(best), reason(stop)?),
            Outcome::GaveUp(stop) => (None, reason(stop)?),
            _ => return Err(exception(Stop::Internal("an outcome of an unknown kind".into()))),
        })
    }
}
