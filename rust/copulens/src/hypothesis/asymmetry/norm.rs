//! The size of an antisymmetric function on a square grid, from its values on one side.

use crate::numeric::dot;

/// A smaller difference is rounding error, by which exactly symmetric data must not be judged.
const ROUNDING: f64 = 1e-10;

/// The norm that turns a difference between two surfaces into a statistic.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Norm {
    /// Cramér-von Mises: the root of the mean square.
    #[default]
    Cvm,
    /// Kolmogorov-Smirnov: the largest absolute value.
    Ks,
}

/// The line `height + slope * t`.
#[derive(Clone, Copy)]
struct Line {
    height: f64,
    slope: f64,
}

impl Line {
    fn at(self, step: f64) -> f64 {
        self.height + self.slope * step
    }
}

impl Norm {
    pub(super) fn of(self, half: &[f64], grid_size: usize) -> f64 {
        let size = match self {
            Self::Cvm => (2.0 * dot(half, half)).sqrt() / grid_size as f64,
            Self::Ks => half.iter().fold(0.0, |most, value| value.abs().max(most)),
        };
        if size < ROUNDING { 0.0 } else { size }
    }

    /// The `t` at which `values + t * direction` has the least norm.
    pub(super) fn best_step(self, values: &[f64], direction: &[f64]) -> f64 {
        let length = dot(direction, direction);
        match self {
            _ if length == 0.0 => 0.0,
            Self::Cvm => -dot(values, direction) / length,
            Self::Ks => minimax_step(values, direction),
        }
    }
}

/// The largest absolute value is the upper envelope of lines in `t`. This crosses a falling one
/// with a rising one, and replaces one of them by the highest line there until none is higher.
fn minimax_step(values: &[f64], direction: &[f64]) -> f64 {
    let highest = |size: &dyn Fn(f64, f64) -> f64| {
        let (mut most, mut line) = (-1.0, Line { height: 0.0, slope: 0.0 });
        for (&value, &slope) in values.iter().zip(direction) {
            let signed = size(value, slope);
            if signed.abs() > most {
                let sign = signed.signum();
                (most, line) = (signed.abs(), Line { height: sign * value, slope: sign * slope });
            }
        }
        line
    };
    let mut rising = highest(&|_, slope| slope);
    let mut falling = Line { height: -rising.height, slope: -rising.slope };
    let mut step = 0.0;
    for _ in 0..100 {
        step = (falling.height - rising.height) / (rising.slope - falling.slope);
        let line = highest(&|value, slope| value + slope * step);
        if line.slope == 0.0 || line.at(step) <= rising.at(step).max(falling.at(step)) {
            break;
        }
        *(if line.slope > 0.0 { &mut rising } else { &mut falling }) = line;
    }
    step
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn no_step_beats_the_best(lines in prop::collection::vec((-9.0..9.0, -3..4), 1..80)) {
            let (values, slopes): (Vec<f64>, Vec<i32>) = lines.into_iter().unzip();
            let direction: Vec<f64> = slopes.into_iter().map(f64::from).collect();
            for norm in [Norm::Cvm, Norm::Ks] {
                let at = |step: f64| {
                    let moved = values.iter().zip(&direction).map(|(v, d)| v + step * d);
                    norm.of(&moved.collect::<Vec<_>>(), 5)
                };
                let least = at(norm.best_step(&values, &direction));
                prop_assert!((-1000..1000).all(|step| least <= at(f64::from(step) / 100.0) + 1e-12));
            }
        }
    }
}
