//! Copulas that assume no family, and the multiplier bootstrap of their process.

mod checkerboard;
mod copula;
mod dominance_sums;
mod evaluation_points;
mod orthants;
mod process;
mod tails;

pub(crate) use crate::rows::draw_multipliers;
pub(crate) use checkerboard::{Checkerboard, Grid, Slices, midpoints};
pub use copula::*;
pub(crate) use dominance_sums::DominanceSums;
pub(crate) use evaluation_points::{EvaluationPoints, Lattice};
pub(crate) use orthants::{RankCounter, count_orthants};
pub(crate) use process::{Process, Scattered};
pub use tails::{
    MeanTailEstimate, Tail, TailDependence, TailEstimate, TailOptions, tail_dependence,
};
pub(crate) use tails::{TailCell, TailEstimates, Tested};
