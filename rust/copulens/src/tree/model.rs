//! What a grown tree holds.

use serde::{Deserialize, Serialize};

use super::spec::CovariateSpec;
use super::unbounded;
use crate::Result;
use crate::covariate::Label;
use crate::error::require;

/// Which rows a split sends to its left child.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Rule {
    /// Those up to this number.
    AtMost(#[serde(with = "unbounded")] f64),
    /// Those up to this whole number, count of nanoseconds, or position among ordered levels.
    AtMostWhole(i128),
    /// Those with a level in `left`. A level on neither side goes to the larger child.
    Levels {
        /// Positions among the covariate's levels, in increasing order.
        left: Vec<u32>,
        /// The other levels that the node's rows had.
        right: Vec<u32>,
    },
}

/// The division of a node.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Split {
    /// The position of the covariate.
    pub covariate: usize,
    /// Which rows go left.
    pub rule: Rule,
    /// The pair of variables whose tau changes, by its position in [`pairs`](crate::kendall::pairs).
    pub pair: usize,
    /// The absolute difference between that pair's taus in the two children.
    pub difference: f64,
    /// The value of the criterion.
    #[serde(with = "unbounded")]
    pub score: f64,
    /// The position of the left child among the nodes.
    pub left: usize,
    /// The position of the right child.
    pub right: usize,
}

/// A set of rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Node {
    /// The number of rows.
    pub n: usize,
    /// Tau-b of each pair of variables, or `None` where a column is constant.
    pub taus: Vec<Option<f64>>,
    /// `None` in a leaf.
    pub split: Option<Split>,
}

/// A partition of the covariates' values into leaves with different taus.
#[derive(Debug, Clone, PartialEq)]
pub struct TauTree {
    pub(super) variables: Vec<Label>,
    pub(super) covariates: Vec<CovariateSpec>,
    pub(super) nodes: Vec<Node>,
}

impl TauTree {
    /// The nodes: the root first, and each node before its left and then its right subtree.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The leaves from left to right, which is how they are numbered.
    pub fn leaves(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.split.is_none())
    }

    /// The number of leaves.
    pub fn n_leaves(&self) -> usize {
        self.leaves().count()
    }

    /// The covariates on which it grew.
    pub fn covariates(&self) -> &[CovariateSpec] {
        &self.covariates
    }

    /// The names of the columns of `x`: their positions, until [`Self::name_variables`].
    pub fn variables(&self) -> &[Label] {
        &self.variables
    }

    /// Gives the columns of `x` the names under which the tree is stored.
    ///
    /// # Errors
    /// Unless there is one name a column.
    pub fn name_variables(&mut self, names: Vec<Label>) -> Result<()> {
        let count = self.variables.len();
        require!(names.len() == count, "names", "must hold one name for each of {count} columns");
        self.variables = names;
        Ok(())
    }
}
