//! What a tree remembers of the covariates on which it grew.

use serde::{Deserialize, Serialize};

use super::TauTree;
use crate::Result;
use crate::covariate::{Covariate, CovariateKind, Label};
use crate::error::require;

/// What a tree remembers of a covariate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CovariateSpec {
    /// Its name.
    pub name: Label,
    /// Its kind.
    pub kind: CovariateKind,
    /// Its levels, if it is categorical or ordered.
    pub levels: Vec<Label>,
    /// The zone or the calendar of its dates, if they have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
}

/// How the dates of a covariate are shown. It has no effect on where a row goes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Clock {
    /// A time zone, such as "Asia/Tokyo" or "+09:00". The dates are held in UTC.
    Zone(String),
    /// A calendar of the CF conventions, such as "360_day". The dates count from its own 1970.
    Calendar(String),
}

impl TauTree {
    /// Gives the dates of a covariate the zone or the calendar under which the tree is stored.
    ///
    /// # Errors
    /// Unless the covariate at this position holds dates.
    pub fn set_clock(&mut self, covariate: usize, clock: Clock) -> Result<()> {
        let kind = self.covariates.get(covariate).map(|spec| spec.kind);
        require!(kind == Some(CovariateKind::Date), "covariate", "must be one that holds dates");
        self.covariates[covariate].clock = Some(clock);
        Ok(())
    }
}

impl Covariate<'_> {
    pub(crate) fn spec(&self) -> CovariateSpec {
        CovariateSpec {
            name: self.name.clone(),
            kind: self.kind(),
            levels: self.coded().1.to_vec(),
            clock: None,
        }
    }
}
