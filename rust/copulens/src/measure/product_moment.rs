//! What the measures share that are a correlation of transformed columns.

use ndarray::{Array2, ArrayView2, Axis};

use super::all_pairs::LEAST_SHARE;
use super::estimator::{checked_weights, pair_by_pair};
use super::{Estimator, MatrixOptions};
use crate::Result;
use crate::kendall::mirror;
use crate::ranks::{contiguous, map_in_order};

/// The columns in one task of a matrix.
const PANEL: usize = 64;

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

/// [`Estimator::matrix`] as a product of matrices, where no value is missing. `centred` gives a
/// column's transformed values about their weighted mean.
pub(super) fn matrix(
    estimator: &dyn Estimator,
    centred: impl Fn(&[f64], Option<&[f64]>) -> Result<Vec<f64>> + Sync,
    (x, y): (ArrayView2<f64>, Option<ArrayView2<f64>>),
    options: MatrixOptions,
) -> Result<Array2<f64>> {
    if x.nrows() < options.min_periods || x.iter().chain(y.iter().flatten()).any(|v| v.is_nan()) {
        return pair_by_pair(estimator, x, y, options);
    }
    let weights = checked_weights(x, y, options)?;
    let unit_vectors = |table: ArrayView2<f64>| -> Result<Array2<f64>> {
        let columns = map_in_order(table.ncols(), |column| {
            let mut values = centred(&contiguous(table.column(column)), weights.as_deref())?;
            let rooted = weights.iter().flatten().map(|weight| weight.sqrt());
            values.iter_mut().zip(rooted).for_each(|(value, root)| *value *= root);
            let length = crate::numeric::dot(&values, &values).sqrt();
            values.iter_mut().for_each(|value| *value /= length);
            Ok(values)
        })?;
        Ok(Array2::from_shape_vec(table.t().dim(), columns.concat())
            .expect("the shape is the table's"))
    };
    let (left, right) = (unit_vectors(x)?, y.map(unit_vectors).transpose()?);
    let right = right.as_ref().unwrap_or(&left);
    let corner = |panel: usize| (panel * PANEL, if y.is_none() { panel * PANEL } else { 0 });
    let panels = map_in_order(left.nrows().div_ceil(PANEL), |panel| {
        let (top, first) = corner(panel);
        let own = left.slice_axis(Axis(0), (top..left.nrows().min(top + PANEL)).into());
        Ok(own.dot(&right.slice_axis(Axis(0), (first..).into()).t()))
    })?;
    let mut matrix = Array2::zeros((left.nrows(), right.nrows()));
    for (panel, products) in panels.into_iter().enumerate() {
        let (top, first) = corner(panel);
        let rows = matrix.slice_axis_mut(Axis(0), (top..top + products.nrows()).into());
        rows.split_at(Axis(1), first).1.assign(&products);
    }
    matrix.mapv_inplace(|r| if x.nrows() == 0 { f64::NAN } else { r.clamp(-1.0, 1.0) });
    if y.is_none() {
        mirror(&mut matrix);
        matrix.diag_mut().fill(1.0);
    }
    Ok(matrix)
}
