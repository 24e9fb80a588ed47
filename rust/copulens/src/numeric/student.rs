//! Student's t distribution, accurate far into its tails.

use statrs::function::beta::{beta_reg, ln_beta};

use super::distributions::normal_quantile;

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
            let gap = 4.0 / (root * (root + x));
            gap * gap * (3.0 - gap) / 4.0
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
            ((x / root).atan() + x * root * inverse * sum) / std::f64::consts::PI
        }
    }

    pub(crate) fn quantile(&self, probability: f64) -> f64 {
        // Any further out, the square of the quantile could overflow.
        let tail = probability.min(1.0 - probability).max(1e-100);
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
