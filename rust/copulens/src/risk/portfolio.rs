//! The checks of returns, holdings and alpha that every figure of risk shares.

use ndarray::{ArrayView1, ArrayView2};

use crate::error::require;
use crate::numeric::mean_and_deviation;
use crate::ranks::map_in_order;
use crate::{Caution, Result};

/// A positive series looks like prices if each value has this correlation with the one before. That
/// of returns is near 0, and that of a random walk of 50 steps near 0.9.
const PRICE_AUTOCORRELATION: f64 = 0.8;
/// Fewer independent values reach that correlation by chance.
const FEWEST_PRICES: usize = 20;

pub(crate) fn check_alpha(alpha: f64) -> Result<()> {
    require!(
        alpha > 0.0 && alpha < 0.5,
        "alpha",
        "is the chance of a larger loss, such as 0.05, and must be between 0 and 0.5, but is {alpha}"
    );
    Ok(())
}

pub(super) fn check_returns(returns: ArrayView2<f64>) -> Result<()> {
    require!(returns.ncols() >= 1, "returns", "has no columns");
    for (column, values) in returns.columns().into_iter().enumerate() {
        require!(
            !values.iter().any(|value| value.is_infinite()),
            "returns",
            "is infinite in its column at position {column}; correct the prices or drop those rows"
        );
    }
    Ok(())
}

/// Fixed holdings, and their loss in each row.
pub(crate) struct Portfolio {
    pub holdings: Vec<f64>,
    /// NaN where a return is missing.
    pub losses: Vec<f64>,
}

impl Portfolio {
    /// Without `holdings`, equal amounts that sum to 1.
    pub(crate) fn new(returns: ArrayView2<f64>, holdings: Option<&[f64]>) -> Result<Self> {
        let assets = returns.ncols();
        let holdings = holdings.map_or_else(|| vec![1.0 / assets as f64; assets], Vec::from);
        let given = holdings.len();
        require!(
            given == assets,
            "holdings",
            "has {given} values, but returns has {assets} columns"
        );
        require!(holdings.iter().all(|held| held.is_finite()), "holdings", "must be finite");
        check_returns(returns)?;
        let loss = |row: ArrayView1<f64>| {
            let gain: f64 = row.iter().zip(&holdings).map(|(value, held)| value * held).sum();
            let is_defined = gain.is_finite() || row.iter().any(|value| value.is_nan());
            require!(is_defined, "holdings", "times the returns overflows; rescale them");
            Ok(-gain)
        };
        let losses = returns.rows().into_iter().map(loss).collect::<Result<_>>()?;
        Ok(Self { holdings, losses })
    }
}

/// A warning if some column looks like prices.
///
/// The return of cash is positive and smooth too, but it varies less than the other columns do.
pub(crate) fn price_caution(returns: ArrayView2<f64>) -> Result<Option<Caution>> {
    if returns.columns().into_iter().all(|column| column.iter().any(|&value| value < 0.0)) {
        return Ok(None);
    }
    let columns = map_in_order(returns.ncols(), |column| {
        let values: Vec<f64> =
            returns.column(column).into_iter().copied().filter(|value| !value.is_nan()).collect();
        if values.len() < FEWEST_PRICES {
            return Ok((0.0, false));
        }
        let deviation = mean_and_deviation(&values).1;
        let steps: f64 = values.windows(2).map(|two| ((two[1] - two[0]) / deviation).powi(2)).sum();
        let is_smooth = 1.0 - steps / (2 * values.len()) as f64 > PRICE_AUTOCORRELATION;
        Ok((deviation, is_smooth && values.iter().all(|&value| value > 0.0)))
    })?;
    let others = columns.iter().filter(|(deviation, is_like)| *deviation > 0.0 && !is_like);
    let calmest = others.map(|&(deviation, _)| deviation).reduce(f64::min).unwrap_or(0.0);
    let found = columns.iter().position(|&(deviation, is_like)| is_like && deviation > calmest);
    let reason = "looks like prices, not returns: it is positive, and each value is close to the \
        one before; pass the relative changes, such as prices.pct_change().dropna()";
    Ok(found.map(|column| Caution::Estimate { column: Some(column), reason: reason.into() }))
}
