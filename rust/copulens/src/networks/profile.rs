//! What a variable's margin in one group says about the noise of its edges there.

use super::rows::FEWEST_ROWS;
use crate::measure::Estimator;
use crate::ranks::has_nan;

/// Tails count as heavy beyond this kurtosis, which a normal sample of 100 rows seldom reaches.
const MILD_KURTOSIS: f64 = 4.0;

/// One entry per variable of a tile's side.
#[derive(Debug, Default)]
pub(super) struct Profiles {
    /// An edge's precision under independence is its degrees of freedom times these factors of its
    /// two variables. It is 0 for a variable that is constant, or is so but for one row.
    pub precisions: Vec<f64>,
    /// The root of the kurtosis beyond a mild one. It is large where few rows decide an estimate.
    pub heaviness: Vec<f64>,
}

impl Profiles {
    /// `values` holds one variable after another, each with `rows` values.
    pub(super) fn new(estimator: &dyn Estimator, values: &[f64], rows: usize) -> Self {
        let mut profiles = Self::default();
        let (mut kept, mut ties) = (Vec::new(), Vec::new());
        for mut column in values.chunks(rows) {
            if has_nan(column) {
                kept.clear();
                kept.extend(column.iter().filter(|value| !value.is_nan()));
                column = &kept;
            }
            let (precision, kurtosis) = if !varies(column) {
                (0.0, 0.0)
            } else if estimator.is_ordinal() {
                count_ties(column, &mut ties);
                (estimator.variance_factor(&ties).recip(), kurtosis_of_ranks(estimator, &ties))
            } else {
                (1.0, kurtosis(column.iter().map(|&value| (value, 1.0))))
            };
            profiles.precisions.push(if precision.is_finite() { precision } else { 0.0 });
            profiles.heaviness.push((kurtosis - MILD_KURTOSIS).max(0.0).sqrt());
        }
        profiles
    }
}

/// Whether there are enough values, and no single row holds all of their variation.
pub(super) fn varies(values: &[f64]) -> bool {
    let has_two_others = |&one: &f64| values.iter().filter(|&&own| own != one).nth(1).is_some();
    values.len() >= FEWEST_ROWS && values[..2].iter().all(has_two_others)
}

/// The size of each tie among whole numbers, in their order.
fn count_ties(codes: &[f64], ties: &mut Vec<u32>) {
    let span = |(low, high): (i32, i32), &code: &f64| (low.min(code as i32), high.max(code as i32));
    let (low, high) = codes.iter().fold((i32::MAX, i32::MIN), span);
    ties.clear();
    ties.resize((high - low) as usize + 1, 0);
    codes.iter().for_each(|&code| ties[(code as i32 - low) as usize] += 1);
    // Without a branch, which would be unpredictable.
    let mut kept = 0;
    for level in 0..ties.len() {
        ties[kept] = ties[level];
        kept += usize::from(ties[kept] > 0);
    }
    ties.truncate(kept);
}

fn kurtosis_of_ranks(estimator: &dyn Estimator, ties: &[u32]) -> f64 {
    if let Some(share) = estimator.tail_share() {
        return kurtosis([(0.0, 1.0 - share), (1.0, share)].into_iter());
    }
    kurtosis(ties.iter().scan(0.0, |below, &size| {
        let size = f64::from(size);
        *below += size;
        Some((*below - size / 2.0, size))
    }))
}

/// Of values with their frequencies.
fn kurtosis(values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let add = |(a, b): (f64, f64), (c, d): (f64, f64)| (a + c, b + d);
    let (sum, total) =
        values.clone().map(|(own, times)| (own * times, times)).fold((0.0, 0.0), add);
    let mean = sum / total;
    let powers = |(own, times): (f64, f64)| {
        let square = (own - mean) * (own - mean);
        (times * square, times * square * square)
    };
    let (second, fourth) = values.map(powers).fold((0.0, 0.0), add);
    total * fourth / (second * second)
}
