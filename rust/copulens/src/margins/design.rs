//! Covariates and seasons whose effect is taken out by least squares.

use std::f64::consts::TAU;

use crate::Result;
use crate::covariate::{Covariate, CovariateKind, is_discrete};
use crate::error::require;
use crate::numeric::distributions::{chi_squared_tail, normal_quantile};
use crate::numeric::{dot, sum, variance_about};
use crate::ranks::{Ranks, has_nan};
use crate::resample::stream;
use crate::runtime::{checkpoint, ensure_memory};

/// The harmonics that describe a cycle. Three follow a snowmelt or a monsoon well.
pub(crate) const HARMONICS: usize = 3;
/// Each coefficient of `given` needs this many rows.
const ROWS_PER_REGRESSOR: usize = 5;
/// A tie is large if it holds this share of the rows.
const LARGE_TIE: f64 = 0.02;
/// The level at which a design counts as explaining something of a tied column.
const EXPLAINS_LEVEL: f64 = 0.001;
/// A regressor is redundant if the earlier ones leave less than this share of its sum of squares.
const LEAST_NEW_SHARE: f64 = 1e-10;
/// A column of which less than this share of the variance is left has no dependence to study.
const LEAST_RESIDUAL_SHARE: f64 = 1e-9;

/// An intercept and some regressors, as an orthonormal basis.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    basis: Vec<Vec<f64>>,
}

impl Design {
    /// From finite regressors with a value for each of `rows` rows. Redundant ones are harmless.
    pub(crate) fn new(rows: usize, regressors: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut design = Self { basis: vec![vec![(rows as f64).sqrt().recip(); rows]] };
        for mut regressor in regressors {
            let origin = regressor.first().copied().unwrap_or(0.0);
            regressor.iter_mut().for_each(|value| *value -= origin);
            let whole = dot(&regressor, &regressor);
            // A second pass removes what rounding left of the first.
            design.project_out(&mut regressor);
            design.project_out(&mut regressor);
            let left = dot(&regressor, &regressor);
            if left > LEAST_NEW_SHARE * whole {
                design.basis.push(regressor.iter().map(|value| value / left.sqrt()).collect());
            }
        }
        design
    }

    /// For the `rows` of some covariates, and further `regressors`. A category gives an indicator per
    /// level, a cycle its harmonics, and a number itself and a parabola in its normal scores.
    pub(crate) fn of_covariates(
        given: &[Covariate],
        rows: &[u32],
        mut regressors: Vec<Vec<f64>>,
    ) -> Result<Self> {
        for covariate in given {
            let amounts: Vec<f64> =
                rows.iter().map(|&row| covariate.amount(row as usize)).collect();
            let (ranks, title) = (Ranks::new(&amounts)?, covariate.title());
            let is_grouping = covariate.kind() == CovariateKind::Categorical;
            if let Some(cycle) = covariate.cycle {
                regressors.extend(harmonics(&amounts, cycle, HARMONICS)?);
            } else if is_grouping || is_discrete(amounts.iter().copied()) {
                let levels = ranks.n_levels();
                require!(
                    levels * ROWS_PER_REGRESSOR <= rows.len(),
                    "given",
                    "has {levels} levels in its {title}, too many for {} rows; merge them",
                    rows.len()
                );
                ensure_memory("the levels of given", 16.0 * levels as f64 * rows.len() as f64)?;
                let indicator = |level: u32| {
                    ranks.levels().iter().map(|&own| f64::from(own == level)).collect()
                };
                regressors.extend((1..levels as u32).map(indicator));
            } else {
                let largest = amounts.iter().fold(0.0, |most, amount| amount.abs().max(most));
                require!(largest.is_finite(), "given", "holds infinity in its {title}");
                let scores = normal_scores(&amounts)?;
                regressors.push(amounts.iter().map(|amount| amount / largest).collect());
                regressors.extend([scores.iter().map(|score| score * score).collect(), scores]);
            }
        }
        checkpoint()?;
        let design = Self::new(rows.len(), regressors);
        require!(
            given.is_empty() || design.rank() * ROWS_PER_REGRESSOR <= rows.len(),
            "given",
            "needs {} coefficients, too many for {} rows; pass fewer covariates",
            design.rank(),
            rows.len()
        );
        Ok(design)
    }

    /// [`Self::adjust`] for rows in a fixed order, such as in time.
    ///
    /// Residuals would order a large tie by the design alone, and so make up a dependence between two
    /// tied columns. Such ties are broken at random first (Dunn and Smyth, 1996), unless the design
    /// explains nothing of the column, which then stays as it is.
    pub(crate) fn adjust_in_time(
        &self,
        values: &[f64],
        is_ordinal: bool,
    ) -> Result<Option<Vec<f64>>> {
        let Some(adjusted) = self.adjust(values, is_ordinal)? else { return Ok(None) };
        let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let (ranks, rows) = (Ranks::new(&present)?, present.len() as f64);
        if !is_ordinal
            || Ranks::largest_tie(std::slice::from_ref(&ranks)) as f64
                <= (LARGE_TIE * rows).max(2.0)
        {
            return Ok(Some(adjusted));
        }
        let scores = normal_scores(&present)?;
        let left: f64 =
            adjusted.iter().filter(|value| !value.is_nan()).map(|value| value * value).sum();
        let explained = rows - left / variance_about(&scores, sum(&scores) / rows);
        if chi_squared_tail(explained, (self.rank() as f64 - 1.0).max(1.0)) > EXPLAINS_LEVEL {
            return Ok(Some(values.to_vec()));
        }
        // The draws follow from the column, whatever its sign and its position among the others.
        let sign =
            scores.iter().find(|score| score.abs() > 1e-9).map_or(1.0, |score| score.signum());
        let ranks = Ranks::new(&present.iter().map(|value| sign * value).collect::<Vec<_>>())?;
        let key = ranks
            .levels()
            .iter()
            .fold(0_u64, |key, &level| key.wrapping_mul(31).wrapping_add(level.into()));
        let mut untied = ranks.untied(&mut stream(key, 0)).pseudo_observations().into_iter();
        let draw = |value: &f64| {
            if value.is_nan() { None } else { untied.next() }.map_or(f64::NAN, |own| sign * own)
        };
        self.adjust(&values.iter().map(draw).collect::<Vec<_>>(), true)
    }

    /// The same design on a list of its rows.
    pub(crate) fn of_rows(&self, rows: &[u32]) -> Self {
        Self::new(rows.len(), self.basis[1..].iter().map(|all| crate::ranks::gather(all, rows)))
    }

    /// The design with the regressors of `other` too.
    pub(crate) fn joined(&self, other: &Self) -> Self {
        Self::new(self.basis[0].len(), self.basis[1..].iter().chain(&other.basis[1..]).cloned())
    }

    /// The number of coefficients, the intercept included.
    pub(crate) fn rank(&self) -> usize {
        self.basis.len()
    }

    fn project_out(&self, values: &mut [f64]) {
        for vector in &self.basis {
            let slope = dot(vector, values);
            values.iter_mut().zip(vector).for_each(|(value, basis)| *value -= slope * basis);
        }
    }

    /// Replaces `values` by their residuals. NaN marks a row that takes no part, and stays.
    pub(crate) fn remove_from(&self, values: &mut [f64]) {
        if !has_nan(values) {
            return self.project_out(values);
        }
        let present: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        let select = |all: &[f64]| present.iter().map(|&row| all[row]).collect::<Vec<f64>>();
        let mut kept = select(values);
        Self::new(kept.len(), self.basis[1..].iter().map(|all| select(all))).project_out(&mut kept);
        present.iter().zip(kept).for_each(|(&row, residual)| values[row] = residual);
    }

    /// The residuals of a column, or of its normal scores if only its order matters. `None` if the
    /// design explains it wholly.
    pub(crate) fn adjust(&self, values: &[f64], is_ordinal: bool) -> Result<Option<Vec<f64>>> {
        let mut adjusted = if is_ordinal { normal_scores(values)? } else { values.to_vec() };
        let present = values.iter().filter(|value| !value.is_nan()).count();
        // A few values among gaps cannot be fitted, and weigh next to nothing.
        if present < values.len() && present < 2 * self.rank() {
            return Ok(Some(adjusted));
        }
        let explains_wholly = |values: &mut [f64]| {
            let largest = values.iter().fold(f64::MIN_POSITIVE, |most, v| v.abs().max(most));
            let squares = |values: &[f64]| {
                values.iter().filter(|v| !v.is_nan()).map(|v| (v / largest).powi(2)).sum::<f64>()
            };
            Self::new(values.len(), []).remove_from(values);
            let whole = squares(values);
            self.remove_from(values);
            largest.is_finite() && squares(values) <= LEAST_RESIDUAL_SHARE * whole
        };
        let is_explained =
            explains_wholly(&mut adjusted) || (is_ordinal && explains_wholly(&mut values.to_vec()));
        Ok((!is_explained).then_some(adjusted))
    }
}

/// The harmonics of a season at these `times`, which must span two of its cycles.
pub(crate) fn season_regressors(times: &[f64], period: f64) -> Result<Vec<Vec<f64>>> {
    require!(times.iter().all(|time| time.is_finite()), "period", "needs finite times");
    let (regressors, ranks) = (harmonics(times, period, HARMONICS)?, Ranks::new(times)?);
    let span = times[ranks.order()[times.len() - 1] as usize] - times[ranks.order()[0] as usize];
    let step = span / (ranks.n_levels() as f64 - 1.0);
    let cycles = (span + step) / period;
    require!(
        cycles >= 1.99,
        "period",
        "is longer than half the series, which holds only {cycles:.2} of its cycles, so a season \
         cannot be told from a change; leave it out, or use a longer series"
    );
    let sorted = crate::ranks::gather(times, ranks.order());
    let steps = sorted.windows(2).map(|two| two[1] - two[0]).filter(|&step| step > 0.0);
    require!(
        period >= 1.5 * steps.fold(span, f64::min),
        "period",
        "is under two steps between the rows, so they cannot show it; pass a longer one"
    );
    Ok(regressors)
}

/// The cosines and sines of the first `count` harmonics of a cycle, at each of `positions`.
pub(crate) fn harmonics(positions: &[f64], cycle: f64, count: usize) -> Result<Vec<Vec<f64>>> {
    require!(cycle > 0.0 && cycle.is_finite(), "period", "must be above 0, but is {cycle}");
    let wave = |index: usize| positions.iter().map(|&at| harmonic(at, cycle, index)).collect();
    Ok((0..2 * count).map(wave).collect())
}

/// One of those waves at one position. Even indices are the cosines, and odd ones the sines.
pub(crate) fn harmonic(position: f64, cycle: f64, index: usize) -> f64 {
    let (frequency, shift) = ((index / 2 + 1) as f64, (index % 2) as f64 / 4.0);
    // Rounded, so that a wave which the positions meet only at its zeros is exactly constant.
    ((TAU * (frequency * (position / cycle).fract() - shift)).cos() * 1e9).round() / 1e9
}

/// The normal quantiles of a column's pseudo-observations. NaN stays.
pub(crate) fn normal_scores(values: &[f64]) -> Result<Vec<f64>> {
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let mut scores = Ranks::new(&present)?.pseudo_observations().into_iter().map(normal_quantile);
    let score = |value: &f64| if value.is_nan() { None } else { scores.next() }.unwrap_or(f64::NAN);
    Ok(values.iter().map(score).collect())
}
