//! Does tail dependence differ between groups?

use ndarray::{Array2, ArrayView2};
use rand_distr::{ChiSquared, Distribution, StandardNormal};

use super::Outcome;
use crate::copula::{Tail, TailCell, TailDependence, TailSample, binomial_variance};
use crate::error::require;
use crate::infer::p_value;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::Dependence;
use crate::runtime::checkpoint;
use crate::{Groups, Result};

/// No estimate varies by less than this share of a binomial variance. Replicates can, because a
/// group without joint rows has none in any replicate.
const LEAST_VARIANCE: f64 = 0.25;

/// Options of [`equal_tail_test`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EqualTailOptions<'a> {
    /// The one tail to compare, or by default `None` for both.
    pub tail: Option<Tail>,
    /// The probability of a tail; 0.1 by default.
    pub q: f64,
    /// Whether to compare the excess over the Gaussian copula with each group's own tau, so that a
    /// change in strength alone does not count. By default the estimates themselves are compared.
    pub beyond_tau: bool,
    /// How the rows depend on each other.
    pub dependence: Dependence<'a>,
    /// The replicates of the multiplier bootstrap.
    pub resampling: Resampling,
}

impl Default for EqualTailOptions<'_> {
    fn default() -> Self {
        let (dependence, resampling) = Default::default();
        Self { tail: None, q: 0.1, beyond_tau: false, dependence, resampling }
    }
}

/// The comparison of the groups on one pair of variables, in one tail.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TailComparison {
    /// The positions of the two columns.
    pub pair: (usize, usize),
    /// The tail.
    pub tail: Tail,
    /// Its term of the statistic.
    pub statistic: f64,
    /// Its own p-value.
    pub p_value: f64,
    /// Its p-value against the largest term of each replicate, which allows for all comparisons.
    pub adjusted_p_value: f64,
}

/// The result of [`equal_tail_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EqualTail {
    /// The test.
    pub outcome: Outcome,
    /// The estimates in each group.
    pub dependence: TailDependence,
    /// By pair and tail.
    pub comparisons: Vec<TailComparison>,
}

/// Tests that each pair of variables has the same [tail dependence](crate::copula::tail_dependence)
/// in all groups.
///
/// The statistic is the sum, over pairs and tails, of `Σ (λₖ - λ)² / vₖ`. Here `λₖ` is group k's
/// estimate or its excess, `vₖ` is its bootstrap variance scaled to the null hypothesis, and `λ` is
/// the mean with weights `1 / vₖ`.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::{EqualTailOptions, equal_tail_test};
/// use copulens::{Groups, ndarray};
///
/// let draw = |family, seed| Copula::from_tau(family, 0.5)?.sample(1000, 2, seed);
/// let (calm, crashing) = (draw(Family::Gaussian, 1)?, draw(Family::Clayton, 2)?);
/// let x = ndarray::concatenate![ndarray::Axis(0), calm, crashing];
/// let groups = Groups::from_labels(&[[0; 1000], [1; 1000]].concat(), 2)?;
/// let mut options = EqualTailOptions::default();
/// options.beyond_tau = true;
/// assert!(equal_tail_test(x.view(), &groups, &options)?.outcome.p_value < 0.05);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As [`tail_dependence`](crate::copula::tail_dependence) does, or with fewer than two groups.
pub fn equal_tail_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualTailOptions,
) -> Result<EqualTail> {
    let count = groups.count();
    require!(count >= 2, "groups", "must hold at least 2 groups, but holds {count}");
    let (q, tails) =
        ([options.q], options.tail.as_ref().map_or(&Tail::BOTH[..], std::slice::from_ref));
    let sample = TailSample::new(x, Some(groups), &q, tails, options.dependence)?;
    let drawn = sample.replicate(options.resampling)?;
    let dependence = sample.summarize(&drawn)?;

    let (width, total) = (sample.cells.len() / count, drawn.values.len());
    let mut stream = options.resampling.side_stream(0);
    let spreads = draw_spreads(&sample, total, &mut stream);
    let (mut sums, mut largest, mut comparisons) =
        (vec![0.0; total], vec![0.0_f64; total], Vec::new());
    for first in 0..width {
        checkpoint()?;
        let places = (first..sample.cells.len()).step_by(width);
        let cells: Vec<&TailCell> = places.clone().map(|place| &sample.cells[place]).collect();
        let kind = usize::from(options.beyond_tau);
        let mut errors = Array2::from_shape_fn((count, total), |(group, replicate)| {
            drawn.values[replicate][first + group * width][kind]
        });
        let values: Vec<f64> =
            cells.iter().map(|cell| cell.estimate - kind as f64 * cell.gaussian).collect();
        let variances = scale_to_null(&cells, &values, &mut errors, &mut stream);
        errors *= &spreads;
        let term = |errors: ndarray::ArrayView1<f64>| dispersion(errors.iter(), &variances);
        let terms: Vec<f64> = errors.columns().into_iter().map(term).collect();
        for ((sum, most), term) in sums.iter_mut().zip(&mut largest).zip(&terms) {
            (*sum, *most) = (*sum + term, most.max(*term));
        }
        let statistic = dispersion(values.iter(), &variances);
        let (TailCell { pair, tail, .. }, p_value) = (*cells[0], p_value(statistic, &terms));
        comparisons.push(TailComparison {
            pair,
            tail,
            statistic,
            p_value,
            adjusted_p_value: p_value,
        });
    }
    comparisons.iter_mut().for_each(|one| one.adjusted_p_value = p_value(one.statistic, &largest));
    let statistic = comparisons.iter().map(|one| one.statistic).sum();
    let replicates = Replicates { values: sums, caution: None };
    let outcome = Outcome::resampled(statistic, Method::Multiplier, groups.n_covered(), replicates);
    let outcome =
        dependence.warnings.iter().cloned().map(Some).fold(outcome, Outcome::with_warning);
    Ok(EqualTail { outcome, dependence, comparisons })
}

/// Factors, by group and replicate, that turn normal errors into Student's, since few units or
/// blocks leave the variance itself uncertain.
fn draw_spreads(sample: &TailSample, total: usize, stream: &mut Stream) -> Array2<f64> {
    Array2::from_shape_fn((sample.dfs.len(), total), |(group, _)| {
        let df = sample.dfs[group];
        let mut square = || ChiSquared::new(df).expect("df is positive").sample(stream);
        if sample.is_clustered() { (df / square()).sqrt() } else { 1.0 }
    })
}

/// Gives each group's `errors` the variance that they would have at the common value, and returns
/// those variances. As with any count, an estimate that is low by chance also seems too precise.
fn scale_to_null(
    cells: &[&TailCell],
    values: &[f64],
    errors: &mut Array2<f64>,
    stream: &mut Stream,
) -> Vec<f64> {
    let rows: f64 = cells.iter().map(|cell| cell.tail_rows).sum();
    let common: f64 =
        cells.iter().zip(values).map(|(cell, value)| cell.tail_rows * value / rows).sum();
    let scale_group =
        |((cell, value), mut errors): ((&&TailCell, &f64), ndarray::ArrayViewMut1<f64>)| {
            let [own, null] = [0.0, common - value]
                .map(|shift| binomial_variance(cell.estimate + shift, cell.tail_rows));
            errors *= (null / own).sqrt();
            let variance =
                errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
            let lacking = (LEAST_VARIANCE * null - variance).max(0.0);
            for error in &mut errors {
                let noise: f64 = StandardNormal.sample(stream);
                *error += lacking.sqrt() * noise;
            }
            variance + lacking
        };
    cells.iter().zip(values).zip(errors.rows_mut()).map(scale_group).collect()
}

/// Cochran's Q: the sum of squares about the precision-weighted mean, each over its variance.
fn dispersion<'a>(values: impl Iterator<Item = &'a f64> + Clone, variances: &[f64]) -> f64 {
    let precision: f64 = variances.iter().map(|variance| variance.recip()).sum();
    let mean = values.clone().zip(variances).map(|(value, variance)| value / variance).sum::<f64>()
        / precision;
    values.zip(variances).map(|(value, variance)| (value - mean).powi(2) / variance).sum()
}
