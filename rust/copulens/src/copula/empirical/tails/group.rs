//! The joint tails of one group's rows, and how weights on the rows move them.

use super::Tail;
use crate::Result;
use crate::kendall::{PairOrder, Scratch, pairs};
use crate::ranks::{Ranks, map_in_order};
use crate::runtime::checkpoint;

/// Some rows of a column, each with the share of it that counts.
type Members = Vec<(u32, f64)>;

pub(super) struct Group {
    /// Its rows among all.
    pub rows: Vec<u32>,
    pub columns: Vec<Ranks>,
    /// For each pair of columns, tau-b and each row's influence on it.
    pub taus: Vec<(f64, Vec<f64>)>,
}

impl Group {
    pub(super) fn new(rows: Vec<u32>, columns: Vec<Ranks>) -> Result<Self> {
        let pairs: Vec<_> = pairs(columns.len()).collect();
        let taus = map_in_order(pairs.len(), |index| {
            let ((first, second), mut influence) = (pairs[index], vec![0.0; rows.len()]);
            let order = PairOrder::new(&columns[first], &columns[second]);
            let tau = order.jackknife(None, &mut Scratch::default(), &mut influence);
            // The jackknife gives the change from leaving a row out.
            influence.iter_mut().for_each(|term| *term = -*term);
            Ok((tau.expect("no column is constant but for one row"), influence))
        })?;
        Ok(Self { rows, columns, taus })
    }
}

/// One tail of all columns of a group.
pub(super) struct JointTail {
    /// The rows in the tail of one column, `q n`.
    pub size: f64,
    members: Vec<Members>,
    /// The tail dependence of each pair.
    pub estimates: Vec<f64>,
    /// For each pair, the copula's two partial derivatives at the corner of the tail.
    slopes: Vec<[f64; 2]>,
    /// The most rows that share the value at the boundary of the tail, in any column.
    pub largest_tie: usize,
}

impl JointTail {
    pub(super) fn new(group: &Group, tail: Tail, q: f64) -> Result<Self> {
        let rows = group.rows.len();
        let (size, ones) = (q * rows as f64, vec![1.0; rows]);
        // A derivative is a difference over this many rows on each side, or over a larger tie.
        let reach = size * (1.5 / size.powf(0.25)).min(0.75);
        let (mut members, mut boundaries, mut largest_tie) = (Vec::new(), Vec::new(), 1);
        for ranks in &group.columns {
            checkpoint()?;
            members.push(between(ranks, tail, 0.0, size));
            let tie = between(ranks, tail, size * (1.0 - 1e-9), size);
            largest_tie = largest_tie.max(tie.len());
            let is_wide = tie.len() as f64 > reach.max(1.0);
            let mut near =
                if is_wide { tie } else { between(ranks, tail, size - reach, size + reach) };
            let total: f64 = near.iter().map(|(_, share)| share).sum();
            near.iter_mut().for_each(|(_, share)| *share /= total);
            boundaries.push(near);
        }
        let joint = overlaps(&members, &members, &ones)?;
        let (first, second) =
            (overlaps(&boundaries, &members, &ones)?, overlaps(&members, &boundaries, &ones)?);
        Ok(Self {
            size,
            members,
            estimates: joint.into_iter().map(|rows| (rows / size).min(1.0)).collect(),
            slopes: first.into_iter().zip(second).map(<[f64; 2]>::from).collect(),
            largest_tie,
        })
    }

    /// The change in each pair's estimate under `weights` of mean 1.
    ///
    /// Weight that enters the tail of one column moves its quantile, which pushes other rows out.
    /// The derivatives account for that. Ranking the weighted rows again would too, but it adds the
    /// noise of the few rows at the boundary, and so overstates the variance.
    pub(super) fn errors(&self, weights: &[f64]) -> Result<Vec<f64>> {
        let gain = |members: &Members| {
            members.iter().map(|&(row, share)| share * weights[row as usize]).sum::<f64>()
                - self.size
        };
        let gains: Vec<f64> = self.members.iter().map(gain).collect();
        let mut errors = overlaps(&self.members, &self.members, weights)?;
        for (pair, (first, second)) in pairs(gains.len()).enumerate() {
            let pushed = self.slopes[pair][0] * gains[first] + self.slopes[pair][1] * gains[second];
            errors[pair] = (errors[pair] - pushed) / self.size - self.estimates[pair];
        }
        Ok(errors)
    }

    /// The influence of each of the group's `rows` on the sum of the estimates, up to scale and shift.
    pub(super) fn influence(&self, rows: usize) -> Vec<f64> {
        let mut slopes = vec![0.0; self.members.len()];
        for ((first, second), own) in pairs(slopes.len()).zip(&self.slopes) {
            slopes[first] += own[0];
            slopes[second] += own[1];
        }
        let (mut influence, mut earlier) = (vec![0.0; rows], vec![0.0; rows]);
        for (members, slope) in self.members.iter().zip(slopes) {
            for &(row, share) in members {
                influence[row as usize] += share * (earlier[row as usize] - slope);
                earlier[row as usize] += share;
            }
        }
        influence
    }
}

/// The rows of a column whose ranks, counted from the end of `tail`, lie from `start` to `end`. The
/// rows of a tie share its ranks evenly.
fn between(ranks: &Ranks, tail: Tail, start: f64, end: f64) -> Members {
    let (mut members, mut passed) = (Vec::new(), 0.0);
    for depth in 0..ranks.n_levels() {
        let level = if tail == Tail::Lower { depth } else { ranks.n_levels() - 1 - depth };
        let rows = &ranks.order()[ranks.span(level)];
        let count = rows.len() as f64;
        let share = (end.min(passed + count) - start.max(passed)) / count;
        if share > 0.0 {
            members.extend(rows.iter().map(|&row| (row, share)));
        }
        passed += count;
        if passed >= end {
            break;
        }
    }
    members
}

/// For each pair of columns, the weight that is both in `firsts` of the one and `seconds` of the other.
fn overlaps(firsts: &[Members], seconds: &[Members], weights: &[f64]) -> Result<Vec<f64>> {
    let (mut inside, mut found) = (vec![0.0; weights.len()], Vec::new());
    for (first, own) in firsts[..firsts.len() - 1].iter().enumerate() {
        checkpoint()?;
        for &(row, share) in own {
            inside[row as usize] = share * weights[row as usize];
        }
        let overlap = |other: &Members| {
            other.iter().map(|&(row, share)| share * inside[row as usize]).sum::<f64>()
        };
        found.extend(seconds[first + 1..].iter().map(overlap));
        own.iter().for_each(|&(row, _)| inside[row as usize] = 0.0);
    }
    Ok(found)
}
