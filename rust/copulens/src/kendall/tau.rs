//! Kendall's tau of two columns.

use super::counts::PairCounts;
use super::pair::{PairOrder, Scratch, untied_weight};
use crate::Result;
use crate::error::require;
use crate::ranks::Ranks;

/// Up to this many rows, [`tau`] stays on the calling thread and touches no thread pool.
#[doc(hidden)]
pub const SERIAL_ROWS: usize = 10_000;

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
}

/// Options of [`tau`] and [`matrix`](super::matrix).
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TauOptions<'a> {
    /// One finite, non-negative weight a row.
    pub weights: Option<&'a [f64]>,
    /// Tau-a or tau-b.
    pub variant: Variant,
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
    let (rank_x, rank_y) = (|| Ranks::checked(x, 0), || Ranks::checked(y, 1));
    let (x, y) =
        if x.len() <= SERIAL_ROWS { (rank_x(), rank_y()) } else { rayon::join(rank_x, rank_y) };
    tau_of_ranks(&x?, &y?, weights.as_deref(), options.variant, &mut Scratch::default())
}

pub(crate) fn tau_of_ranks(
    x: &Ranks,
    y: &Ranks,
    weights: Option<&[f64]>,
    variant: Variant,
    scratch: &mut Scratch,
) -> Result<f64> {
    let pair = PairOrder::new(x, y);
    let counts = match weights {
        Some(weights) => pair.weighted_counts(weights, scratch)?,
        None => pair.counts()?,
    };
    Ok(variant.of(counts, x.len(), weights))
}

impl Variant {
    pub(super) fn of(self, counts: PairCounts, rows: usize, weights: Option<&[f64]>) -> f64 {
        let tau_b = counts.tau_b();
        if self == Self::B || tau_b.is_nan() {
            return tau_b;
        }
        let unweighted = rows as f64 * (rows as f64 - 1.0) / 2.0;
        let pairs = weights.map_or(unweighted, |weights| untied_weight(weights, &[]));
        (counts.concordance / pairs).clamp(-1.0, 1.0)
    }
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
