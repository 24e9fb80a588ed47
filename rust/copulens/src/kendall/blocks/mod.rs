//! Taus averaged between blocks of columns, after van der Spek and Derumigny (2025).

mod find;
mod plan;

use ndarray::{Array2, ArrayView2, Axis};

use super::averaged::{Sample, mean};
use super::matrix::{listed, matrix};
use super::pairs;
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::{Progress, ensure_memory};
pub use find::find_blocks;
pub(crate) use plan::Plan;
pub use plan::{Averaging, Blocks};

/// The result of [`block_taus`]. Each matrix is blocks by blocks.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BlockTaus {
    /// The averaged tau-b. NaN on the diagonal, where not averaged, and with a constant column.
    pub between: Array2<f64>,
    /// The jackknife standard errors.
    pub standard_errors: Array2<f64>,
    /// How many pairs of columns each average holds.
    pub n_pairs: Array2<usize>,
}

/// The tau between each two blocks of columns, from only the pairs that the estimator needs.
///
/// # Errors
/// If `x` holds NaN, or `blocks` does not fit its columns.
///
/// ```
/// use copulens::kendall::{Blocks, block_taus};
///
/// let x = ndarray::array![[1., 1., 1.], [2., 3., 2.], [3., 2., 3.]];
/// let found = block_taus(x.view(), &Blocks::new(&[0, 0, 1]))?;
/// assert!((found.between[[0, 1]] - (1.0 + 1.0 / 3.0) / 2.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn block_taus(x: ArrayView2<f64>, blocks: &Blocks) -> Result<BlockTaus> {
    let plan = Plan::new(blocks, x.ncols())?;
    let sample = Sample::new(Ranks::of_columns(x)?, None);
    let [between, standard_errors] = plan.estimate(&sample, &Progress::begin(plan.n_pairs()))?;
    let mut n_pairs = Array2::zeros(between.raw_dim());
    for plan::Cell { blocks: (k, l), pairs } in plan.cells {
        (n_pairs[[k, l]], n_pairs[[l, k]]) = (pairs.len(), pairs.len());
    }
    Ok(BlockTaus { between, standard_errors, n_pairs })
}

/// The tau matrix with the average between each two averaged blocks, and pairwise taus elsewhere.
///
/// NaN in `x` marks a missing value, as in [`matrix`].
///
/// # Errors
/// If `blocks` does not fit the columns of `x`, or the matrix cannot fit in memory.
///
/// ```
/// use copulens::kendall::{Blocks, block_matrix};
///
/// let x = ndarray::array![[1., 1., 1.], [2., 3., 2.], [3., 2., 3.]];
/// let taus = block_matrix(x.view(), &Blocks::new(&[0, 0, 1]))?;
/// assert_eq!(taus[[0, 2]], taus[[1, 2]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn block_matrix(x: ArrayView2<f64>, blocks: &Blocks) -> Result<Array2<f64>> {
    let plan = Plan::new(blocks, x.ncols())?;
    let mut taus = match blocks.averaging {
        Averaging::Block => matrix(x, &Default::default())?,
        _ => needed_taus(x, &plan)?,
    };
    for plan::Cell { blocks, pairs } in &plan.cells {
        let chosen: Vec<f64> = pairs.iter().map(|pair| taus[pair.map(|k| k as usize)]).collect();
        let average = mean(&chosen);
        across(&plan, *blocks).for_each(|pair| set(&mut taus, pair, average));
    }
    Ok(taus)
}

/// The taus within blocks, between blocks that are not averaged, and of the averaged pairs.
fn needed_taus(x: ArrayView2<f64>, plan: &Plan) -> Result<Array2<f64>> {
    ensure_memory("the matrix of taus", 16.0 * (x.ncols() as f64).powi(2))?;
    let mut taus = Array2::eye(x.ncols());
    for members in &plan.members {
        let columns: Vec<usize> = members.iter().map(|&column| column as usize).collect();
        let within = matrix(x.select(Axis(1), &columns).view(), &Default::default())?;
        within.indexed_iter().for_each(|((i, j), &tau)| taus[[columns[i], columns[j]]] = tau);
    }
    let is_kept = |blocks: &_| plan.cells.binary_search_by_key(blocks, |cell| cell.blocks).is_err();
    let kept = pairs(plan.n_blocks()).filter(is_kept).flat_map(|blocks| across(plan, blocks));
    let wanted: Vec<_> = kept.chain(plan.cells.iter().flat_map(|c| c.pairs.clone())).collect();
    wanted.iter().zip(listed(x, &wanted)?).for_each(|(&pair, tau)| set(&mut taus, pair, tau));
    Ok(taus)
}

fn across(plan: &Plan, (k, l): (usize, usize)) -> impl Iterator<Item = [u32; 2]> {
    plan.members[k].iter().flat_map(move |&i| plan.members[l].iter().map(move |&j| [i, j]))
}

fn set(taus: &mut Array2<f64>, pair: [u32; 2], tau: f64) {
    let [i, j] = pair.map(|column| column as usize);
    (taus[[i, j]], taus[[j, i]]) = (tau, tau);
}
