//! Each value's rank among the rows near its own: conditional pseudo-observations.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::layout::Layout;
use super::{Kernel, RankSmoothing, moment_sums};
use crate::covariate::RankedCovariates;
use crate::ranks::map_in_order;
use crate::runtime::{Progress, ensure_memory, vectorized};
use crate::{Caution, Result};

const LANES: usize = 8;
/// The rows that one job of the direct sums weighs, about.
const JOB_VISITS: usize = 1 << 20;
/// With more rows in a window, sums of moments beat the direct sums.
const MOST_DIRECT_ROWS: usize = 300;
/// Results are rounded to multiples of 1 over this, so that rounding error breaks no tie.
const RESOLUTION: f64 = (1u64 << 43) as f64;

/// For each value of `x`: the weight of the rows below it, plus half the weight of those tied with
/// it, over the total. The weights are a kernel's, about its own row's ranks of the covariates.
///
/// With one continuous covariate and the default kernel this takes O(n log n). Otherwise each row
/// visits the rows within reach in the first continuous covariate.
///
/// # Errors
/// If a value is NaN, over 3 covariates are continuous, or a bandwidth is not positive.
///
/// ```
/// use copulens::{ndarray::array, smoothing::conditional_pseudo_observations};
///
/// let (x, z) = (array![[1.], [2.], [30.], [20.]], array![[0.], [0.], [1.], [1.]]);
/// let u = conditional_pseudo_observations(x.view(), z.view(), &Default::default())?;
/// assert_eq!(u, array![[0.25], [0.75], [0.75], [0.25]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn conditional_pseudo_observations(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    smoothing: &RankSmoothing,
) -> Result<Array2<f64>> {
    ensure_memory("the pseudo-observations", 32.0 * x.len() as f64)?;
    let layout =
        Layout::new(&RankedCovariates::of_matrix(z, x.nrows(), smoothing.categorical)?, smoothing)?;
    let mut all = Array2::zeros(x.dim());
    for (column, values) in layout.margins(&layout.arrange(x)?)?.into_iter().enumerate() {
        layout.rows.iter().zip(values).for_each(|(&row, u)| all[[row as usize, column]] = u);
    }
    Ok(all)
}

/// The warning that [`conditional_pseudo_observations`] say nothing, if most of them are 1/2.
pub fn pseudo_observations_caution(u: ArrayView2<f64>) -> Option<Caution> {
    let reason = "most pseudo-observations are 1/2, which says nothing: the windows hold no row but \
        their own, or x is constant in them; widen rank_bandwidth, or merge levels of z";
    let halves = u.iter().filter(|&&share| share == 0.5).count();
    (2 * halves > u.len()).then(|| Caution::Estimate { column: None, reason: reason.into() })
}

impl Layout {
    /// The conditional pseudo-observations of columns that are given by position.
    pub(crate) fn margins(&self, x: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        self.shares(x, true)
    }

    /// The share of each value's window that lies below it, and half the tied share if that counts.
    pub(crate) fn shares(&self, x: &[Vec<f64>], counts_ties: bool) -> Result<Vec<Vec<f64>>> {
        if self.len() == 0 {
            return Ok(x.to_vec());
        }
        let typical = self.range_near(&self.location(self.len() / 2)).len();
        let is_quadratic = self.axes.len() == 1 && self.kernel == Kernel::Epanechnikov;
        let by_moments = self.axes.is_empty() || (is_quadratic && typical > MOST_DIRECT_ROWS);
        let jobs: Vec<Range<usize>> = if by_moments {
            moment_sums::jobs(self)
        } else {
            let length = (JOB_VISITS / typical).clamp(1, 1024);
            (0..self.len())
                .step_by(length)
                .map(|start| start..self.len().min(start + length))
                .collect()
        };
        let progress = Progress::begin(self.len());
        let parts = map_in_order(jobs.len(), |job| {
            let positions = jobs[job].clone();
            let part = if by_moments {
                x.iter()
                    .map(|column| moment_sums::shares(self, column, positions.clone(), counts_ties))
                    .collect::<Result<_>>()?
            } else {
                vectorized(
                    #[inline(always)]
                    || self.direct_shares(x, positions.clone(), counts_ties),
                )
            };
            progress.advance(positions.len()).map(|()| part)
        })?;
        let rounded = |share: &f64| ((share * RESOLUTION + 0.5) as i64) as f64 / RESOLUTION;
        let join =
            |column: usize| parts.iter().flat_map(|part| &part[column]).map(rounded).collect();
        Ok((0..x.len()).map(join).collect())
    }

    #[inline(always)]
    fn direct_shares(
        &self,
        x: &[Vec<f64>],
        positions: Range<usize>,
        counts_ties: bool,
    ) -> Vec<Vec<f64>> {
        let mut shares = vec![Vec::with_capacity(positions.len()); x.len()];
        let mut weights = Vec::new();
        for position in positions {
            let location = self.location(position);
            let mut window = self.range_near(&location);
            // Rows out of reach weigh nothing, and whole vectors are quicker than a remainder.
            let padded = window.start + window.len().next_multiple_of(LANES);
            window.end = padded.min(self.stratum(location.stratum).end);
            self.weigh(window.clone(), &location, &mut weights);
            for (column, shares) in x.iter().zip(&mut shares) {
                let own = column[position];
                let tied = if counts_ties { own } else { own.next_down() };
                shares.push(share_below(&weights, &column[window.clone()], own, tied));
            }
        }
        shares
    }
}

/// The mean of the shares under `own` and up to `tied`.
#[inline(always)]
fn share_below(weights: &[f64], values: &[f64], own: f64, tied: f64) -> f64 {
    let twice = |weight: f64, value: f64| {
        (if value < own { weight } else { 0.0 }) + if value <= tied { weight } else { 0.0 }
    };
    let ((weights, last_weights), (values, last_values)) =
        (weights.as_chunks::<LANES>(), values.as_chunks::<LANES>());
    let (mut below, mut total) = ([0.0; LANES], [0.0; LANES]);
    for (weights, values) in weights.iter().zip(values) {
        for lane in 0..LANES {
            below[lane] += twice(weights[lane], values[lane]);
            total[lane] += weights[lane];
        }
    }
    let sum = |v: [f64; LANES]| ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
    let (mut below, mut total) = (sum(below), sum(total));
    for (&weight, &value) in last_weights.iter().zip(last_values) {
        below += twice(weight, value);
        total += weight;
    }
    below / (2.0 * total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_below_leaves_out_the_ties_in_narrow_and_in_wide_windows() {
        let z = Array2::from_shape_fn((900, 1), |(row, _)| row as f64);
        let z = RankedCovariates::of_matrix(z.view(), 900, &[]).unwrap();
        // Half the values are tied, and the others are not.
        let value =
            |row: usize| if row.is_multiple_of(2) { row * row % 7 * 150 } else { row } as f64;
        let x = vec![Vec::from_iter((0..900).map(value))];
        for width in [[0.05], [0.4]] {
            let layout =
                Layout::new(&z, &RankSmoothing::default().with_rank_bandwidth(&width)).unwrap();
            for (own, found) in layout.shares(&x, false).unwrap()[0].iter().enumerate() {
                let weight = |other| layout.closeness(other, &layout.location(own));
                let below: f64 = (0..900).filter(|&k| x[0][k] < x[0][own]).map(weight).sum();
                assert!((found - below / (0..900).map(weight).sum::<f64>()).abs() < 1e-9);
            }
        }
    }
}
