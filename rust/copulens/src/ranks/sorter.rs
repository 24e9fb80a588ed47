//! A stable sort of floats with reusable buffers, tuned for columns that fit in the cache.
//!
//! Each value falls in one of many more cells than there are rows. Two counting passes order the
//! rows by cell without a branch, and the few cells that hold unequal values are sorted afterwards.

use super::sort::{self, Entry};
use crate::Result;
use crate::runtime::vectorized;

/// Rows are numbered in 16 bits. Longer columns take the radix sort of [`sort`].
pub(super) const MOST_ROWS: usize = u16::MAX as usize;
/// The values from which the range of the cells is taken.
const SAMPLE: usize = 64;

#[derive(Default)]
pub(crate) struct Sorter {
    /// The rows by increasing value, and by row within a tie.
    pub order: Vec<u32>,
    /// The values in that order.
    pub sorted: Vec<f64>,
    cells: Vec<u32>,
    halfway: Vec<u32>,
    counts: Vec<u16>,
    entries: Vec<Entry>,
}

impl Sorter {
    /// Sorts values that hold no NaN.
    pub(crate) fn sort(&mut self, values: &[f64]) -> Result<()> {
        self.order.resize(values.len(), 0);
        if values.len() > MOST_ROWS {
            for (row, entry) in self.order.iter_mut().zip(sort::sort_floats(values)?) {
                *row = entry.row;
            }
            self.gather(values);
            return Ok(());
        }
        let digit_bits = (values.len().max(1).ilog2() * 3 / 4 + 2).min(12);
        self.cells.resize(values.len(), 0);
        vectorized(
            #[inline(always)]
            || assign_cells(values, 2 * digit_bits, &mut self.cells),
        );
        self.order_by_cell(digit_bits);
        self.gather(values);
        self.sort_within_cells(values)
    }

    fn gather(&mut self, values: &[f64]) {
        self.sorted.clear();
        self.sorted.extend(self.order.iter().map(|&row| values[row as usize]));
    }

    fn order_by_cell(&mut self, digit_bits: u32) {
        let (digits, mask) = (1 << digit_bits, (1 << digit_bits) - 1);
        self.counts.clear();
        self.counts.resize(2 * digits, 0);
        let (lows, highs) = self.counts.split_at_mut(digits);
        for &cell in &self.cells {
            lows[(cell & mask) as usize] += 1;
            highs[(cell >> digit_bits) as usize] += 1;
        }
        let mut starts = (0, 0);
        for (low, high) in lows.iter_mut().zip(&mut *highs) {
            starts.0 += std::mem::replace(low, starts.0);
            starts.1 += std::mem::replace(high, starts.1);
        }
        self.halfway.resize(self.cells.len(), 0);
        let (halfway, order) = (&mut self.halfway[..], &mut self.order[..]);
        for (&cell, row) in self.cells.iter().zip(0..) {
            let slot = &mut lows[(cell & mask) as usize];
            halfway[*slot as usize] = (cell >> digit_bits) << 16 | row;
            *slot += 1;
        }
        for &item in &*halfway {
            let slot = &mut highs[(item >> 16) as usize];
            order[*slot as usize] = item & 0xffff;
            *slot += 1;
        }
    }

    fn sort_within_cells(&mut self, values: &[f64]) -> Result<()> {
        let Self { order, sorted, cells, entries, .. } = self;
        let mut done = 0;
        while let Some(step) = sorted[done..].windows(2).position(|two| two[0] > two[1]) {
            let (at, cell) = (done + step, cells[order[done + step] as usize]);
            let is_in_cell = |row: &&u32| cells[**row as usize] == cell;
            let start = at - order[..at].iter().rev().take_while(is_in_cell).count();
            done = at + order[at..].iter().take_while(is_in_cell).count();
            if done - start == 2 {
                order.swap(at, at + 1);
                sorted.swap(at, at + 1);
                continue;
            }
            entries.clear();
            entries.extend(order[start..done].iter().map(|&row| Entry::of_float(values, row)));
            sort::sort_entries(entries)?;
            for (position, entry) in (start..).zip(&*entries) {
                (order[position], sorted[position]) = (entry.row, values[entry.row as usize]);
            }
        }
        Ok(())
    }
}

/// Cells of equal width over a little more than the range of a sample, whose ends take the rest.
#[inline(always)]
fn assign_cells(values: &[f64], bits: u32, cells: &mut [u32]) {
    let (low, high) = sort::sampled_range(values, SAMPLE);
    let (count, margin) = (f64::from(1 << bits), (high - low) / 4.0);
    let scale = (count / (6.0 * margin)).clamp(f64::MIN_POSITIVE, f64::MAX);
    for (cell, &value) in cells.iter_mut().zip(values) {
        *cell = sort::nearest_whole((value - (low - margin)) * scale, count - 1.0);
    }
}
