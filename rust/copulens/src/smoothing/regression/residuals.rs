//! Takes the covariates' effect out of one margin, from its ranks alone.
//!
//! The working model is `h(x) = m(z) + s(z) e`, with `h` increasing. It need not be right: only
//! the residuals of nearby rows are compared, so its errors mostly cancel.

use std::ops::Range;

use ndarray::Array2;

use super::basis::Basis;
use super::least_squares::LeastSquares;
use super::ordinal::OrdinalFit;
use super::sums::{tabulate, times};
use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::ranks::{Ranks, gather};

/// The outermost segments of the transformation hold about this many rows, or 0.1% of them.
const TAIL_ROWS: f64 = 4.0;
const ROWS_PER_KNOT: usize = 20;
const MOST_KNOTS: usize = 20;
const MOST_SWEEPS: usize = 2000;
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

/// The rows' own order and ties, by place.
pub(super) fn unadjusted(x: &Ranks, rows: &[u32]) -> Vec<Residual> {
    let level = |&row: &u32| f64::from(x.levels()[row as usize]);
    rows.iter().map(level).map(|level| Residual { low: level, high: level }).collect()
}

/// The fit that all margins share.
pub(super) struct MarginModel<'a> {
    basis: &'a Basis,
    location: LeastSquares<'a>,
    scale: Option<LeastSquares<'a>>,
}

impl<'a> MarginModel<'a> {
    pub(super) fn new(basis: &'a Basis) -> Result<Self> {
        let (rows, terms) = basis.quadratic().dim();
        let scale = (ROWS_PER_SCALE_TERM * terms <= rows)
            .then(|| LeastSquares::new(basis.quadratic(), None))
            .transpose()?;
        Ok(Self { basis, location: LeastSquares::new(basis.all(), None)?, scale })
    }

    /// The residuals by place, and the effective number of slopes in the location.
    pub(super) fn residuals(&self, x: &Ranks, rows: &[u32]) -> Result<(Vec<Residual>, f64)> {
        let levels = gather(x.levels(), rows);
        let (transformation, values) = self.transformation(x, &levels)?;
        // Noise in the locations would leak the average dependence into every row's own.
        let (mut locations, mut slopes) = self.location.shrunk(&values, &self.basis.ends)?;
        let score_below = |place: usize| normal_quantile(place as f64 / rows.len() as f64);
        let tied: f64 = x.ties().map(|tie| (tie.len() * (tie.len() - 1)) as f64).sum();
        if tied > MOST_TIED_SHARE * (rows.len() as f64).powi(2) {
            let starts = x.spans().map(|span| span.start).chain([rows.len()]);
            let scores: Vec<f64> = starts.map(score_below).collect();
            let fit = OrdinalFit::new(self.basis, &levels, &scores, locations)?;
            let residual = |(place, &level): (usize, &u32)| {
                let [low, high] = fit.cell(place, level).map(normal_cdf);
                Residual { low, high }
            };
            return Ok((levels.iter().enumerate().map(residual).collect(), fit.slopes));
        }
        let mut scales = vec![1.0; rows.len()];
        if let Some(fit) = &self.scale {
            let sizes: Vec<f64> =
                values.iter().zip(&locations).map(|(v, m)| (v - m).abs()).collect();
            scales = fit_scales(fit, &sizes)?;
            let weights: Vec<f64> = scales.iter().map(|scale| scale.powi(-2)).collect();
            let weighted = LeastSquares::new(self.basis.all(), Some(&weights))?;
            (locations, slopes) = weighted.shrunk(&values, &self.basis.ends)?;
        }
        let cell = |span: Range<usize>| {
            (span.len() > 1)
                .then(|| [span.start, span.end].map(|end| transformation.at(score_below(end))))
        };
        let cells: Vec<Option<[f64; 2]>> = x.spans().map(cell).collect();
        let residual = |place: usize| {
            let ends = cells[levels[place] as usize].unwrap_or([values[place]; 2]);
            let [low, high] = ends.map(|end| (end - locations[place]) / scales[place]);
            Residual { low, high }
        };
        Ok(((0..rows.len()).map(residual).collect(), slopes))
    }

    /// `h` by maximum likelihood with normal errors of one scale, and its value at each place.
    fn transformation(&self, x: &Ranks, levels: &[u32]) -> Result<(Transformation, Vec<f64>)> {
        let score = |level: usize| normal_quantile(x.pseudo_observation(&x.span(level)));
        let knot_levels = knots(x);
        let knots: Vec<f64> = knot_levels.iter().map(|&level| score(level)).collect();
        let ramps = tabulate(levels.len(), knots.len() - 1, |place, cells| {
            let own = score(levels[place] as usize);
            cells.iter_mut().zip(ramps_at(&knots, own)).for_each(|(cell, ramp)| *cell = ramp);
        })?;
        // The rows at an inner knot count half in each of its segments.
        let middle = |level: usize| match x.span(level) {
            span if span.start == 0 => 0.0,
            span if span.end == x.len() => span.end as f64,
            span => (span.start + span.end) as f64 / 2.0,
        };
        let counts = knot_levels.windows(2).map(|ends| middle(ends[1]) - middle(ends[0]));
        let products = self.location.residual_products(ramps.view())?;
        let slopes = likeliest_slopes(&products, &counts.collect::<Vec<_>>());
        let values = times(ramps.view(), &slopes)?;
        Ok((Transformation { knots, slopes }, values))
    }
}

/// An increasing function of the normal score, linear between its knots.
struct Transformation {
    knots: Vec<f64>,
    slopes: Vec<f64>,
}

impl Transformation {
    fn at(&self, score: f64) -> f64 {
        ramps_at(&self.knots, score).zip(&self.slopes).map(|(ramp, slope)| ramp * slope).sum()
    }
}

/// How far `score` reaches into each segment between the knots.
fn ramps_at(knots: &[f64], score: f64) -> impl Iterator<Item = f64> {
    knots.windows(2).map(move |ends| score.clamp(ends[0], ends[1]) - ends[0])
}

/// The first and last levels, and between them levels at evenly spaced normal scores.
fn knots(x: &Ranks) -> Vec<usize> {
    let rows = x.len();
    let count = (rows / ROWS_PER_KNOT).min(MOST_KNOTS);
    let reach = normal_quantile(1.0 - (TAIL_ROWS / rows as f64).clamp(0.001, 0.5));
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
