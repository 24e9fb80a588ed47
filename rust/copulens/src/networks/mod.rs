//! Which links of a network of dependence differ between groups?
//!
//! [`compare_networks`] permutes the rows between the groups. The edges share one null
//! distribution, and are counted in tiles, so that memory does not grow with their number.

mod block;
mod comparison;
mod edge;
mod given;
mod margins;
mod options;
mod plan;
mod profile;
mod result;
mod rows;
mod tile;
mod variable;

#[doc(hidden)]
pub use comparison::Comparison;
pub use edge::{Change, Edge};
pub use options::NetworkOptions;
#[doc(hidden)]
pub use plan::Plan;
pub use result::{EdgeSet, FoundEdge, NetworkComparison};
#[doc(hidden)]
pub use tile::TileSummary;
#[doc(hidden)]
pub use variable::Variable;

use crate::{DataView, Groups, Result};

/// Tests whether the dependence between the columns of `x` differs between groups, and finds the
/// edges, the variables and the modules in which it does.
///
/// NaN marks a missing value, and each pair of variables uses the rows that it has. A variable that
/// varies in fewer than two groups is left out, with a caution.
///
/// # Errors
/// If groups overlap or one has under 4 rows, pairs do not match, no edge is defined in two groups,
/// an option is outside its domain, or the work cannot fit in memory.
///
/// ```
/// use copulens::networks::{Change, NetworkOptions, compare_networks};
/// use copulens::{Groups, ndarray::Array2};
///
/// // Column 1 follows column 0 in the second group only.
/// let noise = |row: usize, column: usize| ((row * row * 31 + row * 7) * (column + 3) % 211) as f64;
/// let x = Array2::from_shape_fn((200, 5), |(row, column)| {
///     noise(row, column * 17) + if column == 1 && row >= 100 { 5.0 * noise(row, 0) } else { 0.0 }
/// });
/// let labels: Vec<u32> = (0..200).map(|row| row / 100).collect();
/// let options = NetworkOptions::default().with_level(0.01);
/// let found = compare_networks(x.view(), &Groups::from_labels(&labels, 2)?, &options)?;
/// assert!(found.outcome.p_value < 0.01);
/// assert_eq!(found.edges[0].edge.variables, [0, 1]);
/// assert_eq!(found.edges[0].edge.change, Change::Gained);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn compare_networks<'a>(
    x: impl Into<DataView<'a>>,
    groups: &Groups,
    options: &NetworkOptions,
) -> Result<NetworkComparison> {
    Comparison::new(x.into(), groups, options)?.run()
}
