//! Between covariates and matrices of numbers, in which some columns hold codes of categories.

use ndarray::{Array2, ArrayView2, ShapeBuilder};

use super::{Covariate, Label, Values};
use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, has_nan, map_in_order};
use crate::runtime::ensure_memory;

/// A larger number is no code, but an amount or an identifier.
const MOST_CODES: f64 = 1e6;

/// Owns the columns of a matrix, so that they can be lent as covariates named by their positions.
pub(crate) struct MatrixColumns(Vec<Column>);

enum Column {
    Numbers(Vec<f64>),
    Levels(Vec<u32>, Vec<Label>),
}

impl MatrixColumns {
    /// The levels of each `categorical` column are its distinct values, in increasing order.
    pub(crate) fn new(
        matrix: ArrayView2<f64>,
        categorical: &[usize],
        argument: &'static str,
    ) -> Result<Self> {
        let exist = categorical.iter().all(|&column| column < matrix.ncols());
        require!(exist, "categorical", "names a column that {argument} does not have");
        let read = |column: usize| {
            let values = matrix.column(column).to_vec();
            if !categorical.contains(&column) {
                return Ok(Column::Numbers(values));
            }
            require!(!has_nan(&values), argument, "column {column} holds NaN; drop those rows");
            let ranks = Ranks::new(&values)?;
            let levels = (0..ranks.n_levels() as i64).map(Label::Integer).collect();
            Ok(Column::Levels(ranks.levels().to_vec(), levels))
        };
        map_in_order(matrix.ncols(), read).map(Self)
    }

    /// The `categorical` columns hold codes 0, 1, 2, ..., some of which may be unused.
    pub(crate) fn of_codes(
        matrix: ArrayView2<f64>,
        categorical: &[usize],
        argument: &'static str,
    ) -> Result<Self> {
        let mut columns = Self::new(matrix, categorical, argument)?;
        for &column in categorical {
            let is_code = |code: &f64| code.fract() == 0.0 && (0.0..MOST_CODES).contains(code);
            require!(
                matrix.column(column).iter().all(is_code),
                argument,
                "must hold codes 0, 1, 2, ... in its categorical column at position {column}"
            );
            let codes: Vec<u32> = matrix.column(column).iter().map(|&code| code as u32).collect();
            let last = codes.iter().copied().max().unwrap_or(0);
            let levels = (0..=i64::from(last)).map(Label::Integer).collect();
            columns.0[column] = Column::Levels(codes, levels);
        }
        Ok(columns)
    }

    pub(crate) fn covariates(&self) -> Vec<Covariate<'_>> {
        let values = self.0.iter().map(|column| match column {
            Column::Numbers(values) => Values::Real(values),
            Column::Levels(codes, levels) => Values::Categorical(codes, levels),
        });
        (0..)
            .zip(values)
            .map(|(name, values)| Covariate::new(Label::Integer(name), values))
            .collect()
    }
}

/// Rows by the [`Covariate::amount`] of each covariate, all of which have that many rows.
pub(crate) fn amounts(covariates: &[Covariate], rows: usize) -> Result<Array2<f64>> {
    ensure_memory("the covariates", 16.0 * rows as f64 * covariates.len() as f64)?;
    let column = |k: usize| Ok((0..rows).map(|row| covariates[k].amount(row)).collect::<Vec<_>>());
    let cells = map_in_order(covariates.len(), column)?.concat();
    Ok(Array2::from_shape_vec((rows, covariates.len()).f(), cells).expect("the shape fits"))
}
