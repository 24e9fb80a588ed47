//! How much a column differs between the bins of a covariate.

use super::arranged::{Arranged, bins};
use super::margins::design_effect;
use crate::Result;
use crate::numeric::distributions::chi_squared_tail;
use crate::numeric::{between_groups, dot, sum};
use crate::ranks::{Ranks, gather};
use crate::rows::Dependence;

/// The bins of each covariate between which a margin is compared.
const BINS: usize = 5;
/// A margin moves if the p-value of that comparison is under this.
const MOVING_P_VALUE: f64 = 0.005;

/// Whether the level or the spread of a column of plain pseudo-observations moves with z, by the
/// tests of Kruskal and Wallis and of Mood between the bins of each covariate in each stratum.
pub(super) fn move_with_z(
    sample: &Arranged,
    u: &[Vec<f64>],
    dependence: Dependence,
) -> Result<bool> {
    let inflation = design_effect(sample, u, dependence)?;
    let mut scores = u.to_vec();
    scores.extend(u.iter().map(|u| u.iter().map(|rank| (rank - 0.5).powi(2)).collect()));
    for axis in sample.inside(&sample.layout.axes) {
        let cells = Cells::new(sample, &axis)?;
        for column in &scores {
            let (between, whole) = cells.sums_of_squares(column);
            let statistic = between * column.len() as f64 / whole / inflation;
            // Two values that are equally common have one spread, up to rounding.
            if whole > 1e-12 && chi_squared_tail(statistic, cells.df()) < MOVING_P_VALUE {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// The bins of one covariate in each stratum, as ranks of the interior.
pub(super) struct Cells(Ranks);

impl Cells {
    pub(super) fn new(sample: &Arranged, axis: &[f64]) -> Result<Self> {
        let strata = gather(&sample.layout.strata, &sample.interior);
        let code = |(bin, stratum)| i64::from(stratum) * BINS as i64 + i64::from(bin);
        let codes: Vec<i64> =
            bins(axis, &sample.counts, BINS)?.into_iter().zip(strata).map(code).collect();
        Ok(Self(Ranks::of_integers(&codes)?))
    }

    fn df(&self) -> f64 {
        self.0.n_levels().max(2) as f64 - 1.0
    }

    /// Between the cells, and in all.
    pub(super) fn sums_of_squares(&self, values: &[f64]) -> (f64, f64) {
        let mean = sum(values) / values.len() as f64;
        let centred: Vec<f64> = values.iter().map(|value| value - mean).collect();
        (between_groups(&centred, self.0.levels(), self.0.n_levels()), dot(&centred, &centred))
    }
}
