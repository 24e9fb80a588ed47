//! What a comparison of networks finds.

use super::Edge;
use crate::infer::Outcome;

/// An edge that differs between the groups.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FoundEdge {
    /// Its variables and estimates.
    pub edge: Edge,
    /// From the pooled permutations of all edges.
    pub p_value: f64,
    /// Adjusted for all edges that were tested.
    pub adjusted_p_value: f64,
}

/// The test of the edges of one variable, or of those within one module.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EdgeSet {
    /// The position of the variable or the module.
    pub index: usize,
    /// The mean squared standardized difference of its edges, which by chance is about 1, and
    /// less for rare events. It and the p-values are NaN if no edge is defined.
    pub statistic: f64,
    /// From the pooled permutations of all variables, or of all modules.
    pub p_value: f64,
    /// Adjusted for all variables, or for all modules.
    pub adjusted_p_value: f64,
    /// How many of its edges were found.
    pub edges: usize,
}

/// The result of [`compare_networks`](super::compare_networks).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NetworkComparison {
    /// The test of any difference at all. Its statistic is the largest of three z-scores: of the
    /// sum over all edges, of the strongest variable and of the strongest edge.
    pub outcome: Outcome,
    /// The rows of each group that were compared.
    pub sizes: Vec<usize>,
    /// The number of edges that were tested.
    pub n_edges: u64,
    /// The share of the edges that each permutation covered.
    pub coverage: f64,
    /// The edges whose adjusted p-value is at most the level, strongest first.
    pub edges: Vec<FoundEdge>,
    /// All variables: first the significant ones and then the others, each strongest first.
    pub variables: Vec<EdgeSet>,
    /// All modules, ordered as the variables are.
    pub modules: Vec<EdgeSet>,
    /// Every defined edge among the first 150 of `variables`, significant or not, for a picture.
    pub leading_edges: Vec<Edge>,
}
