//! Did a value at risk hold? Backtests of one value, and of forecasts one row ahead.

use ndarray::ArrayView2;

use crate::error::require;
use crate::infer::Outcome;
use crate::resample::Resampling;
use crate::risk::{
    Exceedances, LossForecast, LossHistory, Portfolio, SHORTEST_HISTORY, check_alpha, price_caution,
};
use crate::{Caution, Result};

/// The history before the first forecast, unless told: a year of trading days.
const USUAL_HISTORY: usize = 250;

/// The result of [`backtest`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Backtest {
    /// Its statistic is the likelihood ratio, which is chi-squared with one degree of freedom.
    pub outcome: Outcome,
    /// The portfolio's loss in each row.
    pub losses: Vec<f64>,
    /// How many losses were above the value at risk.
    pub exceedances: usize,
}

/// Tests that the portfolio's loss exceeds `value_at_risk` with chance `alpha`.
///
/// # Errors
/// If `returns` is empty or not finite, or does not match `holdings`.
///
/// ```
/// let returns = ndarray::Array2::from_shape_fn((1000, 1), |(day, _)| -((day % 100) as f64));
/// let test = copulens::hypothesis::backtest(returns.view(), &[1.0], 94.5, 0.05)?;
/// assert!(test.exceedances == 50 && test.outcome.p_value > 0.99);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn backtest(
    returns: ArrayView2<f64>,
    holdings: &[f64],
    value_at_risk: f64,
    alpha: f64,
) -> Result<Backtest> {
    check_alpha(alpha)?;
    let Portfolio { losses, .. } = Portfolio::new(returns, Some(holdings))?;
    require!(value_at_risk.is_finite(), "value_at_risk", "must be finite");
    require!(!losses.is_empty(), "returns", "has no usable rows");
    require!(!losses.iter().any(|loss| loss.is_nan()), "returns", "holds NaN; drop those rows");
    let exceedances = Exceedances::new(&losses, |_| value_at_risk);
    let mut outcome = exceedances.asymptotic_count_test(alpha);
    outcome.cautions.extend(price_caution(returns)?);
    Ok(Backtest { outcome, losses, exceedances: exceedances.positions.len() })
}

/// Options of [`backtest_risk`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct BacktestOptions<'a> {
    /// The amount held of each asset; by default `1 / assets`.
    pub holdings: Option<&'a [f64]>,
    /// The chance of a larger loss; 0.05 by default.
    pub alpha: f64,
    /// The first row to test. By default it follows 250 usable rows, or half of them if there are
    /// under 500, but at least 100. With `values` it is the first row.
    pub start: Option<usize>,
    /// The value at risk of each row from another model, to test in place of the filtered one.
    /// NaN marks a row without one.
    pub values: Option<&'a [f64]>,
    /// The expected shortfall of each row from that model.
    pub shortfalls: Option<&'a [f64]>,
    /// The replicates of the tests of clustering and of the shortfall.
    pub resampling: Resampling,
}

impl Default for BacktestOptions<'_> {
    fn default() -> Self {
        let resampling = Resampling::default();
        Self {
            holdings: None,
            alpha: 0.05,
            start: None,
            values: None,
            shortfalls: None,
            resampling,
        }
    }
}

/// The result of [`backtest_risk`]. Its vectors have one entry for each tested row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RiskBacktest {
    /// Kupiec's (1995) test that the share of exceedances is `alpha`.
    pub count: Outcome,
    /// Christoffersen's (1998) test that an exceedance does not change the chance of the next.
    pub clustering: Outcome,
    /// Acerbi and Szekely's (2014) test of the shortfalls, if there are any. Its statistic is the
    /// mean share by which the losses beyond the value at risk passed their expected shortfall.
    pub shortfall: Option<Outcome>,
    /// The positions of the tested rows in the returns.
    pub rows: Vec<usize>,
    /// The portfolio's losses.
    pub losses: Vec<f64>,
    /// The values at risk.
    pub values: Vec<f64>,
    /// The expected shortfalls, unless `values` were given without them.
    pub shortfalls: Option<Vec<f64>>,
    /// How many losses were above their value at risk.
    pub exceedances: usize,
    /// How many should be.
    pub expected: f64,
    /// The holdings that were used.
    pub holdings: Vec<f64>,
    /// Warnings about the data. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// Forecasts the filtered value at risk and expected shortfall of each row from the rows before
/// it, and tests the count of the exceedances, their clustering and their size.
///
/// The rows must be in time order. One that holds NaN is neither tested nor learnt from.
///
/// # Errors
/// If a return is infinite, `start` leaves under 100 rows of history or none to test, or an option
/// does not fit the data.
///
/// ```
/// use copulens::hypothesis::{BacktestOptions, backtest_risk};
///
/// let returns = ndarray::Array2::from_shape_fn((1500, 3), |(day, asset)| {
///     0.01 * ((day * day * (asset + 2)) as f64).sin()
/// });
/// let test = backtest_risk(returns.view(), &BacktestOptions::default().with_start(500))?;
/// assert!(test.expected == 50.0 && (25..75).contains(&test.exceedances));
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn backtest_risk(returns: ArrayView2<f64>, options: &BacktestOptions) -> Result<RiskBacktest> {
    let BacktestOptions { alpha, resampling, .. } = *options;
    check_alpha(alpha)?;
    let Portfolio { holdings, losses } = Portfolio::new(returns, options.holdings)?;
    let count = losses.len();
    if let Some(start) = options.start {
        require!(start < count, "start", "leaves none of the {count} rows to test; start earlier");
    }
    let Forecasts { start, values, shortfalls } = match options.values {
        Some(values) => Forecasts::given(values, options, count)?,
        None => Forecasts::filtered(&losses, options)?,
    };
    let is_tested = |&row: &usize| !losses[row].is_nan() && !values[row - start].is_nan();
    let rows: Vec<usize> = (start..count).filter(is_tested).collect();
    require!(!rows.is_empty(), "returns", "has no usable row to test from row {start} on");
    let tested = |all: &[f64]| rows.iter().map(|row| all[row - start]).collect::<Vec<f64>>();
    let (losses, values) = (tested(&losses[start..]), tested(&values));
    let shortfalls = shortfalls.as_deref().map(tested);

    let exceedances = Exceedances::new(&losses, |row| values[row]);
    let shortfall_test =
        |shortfalls| exceedances.shortfall_test(&losses, &values, shortfalls, &resampling);
    Ok(RiskBacktest {
        count: exceedances.count_test(alpha),
        clustering: exceedances.clustering_test(&resampling)?,
        shortfall: shortfalls.as_deref().map(shortfall_test).transpose()?,
        exceedances: exceedances.positions.len(),
        expected: alpha * rows.len() as f64,
        cautions: price_caution(returns)?.into_iter().collect(),
        rows,
        losses,
        values,
        shortfalls,
        holdings,
    })
}

/// The forecasts for the rows from `start`.
struct Forecasts {
    start: usize,
    values: Vec<f64>,
    shortfalls: Option<Vec<f64>>,
}

impl Forecasts {
    fn filtered(losses: &[f64], options: &BacktestOptions) -> Result<Self> {
        require!(options.shortfalls.is_none(), "shortfalls", "needs the values at risk in values");
        let history = LossHistory::new(losses);
        history.check_length()?;
        let usual = (history.usable_rows() / 2).clamp(SHORTEST_HISTORY, USUAL_HISTORY);
        let start = options.start.or(history.first_row_after(usual)).unwrap_or(losses.len());
        let found = history.forecasts(start, options.alpha)?;
        let values = found.iter().map(LossForecast::value_at_risk).collect();
        let shortfalls = Some(found.iter().map(LossForecast::expected_shortfall).collect());
        Ok(Self { start, values, shortfalls })
    }

    fn given(values: &[f64], options: &BacktestOptions, rows: usize) -> Result<Self> {
        for (name, given) in [("values", Some(values)), ("shortfalls", options.shortfalls)] {
            let Some(given) = given else { continue };
            require!(given.len() == rows, name, "has {} rows, but returns has {rows}", given.len());
            require!(!given.iter().any(|value| value.is_infinite()), name, "must be finite");
        }
        let start = options.start.unwrap_or(0);
        let has_any = values[start..].iter().any(|value| !value.is_nan());
        require!(has_any, "values", "is missing in every row from row {start} on");
        for (row, &shortfall) in options.shortfalls.into_iter().flatten().enumerate().skip(start) {
            require!(
                shortfall >= values[row] || values[row].is_nan(),
                "shortfalls",
                "is missing or below the value at risk in row {row}; both are losses, so they are \
                 usually positive"
            );
        }
        let shortfalls = options.shortfalls.map(|shortfalls| shortfalls[start..].to_vec());
        Ok(Self { start, values: values[start..].to_vec(), shortfalls })
    }
}
