//! Functions of the covariates on which the margins are fitted.

use ndarray::{Array2, ArrayView2, Axis};

use super::encoding::{Encoded, Shape, most_harmonics};
use super::least_squares::LeastSquares;
use super::skew::Regressors;
use super::splines::Splines;
use super::sums::{row_of, tabulate};
use crate::Result;
use crate::error::require;
use crate::margins::harmonic;
use crate::ranks::gather;

/// Each kind of function is added only while this many rows remain for each function.
const ROWS_PER_LINEAR: usize = 2;
const ROWS_PER_SQUARE: usize = 5;
const ROWS_PER_RAMP: usize = 8;
const ROWS_PER_PRODUCT: usize = 5;
/// Products and ramps are added only up to this many functions, which bounds the time.
const MOST_FUNCTIONS: usize = 160;
const MOST_RAMPS: usize = 8;
/// A refined basis has a cubic spline in each covariate, with a knot for so many rows in all.
const ROWS_PER_KNOT: usize = 15;
const MOST_KNOTS: usize = 24;

/// A function of the standardised features, which are named by their column in the design matrix.
/// A skewed covariate is represented by its normal scores.
enum Function {
    /// A skewed covariate on its own scale.
    Raw(usize),
    /// The logarithm of a skewed covariate of one sign over its mean.
    Log(usize),
    /// A product on the covariates' own scales, of which at least one is skewed.
    RawProduct(usize, usize),
    Product(usize, usize),
    /// The feature, held between two of its quantiles.
    Ramp(usize, [f64; 2]),
    /// A higher harmonic of a column with this cycle.
    Wave {
        column: usize,
        cycle: f64,
        index: usize,
    },
}

/// The intercept, the features, their squares, linear splines or harmonics, and the features' products.
pub(super) struct Basis {
    /// Positions by functions.
    values: Array2<f64>,
    /// Where the features, the squares, the splines and the products end.
    pub ends: Vec<usize>,
    /// How much each position counts in a fit, unless all count fully.
    factors: Option<Vec<f64>>,
    /// The sum of those.
    pub count: f64,
}

impl Basis {
    /// `rows` gives the row at each position.
    pub(super) fn new(z: &Regressors, rows: &[u32], factors: Option<Vec<f64>>) -> Result<Self> {
        let Regressors { encoded: Encoded { ranks, encoding, .. }, scores } = z;
        let (z, count, linear) = (z.encoded.values.view(), rows.len(), encoding.width());
        require!(
            ROWS_PER_LINEAR * linear <= count,
            "z",
            "has {} numeric columns and levels, which is too many for {count} rows; drop columns \
             or merge levels",
            linear - 1
        );
        let total = factors.as_ref().map_or(count as f64, |all| all.iter().sum());
        let count = total as usize;
        let feature = |index: usize| &encoding.features[index - 1];
        let is_curved = |&index: &usize| {
            feature(index).shape == Shape::Linear && ranks[feature(index).column].n_levels() > 2
        };
        let curved: Vec<usize> = (1..linear).filter(is_curved).collect();
        let score = |index: usize, row: usize| Some(scores[feature(index).column].as_ref()?[row]);
        let raw =
            |index: usize, row: usize| feature(index).standardized(z[[row, feature(index).column]]);
        let skewed: Vec<usize> = (1..linear).filter(|&index| score(index, 0).is_some()).collect();
        let has_one_sign = |&&index: &&usize| {
            let own = feature(index);
            z.column(own.column).iter().all(|value| value * own.center.signum() > 0.0)
        };
        let logs = skewed.iter().filter(has_one_sign).map(|&index| Function::Log(index));
        let mut functions: Vec<_> =
            skewed.iter().map(|&index| Function::Raw(index)).chain(logs).collect();
        functions.truncate((count / ROWS_PER_SQUARE).saturating_sub(linear));
        let n_linear = linear + functions.len();
        if ROWS_PER_SQUARE * (n_linear + curved.len()) <= count {
            functions.extend(curved.iter().map(|&index| Function::Product(index, index)));
        }
        let n_quadratic = linear + functions.len();
        let room = |rows_each: usize, used: usize| {
            (count / rows_each).min(MOST_FUNCTIONS).saturating_sub(used)
        };
        let cycles = Vec::from_iter(encoding.features.iter().filter_map(|own| match own.shape {
            Shape::Wave { cycle, index: 0 } => Some((own.column, cycle)),
            _ => None,
        }));
        let ramps = room(ROWS_PER_RAMP, n_quadratic) / (curved.len() + cycles.len()).max(1);
        for &(column, cycle) in &cycles {
            let harmonics = (1 + ramps.min(MOST_RAMPS) / 2).min(most_harmonics(&ranks[column]));
            let waves = encoding.features_of(column).count()..2 * harmonics;
            functions.extend(waves.map(|index| Function::Wave { column, cycle, index }));
        }
        for &index in &curved {
            let (own, ramps) = (feature(index), ramps.min(MOST_RAMPS));
            let knot = |step: usize| {
                let share = (step as f64 + 0.5) / (ramps + 1) as f64;
                let row = ranks[own.column].order()[(share * z.nrows() as f64) as usize] as usize;
                score(index, row).unwrap_or(raw(index, row))
            };
            let ends = (0..ramps).map(|step| [knot(step), knot(step + 1)]);
            let rising = ends.filter(|[low, high]| low < high);
            functions.extend(rising.map(|ends| Function::Ramp(index, ends)));
        }
        let n_splines = linear + functions.len();
        let space = room(ROWS_PER_PRODUCT, n_splines);
        let products = |among: &[usize]| {
            let all = crate::kendall::pairs(among.len()).map(|(a, b)| (among[a], among[b]));
            let unlike = all.filter(|&(a, b)| feature(a).column != feature(b).column);
            let found: Vec<_> = unlike.take(space + 1).collect();
            (found.len() <= space).then_some(found)
        };
        let chosen = products(&(1..linear).collect::<Vec<_>>()).or_else(|| products(&curved));
        let chosen = chosen.unwrap_or_default();
        functions.extend(chosen.iter().map(|&(a, b)| Function::Product(a, b)));
        let with_skewed = chosen.iter().filter(|(a, b)| skewed.contains(a) || skewed.contains(b));
        if chosen.len() + with_skewed.clone().count() <= space {
            functions.extend(with_skewed.map(|&(a, b)| Function::RawProduct(a, b)));
        }
        let values = tabulate(rows.len(), linear + functions.len(), |position, cells| {
            let (features, rest) = cells.split_at_mut(linear);
            let row = rows[position] as usize;
            encoding.encode(z, row, features);
            for &index in &skewed {
                features[index] = score(index, row).expect("it is skewed");
            }
            for (cell, function) in rest.iter_mut().zip(&functions) {
                *cell = match *function {
                    Function::Raw(a) => raw(a, row),
                    Function::Log(a) => {
                        z[[row, feature(a).column]].abs().ln() - feature(a).center.abs().ln()
                    }
                    Function::RawProduct(a, b) => raw(a, row) * raw(b, row),
                    Function::Product(a, b) => features[a] * features[b],
                    Function::Wave { column, cycle, index } => {
                        harmonic(z[[row, column]], cycle, index)
                    }
                    Function::Ramp(a, [low, high]) => {
                        ((features[a] - low) / (high - low)).clamp(0.0, 1.0)
                    }
                };
            }
        })?;
        let ends = vec![n_linear, n_quadratic, n_splines, values.ncols()];
        Ok(Self { values, ends, factors, count: total })
    }

    /// A basis for some of the `positions`, which hold these `rows`.
    pub(super) fn among(&self, z: &Regressors, positions: &[u32], rows: &[u32]) -> Result<Self> {
        Self::new(z, rows, self.factors.as_ref().map(|all| gather(all, positions)))
    }

    /// These functions and then cubic splines, which follow a smooth margin much more closely.
    pub(super) fn refined(&self, z: &Regressors, rows: &[u32]) -> Result<Self> {
        let (values, width, count) = (&z.encoded.values, self.values.ncols(), self.count as usize);
        let is_curved = |&column: &usize| {
            z.encoded.encoding.numeric(column).is_some() && z.encoded.ranks[column].n_levels() > 3
        };
        let curved: Vec<usize> = (0..values.ncols()).filter(is_curved).collect();
        let room = (count / ROWS_PER_LINEAR).min(2 * MOST_FUNCTIONS).saturating_sub(width);
        let each = |all: usize| all / curved.len().max(1);
        let knots = each(room).checked_sub(3).map(|most| most.min(each(count / ROWS_PER_KNOT)));
        let spline = |&column: &usize| {
            let value = |row: usize| values[[row, column]];
            Some((column, Splines::new(&z.encoded.ranks[column], knots?.min(MOST_KNOTS), value)))
        };
        let splines: Vec<_> = curved.iter().filter_map(spline).collect();
        // The B-splines of a column sum to the intercept, so its first is left out.
        let added: usize = splines.iter().map(|(_, own)| own.len(3) - 1).sum();
        let values = tabulate(rows.len(), width + added, |position, cells| {
            cells[..width].copy_from_slice(row_of(&self.values, position));
            let mut start = width;
            for (column, own) in &splines {
                let (first, found) = own.at::<4>(values[[rows[position] as usize, *column]]);
                let kept = (first..).zip(found).filter(|&(k, _)| k > 0);
                kept.for_each(|(k, value)| cells[start + k - 1] = value);
                start += own.len(3) - 1;
            }
        })?;
        let ends = [&self.ends[..], &[width + added]].concat();
        Ok(Self { values, ends, factors: self.factors.clone(), count: self.count })
    }

    /// Least squares on all the functions.
    pub(super) fn fit_all(&self, weights: Option<Vec<f64>>) -> Result<LeastSquares<'_>> {
        LeastSquares::new(self.values.view(), self.with_factors(weights), self.count)
    }

    /// Least squares on the [`Self::quadratic`] ones.
    pub(super) fn fit_quadratic(&self, weights: Option<Vec<f64>>) -> Result<LeastSquares<'_>> {
        LeastSquares::new(self.quadratic(), self.with_factors(weights), self.count)
    }

    fn with_factors(&self, weights: Option<Vec<f64>>) -> Option<Vec<f64>> {
        match (weights, &self.factors) {
            (Some(own), Some(factors)) => {
                Some(own.iter().zip(factors).map(|(a, b)| a * b).collect())
            }
            (own, factors) => own.or_else(|| factors.clone()),
        }
    }

    /// The intercept, the features and their squares.
    pub(super) fn quadratic(&self) -> ArrayView2<'_, f64> {
        self.values.slice_axis(Axis(1), (..self.ends[1]).into())
    }
}
