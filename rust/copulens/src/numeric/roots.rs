//! Roots and minima of functions of one variable.

/// No loop of a search runs longer. Golden sections alone would by then have shrunk any bracket
/// by a factor of 1e40.
const MOST_STEPS: usize = 200;

/// Where an increasing function crosses 0 in `[low, high]`, or else the nearer end.
///
/// This is false position with the Illinois rule, which keeps both ends moving.
pub(crate) fn increasing_root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let (mut below, mut above) = (function(low), function(high));
    if below >= 0.0 || above <= 0.0 {
        return if below >= 0.0 { low } else { high };
    }
    let (mut root, mut last) = (low, 0.0);
    for _ in 0..MOST_STEPS {
        root = low - below * (high - low) / (above - below);
        let value = function(root);
        if value.abs() <= 1e-15 || high - low <= 1e-13 * root.abs() {
            break;
        }
        let stuck = if value * last > 0.0 { 0.5 } else { 1.0 };
        if value < 0.0 {
            (low, below, above) = (root, value, above * stuck);
        } else {
            (high, above, below) = (root, value, below * stuck);
        }
        last = value;
    }
    root
}

/// A local minimum in `[low, high]`, to within about `tolerance`.
///
/// It walks downhill from `start` in steps that begin at `step` and double, and then closes in
/// by parabolas, falling back on golden sections. Infinite values are allowed away from `start`.
/// If the tolerance is finer than floats are, it gives the best point after [`MOST_STEPS`].
pub(crate) fn minimize(
    (low, high): (f64, f64),
    (start, mut step): (f64, f64),
    tolerance: f64,
    function: impl Fn(f64) -> f64,
) -> f64 {
    let at = |x: f64| {
        let x = x.clamp(low, high);
        (x, function(x).min(f64::INFINITY))
    };
    let mut best = at(start);
    let (mut left, mut right) = (at(best.0 - step), at(best.0 + step));
    for _ in 0..MOST_STEPS {
        if left.1.min(right.1) >= best.1 {
            break;
        }
        step *= 2.0;
        (left, best, right) = if left.1 < right.1 {
            (at(left.0 - step), left, best)
        } else {
            (best, right, at(right.0 + step))
        };
    }
    // The parabola goes through the three lowest points; the bracket only guards it.
    let (mut second, mut third) = if left.1 < right.1 { (left, right) } else { (right, left) };
    let mut moves = [f64::INFINITY; 2];
    for _ in 0..MOST_STEPS {
        if (best.0 - left.0).max(right.0 - best.0) <= 2.0 * tolerance {
            break;
        }
        let wider = if right.0 - best.0 > best.0 - left.0 { right.0 } else { left.0 } - best.0;
        let (near, far) = (second.0 - best.0, third.0 - best.0);
        let (p, q) = (near * (third.1 - best.1), far * (second.1 - best.1));
        let vertex = 0.5 * (near * p - far * q) / (p - q);
        let is_inside = best.0 + vertex > left.0 && best.0 + vertex < right.0;
        let shift = if best.0 == low || best.0 == high || vertex.abs() < tolerance {
            tolerance.copysign(wider)
        } else if is_inside && vertex.abs() < 0.5 * moves[0] {
            vertex
        } else {
            0.382 * wider
        };
        // A second tiny step in a row that still gains means that the parabola misleads.
        let crawls = shift.abs() <= tolerance && moves.iter().all(|&size| size <= tolerance);
        let shift = if crawls && wider.abs() > 3.0 * tolerance { 0.382 * wider } else { shift };
        moves = [moves[1], shift.abs()];
        let mut probe = at(best.0 + shift);
        if probe.1 < best.1 {
            std::mem::swap(&mut probe, &mut best);
        }
        *(if probe.0 < best.0 { &mut left } else { &mut right }) = probe;
        if probe.1 < second.1 {
            (second, third) = (probe, second);
        } else if probe.1 < third.1 {
            third = probe;
        }
    }
    best.0
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_search_ends_when_its_tolerance_cannot_be_met() {
        let calls = std::cell::Cell::new(0);
        let least = minimize((0.0, 1e12), (1.0, 1.0), 1e-30, |x| {
            calls.set(calls.get() + 1);
            (x - 1e9).abs()
        });
        assert!((least - 1e9).abs() < 1e-3 && calls.get() <= 2 * MOST_STEPS + 3);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn roots_and_minima_are_found_or_stop_at_a_bound(target in -6.0..6.0, start in -5.0..5.0) {
            let expected = f64::clamp(target, -5.0, 5.0);
            let root = increasing_root(-5.0, 5.0, |x| (x - target).exp_m1());
            prop_assert!((root - expected).abs() < 1e-11);
            let shapes: [fn(f64) -> f64; 3] = [|x| x.exp() - x, f64::abs, |x| x.powi(4)];
            for shape in shapes {
                let least = minimize((-5.0, 5.0), (start, 0.1), 1e-6, |x| shape(x - target));
                prop_assert!((least - expected).abs() < 3e-6);
            }
        }
    }
}
