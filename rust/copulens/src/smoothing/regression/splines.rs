//! Knots, and the B-splines on them.

use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::ranks::Ranks;

/// The outermost segments hold about this many rows, or 0.1% of them.
const TAIL_ROWS: f64 = 4.0;

/// The first and last levels, and between them up to `count` at evenly spaced normal scores.
pub(super) fn knot_levels(x: &Ranks, count: usize) -> Vec<usize> {
    let rows = x.len();
    let reach = normal_quantile(1.0 - (TAIL_ROWS / rows as f64).clamp(0.001, 0.5));
    let inner = (0..count).map(|step| {
        let score = reach * ((2 * step + 1) as f64 - count as f64) / (count.max(2) - 1) as f64;
        x.levels()[x.order()[(normal_cdf(score) * rows as f64) as usize] as usize] as usize
    });
    let mut knots: Vec<usize> = [0].into_iter().chain(inner).chain([x.n_levels() - 1]).collect();
    knots.dedup();
    knots
}

/// Piecewise polynomials between two or more increasing knots.
pub(super) struct Splines(Vec<f64>);

impl Splines {
    /// At the [`knot_levels`] of a column that is not constant, whose rows have these `values`.
    pub(super) fn new(x: &Ranks, count: usize, value: impl Fn(usize) -> f64) -> Self {
        let knot = |level: usize| value(x.order()[x.span(level).start] as usize);
        Self(knot_levels(x, count).into_iter().map(knot).collect())
    }

    /// The number of B-splines of this degree.
    pub(super) fn len(&self, degree: usize) -> usize {
        self.0.len() - 1 + degree
    }

    /// The first B-spline that is not 0 at `value`, and the `N` of degree `N - 1` from it on, by de
    /// Boor's recurrence.
    pub(super) fn at<const N: usize>(&self, value: f64) -> (usize, [f64; N]) {
        let (knots, last) = (&self.0, self.0.len() - 1);
        let segment = knots[1..last].partition_point(|&knot| knot <= value);
        let mut splines = [0.0; N];
        splines[0] = 1.0;
        for degree in 1..N {
            let mut carried = 0.0;
            for (k, spline) in splines[..degree].iter_mut().enumerate() {
                let low = knots[(segment + 1 + k).saturating_sub(degree)];
                let high = knots[(segment + 1 + k).min(last)];
                let rising = *spline * ((value - low) / (high - low));
                (*spline, carried) = (carried + *spline - rising, rising);
            }
            splines[degree] = carried;
        }
        (segment, splines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cubic_splines_on_even_knots_have_their_textbook_values() {
        let splines = Splines((0..10).map(f64::from).collect());
        let (first, found) = splines.at::<4>(4.5);
        let expected = [1.0, 23.0, 23.0, 1.0].map(|value| value / 48.0);
        assert!(first == 4 && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_eq!(splines.at::<4>(9.0), (8, [0.0, 0.0, 0.0, 1.0]));
    }
}
