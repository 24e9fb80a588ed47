//! Gauss-Legendre rules on the unit interval.

use std::sync::LazyLock;

/// Nodes in increasing order, each with its weight. The weights sum to 1.
pub(crate) type Rule = Vec<(f64, f64)>;

/// The rule that is exact for polynomials of degree under `2 * count`.
pub(crate) fn gauss_legendre(count: usize) -> Rule {
    let n = count as f64;
    let node = |index: usize| {
        let mut x = -(std::f64::consts::PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 1.0;
        // Newton's method converges in four steps from this start.
        for _ in 0..6 {
            let (lower, value) = (1..count).fold((1.0, x), |(lower, value), degree| {
                let k = degree as f64;
                (value, ((2.0 * k + 1.0) * x * value - k * lower) / (k + 1.0))
            });
            slope = n * (x * value - lower) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(node).collect()
}

/// A rule whose nodes crowd at both ends, for integrands that are steep or singular there.
pub(crate) fn crowded_at_ends(count: usize) -> Rule {
    let warp = |(t, weight): (f64, f64)| (t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) * weight);
    gauss_legendre(count).into_iter().map(warp).collect()
}

pub(crate) fn integrate(rule: &Rule, from: f64, to: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    (to - from)
        * rule.iter().map(|(t, weight)| weight * integrand(from + (to - from) * t)).sum::<f64>()
}

/// The integral of a function that is not negative, to about 12 significant digits however small
/// it is. The panel with the largest error is halved until the errors are negligible.
pub(crate) fn integrate_adaptively(from: f64, to: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    const MOST_PANELS: usize = 100;
    static RULE: LazyLock<Rule> = LazyLock::new(|| gauss_legendre(12));
    struct Panel {
        edges: [f64; 3],
        halves: [f64; 2],
        error: f64,
    }
    let panel = |from: f64, to: f64, whole: f64| {
        let edges = [from, from.midpoint(to), to];
        let halves = [0, 1].map(|half| integrate(&RULE, edges[half], edges[half + 1], &integrand));
        Panel { edges, halves, error: (halves[0] + halves[1] - whole).abs() }
    };
    let mut panels = vec![panel(from, to, integrate(&RULE, from, to, &integrand))];
    loop {
        panels.sort_by(|a, b| a.error.total_cmp(&b.error));
        let total: f64 = panels.iter().flat_map(|panel| panel.halves).sum();
        let Panel { edges, halves, error } = panels.pop().expect("there is a panel");
        if error <= 1e-12 * total || panels.len() >= MOST_PANELS {
            return total;
        }
        panels.extend([0, 1].map(|half| panel(edges[half], edges[half + 1], halves[half])));
    }
}

/// The product rule on the unit square for a symmetric function: a node off the diagonal stands
/// for two.
pub(crate) fn symmetric_square(size: usize) -> Vec<((f64, f64), f64)> {
    let rule = gauss_legendre(size);
    let node = |(i, j): (usize, usize)| {
        ((rule[i].0, rule[j].0), rule[i].1 * rule[j].1 * if i == j { 1.0 } else { 2.0 })
    };
    (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).map(node).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_the_powers_that_they_should() {
        for count in [1, 2, 10, 64] {
            let power = 2 * count as i32 - 1;
            let integral = integrate(&gauss_legendre(count), 0.0, 1.0, |t| t.powi(power));
            assert!((integral * f64::from(power + 1) - 1.0).abs() < 1e-12);
        }
        assert!((integrate(&crowded_at_ends(32), 0.0, 4.0, f64::sqrt) - 16.0 / 3.0).abs() < 1e-12);
    }

    #[test]
    fn a_steep_and_tiny_integral_keeps_its_digits() {
        let found = integrate_adaptively(0.0, 1.0, |t| (-300.0 - 900.0 * t).exp());
        assert!((found * 900.0 / (-300.0_f64).exp() - 1.0).abs() < 1e-12);
    }
}
