//! Kendall's tau of two columns.

use super::contingency::Contingency;
use super::counts::{Counted, PairCounts, pairs_among};
use super::pair::{PairOrder, Scratch, untied_weight};
use super::unweighted::{PairCounter, by_table, on_both};
use crate::error::require;
use crate::ranks::{Number, Ranks, check_length, has_nan};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// How ties enter the denominator.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Variant {
    /// Divide by the number of all pairs.
    A,
    /// Divide by the geometric mean of the numbers of untied pairs in the two columns.
    #[default]
    B,
    /// Stuart's tau-c: divide by `n² (m - 1) / (2 m)`, where the column with fewer distinct values
    /// has m of them. With weights, n is their sum.
    C,
}

/// Options of [`tau`], [`taus_along`](super::taus_along) and [`matrix`](super::matrix).
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct TauOptions<'a> {
    /// One finite, non-negative weight per row.
    pub weights: Option<&'a [f64]>,
    /// Tau-a, tau-b or tau-c.
    pub variant: Variant,
    /// Tau is NaN if it would rest on fewer rows than this.
    pub min_periods: usize,
}

/// Kendall's tau, in O(n log n).
///
/// With `a` and `b` the signs of the differences between rows i and j, tau-b is
/// `Σ wᵢwⱼ a b / sqrt(Σ wᵢwⱼ |a| · Σ wᵢwⱼ |b|)`. It is NaN if a column is constant.
///
/// # Errors
/// If the lengths differ, a value is NaN, or a weight is negative or not finite.
///
/// ```
/// let tau = copulens::kendall::tau(&[1., 2., 3., 4.], &[1., 3., 2., 4.], &Default::default())?;
/// assert!((tau - 4.0 / 6.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn tau(x: &[f64], y: &[f64], options: &TauOptions) -> Result<f64> {
    require!(x.len() == y.len(), "y", "has {} rows, but x has {}", y.len(), x.len());
    let weights = options.weights.map(|weights| normalized(weights, x.len())).transpose()?;
    if let Some(column) = on_both(x, y, has_nan).iter().position(|&found| found) {
        return Err(Error::MissingValue { column });
    }
    tau_of_values(x, y, weights.as_deref(), options, &mut PairCounter::default())
}

/// [`tau`] without weights, of columns that are not floats yet. `None` unless they have one
/// length, few distinct values and no NaN.
///
/// # Errors
/// If the columns are too long.
#[doc(hidden)]
pub fn tau_of_few_values<X: Number, Y: Number>(
    x: &[X],
    y: &[Y],
    variant: Variant,
) -> Result<Option<f64>> {
    check_length(x.len())?;
    let counted = if x.len() == y.len() { by_table(x, y)? } else { None };
    Ok(counted.map(|counted| variant.of_counted(counted)))
}

/// The tau of columns without NaN. The checked `weights` stand in for those of `options`.
pub(super) fn tau_of_values(
    x: &[f64],
    y: &[f64],
    weights: Option<&[f64]>,
    options: &TauOptions,
    counter: &mut PairCounter,
) -> Result<f64> {
    if x.len() < options.min_periods {
        return Ok(f64::NAN);
    }
    if weights.is_none() && options.variant != Variant::C {
        let counts = counter.counts(x, y)?;
        return Ok(options.variant.divide(counts, || pairs_among(x.len()) as f64));
    }
    let [x, y] = on_both(x, y, Ranks::new);
    tau_of_ranks(&x?, &y?, weights, options.variant, &mut Scratch::default())
}

pub(crate) fn tau_of_ranks(
    x: &Ranks,
    y: &Ranks,
    weights: Option<&[f64]>,
    variant: Variant,
    scratch: &mut Scratch,
) -> Result<f64> {
    let counts = match (Contingency::of_ranks(x, y, weights), weights) {
        (Some(table), _) => table.counts(),
        (None, Some(weights)) => PairOrder::new(x, y).weighted_counts(weights, scratch)?,
        (None, None) => PairOrder::new(x, y).counts()?,
    };
    checkpoint().map(|()| variant.of(counts, [x, y], weights))
}

impl TauOptions<'_> {
    #[inline]
    pub(super) fn tau_of(&self, counted: Counted) -> f64 {
        let has_rows = counted.rows >= self.min_periods as f64;
        if has_rows { self.variant.of_counted(counted) } else { f64::NAN }
    }
}

impl Variant {
    #[inline]
    pub(crate) fn of_counted(self, Counted { counts, rows, levels }: Counted) -> f64 {
        self.divide(counts, || match self {
            Self::C => stuart_denominator(rows, levels),
            _ => pairs_among(rows as usize) as f64,
        })
    }

    /// The tau of `columns`, whose pair counts are `counts`.
    pub(crate) fn of(
        self,
        counts: PairCounts,
        columns: [&Ranks; 2],
        weights: Option<&[f64]>,
    ) -> f64 {
        self.divide(counts, || self.denominator(counts, columns, weights))
    }

    fn divide(self, counts: PairCounts, denominator: impl FnOnce() -> f64) -> f64 {
        let tau_b = counts.tau_b();
        if self == Self::B || tau_b.is_nan() {
            return tau_b;
        }
        (counts.concordance / denominator()).clamp(-1.0, 1.0)
    }

    /// What the concordance is divided by.
    pub(crate) fn denominator(
        self,
        counts: PairCounts,
        [x, y]: [&Ranks; 2],
        weights: Option<&[f64]>,
    ) -> f64 {
        match self {
            Self::A => weights.map_or(pairs_among(x.len()) as f64, |w| untied_weight(w, &[])),
            Self::B => (counts.untied_x * counts.untied_y).sqrt(),
            Self::C => {
                let total = weights.map_or(x.len() as f64, |weights| weights.iter().sum());
                let levels = weighted_levels(x, weights).min(weighted_levels(y, weights)) as f64;
                stuart_denominator(total, levels)
            }
        }
    }
}

fn stuart_denominator(total: f64, levels: f64) -> f64 {
    // In this order it is exactly the number of pairs if there are no ties.
    total / levels * total * (levels - 1.0) / 2.0
}

/// The number of distinct values among the rows that have weight.
fn weighted_levels(ranks: &Ranks, weights: Option<&[f64]>) -> usize {
    let Some(weights) = weights else { return ranks.n_levels() };
    let has_weight = |rows: &[u32]| rows.iter().any(|&row| weights[row as usize] > 0.0);
    ranks.spans().filter(|span| has_weight(&ranks.order()[span.clone()])).count()
}

/// Checks weights, and scales the largest to 1 so that their products cannot overflow.
pub(crate) fn normalized(weights: &[f64], rows: usize) -> Result<Vec<f64>> {
    require!(weights.len() == rows, "weights", "has {} rows, but x has {rows}", weights.len());
    let valid = weights.iter().fold(true, |valid, &w| valid & (0.0..f64::INFINITY).contains(&w));
    require!(valid, "weights", "must be finite and not negative");
    let largest =
        weights.iter().fold(0.0, |most, &weight| if weight > most { weight } else { most });
    require!(largest > 0.0 || rows == 0, "weights", "are all zero; some must be positive");
    Ok(weights.iter().map(|weight| weight / largest).collect())
}
