//! Functions of the covariates on which the margins are fitted.

use ndarray::{Array2, ArrayView2, Axis};

use super::encoding::Encoding;
use super::sums::tabulate;
use crate::Result;
use crate::error::require;
use crate::ranks::Ranks;

/// Each kind of function is added only while this many rows remain for each function.
const ROWS_PER_LINEAR: usize = 2;
const ROWS_PER_SQUARE: usize = 5;
const ROWS_PER_RAMP: usize = 8;
const ROWS_PER_PRODUCT: usize = 5;
/// Products and ramps are added only up to this many functions, which bounds the time.
const MOST_FUNCTIONS: usize = 160;
const MOST_RAMPS: usize = 8;

/// A function of the standardised features, which are named by their column in the design matrix.
/// A skewed covariate is represented by its normal scores.
enum Function {
    /// A skewed covariate on its own scale.
    Raw(usize),
    /// The logarithm of a positive skewed covariate over its mean.
    Log(usize),
    /// A product on the covariates' own scales, of which at least one is skewed.
    RawProduct(usize, usize),
    Product(usize, usize),
    /// The feature, held between two of its quantiles.
    Ramp(usize, [f64; 2]),
}

/// The intercept, the features, their squares, linear splines, and the features' products.
pub(super) struct Basis {
    /// Places by functions.
    values: Array2<f64>,
    /// Where the features, the squares, the splines and the products end.
    pub ends: [usize; 4],
}

impl Basis {
    pub(super) fn new(
        z: ArrayView2<f64>,
        ranks: &[Ranks],
        scores: &[Option<Vec<f64>>],
        encoding: &Encoding,
        rows: &[u32],
    ) -> Result<Self> {
        let (count, linear) = (rows.len(), encoding.width());
        require!(
            ROWS_PER_LINEAR * linear <= count,
            "z",
            "has {} numeric columns and levels, which is too many for {count} rows; drop columns \
             or merge levels",
            linear - 1
        );
        let feature = |index: usize| &encoding.features[index - 1];
        let is_curved = |&index: &usize| {
            feature(index).level.is_none() && ranks[feature(index).column].n_levels() > 2
        };
        let curved: Vec<usize> = (1..linear).filter(is_curved).collect();
        let score = |index: usize, row: usize| Some(scores[feature(index).column].as_ref()?[row]);
        let raw =
            |index: usize, row: usize| feature(index).standardized(z[[row, feature(index).column]]);
        let skewed: Vec<usize> = (1..linear).filter(|&index| score(index, 0).is_some()).collect();
        let is_positive =
            |&&index: &&usize| z.column(feature(index).column).iter().all(|&v| v > 0.0);
        let logs = skewed.iter().filter(is_positive).map(|&index| Function::Log(index));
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
        let ramps = room(ROWS_PER_RAMP, n_quadratic) / curved.len().max(1);
        for &index in &curved {
            let (own, ramps) = (feature(index), ramps.min(MOST_RAMPS));
            let knot = |step: usize| {
                let share = (step as f64 + 0.5) / (ramps + 1) as f64;
                let row = ranks[own.column].order()[(share * count as f64) as usize] as usize;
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
        let values = tabulate(count, linear + functions.len(), |place, cells| {
            let (features, rest) = cells.split_at_mut(linear);
            let row = rows[place] as usize;
            encoding.encode(z, row, features);
            for &index in &skewed {
                features[index] = score(index, row).expect("it is skewed");
            }
            for (cell, function) in rest.iter_mut().zip(&functions) {
                *cell = match *function {
                    Function::Raw(a) => raw(a, row),
                    Function::Log(a) => z[[row, feature(a).column]].ln() - feature(a).center.ln(),
                    Function::RawProduct(a, b) => raw(a, row) * raw(b, row),
                    Function::Product(a, b) => features[a] * features[b],
                    Function::Ramp(a, [low, high]) => {
                        ((features[a] - low) / (high - low)).clamp(0.0, 1.0)
                    }
                };
            }
        })?;
        Ok(Self { ends: [n_linear, n_quadratic, n_splines, values.ncols()], values })
    }

    pub(super) fn all(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The intercept, the features and their squares.
    pub(super) fn quadratic(&self) -> ArrayView2<'_, f64> {
        self.values.slice_axis(Axis(1), (..self.ends[1]).into())
    }
}
