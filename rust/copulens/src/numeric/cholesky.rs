//! A Cholesky factor that can be cancelled and that detects singularity at any scale.

use ndarray::{Array2, ArrayView2};

use super::dot;
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// A variable is redundant if the earlier ones explain all but this share of its variance.
const LEAST_PIVOT: f64 = 1e-10;

/// The lower triangular `L` with `L L' = A`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cholesky {
    lower: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Reads the lower triangle. Fails with [`Error::SingularCovariance`].
    pub(crate) fn new(matrix: ArrayView2<f64>) -> Result<Self> {
        let mut factor = Self { lower: Vec::with_capacity(matrix.nrows()) };
        for (i, given) in matrix.rows().into_iter().enumerate() {
            checkpoint()?;
            let mut row = factor.whiten(given.iter().take(i).copied());
            let pivot = given[i] - dot(&row, &row);
            if pivot.is_nan() || pivot <= LEAST_PIVOT * given[i] {
                return Err(Error::SingularCovariance);
            }
            row.push(pivot.sqrt());
            factor.lower.push(row);
        }
        Ok(factor)
    }

    /// Whether a symmetric matrix has a factor.
    pub(crate) fn exists(matrix: ArrayView2<f64>) -> Result<bool> {
        match Self::new(matrix) {
            Err(Error::SingularCovariance) => Ok(false),
            other => other.map(|_| true),
        }
    }

    /// The rows of `L`, each up to its diagonal.
    pub(crate) fn rows(&self) -> &[Vec<f64>] {
        &self.lower
    }

    /// `L⁻¹ b`.
    pub(crate) fn whiten(&self, b: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut solved = Vec::with_capacity(self.lower.len() + 1);
        for (i, (row, value)) in self.lower.iter().zip(b).enumerate() {
            solved.push((value - dot(row, &solved)) / row[i]);
        }
        solved
    }

    /// `b' A⁻¹ b`.
    pub(crate) fn quadratic_form(&self, b: impl IntoIterator<Item = f64>) -> f64 {
        let whitened = self.whiten(b);
        dot(&whitened, &whitened)
    }

    /// `A⁻¹ b`.
    pub(crate) fn solve(&self, b: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut solved = self.whiten(b);
        for (i, row) in self.lower.iter().enumerate().rev() {
            solved[i] /= row[i];
            let value = solved[i];
            solved[..i].iter_mut().zip(row).for_each(|(earlier, entry)| *earlier -= entry * value);
        }
        solved
    }

    /// Replaces `b` by `L b`.
    pub(crate) fn correlate(&self, b: &mut [f64]) {
        for (i, row) in self.lower.iter().enumerate().rev() {
            b[i] = dot(row, b);
        }
    }

    /// `ln |A|`.
    pub(crate) fn log_determinant(&self) -> f64 {
        2.0 * self.lower.iter().enumerate().map(|(i, row)| row[i].ln()).sum::<f64>()
    }

    /// `A⁻¹`, from the columns of `L⁻¹` without their leading zeros.
    pub(crate) fn inverse(&self) -> Result<Array2<f64>> {
        let size = self.lower.len();
        let (mut inverse, mut columns) = (Array2::zeros((size, size)), Vec::with_capacity(size));
        for j in 0..size {
            checkpoint()?;
            let mut column = Vec::with_capacity(size - j);
            for (i, row) in self.lower.iter().enumerate().skip(j) {
                column.push((f64::from(i == j) - dot(&row[j..], &column)) / row[i]);
            }
            columns.push(column);
            for (i, earlier) in columns.iter().enumerate() {
                let entry = dot(&earlier[j - i..], &columns[j]);
                (inverse[[i, j]], inverse[[j, i]]) = (entry, entry);
            }
        }
        Ok(inverse)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn inverts_and_refuses_a_singular_matrix() {
        let matrix = array![[4.0, 2.0, 1.0], [2.0, 5.0, -1.0], [1.0, -1.0, 3.0]] * 1e-20;
        let product = Cholesky::new(matrix.view()).unwrap().inverse().unwrap().dot(&matrix);
        assert!((product - Array2::<f64>::eye(3)).iter().all(|error| error.abs() < 1e-14));
        assert!(Cholesky::new(array![[0.1, 0.3], [0.3, 0.9]].view()).is_err());
    }
}
