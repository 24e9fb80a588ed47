//! The contingency tables of one column with many columns of few levels, one in each lane.
//!
//! A row of the panel holds the level of each of its columns as a byte. Comparing it with a level
//! and adding up over the rows at one level of x gives one cell of all the tables at once. The rows
//! at the commonest value of x are not visited, since the totals give their cells.

use super::counters::Line;
use super::counts::{Counted, PairCounts, Panel};
use crate::ranks::TiedColumn;
use crate::runtime::vectorized;

pub(super) const LANES: usize = 64;
/// The level of a missing value, which is never counted.
const MISSING: usize = u8::MAX as usize;
/// The levels that are counted while a row is in a register.
const GROUP: usize = 4;

type Lanes = [f64; LANES];

pub(super) struct LevelPanel {
    rows: Vec<Line<[u8; LANES]>>,
    /// The number of rows at each level.
    totals: Vec<Line<Lanes>>,
    is_complete: bool,
}

/// The sums of each lane over some adjacent levels of x.
struct Part {
    /// The number of rows at each level of y.
    sizes: Vec<Line<Lanes>>,
    concordance: Lanes,
    untied_x: Lanes,
    /// The number of levels of x that have rows.
    x_levels: Lanes,
}

impl Default for Part {
    fn default() -> Self {
        let zero = [0.0; LANES];
        Self { sizes: Vec::new(), concordance: zero, untied_x: zero, x_levels: zero }
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    below: Part,
    above: Part,
    level: Vec<Line<Lanes>>,
}

impl Part {
    #[inline(always)]
    fn clear(&mut self, depth: usize) {
        self.sizes.clear();
        self.sizes.resize(depth, Line([0.0; LANES]));
        [self.concordance, self.untied_x, self.x_levels] = [[0.0; LANES]; 3];
    }

    /// Adds the pairs between these rows and rows of a greater x, which then join them. The latter
    /// count as `levels` levels of x, if there are any.
    #[inline(always)]
    fn append(&mut self, greater: &[Line<Lanes>], levels: f64) {
        /// The lanes whose sums stay in registers.
        const BLOCK: usize = 16;
        for start in (0..LANES).step_by(BLOCK) {
            let [mut concordance, mut own_left, mut new_left] = [[0.0; BLOCK]; 3];
            for (own, new) in self.sizes.iter_mut().zip(greater) {
                let (own, new) = (&mut own.0[start..][..BLOCK], &new.0[start..][..BLOCK]);
                for lane in 0..BLOCK {
                    concordance[lane] += new[lane] * own_left[lane] - own[lane] * new_left[lane];
                    own_left[lane] += own[lane];
                    new_left[lane] += new[lane];
                    own[lane] += new[lane];
                }
            }
            for lane in 0..BLOCK {
                self.concordance[start + lane] += concordance[lane];
                self.untied_x[start + lane] += own_left[lane] * new_left[lane];
                self.x_levels[start + lane] += if new_left[lane] > 0.0 { levels } else { 0.0 };
            }
        }
    }
}

impl LevelPanel {
    /// Writes the number of `rows` at each level of each lane.
    #[inline(always)]
    fn tabulate(&self, rows: &[u32], sizes: &mut [Line<Lanes>]) {
        sizes.fill(Line([0.0; LANES]));
        // Without missing values, the last level has whatever the others leave.
        let (counted, last) = sizes.split_at_mut(sizes.len() - usize::from(self.is_complete));
        for rows in rows.chunks(usize::from(u8::MAX)) {
            for (first, sizes) in (0..).step_by(GROUP).zip(counted.chunks_mut(GROUP)) {
                match sizes.len() {
                    1 => self.add_counts::<1>(rows, first, sizes),
                    2 => self.add_counts::<2>(rows, first, sizes),
                    _ => self.add_counts::<GROUP>(rows, first, sizes),
                }
            }
        }
        if let [last] = last {
            last.0 = [rows.len() as f64; LANES];
            counted.iter().for_each(|sizes| subtract(last, sizes));
        }
    }

    #[inline(always)]
    fn add_counts<const LEVELS: usize>(&self, rows: &[u32], first: u8, sizes: &mut [Line<Lanes>]) {
        let mut counts = [[0u8; LANES]; LEVELS];
        for &row in rows {
            let levels = &self.rows[row as usize].0;
            for (offset, counts) in counts.iter_mut().enumerate() {
                for lane in 0..LANES {
                    let is_at_level = levels[lane] == first + offset as u8;
                    counts[lane] = counts[lane].wrapping_add(is_at_level.into());
                }
            }
        }
        // Unless the counts pass through memory, the compiler keeps each lane in its own register.
        for (sizes, counts) in sizes.iter_mut().zip(&std::hint::black_box(counts)) {
            for (size, &count) in sizes.0.iter_mut().zip(counts) {
                *size += f64::from(count);
            }
        }
    }

    /// Leaves the sums over all rows in `below`.
    #[inline(always)]
    fn sum(&self, x: &TiedColumn, Workspace { below, above, level }: &mut Workspace) {
        level.resize(self.totals.len(), Line([0.0; LANES]));
        below.clear(level.len());
        above.clear(level.len());
        let sides = x.below().map(|rows| (false, rows)).chain(x.above().map(|rows| (true, rows)));
        for (is_above, rows) in sides {
            self.tabulate(rows, level);
            if is_above { &mut *above } else { &mut *below }.append(level, 1.0);
        }
        self.tabulate(x.missing(), level);
        for (at, level) in level.iter_mut().enumerate() {
            let missing = std::mem::replace(level, self.totals[at]);
            for sizes in [&missing, &below.sizes[at], &above.sizes[at]] {
                subtract(level, sizes);
            }
        }
        below.append(level, 1.0);
        below.append(&above.sizes, 0.0);
        for lane in 0..LANES {
            below.concordance[lane] += above.concordance[lane];
            below.untied_x[lane] += above.untied_x[lane];
            below.x_levels[lane] += above.x_levels[lane];
        }
    }
}

#[inline(always)]
fn subtract(from: &mut Line<Lanes>, amounts: &Line<Lanes>) {
    for lane in 0..LANES {
        from.0[lane] -= amounts.0[lane];
    }
}

impl Panel for LevelPanel {
    const WIDTH: usize = LANES;
    type Workspace = Workspace;

    fn bytes(columns: &[&TiedColumn]) -> usize {
        LANES * columns[0].n_rows()
    }

    fn new(columns: &[&TiedColumn]) -> Self {
        let depth = columns.iter().map(|column| column.sizes().len()).max().unwrap_or(1);
        let (mut modes, mut totals) = ([0; LANES], vec![Line([0.0; LANES]); depth]);
        modes.iter_mut().zip(columns).for_each(|(mode, column)| *mode = column.mode() as u8);
        let mut rows = vec![Line(modes); columns[0].n_rows()];
        for (lane, column) in columns.iter().enumerate() {
            column.for_each_listed(MISSING, |row, level| rows[row].0[lane] = level as u8);
            totals.iter_mut().zip(column.sizes()).for_each(|(at, &size)| at.0[lane] = size.into());
        }
        Self { rows, totals, is_complete: columns.iter().all(|y| y.missing().is_empty()) }
    }

    fn count(
        &self,
        x: &TiedColumn,
        lanes: usize,
        workspace: &mut Workspace,
        mut visit: impl FnMut(usize, Counted),
    ) {
        let [mut rows, mut untied_y, mut y_levels] = [[0.0; LANES]; 3];
        vectorized(
            #[inline(always)]
            || {
                self.sum(x, workspace);
                for sizes in &workspace.below.sizes {
                    for (lane, &size) in sizes.0.iter().enumerate() {
                        untied_y[lane] += rows[lane] * size;
                        rows[lane] += size;
                        y_levels[lane] += if size > 0.0 { 1.0 } else { 0.0 };
                    }
                }
            },
        );
        let Part { concordance, untied_x, x_levels, .. } = &workspace.below;
        for lane in 0..lanes {
            let counts = PairCounts {
                concordance: concordance[lane],
                untied_x: untied_x[lane],
                untied_y: untied_y[lane],
            };
            let levels = x_levels[lane].min(y_levels[lane]);
            visit(lane, Counted { counts, rows: rows[lane], levels });
        }
    }
}
