//! What a tree remembers of the covariates on which it grew.

use serde::{Deserialize, Serialize};

use crate::covariate::{Covariate, CovariateKind, Label};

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
}

impl Covariate<'_> {
    pub(crate) fn spec(&self) -> CovariateSpec {
        CovariateSpec {
            name: self.name.clone(),
            kind: self.kind(),
            levels: self.coded().1.to_vec(),
        }
    }
}
