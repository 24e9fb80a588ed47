//! Covariates and seasons whose effect is taken out by least squares.
#![allow(dead_code)]

use std::f64::consts::TAU;

use crate::Result;
use crate::error::require;
use crate::numeric::distributions::normal_quantile;
use crate::numeric::dot;
use crate::ranks::{Ranks, has_nan};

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
        let explains_wholly = |values: &mut [f64]| {
            let squares =
                |values: &[f64]| values.iter().filter(|v| !v.is_nan()).map(|v| v * v).sum::<f64>();
            Self::new(values.len(), []).remove_from(values);
            let whole = squares(values);
            self.remove_from(values);
            squares(values) <= LEAST_RESIDUAL_SHARE * whole
        };
        let is_explained =
            explains_wholly(&mut adjusted) || (is_ordinal && explains_wholly(&mut values.to_vec()));
        Ok((!is_explained).then_some(adjusted))
    }
}

/// The cosines and sines of the first `count` harmonics of a cycle, at each of `positions`.
pub(crate) fn harmonics(positions: &[f64], cycle: f64, count: usize) -> Result<Vec<Vec<f64>>> {
    require!(cycle > 0.0 && cycle.is_finite(), "period", "must be above 0, but is {cycle}");
    let wave = |index: usize| {
        let (frequency, shift) = ((index / 2 + 1) as f64, (index % 2) as f64 / 4.0);
        let at = |position: &f64| (TAU * (frequency * (position / cycle).fract() - shift)).cos();
        // Rounded, so that a wave which the positions meet only at its zeros is exactly constant.
        positions.iter().map(|position| (at(position) * 1e9).round() / 1e9).collect()
    };
    Ok((0..2 * count).map(wave).collect())
}

/// The normal quantiles of a column's pseudo-observations. NaN stays.
pub(crate) fn normal_scores(values: &[f64]) -> Result<Vec<f64>> {
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let mut scores = Ranks::new(&present)?.pseudo_observations().into_iter().map(normal_quantile);
    let score = |value: &f64| if value.is_nan() { None } else { scores.next() }.unwrap_or(f64::NAN);
    Ok(values.iter().map(score).collect())
}
