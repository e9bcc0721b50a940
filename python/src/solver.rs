//! The incremental solver, which `mcsp.Solver` wraps.

use mcsp::BigRational;
use pyo3::prelude::*;

use crate::answers::Answers;
use crate::condition::condition;
use crate::errors::exception;
use crate::expression::Variable;
use crate::model::{Model, Options, apply};
use crate::solution::Solution;
use crate::work::interruptible;

type Object<'py> = Bound<'py, PyAny>;

#[pyclass(module = "mcsp._native")]
pub(crate) struct Solver(mcsp::Solver);

impl Solver {
    fn work<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(&mut mcsp::Solver) -> Result<T, mcsp::Error> + Send,
    ) -> PyResult<T> {
        interruptible(py, &self.0.model().canceller(), || work(&mut self.0))?.map_err(exception)
    }
}

#[pymethods]
impl Solver {
    /// A solver for a copy of the model, or what stands in the way.
    #[staticmethod]
    fn start<'py>(model: &Bound<'py, Model>) -> PyResult<(Option<Solver>, Option<Object<'py>>)> {
        let copy = model.borrow().0.clone();
        let outcome = interruptible(model.py(), &copy.canceller(), || mcsp::Solver::new(copy))?;
        let (solver, obstacle) = Answers::new(model.py())?.outcome(outcome)?;
        Ok((solver.map(Solver), obstacle))
    }

    fn variable(&mut self, py: Python, name: String) -> PyResult<Py<Variable>> {
        Variable::wrap(py, self.0.variable(&name).map_err(exception)?, name, false)
    }

    /// Returns what stands in the way, if the constraint is rejected.
    fn add<'py>(&mut self, constraint: &Object<'py>, label: &str) -> PyResult<Option<Object<'py>>> {
        let (py, constraint) = (constraint.py(), condition(constraint)?);
        let outcome = self.work(py, |solver| solver.add(label, constraint))?;
        Ok(Answers::new(py)?.outcome(outcome)?.1)
    }

    fn apply<'py>(
        &mut self,
        py: Python<'py>,
        module: &str,
        name: &str,
        constants: Vec<Object>,
        arguments: Vec<Object>,
    ) -> PyResult<Object<'py>> {
        apply(py, &constants, &arguments, |constants, arguments| self.0.apply(module, name, constants, arguments))
    }

    fn push(&mut self) {
        self.0.push();
    }

    fn pop(&mut self) -> bool {
        self.0.pop()
    }

    fn value(&self, variable: &Variable) -> Option<BigRational> {
        self.0.value(variable.inner)
    }

    fn range<'py>(&mut self, py: Python<'py>, variable: &Variable) -> PyResult<Object<'py>> {
        let variable = variable.inner;
        Answers::new(py)?.range(&self.work(py, |solver| solver.range(variable))?)
    }

    fn solve<'py>(&mut self, py: Python<'py>, options: &Options) -> PyResult<(Option<Solution>, Option<Object<'py>>)> {
        let outcome = self.work(py, |solver| solver.solve(&options.0))?;
        let (solution, obstacle) = Answers::new(py)?.outcome(outcome)?;
        Ok((solution.map(Solution), obstacle))
    }
}
