//! What a search reports of the rows on one side of a cut.

/// The measure in a set of rows, from the pairs of them that are close in the covariate.
///
/// An estimate is NaN if a variable is tied in all of those pairs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LocalEstimate {
    /// The number of rows.
    pub n: usize,
    /// The mean over the pairs of variables.
    pub mean: f64,
    /// Its standard error, which takes the cuts as given.
    pub standard_error: f64,
    /// The estimate for each pair of variables, in the order of [`pairs`](crate::kendall::pairs).
    pub pairs: Vec<f64>,
    /// Their standard errors.
    pub pair_errors: Vec<f64>,
}
