//! Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999).

use std::ops::Range;

use super::tail::UpperTail;
use crate::Result;
use crate::error::require;
use crate::margins::{Garch, History};
use crate::ranks::map_in_order;
use crate::runtime::{checkpoint, collect_rows};

/// The shortest history, whose largest tenth gives the shape of the tail ten values.
pub(crate) const SHORTEST_HISTORY: usize = 100;

/// The forecast of one row's loss.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LossForecast {
    pub(super) centre: f64,
    pub(super) volatility: f64,
    /// The upper quantile of a standardised loss, and the mean beyond it.
    pub(super) tail: (f64, f64),
}

impl LossForecast {
    pub(crate) fn value_at_risk(&self) -> f64 {
        self.centre + self.volatility * self.tail.0
    }

    pub(crate) fn expected_shortfall(&self) -> f64 {
        self.centre + self.volatility * self.tail.1
    }
}

/// A portfolio's losses, in time order.
pub(crate) struct LossHistory(History);

impl LossHistory {
    pub(crate) fn new(losses: &[f64]) -> Self {
        Self(History::new(losses.iter().copied()))
    }

    /// The first row that has this many usable rows before it. It may be the one after the last.
    pub(crate) fn first_row_after(&self, rows: usize) -> Option<usize> {
        self.0.earlier.iter().position(|&length| length >= rows)
    }

    pub(crate) fn usable_rows(&self) -> usize {
        self.0.values.len()
    }

    pub(crate) fn check_length(&self) -> Result<()> {
        let (usable, rows) = (self.usable_rows(), self.0.earlier.len() - 1);
        require!(
            usable != 1 || rows == 1,
            "returns",
            "gives the same loss in every complete row, so there is no risk to estimate"
        );
        require!(
            usable >= SHORTEST_HISTORY,
            "returns",
            "has {usable} usable rows, but a filtered value at risk needs at least \
             {SHORTEST_HISTORY}; rows with a missing value, and those before the loss first \
             varies, do not count"
        );
        Ok(())
    }

    /// The forecast for each row from `start` and for the one after the last, each from the rows
    /// before it only.
    pub(crate) fn forecasts(&self, start: usize, alpha: f64) -> Result<Vec<LossForecast>> {
        let shortest = self.0.earlier[start];
        require!(
            shortest >= SHORTEST_HISTORY,
            "start",
            "leaves {shortest} usable rows of history, but at least {SHORTEST_HISTORY} are \
             needed; start at row {} or later",
            self.first_row_after(SHORTEST_HISTORY).unwrap_or(SHORTEST_HISTORY)
        );
        let mut spans = self.0.spans();
        spans.retain(|span| span.end > shortest);
        let found = map_in_order(spans.len(), |span| self.within(&spans[span], alpha))?.concat();
        Ok(self.0.earlier[start..].iter().map(|length| found[length - spans[0].start]).collect())
    }

    fn within(&self, span: &Range<usize>, alpha: f64) -> Result<Vec<LossForecast>> {
        let losses = &self.0.values[..span.end - 1];
        let model = Garch::fit(&losses[..span.start])?;
        let (centre, volatilities) = (model.centre, model.volatilities(losses));
        let standardised =
            collect_rows(losses.len(), |row| (losses[row] - centre) / volatilities[row])?;
        let is_defined = standardised.iter().all(|loss| loss.is_finite());
        require!(is_defined, "returns", "is too large or too small; rescale it");
        let mut tail = UpperTail::new(&standardised[..span.start], alpha);
        let forecast = |length: usize| {
            checkpoint()?;
            if length > span.start {
                tail.push(standardised[length - 1]);
            }
            Ok(LossForecast {
                centre,
                volatility: volatilities[length],
                tail: tail.quantile_and_mean(),
            })
        };
        span.clone().map(forecast).collect()
    }
}
