//! The tree whose splits are the largest changes in tau.

use ndarray::ArrayView2;

use super::grower::{Birth, Splitter, grow};
use super::model::{Node, Split, TauTree};
use super::options::TreeOptions;
use super::search::{NodeRows, Search};
use crate::covariate::Covariate;
use crate::error::require;
use crate::ranks::{Ranks, Subset, map_in_order};
use crate::runtime::ensure_memory;
use crate::{Error, Result};

/// Grows a tree that splits the rows on `z` wherever a tau of `x` changes most.
///
/// Every threshold of every covariate is tried, for every pair of columns of `x`. Equal scores go
/// to the first covariate, and then to the lowest threshold.
///
/// # Errors
/// If `x` has under 2 rows or columns, the lengths differ, a value is NaN, or an option is
/// outside its range.
///
/// ```
/// use copulens::tree::{Covariate, Values, grow_tree};
///
/// let time: Vec<f64> = (0..100).map(f64::from).collect();
/// let x = ndarray::Array2::from_shape_fn((100, 2), |(row, column)| {
///     if column == 0 { time[row] } else { (time[row] - 49.5).abs() }
/// });
/// let z = [Covariate::new("time", Values::Real(&time))];
/// assert_eq!(grow_tree(x.view(), &z, &Default::default())?.rules(), ["time <= 49", "time > 49"]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn grow_tree(x: ArrayView2<f64>, z: &[Covariate], options: &TreeOptions) -> Result<TauTree> {
    if x.nrows() < 2 {
        return Err(Error::TooFewRows { group: None, rows: x.nrows(), needed: 2 });
    }
    grow_on_rows(x, z, &(0..x.nrows() as u32).collect::<Vec<_>>(), options)
}

pub(crate) fn grow_on_rows(
    x: ArrayView2<f64>,
    z: &[Covariate],
    rows: &[u32],
    options: &TreeOptions,
) -> Result<TauTree> {
    require!(x.ncols() >= 2, "x", "needs at least 2 columns, but has {}", x.ncols());
    require!(!z.is_empty(), "z", "needs at least 1 column");
    z.iter().try_for_each(|covariate| covariate.check(x.nrows()))?;
    options.check()?;
    let cuts = (x.ncols() as f64).powi(2) / 2.0 * z.len() as f64;
    ensure_memory("the tree", 20.0 * (rows.len() * (x.ncols() + z.len())) as f64 + 100.0 * cuts)?;

    let search = Search { covariates: z, options, min_rows: options.min_size.of(rows.len()) };
    let max_leaves = options.max_leaves.unwrap_or(usize::MAX).min(rows.len() / search.min_rows);
    let ranks = map_in_order(z.len(), |covariate| z[covariate].rank(rows))?;
    let root = NodeRows { rows: rows.to_vec(), x: Ranks::of_rows(x, rows)?, z: ranks };
    grow(&search, root, (x.ncols(), z), max_leaves)
}

impl Search<'_> {
    fn may_split(&self, rows: usize, birth: Birth) -> bool {
        let is_shallow = self.options.max_depth.is_none_or(|most| birth.depth < most);
        birth.has_room && is_shallow && rows >= 2 * self.min_rows
    }
}

impl Splitter for Search<'_> {
    type Rows = NodeRows;

    fn input_rows<'a>(&self, data: &'a NodeRows) -> &'a [u32] {
        &data.rows
    }

    fn restrict(&self, data: &NodeRows, subset: &Subset, birth: Birth) -> Result<NodeRows> {
        data.restrict(subset, |rows| self.may_split(rows, birth))
    }

    fn visit(&self, data: &NodeRows, birth: Birth) -> Result<(Node, Option<Split>)> {
        let may_split = self.may_split(data.rows.len(), birth);
        let (taus, best) =
            rayon::join(|| data.taus(), || if may_split { self.best(data) } else { Ok(None) });
        let best = best?.filter(|best| best.difference >= self.options.min_difference.max(1e-14));
        Ok((Node { n: data.rows.len(), taus: taus?, split: None }, best))
    }
}
