//! Pairs of variables that are so dependent, either way, that the errors of their estimated margins
//! may exceed their true differences.
//!
//! Margins that move alike have like errors, which cancel. The constants rest on the study
//! `close_pairs`, in `docs/calibration/simplifying.md`.

use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// A pair is close if its pseudo-observations differ by less, on average. Its tau is then over 0.83.
const CLOSE_GAP: f64 = 0.06;
/// At the edges of a covariate, where margins are known least well, that is so from a tau of 0.7.
const EDGE_GAP: f64 = 0.11;
/// Its margins move unalike if its plain ranks differ by over this many times as much.
const UNLIKE_RATIO: f64 = 2.0;
/// So many evenly spaced rows show both gaps well enough.
const AMPLE_ROWS: usize = 1000;

/// The pairs of columns of pseudo-observations whose [`gap`] is under `most`, each with that gap.
pub(crate) fn closer_than(u: &[Vec<f64>], most: f64) -> Result<Vec<((usize, usize), f64)>> {
    let mut found = Vec::new();
    for pair in (0..u.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        checkpoint()?;
        found.extend(gap(u, pair, most).map(|gap| (pair, gap)));
    }
    Ok(found)
}

/// The mean distance of one variable from another or from its mirror image, if under `most`.
fn gap(u: &[Vec<f64>], (first, second): (usize, usize), most: f64) -> Option<f64> {
    let rows = u[first].len() as f64;
    [1.0, -1.0].into_iter().find_map(|sign: f64| {
        let add = |sum: f64, (a, b): (&f64, &f64)| {
            Some(sum + (a - 0.5 - sign * (b - 0.5)).abs()).filter(|&sum| sum < most * rows)
        };
        Some(u[first].iter().zip(&u[second]).try_fold(0.0, add)? / rows)
    })
}

/// The least gap, once the margins are adjusted, of a pair whose margins move unalike.
#[derive(Clone, Copy)]
pub(crate) struct UnlikeMargins(f64);

impl UnlikeMargins {
    /// Both functions give the entry at a row and a column of a table of this shape.
    pub(crate) fn new(
        (rows, columns): (usize, usize),
        adjusted: &dyn Fn(usize, usize) -> f64,
        plain: &dyn Fn(usize, usize) -> f64,
    ) -> Result<Self> {
        let ranked = |entry: &dyn Fn(usize, usize) -> f64| -> Result<Vec<_>> {
            let chosen = || (0..rows).step_by(rows.div_ceil(AMPLE_ROWS));
            let values = |column| Vec::from_iter(chosen().map(|row| entry(row, column)));
            (0..columns).map(|k| Ok(Ranks::new(&values(k))?.pseudo_observations())).collect()
        };
        let close = closer_than(&ranked(adjusted)?, EDGE_GAP)?;
        let plain = if close.is_empty() { Vec::new() } else { ranked(plain)? };
        // Ranks are only known to one row.
        let step = 1.0 / rows.min(AMPLE_ROWS) as f64;
        let is_unlike =
            |&(pair, own): &(_, f64)| gap(&plain, pair, UNLIKE_RATIO * own + step).is_none();
        Ok(Self(close.into_iter().filter(is_unlike).map(|(_, gap)| gap).fold(1.0, f64::min)))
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
