//! Forecasts of a series' volatility from its earlier values, by a robust GJR-GARCH(1,1).

use std::ops::Range;

use ndarray::Array2;

use crate::Result;
use crate::numeric::{Cholesky, dot, mean_and_deviation};
use crate::ranks::map_in_order;
use crate::runtime::checkpoint;

/// The model is fitted again when the history has grown by one part in this many. All the fits
/// together then cost nine times the last one, however long the series is.
const REFIT_PARTS: usize = 8;
/// The degrees of freedom of the Student likelihood, which are typical of daily returns.
const DF: f64 = 6.0;
/// A value counts as at most six volatilities, so that one wrong price does not raise the
/// forecasts for months (Muler and Yohai 2008).
const MOST_SQUARE: f64 = 36.0;
/// Bounds a scaled value, so that products of [`ROWS_PER_LOGARITHM`] terms stay finite.
const MOST_SCALED: f64 = 1e6;
const ROWS_PER_LOGARITHM: usize = 8;
/// The recursion starts from the mean square of this many values.
const FIRST_ROWS: usize = 20;

/// The floor of the variance, the effects of a rise and of a fall, and the decay.
type Parameters = [f64; 4];
/// The centre of a weak normal prior, at values typical of daily returns. It decides in a short
/// history, and settles the decay where volatility does not cluster.
const TYPICAL: Parameters = [0.03, 0.06, 0.06, 0.91];
/// One over the prior's variances: standard deviations of 0.05 for the effects and the decay.
const PRECISION: Parameters = [0.0, 400.0, 400.0, 400.0];
const LEAST: Parameters = [1e-6, 0.0, 0.0, 0.0];
const MOST: Parameters = [100.0, 1.0, 1.0, 0.995];
/// The search ends when a step promises less log-likelihood than this.
const TOLERANCE: f64 = 1e-3;
const MOST_STEPS: usize = 40;
const MOST_HALVINGS: i32 = 10;

/// The values of a series that a model can learn from.
pub(crate) struct History {
    /// Without the missing values, and without a constant stretch at the start, such as the zeros
    /// that fill the rows before an asset was listed.
    pub values: Vec<f64>,
    /// For each row, and for the one after the last, how many of `values` come before it.
    pub earlier: Vec<usize>,
}

impl History {
    pub(crate) fn new(series: impl IntoIterator<Item = f64>) -> Self {
        let (mut values, mut earlier) = (Vec::new(), vec![0]);
        for value in series {
            if !value.is_nan() && values != [value] {
                values.push(value);
            }
            earlier.push(values.len());
        }
        Self { values, earlier }
    }

    /// The lengths of history that share a fit, which is made on the shortest of them. Where a
    /// span starts does not depend on the length of the series.
    pub(crate) fn spans(&self) -> Vec<Range<usize>> {
        let end = self.values.len() + 1;
        let next = |start: usize| start + (start / REFIT_PARTS).max(1);
        let starts = std::iter::successors(Some(2), |&start| Some(next(start)));
        starts.take_while(|&start| start < end).map(|start| start..next(start).min(end)).collect()
    }

    /// For each row and the next, what `work` gives for its length of history, or else `none`.
    fn by_row<T: Copy + Send>(
        &self,
        none: T,
        work: impl Fn(Range<usize>) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let spans = self.spans();
        let found = map_in_order(spans.len(), |span| work(spans[span].clone()))?;
        let by_length = [vec![none; 2], found.concat()].concat();
        Ok(self.earlier.iter().map(|&length| by_length[length]).collect())
    }

    /// The forecast of the mean of each row and of the next; NaN until the series has varied.
    pub(crate) fn centres(&self) -> Result<Vec<f64>> {
        let centre = |length: usize| centre_and_scale(&self.values[..length]).0;
        self.by_row(f64::NAN, |span| Ok(vec![centre(span.start); span.len()]))
    }

    /// The forecast of the volatility of each row and of the next; NaN until the series has varied.
    pub(crate) fn volatilities(&self) -> Result<Vec<f64>> {
        self.by_row(f64::NAN, |span| {
            let model = Garch::fit(&self.values[..span.start])?;
            Ok(model.volatilities(&self.values[..span.end - 1]).split_off(span.start))
        })
    }
}

/// The mean and standard deviation with 1% of the values at each end pulled in, if the rest vary.
fn centre_and_scale(values: &[f64]) -> (f64, f64) {
    let (mut copy, count) = (values.to_vec(), values.len());
    let outer = (count + 80) / 100;
    let mut sorted_at = |rank| *copy.select_nth_unstable_by(rank, f64::total_cmp).1;
    let (low, high) = (sorted_at(outer), sorted_at(count - 1 - outer));
    if low == high {
        return mean_and_deviation(values);
    }
    copy.iter_mut().zip(values).for_each(|(pulled, value)| *pulled = value.clamp(low, high));
    mean_and_deviation(&copy)
}

/// The model of Glosten, Jagannathan and Runkle (1993), in which falls and rises have effects of
/// their own on the next variance.
pub(crate) struct Garch {
    /// The mean of the series.
    pub centre: f64,
    /// What the centred values are divided by.
    scale: f64,
    first_variance: f64,
    parameters: Parameters,
    /// The likelihood fixes the volatility only up to a factor, unless the tails are Student's.
    /// This one gives the residuals a mean square of 1.
    factor: f64,
}

/// The negative log-posterior, its gradient and its expected second derivatives.
struct Objective {
    value: f64,
    gradient: Parameters,
    information: [Parameters; 4],
}

impl Garch {
    /// Fisher's scoring within bounds. The values must vary.
    pub(crate) fn fit(values: &[f64]) -> Result<Self> {
        let (centre, scale) = centre_and_scale(values);
        let mut model =
            Self { centre, scale, first_variance: 1.0, parameters: TYPICAL, factor: 1.0 };
        let scaled: Vec<f64> = values.iter().map(|&value| model.scaled(value)).collect();
        let first = &scaled[..scaled.len().min(FIRST_ROWS)];
        let squares: f64 = first.iter().map(|value| (value * value).min(MOST_SQUARE)).sum();
        model.first_variance = (1.0 + squares) / (1 + first.len()) as f64;

        let mut best = model.objective(&scaled);
        'search: for _ in 0..MOST_STEPS {
            let from = model.parameters;
            let step = scoring_step(&from, &best)?;
            if dot(&step, &best.gradient) < 2.0 * TOLERANCE {
                break;
            }
            for halvings in 0..MOST_HALVINGS {
                checkpoint()?;
                let moved = |k: usize| from[k] - step[k] * 0.5_f64.powi(halvings);
                model.parameters = std::array::from_fn(|k| moved(k).clamp(LEAST[k], MOST[k]));
                let tried = model.objective(&scaled);
                if tried.value < best.value {
                    best = tried;
                    continue 'search;
                }
            }
            model.parameters = from;
            break;
        }

        let (mut variance, mut squares) = (model.first_variance, 0.0);
        for &value in &scaled {
            squares += (value * value / variance).min(MOST_SQUARE);
            variance = model.next_variance(variance, value);
        }
        model.factor = (squares / scaled.len() as f64).sqrt();
        Ok(model)
    }

    /// The volatility of each value given those before it, and that of the value after the last.
    pub(crate) fn volatilities(&self, values: &[f64]) -> Vec<f64> {
        let mut variances = Vec::with_capacity(values.len() + 1);
        let last = values.iter().fold(self.first_variance, |variance, &value| {
            variances.push(variance);
            self.next_variance(variance, self.scaled(value))
        });
        variances.push(last);
        variances.into_iter().map(|variance| self.scale * self.factor * variance.sqrt()).collect()
    }

    fn scaled(&self, value: f64) -> f64 {
        ((value - self.centre) / self.scale).clamp(-MOST_SCALED, MOST_SCALED)
    }

    fn next_variance(&self, variance: f64, scaled: f64) -> f64 {
        let effect = self.parameters[1 + usize::from(scaled < 0.0)];
        let news = (scaled * scaled).min(MOST_SQUARE * variance);
        self.parameters[0] + effect * news + self.parameters[3] * variance
    }

    fn objective(&self, scaled: &[f64]) -> Objective {
        let [floor, rise, fall, decay] = self.parameters;
        let (mut value, mut gradient, mut information) = (0.0, [0.0; 4], [[0.0; 4]; 4]);
        let (mut variance, mut slopes) = (self.first_variance, [0.0; 4]);
        for chunk in scaled.chunks(ROWS_PER_LOGARITHM) {
            let (mut variances, mut kernels) = (1.0, 1.0);
            for &row in chunk {
                let (square, inverse) = (row * row, variance.recip());
                let kernel = 1.0 + square * inverse * (DF - 2.0).recip();
                (variances, kernels) = (variances * variance, kernels * kernel);
                let score = (DF + 1.0) / kernel - DF;
                let relative = slopes.map(|slope| slope * inverse);
                for k in 0..4 {
                    gradient[k] += score * relative[k];
                    for l in 0..4 {
                        information[k][l] += relative[k] * relative[l];
                    }
                }
                let is_fall = f64::from(row < 0.0);
                let effect = rise + is_fall * (fall - rise);
                let (news, carried) = if square > MOST_SQUARE * variance {
                    (MOST_SQUARE * variance, decay + effect * MOST_SQUARE)
                } else {
                    (square, decay)
                };
                let direct = [1.0, news * (1.0 - is_fall), news * is_fall, variance];
                slopes = std::array::from_fn(|k| direct[k] + carried * slopes[k]);
                variance = floor + effect * news + decay * variance;
            }
            value += (f64::ln(variances) + (DF + 1.0) * f64::ln(kernels)) / 2.0;
        }
        for k in 0..4 {
            let departure = self.parameters[k] - TYPICAL[k];
            value += PRECISION[k] * departure * departure / 2.0;
            gradient[k] = gradient[k] / 2.0 + PRECISION[k] * departure;
            information[k] = information[k].map(|sum| sum * DF / (2.0 * (DF + 3.0)));
            information[k][k] += PRECISION[k];
        }
        Objective { value, gradient, information }
    }
}

/// The step to subtract, which leaves alone the parameters that press against a bound.
fn scoring_step(parameters: &Parameters, objective: &Objective) -> Result<Vec<f64>> {
    let Objective { gradient, information, .. } = objective;
    let is_free = |k: usize| parameters[k] != if gradient[k] > 0.0 { LEAST[k] } else { MOST[k] };
    let matrix = Array2::from_shape_fn((4, 4), |(k, l)| match (k == l, is_free(k) && is_free(l)) {
        // The ridge keeps the matrix invertible where the slopes are collinear.
        (true, _) => information[k][k] * (1.0 + 1e-8),
        (false, true) => information[k][l],
        (false, false) => 0.0,
    });
    let free_gradient = (0..4).map(|k| if is_free(k) { gradient[k] } else { 0.0 });
    Ok(Cholesky::new(matrix.view())?.solve(free_gradient))
}
