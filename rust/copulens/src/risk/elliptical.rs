//! The value at risk of a portfolio with elliptical returns, after van der Spek and Derumigny (2025).

use std::ops::RangeInclusive;

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray};

use super::filtered::{LossHistory, SHORTEST_HISTORY};
use super::generator::SquaredRadius;
use super::{Exceedances, Portfolio, RiskOptions, ValueAtRisk};
use crate::blocks::{self, Blocks, Correlation, shrunk};
use crate::error::require;
use crate::kendall;
use crate::numeric::{Cholesky, dot, mean_and_deviation};
use crate::ranks::map_in_order;
use crate::{Caution, Error, Result};

const FEWEST_ROWS: usize = 10;
/// With the true covariance the mean squared radius is the number of assets. Noise in the
/// smallest eigenvalues inflates it, without bound; it is scaled back to at most this multiple.
const MOST_INFLATION: f64 = 1.05;
/// The losses contradict the model at this p-value, which is small since every call is checked.
const CONTRADICTING_P_VALUE: f64 = 0.001;
/// A long history shows up any flaw, so the losses' own quantile must also be outside these
/// multiples of the value, both measured from the mean. A value that is too high matters less.
const TOLERATED_QUANTILES: RangeInclusive<f64> = 0.8..=1.1;
/// Likewise, exceedances must follow each other this many times too often.
const TOLERATED_REPEATS: f64 = 1.2;
/// The products in one parallel task of the squared radii.
const TASK_VALUES: usize = 1 << 16;

pub(super) fn elliptical(
    returns: ArrayView2<f64>,
    portfolio: &Portfolio,
    options: &RiskOptions,
) -> Result<ValueAtRisk> {
    let (assets, holdings) = (returns.ncols(), &portfolio.holdings);
    let is_complete = |row: &usize| returns.row(*row).iter().all(|value| !value.is_nan());
    let complete: Vec<usize> = (0..returns.nrows()).filter(is_complete).collect();
    require!(
        complete.len() >= FEWEST_ROWS,
        "returns",
        "has {} rows without a missing value, but at least {FEWEST_ROWS} are needed",
        complete.len()
    );
    let moments = map_in_order(assets, |column| {
        let present: Vec<f64> =
            returns.column(column).into_iter().copied().filter(|v| !v.is_nan()).collect();
        let first = returns[[complete[0], column]];
        if present.iter().all(|&value| value == first) {
            return Ok((first, 0.0));
        }
        if complete.iter().all(|&row| returns[[row, column]] == first) {
            return Err(Error::ConstantColumn { column, group: None });
        }
        Ok(mean_and_deviation(&present))
    })?;
    let risky: Vec<usize> = (0..assets).filter(|&asset| moments[asset].1 != 0.0).collect();
    require!(
        !risky.is_empty(),
        "returns",
        "is constant in every column, so there is no risk to estimate"
    );
    let mut correlation = correlation_among(returns, &risky, options.blocks.as_ref())?;

    // Eigenvalues below the size of the most negative one are noise, so lift them as far again.
    let factor = Cholesky::new(shrunk(&correlation.matrix, correlation.shrinkage).view())?;
    let radius_of = |index: usize| {
        let row = returns.row(complete[index]);
        let standardised = |&asset: &usize| (row[asset] - moments[asset].0) / moments[asset].1;
        factor.quadratic_form(risky.iter().map(standardised))
    };
    let length = TASK_VALUES.div_ceil(risky.len().pow(2));
    let task =
        |k: usize| Ok(Vec::from_iter((k * length..complete.len()).take(length).map(radius_of)));
    let mut radii = map_in_order(complete.len().div_ceil(length), task)?.concat();
    let inflation = radii.iter().sum::<f64>() / (radii.len() * risky.len()) as f64;
    require!(inflation.is_normal(), "returns", "is too large or too small; rescale it");
    let radius_scale =
        if correlation.shrinkage > 0.0 { inflation } else { (inflation / MOST_INFLATION).max(1.0) };
    radii.iter_mut().for_each(|radius| *radius /= radius_scale);
    let radius = SquaredRadius::estimate(&radii, risky.len(), options.generator_bandwidth)?;

    let quantile = radius.upper_quantile(options.alpha);
    let tail_mean = radius.mean_beyond(quantile, options.alpha);
    let mean = moments.iter().zip(holdings).map(|((mean, _), held)| mean * held).sum::<f64>();
    let exposures = risky.iter().map(|&asset| moments[asset].1 * holdings[asset]).collect();
    let volatility = volatility(exposures, &correlation.matrix, correlation.shrinkage);
    let value = quantile * volatility - mean;
    require!(value.is_finite(), "holdings", "times the returns overflows; rescale them");
    correlation.matrix = with_riskless(correlation.matrix, &risky, assets);
    let mut cautions = Vec::from_iter(contradiction(&portfolio.losses, value, options.alpha));
    if let Some(message) = correlation.repair_message() {
        let reason = format!("{message}; use more rows, or smaller blocks");
        cautions.push(Caution::Estimate { column: None, reason });
    }
    Ok(ValueAtRisk {
        value,
        expected_shortfall: tail_mean * volatility - mean,
        quantile,
        mean,
        volatility,
        holdings: holdings.clone(),
        correlation,
        generator_bandwidth: radius.bandwidth,
        radius_scale,
        complete_rows: complete.len(),
        cautions,
    })
}

/// A warning if the portfolio's own losses pass `value` too often, too seldom or in clusters.
fn contradiction(losses: &[f64], value: f64, alpha: f64) -> Option<Caution> {
    let mut losses: Vec<f64> = losses.iter().copied().filter(|loss| !loss.is_nan()).collect();
    let can_filter = LossHistory::new(&losses).check_length().is_ok();
    let exceedances = Exceedances::new(&losses, |_| value);
    let (count, rows) = (exceedances.positions.len() as f64, losses.len() as f64);
    let (due, repeats) = (alpha * rows, exceedances.repeats() as f64);
    let due_repeats = count * (count - 1.0) / rows;
    let mean = mean_and_deviation(&losses).0;
    let own = *losses.select_nth_unstable_by(due as usize, |a, b| b.total_cmp(a)).1;
    let finding = if !TOLERATED_QUANTILES.contains(&((own - mean) / (value - mean)))
        && exceedances.count_test(alpha).p_value < CONTRADICTING_P_VALUE
    {
        format!("the number beyond it is {count} where {due:.1} are due, so they may be skewed")
    } else if repeats > TOLERATED_REPEATS * due_repeats
        && exceedances.chance_of_repeats() < CONTRADICTING_P_VALUE
    {
        format!(
            "{repeats} of its exceedances come right after another where {due_repeats:.1} should, \
             so the volatility changes"
        )
    } else {
        return None;
    };
    let remedy = if can_filter {
        "use method='filtered'".into()
    } else {
        format!("method='filtered' allows for that, given {SHORTEST_HISTORY} rows")
    };
    let reason = format!(
        "the portfolio's own losses contradict the elliptical value at risk: {finding}; {remedy}"
    );
    Some(Caution::Estimate { column: None, reason })
}

fn correlation_among(
    returns: ArrayView2<f64>,
    assets: &[usize],
    blocks: Option<&Blocks>,
) -> Result<Correlation> {
    let chosen = if assets.len() == returns.ncols() {
        CowArray::from(returns)
    } else {
        returns.select(Axis(1), assets).into()
    };
    let taus = match blocks {
        Some(blocks) => blocks.among(returns.ncols(), assets, |blocks| match assets.len() {
            1 => Ok(Array2::eye(1)),
            _ => blocks::block_matrix(chosen.view(), blocks),
        })?,
        None => kendall::matrix(chosen.view(), &Default::default())?,
    };
    blocks::correlation(taus.view())
}

/// The correlations of all assets, from those of the `risky` ones.
fn with_riskless(correlations: Array2<f64>, risky: &[usize], assets: usize) -> Array2<f64> {
    if risky.len() == assets {
        return correlations;
    }
    let mut all = Array2::eye(assets);
    correlations.indexed_iter().for_each(|((i, j), &value)| all[[risky[i], risky[j]]] = value);
    all
}

/// A repair shrinks every correlation, and must not make a portfolio look safer by that.
fn volatility(exposures: Array1<f64>, correlations: &Array2<f64>, shrinkage: f64) -> f64 {
    let scale = exposures.iter().fold(f64::MIN_POSITIVE, |most, one| one.abs().max(most));
    let exposures = (exposures / scale).to_vec();
    let rows = correlations.rows().into_iter().zip(&exposures);
    let repaired: f64 = rows.map(|(row, own)| own * dot(&row.to_vec(), &exposures)).sum();
    let unrepaired = (repaired - shrinkage * dot(&exposures, &exposures)) / (1.0 - shrinkage);
    scale * repaired.max(unrepaired).sqrt()
}
