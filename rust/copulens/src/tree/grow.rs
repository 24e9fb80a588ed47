//! Growth of a tree, best split first.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::model::{Node, TauTree};
use super::options::TreeOptions;
use super::prune::Frontier;
use super::search::{NodeRows, Search};
use crate::covariate::Covariate;
use crate::error::require;
use crate::ranks::{Ranks, Subset, map_in_order};
use crate::runtime::{Progress, ensure_memory};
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
    let progress = Progress::begin(max_leaves);
    let (mut nodes, mut frontier) = (Vec::new(), Frontier::default());
    let may_split = |rows: usize, depth: usize, leaves: usize| {
        leaves < max_leaves
            && options.max_depth.is_none_or(|most| depth < most)
            && rows >= 2 * search.min_rows
    };
    let visit = |data: NodeRows, depth: usize, leaves: usize| {
        let may_split = may_split(data.rows.len(), depth, leaves);
        let (taus, best) =
            rayon::join(|| data.taus(), || if may_split { search.best(&data) } else { Ok(None) });
        let (node, best) = (Node { n: data.rows.len(), taus: taus?, split: None }, best?);
        let best = best.filter(|best| best.difference >= options.min_difference.max(1e-14));
        Ok::<_, Error>((node, best.map(|split| (split, data, depth))))
    };
    let ranks = map_in_order(z.len(), |covariate| z[covariate].rank(rows))?;
    let root = NodeRows { rows: rows.to_vec(), x: Ranks::of_rows(x, rows)?, z: ranks };
    let mut born = vec![visit(root, 0, 1)?];
    for leaves in 1.. {
        for (node, candidate) in born.drain(..) {
            if let Some(candidate) = candidate {
                frontier.push(candidate.0.score, nodes.len(), candidate);
            }
            nodes.push(node);
        }
        progress.advance(1)?;
        let next = frontier.pop().filter(|_| leaves < max_leaves);
        let Some((parent, (mut split, data, depth))) = next else { break };
        let goes_left: Vec<bool> = (data.rows.par_iter())
            .map(|&row| split.rule.holds(&z[split.covariate], row as usize) == Some(true))
            .collect();
        let side = |left| {
            let subset = Subset::new(goes_left.iter().map(|&goes| goes == left));
            data.restrict(&subset, |rows| may_split(rows, depth + 1, leaves + 1))
        };
        let (left, right) = rayon::join(|| side(true), || side(false));
        drop(data);
        let child = |data| visit(data, depth + 1, leaves + 1);
        let (left, right) = rayon::join(|| child(left), || child(right));
        born.extend([left?, right?]);
        (split.left, split.right) = (nodes.len(), nodes.len() + 1);
        nodes[parent].split = Some(split);
    }
    Ok(TauTree::assemble(x.ncols(), z, nodes))
}
