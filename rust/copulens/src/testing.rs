//! Data and literal definitions that the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded() -> ProptestConfig {
    ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(0), ..ProptestConfig::default() }
}

/// Two columns and their weights, with anything from one level to no ties in each column.
pub(crate) fn weighted_pair(most_rows: usize) -> impl Strategy<Value = [Vec<f64>; 3]> {
    let levels = || prop::sample::select(vec![1, 3, 40, 1 << 30]);
    (2..most_rows, levels(), levels()).prop_flat_map(|(rows, x_levels, y_levels)| {
        let column = |levels: i32| prop::collection::vec((0..levels).prop_map(f64::from), rows);
        [column(x_levels), column(y_levels), column(5)]
    })
}

pub(crate) fn sign(a: f64, b: f64) -> f64 {
    f64::from(i8::from(a > b) - i8::from(a < b))
}

/// For row `i`: its concordance with the other rows, and its untied pairs in `x` and in `y`.
pub(crate) fn literal_row(x: &[f64], y: &[f64], weights: &[f64], i: usize) -> [f64; 3] {
    (0..x.len()).fold([0.0; 3], |[s, u, v], j| {
        let (a, b, w) = (sign(x[i], x[j]), sign(y[i], y[j]), weights[j]);
        [s + w * a * b, u + w * a.abs(), v + w * b.abs()]
    })
}

/// The weighted sums of [`literal_row`] over unordered pairs.
pub(crate) fn literal_counts(x: &[f64], y: &[f64], weights: &[f64]) -> [f64; 3] {
    (0..x.len()).fold([0.0; 3], |total, i| {
        let row = literal_row(x, y, weights, i);
        std::array::from_fn(|k| total[k] + weights[i] * row[k] / 2.0)
    })
}
