//! The weighted taus of the rows in one kernel window.

use ndarray::{Array2, ArrayView2};

use super::window::Window;
use crate::Result;
use crate::kendall::{Plan, Sample};
use crate::ranks::Ranks;
use crate::runtime::Progress;

/// The taus and standard errors in one window, and the rows that it is worth.
pub(super) fn estimate(
    x: ArrayView2<f64>,
    window: Window,
    plan: &Plan,
    progress: &Progress,
) -> Result<([Array2<f64>; 2], f64)> {
    let sample = Sample::new(Ranks::of_rows(x, &window.rows)?, Some(window.weights));
    Ok((plan.estimate(&sample, progress)?, sample.effective_rows()))
}
