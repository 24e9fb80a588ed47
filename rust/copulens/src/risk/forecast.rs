//! The correlations, volatilities and covariance of each row, from the rows before it.

use ndarray::{Array2, Array3, ArrayView2, Axis};

use super::correlations::{Forecaster, MATRICES};
use super::portfolio::{check_returns, price_caution};
use crate::error::require;
use crate::margins::History;
use crate::numeric::{Cholesky, dot, mean_and_deviation};
use crate::ranks::map_in_order;
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Error, Result};

/// With fewer rows the forecast would be little but its starting values.
const FEWEST_ROWS: usize = 20;
/// The latest complete rows, for each asset, in which a redundant column is sought.
const CHECKED_ROWS_PER_ASSET: usize = 50;

/// Options of [`forecast_dependence`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ForecastOptions<'a> {
    /// The standard deviation of each return, as forecast from earlier rows, in place of the
    /// built-in model. One more row is that of the next returns; without it the last row serves
    /// again. NaN or 0 marks a return without a forecast, which is then left out.
    pub volatility: Option<ArrayView2<'a, f64>>,
    /// Whether to keep the correlations of every past row; true by default.
    pub history: bool,
}

impl Default for ForecastOptions<'_> {
    fn default() -> Self {
        Self { volatility: None, history: true }
    }
}

/// The result of [`forecast_dependence`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DependenceForecast {
    /// The correlations of the next row. They are positive definite.
    pub correlation: Array2<f64>,
    /// The standard deviations of the next row; 0 for a constant column.
    pub volatility: Vec<f64>,
    /// The covariance of the next row.
    pub covariance: Array2<f64>,
    /// Rows by assets by assets: each row's correlations, if the history was kept.
    pub correlations: Option<Array3<f64>>,
    /// Rows by assets: each row's standard deviations. They are NaN until a column has varied.
    pub volatilities: Array2<f64>,
    /// Warnings about the data. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// Forecasts the correlations and the covariance of the row after the last, and of every past row
/// from the rows before it only.
///
/// Each return is divided by its volatility under a GJR-GARCH(1,1). The correlations are a mixture
/// of exponentially weighted ones, a common factor and the identity, whose weights follow the
/// likelihood of the earlier forecasts. The rows must be in time order. NaN marks a missing value,
/// and each pair uses the rows that it has.
///
/// # Errors
/// If a return is infinite, there are under 20 rows, a column is empty, every column is constant,
/// `volatility` does not match the returns, or the result would not fit in memory.
///
/// ```
/// let returns = ndarray::Array2::from_shape_fn((600, 2), |(day, asset)| {
///     let wave = |speed: usize| ((day * day * speed) as f64).sin();
///     wave(asset + 2) + if day < 400 { 0.0 } else { 2.0 * wave(7) }
/// });
/// let forecast = copulens::risk::forecast_dependence(returns.view(), &Default::default())?;
/// assert!(forecast.correlations.unwrap()[[399, 0, 1]].abs() < 0.3);
/// assert!(forecast.correlation[[0, 1]] > 0.5);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn forecast_dependence(
    returns: ArrayView2<f64>,
    options: &ForecastOptions,
) -> Result<DependenceForecast> {
    let (rows, assets) = returns.dim();
    check_returns(returns)?;
    let usable = returns.rows().into_iter().filter(|row| row.iter().any(|v| !v.is_nan())).count();
    require!(
        usable >= FEWEST_ROWS,
        "returns",
        "has {usable} usable rows, but at least {FEWEST_ROWS} are needed"
    );
    if let Some(volatility) = options.volatility {
        check_volatility(volatility, returns.dim())?;
    }
    let bytes = |matrices: usize| 8.0 * assets as f64 * (matrices * assets + 4 * rows) as f64;
    ensure_memory("the forecast", bytes(MATRICES))?;
    if options.history {
        let work = "the correlations of every row, which history=False leaves out,";
        ensure_memory(work, bytes(MATRICES + rows))?;
    }

    let columns = map_in_order(assets, |asset| Standardised::new(returns, asset, options))?;
    let constant: Vec<usize> = (0..assets).filter(|&asset| columns[asset].is_constant).collect();
    require!(
        constant.len() < assets,
        "returns",
        "is constant in every column, so there is no risk to estimate"
    );

    let mut correlations = options.history.then(|| Array3::zeros((rows, assets, assets)));
    let (mut forecaster, progress) = (Forecaster::new(assets), Progress::begin(rows));
    for row in 0..rows {
        if let Some(correlations) = &mut correlations {
            correlations.index_axis_mut(Axis(0), row).assign(forecaster.forecast()?);
        }
        forecaster.add(columns.iter().map(|column| column.residuals[row]))?;
        progress.advance(1)?;
    }
    let correlation = forecaster.forecast()?.clone();
    let volatility: Vec<f64> = columns.iter().map(|column| column.volatilities[rows]).collect();
    let scaled = |(i, j): (usize, usize)| correlation[[i, j]] * (volatility[i] * volatility[j]);
    let covariance = Array2::from_shape_fn(correlation.dim(), scaled);
    let is_defined = covariance.iter().all(|entry| entry.is_finite());
    require!(is_defined, "returns", "is too large for its covariance; rescale it");

    let mut cautions = Vec::from_iter(price_caution(returns)?);
    cautions.extend(constant_caution(&constant));
    cautions.extend(singular_caution(returns)?);
    let past = |(row, asset): (usize, usize)| columns[asset].volatilities[row];
    let volatilities = Array2::from_shape_fn((rows, assets), past);
    Ok(DependenceForecast {
        correlation,
        volatility,
        covariance,
        correlations,
        volatilities,
        cautions,
    })
}

fn check_volatility(volatility: ArrayView2<f64>, (rows, assets): (usize, usize)) -> Result<()> {
    let (given_rows, given_assets) = volatility.dim();
    require!(
        given_assets == assets && (rows..=rows + 1).contains(&given_rows),
        "volatility",
        "has {given_rows} rows and {given_assets} columns, but needs the {rows} rows and {assets} \
         columns of returns, and may have one more row for the next returns"
    );
    let is_valid = volatility.iter().all(|value| value.is_nan() || (0.0..f64::MAX).contains(value));
    require!(
        is_valid,
        "volatility",
        "holds standard deviations, so it must be finite and not negative"
    );
    let next = volatility.row(given_rows - 1);
    require!(
        !next.iter().any(|value| value.is_nan()),
        "volatility",
        "is missing in its last row, which the next covariance needs"
    );
    Ok(())
}

/// One asset's returns, centred and scaled by forecasts.
struct Standardised {
    residuals: Vec<f64>,
    /// One per row, and one for the next.
    volatilities: Vec<f64>,
    is_constant: bool,
}

impl Standardised {
    fn new(returns: ArrayView2<f64>, asset: usize, options: &ForecastOptions) -> Result<Self> {
        let (rows, returns) = (returns.nrows(), returns.column(asset));
        let history = History::new(returns.iter().copied());
        require!(
            !history.values.is_empty(),
            "returns",
            "has no values in its column at position {asset}; leave it out"
        );
        let is_constant = history.values.len() == 1;
        let mut volatilities = match options.volatility {
            Some(given) => {
                (0..=rows).map(|row| given[[row.min(given.nrows() - 1), asset]]).collect()
            }
            None => history.volatilities()?,
        };
        if is_constant && options.volatility.is_none() {
            volatilities[rows] = 0.0;
        }
        let forecasts = history.centres()?.into_iter().zip(&volatilities);
        let residual = |(value, (centre, &volatility)): (&f64, (f64, &f64))| {
            if volatility > 0.0 { (value - centre) / volatility } else { f64::NAN }
        };
        let residuals = returns.iter().zip(forecasts).map(residual).collect();
        Ok(Self { residuals, volatilities, is_constant })
    }
}

fn constant_caution(constant: &[usize]) -> Option<Caution> {
    let others = match constant.len().checked_sub(1)? {
        0 => String::new(),
        count => format!(" (as are {count} more)"),
    };
    let reason = format!(
        "is constant{others}, so it is given no correlation with the others, and the covariance \
         is singular; leave it out before inverting that"
    );
    Some(Caution::Estimate { column: Some(constant[0]), reason })
}

/// A warning if some portfolio of the assets that vary has had no risk at all.
fn singular_caution(returns: ArrayView2<f64>) -> Result<Option<Caution>> {
    let is_complete = |row: &usize| returns.row(*row).iter().all(|value| !value.is_nan());
    let latest = (0..returns.nrows()).rev().filter(is_complete);
    let rows: Vec<usize> = latest.take(CHECKED_ROWS_PER_ASSET * returns.ncols()).collect();
    let shrunk = "The forecast is positive definite only because it is shrunk";
    if returns.nrows() <= returns.ncols() {
        let reason = format!(
            "returns has no more rows than columns, so its covariance is singular. {shrunk}; use \
             more rows"
        );
        return Ok(Some(Caution::Estimate { column: None, reason }));
    }
    if rows.len() <= returns.ncols() {
        return Ok(None);
    }
    let mut columns = map_in_order(returns.ncols(), |asset| {
        let values: Vec<f64> = rows.iter().map(|&row| returns[[row, asset]]).collect();
        let (mean, deviation) = mean_and_deviation(&values);
        Ok(values.iter().map(|value| (value - mean) / deviation).collect::<Vec<f64>>())
    })?;
    columns.retain(|values| values[0].is_finite());
    let lower = map_in_order(columns.len(), |i| {
        Ok(columns[..=i].iter().map(|other| dot(&columns[i], other)).collect::<Vec<f64>>())
    })?;
    let entry = |(i, j): (usize, usize)| lower[i.max(j)][i.min(j)];
    let products = Array2::from_shape_fn((columns.len(), columns.len()), entry);
    match Cholesky::new(products.view()) {
        Err(Error::SingularCovariance) => {
            let reason = format!(
                "a column of returns repeats another or is a combination of others, so their \
                 covariance is singular. {shrunk}; leave that column out"
            );
            Ok(Some(Caution::Estimate { column: None, reason }))
        }
        other => other.map(|_| None),
    }
}
