//! The margins of all variables given the covariates, from their ranks or, where those are too
//! coarse, from their values.

use ndarray::{Array2, ArrayView2};

use super::basis::Basis;
use super::encoding::Encoded;
use super::residuals::{MarginFit, MarginModel, is_ordinal};
use super::skew::Regressors;
use crate::Result;
use crate::covariate::Covariate;
use crate::ranks::{Ranks, contiguous, map_in_order};

/// Where a fit from the ranks leaves a smaller share of the variance, the values are tried too.
const DOUBTFUL_SHARE: f64 = 0.1;
/// A fit from the values replaces it if that leaves a smaller share than this, or than
/// [`UNRESOLVED_ROWS`] over the number of rows. Ranks then no longer resolve the residuals; see the
/// study `regression_explained`.
const UNRESOLVED_SHARE: f64 = 0.01;
const UNRESOLVED_ROWS: f64 = 2.0;

/// The fit of each column of `x`, which has these `ranks`. `rows` gives the row at each position.
pub(super) fn fit_margins(
    x: ArrayView2<f64>,
    ranks: &[Ranks],
    z: &Regressors,
    basis: &Basis,
    rows: &[u32],
) -> Result<Vec<MarginFit>> {
    let model = MarginModel::new(basis)?;
    let mut fits = map_in_order(ranks.len(), |column| model.of_ranks(&ranks[column], rows))?;
    let is_doubtful = |&column: &usize| {
        fits[column].unexplained.is_some_and(|share| share < DOUBTFUL_SHARE)
            && x.column(column).iter().all(|value| (2.0 * value).is_finite())
    };
    let doubtful: Vec<usize> = (0..ranks.len()).filter(is_doubtful).collect();
    if doubtful.is_empty() {
        return Ok(fits);
    }
    let basis = basis.refined(z, rows)?;
    let model = MarginModel::new(&basis)?;
    let finer = map_in_order(doubtful.len(), |k| {
        model.of_values(&ranks[doubtful[k]], &contiguous(x.column(doubtful[k])), rows)
    })?;
    let unresolved = UNRESOLVED_SHARE.max(UNRESOLVED_ROWS / rows.len() as f64);
    for (column, fit) in doubtful.into_iter().zip(finer) {
        if fit.unexplained.is_some_and(|share| share < unresolved) {
            fits[column] = fit;
        }
    }
    Ok(fits)
}

/// What a fit of each margin's location and scale on `z` leaves of `x`. For a given `z` that keeps
/// the order of the values, and so the copula. `None` if a column is too tied to have residuals.
pub(crate) fn margin_residuals(x: ArrayView2<f64>, z: &[Covariate]) -> Result<Option<Array2<f64>>> {
    let (ranks, rows) = (Ranks::of_columns(x)?, Vec::from_iter(0..x.nrows() as u32));
    if ranks.iter().any(is_ordinal) {
        return Ok(None);
    }
    let z = Regressors::new(Encoded::new(z, x.nrows(), 1, "z")?)?;
    let fits = fit_margins(x, &ranks, &z, &Basis::new(&z, &rows, None)?, &rows)?;
    Ok(Some(Array2::from_shape_fn(x.dim(), |(row, column)| fits[column].residuals[row].middle())))
}
