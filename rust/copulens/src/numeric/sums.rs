//! Sums whose order of additions is fixed, so that every instruction set gives the same bits.

use crate::runtime::vectorized;

const LANES: usize = 16;

/// The sum of products over the length of the shorter slice.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) =
        (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    if a.is_empty() {
        return rest;
    }
    let lanes = vectorized(
        #[inline(always)]
        || {
            let mut lanes = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    lanes[lane] += a[lane] * b[lane];
                }
            }
            lanes
        },
    );
    lanes.iter().sum::<f64>() + rest
}

#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f64], terms: &[f64], scale: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += scale * term);
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    sum_of(values, |value| value)
}

#[inline(always)]
pub(crate) fn variance_about(values: &[f64], mean: f64) -> f64 {
    sum_of(values, |value| (value - mean) * (value - mean)) / values.len() as f64
}

/// Sums in fixed lanes, so that every instruction set gives the same bits.
#[inline(always)]
fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let rest: f64 = rest.iter().map(|&value| term(value)).sum();
    if chunks.is_empty() {
        return rest;
    }
    let mut lanes = [0.0; 16];
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, &value)| *lane += term(value));
    }
    lanes.iter().sum::<f64>() + rest
}

/// Turns rows of `width` values into their running sums.
#[inline(always)]
pub(crate) fn accumulate(values: &mut [f64], width: usize) {
    let mut rows = values.chunks_exact_mut(width);
    let Some(mut before) = rows.next() else { return };
    for row in rows {
        add_scaled(row, before, 1.0);
        before = row;
    }
}

/// The mean of the values that are not NaN, and their number.
pub(crate) fn mean_and_count(values: &[f64]) -> (f64, usize) {
    let (mut total, mut count) = (sum(values), values.len());
    if total.is_nan() {
        let present = values.iter().filter(|value| !value.is_nan());
        (total, count) = present.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    }
    (total / count as f64, count)
}

/// `ln(exp(a) + exp(b))`.
pub(crate) fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}
