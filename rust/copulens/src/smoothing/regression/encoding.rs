//! Turns columns of numbers and of category codes into a standardised design matrix.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::sums::tabulate;
use crate::Result;
use crate::error::require;
use crate::numeric::mean_and_deviation;
use crate::ranks::{Ranks, contiguous, gather, map_in_order};

/// Each level costs a column in every least-squares fit.
const MOST_LEVELS: usize = 500;

/// A column of the design matrix: a numeric column, or the indicator of one level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Feature {
    pub column: usize,
    pub level: Option<usize>,
    pub center: f64,
    /// The standard deviation, which is 0 if the feature is constant.
    pub scale: f64,
}

impl Feature {
    fn raw(&self, value: f64) -> f64 {
        self.level.map_or(value, |level| f64::from(value == level as f64))
    }

    pub(super) fn standardized(&self, value: f64) -> f64 {
        if self.scale > 0.0 { (self.raw(value) - self.center) / self.scale } else { 0.0 }
    }
}

/// Level 0 of a categorical column is the reference, and has no feature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Encoding {
    /// The number of levels of each column that is categorical.
    pub levels: Vec<Option<usize>>,
    pub features: Vec<Feature>,
}

impl Encoding {
    pub(super) fn new(
        values: ArrayView2<f64>,
        categorical: &[usize],
        argument: &'static str,
    ) -> Result<Self> {
        let exist = categorical.iter().all(|&column| column < values.ncols());
        require!(exist, "categorical", "names a column that {argument} does not have");
        let count = |column: usize| {
            let largest = || values.column(column).fold(0.0, |most: f64, &code| most.max(code));
            categorical.contains(&column).then(|| (largest() as usize).saturating_add(1))
        };
        let levels: Vec<_> = (0..values.ncols()).map(count).collect();
        let mut encoding = Self { levels, features: Vec::new() };
        encoding.check(values, argument)?;
        for (column, &levels) in encoding.levels.iter().enumerate() {
            let count = levels.unwrap_or(0);
            require!(
                count <= MOST_LEVELS,
                argument,
                "has {count} levels in its column at position {column}, but at most {MOST_LEVELS} \
                 are supported; merge levels, or pass identifiers as units"
            );
            // Sums of sorted values do not depend on the order of the rows.
            let given = contiguous(values.column(column));
            let sorted = gather(&given, Ranks::new(&given)?.order());
            let features = map_in_order(levels.map_or(1, |count| count - 1), |index| {
                let level = levels.map(|_| index + 1);
                let plain = Feature { column, level, center: 0.0, scale: 1.0 };
                let raw: Vec<f64> = sorted.iter().map(|&value| plain.raw(value)).collect();
                let (center, scale) = mean_and_deviation(&raw);
                let is_usable = scale == 0.0 || scale.is_normal();
                require!(is_usable, argument, "is too large or too small to work with; rescale it");
                Ok(Feature { center, scale, ..plain })
            })?;
            encoding.features.extend(features);
        }
        Ok(encoding)
    }

    /// Refuses values that are not finite, and codes of no level.
    pub(super) fn check(&self, values: ArrayView2<f64>, argument: &'static str) -> Result<()> {
        let (given, wanted) = (values.ncols(), self.levels.len());
        require!(given == wanted, argument, "has {given} columns, but the model has {wanted}");
        for (position, (column, levels)) in
            values.columns().into_iter().zip(&self.levels).enumerate()
        {
            require!(
                column.iter().all(|value| value.is_finite()),
                argument,
                "must be finite, but its column at position {position} is not; use its ranks"
            );
            let Some(count) = *levels else { continue };
            require!(
                column.iter().all(|code| code.fract() == 0.0 && (0.0..count as f64).contains(code)),
                argument,
                "must hold codes from 0 to {} in its categorical column at position {position}",
                count - 1
            );
        }
        Ok(())
    }

    /// The feature of a column, unless that is categorical.
    pub(super) fn numeric(&self, column: usize) -> Option<&Feature> {
        self.features.iter().find(|own| own.column == column && own.level.is_none())
    }

    /// The columns of the design matrix, with the intercept.
    pub(super) fn width(&self) -> usize {
        1 + self.features.len()
    }

    /// Writes 1 and then the standardised features of one row of `values`.
    pub(super) fn encode(&self, values: ArrayView2<f64>, row: usize, cells: &mut [f64]) {
        cells[0] = 1.0;
        for (cell, feature) in cells[1..].iter_mut().zip(&self.features) {
            *cell = feature.standardized(values[[row, feature.column]]);
        }
    }

    /// The design matrix of the given rows.
    pub(super) fn matrix(&self, values: ArrayView2<f64>, rows: &[u32]) -> Result<Array2<f64>> {
        let fill = |place: usize, cells: &mut [f64]| {
            self.encode(values, rows[place] as usize, cells);
        };
        tabulate(rows.len(), self.width(), fill)
    }
}
