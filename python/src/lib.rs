//! The module `mcsp._native`: the Rust API, with numbers and answers converted. The package around it is what users see.

mod answers;
mod condition;
mod data;
mod errors;
mod expression;
mod model;
mod solution;
mod solver;
mod work;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answers::{RefusalHandle, TableHandle};
    #[pymodule_export]
    use crate::condition::{Condition, all_of, any_of};
    #[pymodule_export]
    use crate::expression::{Expression, Variable, maximum, minimum, where_};
    #[pymodule_export]
    use crate::model::{Model, Options};
    #[pymodule_export]
    use crate::solution::Solution;
    #[pymodule_export]
    use crate::solver::Solver;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `mcsp` command, and returns its exit code.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| mcsp::cli::main_with(&arguments))
    }
}
