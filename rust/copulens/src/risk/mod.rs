//! What dependence means for risk: forecasts of correlations, and a portfolio's tail losses.

mod correlations;
mod elliptical;
mod exceedances;
mod filtered;
mod forecast;
mod generator;
mod mixture;
mod portfolio;
mod tail;
mod value;

pub(crate) use exceedances::Exceedances;
pub(crate) use filtered::{LossForecast, LossHistory, SHORTEST_HISTORY};
pub use forecast::{DependenceForecast, ForecastOptions, forecast_dependence};
pub(crate) use portfolio::{Portfolio, check_alpha, price_caution};
pub use value::{RiskMethod, RiskOptions, ValueAtRisk, value_at_risk};
