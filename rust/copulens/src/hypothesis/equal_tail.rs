//! Does tail dependence differ between groups?

use ndarray::{Array2, ArrayView2, Axis};
use rand_distr::{ChiSquared, Distribution, StandardNormal};

use super::Outcome;
use crate::copula::{Tail, TailCell, TailDependence, TailEstimates, TailOptions, Tested};
use crate::error::require;
use crate::infer::{binomial_variance, p_value};
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::Dependence;
use crate::runtime::checkpoint;
use crate::{Groups, Result};

/// No estimate varies by less than this share of a binomial variance. Scores can, because they
/// hardly vary in a group without joint rows.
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
    /// One sampling weight per row. Only their proportions matter.
    pub weights: Option<&'a [f64]>,
    /// Whether NaN marks a missing value, and each pair of columns uses the rows that it has.
    pub pairwise: bool,
    /// The replicates of the multiplier bootstrap.
    pub resampling: Resampling,
}

impl Default for EqualTailOptions<'_> {
    fn default() -> Self {
        let (dependence, resampling) = Default::default();
        let (weights, pairwise) = (None, false);
        Self { tail: None, q: 0.1, beyond_tau: false, dependence, weights, pairwise, resampling }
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
    /// By pair and tail, without the pairs that lack an estimate in some group.
    pub comparisons: Vec<TailComparison>,
}

/// Tests that each pair of variables has the same [tail dependence](crate::copula::tail_dependence)
/// in all groups.
///
/// The statistic is the sum, over pairs and tails, of `Σ (λₖ - λ)² / vₖ`. Here `λₖ` is group k's
/// estimate or its excess, `vₖ` is its variance scaled to the null hypothesis, and `λ` is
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
    let EqualTailOptions { dependence, weights, pairwise, resampling, .. } = *options;
    let estimation = TailOptions { q: &q, dependence, weights, pairwise, resampling };
    let tested = if options.beyond_tau { Tested::Excess } else { Tested::Estimate };
    let sample = TailEstimates::new(x, Some(groups), tails, &estimation, Some(tested))?;
    let (drawn, dependence) = (sample.replicate(resampling)?, sample.summarize()?);

    let (width, total) = (drawn.nrows() / count, drawn.ncols());
    let mut stream = resampling.side_stream(0);
    let spreads = draw_spreads(&sample, total, &mut stream);
    let (mut sums, mut largest, mut comparisons) =
        (vec![0.0; total], vec![0.0_f64; total], Vec::new());
    for index in 0..width {
        checkpoint()?;
        let cells: Vec<&TailCell> = sample.by_group.iter().map(|one| &one.cells[index]).collect();
        if cells.iter().any(|cell| cell.estimate.is_nan()) {
            continue;
        }
        let mut errors =
            drawn.select(Axis(0), &Vec::from_iter((index..drawn.nrows()).step_by(width)));
        let benchmark = |cell: &TailCell| if options.beyond_tau { cell.gaussian } else { 0.0 };
        let values: Vec<f64> = cells.iter().map(|cell| cell.estimate - benchmark(cell)).collect();
        let variances = scale_to_null(&cells, (&values, tested), &mut errors, &mut stream);
        errors *= &spreads;
        let term = |errors: ndarray::ArrayView1<f64>| dispersion(errors.iter(), &variances);
        let terms: Vec<f64> = errors.columns().into_iter().map(term).collect();
        for ((sum, most), term) in sums.iter_mut().zip(&mut largest).zip(&terms) {
            (*sum, *most) = (*sum + term, most.max(*term));
        }
        let statistic = dispersion(values.iter(), &variances);
        let (pair, tail) = (sample.pairs[index / tails.len()], tails[index % tails.len()]);
        let p_value = p_value(statistic, &terms);
        comparisons.push(TailComparison {
            pair,
            tail,
            statistic,
            p_value,
            adjusted_p_value: p_value,
        });
    }
    require!(!comparisons.is_empty(), "x", "has no pair of columns that varies in every group");
    comparisons.iter_mut().for_each(|one| one.adjusted_p_value = p_value(one.statistic, &largest));
    let statistic = comparisons.iter().map(|one| one.statistic).sum();
    let replicates = Replicates { values: sums, caution: None };
    let outcome = Outcome::resampled(statistic, Method::Multiplier, groups.n_covered(), replicates);
    let mut outcome = outcome.with_warnings(dependence.warnings.iter().cloned());
    outcome.cautions.extend(dependence.cautions.iter().cloned());
    Ok(EqualTail { outcome, dependence, comparisons })
}

/// Factors, by group and replicate, that turn normal errors into Student's, since few units or
/// blocks leave the variance itself uncertain.
fn draw_spreads(sample: &TailEstimates, total: usize, stream: &mut Stream) -> Array2<f64> {
    Array2::from_shape_fn((sample.by_group.len(), total), |(group, _)| {
        let df = sample.by_group[group].df;
        let mut square = || ChiSquared::new(df).expect("df is positive").sample(stream);
        if sample.is_clustered() { (df / square()).sqrt() } else { 1.0 }
    })
}

/// Gives each group's `errors` the variance that they would have at the common value, and returns
/// those variances. As with any count, an estimate that is low by chance also seems too precise.
fn scale_to_null(
    cells: &[&TailCell],
    (values, tested): (&[f64], Tested),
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
            let variance = cell.variances[tested as usize] * null / own;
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
