//! What is asked of a solve.

use std::time::Duration;

use num_rational::BigRational;

use super::Variable;
use crate::solve::{Request, Strategy};

/// Which engine solves a median-closed model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Lifting within a polynomial budget, then elimination.
    #[default]
    Auto,
    /// Lifting alone.
    Lift,
    /// Elimination alone.
    Elimination,
}

/// The flags of `mcsp run`.
///
/// ```
/// use mcsp::{Model, Options};
///
/// let model = Model::parse("var a, b in [0, 9]; constraint a + 2 <= b or b + 3 <= a; minimize max(a, b);")?;
/// let solution = model.solve_with(&Options::new().search(true))?.solved().expect("there is a solution");
/// assert_eq!(solution.objectives()[0].value.to_string(), "2");
/// # Ok::<(), mcsp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) request: Request,
    pub(super) why: Vec<Variable>,
    pub(super) relax: Vec<String>,
    pub(super) time_limit: Option<Duration>,
}

impl Options {
    /// Asks for a solution and the optima, without search.
    pub fn new() -> Self {
        Options::default()
    }

    /// Whether to search where the model is outside the class.
    pub fn search(mut self, search: bool) -> Self {
        self.request.search = search;
        self
    }

    /// Lets search stop once the last objective is within this share of its proved bound, such as 1/100.
    pub fn gap(mut self, share: &BigRational) -> Self {
        self.request.gap = Some(share.into());
        self
    }

    /// Gives up after this time, with the best solution so far if search has one.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Chooses the engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.request.strategy = match engine {
            Engine::Auto => Strategy::Auto,
            Engine::Lift => Strategy::Lift,
            Engine::Elimination => Strategy::Elimination,
        };
        self
    }

    /// Whether to find each variable's [range](super::Solution::range) over all solutions.
    pub fn ranges(mut self, ranges: bool) -> Self {
        self.request.ranges = ranges;
        self
    }

    /// Adds a variable whose bounds are to be [explained](super::Solution::why).
    pub fn why(mut self, variable: Variable) -> Self {
        self.why.push(variable);
        self
    }

    /// Whether to find the [prices](super::Solution::prices) of the constraints.
    pub fn prices(mut self, prices: bool) -> Self {
        self.request.prices = prices;
        self
    }

    /// Adds a label whose constraints may [give way](super::Solution::relaxation), by the least total amount.
    pub fn relax(mut self, label: &str) -> Self {
        self.relax.push(label.into());
        self
    }

    /// Whether to write a certificate of the solution, the optimum or the refutation.
    pub fn certificate(mut self, certificate: bool) -> Self {
        self.request.certify = certificate;
        self
    }
}
