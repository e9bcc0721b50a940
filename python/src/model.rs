//! A model, which `mcsp.Model` wraps.

use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;
use std::time::Duration;

use mcsp::{BigRational, Canceller, Engine, Error, Loader, Verification};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answers::Answers;
use crate::condition::condition;
use crate::data::{data, from_data, from_value, value};
use crate::errors::{bad_input, exception};
use crate::expression::{Variable, term};
use crate::solution::Solution;
use crate::work::interruptible;

type Object<'py> = Bound<'py, PyAny>;
/// The indices along each axis, and the variables.
type Array<'py> = (Vec<Vec<Object<'py>>>, Vec<Py<Variable>>);

/// The keyword arguments of `solve`.
#[pyclass(frozen, module = "mcsp._native")]
pub(crate) struct Options(pub(crate) mcsp::Options);

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, search, time_limit, gap, ranges, why, prices, relax, certificate, engine))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        search: bool,
        time_limit: Option<f64>,
        gap: Option<BigRational>,
        ranges: bool,
        why: Vec<PyRef<Variable>>,
        prices: bool,
        relax: Vec<String>,
        certificate: bool,
        engine: &str,
    ) -> PyResult<Self> {
        let engine = match engine {
            "auto" => Engine::Auto,
            "lift" => Engine::Lift,
            "elimination" => Engine::Elimination,
            _ => return Err(bad_input("the engine is \"auto\", \"lift\" or \"elimination\"")),
        };
        let mut options = mcsp::Options::new().engine(engine).search(search).ranges(ranges);
        options = options.prices(prices).certificate(certificate);
        options = why.iter().fold(options, |options, variable| options.why(variable.inner));
        options = relax.iter().fold(options, |options, label| options.relax(label));
        if let Some(seconds) = time_limit {
            let limit = Duration::try_from_secs_f64(seconds);
            options = options.time_limit(limit.map_err(|_| bad_input("the time limit is a number of seconds"))?);
        }
        if let Some(share) = &gap {
            options = options.gap(share);
        }
        Ok(Options(options))
    }
}

#[pyclass(module = "mcsp._native")]
pub(crate) struct Model(pub(crate) mcsp::Model);

impl Model {
    /// Works on a copy, which takes constant time. So other threads may go on using the model, and Ctrl-C stops only
    /// this call.
    fn on_copy<T: Send>(this: &Bound<Self>, work: impl FnOnce(&mcsp::Model) -> Result<T, Error> + Send) -> PyResult<T> {
        let copy = this.borrow().0.clone();
        interruptible(this.py(), &copy.canceller(), || work(&copy))?.map_err(exception)
    }

    fn wrap_array<'py>(&self, py: Python<'py>, array: &mcsp::Array) -> PyResult<Array<'py>> {
        let axes = array.axes.iter().map(|axis| axis.iter().map(|index| from_data(py, index)).collect());
        let wrap =
            |&inner: &mcsp::Variable| Variable::wrap(py, inner, self.0.name(inner).unwrap_or_default(), array.boolean);
        Ok((axes.collect::<PyResult<_>>()?, array.variables.iter().map(wrap).collect::<PyResult<_>>()?))
    }
}

/// Applies a relation or a function of the library.
pub(crate) fn apply<'py>(
    py: Python<'py>,
    constants: &[Object],
    arguments: &[Object],
    call: impl FnOnce(&[mcsp::Data], &[mcsp::Value]) -> Result<mcsp::Value, Error>,
) -> PyResult<Object<'py>> {
    let constants: Vec<_> = constants.iter().map(data).collect::<PyResult<_>>()?;
    let arguments: Vec<_> = arguments.iter().map(value).collect::<PyResult<_>>()?;
    from_value(py, call(&constants, &arguments).map_err(exception)?)
}

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Model(mcsp::Model::new())
    }

    /// Reads the text, or without one the file at the path. Each data file has the param that it is for, or `None`.
    #[staticmethod]
    fn read(
        py: Python,
        path: PathBuf,
        text: Option<&str>,
        files: Vec<(Option<String>, PathBuf)>,
        values: &Bound<PyDict>,
    ) -> PyResult<Self> {
        let canceller = Canceller::default();
        let mut loader = Loader::new().stopped_by(canceller.clone());
        for (param, file) in files {
            loader = match param {
                Some(param) => loader.data_for(&param, file),
                None => loader.data(file),
            };
        }
        for (param, given) in values {
            loader = loader.value(&param.extract::<String>()?, data(&given)?);
        }
        let read = || text.map_or_else(|| loader.load(path), |text| loader.parse(text));
        interruptible(py, &canceller, read)?.map(Model).map_err(exception)
    }

    fn copy(&self) -> Self {
        Model(self.0.clone())
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Array<'py>)>> {
        self.0.arrays().map(|(name, array)| Ok((name.to_owned(), self.wrap_array(py, &array)?))).collect()
    }

    fn variable(&mut self, py: Python, name: String) -> PyResult<Py<Variable>> {
        Variable::wrap(py, self.0.variable(&name).map_err(exception)?, name, false)
    }

    fn integer(&mut self, py: Python, name: String, low: Option<i64>, high: Option<i64>) -> PyResult<Py<Variable>> {
        let range = (low.map_or(Unbounded, Included), high.map_or(Unbounded, Included));
        Variable::wrap(py, self.0.integer_in(&name, range).map_err(exception)?, name, false)
    }

    fn boolean(&mut self, py: Python, name: String) -> PyResult<Py<Variable>> {
        Variable::wrap(py, self.0.boolean(&name).map_err(exception)?, name, true)
    }

    fn add(&mut self, constraint: &Bound<PyAny>, label: &str) -> PyResult<()> {
        self.0.constrain(label, condition(constraint)?).map_err(exception)
    }

    fn minimize(&mut self, objective: &Bound<PyAny>) -> PyResult<()> {
        self.0.minimize(term(objective)?).map_err(exception)
    }

    fn maximize(&mut self, objective: &Bound<PyAny>) -> PyResult<()> {
        self.0.maximize(term(objective)?).map_err(exception)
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

    fn solve<'py>(this: &Bound<'py, Self>, options: &Options) -> PyResult<(Option<Solution>, Option<Object<'py>>)> {
        let outcome = Model::on_copy(this, |model| model.solve_with(&options.0))?;
        let (solution, obstacle) = Answers::new(this.py())?.outcome(outcome)?;
        Ok((solution.map(Solution), obstacle))
    }

    fn check<'py>(this: &Bound<'py, Self>, relation: &str) -> PyResult<Object<'py>> {
        Answers::new(this.py())?.verdict(&Model::on_copy(this, |model| model.check(relation))?)
    }

    fn classify<'py>(this: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        let (found, answers) = (Model::on_copy(this, mcsp::Model::classify)?, Answers::new(this.py())?);
        let relations = PyDict::new(this.py());
        for (name, verdict) in &found.relations {
            relations.set_item(name, answers.verdict(verdict)?)?;
        }
        let refusals: Vec<_> =
            found.refusals.iter().map(|refusal| answers.refusal(refusal)).collect::<PyResult<_>>()?;
        let objectives: Vec<_> = found.objectives.iter().map(|kind| format!("{kind:?}").to_lowercase()).collect();
        answers.make("Classification", (found.tractable, relations, refusals, objectives, found.notes))
    }

    fn gadget(this: &Bound<Self>, name: &str) -> PyResult<String> {
        Model::on_copy(this, |model| model.gadget(name))
    }

    fn plot(this: &Bound<Self>, name: &str) -> PyResult<String> {
        Model::on_copy(this, |model| model.plot(name))
    }

    fn verify(this: &Bound<Self>, certificate: &str, relax: Vec<String>) -> PyResult<(bool, String)> {
        let labels: Vec<&str> = relax.iter().map(String::as_str).collect();
        Ok(match Model::on_copy(this, |model| model.verify_relaxed(certificate, &labels))? {
            Verification::Accepted(claim) => (true, claim),
            Verification::Rejected(reason) => (false, reason),
        })
    }

    fn to_smtlib(this: &Bound<Self>) -> PyResult<String> {
        Model::on_copy(this, mcsp::Model::to_smtlib)
    }

    fn to_lp(this: &Bound<Self>) -> PyResult<String> {
        Model::on_copy(this, mcsp::Model::to_lp)
    }
}
