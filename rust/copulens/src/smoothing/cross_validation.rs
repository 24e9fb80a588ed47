//! Chooses the bandwidth of conditional tau by leaving out small cells of neighbouring rows.
//!
//! A cell's own tau is noisy but nearly unbiased, and independent of the estimate from the other
//! rows. Their squared difference is therefore the estimate's squared error plus a constant.

use ndarray::{Array2, ArrayView2};

use super::bandwidth::rule_of_thumb;
use super::window::{Window, Windows};
use super::window_taus::estimate;
use crate::error::require;
use crate::kendall::Plan;
use crate::ranks::{Ranks, map_in_order, row_keys};
use crate::runtime::{Progress, checkpoint};
use crate::{Error, Result};

const MOST_HALVINGS: u32 = 6;
const FEWEST_CELL_ROWS: usize = 5;
const FEWEST_ROWS: usize = 4 * FEWEST_CELL_ROWS;
/// The candidates are the rule of thumb times these powers of the root of 2.
const POWERS: std::ops::RangeInclusive<i32> = -5..=4;

pub(super) fn choose(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    windows: &Windows,
    plan: &Plan,
) -> Result<Vec<f64>> {
    if x.nrows() < FEWEST_ROWS {
        return Err(Error::TooFewRows { group: None, rows: x.nrows(), needed: FEWEST_ROWS });
    }
    let base = rule_of_thumb(z, windows.kernel)?;
    let scaled = |power| base.iter().map(|width| width * 2f64.sqrt().powi(power)).collect();
    let mut candidates: Vec<Vec<f64>> = POWERS.rev().map(scaled).collect();
    let cells = cells(z, &row_keys(&Ranks::of_columns(x)?))?;
    let progress = Progress::begin(cells.len() * (candidates.len() + 1) * plan.n_pairs());
    let taus = |window| estimate(x, window, plan, &progress).map(|([taus, _], _)| taus);
    let losses = map_in_order(cells.len(), |cell| {
        let rows = &cells[cell];
        let own = taus(Window { rows: rows.clone(), weights: vec![1.0; rows.len()] })?;
        let mean = |values: ndarray::ArrayView1<f64>| {
            rows.iter().map(|&row| values[row as usize] / rows.len() as f64).sum()
        };
        let centre: Vec<f64> = z.columns().into_iter().map(mean).collect();
        let mut is_outside = vec![true; x.nrows()];
        rows.iter().for_each(|&row| is_outside[row as usize] = false);
        // From wide to narrow, so that an empty window can fall back on the one before it.
        let mut predicted = Array2::zeros(own.raw_dim());
        let loss = |widths: &Vec<f64>| {
            let found = taus(windows.at(&centre, widths, |row| is_outside[row as usize]))?;
            predicted
                .zip_mut_with(&found, |old, &new| *old = if new.is_nan() { *old } else { new });
            Ok((&predicted - &own).iter().filter(|gap| !gap.is_nan()).map(|gap| gap * gap).sum())
        };
        candidates.iter().map(loss).collect::<Result<Vec<f64>>>()
    })?;
    let total = |candidate: &usize| losses.iter().map(|cell| cell[*candidate]).sum::<f64>();
    require!(plan.n_pairs() > 0, "bandwidth", "cannot be cross-validated with only one block");
    let best = (0..candidates.len()).min_by(|a, b| total(a).total_cmp(&total(b)));
    Ok(candidates.swap_remove(best.expect("there are candidates")))
}

/// Halves the rows at the median of each covariate in turn. `keys` break ties.
fn cells(z: ArrayView2<f64>, keys: &[u64]) -> Result<Vec<Vec<u32>>> {
    let mut cells = vec![(0..z.nrows() as u32).collect::<Vec<_>>()];
    for halving in 0..(z.nrows() / FEWEST_CELL_ROWS).ilog2().min(MOST_HALVINGS) {
        checkpoint()?;
        let values = z.column(halving as usize % z.ncols());
        let place = |row: &u32| (values[*row as usize], keys[*row as usize]);
        let halve = |mut rows: Vec<u32>| {
            let middle = rows.len() / 2;
            rows.select_nth_unstable_by(middle, |a, b| {
                place(a).partial_cmp(&place(b)).expect("z is finite")
            });
            [rows.split_off(middle), rows]
        };
        cells = cells.into_iter().flat_map(halve).collect();
    }
    Ok(cells)
}
