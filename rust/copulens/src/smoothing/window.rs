//! Finds the rows near a point, and their weights.

use std::ops::Range;

use ndarray::ArrayView2;

use super::Kernel;
use crate::Result;
use crate::kendall::normalized;
use crate::ranks::{Ranks, contiguous};

/// Covariates sorted by the first of them, so that a window lies within one range of *positions*.
pub(crate) struct Windows {
    /// The row at each position.
    pub rows: Vec<u32>,
    /// Each covariate, by position.
    pub columns: Vec<Vec<f64>>,
    pub kernel: Kernel,
    /// The sampling weight of each row.
    weights: Option<Vec<f64>>,
}

/// The rows that have positive weight.
#[derive(Default)]
pub(crate) struct Window {
    pub rows: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Windows {
    /// `z` needs a column, and holds no NaN.
    pub(crate) fn new(z: ArrayView2<f64>, kernel: Kernel, weights: Option<&[f64]>) -> Result<Self> {
        let weights = weights.map(|given| normalized(given, z.nrows())).transpose()?;
        let rows = Ranks::new(&contiguous(z.column(0)))?.order().to_vec();
        let sorted = |column: ndarray::ArrayView1<f64>| {
            rows.iter().map(|&row| column[row as usize]).collect()
        };
        Ok(Self { columns: z.columns().into_iter().map(sorted).collect(), rows, kernel, weights })
    }

    pub(crate) fn sampling_weight(&self, row: u32) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row as usize])
    }

    /// The positions within reach of `centre` in the first covariate.
    fn positions_near(&self, centre: f64, bandwidth: f64) -> Range<usize> {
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
        for position in self.positions_near(point[0], bandwidths[0]) {
            let axes = self.columns.iter().zip(point).zip(bandwidths);
            let weight: f64 = axes
                .map(|((column, centre), width)| {
                    self.kernel.weight((column[position] - centre) / width)
                })
                .product();
            let weight = weight * self.sampling_weight(self.rows[position]);
            if weight > 0.0 && keep(self.rows[position]) {
                window.rows.push(self.rows[position]);
                window.weights.push(weight);
            }
        }
        // Products of many small weights would underflow.
        let largest = window.weights.iter().copied().fold(0.0, f64::max);
        window.weights.iter_mut().for_each(|weight| *weight /= largest);
        window
    }
}
