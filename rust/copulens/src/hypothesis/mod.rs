//! Statistical tests, one module each. A test is a statistic and a way to resample it.
#![allow(unused_imports)]

mod asymmetry;
mod backtest;
mod compare_taus;
mod equal_copula;
mod equal_parameter;
mod equal_tail;
mod equal_tau;
mod goodness_of_fit;
mod independence;
mod misfit;
mod outcome;
mod partial_tau;
mod radial_symmetry;
mod scan;
mod simplifying;
mod tree;

pub use asymmetry::*;
pub use backtest::*;
pub use compare_taus::*;
pub use equal_copula::*;
pub use equal_parameter::*;
pub use equal_tail::*;
pub use equal_tau::*;
pub use goodness_of_fit::*;
pub use independence::*;
pub use outcome::*;
pub use partial_tau::*;
pub use radial_symmetry::*;
pub use scan::*;
pub use simplifying::*;
pub use tree::*;
