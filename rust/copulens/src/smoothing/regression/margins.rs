//! The margins of all variables given the covariates, from their ranks or, where those are too
//! coarse, from their values.

use ndarray::{Array2, ArrayView2};

use super::basis::Basis;
use super::encoding::Encoded;
use super::residuals::{MarginFit, MarginModel, is_ordinal};
use super::skew::Regressors;
use super::variables::{Variable, oriented};
use crate::Result;
use crate::covariate::Covariate;
use crate::ranks::{gather, map_in_order};

/// Where a fit from the ranks leaves a smaller share of the variance, the values are tried too.
pub(super) const DOUBTFUL_SHARE: f64 = 0.1;
/// A fit from the values replaces it if that leaves a smaller share than this, or than
/// [`UNRESOLVED_ROWS`] over the number of rows. Ranks then no longer resolve the residuals; see the
/// study `regression_explained`.
const UNRESOLVED_SHARE: f64 = 0.01;
const UNRESOLVED_ROWS: f64 = 2.0;

/// The fit of each variable on the rows that it has. `rows` gives the row at each position.
/// Unless `is_adjusted`, the residuals are the variables' own ranks.
pub(super) fn fit_margins(
    x: &[Variable],
    z: &Regressors,
    basis: &Basis,
    rows: &[u32],
    is_adjusted: bool,
) -> Result<Vec<MarginFit>> {
    let complete: Vec<&Variable> = x.iter().filter(|own| own.is_complete()).collect();
    let mut shared = match is_adjusted {
        true => adjusted(&complete, rows, z, basis, rows)?,
        false => complete.iter().map(|own| MarginFit::unadjusted(&own.ranks, rows)).collect(),
    }
    .into_iter();
    let with_gaps = |own: &Variable| {
        let index = |(position, &row): (u32, &u32)| Some((position, own.index(row as usize)?));
        let (positions, indices): (Vec<u32>, Vec<u32>) = (0..).zip(rows).filter_map(index).unzip();
        let own_rows = gather(rows, &positions);
        let fit = match is_adjusted {
            _ if positions.is_empty() => return Ok(MarginFit::missing(rows.len())),
            true => {
                let basis = basis.among(z, &positions, &own_rows)?;
                adjusted(&[own], &indices, z, &basis, &own_rows)?.remove(0)
            }
            false => MarginFit::unadjusted(&own.ranks, &indices),
        };
        Ok(fit.spread(&positions, rows.len()))
    };
    let apart = |own: &Variable| (!own.is_complete()).then(|| with_gaps(own)).transpose();
    let apart = map_in_order(x.len(), |column| apart(&x[column]))?;
    let mut fits =
        Vec::from_iter(apart.into_iter().filter_map(|fit| fit.or_else(|| shared.next())));
    fits.iter_mut().zip(x).filter(|(_, own)| own.is_reversed).for_each(|(fit, _)| fit.reverse());
    Ok(fits)
}

/// The fits of variables that have the same rows. For each position of the `basis`, `indices` gives
/// the index in the variables, and `rows` the row of `z`.
fn adjusted(
    x: &[&Variable],
    indices: &[u32],
    z: &Regressors,
    basis: &Basis,
    rows: &[u32],
) -> Result<Vec<MarginFit>> {
    let model = MarginModel::new(basis)?;
    let mut fits = map_in_order(x.len(), |column| model.of_ranks(&x[column].ranks, indices))?;
    let is_doubtful = |&column: &usize| {
        fits[column].unexplained.is_some_and(|share| share < DOUBTFUL_SHARE)
            && x[column].values.iter().all(|value| (2.0 * value).is_finite())
    };
    let doubtful: Vec<usize> = (0..x.len()).filter(is_doubtful).collect();
    if doubtful.is_empty() {
        return Ok(fits);
    }
    let basis = basis.refined(z, rows)?;
    let model = MarginModel::new(&basis)?;
    let finer = map_in_order(doubtful.len(), |k| {
        model.of_values(&x[doubtful[k]].ranks, &x[doubtful[k]].values, indices)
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
    let (variables, z) = oriented(x, Encoded::new(z, x.nrows(), 1, "z")?, false)?;
    if variables.iter().any(|own| is_ordinal(&own.ranks)) {
        return Ok(None);
    }
    let rows = Vec::from_iter(0..x.nrows() as u32);
    let fits = fit_margins(&variables, &z, &Basis::new(&z, &rows, None)?, &rows, true)?;
    Ok(Some(Array2::from_shape_fn(x.dim(), |(row, column)| fits[column].residuals[row].middle())))
}
