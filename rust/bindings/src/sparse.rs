//! A table that Python may pass as an array or in sparse columns.

use copulens::{DataView, SparseColumns};
use pyo3::prelude::*;

use crate::convert::{Matrix, Vector};
use crate::errors::plain;

/// The `SparseColumns` of `copulens._input.sparse`.
#[derive(FromPyObject)]
pub struct Sparse<'py> {
    n_rows: usize,
    starts: Vector<'py, usize>,
    rows: Vector<'py, u32>,
    values: Vector<'py>,
}

#[derive(FromPyObject)]
pub enum AnyMatrix<'py> {
    Dense(Matrix<'py>),
    Sparse(Sparse<'py>),
}

impl AnyMatrix<'_> {
    pub fn view(&self) -> PyResult<DataView<'_>> {
        match self {
            Self::Dense(x) => Ok(x.as_array().into()),
            Self::Sparse(Sparse { n_rows, starts, rows, values }) => SparseColumns::new(
                *n_rows,
                starts.as_slice()?,
                rows.as_slice()?,
                values.as_slice()?,
            )
            .map(DataView::from)
            .map_err(plain),
        }
    }
}

pub fn optional_view<'a>(x: &'a Option<AnyMatrix>) -> PyResult<Option<DataView<'a>>> {
    x.as_ref().map(AnyMatrix::view).transpose()
}
