//! A tree from splits that were chosen elsewhere.

use super::model::{Node, TauTree};
use crate::covariate::{Covariate, Label};

impl TauTree {
    /// `nodes` has the root first, and the others in any order.
    pub(crate) fn assemble(n_variables: usize, z: &[Covariate], nodes: Vec<Node>) -> Self {
        let variables = (0..n_variables as i64).map(Label::Integer).collect();
        let covariates = z.iter().map(Covariate::spec).collect();
        Self { variables, covariates, nodes }.keeping(|_| true)
    }
}
