//! Order and ties: computed once per column, and shared by everything else.

mod coder;
mod column;
mod counted;
mod faults;
mod groups;
mod keys;
mod ordered;
mod sort;
mod sorter;
mod sparse;
mod strips;
mod tied;
mod view;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Mutex;

use ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder};
use rand::Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::error::require;
use crate::runtime::{checkpoint, collect_rows, extend_by_rows};
use crate::{Error, Result};
pub use coder::Number;
pub(crate) use coder::{Coder, MOST_CODES, distinct_values, level_of};
pub(crate) use column::RankedColumn;
pub use faults::Fault;
pub(crate) use groups::FEWEST_ROWS;
pub use groups::Groups;
pub(crate) use keys::{hash_rows, mix, row_keys};
pub(crate) use ordered::OrderedColumn;
pub(crate) use sorter::Sorter;
pub use sparse::SparseColumns;
pub(crate) use strips::{FEWEST_STRIP_COLUMNS, MOST_EXPANDED_VALUES};
pub(crate) use tied::{TiedColumn, is_half_zeros};
pub use view::DataView;

/// Rows are numbered in 32 bits, and differences of counts must fit in 32 signed bits.
const MOST_ROWS: usize = 1 << 30;
/// On fewer rows, a new [`Sorter`] spends more on its buffers than it saves.
const FEWEST_SORTER_ROWS: usize = 128;
/// Marks a row that a subset leaves out.
const LEFT_OUT: u32 = u32::MAX;

/// The order of one column. Its distinct values are its *levels*, numbered upward from 0.
#[derive(Debug, Clone)]
pub(crate) struct Ranks {
    order: Vec<u32>,
    levels: Vec<u32>,
    /// Where each level starts in `order`, and then its length. Empty if there are no ties.
    starts: Vec<u32>,
    /// The positions in `order` of each level that has more than one row.
    ties: Vec<Range<u32>>,
}

impl Ranks {
    /// Ranks values that hold no NaN.
    pub(crate) fn new(values: &[f64]) -> Result<Self> {
        check_length(values.len())?;
        if !(FEWEST_SORTER_ROWS..=sorter::MOST_ROWS).contains(&values.len()) {
            return Self::from_entries(&sort::sort_floats(values)?);
        }
        let mut sorter = Sorter::default();
        sorter.sort(values)?;
        let Sorter { order, sorted, .. } = sorter;
        Self::from_order(order, |position| sorted[position] != sorted[position - 1], checkpoint)
    }

    pub(crate) fn of_integers(values: &[i64]) -> Result<Self> {
        check_length(values.len())?;
        Self::from_entries(&sort::sort_integers(values)?)
    }

    /// Ranks the values of the column at position `column`, refusing NaN.
    pub(crate) fn checked(values: &[f64], column: usize) -> Result<Self> {
        if has_nan(values) {
            return Err(Error::MissingValue { column });
        }
        Self::new(values)
    }

    /// Ranks each column of `x`.
    pub(crate) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        map_in_order(x.ncols(), |column| Self::checked(&contiguous(x.column(column)), column))
    }

    /// Ranks each column of `x` among the given rows, which are numbered from 0 again.
    pub(crate) fn of_rows(x: ArrayView2<f64>, rows: &[u32]) -> Result<Vec<Self>> {
        map_in_order(x.ncols(), |column| {
            let values = x.column(column);
            let chosen = collect_rows(rows.len(), |at| values[rows[at] as usize])?;
            Self::checked(&chosen, column)
        })
    }

    fn from_entries(sorted: &[sort::Entry]) -> Result<Self> {
        let order = collect_rows(sorted.len(), |position| sorted[position].row)?;
        let rises = |position: usize| ({ sorted[position].key }) != { sorted[position - 1].key };
        Self::from_order(order, rises, checkpoint)
    }

    /// `rises(position)` says whether the value at `position` in `order` exceeds the one before it.
    fn from_order<E>(
        order: Vec<u32>,
        rises: impl Fn(usize) -> bool,
        go_on: impl Fn() -> std::result::Result<(), E>,
    ) -> std::result::Result<Self, E> {
        let mut levels = vec![0; order.len()];
        let mut level = 0;
        for start in (1..order.len()).step_by(1 << 20) {
            go_on()?;
            for position in start..order.len().min(start + (1 << 20)) {
                level += u32::from(rises(position));
                levels[order[position] as usize] = level;
            }
        }
        let mut starts = Vec::new();
        if level as usize + 1 < order.len() {
            starts.push(0);
            starts.extend(
                (1..order.len())
                    .filter(|&position| rises(position))
                    .map(|position| position as u32),
            );
            starts.push(order.len() as u32);
        }
        let spans = starts.windows(2).map(|ends| ends[0]..ends[1]);
        let ties = spans.filter(|span| span.len() > 1).collect();
        Ok(Self { order, levels, starts, ties })
    }

    /// The ranks among the rows of `subset`, without sorting again.
    pub(crate) fn restrict(&self, subset: &Subset) -> Self {
        // One spare slot lets the loop write without a branch.
        let mut order = vec![0; subset.len + 1];
        let mut old_levels = vec![0; subset.len + 1];
        let mut kept = 0;
        for &row in &self.order {
            order[kept] = subset.new_rows[row as usize];
            if self.has_ties() {
                old_levels[kept] = self.levels[row as usize];
            }
            kept += usize::from(order[kept] != LEFT_OUT);
        }
        order.pop();
        let rises = |at: usize| !self.has_ties() || old_levels[at] != old_levels[at - 1];
        Self::from_order_at_once(order, rises)
    }

    /// The ranks of a list of rows, which may repeat, by a counting sort.
    pub(crate) fn of_draws(&self, rows: &[u32]) -> Result<Self> {
        checkpoint()?;
        let levels = gather(&self.levels, rows);
        let mut next = vec![0u32; self.n_levels() + 1];
        levels.iter().for_each(|&level| next[level as usize + 1] += 1);
        (1..next.len()).for_each(|level| next[level] += next[level - 1]);
        checkpoint()?;
        let (mut order, mut sorted) = (vec![0; rows.len()], vec![0; rows.len()]);
        for (&level, draw) in levels.iter().zip(0..) {
            let slot = &mut next[level as usize];
            (order[*slot as usize], sorted[*slot as usize]) = (draw, level);
            *slot += 1;
        }
        Self::from_order(order, |position| sorted[position] != sorted[position - 1], checkpoint)
    }

    fn from_order_at_once(order: Vec<u32>, rises: impl Fn(usize) -> bool) -> Self {
        let Ok(ranks) = Self::from_order(order, rises, || Ok::<_, std::convert::Infallible>(()));
        ranks
    }

    /// The same column with each tie put in a random order.
    pub(crate) fn untied(&self, random: &mut impl Rng) -> Self {
        let mut order = self.order.clone();
        self.ties().for_each(|tie| order[tie].shuffle(random));
        Self::from_order_at_once(order, |_| true)
    }

    /// The same column with each tie put in the order of its rows' `key`.
    pub(crate) fn untied_by(&self, key: impl Fn(usize) -> f64 + Sync) -> Self {
        let mut order = self.order.clone();
        for tie in self.ties() {
            order[tie].par_sort_by(|&a, &b| key(a as usize).total_cmp(&key(b as usize)));
        }
        Self::from_order_at_once(order, |_| true)
    }

    /// The order of the rows by this column, and by `other` within its ties.
    pub(crate) fn crossed(&self, other: &Self) -> Result<Self> {
        let code = |(&first, &second)| i64::from(first) << 32 | i64::from(second);
        Self::of_integers(&self.levels.iter().zip(&other.levels).map(code).collect::<Vec<_>>())
    }

    pub(crate) fn len(&self) -> usize {
        self.order.len()
    }

    /// The rows by increasing value, and by row within a tie.
    pub(crate) fn order(&self) -> &[u32] {
        &self.order
    }

    /// The level of each row.
    pub(crate) fn levels(&self) -> &[u32] {
        &self.levels
    }

    /// Twice the distance of a row's average rank from the middle one.
    pub(crate) fn centered_rank(&self, row: usize) -> i64 {
        let span = self.span(self.levels()[row] as usize);
        (span.start + span.end) as i64 - self.len() as i64
    }

    pub(crate) fn has_ties(&self) -> bool {
        !self.starts.is_empty()
    }

    pub(crate) fn n_levels(&self) -> usize {
        if self.has_ties() { self.starts.len() - 1 } else { self.len() }
    }

    /// The positions in [`Self::order`] that a level fills.
    pub(crate) fn span(&self, level: usize) -> Range<usize> {
        if self.has_ties() {
            self.starts[level] as usize..self.starts[level + 1] as usize
        } else {
            level..level + 1
        }
    }

    pub(crate) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.n_levels()).map(|level| self.span(level))
    }

    /// The span that holds the point `share` of the way through the order, and the share of that
    /// span which is below the point.
    pub(crate) fn locate(&self, share: f64) -> (Range<usize>, f64) {
        let position = share * self.len() as f64;
        let row = self.order[(position as usize).min(self.len() - 1)];
        let span = self.span(self.levels[row as usize] as usize);
        let below = (position - span.start as f64) / span.len() as f64;
        (span, below)
    }

    /// The spans that hold more than one row.
    pub(crate) fn ties(&self) -> impl Iterator<Item = Range<usize>> {
        self.ties.iter().map(|tie| tie.start as usize..tie.end as usize)
    }

    /// Where each level starts in [`Self::order`], if there are ties.
    pub(crate) fn level_starts(&self) -> Vec<u32> {
        self.starts.clone()
    }

    /// The number of pairs of rows with different values.
    pub(crate) fn untied_pairs(&self) -> u64 {
        let pairs = |rows: usize| rows as u64 * rows.saturating_sub(1) as u64 / 2;
        pairs(self.len()) - self.ties().map(|tie| pairs(tie.len())).sum::<u64>()
    }

    /// The most rows that share a value in any one of `columns`.
    pub(crate) fn largest_tie(columns: &[Self]) -> usize {
        columns.iter().map(|column| column.largest_tie_by(<[u32]>::len)).fold(1, usize::max)
    }

    /// The largest `size` of the rows that share a value, and at least 1.
    pub(crate) fn largest_tie_by(&self, size: impl Fn(&[u32]) -> usize) -> usize {
        self.ties().map(|tie| size(&self.order[tie])).fold(1, usize::max)
    }

    /// The average rank over `len + 1` of the rows in one of [`Self::spans`].
    pub(crate) fn pseudo_observation(&self, span: &Range<usize>) -> f64 {
        (span.start + span.end + 1) as f64 / (2 * (self.len() + 1)) as f64
    }

    /// The average rank over `len + 1` of each row.
    pub(crate) fn pseudo_observations(&self) -> Vec<f64> {
        self.levels
            .iter()
            .map(|&level| self.pseudo_observation(&self.span(level as usize)))
            .collect()
    }

    /// The positions of a tie that holds over half the rows.
    pub(crate) fn majority_tie(&self) -> Option<Range<usize>> {
        self.ties().find(|tie| 2 * tie.len() > self.len())
    }

    /// Whether the column would be constant if at most one row were left out.
    pub(crate) fn is_nearly_constant(&self) -> bool {
        self.n_levels() < 3 && self.spans().filter(|span| span.len() > 1).count() < 2
    }
}

/// Some of the rows, numbered from 0 again in their old order.
pub(crate) struct Subset {
    new_rows: Vec<u32>,
    len: usize,
}

impl Subset {
    pub(crate) fn new(keep: impl Iterator<Item = bool>) -> Self {
        let mut len = 0;
        let number = |kept: bool| {
            len += u32::from(kept);
            if kept { len - 1 } else { LEFT_OUT }
        };
        Self { new_rows: keep.map(number).collect(), len: len as usize }
    }

    pub(crate) fn select<T: Copy>(&self, values: &[T]) -> Vec<T> {
        let kept = values.iter().zip(&self.new_rows).filter(|(_, row)| **row != LEFT_OUT);
        kept.map(|(value, _)| *value).collect()
    }
}

pub(crate) fn check_length(rows: usize) -> Result<()> {
    require!(rows <= MOST_ROWS, "x", "has {rows} rows, but at most {MOST_ROWS} are supported");
    Ok(())
}

pub(crate) fn gather<T: Copy>(values: &[T], positions: &[u32]) -> Vec<T> {
    positions.iter().map(|&position| values[position as usize]).collect()
}

/// A table of some `rows` of `x`, with each column adjacent in memory.
pub(crate) fn select_rows(x: ArrayView2<f64>, rows: &[u32]) -> Result<Array2<f64>> {
    let mut values = Vec::with_capacity(rows.len() * x.ncols());
    for column in x.columns() {
        extend_by_rows(&mut values, rows.len(), |at| column[rows[at] as usize])?;
    }
    Ok(Array2::from_shape_vec((rows.len(), x.ncols()).f(), values).expect("one value per cell"))
}

pub(crate) fn has_nan(values: &[f64]) -> bool {
    values.iter().fold(false, |seen, value| seen | value.is_nan())
}

pub(crate) fn contiguous(column: ArrayView1<'_, f64>) -> Cow<'_, [f64]> {
    column.to_slice().map_or_else(|| Cow::Owned(column.to_vec()), Cow::Borrowed)
}

/// A parallel map over `0..count` that reports the first failure, whichever thread was quicker.
pub(crate) fn map_in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    // Without generics here, rayon's loop is compiled once and not once per caller.
    fn for_each_index(count: usize, step: &(dyn Fn(usize) + Sync)) {
        (0..count).into_par_iter().for_each(step);
    }
    let slots: Vec<_> = (0..count).map(|_| Mutex::new(Err(Error::Cancelled))).collect();
    for_each_index(count, &|index| {
        let result = checkpoint().and_then(|()| work(index));
        *slots[index].lock().expect("each slot is locked once") = result;
    });
    slots.into_iter().map(|slot| slot.into_inner().expect("each slot is locked once")).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn assert_ranks(ranks: &Ranks, values: &[f64]) {
        let mut order: Vec<u32> = (0..values.len() as u32).collect();
        order.sort_by(|&a, &b| values[a as usize].partial_cmp(&values[b as usize]).unwrap());
        assert_eq!(ranks.order(), order);
        for (row, value) in values.iter().enumerate() {
            let below = values.iter().filter(|other| *other < value).count();
            let up_to = values.iter().filter(|other| *other <= value).count();
            assert_eq!(ranks.span(ranks.levels()[row] as usize), below..up_to);
        }
    }

    fn awkward_value() -> impl Strategy<Value = f64> {
        use proptest::num::f64::{INFINITE, NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
        prop_oneof![
            POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO | INFINITE,
            (-3..3).prop_map(f64::from),
            (0..50).prop_map(|step| 1.0 + f64::from(step) * f64::EPSILON),
            Just(f64::MAX),
            Just(f64::MIN),
        ]
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn ranks_follow_the_definition(values in prop::collection::vec(awkward_value(), 0..400)) {
            let ranks = Ranks::new(&values).unwrap();
            assert_ranks(&ranks, &values);
            let subset = Subset::new((0..values.len()).map(|row| row % 3 > 0));
            assert_ranks(&ranks.restrict(&subset), &subset.select(&values));
        }

        #[test]
        fn integers_keep_their_order(values in prop::collection::vec(any::<i64>(), 0..400)) {
            let ranks = Ranks::of_integers(&values).unwrap();
            prop_assert!(ranks.order().iter().map(|&row| values[row as usize]).is_sorted());
        }
    }
}
