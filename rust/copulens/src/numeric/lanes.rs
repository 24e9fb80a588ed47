//! Sixteen single-precision numbers side by side, with functions that compile to vector code.
//!
//! They use no fused operation, so every instruction set gives the same bits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

pub(crate) const LANES: usize = 16;
pub(crate) type Lanes = [f32; LANES];

/// [`exp`] takes anything beyond this as this.
pub(crate) const LARGEST_EXPONENT: f32 = 70.0;

#[inline(always)]
pub(crate) fn lanes(mut of: impl FnMut(usize) -> f32) -> Lanes {
    let mut found = [0.0; LANES];
    for (lane, value) in found.iter_mut().enumerate() {
        *value = of(lane);
    }
    found
}

/// Joins all lanes in a fixed order, half at a time.
#[inline(always)]
pub(crate) fn folded(mut values: Lanes, join: impl Fn(f32, f32) -> f32) -> f32 {
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            values[lane] = join(values[lane], values[lane + half]);
        }
    }
    values[0]
}

/// The same items, in a loop that the compiler leaves whole. It would otherwise vectorise across the
/// items, with gathers, and not across the lanes of each.
#[inline(always)]
pub(crate) fn each<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    items.into_iter().inspect(|_| std::hint::black_box(()))
}

/// Unlike `max`, it is one instruction.
#[inline(always)]
pub(crate) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The exponential, to a relative error of 2e-5.
#[inline(always)]
pub(crate) fn exp(value: f32) -> f32 {
    // Adding it leaves the nearest whole number in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let power = -greater(-greater(value, -LARGEST_EXPONENT), -LARGEST_EXPONENT) * LOG2_E;
    let rounded = power + ROUNDER;
    let rest = (power - (rounded - ROUNDER)) * LN_2;
    let series = 1.0 + rest * (0.999_96 + rest * (0.500_02 + rest * (0.167_92 + rest * 0.041_66)));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// The logarithm of a positive, normal number, to an absolute error of 2e-5.
#[inline(always)]
pub(crate) fn ln(value: f32) -> f32 {
    let exponent = (value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_equal_the_standard_functions() {
        for value in (-6999..7000).map(|step| step as f32 / 100.0) {
            assert!((exp(value) / value.exp() - 1.0).abs() < 2e-5, "{value}");
            assert!((ln(value.exp()) - value).abs() < 2e-5, "{value}");
        }
        assert_eq!(exp(f32::NEG_INFINITY), exp(-LARGEST_EXPONENT));
    }
}
