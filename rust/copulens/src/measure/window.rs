//! Short windows of one column as vectors, whose cosine with another column's is the measure.
//!
//! Each lane holds its own window. NaN marks a row that takes no part in it.

use crate::numeric::lanes::{LANES, Lanes, each, lanes};
use crate::runtime::vectorized;

/// One row of the window in each lane.
pub(crate) type WindowRow = [f64; LANES];

#[inline(always)]
fn sign(a: f64, b: f64) -> f32 {
    f32::from(a > b) - f32::from(a < b)
}

/// For each row of the window, the sum of `term` over all of its rows.
#[inline(always)]
fn totals(window: &[WindowRow], own: &WindowRow, term: impl Fn(f64, f64) -> f32) -> Lanes {
    let mut total = [0.0; LANES];
    for other in window {
        total = lanes(|lane| total[lane] + term(own[lane], other[lane]));
    }
    total
}

/// The sign of each difference between two rows.
pub(super) fn signs(window: &[WindowRow], vector: &mut Vec<Lanes>) {
    vectorized(
        #[inline(always)]
        || {
            for (row, later) in window.iter().enumerate() {
                for earlier in &window[..row] {
                    vector.push(lanes(|lane| sign(later[lane], earlier[lane])));
                }
            }
        },
    );
}

/// Twice each row's average rank about the mean rank.
pub(super) fn centred_ranks(window: &[WindowRow], vector: &mut Vec<Lanes>) {
    vectorized(
        #[inline(always)]
        || {
            for own in window {
                vector.push(totals(window, own, sign));
            }
        },
    );
}

/// The values about their mean, on a scale at which no square overflows. A constant gives zeros.
pub(super) fn centred_values(window: &[WindowRow], vector: &mut Vec<Lanes>) {
    vectorized(
        #[inline(always)]
        || {
            let (mut low, mut high) = ([f64::MAX; LANES], [f64::MIN; LANES]);
            for row in window {
                for lane in 0..LANES {
                    low[lane] = low[lane].min(row[lane] / 2.0);
                    high[lane] = high[lane].max(row[lane] / 2.0);
                }
            }
            let (start, mut sum, mut count) = (vector.len(), [0.0; LANES], [0.0; LANES]);
            for row in window {
                let own =
                    lanes(|lane| ((row[lane] / 2.0 - low[lane]) / (high[lane] - low[lane])) as f32);
                sum = lanes(|lane| sum[lane] + if own[lane].is_nan() { 0.0 } else { own[lane] });
                count = lanes(|lane| count[lane] + f32::from(!own[lane].is_nan()));
                vector.push(own);
            }
            for own in each(&mut vector[start..]) {
                let gap = lanes(|lane| own[lane] - sum[lane] / count[lane]);
                *own = lanes(|lane| if gap[lane].is_nan() { 0.0 } else { gap[lane] });
            }
        },
    );
}

/// The share of each row that lies in a tail of share `q`. A constant gives zeros.
pub(super) fn in_tail(window: &[WindowRow], is_lower: bool, q: f32, vector: &mut Vec<Lanes>) {
    vectorized(
        #[inline(always)]
        || {
            for own in window {
                let below = totals(window, own, |own, other| f32::from(other < own));
                let above = totals(window, own, |own, other| f32::from(other > own));
                let tied = totals(window, own, |own, other| f32::from(other == own));
                let beyond = if is_lower { below } else { above };
                vector.push(lanes(|lane| {
                    let untied = below[lane] + above[lane];
                    let room = q * (untied + tied[lane]) - beyond[lane];
                    if untied > 0.0 { (room / tied[lane]).clamp(0.0, 1.0) } else { 0.0 }
                }));
            }
        },
    );
}
