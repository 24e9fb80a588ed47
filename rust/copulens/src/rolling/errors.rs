//! Standard errors of a rolling tau, from the jackknife of some of its windows.

use ndarray::ArrayView2;

use super::{Plan, RollingOptions, Window};
use crate::Result;
use crate::kendall::pairs;
use crate::measure::Variables;
use crate::numeric::dot;
use crate::ranks::map_in_order;
use crate::runtime::Progress;

/// The jackknife runs this often while the rows of a window are replaced once.
const RENEWALS: u32 = 10;

/// The standard error of each entry of [`rolling_tau`](super::rolling_tau), for independent rows.
///
/// The jackknife of the window runs each time that a tenth of its rows have been replaced. Until
/// the next one, its standard error is scaled by the root of the number of rows, so no entry uses
/// a row beyond its own window. An entry is NaN if no pair has a jackknife, as with under 3 rows.
///
/// # Errors
/// As for [`rolling_tau`](super::rolling_tau).
pub fn rolling_standard_errors(
    x: ArrayView2<f64>,
    window: Window,
    options: &RollingOptions,
) -> Result<Vec<f64>> {
    let Plan { estimator, windows, counts, min_periods } = Plan::new(x, window, options)?;
    let has_enough = |row: &usize| counts[*row] as usize >= min_periods;
    let moved = |row: usize| windows[row][0] + windows[row][1];
    let mut anchors: Vec<usize> = Vec::new();
    for row in (0..x.nrows()).filter(has_enough) {
        if anchors
            .last()
            .is_none_or(|&last| moved(row).abs_diff(moved(last)) >= 2 * counts[row] / RENEWALS)
        {
            anchors.push(row);
        }
    }
    let pairs = Vec::from_iter(pairs(x.ncols()).map(|(i, j)| [i as u32, j as u32]));
    let progress = Progress::begin(anchors.len() * pairs.len());
    let variances = map_in_order(anchors.len(), |index| {
        let [start, end] = windows[anchors[index]];
        let variables =
            Variables::of_rows(x, &Vec::from_iter(start..end), &*estimator, None, true)?;
        let scores =
            variables.sum_pairs(&*estimator, &pairs, min_periods, &progress)?.mean_scores();
        Ok(dot(&scores, &scores))
    })?;
    let mut errors = vec![f64::NAN; x.nrows()];
    for (index, (&anchor, variance)) in anchors.iter().zip(variances).enumerate() {
        let next = anchors.get(index + 1).copied().unwrap_or(x.nrows());
        for row in (anchor..next).filter(has_enough) {
            errors[row] = (variance * f64::from(counts[anchor]) / f64::from(counts[row])).sqrt();
        }
    }
    Ok(errors)
}
