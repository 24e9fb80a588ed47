//! What a measure must compute, and what follows from that for every measure.

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::centred::{centred_ranks, standardized};
use super::window::WindowRow;
use super::{Column, LocalScores, Neighbours, Pool, Prepared, Summary, Visit, all_pairs};
use crate::error::require;
use crate::kendall::{Bounds, mirror, normalized};
use crate::numeric::jackknife_terms;
use crate::numeric::lanes::Lanes;
use crate::ranks::{RankedColumn, contiguous, map_in_order};
use crate::rows::Weights;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{DataView, Result};

/// Fewer rows give no usable correlation.
const FEWEST_ROWS: usize = 5;

/// Options of [`Estimator::matrix`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MatrixOptions<'a> {
    /// One finite, non-negative weight per row.
    pub weights: Option<&'a [f64]>,
    /// An estimate is NaN if it would rest on fewer rows than this.
    pub min_periods: usize,
}

/// The computations behind one [`Measure`](super::Measure).
pub(crate) trait Estimator: Send + Sync {
    /// Returns the estimate, and writes how much of it is lost with one copy of each row: exactly,
    /// or to first order. Whatever is undefined is NaN.
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64;

    /// Appends a [vector](super::window) for a short window of one column. Its cosine with that of
    /// another column is the measure there, and a column without any variation gives zeros.
    fn window_vector(&self, window: &[WindowRow], vector: &mut Vec<Lanes>);

    /// Fills `scores` with the [local scores](super::local) of the pairs of `rows`.
    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()>;

    /// The estimate alone. NaN if it is undefined.
    fn estimate(&self, x: Column, y: Column, weights: Option<&[f64]>) -> Result<f64> {
        Ok(self.effects(x, y, Weights::sampling(weights), &mut vec![0.0; x.ranks.len()]))
    }

    /// The estimates between the columns of `x` and those of `y`, or else its own. NaN marks a
    /// missing value, and each pair of columns uses the rows that both have.
    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        pair_by_pair(self, x, y, options)
    }

    /// What can be kept of two columns that a bootstrap will estimate under many weights.
    fn prepare(&self, _x: Column, _y: Column) -> Option<Box<dyn Prepared>> {
        None
    }

    /// Visits [`Self::scores`] for each of the pool's pairs of columns, on some of its rows.
    fn all_pairs(&self, pool: &Pool, rows: &[u32], visit: Visit) -> Result<()> {
        all_pairs::pair_by_pair(self, pool, rows, visit)
    }

    /// The estimates of those pairs and their variances, without the scores.
    fn summary(&self, pool: &Pool, rows: &[u32]) -> Result<Summary> {
        Summary::collect(rows.len(), |visit| self.all_pairs(pool, rows, visit))
    }

    /// The variance of the first estimate less the second, on independent rows of equal weight:
    /// the `jackknife`'s, less its bias where that is known.
    fn difference_variance(&self, _pairs: [[Column; 2]; 2], jackknife: f64) -> Result<f64> {
        Ok(jackknife)
    }

    /// [`Self::matrix`] of tables that may be sparse.
    fn matrix_of(
        &self,
        x: DataView,
        y: Option<DataView>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        x.by_strips(y, |x, y| self.matrix(x, y, options))
    }

    /// The estimate in each of some windows of rows, whose bounds never fall. NaN if undefined.
    fn in_windows(&self, x: Column, y: Column, windows: &[Bounds]) -> Result<Vec<f64>> {
        map_in_order(windows.len(), |window| {
            let mut weights = vec![0.0; x.ranks.len()];
            weights[windows[window][0] as usize..windows[window][1] as usize].fill(1.0);
            self.estimate(x, y, Some(&weights))
        })
    }

    /// One centred value per row. For independent columns, the estimate is to first order the
    /// weighted mean of the products of these. By default they are the standardised ranks.
    fn marginal_scores(&self, x: Column, weights: Option<&[f64]>) -> Vec<f64> {
        standardized(centred_ranks(x.ranks, weights), weights)
    }

    /// Whether the local scores of independent rows are uncorrelated even in narrow windows. Scores
    /// that are standardised within their window share its error.
    fn has_uncorrelated_local_scores(&self) -> bool {
        false
    }

    /// Under independence, an estimate's variance is the product of this factor of its two columns,
    /// over the rows less one. `ties` holds the number of rows at each value, in increasing order.
    fn variance_factor(&self, _ties: &[u32]) -> f64 {
        1.0
    }

    /// Whether the estimate is the concordant less the discordant pairs of rows, on a scale that the
    /// ties fix. Its distribution over all orders of one column is then known exactly.
    fn is_scaled_concordance(&self) -> bool {
        false
    }

    /// Whether only the order of a column's values matters.
    fn is_ordinal(&self) -> bool {
        true
    }

    /// The share of the rows in a tail, if the measure looks at one. It then runs from 0 to 1, and
    /// else from -1 to 1.
    fn tail_share(&self) -> Option<f64> {
        None
    }

    /// Fewer rows than this give no usable estimate.
    fn fewest_rows(&self) -> usize {
        self.tail_share().map_or(FEWEST_ROWS, |share| (2.0 / share).ceil() as usize)
    }

    /// The nearest value that the measure can take. A mean of scores can pass its bounds a little.
    fn clamp(&self, estimate: f64) -> f64 {
        estimate.clamp(if self.tail_share().is_some() { 0.0 } else { -1.0 }, 1.0)
    }

    /// Returns the estimate, and writes the scores: centred effects whose squares sum to its
    /// jackknife variance, and which [`Pooling`](crate::rows::Pooling) takes for dependent rows.
    /// `None` if the estimate is undefined, or would be without some row.
    fn scores(&self, x: Column, y: Column, weights: Weights, scores: &mut [f64]) -> Option<f64> {
        let estimate = self.effects(x, y, weights, scores);
        let is_defined = jackknife_terms(scores, |row| weights.copies_of(row));
        (is_defined && estimate.is_finite()).then_some(estimate)
    }
}

/// [`Estimator::matrix`] from the estimate of each pair.
pub(super) fn pair_by_pair<E: Estimator + ?Sized>(
    estimator: &E,
    x: ArrayView2<f64>,
    y: Option<ArrayView2<f64>>,
    options: MatrixOptions,
) -> Result<Array2<f64>> {
    let weights = checked_weights(x, y, options)?;
    let (left, right) =
        (RankedColumn::of_columns(x)?, y.map(RankedColumn::of_columns).transpose()?);
    let (right, across) =
        (right.as_ref().unwrap_or(&left), y.as_ref().map_or(x.view(), |y| y.view()));
    let cell = |i: usize, j: usize| {
        checkpoint()?;
        let (first, second, shared) = left[i].on_shared_rows(&right[j]);
        let select = |all: &[f64]| shared.as_ref().map_or_else(|| all.to_vec(), |s| s.select(all));
        let values = |column: ArrayView1<f64>| {
            if estimator.is_ordinal() { Vec::new() } else { select(&contiguous(column)) }
        };
        if first.len() < options.min_periods {
            return Ok(f64::NAN);
        }
        estimator.estimate(
            Column { values: &values(x.column(i)), ranks: &first },
            Column { values: &values(across.column(j)), ranks: &second },
            weights.as_deref().map(select).as_deref(),
        )
    };
    let rows = map_in_order(left.len(), |i| {
        let of = |j| if y.is_none() && j <= i { Ok(1.0) } else { cell(i, j) };
        (0..right.len()).map(of).collect::<Result<Vec<f64>>>()
    })?;
    let mut matrix = Array2::from_shape_fn((left.len(), right.len()), |(i, j)| rows[i][j]);
    if y.is_none() {
        mirror(&mut matrix);
        let short = left.iter().enumerate().filter(|(_, own)| own.n_values() < options.min_periods);
        short.for_each(|(i, _)| matrix[[i, i]] = f64::NAN);
    }
    Ok(matrix)
}

/// Checks the shapes and the memory of a matrix, and gives its weights on a safe scale.
pub(super) fn checked_weights(
    x: ArrayView2<f64>,
    y: Option<ArrayView2<f64>>,
    options: MatrixOptions,
) -> Result<Option<Vec<f64>>> {
    let (rows, (other_rows, width)) = (x.nrows(), y.map_or(x.dim(), |y| y.dim()));
    require!(other_rows == rows, "y", "has {other_rows} rows, but x has {rows}");
    let cells = x.ncols() as f64 * width as f64 + rows as f64 * (x.ncols() + width) as f64;
    ensure_memory("the matrix of estimates", 16.0 * cells)?;
    options.weights.map(|weights| normalized(weights, rows)).transpose()
}
