//! Standard errors of a rolling tau, from the jackknife of some of its windows.

use ndarray::{ArrayView2, Axis};

use super::{Plan, RollingOptions, Window};
use crate::Result;
use crate::kendall::{PairOrder, Scratch, pairs};
use crate::numeric::dot;
use crate::ranks::{RankedColumn, map_in_order};
use crate::runtime::{Progress, checkpoint};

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
    let Plan { windows, counts, min_periods } = Plan::new(x, window, options)?;
    let has_enough = |row: &usize| counts[*row] as usize >= min_periods;
    let moved = |row: usize| windows[row][0] + windows[row][1];
    let mut anchors: Vec<usize> = Vec::new();
    for row in (0..x.nrows()).filter(has_enough) {
        if anchors.last().is_none_or(|&last| moved(row) - moved(last) >= 2 * counts[row] / RENEWALS)
        {
            anchors.push(row);
        }
    }
    let progress = Progress::begin(anchors.len());
    let variances = map_in_order(anchors.len(), |index| {
        let [start, end] = windows[anchors[index]].map(|row| row as usize);
        progress.advance(1)?;
        jackknife_variance(x.slice_axis(Axis(0), (start..end).into()), min_periods)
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

/// The jackknife variance of the mean tau of the pairs that have one.
fn jackknife_variance(x: ArrayView2<f64>, min_periods: usize) -> Result<f64> {
    let columns = RankedColumn::of_columns(x)?;
    let (mut total, mut influence) = (vec![0.0; x.nrows()], Vec::new());
    let (mut defined, mut scratch) = (0.0, Scratch::default());
    for (i, j) in pairs(columns.len()) {
        checkpoint()?;
        let (first, second, _) = columns[i].on_shared_rows(&columns[j]);
        influence.resize(first.len(), 0.0);
        if first.len() >= min_periods
            && PairOrder::new(&first, &second)
                .jackknife(None, &mut scratch, &mut influence)
                .is_some()
        {
            let rows = (0..x.nrows()).filter(|&row| columns[i].has(row) && columns[j].has(row));
            rows.zip(&influence).for_each(|(row, term)| total[row] += term);
            defined += 1.0;
        }
    }
    Ok(dot(&total, &total) / (defined * defined))
}
