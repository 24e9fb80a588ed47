//! Variables with many ties, such as ratings, or claims that are mostly 0.
//!
//! Local ranks would order tied rows by the noise in each window's share of them. That noise is
//! smooth in z, so it would pass for dependence that changes. The default statistic therefore keeps
//! the ties of a margin that is still, and otherwise draws the values behind them.

use std::collections::BTreeSet;

use rand::Rng;

use super::SimplifyingOptions;
use super::arranged::{Arranged, bins};
use super::cells::{Cells, move_with_z};
use crate::Result;
use crate::margins::closer_than;
use crate::margins::latent::{FIRST_SWEEPS, sweep};
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::ranks::{Ranks, Subset, gather};
use crate::runtime::ensure_memory;

/// With fewer rows per bin off a column's commonest value, many permutations would have no tau.
const FEWEST_VARIED_ROWS: usize = 6;
/// The most rows times the variance, between bins, of the mean share of a window that is tied with a
/// row. Beyond it the shape of the copula within the ties counts; see the study `simplifying_ties`.
const MOST_UNEVEN_TIES: f64 = 6.0;
/// Local ranks that differ by less are equal but for rounding.
const TWIN_GAP: f64 = 1e-10;
/// The side stream of the draws. Those from 0 up split the rows for trees.
const DRAWS: u64 = 1 << 32;

/// The plain pseudo-observations of some columns in the interior, unless one of them moves with z
/// or hardly varies in a bin.
pub(super) fn kept(
    sample: &Arranged,
    columns: &[usize],
    options: &SimplifyingOptions,
) -> Result<Option<Vec<Vec<f64>>>> {
    let by_bin =
        bins(&gather(&sample.layout.axes[0], &sample.interior), &sample.counts, options.n_bins)?;
    let mut u = Vec::new();
    for &column in columns {
        let ranks = Ranks::new(&gather(&sample.x[column], &sample.interior))?;
        let varied = ranks.len() - Ranks::largest_tie(std::slice::from_ref(&ranks));
        if varied / FEWEST_VARIED_ROWS < options.n_bins || has_flat_bin(&ranks, &by_bin) {
            return Ok(None);
        }
        u.push(ranks.pseudo_observations());
    }
    Ok((!move_with_z(sample, &u, options.dependence)?).then_some(u))
}

fn has_flat_bin(column: &Ranks, by_bin: &[u32]) -> bool {
    let is_flat = |bin: u32| {
        column.restrict(&Subset::new(by_bin.iter().map(|&own| own == bin))).is_nearly_constant()
    };
    BTreeSet::from_iter(by_bin.iter().copied()).into_iter().any(is_flat)
}

/// Pseudo-observations of the interior in which the `tied` columns have no ties, and a warning.
///
/// Each such value lies between the shares of its window below it and up to it, of which `u` holds
/// the middles. It is drawn there from a Gaussian copula, given the other values of its row. The
/// rows are met in the order of their `keys`.
pub(super) fn filled(
    sample: &Arranged,
    mut u: Vec<Vec<f64>>,
    tied: &[usize],
    keys: &[u64],
    options: &SimplifyingOptions,
) -> Result<(Vec<Vec<f64>>, Option<String>)> {
    let (width, rows) = (u.len(), sample.interior.len());
    ensure_memory("the values behind the ties", 32.0 * width as f64 * (rows + width) as f64)?;
    let mut below = u.clone();
    let columns: Vec<_> = tied.iter().map(|&column| sample.x[column].clone()).collect();
    for (&column, own) in tied.iter().zip(sample.inside(&sample.layout.shares(&columns, false)?)) {
        below[column] = own;
    }
    let mut order = Vec::from_iter(0..rows);
    order.sort_by_key(|&index| keys[sample.layout.rows[sample.interior[index] as usize] as usize]);
    let score = |share: f64| normal_quantile(share.clamp(1e-12, 1.0 - 1e-12));
    let cells = || order.iter().flat_map(|&index| (0..width).map(move |column| (column, index)));
    let bounds = |(column, index): (usize, usize)| {
        let (low, middle) = (below[column][index], u[column][index]);
        (score(low), score(2.0 * middle - low))
    };
    let bounds: Vec<_> = cells().map(bounds).collect();
    let mut latent: Vec<f64> = cells().map(|(column, index)| score(u[column][index])).collect();
    let warning = uneven(sample, &u, &below)?;
    let twins = closer_than(&u, TWIN_GAP)?;
    let mut stream = options.resampling.side_stream(DRAWS);
    for _ in 0..FIRST_SWEEPS {
        sweep(&mut latent, &bounds, width, stream.next_u64())?;
    }
    for ((column, index), score) in cells().zip(latent).filter(|(at, _)| tied.contains(&at.0)) {
        u[column][index] = normal_cdf(score);
    }
    // Columns that repeat each other would come apart within their ties.
    for twin in twins {
        u[twin.second] = u[twin.first].iter().map(|own| 0.5 + twin.sign * (own - 0.5)).collect();
    }
    Ok((u, warning))
}

/// Where some bins are much more tied than others, their taus owe more to the Gaussian copula.
fn uneven(sample: &Arranged, u: &[Vec<f64>], below: &[Vec<f64>]) -> Result<Option<String>> {
    for axis in sample.inside(&sample.layout.axes) {
        let cells = Cells::new(sample, &axis)?;
        for (u, below) in u.iter().zip(below) {
            let tied: Vec<f64> = u.iter().zip(below).map(|(u, low)| 2.0 * (u - low)).collect();
            if cells.sums_of_squares(&tied).0 > MOST_UNEVEN_TIES {
                return Ok(Some(
                    "x has many more ties for some values of z than for others, so a copula that \
                     is far from Gaussian can pass for one that changes; keep to a range of z with \
                     like ties, or use finer values"
                        .into(),
                ));
            }
        }
    }
    Ok(None)
}
