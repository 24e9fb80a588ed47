//! The variance by which the paper's smooth statistic is divided.

use crate::numeric::{mean, variance_about};
use crate::ranks::Ranks;
use crate::{Error, Result};

/// The variance of the scaled difference between two samples' first coefficients.
pub(super) fn of_first_term(first: &[Ranks], second: &[Ranks], paired: bool) -> Result<f64> {
    let (first, second) = (influences(first), influences(second));
    let found = if paired {
        variance(&first.iter().zip(&second).map(|(a, b)| a - b).collect::<Vec<_>>())
    } else {
        let share = first.len() as f64 / (first.len() + second.len()) as f64;
        (1.0 - share) * variance(&first) + share * variance(&second)
    };
    if found > 1e-20 { Ok(found) } else { Err(Error::SingularCovariance) }
}

/// Each row's influence on the first coefficient, but for a constant.
fn influences(columns: &[Ranks]) -> Vec<f64> {
    let centred = |ranks: &Ranks| -> Vec<f64> {
        ranks.pseudo_observations().into_iter().map(|value| 2.0 * value - 1.0).collect()
    };
    let (left, right) = (centred(&columns[0]), centred(&columns[1]));
    let mut found: Vec<f64> = left.iter().zip(&right).map(|(a, b)| 3.0 * a * b).collect();
    for (ranks, other) in [(&columns[0], &right), (&columns[1], &left)] {
        let mut at_or_above = 0.0;
        for level in (0..ranks.n_levels()).rev() {
            let rows = ranks.order()[ranks.span(level)].iter().map(|&row| row as usize);
            at_or_above += rows.clone().map(|row| other[row]).sum::<f64>();
            rows.for_each(|row| found[row] += 6.0 * at_or_above / other.len() as f64);
        }
    }
    found
}

fn variance(values: &[f64]) -> f64 {
    variance_about(values, mean(values))
}
