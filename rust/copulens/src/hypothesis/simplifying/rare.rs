//! Variables that have most of their rows at one value, such as claims that are mostly 0.
//!
//! Local ranks would order those tied rows by the noise in each window's share of them. That noise
//! is smooth in z, so it would pass for dependence that changes. The default statistic keeps such a
//! variable's own ranks and ties, which is right as long as its margin does not move.

use super::arranged::{Arranged, bins};
use super::margins::design_effect;
use crate::Result;
use crate::numeric::distributions::chi_squared_tail;
use crate::numeric::dot;
use crate::ranks::{Ranks, gather};
use crate::rows::Dependence;

/// The bins of each covariate between which a margin is compared.
const BINS: usize = 5;
/// A margin moves if the p-value of that comparison is under this.
const MOVING_P_VALUE: f64 = 0.001;

pub(super) fn is_mostly_tied(column: &Ranks) -> bool {
    2 * Ranks::largest_tie(std::slice::from_ref(column)) > column.len()
}

/// Whether under a fifth of the rows differ from the commonest value. Local ranks then reject far
/// too often; see the study `regression_hard_cases`.
pub(super) fn is_rare(column: &Ranks) -> bool {
    5 * Ranks::largest_tie(std::slice::from_ref(column)) > 4 * column.len()
}

/// The plain pseudo-observations of a column in the interior.
pub(super) fn plain_ranks(sample: &Arranged, column: usize) -> Result<Vec<f64>> {
    Ok(Ranks::new(&gather(&sample.x[column], &sample.interior))?.pseudo_observations())
}

/// The warning that a column with these [`plain_ranks`] moves with z, by the test of Kruskal and
/// Wallis between the bins of each covariate in each stratum.
pub(super) fn moving_margin(
    sample: &Arranged,
    u: &[Vec<f64>],
    dependence: Dependence,
) -> Result<Option<String>> {
    if u.is_empty() {
        return Ok(None);
    }
    let (inflation, layout) = (design_effect(sample, u, dependence)?, sample.layout);
    for axis in sample.inside(&layout.axes) {
        let bins = bins(&axis, &sample.counts, BINS)?;
        for column in u {
            let centred: Vec<f64> = column.iter().map(|rank| rank - 0.5).collect();
            let mut cells = vec![[0.0; 2]; BINS * layout.n_strata()];
            for ((&position, &bin), value) in sample.interior.iter().zip(&bins).zip(&centred) {
                let cell =
                    &mut cells[layout.strata[position as usize] as usize * BINS + bin as usize];
                *cell = [cell[0] + value, cell[1] + 1.0];
            }
            cells.retain(|[_, rows]| *rows > 0.0);
            let between: f64 = cells.iter().map(|[sum, rows]| sum * sum / rows).sum();
            let statistic = between * sample.total / dot(&centred, &centred) / inflation;
            if chi_squared_tail(statistic, cells.len().max(2) as f64 - 1.0) < MOVING_P_VALUE {
                return Ok(Some(
                    "a column of x has most rows at one value, and its margin moves with z, which \
                     alone changes tau; tau_regression allows for that"
                        .into(),
                ));
            }
        }
    }
    Ok(None)
}
