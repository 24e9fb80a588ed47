//! What the measures share that are a correlation of transformed columns.

use crate::runtime::checkpoint;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::all_pairs::LEAST_SHARE;
use super::estimator::{checked_weights, pair_by_pair};
use super::{Estimator, MatrixOptions};
use crate::Result;
use crate::kendall::mirror;
use crate::ranks::{DataView, has_nan};

/// The columns in one task of a matrix.
const PANEL: usize = 64;
/// The rows of the data that a task multiplies between two looks for Ctrl-C.
const STRETCH: usize = 4096;

/// The sums of `x y`, `x x` and `y y` about the means.
#[derive(Clone, Copy)]
pub(super) struct Products(pub [f64; 3]);

impl Products {
    pub(super) fn of(x: &[f64], y: &[f64], weights: Option<&[f64]>) -> Self {
        let mut sums = [0.0; 3];
        for (row, (x, y)) in x.iter().zip(y).enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[row]);
            sums.iter_mut()
                .zip([x * y, x * x, y * y])
                .for_each(|(sum, term)| *sum += weight * term);
        }
        Self(sums)
    }

    pub(super) fn correlation(self) -> f64 {
        self.correlation_without([0.0; 3])
    }

    /// The correlation once the sums have lost these amounts. NaN if a column is then constant.
    pub(super) fn correlation_without(self, lost: [f64; 3]) -> f64 {
        let [xy, xx, yy] = std::array::from_fn(|sum| self.0[sum] - lost[sum]);
        let varies = xx > LEAST_SHARE * self.0[1] && yy > LEAST_SHARE * self.0[2];
        if varies { (xy / (xx.sqrt() * yy.sqrt())).clamp(-1.0, 1.0) } else { f64::NAN }
    }
}

/// [`Estimator::matrix`] as a product of matrices, for the complete columns. `centred` gives a
/// column's transformed values about their weighted mean.
pub(super) fn matrix(
    estimator: &dyn Estimator,
    centred: impl Fn(&[f64], Option<&[f64]>) -> Result<Vec<f64>> + Sync,
    (x, y): (ArrayView2<f64>, Option<ArrayView2<f64>>),
    options: MatrixOptions,
) -> Result<Array2<f64>> {
    if x.nrows() < options.min_periods.max(1) {
        return pair_by_pair(estimator, x, y, options);
    }
    let weights = checked_weights(x, y, options)?;
    // `None` for a column with missing values.
    let unit_vector = |values: &[f64]| {
        if has_nan(values) {
            return Ok(None);
        }
        let mut values = centred(values, weights.as_deref())?;
        let rooted = weights.iter().flatten().map(|weight| weight.sqrt());
        values.iter_mut().zip(rooted).for_each(|(value, root)| *value *= root);
        let factor = crate::numeric::dot(&values, &values).sqrt().recip();
        values.iter_mut().for_each(|value| *value *= factor);
        Ok(Some(values))
    };
    let read = |table: ArrayView2<f64>| -> Result<(Array2<f64>, Vec<usize>)> {
        let columns = DataView::from(table).map_dense(unit_vector)?;
        let vectors = Vec::from_iter(columns.iter().map(|own| own.as_deref().unwrap_or_default()));
        let gappy = Vec::from_iter((0..columns.len()).filter(|&at| columns[at].is_none()));
        Ok((stacked(&vectors, table.nrows()), gappy))
    };
    let ((left, gappy), right) = (read(x)?, y.map(read).transpose()?);
    let alone = |x: ArrayView2<f64>, y: ArrayView2<f64>| {
        pair_by_pair(estimator, x.view(), Some(y.view()), options)
    };
    if y.is_none() && 2 * gappy.len() > x.ncols() {
        return pair_by_pair(estimator, x, None, options);
    }
    let mut matrix = products(&left, right.as_ref().map(|right| &right.0))?;
    matrix.mapv_inplace(|r| r.clamp(-1.0, 1.0));
    if y.is_none() {
        matrix.diag_mut().fill(1.0);
    }
    if let (Some(y), Some((_, gappy))) = (y, right.filter(|right| !right.1.is_empty())) {
        let found = alone(x.view(), y.select(Axis(1), &gappy).view())?;
        gappy
            .iter()
            .zip(found.columns())
            .for_each(|(&at, found)| matrix.column_mut(at).assign(&found));
    }
    if !gappy.is_empty() {
        let found =
            alone(x.select(Axis(1), &gappy).view(), y.as_ref().map_or(x.view(), |y| y.view()))?;
        for (&at, found) in gappy.iter().zip(found.rows()) {
            matrix.row_mut(at).assign(&found);
            if y.is_none() {
                matrix.column_mut(at).assign(&found);
                let n_values = x.column(at).iter().filter(|value| !value.is_nan()).count();
                matrix[[at, at]] = if n_values < options.min_periods { f64::NAN } else { 1.0 };
            }
        }
    }
    Ok(matrix)
}

/// Vectors of one length as the rows of a matrix.
pub(super) fn stacked(vectors: &[&[f64]], length: usize) -> Array2<f64> {
    let mut all = Array2::zeros((vectors.len(), length));
    let targets = all.as_slice_mut().expect("it is new").par_chunks_mut(length.max(1));
    // An empty vector leaves zeros.
    targets.zip(vectors).for_each(|(target, own)| target[..own.len()].copy_from_slice(own));
    all
}

/// The product of each row of `left` with each of `right`, or else with each of its own.
pub(super) fn products(left: &Array2<f64>, right: Option<&Array2<f64>>) -> Result<Array2<f64>> {
    let other = right.unwrap_or(left);
    let mut matrix = Array2::zeros((left.nrows(), other.nrows()));
    let bands: Vec<_> = matrix.axis_chunks_iter_mut(Axis(0), PANEL).enumerate().collect();
    bands.into_par_iter().with_max_len(1).try_for_each(|(band, rows)| {
        let (top, height) = (band * PANEL, rows.nrows());
        let first = if right.is_none() { top } else { 0 };
        let own = left.slice_axis(Axis(0), (top..top + height).into());
        let (met, mut sums) =
            (other.slice_axis(Axis(0), (first..).into()), rows.split_at(Axis(1), first).1);
        for (own, met) in
            own.axis_chunks_iter(Axis(1), STRETCH).zip(met.axis_chunks_iter(Axis(1), STRETCH))
        {
            checkpoint()?;
            general_mat_mul(1.0, &own, &met.t(), 1.0, &mut sums);
        }
        Ok::<_, crate::Error>(())
    })?;
    if right.is_none() {
        mirror(&mut matrix);
    }
    Ok(matrix)
}
