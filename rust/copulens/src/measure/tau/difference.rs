//! The bias of the jackknife's variance for a difference of two taus in the same rows.

use crate::Result;
use crate::kendall::PairOrder;
use crate::measure::Column;
use crate::measure::leave_two_out::LEAST_VARIANCE_SHARE;
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// Beyond this many rows the bias of the jackknife is negligible, and not worth all pairs of rows.
const MOST_CORRECTED_ROWS: usize = 2000;

/// The jackknife counts twice the part of the variance that belongs to pairs of rows and not to
/// single rows (Efron and Stein, 1981).
pub(super) fn variance([[a, b], [c, d]]: [[Column; 2]; 2], jackknife: f64) -> Result<f64> {
    if a.ranks.len() > MOST_CORRECTED_ROWS {
        return Ok(jackknife);
    }
    let tau =
        |x: Column, y: Column| PairOrder::new(x.ranks, y.ranks).counts().map(|all| all.tau_b());
    let of_pairs = pair_variance([a, b, c, d].map(|own| own.ranks), [tau(a, b)?, tau(c, d)?])?;
    let n = a.ranks.len() as f64;
    let unbiased = jackknife * (n - 2.0) / (n - 3.0) - 2.0 * of_pairs / ((n - 2.0) * (n - 3.0));
    Ok(unbiased.max(LEAST_VARIANCE_SHARE * jackknife))
}

/// The variance, over all pairs of rows, of one pair's linear part in the difference of the taus.
fn pair_variance(ranks: [&Ranks; 4], taus: [f64; 2]) -> Result<f64> {
    let rows = ranks[0].len();
    let all = (rows * (rows - 1) / 2) as f64;
    let untied_share = |ranks: &Ranks| {
        1.0 - ranks.ties().map(|tie| tie.len() * (tie.len() - 1) / 2).sum::<usize>() as f64 / all
    };
    let shares = ranks.map(untied_share);
    // Each pair of rows has one of 3⁴ patterns of signs.
    let mut counts = [0_u32; 81];
    let (mut patterns, levels) = (vec![0_u8; rows], ranks.map(Ranks::levels));
    for row in 1..rows {
        checkpoint()?;
        patterns[..row].fill(0);
        for levels in levels {
            let own = levels[row];
            for (pattern, &other) in patterns[..row].iter_mut().zip(levels) {
                *pattern = 3 * *pattern + u8::from(other >= own) + u8::from(other > own);
            }
        }
        patterns[..row].iter().for_each(|&pattern| counts[usize::from(pattern)] += 1);
    }
    let part = |pattern: usize, pair: usize| {
        let sign = |column: usize| (pattern / 3_usize.pow(3 - column as u32) % 3) as f64 - 1.0;
        let (a, b, x, y) =
            (sign(2 * pair), sign(2 * pair + 1), shares[2 * pair], shares[2 * pair + 1]);
        a * b / (x * y).sqrt() - taus[pair] / 2.0 * (a.abs() / x + b.abs() / y)
    };
    let square = |(pattern, count): (usize, u32)| {
        f64::from(count) * (part(pattern, 0) - part(pattern, 1)).powi(2)
    };
    Ok(counts.into_iter().enumerate().map(square).sum::<f64>() / all)
}
