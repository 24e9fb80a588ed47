//! The value at risk of a portfolio with elliptical returns, after van der Spek and Derumigny (2025).

mod generator;

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray};

use crate::error::require;
use crate::kendall::{self, Blocks, Correlation, shrunk};
use crate::numeric::{Cholesky, dot, mean_and_deviation};
use crate::ranks::map_in_order;
use crate::{Error, Result};
use generator::SquaredRadius;

const FEWEST_ROWS: usize = 10;
/// With the true covariance the mean squared radius is the number of assets. Noise in the
/// smallest eigenvalues inflates it, without bound; it is scaled back to at most this multiple.
const MOST_INFLATION: f64 = 1.05;

/// Options of [`value_at_risk`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RiskOptions<'a> {
    /// The amount held of each asset; by default `1 / assets`.
    pub holdings: Option<&'a [f64]>,
    /// The chance of a larger loss; 0.05 by default.
    pub alpha: f64,
    /// Average the taus between these blocks of assets.
    pub blocks: Option<Blocks<'a>>,
    /// The half-width of the kernel on the transformed radii; by default Silverman's rule.
    pub generator_bandwidth: Option<f64>,
}

impl Default for RiskOptions<'_> {
    fn default() -> Self {
        Self { holdings: None, alpha: 0.05, blocks: None, generator_bandwidth: None }
    }
}

/// The result of [`value_at_risk`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ValueAtRisk {
    /// The loss that is exceeded with chance `alpha`: `quantile * volatility - mean`.
    pub value: f64,
    /// The upper quantile of a standardised return under the estimated generator.
    pub quantile: f64,
    /// The portfolio's mean return.
    pub mean: f64,
    /// The standard deviation of the portfolio's return.
    pub volatility: f64,
    /// The holdings that were used.
    pub holdings: Vec<f64>,
    /// The correlations of the assets, and whether they needed repair. Cash has none with others.
    pub correlation: Correlation,
    /// The bandwidth that was used.
    pub generator_bandwidth: f64,
    /// What the squared radii were divided by; 1 if the correlations were sound.
    pub radius_scale: f64,
    /// The rows without a missing value, from which the generator was estimated.
    pub complete_rows: usize,
}

/// The delta-elliptical value at risk, with correlations from taus and a nonparametric generator.
///
/// It is `q sqrt(w' S w) - w' m`, for holdings `w`, mean returns `m`, the covariance `S` with
/// correlations `sin(pi tau / 2)`, and the upper `alpha` quantile `q` of a standardised return.
///
/// NaN marks a missing value. Taus, means and standard deviations use all available values, and
/// the generator uses the complete rows. An asset whose return is constant, such as cash, adds to
/// the mean alone.
///
/// # Errors
/// If a return is infinite, every asset is constant, under 10 rows are complete, or an option does
/// not fit the data.
///
/// ```
/// let returns = ndarray::Array2::from_shape_fn((500, 3), |(day, asset)| {
///     0.01 * ((day * day * (asset + 2)) as f64).sin()
/// });
/// let risk = copulens::risk::value_at_risk(returns.view(), &Default::default())?;
/// assert!(risk.value > 0.004 && risk.value < 0.01);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn value_at_risk(returns: ArrayView2<f64>, options: &RiskOptions) -> Result<ValueAtRisk> {
    let assets = returns.ncols();
    require!(assets >= 1, "returns", "has no columns");
    check_alpha(options.alpha)?;
    let holdings = options.holdings.map_or_else(|| vec![1.0 / assets as f64; assets], Vec::from);
    check_portfolio(returns, &holdings)?;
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
    let mut radii = map_in_order(complete.len(), |index| {
        let row = returns.row(complete[index]);
        let standardised = |&asset: &usize| (row[asset] - moments[asset].0) / moments[asset].1;
        Ok(factor.quadratic_form(risky.iter().map(standardised)))
    })?;
    let inflation = radii.iter().sum::<f64>() / (radii.len() * risky.len()) as f64;
    require!(inflation.is_normal(), "returns", "is too large or too small; rescale it");
    let radius_scale =
        if correlation.shrinkage > 0.0 { inflation } else { (inflation / MOST_INFLATION).max(1.0) };
    radii.iter_mut().for_each(|radius| *radius /= radius_scale);
    let radius = SquaredRadius::estimate(&radii, risky.len(), options.generator_bandwidth)?;

    let quantile = radius.upper_quantile(options.alpha);
    let mean = moments.iter().zip(&holdings).map(|((mean, _), held)| mean * held).sum::<f64>();
    let exposures = risky.iter().map(|&asset| moments[asset].1 * holdings[asset]).collect();
    let volatility = volatility(exposures, &correlation.matrix, correlation.shrinkage);
    let value = quantile * volatility - mean;
    require!(value.is_finite(), "holdings", "times the returns overflows; rescale them");
    correlation.matrix = with_riskless(correlation.matrix, &risky, assets);
    Ok(ValueAtRisk {
        value,
        quantile,
        mean,
        volatility,
        holdings,
        correlation,
        generator_bandwidth: radius.bandwidth,
        radius_scale,
        complete_rows: complete.len(),
    })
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
            _ => kendall::block_matrix(chosen.view(), blocks),
        })?,
        None => kendall::matrix(chosen.view(), &Default::default())?,
    };
    kendall::correlation(taus.view())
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

pub(crate) fn check_alpha(alpha: f64) -> Result<()> {
    require!(
        alpha > 0.0 && alpha < 0.5,
        "alpha",
        "is the chance of a larger loss, such as 0.05, and must be between 0 and 0.5, but is {alpha}"
    );
    Ok(())
}

pub(crate) fn check_portfolio(returns: ArrayView2<f64>, holdings: &[f64]) -> Result<()> {
    let (given, assets) = (holdings.len(), returns.ncols());
    require!(given == assets, "holdings", "has {given} values, but returns has {assets} columns");
    require!(holdings.iter().all(|held| held.is_finite()), "holdings", "must be finite");
    for (column, values) in returns.columns().into_iter().enumerate() {
        require!(
            !values.iter().any(|value| value.is_infinite()),
            "returns",
            "is infinite in its column at position {column}; correct the prices or drop those rows"
        );
    }
    Ok(())
}
