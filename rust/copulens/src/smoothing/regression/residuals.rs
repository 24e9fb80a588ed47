//! Takes the covariates' effect out of one margin, from its ranks alone.
//!
//! The working model is `h(x) = m(z) + s(z) e`, with `h` increasing. It need not be right: only
//! the residuals of nearby rows are compared, so its errors mostly cancel.

use ndarray::Array2;

use super::basis::Basis;
use super::least_squares::LeastSquares;
use super::sums::{tabulate, times};
use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::ranks::{Ranks, gather};

/// The transformation is linear in the normal score on segments of at least about this many rows.
const SEGMENT_ROWS: usize = 15;
const ROWS_PER_KNOT: usize = 40;
const MOST_KNOTS: usize = 11;
const MOST_SWEEPS: usize = 2000;
/// The scale is fitted only with this many rows for each of its coefficients,
const ROWS_PER_SCALE_TERM: usize = 10;
/// and only if no value holds more than this share of the rows.
const LARGEST_TIE_FOR_SCALE: f64 = 0.25;
const SCALE_STEPS: usize = 4;
/// The inverse of the slope of the scale's estimating function, for normal errors.
const SCALE_GAIN: f64 = 2.5;
const LARGEST_LOG_SCALE: f64 = 3.0;

/// A residual with a margin on each side. Two rows are tied if their ranges overlap.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residual {
    pub value: f64,
    low: f64,
    high: f64,
}

impl Residual {
    #[inline(always)]
    pub(super) fn compare(&self, other: &Self) -> f64 {
        f64::from(i8::from(self.low > other.high) - i8::from(self.high < other.low))
    }
}

/// The rows' own order and ties, by place.
pub(super) fn unadjusted(x: &Ranks, rows: &[u32]) -> Vec<Residual> {
    let level = |&row: &u32| f64::from(x.levels()[row as usize]);
    rows.iter().map(level).map(|value| Residual { value, low: value, high: value }).collect()
}

/// The fit that all margins share.
pub(super) struct MarginModel<'a> {
    basis: &'a Basis,
    location: LeastSquares<'a>,
    scale: Option<LeastSquares<'a>>,
}

impl<'a> MarginModel<'a> {
    pub(super) fn new(basis: &'a Basis) -> Result<Self> {
        let (rows, terms) = basis.additive().dim();
        let scale = (ROWS_PER_SCALE_TERM * terms <= rows)
            .then(|| LeastSquares::new(basis.additive(), None))
            .transpose()?;
        Ok(Self { basis, location: LeastSquares::new(basis.all(), None)?, scale })
    }

    /// The residuals by place, and the effective number of slopes in the location.
    pub(super) fn residuals(&self, x: &Ranks, rows: &[u32]) -> Result<(Vec<Residual>, f64)> {
        let (by_level, levels) = (self.transformation(x, rows)?, gather(x.levels(), rows));
        let values = gather(&by_level, &levels);
        // Noise in the locations would leak the average dependence into every row's own.
        let (mut locations, mut slopes) = self.location.shrunk(&values, &self.basis.ends)?;
        let mut scales = vec![1.0; rows.len()];
        let largest_tie = Ranks::largest_tie(std::slice::from_ref(x)) as f64;
        if let Some(fit) = &self.scale
            && largest_tie <= LARGEST_TIE_FOR_SCALE * rows.len() as f64
        {
            let sizes: Vec<f64> =
                values.iter().zip(&locations).map(|(v, m)| (v - m).abs()).collect();
            scales = fit_scales(fit, &sizes)?;
            let weights: Vec<f64> = scales.iter().map(|scale| scale.powi(-2)).collect();
            let weighted = LeastSquares::new(self.basis.all(), Some(&weights))?;
            (locations, slopes) = weighted.shrunk(&values, &self.basis.ends)?;
        }
        let residual = |place: usize| {
            let (level, value) = (levels[place] as usize, values[place]);
            // A shift of under half a step keeps a tie, and the extreme values may be censored.
            let reach = |other: usize, beyond: f64| match by_level.get(other) {
                _ if x.span(level).len() == 1 => value,
                Some(next) => value + (next - value) / 4.0,
                None => beyond,
            };
            let low = reach(level.wrapping_sub(1), f64::NEG_INFINITY);
            let [value, low, high] = [value, low, reach(level + 1, f64::INFINITY)]
                .map(|end| (end - locations[place]) / scales[place]);
            Residual { value, low, high }
        };
        Ok(((0..rows.len()).map(residual).collect(), slopes))
    }

    /// `h` at each level of `x`, by maximum likelihood with normal errors of one scale.
    fn transformation(&self, x: &Ranks, rows: &[u32]) -> Result<Vec<f64>> {
        let scores: Vec<f64> =
            x.spans().map(|span| normal_quantile(x.pseudo_observation(&span))).collect();
        let knots = knots(x);
        let ramps = tabulate(rows.len(), knots.len() - 1, |place, cells| {
            let score = scores[x.levels()[rows[place] as usize] as usize];
            for (cell, ends) in cells.iter_mut().zip(knots.windows(2)) {
                *cell = score.clamp(scores[ends[0]], scores[ends[1]]) - scores[ends[0]];
            }
        })?;
        // The rows at an inner knot count half in each of its segments.
        let middle = |level: usize| match x.span(level) {
            span if span.start == 0 => 0.0,
            span if span.end == x.len() => span.end as f64,
            span => (span.start + span.end) as f64 / 2.0,
        };
        let counts: Vec<f64> =
            knots.windows(2).map(|ends| middle(ends[1]) - middle(ends[0])).collect();
        let slopes = likeliest_slopes(&self.location.residual_products(ramps.view())?, &counts);
        let mut by_level = vec![0.0; scores.len()];
        for (level, value) in
            gather(x.levels(), rows).into_iter().zip(times(ramps.view(), &slopes)?)
        {
            by_level[level as usize] = value;
        }
        Ok(by_level)
    }
}

/// The first and last levels, and between them levels at evenly spaced normal scores.
fn knots(x: &Ranks) -> Vec<usize> {
    let rows = x.len();
    let count = (rows / ROWS_PER_KNOT).min(MOST_KNOTS);
    let reach = normal_quantile(1.0 - (SEGMENT_ROWS as f64 / rows as f64).clamp(0.005, 0.5));
    let inner = (0..count).map(|step| {
        let score = reach * ((2 * step + 1) as f64 - count as f64) / (count.max(2) - 1) as f64;
        x.levels()[x.order()[(normal_cdf(score) * rows as f64) as usize] as usize] as usize
    });
    let mut knots: Vec<usize> = [0].into_iter().chain(inner).chain([x.n_levels() - 1]).collect();
    knots.dedup();
    knots
}

/// Minimises `a' S a / 2 - Σ counts log a`, one slope at a time. Each stays positive.
fn likeliest_slopes(products: &Array2<f64>, counts: &[f64]) -> Vec<f64> {
    let mut slopes = vec![1.0; counts.len()];
    for _ in 0..MOST_SWEEPS {
        let mut largest_change: f64 = 0.0;
        for (k, &count) in counts.iter().enumerate() {
            let own = products[[k, k]].max(1e-9 * count);
            let others = (0..counts.len()).filter(|&l| l != k);
            let others: f64 = others.map(|l| products[[k, l]] * slopes[l]).sum();
            let slope = ((others * others + 4.0 * own * count).sqrt() - others) / (2.0 * own);
            largest_change = largest_change.max((slope / slopes[k] - 1.0).abs());
            slopes[k] = slope;
        }
        if largest_change < 1e-10 {
            break;
        }
    }
    slopes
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
