//! The extension module `copulens._core`: convert, release the GIL, call the crate, map errors.

mod asymmetry;
mod blocks;
mod call;
mod changes;
mod compare_taus;
mod conditional_copula;
mod conditional_tau;
mod convert;
mod correlation;
mod covariates;
mod defaults;
mod empirical;
mod equal_copula;
mod equal_parameter;
mod equal_tau;
mod errors;
mod exceedance;
mod families;
mod goodness_of_fit;
mod kendall;
mod kendall_test;
mod learning;
mod monitor;
mod multivariate;
mod networks;
mod options;
mod outcome;
mod partial_tau;
mod radial_symmetry;
mod regression;
mod risk;
mod rolling;
mod scan;
mod select_copula;
mod simplifying;
mod sparse;
mod tails;
mod tree;
mod tree_test;
mod vine;

use pyo3::prelude::*;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const SUBMODULES: &[(&str, Register)] = &[
    ("asymmetry", asymmetry::register),
    ("blocks", blocks::register),
    ("changes", changes::register),
    ("compare_taus", compare_taus::register),
    ("conditional_copula", conditional_copula::register),
    ("conditional_tau", conditional_tau::register),
    ("correlation", correlation::register),
    ("empirical", empirical::register),
    ("equal_copula", equal_copula::register),
    ("equal_parameter", equal_parameter::register),
    ("equal_tau", equal_tau::register),
    ("exceedance", exceedance::register),
    ("families", families::register),
    ("goodness_of_fit", goodness_of_fit::register),
    ("kendall", kendall::register),
    ("kendall_test", kendall_test::register),
    ("learning", learning::register),
    ("monitor", monitor::register),
    ("multivariate", multivariate::register),
    ("networks", networks::register),
    ("partial_tau", partial_tau::register),
    ("radial_symmetry", radial_symmetry::register),
    ("regression", regression::register),
    ("risk", risk::register),
    ("rolling", rolling::register),
    ("scan", scan::register),
    ("select_copula", select_copula::register),
    ("simplifying", simplifying::register),
    ("tails", tails::register),
    ("tree", tree::register),
    ("tree_test", tree_test::register),
    ("vine", vine::register),
];

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    call::register(module)?;
    defaults::register(module)?;
    outcome::register(module)?;
    let imported = module.py().import("sys")?.getattr("modules")?;
    for (name, register) in SUBMODULES {
        let path = format!("copulens._core.{name}");
        let submodule = PyModule::new(module.py(), &path)?;
        register(&submodule)?;
        module.add(*name, &submodule)?;
        // Import statements and pickles find a submodule only by its entry here.
        imported.set_item(path, submodule)?;
    }
    Ok(())
}
