//! The quantiles of a conditional distribution that has no inverse in closed form.

/// The logits of the least and the greatest float strictly between 0 and 1.
const RANGE: (f64, f64) = (-708.0, 36.7);
/// Halving alone would by then have closed the range to rounding.
const MOST_STEPS: usize = 120;

fn logit(probability: f64) -> f64 {
    (probability / (1.0 - probability)).ln()
}

fn logistic(logit: f64) -> f64 {
    let odds = (-logit.abs()).exp();
    let tail = odds / (1.0 + odds);
    if logit < 0.0 { tail } else { 1.0 - tail }
}

/// Where the distribution function `cdf` on the unit interval reaches `level`.
///
/// With both axes as logits, the tails of every family are nearly straight, so Newton's method
/// needs few steps and keeps its relative accuracy. Halving takes over where a step misleads.
pub(super) fn quantile(
    level: f64,
    cdf: impl Fn(f64) -> f64,
    log_density: impl Fn(f64) -> f64,
) -> f64 {
    let (target, (mut low, mut high)) = (logit(level), RANGE);
    let (mut at, mut moves) = (target.clamp(low, high), [f64::INFINITY; 2]);
    for _ in 0..MOST_STEPS {
        let u = logistic(at);
        let found = cdf(u).clamp(0.0, 1.0);
        if found == level || high - low < 1e-13 {
            break;
        }
        *(if found < level { &mut low } else { &mut high }) = at;
        let log_slope = log_density(u) + (u * (1.0 - u) / (found * (1.0 - found))).ln();
        let (miss, is_usable) = (target - logit(found), log_slope.is_finite());
        let step = miss * (-log_slope).exp();
        if is_usable && miss.abs() < 1e-7 && step.abs() < 1e-7 {
            return logistic((at + step).clamp(low, high));
        }
        let is_safe = at + step > low && at + step < high && step.abs() < 0.5 * moves[0];
        // Most answers lie near 0, far from the middle of the range.
        let middle = libm::asinh(low).midpoint(libm::asinh(high)).sinh();
        let next = if is_usable && is_safe { at + step } else { middle };
        (moves, at) = ([moves[1], (next - at).abs()], next);
    }
    logistic(at)
}

/// The root of a convex, increasing `function`, which gives its value and slope, by Newton's method
/// from a `start` above it. The error is measured against `scale`, or against the root if that is 0.
pub(super) fn convex_root(start: f64, scale: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut at = start;
    for _ in 0..MOST_STEPS {
        let (value, slope) = function(at);
        let step = if slope > 0.0 { value / slope } else { 0.0 };
        at -= step;
        // The error after a step is about its square.
        if step <= 1e-8 * if scale > 0.0 { scale } else { at } {
            break;
        }
    }
    at
}
