//! Copulas that assume no family, and the multiplier bootstrap of their process.

mod checkerboard;
mod copula;
mod dominance_sums;
mod evaluation_points;
mod process;

pub(crate) use checkerboard::{Checkerboard, Grid, midpoints};
pub use copula::*;
pub(crate) use dominance_sums::DominanceSums;
pub(crate) use evaluation_points::{EvaluationPoints, Lattice};
pub(crate) use process::{Process, Scattered, draw_multipliers};
