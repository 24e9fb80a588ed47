//! The result of a test of symmetry on rows that may depend on each other.

use super::Outcome;

/// The result of [`symmetry_test_with`](super::symmetry_test_with) and
/// [`radial_symmetry_test_with`](super::radial_symmetry_test_with).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ShapeTest {
    /// The test.
    pub outcome: Outcome,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
}
