//! Taus averaged between blocks of columns, after van der Spek and Derumigny (2025).

mod elliptical;
mod find;
mod plan;

use ndarray::{Array2, ArrayView2, Axis};

use crate::error::require;
use crate::infer::score_interval;
use crate::kendall::{TauOptions, listed, matrix, normalized, pairs};
use crate::measure::{Measure, Variables};
use crate::ranks::map_in_order;
use crate::rows::{Dependence, Pooling, RowModel, automatic_block_length};
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Result};
pub(crate) use elliptical::shrunk;
pub use elliptical::{Correlation, correlation};
pub use find::{FindBlocksOptions, FoundBlocks, find_blocks, find_blocks_with};
pub(crate) use plan::Plan;
pub use plan::{Averaging, Blocks};

/// Options of [`block_taus_with`] and [`block_matrix_with`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct BlockOptions<'a> {
    /// One finite, non-negative sampling weight per row.
    pub weights: Option<&'a [f64]>,
    /// How the rows depend on each other, which the standard errors allow for. A block length that
    /// is left open is chosen for each average.
    pub dependence: Dependence<'a>,
    /// Whether NaN marks a missing value, so that each pair of columns uses the rows that both have.
    pub pairwise: bool,
}

/// The result of [`block_taus`]. Each matrix is blocks by blocks.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BlockTaus {
    /// The averaged tau-b. NaN on the diagonal, where not averaged, and where no pair has a tau.
    pub between: Array2<f64>,
    /// The jackknife standard errors.
    pub standard_errors: Array2<f64>,
    /// How many pairs of columns each average holds.
    pub n_pairs: Array2<usize>,
    /// The effective number of rows, or of units, behind each average.
    pub effective_rows: Array2<f64>,
    /// Those of the standard errors. Infinite for independent rows of equal weight.
    pub degrees_of_freedom: Array2<f64>,
    /// Why taus or standard errors are undefined. Show them to the user.
    pub cautions: Vec<Caution>,
}

impl BlockTaus {
    /// The [`score_interval`] of the average between two blocks.
    ///
    /// # Errors
    /// Unless `confidence_level` is strictly between 0 and 1.
    ///
    /// # Panics
    /// If there are no such blocks.
    pub fn confidence_interval(&self, at: [usize; 2], confidence_level: f64) -> Result<(f64, f64)> {
        let (rows, df) = (self.effective_rows[at], self.degrees_of_freedom[at]);
        score_interval(self.between[at], self.standard_errors[at], rows, df, confidence_level)
    }
}

/// The tau between each two blocks of columns, from only the pairs that the estimator needs.
///
/// # Errors
/// If `x` holds NaN, or `blocks` does not fit its columns.
///
/// ```
/// use copulens::blocks::{Blocks, block_taus};
///
/// let x = ndarray::array![[1., 1., 1.], [2., 3., 2.], [3., 2., 3.]];
/// let found = block_taus(x.view(), &Blocks::new(&[0, 0, 1]))?;
/// assert!((found.between[[0, 1]] - (1.0 + 1.0 / 3.0) / 2.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn block_taus(x: ArrayView2<f64>, blocks: &Blocks) -> Result<BlockTaus> {
    block_taus_with(x, blocks, &BlockOptions::default())
}

/// [`block_taus`] on rows that are weighted, dependent or incomplete.
///
/// A pair of columns without a tau, as with a constant column, is left out of its average.
///
/// # Errors
/// As for [`block_taus`], and if the weights or the units do not fit the rows.
pub fn block_taus_with(
    x: ArrayView2<f64>,
    blocks: &Blocks,
    options: &BlockOptions,
) -> Result<BlockTaus> {
    let (plan, rows) = (Plan::new(blocks, x.ncols())?, x.nrows());
    let (estimator, all) = (Measure::Tau.estimator(None)?, Vec::from_iter(0..rows as u32));
    let is_one_unit =
        matches!(options.dependence.model(rows, || Ok(1))?, RowModel::Units { count: 1, .. });
    require!(!is_one_unit, "units", "has only one unit, but a standard error needs many");
    let mut variables = Variables::of_rows(x, &all, &*estimator, None, options.pairwise)?;
    variables.weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
    let is_plain =
        options.weights.is_none() && matches!(options.dependence, Dependence::Independent);
    let progress = Progress::begin(plan.n_pairs());
    let averages = map_in_order(plan.cells.len(), |cell| {
        let sums = variables.sum_pairs(&*estimator, &plan.cells[cell].pairs, 0, &progress)?;
        let scores = [sums.mean_scores()];
        let (mut error, mut df) = (f64::NAN, rows as f64 - 1.0);
        if sums.n_scored == sums.n_defined.max(1) {
            let model = options.dependence.model(rows, || Ok(automatic_block_length(&scores)))?;
            let pooling = Pooling::of_all(rows, &model).weighted(variables.weights.as_deref());
            (error, df) = (pooling.variance(&scores[0]).sqrt(), pooling.df);
        }
        Ok((
            [sums.mean(), error, df + 1.0, if is_plain { f64::INFINITY } else { df }],
            sums.n_defined,
        ))
    })?;
    let shape = (plan.n_blocks(), plan.n_blocks());
    let mut figures = [(); 4].map(|()| Array2::from_elem(shape, f64::NAN));
    let (mut n_pairs, mut is_whole) = (Array2::zeros(shape), true);
    for (plan::Cell { blocks: (k, l), pairs }, (found, n_defined)) in
        plan.cells.iter().zip(averages)
    {
        is_whole &= n_defined == pairs.len() && !found[1].is_nan();
        for at in [[*k, *l], [*l, *k]] {
            figures.iter_mut().zip(found).for_each(|(matrix, figure)| matrix[at] = figure);
            n_pairs[at] = if n_defined > 0 { n_defined } else { pairs.len() };
        }
    }
    let effect = "some taus or their standard errors are undefined (NaN), and each average holds \
                  only the pairs that have a tau";
    let caution = match (is_whole, rows) {
        (true, _) => None,
        (_, 0) => Some(Caution::Estimate {
            column: None,
            reason: format!("{effect}: no row is complete"),
        }),
        _ => Some(Caution::of_faults(x.into(), effect, "a column is constant but for one row")?),
    };
    let ([between, standard_errors, effective_rows, degrees_of_freedom], cautions) =
        (figures, Vec::from_iter(caution));
    Ok(BlockTaus {
        between,
        standard_errors,
        n_pairs,
        effective_rows,
        degrees_of_freedom,
        cautions,
    })
}

/// The tau matrix with the average between each two averaged blocks, and pairwise taus elsewhere.
///
/// NaN in `x` marks a missing value, as in [`matrix`].
///
/// # Errors
/// If `blocks` does not fit the columns of `x`, or the matrix cannot fit in memory.
///
/// ```
/// use copulens::blocks::{Blocks, block_matrix};
///
/// let x = ndarray::array![[1., 1., 1.], [2., 3., 2.], [3., 2., 3.]];
/// let taus = block_matrix(x.view(), &Blocks::new(&[0, 0, 1]))?;
/// assert_eq!(taus[[0, 2]], taus[[1, 2]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn block_matrix(x: ArrayView2<f64>, blocks: &Blocks) -> Result<Array2<f64>> {
    block_matrix_with(x, blocks, &BlockOptions::default())
}

/// [`block_matrix`] with the weights of `options`, whose other fields change no tau.
///
/// # Errors
/// As for [`block_matrix`], and if a weight is negative or not finite.
pub fn block_matrix_with(
    x: ArrayView2<f64>,
    blocks: &Blocks,
    options: &BlockOptions,
) -> Result<Array2<f64>> {
    let plan = Plan::new(blocks, x.ncols())?;
    let options = TauOptions { weights: options.weights, ..Default::default() };
    let mut taus = match blocks.averaging {
        Averaging::Block => matrix(x, &options)?,
        _ => needed_taus(x, &plan, &options)?,
    };
    let mut is_faulty = vec![false; x.ncols()];
    crate::DataView::from(x).faults()?.iter().for_each(|&(column, _)| is_faulty[column] = true);
    for plan::Cell { blocks, pairs } in &plan.cells {
        let chosen = pairs.iter().map(|pair| taus[pair.map(|k| k as usize)]);
        let defined = Vec::from_iter(chosen.filter(|tau| !tau.is_nan()));
        let average = defined.iter().sum::<f64>() / defined.len() as f64;
        for pair in across(&plan, *blocks) {
            let varies = pair.iter().all(|&column| !is_faulty[column as usize]);
            set(&mut taus, pair, if varies { average } else { f64::NAN });
        }
    }
    Ok(taus)
}

/// The taus within blocks, between blocks that are not averaged, and of the averaged pairs.
fn needed_taus(x: ArrayView2<f64>, plan: &Plan, options: &TauOptions) -> Result<Array2<f64>> {
    ensure_memory("the matrix of taus", 16.0 * (x.ncols() as f64).powi(2))?;
    let mut taus = Array2::eye(x.ncols());
    for members in &plan.members {
        let columns: Vec<usize> = members.iter().map(|&column| column as usize).collect();
        let within = matrix(x.select(Axis(1), &columns).view(), options)?;
        within.indexed_iter().for_each(|((i, j), &tau)| taus[[columns[i], columns[j]]] = tau);
    }
    let is_kept = |blocks: &_| plan.cells.binary_search_by_key(blocks, |cell| cell.blocks).is_err();
    let kept = pairs(plan.n_blocks()).filter(is_kept).flat_map(|blocks| across(plan, blocks));
    let wanted: Vec<_> = kept.chain(plan.cells.iter().flat_map(|c| c.pairs.clone())).collect();
    wanted
        .iter()
        .zip(listed(x, &wanted, options.weights)?)
        .for_each(|(&pair, tau)| set(&mut taus, pair, tau));
    Ok(taus)
}

fn across(plan: &Plan, (k, l): (usize, usize)) -> impl Iterator<Item = [u32; 2]> {
    plan.members[k].iter().flat_map(move |&i| plan.members[l].iter().map(move |&j| [i, j]))
}

fn set(taus: &mut Array2<f64>, pair: [u32; 2], tau: f64) {
    let [i, j] = pair.map(|column| column as usize);
    (taus[[i, j]], taus[[j, i]]) = (tau, tau);
}
