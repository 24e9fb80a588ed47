//! Margins that change too fast for the windows to follow: their signs, and their residuals.
//!
//! The constants rest on the study `simplifying_limits`, in `docs/calibration/simplifying.md`.

use ndarray::{Array2, ArrayView2};

use super::arranged::{Arranged, bins};
use crate::copula::by_rows;
use crate::covariate::{Covariate, RankedCovariates, Values};
use crate::numeric::distributions::normal_quantile;
use crate::numeric::dot;
use crate::ranks::{Ranks, gather};
use crate::rows::{Dependence, Pooling, automatic_block_length};
use crate::runtime::checkpoint;
use crate::smoothing::margin_residuals;
use crate::{Error, Result};

/// Pseudo-observations that keep less of the uniform distribution's variance mostly reflect z.
const LEAST_VARIANCE_SHARE: f64 = 0.5;
/// The standard errors by which the mean pseudo-observation over half a bandwidth may miss 1/2.
const MOST_DRIFT: f64 = 4.0;
/// That half bandwidth slides in this many steps, so that no jump hides in its middle.
const DRIFT_STEPS: usize = 4;
/// The rows on each side of a point that are compared for a jump.
const JUMP_ROWS: usize = 24;
/// The point slides over that many rows in this many steps.
const JUMP_STEPS: usize = 6;

/// Whether a margin moves so much within a window that its pseudo-observations `u` mostly reflect z.
pub(super) fn swamp_windows(u: &[Vec<f64>]) -> bool {
    let variance =
        |u: &Vec<f64>| 12.0 * u.iter().map(|u| (u - 0.5).powi(2)).sum::<f64>() / u.len() as f64;
    u.iter().any(|u| variance(u) < LEAST_VARIANCE_SHARE)
}

/// The columns less a fit of their margins on `z`, unless they cannot be fitted.
pub(super) fn residuals(x: &[Vec<f64>], z: &[Covariate]) -> Result<Option<Vec<Vec<f64>>>> {
    let found = fitted(by_rows(x).view(), z)?;
    Ok(found.map(|all| all.columns().into_iter().map(|column| column.to_vec()).collect()))
}

/// The same for the data, by row.
pub(super) fn fitted(x: ArrayView2<f64>, z: &[Covariate]) -> Result<Option<Array2<f64>>> {
    match margin_residuals(x, z) {
        // There are too many levels for the rows, or a covariate is not finite.
        Err(Error::InvalidArgument { .. } | Error::SingularCovariance) => Ok(None),
        found => found,
    }
}

/// The same on the normal scores of the covariates, which keeps the test a function of their ranks.
pub(super) fn fitted_on_ranks(
    x: ArrayView2<f64>,
    z: &[Covariate],
    ranked: &RankedCovariates,
) -> Result<Option<Array2<f64>>> {
    let score =
        |own: &Ranks| Vec::from_iter(own.pseudo_observations().into_iter().map(normal_quantile));
    let scores: Vec<_> = ranked.columns.iter().map(score).collect();
    let z = z.iter().zip(&scores).map(|(own, scores)| match own.has_levels() {
        true => own.clone(),
        false => Covariate::new("z", Values::Real(scores)),
    });
    fitted(x, &Vec::from_iter(z))
}

/// `u` holds the pseudo-observations of the interior.
pub(super) fn change_fast(
    sample: &Arranged,
    u: &[Vec<f64>],
    dependence: Dependence,
) -> Result<bool> {
    // The largest of the rows' standard normal scores is under this.
    let most_jump = 1.0 + (2.0 * sample.total.ln()).sqrt();
    let inflation = design_effect(sample, u, dependence)?.sqrt();
    Ok(swamp_windows(u)
        || drift(sample, u)? > MOST_DRIFT * inflation
        || jump(sample)? > most_jump * inflation)
}

/// The factor by which dependent rows raise the variance of a mean pseudo-observation.
pub(super) fn design_effect(
    sample: &Arranged,
    u: &[Vec<f64>],
    dependence: Dependence,
) -> Result<f64> {
    if matches!(dependence, Dependence::Independent) {
        return Ok(1.0);
    }
    let rows = gather(&sample.layout.rows, &sample.interior);
    let mut order = Vec::from_iter(0..rows.len() as u32);
    order.sort_unstable_by_key(|&position| rows[position as usize]);
    let centred = |u: &Vec<f64>| order.iter().map(|&position| u[position as usize] - 0.5).collect();
    let series: Vec<Vec<f64>> = u.iter().map(centred).collect();
    let row_model =
        dependence.model(sample.layout.len(), || Ok(automatic_block_length(&series)))?;
    let pooling = Pooling::new(&gather(&rows, &order), &row_model);
    let ratio = |values: &Vec<f64>| {
        let terms = pooling.pool(values.clone());
        dot(&terms, &terms) / dot(values, values)
    };
    Ok(series.iter().map(ratio).fold(1.0, f64::max))
}

/// The largest standardised difference of a mean pseudo-observation from 1/2, in short bins of each axis.
fn drift(sample: &Arranged, u: &[Vec<f64>]) -> Result<f64> {
    let mut most: f64 = 0.0;
    for (axis, width) in sample.inside(&sample.layout.axes).iter().zip(&sample.layout.bandwidths) {
        let count = ((2.0 * DRIFT_STEPS as f64 / width) as usize).min(axis.len());
        let bins = bins(axis, &sample.counts, count)?;
        for column in u {
            let mut sums = vec![(0.0, 0.0); count];
            for (&bin, u) in bins.iter().zip(column) {
                let (sum, rows): &mut (f64, f64) = &mut sums[bin as usize];
                (*sum, *rows) = (*sum + u - 0.5, *rows + 1.0);
            }
            let differences = sums.windows(DRIFT_STEPS).map(|steps| {
                let (sum, rows) =
                    steps.iter().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
                sum.abs() * (12.0 / rows.max(1.0)).sqrt()
            });
            most = differences.fold(most, f64::max);
        }
    }
    Ok(most)
}

/// The largest standardised rank sum between the rows just before and just after a point.
fn jump(sample: &Arranged) -> Result<f64> {
    let (layout, mut most) = (sample.layout, 0.0_f64);
    let strata = gather(&layout.strata, &sample.interior);
    for axis in sample.inside(&layout.axes) {
        let mut start = 0;
        for rows in strata.chunk_by(|a, b| a == b).map(<[u32]>::len) {
            let ranks = Ranks::new(&axis[start..start + rows])?;
            let positions = gather(&sample.interior[start..], ranks.order());
            for column in sample.x {
                most = most.max(largest_jump(&gather(column, &positions), &ranks)?);
            }
            start += rows;
        }
    }
    Ok(most)
}

/// `values` is in the order of `ranks`. Each side takes whole ties, whose own order means nothing.
fn largest_jump(values: &[f64], ranks: &Ranks) -> Result<f64> {
    let tie =
        |position: usize| ranks.span(ranks.levels()[ranks.order()[position] as usize] as usize);
    let score = |position: usize| {
        checkpoint()?;
        let middle = tie(position).start.max(JUMP_ROWS);
        let before = &values[tie(middle - JUMP_ROWS).start..middle];
        let after = &values[middle..tie(middle + JUMP_ROWS - 1).end];
        if middle != tie(position).start || before.len() + after.len() > 4 * JUMP_ROWS {
            return Ok(0.0);
        }
        let signs = |a: &f64| after.iter().map(|b| i32::from(b > a) - i32::from(b < a)).sum();
        let (left, right) = (before.len() as f64, after.len() as f64);
        let sum: i32 = before.iter().map::<i32, _>(signs).sum();
        Ok(f64::from(sum) / (left * right * (left + right + 1.0) / 3.0).sqrt())
    };
    let positions =
        (JUMP_ROWS..values.len().saturating_sub(JUMP_ROWS)).step_by(JUMP_ROWS / JUMP_STEPS);
    let scores: Vec<f64> = positions.map(score).collect::<Result<_>>()?;
    // A steep but smooth slope scores as high on both sides of the point as at it.
    let peaks = scores.windows(2 * JUMP_STEPS + 1).filter_map(|near| {
        let (own, beside) = (near[JUMP_STEPS], (near[0] + near[2 * JUMP_STEPS]) / 2.0);
        (beside / own < 1.0 / 3.0).then_some(own.abs())
    });
    Ok(peaks.fold(0.0, f64::max))
}
