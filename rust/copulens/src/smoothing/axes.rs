//! Which covariates a kernel smooths over, and which must match exactly.

use ndarray::ArrayView2;

use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, contiguous};

/// No kernel reaches from one whole number to the next with this bandwidth.
const EXACT_BANDWIDTH: f64 = 0.01;

pub(super) struct Axes {
    /// The positions of the columns that are smoothed over.
    pub numeric: Vec<usize>,
    /// The combination of categories in each row.
    pub strata: Ranks,
    columns: usize,
}

impl Axes {
    pub(super) fn new(
        z: ArrayView2<f64>,
        at: ArrayView2<f64>,
        categorical: &[usize],
    ) -> Result<Self> {
        let mut strata = Ranks::of_integers(&vec![0; z.nrows()])?;
        for &column in categorical {
            require!(column < z.ncols(), "categorical", "names a column that z does not have");
            let are_whole =
                z.column(column).iter().chain(at.column(column)).all(|code| code.fract() == 0.0);
            require!(are_whole, "categorical", "names a column that does not hold whole numbers");
            strata = strata.crossed(&Ranks::new(&contiguous(z.column(column)))?)?;
        }
        let numeric = (0..z.ncols()).filter(|column| !categorical.contains(column)).collect();
        Ok(Self { numeric, strata, columns: z.ncols() })
    }

    /// The size of a row's stratum, on average over the rows.
    pub(super) fn stratum_rows(&self) -> f64 {
        let squares: f64 = self.strata.spans().map(|span| (span.len() as f64).powi(2)).sum();
        squares / self.strata.len() as f64
    }

    /// A bandwidth for every column, from those of the numeric ones.
    pub(super) fn all_bandwidths(&self, numeric: &[f64]) -> Vec<f64> {
        let mut all = vec![EXACT_BANDWIDTH; self.columns];
        self.numeric.iter().zip(numeric).for_each(|(&column, &width)| all[column] = width);
        all
    }
}
