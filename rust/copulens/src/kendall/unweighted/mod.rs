//! The pair counts of two columns of values, for a tau that needs no ranks afterwards.
//!
//! Put y in the order of (x, y) and sort it stably: the inversions of that sort are the discordant
//! pairs (Knight 1966). Short columns compare all pairs, and long ones are first cut into buckets.

mod long;
mod short;
mod tied;
mod untied;

use std::iter::Sum;

use super::counters::count_inversions;
use super::counts::{PairCounts, pairs_among};
use crate::Result;
use crate::ranks::{Sorter, check_length};
pub(super) use tied::by_table;

/// Up to this many rows, a tau stays on the calling thread and touches no thread pool.
#[doc(hidden)]
pub const SERIAL_ROWS: usize = 20_000;

/// Up to this many rows of one tie, a comparison sort beats the [`Sorter`].
const SHORT_TIE: usize = 48;

/// Counts pairs of rows, and keeps its buffers from one call to the next.
#[derive(Default)]
pub(crate) struct PairCounter {
    sorter: Sorter,
    tie_sorter: Sorter,
    /// The values of y in the order of (x, y).
    arranged: Vec<f64>,
}

/// Numbers of pairs, which add up over buckets.
#[derive(Clone, Copy, Default)]
struct Tally {
    discordant: u64,
    /// In x, in y and in both.
    tied: [u64; 3],
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            discordant: sum.discordant + part.discordant,
            tied: std::array::from_fn(|kind| sum.tied[kind] + part.tied[kind]),
        })
    }
}

impl PairCounter {
    /// The counts of two columns of one length that hold no NaN.
    pub(crate) fn counts(&mut self, x: &[f64], y: &[f64]) -> Result<PairCounts> {
        if let Some(counts) = untied::counts(x, y) {
            return Ok(counts);
        }
        if x.len() <= short::MOST_ROWS {
            return Ok(short::counts(x, y));
        }
        check_length(x.len())?;
        if let Some(counted) = by_table(x, y)? {
            return Ok(counted.counts);
        }
        if let Some(counted) = tied::by_overlap(x, y)? {
            return Ok(counted.counts);
        }
        let tally = if x.len() <= SERIAL_ROWS {
            [self.arrange(x, y)?, count_in_y(&self.arranged, &mut self.sorter)?].into_iter().sum()
        } else {
            long::tally(x, y)?
        };
        Ok(PairCounts::from_discordance(x.len(), tally.discordant, tally.tied))
    }

    /// Fills `arranged`, and counts the pairs that are tied in x and in both.
    fn arrange(&mut self, x: &[f64], y: &[f64]) -> Result<Tally> {
        self.sorter.sort(x)?;
        self.arranged.clear();
        self.arranged.extend(self.sorter.order.iter().map(|&row| y[row as usize]));
        let (mut tally, mut rest) = (Tally::default(), &mut self.arranged[..]);
        for length in run_lengths(&self.sorter.sorted) {
            let tie = rest.split_off_mut(..length).expect("the runs fill the column");
            if length > SHORT_TIE {
                self.tie_sorter.sort(tie)?;
                tie.copy_from_slice(&self.tie_sorter.sorted);
            } else {
                tie.sort_unstable_by(f64::total_cmp);
            }
            tally.tied[0] += pairs_among(length);
            tally.tied[2] += tied_pairs(tie);
        }
        Ok(tally)
    }
}

/// Counts the inversions and the ties of `arranged`.
fn count_in_y(arranged: &[f64], sorter: &mut Sorter) -> Result<Tally> {
    sorter.sort(arranged)?;
    let tied = [0, tied_pairs(&sorter.sorted), 0];
    Ok(Tally { discordant: count_inversions(&sorter.order), tied })
}

fn tied_pairs(sorted: &[f64]) -> u64 {
    run_lengths(sorted).map(pairs_among).sum()
}

/// The lengths of the runs of equal values, or none at all if there is no tie.
fn run_lengths(sorted: &[f64]) -> impl Iterator<Item = usize> {
    let neighbours = sorted.iter().zip(sorted.get(1..).unwrap_or_default());
    let has_ties = neighbours.fold(false, |seen, (a, b)| seen | (a == b));
    (if has_ties { sorted } else { &[] }).chunk_by(|a, b| a == b).map(<[f64]>::len)
}

/// Applies `work` to both columns, on two threads if they are long.
pub(crate) fn on_both<T: Send>(x: &[f64], y: &[f64], work: impl Fn(&[f64]) -> T + Sync) -> [T; 2] {
    if x.len() <= SERIAL_ROWS {
        return [work(x), work(y)];
    }
    rayon::join(|| work(x), || work(y)).into()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{literal_counts, seeded, weighted_pair};

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn every_path_follows_the_definition([x, y, _] in prop_oneof![weighted_pair(90), weighted_pair(700)]) {
            let tally = long::tally(&x, &y).unwrap();
            let by_buckets = PairCounts::from_discordance(x.len(), tally.discordant, tally.tied);
            let counts = PairCounter::default().counts(&x, &y).unwrap();
            let literal = literal_counts(&x, &y, &vec![1.0; x.len()]);
            prop_assert_eq!([counts.concordance, counts.untied_x, counts.untied_y], literal);
            prop_assert_eq!(by_buckets, counts);
        }
    }
}
