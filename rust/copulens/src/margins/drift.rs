//! Whether the margins move in time, and what that asks of the scores and their replicates.
//!
//! Both answers come from single columns, so a change in dependence cannot move them.

use crate::Result;
use crate::numeric::distributions::{chi_squared_tail, normal_cdf};
use crate::numeric::{dot, sum, variance_about};
use crate::ranks::{RankedColumn, map_in_order};
use crate::rows::block_length_of_autoregression;

/// The untied neighbours on each side with which a row is compared where margins move.
pub(crate) const NARROW_WINDOW: usize = 10;
/// The level of each check, before it is divided by the number of columns. A false alarm only costs
/// a little power.
pub(super) const LEVEL: f64 = 0.005;

/// What the margins of rows in time order say.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Drift {
    /// Whether the level or the spread of any column drifts. If none does, rows are exchangeable.
    pub margins_move: bool,
    /// How far the scores of a [`NARROW_WINDOW`] depend on each other.
    pub block_length: usize,
}

impl Drift {
    pub(crate) fn of(columns: &[RankedColumn]) -> Result<Self> {
        let count = columns.len();
        let p_values = map_in_order(count, |column| Ok(least_p_value(centred(&columns[column]))))?;
        if p_values.iter().all(|&p_value| p_value >= LEVEL / count as f64) {
            return Ok(Self { margins_move: false, block_length: 1 });
        }
        Self::moving(columns)
    }

    /// For margins that are known to move.
    pub(crate) fn moving(columns: &[RankedColumn]) -> Result<Self> {
        let persistence = |column: usize| Ok(local_persistence(&centred(&columns[column])));
        let (mut found, rows) = (map_in_order(columns.len(), persistence)?, columns[0].ranks.len());
        found.sort_by(|a, b| b.total_cmp(a));
        // A product of two independent autoregressions has the product of their coefficients.
        let block_length = block_length_of_autoregression(found[0] * found[1], rows);
        Ok(Self { margins_move: true, block_length })
    }
}

fn centred(column: &RankedColumn) -> Vec<f64> {
    column.unit_ranks().flatten().collect()
}

/// The least p-value of the checks on a column's level and spread.
fn least_p_value(mut ranks: Vec<f64>) -> f64 {
    let of_level = p_value_of_level(&ranks);
    ranks.iter_mut().for_each(|rank| *rank = rank.abs());
    of_level.min(p_value_of_level(&ranks))
}

/// The least p-value of the checks that the level of some ranks is still, at three scales of time.
pub(super) fn p_value_of_level(values: &[f64]) -> f64 {
    let rows = values.len();
    let mean = sum(values) / rows as f64;
    let variance = variance_about(values, mean);
    if rows < 20 || variance < 1e-20 {
        return 1.0;
    }
    let between = |length: usize| {
        let sums: Vec<f64> = values.chunks_exact(length).map(sum).collect();
        let (count, mean) = (sums.len() as f64, sum(&sums) / sums.len() as f64);
        let statistic = count * variance_about(&sums, mean) / (length as f64 * variance);
        chi_squared_tail(statistic, count - 1.0)
    };
    let ends = values[0] + values[rows - 1];
    let products = dot(values, &values[1..]) + mean * (ends - (rows + 1) as f64 * mean);
    let lag_one = products / (variance * (rows as f64).sqrt());
    between(10).min(between(rows / 10)).min(2.0 * normal_cdf(-lag_one.abs()))
}

/// The size of the lag-one autocorrelation of a column's ranks within narrow windows.
pub(super) fn local_persistence(ranks: &[f64]) -> f64 {
    let mut local = vec![0.0; ranks.len()];
    for lag in 1..ranks.len().min(NARROW_WINDOW + 1) {
        let sign = |(a, b): (&f64, &f64)| f64::from(i8::from(b > a) - i8::from(b < a));
        let signs = || ranks.iter().zip(&ranks[lag..]).map(sign);
        local[lag..].iter_mut().zip(signs()).for_each(|(later, sign)| *later += sign);
        local.iter_mut().zip(signs()).for_each(|(earlier, sign)| *earlier -= sign);
    }
    // `max` turns the NaN of a constant column into 0.
    (dot(&local, local.get(1..).unwrap_or_default()) / dot(&local, &local)).abs().max(0.0)
}
