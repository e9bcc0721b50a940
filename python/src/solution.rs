//! A solution, which `mcsp.Result` wraps.

use mcsp::BigRational;
use pyo3::prelude::*;

use crate::answers::Answers;
use crate::expression::{Variable, term};

type Object<'py> = Bound<'py, PyAny>;

#[pyclass(frozen, module = "mcsp._native")]
pub(crate) struct Solution(pub(crate) mcsp::Solution);

#[pymethods]
impl Solution {
    /// `None` if a variable of the term is not the solution's.
    fn value(&self, of: &Bound<PyAny>) -> PyResult<Option<BigRational>> {
        Ok(self.0.evaluate(&term(of)?))
    }

    /// Each optimum that is known, or else the value at the solution.
    fn objectives<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let (answers, optima) = (Answers::new(py)?, self.0.optima());
        let best = |(place, objective): (usize, mcsp::Objective)| match optima.get(place) {
            Some(optimum) if objective.maximize => answers.end(optimum.as_ref(), f64::INFINITY),
            Some(optimum) => answers.end(optimum.as_ref(), f64::NEG_INFINITY),
            None => objective.value.into_pyobject(py),
        };
        self.0.objectives().into_iter().enumerate().map(best).collect()
    }

    fn is_optimal(&self) -> bool {
        self.0.is_optimal()
    }

    fn bound(&self) -> Option<BigRational> {
        self.0.bound()
    }

    fn range<'py>(&self, py: Python<'py>, variable: &Variable) -> PyResult<Option<Object<'py>>> {
        self.0.range(variable.inner).map(|range| Answers::new(py)?.range(&range)).transpose()
    }

    fn why<'py>(&self, py: Python<'py>, variable: &Variable) -> PyResult<Option<Object<'py>>> {
        let (Some(why), answers) = (self.0.why(variable.inner), Answers::new(py)?) else { return Ok(None) };
        let [low, high] = [why.low, why.high].map(|chain| chain.map(|chain| answers.explanation(&chain)).transpose());
        answers.make("Why", (answers.range(&why.range)?, low?, high?)).map(Some)
    }

    fn prices<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Object<'py>>>> {
        self.0.prices().map(|prices| Answers::new(py)?.amounts(&prices)).transpose()
    }

    fn relaxation<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let (Some(relaxation), answers) = (self.0.relaxation(), Answers::new(py)?) else { return Ok(None) };
        let shares = answers.amounts(&relaxation.shares)?;
        answers.make("Relaxation", (&relaxation.total.value, relaxation.total.attained, shares)).map(Some)
    }

    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.0.tables().iter().map(|table| Answers::new(py)?.table(table)).collect()
    }

    fn certificate(&self) -> Option<&str> {
        self.0.certificate()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }
}
