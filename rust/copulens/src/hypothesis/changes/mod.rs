//! When does dependence change? Steps and episodes in time, in all variables or in a few.
//!
//! The [`series`] is put in time order and freed of what is known. Its [`scores`] are searched
//! until no [`segmentation`] has a further change, and then each segment gives its own [`estimates`].

mod estimates;
mod exchangeable;
mod scores;
mod segmentation;
mod series;

use ndarray::{Array2, ArrayView2};

use super::{Outcome, ScanOptions};
use crate::Result;
use crate::covariate::{Covariate, Values};
use crate::error::require;
use crate::measure::Measure;
use crate::runtime::checkpoint;
use crate::search::LocalEstimate;
use crate::tree::MinSize;
use estimates::Segments;
use scores::Scores;
use segmentation::Segmentation;
use series::Series;

/// Options of [`change_points`].
#[derive(Debug, Clone, Copy, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ChangePointOptions {
    /// What the search looks for. Here `min_size` is 15 rows by default, and the default `window`
    /// follows from the margins.
    pub scan: ScanOptions,
    /// Swings of the dependence that are shorter than this many rows count as noise. `None`, the
    /// default, takes it from the margins, and 1 takes the rows as independent.
    pub block_length: Option<usize>,
    /// Only changes that move the mean over pairs by at least this much are reported; 0 by default.
    pub min_change: f64,
    /// Whether NaN marks a missing value, so that each pair of variables uses the rows that it has.
    pub pairwise: bool,
}

impl Default for ChangePointOptions {
    fn default() -> Self {
        let scan = ScanOptions::default();
        let scan = scan.with_min_size(MinSize { fraction: 0.0, ..scan.min_size });
        Self { scan, block_length: None, min_change: 0.0, pairwise: false }
    }
}

/// What is known to move the margins and the dependence, and is not of interest.
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_")]
#[non_exhaustive]
pub struct Known<'a> {
    /// Covariates, with one value per row.
    pub given: &'a [Covariate<'a>],
    /// Seasons.
    pub seasons: &'a [Season<'a>],
}

/// Something that repeats in time.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Season<'a> {
    /// The length of one cycle.
    pub period: f64,
    /// The time of each row on the scale of `period`. By default, times are counted.
    pub clock: Option<&'a [f64]>,
}

impl<'a> Season<'a> {
    /// A season of this many rows. Rows with one time count once.
    pub fn of_rows(period: f64) -> Self {
        Self { period, clock: None }
    }

    /// A season on any other scale, such as days.
    pub fn on_clock(period: f64, clock: &'a [f64]) -> Self {
        Self { period, clock: Some(clock) }
    }
}

/// The result of [`change_points`]. A *position* counts rows in time order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChangePoints {
    /// The test of any change at all. Its statistic is the log of a mean likelihood ratio.
    pub outcome: Outcome,
    /// The row of the input at each position. Rows without a pair of values are left out.
    pub order: Vec<u32>,
    /// The significant changes, in time order.
    pub changes: Vec<Change>,
    /// The measure in each segment between the changes, from that segment's rows alone.
    pub segments: Vec<LocalEstimate>,
    /// Kendall's tau in each segment, which repeats `segments` if that is the measure.
    pub segment_taus: Vec<LocalEstimate>,
    /// Segments by variables: the mean of the measure over each variable's pairs.
    pub by_variable: Array2<f64>,
    /// A moving estimate of the measure at each position, averaged over the pairs of variables.
    pub local: Vec<f64>,
    /// The block length, unless the rows were taken as independent.
    pub block_length: Option<usize>,
}

/// One change.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The first position after the change.
    pub position: usize,
    /// With 95% confidence, the change came after the first of these positions and by the second.
    pub interval: (usize, usize),
    /// Whether its interval reaches the edge of the range that was searched, which ends `min_size`
    /// rows from its neighbours and from the ends of the series.
    pub is_at_edge: bool,
    /// The p-value of the test that found it, adjusted for the other tests.
    pub p_value: f64,
    /// The measure before and after, averaged over the pairs that both segments have.
    pub means: [f64; 2],
    /// The same over each variable's pairs.
    pub variable_means: [Vec<f64>; 2],
    /// For each pair of variables, the standard error of the difference between the two segments.
    pub difference_errors: Vec<f64>,
    /// The pair of variables with the largest standardised change.
    pub pair: usize,
    /// Which pairs moved.
    pub pairs: Significance,
    /// The standard errors of the differences in `variable_means`.
    pub variable_errors: Vec<f64>,
    /// Which variables moved.
    pub variables: Significance,
}

/// The p-values of the pairs or variables at one change. An undefined one has NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Significance {
    /// They allow for the search for the time of the change.
    pub p_values: Vec<f64>,
    /// They also allow for the number of pairs or variables (Holm, 1979).
    pub adjusted_p_values: Vec<f64>,
}

/// Finds the times at which the dependence of `x` changes.
///
/// `times` puts the rows in order, and may repeat; without it they are taken as they come. The
/// evidence is a weighted mean of the likelihood ratios of steps and episodes, in the mean over
/// pairs, in single variables and in single pairs. Permuting the rows' scores calibrates it. The best
/// change is added for as long as all segments together hold a further one.
///
/// # Errors
/// If `x` has under 30 rows or under two columns that vary, the lengths differ, a value is NaN, the
/// times have no order or allow no cut, or an option is outside its range.
///
/// ```
/// let x = ndarray::Array2::from_shape_fn((600, 2), |(row, column)| {
///     let noise = (row * row * 37 % 1009) as f64 - 504.0;
///     if column == 1 && (200..400).contains(&row) { -noise } else { noise }
/// });
/// let found = copulens::hypothesis::change_points(x.view(), None, &Default::default())?;
/// assert_eq!(found.changes.len(), 2);
/// assert!(found.changes[0].position.abs_diff(200) < 3);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn change_points(
    x: ArrayView2<f64>,
    times: Option<Values>,
    options: &ChangePointOptions,
) -> Result<ChangePoints> {
    change_points_with(x, times, &Known::default(), options)
}

/// [`change_points`], after what is `known` has been regressed out of the margins and the scores.
///
/// # Errors
/// As for [`change_points`], and if a period is over half the series, or what is known explains a
/// column wholly.
pub fn change_points_with(
    x: ArrayView2<f64>,
    times: Option<Values>,
    known: &Known,
    options: &ChangePointOptions,
) -> Result<ChangePoints> {
    let ChangePointOptions { scan, min_change, .. } = *options;
    let is_valid = (0.0..=2.0).contains(&min_change);
    require!(is_valid, "min_change", "must be from 0 to 2, but is {min_change}");
    let estimator = scan.estimator()?;
    let series = Series::new(x, times, known, options, &*estimator)?;
    let scores = Scores::new(&series, options, &*estimator)?;
    let (mut outcome, mut found) = Segmentation::search(&scores, &series.ends, &scan)?;
    outcome.cautions.extend(series.cautions(scores.mean(), scores.margins_move, known)?);

    let mut segments = Segments::new(&series, &found.edges(), &scores, &*estimator)?;
    while found.drop_small(segments.means(), min_change) {
        segments = Segments::new(&series, &found.edges(), &scores, &*estimator)?;
    }
    checkpoint()?;
    let estimates = segments.estimates(&series);
    let segment_taus = if estimator.is_scaled_concordance() {
        estimates.clone()
    } else {
        let tau = Measure::default().estimator(None)?;
        Segments::new(&series, &found.edges(), &scores, &*tau)?.estimates(&series)
    };
    Ok(ChangePoints {
        outcome,
        changes: segments.changes(&series, &found)?,
        segments: estimates,
        segment_taus,
        by_variable: segments.by_variable(&series),
        local: segments.moving_estimate(&*estimator),
        block_length: (options.block_length != Some(1)).then_some(scores.options.block_length),
        order: series.order,
    })
}
