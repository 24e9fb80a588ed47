//! Takes the covariates' effect out of one margin.
//!
//! The working model is `h(x) = m(z) + s(z) e`, with `h` increasing. It need not be right: only
//! the residuals of nearby rows are compared, so its errors mostly cancel.

use std::ops::Range;

use super::basis::Basis;
use super::least_squares::LeastSquares;
use super::ordinal::OrdinalFit;
use super::transformation::{OfRanks, OfValues};
use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::{mean_and_deviation, quartile_deviation};
use crate::ranks::{Ranks, gather, has_nan};

/// The scale is fitted only with this many rows for each of its coefficients.
const ROWS_PER_SCALE_TERM: usize = 10;
/// A margin in which a greater share of all pairs is tied gets the ordinal fit.
const MOST_TIED_SHARE: f64 = 0.05;
const SCALE_STEPS: usize = 4;
/// The inverse of the slope of the scale's estimating function, for normal errors.
const SCALE_GAIN: f64 = 2.5;
const LARGEST_LOG_SCALE: f64 = 3.0;

/// The range in which a row's error lies: a point, unless its value is tied with others.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residual {
    low: f64,
    high: f64,
}

impl Residual {
    const MISSING: Self = Self { low: f64::NAN, high: f64::NAN };

    pub(super) fn is_known(&self) -> bool {
        !self.low.is_nan()
    }

    pub(super) fn middle(&self) -> f64 {
        (self.low + self.high) / 2.0
    }

    /// The mean sign of the difference of two errors, each uniform on its range. For rows with the
    /// same fit that is the sign of the difference of their values; for others its mean is still 0.
    #[inline(always)]
    pub(super) fn compare(&self, other: &Self) -> f64 {
        let (is_above, is_below) = (self.low >= other.high, self.high <= other.low);
        if is_above | is_below {
            return f64::from(i8::from(is_above) - i8::from(is_below));
        }
        let beyond = |own: &Self, other: &Self| {
            let width = (own.high - own.low).max(f64::MIN_POSITIVE);
            ((other.low - own.low).max(0.0) / width, (own.high - other.high).max(0.0) / width)
        };
        let ((below, above), (other_below, other_above)) =
            (beyond(self, other), beyond(other, self));
        (above + other_below - above * other_below) - (below + other_above - below * other_above)
    }
}

/// One margin, with the covariates' effect taken out.
pub(super) struct MarginFit {
    /// By position. NaN where the value is missing.
    pub residuals: Vec<Residual>,
    /// The effective number of slopes in the location.
    pub slopes: f64,
    /// Whether the column is so tied that most residuals are wide ranges.
    pub is_ordinal: bool,
    /// The share of the variance of `h(x)` that the location leaves, if `h` was fitted.
    pub unexplained: Option<f64>,
}

impl MarginFit {
    /// The rows' own order and ties.
    pub(super) fn unadjusted(x: &Ranks, rows: &[u32]) -> Self {
        let level = |&row: &u32| f64::from(x.levels()[row as usize]);
        let residuals = rows.iter().map(level).map(|at| Residual { low: at, high: at }).collect();
        Self { residuals, slopes: 0.0, is_ordinal: false, unexplained: None }
    }

    /// The fit of a column with no values at any of `count` positions.
    pub(super) fn missing(count: usize) -> Self {
        let residuals = vec![Residual::MISSING; count];
        Self { residuals, slopes: 0.0, is_ordinal: true, unexplained: None }
    }

    /// This fit of some `positions`, among `count` in all. Its slopes use up the same share of those.
    pub(super) fn spread(self, positions: &[u32], count: usize) -> Self {
        let mut residuals = vec![Residual::MISSING; count];
        positions.iter().zip(self.residuals).for_each(|(&at, own)| residuals[at as usize] = own);
        Self { residuals, slopes: self.slopes * count as f64 / positions.len() as f64, ..self }
    }

    /// Makes this the fit of the negative of the column.
    pub(super) fn reverse(&mut self) {
        self.residuals.iter_mut().for_each(|own| (own.low, own.high) = (-own.high, -own.low));
    }

    /// The ranks of the residuals. Missing ones take the median, where they have no influence.
    pub(super) fn ranks(&self) -> Result<Ranks> {
        let mut middles: Vec<f64> = self.residuals.iter().map(Residual::middle).collect();
        if has_nan(&middles) {
            let mut known = Vec::from_iter(middles.iter().copied().filter(|own| !own.is_nan()));
            known.sort_unstable_by(f64::total_cmp);
            let central = known.get(known.len() / 2).zip(known.iter().rev().nth(known.len() / 2));
            let median = central.map_or(0.0, |(high, low)| (high + low) / 2.0);
            middles.iter_mut().filter(|own| own.is_nan()).for_each(|own| *own = median);
        }
        Ranks::new(&middles)
    }
}

/// Whether a margin gets the ordinal fit.
pub(super) fn is_ordinal(x: &Ranks) -> bool {
    let tied: f64 = x.ties().map(|tie| (tie.len() * (tie.len() - 1)) as f64).sum();
    tied > MOST_TIED_SHARE * (x.len() as f64).powi(2)
}

/// The fit that all margins share.
pub(super) struct MarginModel<'a> {
    basis: &'a Basis,
    location: LeastSquares<'a>,
    scale: Option<LeastSquares<'a>>,
}

impl<'a> MarginModel<'a> {
    pub(super) fn new(basis: &'a Basis) -> Result<Self> {
        let is_ample = (ROWS_PER_SCALE_TERM * basis.quadratic().ncols()) as f64 <= basis.count;
        let scale = is_ample.then(|| basis.fit_quadratic(None)).transpose()?;
        Ok(Self { basis, location: basis.fit_all(None)?, scale })
    }

    /// The fit from the ranks alone. `rows` gives the row at each position.
    pub(super) fn of_ranks(&self, x: &Ranks, rows: &[u32]) -> Result<MarginFit> {
        let levels = gather(x.levels(), rows);
        let (transformation, values) = OfRanks::fit(&self.location, x, &levels)?;
        let score_below = |rank: usize| normal_quantile(rank as f64 / rows.len() as f64);
        if is_ordinal(x) {
            let starts = x.spans().map(|span| span.start).chain([rows.len()]);
            let scores: Vec<f64> = starts.map(score_below).collect();
            let (start, _) = self.location.shrunk(&values, &self.basis.ends)?;
            let fit = OrdinalFit::new(self.basis, &levels, &scores, start)?;
            let residual = |(position, &level): (usize, &u32)| {
                let [low, high] = fit.cell(position, level).map(normal_cdf);
                Residual { low, high }
            };
            let residuals = levels.iter().enumerate().map(residual).collect();
            return Ok(MarginFit {
                residuals,
                slopes: fit.slopes,
                is_ordinal: true,
                unexplained: None,
            });
        }
        let cell = |span: Range<usize>| {
            (span.len() > 1)
                .then(|| [span.start, span.end].map(|end| transformation.at(score_below(end))))
        };
        let cells: Vec<Option<[f64; 2]>> = x.spans().map(cell).collect();
        let ends = |position: usize| cells[levels[position] as usize];
        self.standardize(&values, ends, |values| Some(mean_and_deviation(&values).1))
    }

    /// The fit from the finite `values` of the rows, which have the ranks `x`.
    pub(super) fn of_values(&self, x: &Ranks, values: &[f64], rows: &[u32]) -> Result<MarginFit> {
        let transformation = OfValues::fit(&self.location, x, values, rows)?;
        // Ties come from rounding, to about the least step between two values.
        let sorted = gather(values, x.order());
        let steps = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
        let reach = x.has_ties().then(|| steps.fold(f64::INFINITY, f64::min) / 2.0);
        let values = gather(values, rows);
        let ends = |position: usize| {
            reach.map(|reach| [-reach, reach].map(|end| transformation.at(values[position] + end)))
        };
        let transformed: Vec<f64> = values.iter().map(|&own| transformation.at(own)).collect();
        self.standardize(&transformed, ends, quartile_deviation)
    }

    /// Takes the location and the scale out of `values`, and out of the `ends` of those that are
    /// known only to lie in a range. `spread` measures what is left.
    fn standardize(
        &self,
        values: &[f64],
        ends: impl Fn(usize) -> Option<[f64; 2]>,
        spread: impl Fn(Vec<f64>) -> Option<f64>,
    ) -> Result<MarginFit> {
        // Noise in the locations would leak the average dependence into every row's own.
        let (mut locations, mut slopes) = self.location.shrunk(values, &self.basis.ends)?;
        let errors: Vec<f64> = values.iter().zip(&locations).map(|(v, m)| v - m).collect();
        let mut scales = vec![1.0; values.len()];
        if let Some(fit) = &self.scale {
            scales = fit_scales(fit, &errors.iter().map(|error| error.abs()).collect::<Vec<_>>())?;
            let weights = scales.iter().map(|scale| scale.powi(-2)).collect();
            let weighted = self.basis.fit_all(Some(weights))?;
            (locations, slopes) = weighted.shrunk(values, &self.basis.ends)?;
        }
        let residual = |position: usize| {
            let ends = ends(position).unwrap_or([values[position]; 2]);
            let [low, high] = ends.map(|end| (end - locations[position]) / scales[position]);
            Residual { low, high }
        };
        let residuals = (0..values.len()).map(residual).collect();
        let spreads = spread(errors).zip(spread(values.to_vec()));
        let unexplained = spreads.map(|(left, whole)| (left / whole).powi(2));
        Ok(MarginFit { residuals, slopes, is_ordinal: false, unexplained })
    }
}

/// A log-linear fit to the sizes of residuals, whose estimating function is bounded so that
/// outliers cannot steer it.
fn fit_scales(fit: &LeastSquares, sizes: &[f64]) -> Result<Vec<f64>> {
    let typical = (sizes.iter().sum::<f64>() / sizes.len() as f64).max(1e-100);
    let bounds = [-LARGEST_LOG_SCALE, LARGEST_LOG_SCALE].map(|end| typical * end.exp());
    let mut scales = vec![typical; sizes.len()];
    for _ in 0..SCALE_STEPS {
        let excess = sizes.iter().zip(&scales).map(|(size, scale)| (size - scale) / (size + scale));
        let steps = fit.fitted(&excess.collect::<Vec<_>>())?;
        for (scale, step) in scales.iter_mut().zip(steps) {
            *scale = (*scale * (SCALE_GAIN * step).exp()).clamp(bounds[0], bounds[1]);
        }
    }
    Ok(scales)
}
