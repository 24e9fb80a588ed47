//! The value at risk and the expected shortfall, by either method.

use ndarray::{Array2, ArrayView2};

use super::elliptical::elliptical;
use super::{LossHistory, Portfolio, check_alpha, price_caution};
use crate::blocks::{Blocks, Correlation};
use crate::error::require;
use crate::{Caution, Result};

/// What a value at risk assumes of the rows.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum RiskMethod {
    /// All rows share one elliptical distribution.
    Elliptical,
    /// The rows are in time order. Their volatility may change, and the losses may be skewed.
    Filtered,
}

/// Options of [`value_at_risk`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RiskOptions<'a> {
    /// Elliptical by default.
    pub method: RiskMethod,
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
        Self {
            method: RiskMethod::Elliptical,
            holdings: None,
            alpha: 0.05,
            blocks: None,
            generator_bandwidth: None,
        }
    }
}

/// The result of [`value_at_risk`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ValueAtRisk {
    /// The loss that is exceeded with chance `alpha`: `quantile * volatility - mean`.
    pub value: f64,
    /// The mean of the losses beyond `value`.
    pub expected_shortfall: f64,
    /// The upper quantile of a standardised loss.
    pub quantile: f64,
    /// The portfolio's mean return.
    pub mean: f64,
    /// The standard deviation of the portfolio's return; if filtered, in the next row.
    pub volatility: f64,
    /// The holdings that were used.
    pub holdings: Vec<f64>,
    /// The correlations of the assets, and whether they needed repair. Cash has none with others.
    /// The filtered method needs none, and leaves the matrix empty.
    pub correlation: Correlation,
    /// The bandwidth that was used; NaN for the filtered method.
    pub generator_bandwidth: f64,
    /// What the squared radii were divided by; 1 if the correlations were sound.
    pub radius_scale: f64,
    /// The rows without a missing value, from which the quantile was estimated.
    pub complete_rows: usize,
    /// Warnings about the estimate. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// The value at risk and the expected shortfall of a portfolio over one row's period.
///
/// The elliptical value is `q sqrt(w' S w) - w' m`, for holdings `w`, mean returns `m`, the
/// covariance `S` with correlations `sin(pi tau / 2)`, and the upper `alpha` quantile `q` of a
/// standardised return under a nonparametric generator. The filtered value is for the row after
/// the last: the forecast volatility of the portfolio times a quantile of its standardised losses.
///
/// NaN marks a missing value. Taus, means and standard deviations use all available values, and
/// the rest uses the complete rows. An asset whose return is constant, such as cash, adds to the
/// mean alone.
///
/// # Errors
/// If a return is infinite, every asset is constant, under 10 rows are complete (100 if filtered),
/// or an option does not fit the data or the method.
///
/// ```
/// let returns = ndarray::Array2::from_shape_fn((500, 3), |(day, asset)| {
///     0.01 * ((day * day * (asset + 2)) as f64).sin()
/// });
/// let risk = copulens::risk::value_at_risk(returns.view(), &Default::default())?;
/// assert!(risk.value > 0.004 && risk.value < 0.01);
/// assert!(risk.expected_shortfall > risk.value);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn value_at_risk(returns: ArrayView2<f64>, options: &RiskOptions) -> Result<ValueAtRisk> {
    check_alpha(options.alpha)?;
    let portfolio = Portfolio::new(returns, options.holdings)?;
    let mut risk = match options.method {
        RiskMethod::Elliptical => elliptical(returns, &portfolio, options)?,
        RiskMethod::Filtered => filtered(portfolio, options)?,
    };
    // Prices would be the cause of any other warning.
    if let Some(caution) = price_caution(returns)? {
        risk.cautions = vec![caution];
    }
    Ok(risk)
}

fn filtered(portfolio: Portfolio, options: &RiskOptions) -> Result<ValueAtRisk> {
    let unused = "applies only to method='elliptical'; leave it out";
    require!(options.blocks.is_none(), "blocks", "{unused}");
    require!(options.generator_bandwidth.is_none(), "generator_bandwidth", "{unused}");
    let history = LossHistory::new(&portfolio.losses);
    history.check_length()?;
    let next = history.forecasts(portfolio.losses.len(), options.alpha)?[0];
    Ok(ValueAtRisk {
        value: next.value_at_risk(),
        expected_shortfall: next.expected_shortfall(),
        quantile: next.tail.0,
        mean: -next.centre,
        volatility: next.volatility,
        holdings: portfolio.holdings,
        correlation: Correlation { matrix: Array2::zeros((0, 0)), shrinkage: 0.0 },
        generator_bandwidth: f64::NAN,
        radius_scale: 1.0,
        complete_rows: history.usable_rows(),
        cautions: Vec::new(),
    })
}
