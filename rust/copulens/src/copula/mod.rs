//! Copulas: parametric families and their fits, the empirical copula, and conditional copulas.

mod conditional;
mod empirical;
mod parametric;

pub use conditional::*;
pub use empirical::*;
pub use parametric::*;
