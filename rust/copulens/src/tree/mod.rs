//! Trees that split the rows where Kendall's tau changes most (Derumigny, Fermanian and Min, 2022).

mod apply;
mod grow;
pub(crate) mod grower;
mod json;
mod model;
mod options;
mod prune;
mod rules;
mod search;
mod spec;
mod unbounded;

pub use crate::covariate::{Covariate, CovariateKind, Label, Values};
pub(crate) use grow::grow_on_rows;
pub use grow::grow_tree;
pub use model::{Node, Rule, Split, TauTree};
pub use options::{Criterion, MinSize, PruneOptions, TreeOptions};
pub use spec::{Clock, CovariateSpec};
