//! The pair counts of sparse columns, from the rows at which both are off their commonest value.
//!
//! Let s be 1, 0 or -1 for a row above, at or below that value. The sign of the difference of two
//! rows is `s_i - s_j + r_ij`, where r is 0 unless both rows are off it. There r is their sign in
//! the *rotated* order, which has the rows above before those below. With R a row's sum of r,
//!
//! ```text
//! concordance = n Σ s s' - Σ s Σ s' + Σ (s R' + s' R) + Σ r r',
//! ```
//!
//! and each sum of products runs over the overlap of the two columns alone.

use pulp::{Simd, WithSimd};

use super::counters::count_inversions_below;
use super::counts::{Counted, PairCounts, Panel, pairs_among};
use super::signs::{SPARE, Signs};
use crate::ranks::TiedColumn;
use crate::runtime::arch;

/// Up to this many rows of an overlap, comparing all pairs beats counting inversions.
const MOST_COMPARED_ROWS: usize = 192;

/// What the counts need to know of a whole column.
#[derive(Clone, Copy)]
struct Totals {
    above: u32,
    off_mode: u32,
    levels: usize,
    untied_pairs: f64,
}

impl Totals {
    fn new(column: &TiedColumn) -> Self {
        let tied: u64 = column.sizes().iter().map(|&size| pairs_among(size as usize)).sum();
        Self {
            above: (column.off_mode() - column.n_below()) as u32,
            off_mode: column.off_mode() as u32,
            levels: column.sizes().len(),
            untied_pairs: (pairs_among(column.n_rows()) - tied) as f64,
        }
    }

    /// Whether any rows off the commonest value are tied.
    fn has_ties(self) -> bool {
        self.levels <= self.off_mode as usize
    }

    /// s and R of a row with this key.
    #[inline(always)]
    fn scores(self, key: u32) -> (i64, i64) {
        (if key < 2 * self.above { 1 } else { -1 }, i64::from(key) - i64::from(self.off_mode))
    }

    fn sum_of_signs(self) -> i64 {
        2 * i64::from(self.above) - i64::from(self.off_mode)
    }
}

/// The levels in the rotated order, each with its key: the sum of its start and its end there.
fn rotated(column: &TiedColumn) -> impl Iterator<Item = (u32, &[u32])> {
    column.above().chain(column.below()).scan(0, |start, rows| {
        *start += rows.len() as u32;
        Some((2 * *start - rows.len() as u32, rows))
    })
}

struct Lane {
    totals: Totals,
    /// Where the lane's overlap starts in the workspace.
    offset: usize,
    /// At half of each key, where its level starts. Empty if there are no ties.
    starts: Vec<u32>,
}

/// Complete columns, stored by rows.
pub(super) struct SparsePanel {
    lanes: Vec<Lane>,
    row_starts: Vec<usize>,
    /// A lane and its key, by row and then by lane.
    entries: Vec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Workspace {
    /// For each lane, the keys in x and in y of its overlap, in the order of x.
    overlaps: Vec<[u32; 2]>,
    ends: Vec<usize>,
    counter: OverlapCounter,
}

impl Panel for SparsePanel {
    const WIDTH: usize = 256;
    type Workspace = Workspace;

    fn bytes(columns: &[&TiedColumn]) -> usize {
        8 * columns[0].n_rows() + 20 * columns.iter().map(|y| y.off_mode()).sum::<usize>()
    }

    fn new(columns: &[&TiedColumn]) -> Self {
        // Each row's cursor stands one further on, and ends as the start of the next row.
        let mut row_starts = vec![0; columns[0].n_rows() + 2];
        columns.iter().for_each(|y| y.for_each_listed(0, |row, _| row_starts[row + 2] += 1));
        (2..row_starts.len()).for_each(|row| row_starts[row] += row_starts[row - 1]);
        let mut entries = vec![[0; 2]; row_starts[row_starts.len() - 1]];
        let (mut lanes, mut offset) = (Vec::new(), 0);
        for (column, lane) in columns.iter().zip(0..) {
            let (totals, mut starts) = (Totals::new(column), Vec::new());
            for (key, rows) in rotated(column) {
                if totals.has_ties() {
                    starts.resize(starts.len() + rows.len(), starts.len() as u32);
                }
                for &row in rows {
                    let next = &mut row_starts[row as usize + 1];
                    entries[*next] = [lane, key];
                    *next += 1;
                }
            }
            lanes.push(Lane { totals, offset, starts });
            offset += column.off_mode();
        }
        Self { lanes, row_starts, entries }
    }

    fn count(
        &self,
        x: &TiedColumn,
        lanes: usize,
        Workspace { overlaps, ends, counter }: &mut Workspace,
        mut visit: impl FnMut(usize, Counted),
    ) {
        if overlaps.len() < self.entries.len() {
            *overlaps = vec![[0; 2]; self.entries.len()];
        }
        ends.clear();
        ends.extend(self.lanes[..lanes].iter().map(|lane| lane.offset));
        let (overlaps, ends) = (&mut overlaps[..], &mut ends[..]);
        for (x_key, rows) in rotated(x) {
            for &row in rows {
                let entries = self.row_starts[row as usize]..self.row_starts[row as usize + 1];
                for &[lane, y_key] in &self.entries[entries] {
                    let Some(end) = ends.get_mut(lane as usize) else { break };
                    overlaps[*end] = [x_key, y_key];
                    *end += 1;
                }
            }
        }
        let (of_x, rows) = (Totals::new(x), x.n_rows());
        for (index, (lane, &end)) in self.lanes.iter().zip(&*ends).enumerate() {
            let overlap = &mut overlaps[lane.offset..end];
            let mut concordance = -of_x.sum_of_signs() * lane.totals.sum_of_signs();
            if !overlap.is_empty() {
                concordance += arch().dispatch(Overlap { overlap, rows, of_x, lane, counter });
            }
            let counts = PairCounts {
                concordance: concordance as f64,
                untied_x: of_x.untied_pairs,
                untied_y: lane.totals.untied_pairs,
            };
            let levels = of_x.levels.min(lane.totals.levels) as f64;
            visit(index, Counted { counts, rows: rows as f64, levels });
        }
    }
}

#[derive(Default)]
struct OverlapCounter {
    narrow: [Vec<i16>; 2],
    positions: Vec<u32>,
    /// At half of each key, the rows seen at its level. All 0 between counts.
    seen: Vec<u32>,
}

struct Overlap<'a> {
    overlap: &'a mut [[u32; 2]],
    rows: usize,
    of_x: Totals,
    lane: &'a Lane,
    counter: &'a mut OverlapCounter,
}

impl WithSimd for Overlap<'_> {
    /// The terms of the concordance that run over the overlap.
    type Output = i64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> i64 {
        let Self { overlap, rows, of_x, lane, counter } = self;
        let (mut agreement, mut scores) = (0, 0);
        for &[x_key, y_key] in &*overlap {
            let ((s, r), (t, q)) = (of_x.scores(x_key), lane.totals.scores(y_key));
            agreement += s * t;
            scores += if s > 0 { q } else { -q } + if t > 0 { r } else { -r };
        }
        let linear = rows as i64 * agreement + scores;
        let keys_are_narrow = 2 * of_x.off_mode.max(lane.totals.off_mode) <= i16::MAX as u32;
        if overlap.len() > MOST_COMPARED_ROWS || !keys_are_narrow {
            return linear + counter.concordance(overlap, of_x, lane);
        }
        let [x, y] = &mut counter.narrow;
        x.resize(MOST_COMPARED_ROWS + SPARE, 0);
        y.resize(MOST_COMPARED_ROWS + SPARE, 0);
        for ((x, y), keys) in x.iter_mut().zip(y.iter_mut()).zip(&*overlap) {
            (*x, *y) = (keys[0] as i16, keys[1] as i16);
        }
        let (signs, mut sums) = (Signs { simd, x, y }, simd.splat_i16s(0));
        for row in 1..overlap.len() {
            sums = signs.add(sums, row, 0..row);
        }
        linear + i64::from(signs.total(sums))
    }
}

impl OverlapCounter {
    /// The concordance of an overlap, from the inversions of y in the order of (x, y).
    fn concordance(&mut self, overlap: &mut [[u32; 2]], of_x: Totals, lane: &Lane) -> i64 {
        let mut tied = [0; 3];
        if of_x.has_ties() {
            for tie in overlap.chunk_by_mut(|a, b| a[0] == b[0]).filter(|tie| tie.len() > 1) {
                tie.sort_unstable_by_key(|keys| keys[1]);
                tied[0] += pairs_among(tie.len());
                tied[2] +=
                    tie.chunk_by(|a, b| a == b).map(|run| pairs_among(run.len())).sum::<u64>();
            }
        }
        self.positions.clear();
        self.positions.extend(overlap.iter().map(|keys| keys[1] / 2));
        if lane.totals.has_ties() {
            self.seen.resize(self.seen.len().max(lane.starts.len()), 0);
            for position in &mut self.positions {
                let seen = &mut self.seen[*position as usize];
                *position = lane.starts[*position as usize] + *seen;
                tied[1] += u64::from(*seen);
                *seen += 1;
            }
            overlap.iter().for_each(|keys| self.seen[keys[1] as usize / 2] = 0);
        }
        let discordant = count_inversions_below(lane.totals.off_mode as usize, &self.positions);
        PairCounts::from_discordance(overlap.len(), discordant, tied).concordance as i64
    }
}
