//! Tests of independence, by Kendall's tau or another measure:
//! of one pair, along an axis, and of all pairs of a table.

mod adjust;
mod correlation;
mod exact;
mod marginal;
mod matrix;
mod null;
mod permutation;
mod scores;
mod shuffle;
mod ties;

use ndarray::{ArrayD, ArrayViewD};

use super::Outcome;
use crate::error::require;
use crate::infer::{mostly_tied_caution, score_interval};
use crate::kendall::{MissingValues, PairOrder, Scratch, Variant, map_slices, on_both};
pub use crate::kendall::{tau_interval, tau_interval_of_rows};
use crate::numeric::{dot, jackknife_terms};
use crate::ranks::{Ranks, has_nan};
use crate::resample::{Method, Resampling};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Caution, Error, Result};
pub use adjust::{adjust_matrix, adjust_overlapping};
use correlation::as_table;
pub use correlation::{
    CorrelationMatrixTest, CorrelationTestOptions, correlation_matrix_test, correlation_test,
    correlation_tests_along,
};
pub use matrix::{KendallMatrixTest, kendall_matrix_test};
use null::Null;
use ties::Ties;

/// The sign of tau under the alternative hypothesis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Alternative {
    /// Either sign. The p-value is the chance of a tau at least as far from 0.
    #[default]
    TwoSided,
    /// Tau is negative.
    Less,
    /// Tau is positive.
    Greater,
}

/// Options of [`kendall_test_with`], [`kendall_tests_along`] and [`kendall_matrix_test`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct KendallTestOptions {
    /// Two-sided by default.
    pub alternative: Alternative,
    /// One of [`Self::METHODS`]. By default the test is exact on up to 33 untied rows. With ties
    /// that make the normal limit inaccurate it is exact if that is quick, and else by permutation.
    /// Otherwise it is asymptotic.
    pub method: Option<Method>,
    /// The tau that is reported. All variants have the same p-value.
    pub variant: Variant,
    /// The permutations; 9,999 by default. One test among many stops early, once 100 of them are as
    /// extreme as the data.
    pub resampling: Resampling,
}

impl KendallTestOptions {
    /// The methods that the test has.
    pub const METHODS: &[Method] = &[Method::Exact, Method::Permutation, Method::Asymptotic];

    fn check(&self) -> Result<()> {
        Method::choose(self.method, Self::METHODS, "tau")?;
        let replicates = self.resampling.n_resamples;
        require!(replicates >= 1, "n_resamples", "must be at least 1");
        ensure_memory("the replicates", 24.0 * replicates as f64)
    }
}

impl Default for KendallTestOptions {
    fn default() -> Self {
        Self {
            alternative: Alternative::default(),
            method: None,
            variant: Variant::default(),
            resampling: Resampling::new(9999, 0),
        }
    }
}

/// The result of [`kendall_test`], and of [`correlation_test`] with its measure in place of tau.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KendallTest {
    /// Its statistic is tau.
    pub outcome: Outcome,
    /// The jackknife standard error of tau, which holds under dependence too. NaN if leaving out
    /// one row makes a column constant.
    pub standard_error: f64,
    /// The standard deviation of tau under independence.
    pub null_deviation: f64,
    /// The `rows` for [`tau_interval_of_rows`]: the geometric mean, over the two columns, of the
    /// number of rows that are not at the commonest value.
    pub informative_rows: f64,
    /// Those of the standard error. Infinite for Kendall's own test.
    pub degrees_of_freedom: f64,
    /// The block length, if the rows were in time order.
    pub block_length: Option<usize>,
    /// Warnings about the estimate of a single test. Show them to the user.
    pub cautions: Vec<Caution>,
}

impl KendallTest {
    /// The standard error, or where that is undefined the standard deviation under independence.
    pub fn interval_error(&self) -> f64 {
        if self.standard_error.is_nan() { self.null_deviation } else { self.standard_error }
    }

    /// The two-sided [`score_interval`] of the estimate.
    ///
    /// # Errors
    /// Unless `confidence_level` is strictly between 0 and 1.
    pub fn confidence_interval(&self, confidence_level: f64) -> Result<(f64, f64)> {
        let (rows, df) = (self.informative_rows, self.degrees_of_freedom);
        score_interval(self.outcome.statistic, self.interval_error(), rows, df, confidence_level)
    }
}

/// The two-sided test that two columns are independent, with the default [`KendallTestOptions`].
///
/// # Errors
/// If the lengths differ or are under 4, or a column holds NaN or is constant.
///
/// ```
/// let test = copulens::hypothesis::kendall_test(&[1., 2., 3., 4., 5.], &[1., 2., 3., 5., 4.])?;
/// assert!((test.outcome.p_value - 10.0 / 120.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn kendall_test(x: &[f64], y: &[f64]) -> Result<KendallTest> {
    kendall_test_with(x, y, &KendallTestOptions::default())
}

/// The test that two columns are independent, by Kendall's tau.
///
/// Under independence, every order of `y` against `x` is equally likely. The p-value is the share
/// of orders with a tau as extreme: of all, of a random sample, or by the normal limit with the
/// variance corrected for ties.
///
/// # Errors
/// As for [`kendall_test`], and if the exact method is asked for with too many ties to enumerate.
///
/// ```
/// use copulens::hypothesis::{Alternative, KendallTestOptions, kendall_test_with};
///
/// let mut options = KendallTestOptions::default();
/// options.alternative = Alternative::Greater;
/// let test = kendall_test_with(&[0., 0., 1., 1.], &[0., 0., 1., 1.], &options)?;
/// assert!((test.outcome.p_value - 1.0 / 6.0).abs() < 1e-12);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn kendall_test_with(
    x: &[f64],
    y: &[f64],
    options: &KendallTestOptions,
) -> Result<KendallTest> {
    let null = Null::new(options, true)?;
    check_pair(x, y)?;
    with_cautions(test_pair(x, y, options.variant, &null)?, x, y)
}

fn with_cautions(mut test: KendallTest, x: &[f64], y: &[f64]) -> Result<KendallTest> {
    test.cautions.extend(mostly_tied_caution(as_table(x), Some(as_table(y)))?);
    if test.standard_error.is_nan() {
        let reason = "the standard error is undefined (NaN): x or y is constant but for one row";
        test.cautions.push(Caution::Estimate { column: None, reason: reason.into() });
    }
    Ok(test)
}

fn check_pair(x: &[f64], y: &[f64]) -> Result<()> {
    let rows = x.len();
    require!(y.len() == rows, "y", "has {} rows, but x has {rows}", y.len());
    if rows < 4 {
        return Err(Error::TooFewRows { group: None, rows, needed: 4 });
    }
    if let Some(column) = [x, y].into_iter().position(has_nan) {
        return Err(Error::MissingValue { column });
    }
    if let Some(column) = [x, y].into_iter().position(is_constant) {
        return Err(Error::ConstantColumn { column, group: None });
    }
    Ok(())
}

/// The test of each pair of slices along `axis`, in parallel, as in
/// [`taus_along`](crate::kendall::taus_along).
///
/// An entry is `None` if its tau is undefined. No entry keeps its replicates.
///
/// # Errors
/// If the shapes differ or lack `axis`, or the exact method is asked for with too many ties.
pub fn kendall_tests_along(
    x: ArrayViewD<f64>,
    y: ArrayViewD<f64>,
    axis: usize,
    missing: MissingValues,
    options: &KendallTestOptions,
) -> Result<ArrayD<Option<KendallTest>>> {
    let null = Null::new(options, false)?;
    map_slices(x, y, axis, None, missing, |(): &mut (), slices| {
        let defined = slices.filter(|(x, y, _)| !is_constant(x) && !is_constant(y));
        defined.map(|(x, y, _)| test_pair(x, y, options.variant, &null)).transpose()
    })
}

fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|&value| value == values[0])
}

fn test_pair(x: &[f64], y: &[f64], variant: Variant, null: &Null) -> Result<KendallTest> {
    let rows = x.len() as f64;
    let [x, y] = on_both(x, y, Ranks::new);
    let (x, y) = (x?, y?);
    let (pair, ties) = (PairOrder::watched(&x, &y, checkpoint)?, [&x, &y].map(Ties::new));
    checkpoint()?;
    let mut terms = vec![0.0; x.len()];
    let counts = pair.for_each_row(None, &mut Scratch::default(), |row, own, total| {
        let rest = total - own;
        terms[row] = if variant == Variant::B { rest.tau_b() } else { rest.concordance };
    });
    checkpoint()?;
    let tau = variant.of(counts, [&x, &y], None);
    let denominator = variant.denominator(counts, [&x, &y], None);
    // Without one row, the denominators of tau-a and tau-c shrink as the number of pairs does.
    let shrunk = if variant == Variant::B { 1.0 } else { denominator * (rows - 2.0) / rows };
    terms.iter_mut().for_each(|without| *without = *without / shrunk - tau);
    jackknife_terms(&mut terms, |_| 1.0);

    let decision = null.decide(counts.concordance, &ties[0], &ties[1])?;
    let mut outcome = Outcome::asymptotic(tau, decision.p_value, x.len());
    outcome.method = decision.method;
    outcome.null_distribution =
        decision.replicates.map(|drawn| drawn.into_iter().map(|sum| sum / denominator).collect());
    Ok(KendallTest {
        outcome,
        standard_error: dot(&terms, &terms).sqrt(),
        null_deviation: ties[0].null_variance(&ties[1]).sqrt() / denominator,
        informative_rows: (ties[0].off_mode * ties[1].off_mode).sqrt(),
        degrees_of_freedom: f64::INFINITY,
        block_length: None,
        cautions: Vec::new(),
    })
}
