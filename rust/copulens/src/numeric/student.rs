//! Student's t distribution, accurate far into its tails.

use std::f64::consts::PI;
use std::sync::OnceLock;

use statrs::function::beta::{beta_reg, ln_beta};

use super::distributions::{normal_cdf, normal_quantile};

#[derive(Debug, Clone, Copy)]
pub(crate) struct StudentDistribution {
    pub df: f64,
    log_peak: f64,
}

impl StudentDistribution {
    pub(crate) fn new(df: f64) -> Self {
        Self { df, log_peak: -ln_beta(df / 2.0, 0.5) - 0.5 * df.ln() }
    }

    pub(crate) fn log_density(&self, x: f64) -> f64 {
        self.log_peak - (self.df + 1.0) / 2.0 * (x * x / self.df).ln_1p()
    }

    pub(crate) fn cdf(&self, x: f64) -> f64 {
        if x < 0.0 { self.tail(-x) } else { 1.0 - self.tail(x) }
    }

    /// The probability above `x`, which is not negative.
    fn tail(&self, x: f64) -> f64 {
        let (df, square) = (self.df, x * x);
        if df == 4.0 {
            // With c = x / sqrt(4 + x²), the tail is (1 - c)² (2 + c) / 4.
            let root = (4.0 + square).sqrt();
            let rest = 4.0 / (root * (root + x));
            rest * rest * (3.0 - rest) / 4.0
        } else if df <= 30.0 && df == f64::from(df as u8) && square < 9.0 {
            0.5 - self.whole_df_body(x)
        } else if square < 1.0 {
            0.5 - 0.5 * beta_reg(0.5, df / 2.0, square / (df + square))
        } else {
            0.5 * beta_reg(df / 2.0, 0.5, df / (df + square))
        }
    }

    /// The probability between 0 and `x`, by the finite series that whole degrees of freedom have.
    /// The tail would lose its digits if it were taken from this far out.
    fn whole_df_body(&self, x: f64) -> f64 {
        let (df, inverse) = (self.df as u32, (self.df + x * x).recip());
        let (mut term, mut sum) = (1.0, 0.0);
        for k in (2 + df % 2..=df).step_by(2).map(f64::from) {
            sum += term;
            term *= (k - 1.0) / k * self.df * inverse;
        }
        if df % 2 == 0 {
            0.5 * x * inverse.sqrt() * sum
        } else {
            let root = self.df.sqrt();
            ((x / root).atan() + x * root * inverse * sum) / PI
        }
    }

    pub(crate) fn quantile(&self, probability: f64) -> f64 {
        let tail = probability.min(1.0 - probability);
        // Any further out, the square of the quantile could overflow, or the tail underflow.
        let tail =
            if tail < 1e-100 { tail.max(1e-100_f64.powf(self.df)).max(1e-290) } else { tail };
        let normal = -normal_quantile(tail);
        let mut x = normal * (1.0 + (normal * normal + 1.0) / (4.0 * self.df));
        if self.df == 4.0 && tail < 0.45 {
            let root = (4.0 * tail * (1.0 - tail)).sqrt();
            return (2.0 * ((root.acos() / 3.0).cos() / root - 1.0).sqrt())
                .copysign(probability - 0.5);
        }
        // Newton's method: the tail is convex near 0, and concave on logarithmic axes.
        for _ in 0..50 {
            let (found, old) = (self.tail(x), x);
            let reach = (found.ln() - self.log_density(x)).exp();
            x = if tail > 0.25 {
                x + reach * (1.0 - tail / found)
            } else {
                x * ((found / tail).ln() * reach / x).exp()
            };
            if (x - old).abs() <= 1e-8 * x.abs() + 1e-14 {
                break;
            }
        }
        x.copysign(probability - 0.5)
    }
}

/// The terms of one Chebyshev series.
const TERMS: usize = 14;
/// Each series covers one unit of the normal quantile. Beyond them all, quantiles are solved for.
const PIECES: usize = 6;

/// Many quantiles of one distribution, some twenty times quicker than solving for each.
///
/// With `z` the normal quantile and `x` Student's, `ln(1 + x² / df) / z²` is a smooth function of
/// `z`. It is interpolated in pieces, each of which is built when it is first needed.
pub(crate) struct StudentQuantiles {
    distribution: StudentDistribution,
    series: [OnceLock<[f64; TERMS]>; PIECES],
}

impl StudentQuantiles {
    pub(crate) fn new(distribution: StudentDistribution) -> Self {
        Self { distribution, series: Default::default() }
    }

    pub(crate) fn at(&self, probability: f64) -> f64 {
        let z = -normal_quantile(probability.min(1.0 - probability));
        let piece = z as usize;
        // Four degrees of freedom have a closed form.
        if piece >= PIECES || self.distribution.df == 4.0 {
            return self.distribution.quantile(probability);
        }
        let series = self.series[piece].get_or_init(|| self.fit(piece));
        let t = 2.0 * (z - piece as f64) - 1.0;
        // Clenshaw's recurrence.
        let (mut last, mut older) = (0.0, 0.0);
        for degree in (1..TERMS).rev() {
            (last, older) = (series[degree] - older + 2.0 * t * last, last);
        }
        let ratio = series[0] / 2.0 - older + t * last;
        (self.distribution.df * (ratio * z * z).exp_m1()).sqrt().copysign(probability - 0.5)
    }

    fn fit(&self, piece: usize) -> [f64; TERMS] {
        let mut series = [0.0; TERMS];
        for node in 0..TERMS {
            let t = (PI * (node as f64 + 0.5) / TERMS as f64).cos();
            let z = piece as f64 + (t + 1.0) / 2.0;
            let x = self.distribution.quantile(normal_cdf(-z));
            let value = (x * x / self.distribution.df).ln_1p() / (z * z) * 2.0 / TERMS as f64;
            let (mut older, mut polynomial) = (t, 1.0);
            for term in &mut series {
                *term += value * polynomial;
                (older, polynomial) = (polynomial, 2.0 * t * polynomial - older);
            }
        }
        series
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numeric::quadrature::integrate_adaptively;
    use crate::testing::seeded;

    /// One for each branch of the tail.
    const DEGREES: [f64; 9] = [1.0, 2.0, 2.5, 4.0, 7.0, 12.0, 30.0, 47.3, 1000.0];

    fn is_close(found: f64, expected: f64, tolerance: f64) -> bool {
        (found - expected).abs() <= tolerance * expected.abs()
    }

    #[test]
    fn one_and_two_degrees_of_freedom_equal_their_closed_forms() {
        let [cauchy, two] = [1.0, 2.0].map(StudentDistribution::new);
        for p in [1e-90, 1e-12, 0.01, 0.3, 0.49, 0.8] {
            let x = -1.0 / (PI * p).tan();
            assert!(is_close(cauchy.quantile(p), x, 1e-11) && is_close(cauchy.cdf(x), p, 1e-11));
            assert!(is_close(cauchy.log_density(x), -(PI * (1.0 + x * x)).ln(), 1e-12));
            let x = (2.0 * p - 1.0) / (2.0 * p * (1.0 - p)).sqrt();
            assert!(is_close(two.quantile(p), x, 1e-11) && is_close(two.cdf(x), p, 1e-11));
        }
    }

    #[test]
    fn the_tail_is_the_integral_of_the_density() {
        for student in DEGREES.map(StudentDistribution::new) {
            for x in [0.2, 0.99, 1.01, 2.9, 3.1, 20.0] {
                let beyond = |t: f64| student.log_density(x / t).exp() * x / (t * t);
                let tail = integrate_adaptively(0.0, 1.0, beyond);
                assert!(is_close(student.cdf(-x), tail, 1e-9), "{student:?} {x}");
                assert!(is_close(student.cdf(x), 1.0 - tail, 1e-9));
            }
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn quantiles_invert_the_distribution_function(near in 0.0..10.0, far in 10.0..280.0) {
            for student in DEGREES.map(StudentDistribution::new) {
                let many = StudentQuantiles::new(student);
                for p in [near, f64::min(far, 99.0 * student.df)].map(|power| 0.1_f64.powf(power)) {
                    prop_assert!(is_close(student.cdf(student.quantile(p)), p, 1e-9));
                    prop_assert!(is_close(many.at(p), student.quantile(p), 1e-10));
                }
            }
        }
    }
}
