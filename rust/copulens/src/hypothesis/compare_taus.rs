//! Is one pair of columns more dependent than another, in the same rows?

use ndarray::ArrayView2;

use crate::error::require;
use crate::infer::{Outcome, mostly_tied_among, student_interval, tau_interval_of_rows};
use crate::kendall::normalized;
use crate::measure::{Estimator, Measure, Variables};
use crate::numeric::distributions::f_tail;
use crate::numeric::dot;
use crate::ranks::{self, map_in_order};
use crate::rows::{Dependence, Dominant, Pooling, RowModel, automatic_block_length};
use crate::{Error, Result};

/// The two pairs among the four columns that they name.
const PAIRS: [(usize, usize); 2] = [(0, 1), (2, 3)];
/// Under this effective sample size the call warns: see the study `compare_taus_level`.
const FEWEST_ROWS: f64 = 15.0;

/// Options of [`compare_taus`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct CompareTausOptions<'a> {
    /// The measure, which must run from -1 to 1. Fields that speak of taus hold its estimates.
    pub measure: Measure,
    /// How rows depend on each other.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row, of any scale. A row whose weight is 0 is left out.
    pub weights: Option<&'a [f64]>,
    /// Whether NaN marks a missing value, and each pair of columns uses the rows that both have.
    pub pairwise: bool,
}

/// The result of [`compare_taus`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauComparison {
    /// Its statistic is the difference over its standard error, and its p-value is two-sided.
    pub outcome: Outcome,
    /// The estimates of the two pairs.
    pub taus: [f64; 2],
    /// Their jackknife standard errors.
    pub standard_errors: [f64; 2],
    /// The first tau less the second.
    pub difference: f64,
    /// The standard error of the difference, which allows for the rows that the taus share.
    pub standard_error: f64,
    /// The degrees of freedom of Student's distribution, to which the statistic is referred.
    pub df: f64,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
    /// The independent rows that each estimate is worth.
    pub effective_rows: [f64; 2],
}

impl TauComparison {
    /// The interval for the difference that goes with the test.
    ///
    /// # Errors
    /// Unless `confidence_level` is strictly between 0 and 1.
    pub fn interval(&self, confidence_level: f64) -> Result<(f64, f64)> {
        difference_interval(self.difference, self.standard_error, self.df, confidence_level)
    }

    /// The interval for each estimate on its own. They can overlap although the estimates differ.
    ///
    /// # Errors
    /// As for [`Self::interval`].
    pub fn intervals(&self, confidence_level: f64) -> Result<[(f64, f64); 2]> {
        let (taus, errors, rows) = (self.taus, self.standard_errors, self.effective_rows);
        let of = |k: usize| tau_interval_of_rows(taus[k], errors[k], rows[k], confidence_level);
        Ok([of(0)?, of(1)?])
    }
}

/// [`TauComparison::interval`] from the fields that it reads.
#[doc(hidden)]
pub fn difference_interval(difference: f64, error: f64, df: f64, level: f64) -> Result<(f64, f64)> {
    let [low, high] = student_interval(difference, error, df, level)?;
    Ok((low.max(-2.0), high.min(2.0)))
}

/// Tests that two pairs of columns of `x` have the same tau-b, or other measure. They may share a column.
///
/// The variance of the difference is the jackknife's, less its bias where that is known (Efron and
/// Stein, 1981).
///
/// ```
/// use copulens::{hypothesis::compare_taus, ndarray::Array2};
///
/// // The second column follows the first closely, and the third only loosely.
/// let x = Array2::from_shape_fn((100, 3), |(row, column)| {
///     (row + (row * 37 % 41) * column * column * column) as f64
/// });
/// let test = compare_taus(x.view(), (0, 1), (0, 2), &Default::default())?;
/// assert!(test.difference > 0.3 && test.outcome.p_value < 1e-6);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If a pair is not two columns of `x`, the pairs are the same, one of their columns is constant
/// or holds NaN without `pairwise`, there are under 4 rows, or the difference has no variance.
pub fn compare_taus(
    x: ArrayView2<f64>,
    first: (usize, usize),
    second: (usize, usize),
    options: &CompareTausOptions,
) -> Result<TauComparison> {
    let estimator = options.measure.correlation()?;
    let (rows, variables) = checked(x, [first, second], &*estimator, options)?;
    let undefined = |pair: usize| {
        let reason = "names columns that share under 4 rows, or are constant on those; name others";
        Error::invalid(["first", "second"][pair], reason)
    };
    let of_pairs = |row_model: &RowModel| {
        let weights = variables.weights.as_deref();
        let pooling = Pooling::new(&rows, row_model).weighted(weights);
        let dominant = Dominant::new(&rows, row_model, weights);
        let found = map_in_order(2, |pair| {
            let found = variables.terms(&*estimator, PAIRS[pair], (&pooling, &dominant));
            let is_long = variables.n_shared(PAIRS[pair]) >= ranks::FEWEST_ROWS;
            found.filter(|_| is_long).ok_or_else(|| undefined(pair))
        })?;
        let between: Vec<f64> = found[0].1.iter().zip(&found[1].1).map(|(a, b)| a - b).collect();
        Ok((pooling, found, between, dominant))
    };
    let automatic = || of_pairs(&RowModel::Independent).map(|all| automatic_block_length(&[all.2]));
    let row_model = options.dependence.model(x.nrows(), automatic)?;
    let (pooling, found, between, dominant) = of_pairs(&row_model)?;
    require!(pooling.sources.len() >= 2, "units", "has only one unit; the test needs many");

    let (taus, jackknife) = ([found[0].0, found[1].0], pooling.variance_of_terms(&between));
    require!(
        jackknife > 1e-26,
        "second",
        "differs from first by the same amount whichever row is left out, so the difference has \
         no standard error; columns repeat each other, or are perfectly dependent"
    );
    let is_plain = variables.weights.is_none() && variables.is_complete();
    let variance = if is_plain && matches!(row_model, RowModel::Independent) {
        let columns = PAIRS.map(|(a, b)| [a, b].map(|column| variables.columns[column].column()));
        estimator.difference_variance(columns, jackknife)?
    } else {
        jackknife
    };
    let share = |pair| variables.n_shared(pair) as f64 / rows.len() as f64;
    let effective_rows = PAIRS.map(|pair| (pooling.df + 1.0) * share(pair));
    let least_share = share(PAIRS[0]).min(share(PAIRS[1]));
    let (difference, df) = (taus[0] - taus[1], pooling.df * least_share);
    let statistic = difference / variance.sqrt();
    let varied = variables.columns.iter().map(|column| 2.0 * column.n_varied() as f64);
    let size =
        varied.fold((dominant.effective_units(pooling.df) - 1.0) * least_share + 1.0, f64::min);
    let warning = (size < FEWEST_ROWS).then(|| {
        format!(
            "the sample is so small or so tied that its effective size is about {size:.0}, under \
             {FEWEST_ROWS}; use more rows"
        )
    });
    let p_value = f_tail(statistic * statistic, 1.0, df);
    let mut outcome = Outcome::asymptotic(statistic, p_value, rows.len()).with_warning(warning);
    for (a, b) in [first, second] {
        outcome.cautions.extend(mostly_tied_among(x, &[a, b])?);
    }
    Ok(TauComparison {
        outcome,
        taus,
        standard_errors: [0, 1].map(|pair| dot(&found[pair].1, &found[pair].1).sqrt()),
        difference,
        standard_error: variance.sqrt(),
        df,
        block_length: row_model.block_length(options.dependence),
        effective_rows,
    })
}

/// The rows that have weight, and on them the two columns of each pair.
fn checked(
    x: ArrayView2<f64>,
    [first, second]: [(usize, usize); 2],
    estimator: &dyn Estimator,
    options: &CompareTausOptions,
) -> Result<(Vec<u32>, Variables)> {
    for (argument, (a, b)) in [("first", first), ("second", second)] {
        require!(a.max(b) < x.ncols(), argument, "must be two of the {} columns of x", x.ncols());
        require!(a != b, argument, "names one column twice; it must name two");
    }
    let is_same = first == second || first == (second.1, second.0);
    require!(!is_same, "second", "is the same pair as first; name another");
    let columns = [first.0, first.1, second.0, second.1];
    let weights = options.weights.map(|weights| normalized(weights, x.nrows())).transpose()?;
    let has_weight = |&row: &u32| weights.as_ref().is_none_or(|all| all[row as usize] > 0.0);
    let rows: Vec<u32> = (0..x.nrows() as u32).filter(has_weight).collect();
    if rows.len() < ranks::FEWEST_ROWS {
        return Err(Error::TooFewRows {
            group: None,
            rows: rows.len(),
            needed: ranks::FEWEST_ROWS,
        });
    }
    let named = x.select(ndarray::Axis(1), &columns);
    let variables =
        Variables::of_rows(named.view(), &rows, estimator, weights.as_deref(), options.pairwise)
            .map_err(|error| match error {
                Error::MissingValue { column } => Error::MissingValue { column: columns[column] },
                other => other,
            })?;
    match variables.columns.iter().position(|column| column.n_varied() < 2) {
        Some(flat) => Err(Error::ConstantColumn { column: columns[flat], group: None }),
        None => Ok((rows, variables)),
    }
}
