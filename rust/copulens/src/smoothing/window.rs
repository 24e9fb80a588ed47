//! Finds the rows near a point, and their weights.

use std::ops::Range;

use ndarray::ArrayView2;

use super::Kernel;
use crate::Result;
use crate::ranks::{Ranks, contiguous};

/// An estimate from a window with a smaller effective sample size deserves a warning: it is mostly
/// noise. See "Small windows" in docs/calibration/conditional-tau.md.
pub const FEWEST_EFFECTIVE_ROWS: f64 = 10.0;

/// Covariates sorted by the first of them, so that a window lies within one range of *places*.
pub(crate) struct Windows {
    /// The row at each place.
    pub rows: Vec<u32>,
    /// Each covariate, by place.
    pub columns: Vec<Vec<f64>>,
    pub kernel: Kernel,
}

/// The rows that have positive weight.
#[derive(Default)]
pub(crate) struct Window {
    pub rows: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Windows {
    /// `z` needs a column, and holds no NaN.
    pub(crate) fn new(z: ArrayView2<f64>, kernel: Kernel) -> Result<Self> {
        let rows = Ranks::new(&contiguous(z.column(0)))?.order().to_vec();
        let sorted = |column: ndarray::ArrayView1<f64>| {
            rows.iter().map(|&row| column[row as usize]).collect()
        };
        Ok(Self { columns: z.columns().into_iter().map(sorted).collect(), rows, kernel })
    }

    /// The places within reach of `centre` in the first covariate.
    fn places_near(&self, centre: f64, bandwidth: f64) -> Range<usize> {
        let (first, reach) = (&self.columns[0], self.kernel.reach());
        first.partition_point(|value| (value - centre) / bandwidth < -reach)
            ..first.partition_point(|value| (value - centre) / bandwidth <= reach)
    }

    /// The window at `point`, without the rows that `keep` refuses.
    pub(crate) fn at(
        &self,
        point: &[f64],
        bandwidths: &[f64],
        keep: impl Fn(u32) -> bool,
    ) -> Window {
        let mut window = Window::default();
        for place in self.places_near(point[0], bandwidths[0]) {
            let axes = self.columns.iter().zip(point).zip(bandwidths);
            let weight: f64 = axes
                .map(|((column, centre), width)| {
                    self.kernel.weight((column[place] - centre) / width)
                })
                .product();
            if weight > 0.0 && keep(self.rows[place]) {
                window.rows.push(self.rows[place]);
                window.weights.push(weight);
            }
        }
        // Products of many small weights would underflow.
        let largest = window.weights.iter().copied().fold(0.0, f64::max);
        window.weights.iter_mut().for_each(|weight| *weight /= largest);
        window
    }
}
