//! The order of a column, stored without the rows at its commonest value.

use super::coder::{Coder, MOST_CODES, distinct_values, level_of};
use super::{RankedColumn, Ranks};
use crate::Result;

/// Coding is given up once a column has more distinct values than one in this many rows.
const ROWS_PER_CODE: usize = 4;

/// Any column can take this form, which is small and quick to walk if most of its rows are tied.
#[derive(Debug, Clone)]
pub(crate) struct TiedColumn {
    n_rows: usize,
    /// The number of rows at each level.
    sizes: Vec<u32>,
    /// The commonest level.
    mode: usize,
    /// The rows at the other levels, by level and then by number.
    listed: Vec<u32>,
    /// The rows without a value, in increasing order.
    missing: Vec<u32>,
}

impl TiedColumn {
    /// `None` unless the column has few distinct values, or is at least half zeros.
    pub(crate) fn of_values(values: &[f64]) -> Result<Option<Self>> {
        match Self::of_few_values(values) {
            None if is_half_zeros(values) => Self::of_nonzeros(values).map(Some),
            found => Ok(found),
        }
    }

    pub(crate) fn of_nonzeros(values: &[f64]) -> Result<Self> {
        let (mut rows, mut kept) = (vec![0; values.len() + 1], 0);
        for (&value, row) in values.iter().zip(0..) {
            rows[kept] = row;
            kept += usize::from(value != 0.0);
        }
        Self::of_entries(values.len(), &rows[..kept], &super::gather(values, &rows[..kept]))
    }

    /// The column that has `values` in `rows`, and 0 in the rest, which are at least half.
    pub(crate) fn of_entries(n_rows: usize, rows: &[u32], values: &[f64]) -> Result<Self> {
        let (mut missing, mut kept_rows, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (&row, &value) in rows.iter().zip(values) {
            if value.is_nan() {
                missing.push(row);
            } else if value != 0.0 {
                kept_rows.push(row);
                kept.push(value);
            }
        }
        let ranks = Ranks::new(&kept)?;
        let mut sizes: Vec<u32> = ranks.spans().map(|span| span.len() as u32).collect();
        let is_negative = |span: &std::ops::Range<_>| kept[ranks.order[span.start] as usize] < 0.0;
        let mode = ranks.spans().take_while(is_negative).count();
        sizes.insert(mode, (n_rows - kept.len() - missing.len()) as u32);
        Ok(Self { n_rows, sizes, mode, listed: super::gather(&kept_rows, &ranks.order), missing })
    }

    fn of_few_values(values: &[f64]) -> Option<Self> {
        let mut coder = Coder::new(values.len() / ROWS_PER_CODE);
        // A continuous column shows itself at once, before anything is allocated for it.
        coder.code(values, &mut [0; 2 * MOST_CODES])?;
        let mut codes = vec![0; values.len()];
        coder.code(values, &mut codes)?;
        let distinct = distinct_values(coder.values().iter().copied());
        let mut levels = [0; 256];
        for (level, &value) in levels.iter_mut().zip(coder.values()) {
            *level = level_of(value, &distinct) as u8;
        }
        let mut next = [0u32; 256];
        for code in &mut codes {
            *code = levels[usize::from(*code)];
            next[usize::from(*code)] += 1;
        }
        let sizes = next[..distinct.len()].to_vec();
        let mut start = 0;
        next.iter_mut().for_each(|slot| start += std::mem::replace(slot, start));
        let mut order = vec![0; values.len()];
        for (&level, row) in codes.iter().zip(0..) {
            let slot = &mut next[usize::from(level)];
            order[*slot as usize] = row;
            *slot += 1;
        }
        let missing = order.split_off(sizes.iter().sum::<u32>() as usize);
        Some(Self::of_order(&order, sizes, missing))
    }

    pub(crate) fn of_ranked(column: &RankedColumn) -> Self {
        let (ranks, has) = (&column.ranks, |row: &u32| column.has(*row as usize));
        let order: Vec<u32> = ranks.order.iter().copied().filter(has).collect();
        let level = |row: &u32| ranks.levels[*row as usize];
        let sizes = order.chunk_by(|a, b| level(a) == level(b)).map(|rows| rows.len() as u32);
        let missing = (0..ranks.len() as u32).filter(|row| !has(row)).collect();
        Self::of_order(&order, sizes.collect(), missing)
    }

    fn of_order(order: &[u32], mut sizes: Vec<u32>, missing: Vec<u32>) -> Self {
        if sizes.is_empty() {
            sizes.push(0);
        }
        let mode = (0..sizes.len()).max_by_key(|&level| sizes[level]).unwrap_or(0);
        let (below, rest) = order.split_at(sizes[..mode].iter().sum::<u32>() as usize);
        let listed = [below, &rest[sizes[mode] as usize..]].concat();
        Self { n_rows: order.len() + missing.len(), sizes, mode, listed, missing }
    }

    pub(crate) fn to_ranked(&self) -> RankedColumn {
        let mut levels = vec![self.mode as u32; self.n_rows];
        self.for_each_listed(self.sizes.len(), |row, level| levels[row] = level as u32);
        let (below, above) = self.listed.split_at(self.n_below());
        let at_mode =
            (0..self.n_rows as u32).filter(|&row| levels[row as usize] == self.mode as u32);
        let mut order = below.to_vec();
        order.extend(at_mode.chain(above.iter().chain(&self.missing).copied()));
        let sorted = super::gather(&levels, &order);
        let ranks = Ranks::from_order_at_once(order, |at| sorted[at] != sorted[at - 1]);
        RankedColumn::of_ranks(ranks, &self.missing)
    }

    /// Visits each row that is not at the mode with its level, which is `missing` if it has none.
    pub(crate) fn for_each_listed(&self, missing: usize, mut visit: impl FnMut(usize, usize)) {
        let below = (0..).zip(self.below());
        for (level, rows) in below.chain((self.mode + 1..).zip(self.above())) {
            rows.iter().for_each(|&row| visit(row as usize, level));
        }
        self.missing.iter().for_each(|&row| visit(row as usize, missing));
    }

    /// The rows at each level below the mode, in increasing order.
    pub(crate) fn below(&self) -> impl Iterator<Item = &[u32]> {
        split(&self.listed, &self.sizes[..self.mode])
    }

    /// The rows at each level above the mode, in increasing order.
    pub(crate) fn above(&self) -> impl Iterator<Item = &[u32]> {
        split(&self.listed[self.n_below()..], &self.sizes[self.mode + 1..])
    }

    pub(crate) fn n_below(&self) -> usize {
        self.sizes[..self.mode].iter().sum::<u32>() as usize
    }

    pub(crate) fn n_rows(&self) -> usize {
        self.n_rows
    }

    /// The number of rows that have a value other than the commonest.
    pub(crate) fn off_mode(&self) -> usize {
        self.listed.len()
    }

    pub(crate) fn mode(&self) -> usize {
        self.mode
    }

    /// The number of rows at each level. A column without values has one level of no rows.
    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    pub(crate) fn missing(&self) -> &[u32] {
        &self.missing
    }

    /// The number of rows at each level that is left without `dropped` rows. `is_dropped` marks
    /// them, and may be empty if there are none.
    pub(crate) fn sizes_without(&self, dropped: usize, is_dropped: &[bool]) -> Vec<u32> {
        let mut sizes = self.sizes.clone();
        if dropped > 0 {
            let lost = |rows: &[u32]| rows.iter().filter(|&&row| is_dropped[row as usize]).count();
            let (below, mut at_mode) = ((0..).zip(self.below()), dropped - lost(&self.missing));
            for (level, rows) in below.chain((self.mode + 1..).zip(self.above())) {
                let lost = lost(rows);
                sizes[level] -= lost as u32;
                at_mode -= lost;
            }
            sizes[self.mode] -= at_mode as u32;
        }
        sizes.retain(|&size| size > 0);
        sizes
    }
}

fn split<'a>(mut rows: &'a [u32], sizes: &'a [u32]) -> impl Iterator<Item = &'a [u32]> {
    sizes.iter().map(move |&size| rows.split_off(..size as usize).expect("the levels fit the rows"))
}

/// Whether at least half of the values are 0. A column is not looked through if a sample has none.
pub(crate) fn is_half_zeros(values: &[f64]) -> bool {
    let has_zeros = values.iter().step_by(values.len() / 32 + 1).any(|&value| value == 0.0);
    has_zeros && 2 * values.iter().filter(|&&value| value == 0.0).count() >= values.len()
}
