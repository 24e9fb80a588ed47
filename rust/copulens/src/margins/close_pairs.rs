//! Pairs of variables that are so dependent, either way, that the errors of their estimated margins
//! may exceed their true differences.
//!
//! Margins that move alike have like errors, which cancel. The constants rest on the study
//! `close_pairs`, in `docs/calibration/simplifying.md`.

use crate::Result;
use crate::numeric::{between_groups, dot};
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// A pair is close if its pseudo-observations differ by less, on average. Its tau is then over 0.83.
const CLOSE_GAP: f64 = 0.06;
/// At the edges of a covariate, where margins are known least well, that is so from a tau of 0.7.
const EDGE_GAP: f64 = 0.11;
/// Its margins move unalike if its plain ranks differ by over this many times as much.
const UNLIKE_RATIO: f64 = 2.0;
/// They also do if the bins of a covariate explain this share of the variance of that difference,
/// beyond the [`CHANCE_SHARE`] over the number of rows that chance hardly exceeds.
const UNLIKE_SHARE: f64 = 0.04;
const CHANCE_SHARE: f64 = 30.0;
const BINS: usize = 10;
/// So many evenly spaced rows show all this well enough.
const AMPLE_ROWS: usize = 1000;

/// Two columns of pseudo-observations.
pub(crate) struct ClosePair {
    pub first: usize,
    pub second: usize,
    /// -1 if one is close to the mirror image of the other, and else 1.
    pub sign: f64,
    /// Their mean distance.
    gap: f64,
}

impl ClosePair {
    fn differences(&self, u: &[Vec<f64>]) -> impl Iterator<Item = f64> {
        u[self.first].iter().zip(&u[self.second]).map(|(a, b)| a - 0.5 - self.sign * (b - 0.5))
    }

    /// `plain` holds the plain pseudo-observations, and `bins` each covariate's bin of those rows.
    fn moves_unalike(&self, plain: &[Vec<f64>], bins: &[Vec<u32>]) -> bool {
        let (differences, rows) = (Vec::from_iter(self.differences(plain)), plain[0].len() as f64);
        let most = (UNLIKE_SHARE + CHANCE_SHARE / rows) * dot(&differences, &differences);
        // Ranks are only known to one row.
        differences.iter().map(|own| own.abs()).sum::<f64>() > UNLIKE_RATIO * self.gap * rows + 1.0
            || bins
                .iter()
                .any(|bins| between_groups(&differences, bins, BINS) > most + rows.powi(-2))
    }
}

/// The pairs of columns of pseudo-observations whose gap is under `most`.
pub(crate) fn closer_than(u: &[Vec<f64>], most: f64) -> Result<Vec<ClosePair>> {
    let mut found = Vec::new();
    for (first, second) in (0..u.len()).flat_map(|a| (0..a).map(move |b| (b, a))) {
        checkpoint()?;
        let rows = u[first].len() as f64;
        found.extend([1.0, -1.0].into_iter().find_map(|sign| {
            let pair = ClosePair { first, second, sign, gap: 0.0 };
            let add = |sum: f64, own: f64| Some(sum + own.abs()).filter(|&sum| sum < most * rows);
            let gap = pair.differences(u).try_fold(0.0, add)? / rows;
            Some(ClosePair { gap, ..pair })
        }));
    }
    Ok(found)
}

/// The least gap, once the margins are adjusted, of a pair whose margins move unalike.
#[derive(Clone, Copy)]
pub(crate) struct UnlikeMargins(f64);

impl UnlikeMargins {
    /// Looks at some `rows` of `width` variables. `adjusted` takes an index of `rows` and a column,
    /// and `plain` a row and a column. `z` holds the ranks of the covariates in all rows.
    pub(crate) fn new(
        (rows, width): (&[u32], usize),
        adjusted: &dyn Fn(usize, usize) -> f64,
        plain: &dyn Fn(usize, usize) -> f64,
        z: &[Ranks],
    ) -> Result<Self> {
        let chosen = || (0..rows.len()).step_by(rows.len().div_ceil(AMPLE_ROWS));
        let ranked = |entry: &dyn Fn(usize, usize) -> f64| -> Result<Vec<_>> {
            let values = |column| Vec::from_iter(chosen().map(|index| entry(index, column)));
            (0..width).map(|k| Ok(Ranks::new(&values(k))?.pseudo_observations())).collect()
        };
        let close = closer_than(&ranked(adjusted)?, EDGE_GAP)?;
        if close.is_empty() {
            return Ok(Self(1.0));
        }
        let plain = ranked(&|index, column| plain(rows[index] as usize, column))?;
        let bin = |z: &Ranks, index: usize| {
            let span = z.span(z.levels()[rows[index] as usize] as usize);
            (z.pseudo_observation(&span) * BINS as f64) as u32
        };
        let bins: Vec<_> =
            z.iter().map(|z| chosen().map(|index| bin(z, index)).collect()).collect();
        let unlike = close.iter().filter(|pair| pair.moves_unalike(&plain, &bins));
        Ok(Self(unlike.map(|pair| pair.gap).fold(1.0, f64::min)))
    }

    /// The closer of two findings.
    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub(crate) fn spoil_edges(self) -> bool {
        self.0 < EDGE_GAP
    }

    pub(crate) fn warning(self) -> Option<String> {
        let reason = "two columns of x are very dependent given z, but their margins move unalike, so \
            errors in those can pass for a change; subtract your own model of the margins first";
        (self.0 < CLOSE_GAP).then(|| reason.into())
    }
}
