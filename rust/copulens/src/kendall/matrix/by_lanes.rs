//! Fills the entries of tied and sparse columns, which are held in panels that other columns meet.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::kernel::Kernel;
use super::{OrderedTable, segments};
use crate::Result;
use crate::kendall::counts::Panel;
use crate::kendall::tau::TauOptions;
use crate::ranks::{TiedColumn, map_in_order};
use crate::runtime::{Progress, ensure_memory};

/// The size of the panels that are held at once, unless one alone is larger.
const BATCH_BYTES: usize = 32 << 20;
/// The columns that meet a panel in one job, while it is in the cache.
const MOST_JOB_COLUMNS: usize = 32;

pub(super) struct Lanes<'a> {
    table: &'a OrderedTable,
    kernels: &'a [Kernel],
    options: &'a TauOptions<'a>,
    progress: &'a Progress,
    columns: Vec<Cow<'a, TiedColumn>>,
    /// Of two columns, the one with the earlier turn is in the panel.
    turns: Vec<usize>,
}

impl OrderedTable {
    pub(super) fn lanes<'a>(
        &'a self,
        kernels: &'a [Kernel],
        options: &'a TauOptions,
        progress: &'a Progress,
    ) -> Result<Lanes<'a>> {
        let listed: usize = self.columns.iter().map(|column| column.off_mode()).sum();
        ensure_memory("the ranks", 8.0 * listed as f64)?;
        let columns = map_in_order(self.columns.len(), |at| Ok(self.columns[at].tied()))?;
        // The longer side fills its panels better, and columns with as many levels share one.
        let [down, across] = self.sides();
        let longer = if down.len() >= across.len() { down } else { across };
        let mut order = Vec::from_iter(0..columns.len());
        order.sort_by_key(|&at| (kernels[at], !longer.contains(&at), columns[at].sizes().len()));
        let mut turns = vec![0; order.len()];
        order.iter().enumerate().for_each(|(turn, &at)| turns[at] = turn);
        Ok(Lanes { table: self, kernels, options, progress, columns, turns })
    }
}

impl Lanes<'_> {
    /// Fills the entries that fall to `kernel`. Of one table, each lands on one side of the diagonal.
    pub(super) fn fill<P: Panel>(&self, kernel: Kernel, taus: &mut Array2<f64>) -> Result<()> {
        let [down, across] = self.table.sides();
        self.fill_side::<P>(kernel, down.start, across.clone(), taus.view_mut())?;
        if self.table.offset.is_some() {
            self.fill_side::<P>(kernel, across.start, down, taus.view_mut().reversed_axes())?;
        }
        Ok(())
    }

    /// The columns from `top` run down `taus`, and meet panels of those that run `across` it.
    fn fill_side<P: Panel>(
        &self,
        kernel: Kernel,
        top: usize,
        across: Range<usize>,
        mut taus: ArrayViewMut2<f64>,
    ) -> Result<()> {
        let mut held = Vec::from_iter(across.clone().filter(|&at| self.kernels[at] == kernel));
        held.sort_by_key(|&at| self.turns[at]);
        let last_turn = self.turns[top..][..taus.nrows()].iter().max();
        held.retain(|&at| Some(&self.turns[at]) < last_turn);
        let columns = |list: &[usize]| Vec::from_iter(list.iter().map(|&at| &*self.columns[at]));
        let lists: Vec<&[usize]> = held.chunks(P::WIDTH).collect();
        let largest = lists.iter().map(|list| P::bytes(&columns(list))).max().unwrap_or(1);
        ensure_memory("the panels of tied columns", largest.max(BATCH_BYTES / 8) as f64)?;
        let jobs = 8 * rayon::current_num_threads();
        let height = taus.nrows().div_ceil(jobs).clamp(1, MOST_JOB_COLUMNS);
        for lists in lists.chunks((BATCH_BYTES / largest).max(1)) {
            let panels = map_in_order(lists.len(), |at| Ok(P::new(&columns(lists[at]))))?;
            let fill_band = |space: &mut _, (band, mut taus): (usize, ArrayViewMut2<f64>)| {
                for (panel, list) in panels.iter().zip(lists) {
                    for (at, mut taus) in (top + band * height..).zip(taus.rows_mut()) {
                        let lanes = list.partition_point(|&y| self.turns[y] < self.turns[at]);
                        if lanes == 0 || (kernel == Kernel::Sparse && !self.table.is_complete(at)) {
                            continue;
                        }
                        panel.count(&self.columns[at], lanes, space, |lane, counted| {
                            taus[list[lane] - across.start] = self.options.tau_of(counted);
                        });
                        self.progress.advance(lanes)?;
                    }
                }
                Ok(())
            };
            let bands: Vec<_> = taus.axis_chunks_iter_mut(Axis(0), height).enumerate().collect();
            bands.into_par_iter().try_for_each_init(P::Workspace::default, fill_band)?;
        }
        Ok(())
    }

    pub(super) fn move_above_diagonal(&self, taus: &mut Array2<f64>) {
        let size = if self.table.offset.is_none() { taus.nrows() } else { 0 };
        for columns in segments(0..size, 32) {
            for i in columns.start..size {
                for j in columns.start..columns.end.min(i) {
                    if self.turns[j] < self.turns[i] {
                        taus[[j, i]] = taus[[i, j]];
                    }
                }
            }
        }
    }
}
