//! The extension module `copulens._core`: convert, release the GIL, call the crate, map errors.

mod asymmetry;
mod blocks;
mod call;
mod convert;
mod empirical;
mod equal_copula;
mod equal_parameter;
mod equal_tau;
mod errors;
mod families;
mod kendall;
mod options;
mod simplifying;
mod tree;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    call::register(module)?;
    kendall::register(module)?;
    blocks::register(module)?;
    equal_tau::register(module)?;
    families::register(module)?;
    equal_parameter::register(module)?;
    empirical::register(module)?;
    equal_copula::register(module)?;
    asymmetry::register(module)?;
    simplifying::register(module)?;
    tree::register(module)
}
