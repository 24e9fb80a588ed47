//! References in which the values that matter are rare.
//!
//! A few coincidences of rare values then carry nearly all the variance of the scores. A reference
//! that happens to hold none would make the first one look impossible. So it counts as holding
//! one row more of each kind, as in Laplace's rule of succession: in its moments, in the rows that
//! are drawn from it, and in the moments of each replicate.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::Result;
use crate::ranks::{RankedColumn, map_in_order};
use crate::resample::Stream;

/// A column's other values are rare if its commonest one has more than this share of the rows.
const COMMON_SHARE: f64 = 0.5;
/// A reference in which a pair expects this many coincidences by chance shows their variance by
/// itself: see the study `monitor_rare_level`.
const AMPLE_COINCIDENCES: f64 = 20.0;

/// Each column that takes part, with the values that it can have in a coincidence: the rare ones,
/// or all if it has none.
pub(super) struct RareValues(Vec<(usize, Vec<f64>)>);

impl RareValues {
    /// Whether the `ranked` columns of a reference hold too few coincidences. As for the window, the
    /// median column decides, so one rare column does not slow the watch of many others.
    pub(super) fn are_scarce(ranked: &[RankedColumn]) -> bool {
        let share = |own: &RankedColumn| own.n_varied() as f64 / own.n_values() as f64;
        let mut shares = Vec::from_iter(ranked.iter().map(share));
        shares.sort_by(f64::total_cmp);
        let middle = (shares.len() - 1) / 2;
        let expected = ranked[0].ranks.len() as f64 * shares[middle] * shares[middle + 1];
        shares[middle] < 1.0 - COMMON_SHARE && expected < AMPLE_COINCIDENCES
    }

    pub(super) fn of(reference: &[Vec<f64>], watched: &[usize]) -> Result<Self> {
        let of_column = |index: usize| {
            let mut values = reference[watched[index]].clone();
            values.retain(|value| !value.is_nan());
            // A value that over half of the rows have is their median.
            let (count, mut sorted) = (values.len(), values.clone());
            let median = *sorted.select_nth_unstable_by(count / 2, f64::total_cmp).1;
            let tied = values.iter().filter(|&&value| value == median).count();
            values.retain(|&value| value != median || tied as f64 <= COMMON_SHARE * count as f64);
            Ok((watched[index], values))
        };
        map_in_order(watched.len(), of_column).map(Self)
    }

    /// Puts them into the `drawn` columns, and returns the rows that got any. For every reference
    /// of so many `rows`, there is one in which all columns have one, and two in which one column has.
    pub(super) fn add_to(
        &self,
        drawn: &mut [Vec<f64>],
        rows: usize,
        stream: &mut Stream,
    ) -> Vec<usize> {
        let (length, mut added) = (drawn[0].len(), Vec::new());
        for start in (0..length).step_by(rows) {
            for count in [self.0.len(), 1, 1] {
                let row = start + stream.random_range(0..rows);
                if row >= length {
                    continue;
                }
                let first = stream.random_range(0..=self.0.len() - count);
                for (column, values) in &self.0[first..][..count] {
                    drawn[*column][row] = *values.choose(stream).expect("the column varies");
                }
                added.push(row);
            }
        }
        added
    }
}
