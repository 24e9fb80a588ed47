//! The block length that follows from the data.

use crate::numeric::dot;
use crate::ranks::Groups;

/// Fewer sums of consecutive rows tell too little of their correlation.
const FEWEST_SUMS: usize = 30;
/// However long tau drifts, each group keeps this many blocks, and 3 for each pair of variables.
const FEWEST_BLOCKS: usize = 8;

/// The length, and whether the groups are too short for the one that the data asks for.
///
/// `influence` has one series for each pair of variables. A weak but lasting drift hardly shows
/// between neighbouring rows, so the rule also runs on the sums of 2, 4, 8, ... rows.
pub(super) fn automatic(influence: Vec<Vec<f64>>, groups: &Groups) -> (usize, bool) {
    let (rows, mut series) = (groups.n_rows(), influence);
    let near = andrews(persistence(&series, 1), rows as f64);
    let (mut span, mut far) = (1, near);
    while rows / (2 * span) >= FEWEST_SUMS {
        for sums in &mut series {
            *sums = sums.iter().zip(&sums[span..]).map(|(own, next)| own + next).collect();
        }
        span *= 2;
        let (rho, count) = (persistence(&series, span), rows as f64 / span as f64);
        // The largest of many noisy correlations is about this large by chance.
        if rho > ((1.0 + 2.0 * (series.len() as f64).ln()) / count).sqrt() {
            far = far.max(span as f64 * andrews(rho, count));
        }
    }
    let duration = |rows: &Vec<u32>| (rows[rows.len() - 1] - rows[0]) as usize;
    let shortest = groups.members().iter().map(duration).min().unwrap_or(rows);
    let room = near.max((shortest / FEWEST_BLOCKS.max(3 * series.len())) as f64);
    ((far.min(room).ceil() as usize).min(rows / 10).max(1), far > 2.0 * room)
}

/// The largest correlation of a series with itself, `lag` rows later.
fn persistence(series: &[Vec<f64>], lag: usize) -> f64 {
    let correlation = |values: &Vec<f64>| dot(values, &values[lag..]) / dot(values, values);
    series.iter().map(correlation).fold(0.0, f64::max).min(0.97)
}

/// Andrews' (1991) rule for `count` terms of a first-order autoregression.
fn andrews(rho: f64, count: f64) -> f64 {
    1.1447 * ((2.0 * rho / (1.0 - rho * rho)).powi(2) * count).cbrt()
}
