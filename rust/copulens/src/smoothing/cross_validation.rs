//! Chooses the bandwidth of conditional tau by leaving out small cells of neighbouring rows.
//!
//! A cell's own tau is noisy but nearly unbiased, and independent of the estimate from the other
//! rows. Their squared difference is therefore the estimate's squared error plus a constant.

use ndarray::{Array2, ArrayView2};

use super::axes::Axes;
use super::bandwidth::rule_of_thumb;
use super::window::{Window, Windows};
use super::window_taus::Averages;
use crate::error::require;
use crate::ranks::{Ranks, map_in_order, row_keys};
use crate::runtime::{Progress, checkpoint};
use crate::{Error, Result};

const MOST_CELLS: usize = 64;
const FEWEST_CELL_ROWS: usize = 5;
const FEWEST_ROWS: usize = 4 * FEWEST_CELL_ROWS;
/// The candidates are the rule of thumb times these powers of the root of 2.
const POWERS: std::ops::RangeInclusive<i32> = -5..=4;

pub(super) fn choose(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    windows: &Windows,
    axes: &Axes,
    averages: &Averages,
) -> Result<Vec<f64>> {
    if x.nrows() < FEWEST_ROWS {
        return Err(Error::TooFewRows { group: None, rows: x.nrows(), needed: FEWEST_ROWS });
    }
    let base = rule_of_thumb(z, axes, windows.kernel)?;
    let scaled = |power| base.iter().map(|width| width * 2f64.sqrt().powi(power)).collect();
    let mut candidates: Vec<Vec<f64>> = POWERS.rev().map(scaled).collect();
    let (keys, mut cells) = (row_keys(&Ranks::of_columns(x)?)?, Vec::new());
    for stratum in axes.strata.spans().filter(|span| span.len() >= 2 * FEWEST_CELL_ROWS) {
        cells.extend(halve(axes.strata.order()[stratum].to_vec(), z, &axes.numeric, &keys)?);
    }
    require!(
        !cells.is_empty(),
        "bandwidth",
        "cannot be cross-validated: the levels of z have too few rows"
    );
    let progress = Progress::begin(cells.len() * (candidates.len() + 1) * averages.n_pairs());
    let taus = |window| averages.estimate(x, window, &progress).map(|found| found.taus);
    let losses = map_in_order(cells.len(), |cell| {
        let rows = &cells[cell];
        let weighted = rows.iter().map(|&row| (row, windows.sampling_weight(row)));
        let (kept, weights) = weighted.filter(|&(_, weight)| weight > 0.0).unzip();
        let own = taus(Window { rows: kept, weights })?;
        let mean = |values: ndarray::ArrayView1<f64>| {
            rows.iter().map(|&row| values[row as usize] / rows.len() as f64).sum()
        };
        let centre: Vec<f64> = z.columns().into_iter().map(mean).collect();
        let mut is_outside = vec![true; x.nrows()];
        rows.iter().for_each(|&row| is_outside[row as usize] = false);
        // From wide to narrow, so that an empty window can fall back on the one before it.
        let mut predicted = Array2::zeros(own.raw_dim());
        let loss = |widths: &Vec<f64>| {
            let widths = axes.all_bandwidths(widths);
            let found = taus(windows.at(&centre, &widths, |row| is_outside[row as usize]))?;
            predicted
                .zip_mut_with(&found, |old, &new| *old = if new.is_nan() { *old } else { new });
            let errors = (&predicted - &own).into_iter().filter(|error| !error.is_nan());
            Ok(errors.map(|error| error * error).sum())
        };
        candidates.iter().map(loss).collect::<Result<Vec<f64>>>()
    })?;
    let total = |candidate: &usize| losses.iter().map(|cell| cell[*candidate]).sum::<f64>();
    require!(averages.n_pairs() > 0, "bandwidth", "cannot be cross-validated with only one block");
    let best = (0..candidates.len()).min_by(|a, b| total(a).total_cmp(&total(b)));
    Ok(candidates.swap_remove(best.expect("there are candidates")))
}

/// Halves the rows at the median of each of `columns` in rotation. `keys` break ties.
fn halve(
    rows: Vec<u32>,
    z: ArrayView2<f64>,
    columns: &[usize],
    keys: &[u64],
) -> Result<Vec<Vec<u32>>> {
    let most = (rows.len() / FEWEST_CELL_ROWS).min(MOST_CELLS * rows.len() / z.nrows());
    let mut cells = vec![rows];
    for halving in 0..most.max(2).ilog2() {
        checkpoint()?;
        let values = z.column(columns[halving as usize % columns.len()]);
        let position = |row: &u32| (values[*row as usize], keys[*row as usize]);
        let halve = |mut rows: Vec<u32>| {
            let middle = rows.len() / 2;
            rows.select_nth_unstable_by(middle, |a, b| {
                position(a).partial_cmp(&position(b)).expect("z is finite")
            });
            [rows.split_off(middle), rows]
        };
        cells = cells.into_iter().flat_map(halve).collect();
    }
    Ok(cells)
}
