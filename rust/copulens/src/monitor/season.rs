//! Seasons that are fitted to the first reference, and taken out of every later row.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::Period;
use super::scores::Scores;
use crate::Result;
use crate::margins::{HARMONICS, harmonic, season_regressors};
use crate::numeric::{Cholesky, add_scaled, dot, sum};
use crate::ranks::RankedColumn;
use crate::runtime::{checkpoint, collect_rows};

/// Added to the diagonal per row, so that waves which the times cannot tell apart are harmless.
const RIDGE: f64 = 1e-8;
/// A column with more tied pairs keeps its season, since subtracting one would order its ties by it.
const MOST_TIED_SHARE: f64 = 0.02;

/// When a row came: its number, counted from the first of the first reference, and its time in days.
pub(super) type Position = [f64; 2];

impl Period {
    /// Its length, and the time of a row on that scale.
    pub(super) fn length_and_time(self, [number, days]: Position) -> (f64, f64) {
        match self {
            Self::Rows(length) => (length, number),
            Self::Days(length) => (length, days),
        }
    }

    pub(super) fn length_and_times(self, positions: &[Position]) -> (f64, Vec<f64>) {
        let times = positions.iter().map(|&at| self.length_and_time(at).1).collect();
        (self.length_and_time([0.0; 2]).0, times)
    }
}

pub(super) fn n_waves(periods: &[Period]) -> usize {
    2 * HARMONICS * periods.len()
}

/// The harmonics of all periods at some rows. Without a period, each row has none.
pub(super) struct Waves {
    values: Vec<f64>,
    rows: usize,
    count: usize,
}

impl Waves {
    pub(super) fn new(periods: &[Period], positions: &[Position]) -> Result<Self> {
        let count = n_waves(periods);
        let values = collect_rows(positions.len() * count, |at| {
            let (row, wave) = (at / count, at % count);
            let (length, time) = periods[wave / (2 * HARMONICS)].length_and_time(positions[row]);
            harmonic(time, length, wave % (2 * HARMONICS))
        })?;
        Ok(Self { values, rows: positions.len(), count })
    }

    pub(super) fn at(&self, row: usize) -> &[f64] {
        &self.values[row * self.count..][..self.count]
    }

    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.rows).map(|row| self.at(row))
    }

    /// The weighted mean of each wave.
    pub(super) fn means(&self, weights: &[f64]) -> Vec<f64> {
        let (mut means, total) = (vec![0.0; self.count], sum(weights).max(f64::MIN_POSITIVE));
        for (own, weight) in self.iter().zip(weights) {
            add_scaled(&mut means, own, weight / total);
        }
        means
    }
}

/// The slopes on the [`Waves`]. Without a period they are empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Seasons {
    /// Those of each column.
    pub margins: Vec<Vec<f64>>,
    /// Those of each series of scores.
    pub scores: Vec<Vec<f64>>,
    /// The covariance of the latter, over the variance of one row.
    pub covariance: Vec<Vec<f64>>,
    /// Those of each series' squared scores, over their mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variances: Vec<Vec<f64>>,
}

impl Seasons {
    /// Fits the margins of `columns`, which have these shares of untied pairs.
    pub(super) fn of_margins(
        periods: &[Period],
        positions: &[Position],
        columns: &[RankedColumn],
    ) -> Result<Self> {
        for period in periods {
            let (length, times) = period.length_and_times(positions);
            season_regressors(&times, length)?;
        }
        let waves = Waves::new(periods, positions)?;
        let fit = |column: &RankedColumn| {
            let (column, untied) = (&column.values, column.untied_share());
            let counts = |value: &f64| untied >= 1.0 - MOST_TIED_SHARE && value.abs() < f64::MAX;
            let weights: Vec<f64> = column.iter().map(|value| counts(value).into()).collect();
            let values: Vec<f64> =
                column.iter().map(|value| if counts(value) { *value } else { 0.0 }).collect();
            slopes(&waves, &values, &weights)
        };
        Ok(Self { margins: columns.iter().map(fit).collect::<Result<_>>()?, ..Self::default() })
    }

    /// Fits the first `count` series of the `scores` of rows with these `waves`.
    pub(super) fn fit_scores(
        &mut self,
        waves: &Waves,
        scores: &Scores,
        count: usize,
    ) -> Result<()> {
        if waves.count == 0 {
            self.scores = vec![Vec::new(); count];
            return Ok(());
        }
        let fit = |series| {
            slopes(waves, &scores.deviations.series(series)?, &scores.shares.series(series)?)
        };
        self.scores = (0..count).map(fit).collect::<Result<_>>()?;
        let inverse = normal_equations(waves, &vec![1.0; waves.rows])?.0.inverse()?;
        self.covariance = inverse.outer_iter().map(|row| row.to_vec()).collect();
        Ok(())
    }

    /// Fits the variance of the first `count` series of `centred` scores.
    pub(super) fn fit_variances(
        &mut self,
        waves: &Waves,
        centred: &Scores,
        count: usize,
    ) -> Result<()> {
        let fit = |series| {
            let (values, shares) =
                (centred.deviations.series(series)?, centred.shares.series(series)?);
            let mean = (dot(&values, &values) / sum(&shares)).max(f64::MIN_POSITIVE);
            slopes(waves, &Vec::from_iter(values.iter().map(|value| value * value / mean)), &shares)
        };
        self.variances = (0..count).map(fit).collect::<Result<_>>()?;
        Ok(())
    }

    /// The factor that takes a series' scores back to their mean variance, in a season in which
    /// they vary more. In the others they stay, so that the error of the fit cannot raise an alarm.
    pub(super) fn damping(&self, series: usize, waves: &[f64]) -> f64 {
        self.variances
            .get(series)
            .map_or(1.0, |own| (1.0 + dot(own, waves).max(0.0)).sqrt().recip())
    }

    /// A value of a column, less its season. Infinity becomes the largest number, which JSON can hold.
    pub(super) fn adjust(&self, column: usize, value: f64, waves: &[f64]) -> f64 {
        let season = if waves.is_empty() { 0.0 } else { dot(&self.margins[column], waves) };
        (value - season).clamp(f64::MIN, f64::MAX)
    }

    /// The variance of the fitted season at these `waves`, over that of one row.
    pub(super) fn error(&self, waves: &[f64]) -> f64 {
        self.covariance.iter().zip(waves).map(|(row, wave)| wave * dot(row, waves)).sum()
    }
}

/// The factor of the weighted products of the centred waves, and the waves' means.
fn normal_equations(waves: &Waves, weights: &[f64]) -> Result<(Cholesky, Vec<f64>)> {
    let mean = waves.means(weights);
    let mut products = Array2::zeros((waves.count, waves.count));
    for ((i, j), product) in products.indexed_iter_mut() {
        checkpoint()?;
        let term = |(own, weight): (&[f64], &f64)| weight * (own[i] - mean[i]) * (own[j] - mean[j]);
        *product = waves.iter().zip(weights).map(term).sum::<f64>()
            + f64::from(i == j) * RIDGE * waves.rows as f64;
    }
    Ok((Cholesky::new(products.view())?, mean))
}

/// Weighted least squares with an intercept, for values that are already `weighted`.
fn slopes(waves: &Waves, weighted: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
    let (factor, mean) = normal_equations(waves, weights)?;
    let level = sum(weighted) / sum(weights).max(f64::MIN_POSITIVE);
    let product = |i: usize| {
        let centred = weighted.iter().zip(weights).map(|(value, weight)| value - level * weight);
        Ok(waves.iter().zip(centred).map(|(own, value)| (own[i] - mean[i]) * value).sum::<f64>())
    };
    let products = (0..waves.count).map(|i| checkpoint().and_then(|()| product(i)));
    Ok(factor.solve(products.collect::<Result<Vec<_>>>()?))
}
