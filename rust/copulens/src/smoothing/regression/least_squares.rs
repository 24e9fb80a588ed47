//! Weighted least squares on fixed columns, plain or with shrinkage.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1};

use super::sums::{cells_of, corner, cross_products, sum_ranges, times};
use crate::Result;
use crate::numeric::{Cholesky, add_scaled, dot};

/// Relative to the diagonal. It makes redundant columns harmless.
const RIDGE: f64 = 1e-8;

pub(super) struct LeastSquares<'a> {
    columns: ArrayView2<'a, f64>,
    weights: Option<Vec<f64>>,
    /// How many rows the sample counts as.
    count: f64,
    gram: Array2<f64>,
    factor: Cholesky,
}

impl<'a> LeastSquares<'a> {
    /// The first column is the intercept.
    pub(super) fn new(
        columns: ArrayView2<'a, f64>,
        weights: Option<Vec<f64>>,
        count: f64,
    ) -> Result<Self> {
        let mut gram = cross_products(columns, weights.as_deref(), columns)?;
        let floor = RIDGE * gram[[0, 0]];
        gram.diag_mut().mapv_inplace(|square| square + RIDGE * square.max(floor));
        Ok(Self { columns, weights, count, factor: Cholesky::new(gram.view())?, gram })
    }

    pub(super) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    fn sums(&self, response: &[f64]) -> Result<Vec<f64>> {
        let sums = sum_ranges(response.len(), |rows| {
            let mut sums = vec![0.0; self.columns.ncols()];
            for row in rows {
                let weighted = self.weight(row) * response[row];
                add_scaled(&mut sums, cells_of(self.columns.row(row)), weighted);
            }
            Array1::from(sums).insert_axis(Axis(0))
        })?;
        Ok(sums.into_iter().collect())
    }

    pub(super) fn inverse_gram(&self) -> Result<Array2<f64>> {
        self.factor.inverse()
    }

    pub(super) fn fitted(&self, response: &[f64]) -> Result<Vec<f64>> {
        times(self.columns, &self.factor.solve(self.sums(response)?))
    }

    /// The fitted values, and the effective number of slopes behind them.
    ///
    /// `ends` cuts the columns after the intercept into groups. What each group adds to the fit of
    /// the earlier ones is multiplied by `1 - 1/F`, or by 0 if its F statistic is below 1, as James
    /// and Stein (1961) do. A group that explains only noise thus adds almost none.
    pub(super) fn shrunk(&self, response: &[f64], ends: &[usize]) -> Result<(Vec<f64>, f64)> {
        let (sums, width) = (self.sums(response)?, self.columns.ncols());
        let total: f64 = response.iter().enumerate().map(|(row, y)| self.weight(row) * y * y).sum();
        let explained = self.factor.quadratic_form(sums.iter().copied());
        let variance = (total - explained).max(0.0) / (self.count - width as f64).max(1.0);
        let mut previous = vec![sums[0] / self.gram[[0, 0]]];
        let (mut coefficients, mut slopes) = (vec![0.0; width], 0.0);
        coefficients[0] = previous[0];
        for &end in ends {
            let next = Cholesky::new(corner(&self.gram, end))?.solve(sums.iter().copied());
            let (count, gain) =
                ((end - previous.len()) as f64, dot(&next, &sums) - dot(&previous, &sums));
            if gain > count * variance {
                let kept = 1.0 - count * variance / gain;
                add_scaled(&mut coefficients, &next, kept);
                add_scaled(&mut coefficients, &previous, -kept);
                slopes += kept * count;
            }
            previous = next;
        }
        Ok((times(self.columns, &coefficients)?, slopes))
    }

    /// The cross-products of the residuals of several responses.
    pub(super) fn residual_products(&self, responses: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut explained = cross_products(self.columns, self.weights.as_deref(), responses)?;
        for mut column in explained.columns_mut() {
            let whitened = self.factor.whiten(column.iter().copied());
            column.assign(&aview1(&whitened));
        }
        Ok(cross_products(responses, self.weights.as_deref(), responses)?
            - explained.t().dot(&explained))
    }
}
