//! Two columns put in the order in which their pairs of rows can be counted.
//!
//! Sort the rows by (x, y), and note each one's position when sorted by (y, x). Two rows are
//! discordant exactly where those positions are inverted, and tied rows never are.

use std::ops::Range;

use super::contingency::{Contingency, SEGMENT};
use super::counters::{count_inversions, greater_weights, inversions_by_item, weigh_inversions};
use super::counts::{PairCounts, pairs_among};
use super::merge;
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, watched_rows};

/// Beyond this many rows the counters miss the cache at most steps, and cannot be interrupted.
pub(super) const MOST_COUNTER_ROWS: usize = 1 << 24;

/// Runs of indices that are tied. Runs of one index are left out.
type Ties = Vec<Range<u32>>;

/// The rows of two columns in the order of (x, y). A row has an *index* in that order, and a
/// *position* in the order of (y, x).
pub(crate) struct PairOrder {
    /// The row at each index.
    pub rows: Vec<u32>,
    /// The position, in the order of (y, x), of the row at each index.
    pub positions: Vec<u32>,
    /// Indices tied in x.
    pub x_ties: Ties,
    /// Positions tied in y.
    pub y_ties: Ties,
    /// Indices tied in both.
    pub joint_ties: Ties,
    /// The contingency table, if it is small. The rows are in the order of its cells.
    table: Option<Contingency>,
}

/// Buffers that repeated weighted counts share.
#[derive(Default)]
pub(crate) struct Scratch {
    by_index: Vec<f64>,
    by_position: Vec<f64>,
    greater: Vec<f64>,
}

impl PairOrder {
    pub(crate) fn new(x: &Ranks, y: &Ranks) -> Self {
        let Ok(order) = Self::watched(x, y, || Ok::<_, std::convert::Infallible>(()));
        order
    }

    /// [`Self::new`] for long columns, which stops between its stages unless it may `go_on`.
    pub(crate) fn watched<E>(
        x: &Ranks,
        y: &Ranks,
        go_on: impl Fn() -> std::result::Result<(), E>,
    ) -> std::result::Result<Self, E> {
        if let Some(table) = Contingency::of_ranks(x, y, None) {
            return Ok(Self::of_table(x, y, table));
        }
        let rows = order_by_both(x, y);
        go_on()?;
        let mut positions: Vec<u32> = rows.iter().map(|&row| y.levels()[row as usize]).collect();
        let mut joint_ties = Ties::new();
        go_on()?;
        if y.has_ties() {
            for tie in x.ties() {
                let mut start = tie.start as u32;
                for run in positions[tie].chunk_by(|a, b| a == b) {
                    let end = start + run.len() as u32;
                    joint_ties.extend((run.len() > 1).then_some(start..end));
                    start = end;
                }
            }
            go_on()?;
            let mut next = y.level_starts();
            for position in &mut positions {
                let slot = &mut next[*position as usize];
                *position = *slot;
                *slot += 1;
            }
        }
        Ok(Self {
            rows,
            positions,
            x_ties: ties_of(x),
            y_ties: ties_of(y),
            joint_ties,
            table: None,
        })
    }

    fn of_table(x: &Ranks, y: &Ranks, table: Contingency) -> Self {
        let (mut next, mut next_position) = (Vec::new(), y.level_starts());
        let (mut positions, mut joint_ties) = (Vec::with_capacity(x.len()), Ties::new());
        for (&size, level) in table.cells.iter().zip((0..table.width).cycle()) {
            let (start, size, first) = (positions.len() as u32, size as u32, next_position[level]);
            next.push(start);
            joint_ties.extend((size > 1).then_some(start..start + size));
            positions.extend(first..first + size);
            next_position[level] += size;
        }
        let mut rows = vec![0; x.len()];
        for ((&a, &b), row) in x.levels().iter().zip(y.levels()).zip(0..) {
            let slot = &mut next[a as usize * table.width + b as usize];
            rows[*slot as usize] = row;
            *slot += 1;
        }
        let (x_ties, y_ties) = (ties_of(x), ties_of(y));
        Self { rows, positions, x_ties, y_ties, joint_ties, table: Some(table) }
    }

    /// The rows in each cell of `table`.
    fn cells<'a>(&'a self, table: &'a Contingency) -> impl Iterator<Item = &'a [u32]> {
        let mut rest = &self.rows[..];
        let cell =
            move |&size: &f64| rest.split_off(..size as usize).expect("the cells fit the rows");
        table.cells.iter().map(cell)
    }

    fn weighted_table(&self, table: &Contingency, weights: &[f64]) -> Contingency {
        let sum = |rows: &[u32]| -> f64 {
            let (dealt, rest) = rows.as_chunks::<4>();
            let add = |sums: [f64; 4], rows: &[u32; 4]| {
                std::array::from_fn(|lane| sums[lane] + weights[rows[lane] as usize])
            };
            let sums = dealt.iter().fold([0.0; 4], add);
            sums.into_iter().chain(rest.iter().map(|&row| weights[row as usize])).sum()
        };
        let cells = self.cells(table).map(|rows| rows.chunks(SEGMENT).map(sum).sum()).collect();
        Contingency { cells, width: table.width }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Exact counts, with every row's weight 1.
    pub(crate) fn counts(&self) -> Result<PairCounts> {
        checkpoint()?;
        if let Some(table) = &self.table {
            return Ok(table.counts());
        }
        if self.len() > MOST_COUNTER_ROWS {
            return self.weighted_counts(&vec![1.0; self.len()], &mut Scratch::default());
        }
        Ok(self.counts_given(count_inversions(&self.positions)))
    }

    fn counts_given(&self, discordant: u64) -> PairCounts {
        let tied = |ties: &Ties| ties.iter().map(|tie| pairs_among(tie.len())).sum();
        let tied = [&self.x_ties, &self.y_ties, &self.joint_ties].map(tied);
        PairCounts::from_discordance(self.len(), discordant, tied)
    }

    /// Counts in which rows i and j weigh `weights[i] * weights[j]`.
    pub(crate) fn weighted_counts(
        &self,
        weights: &[f64],
        scratch: &mut Scratch,
    ) -> Result<PairCounts> {
        if let Some(table) = &self.table {
            return Ok(self.weighted_table(table, weights).counts());
        }
        self.arrange(weights, scratch, !self.y_ties.is_empty());
        let Scratch { by_index, by_position, greater } = scratch;
        let discordant = if self.len() > MOST_COUNTER_ROWS {
            merge::weighted_inversions(&self.positions, by_index)?
        } else {
            weigh_inversions(&self.positions, by_index, greater)
        };
        let untied_x = untied_weight(by_index, &self.x_ties);
        let unless = |same: bool, weights: &[f64], ties: &Ties| {
            if same { untied_x } else { untied_weight(weights, ties) }
        };
        let y_weights = if self.y_ties.is_empty() { &*by_index } else { &*by_position };
        let untied_y = unless(self.x_ties.len() + self.y_ties.len() == 0, y_weights, &self.y_ties);
        let either = unless(self.x_ties.is_empty(), by_index, &self.joint_ties);
        let concordance = untied_x - either + untied_y - 2.0 * discordant;
        Ok(PairCounts { concordance, untied_x, untied_y })
    }

    fn arrange(&self, weights: &[f64], scratch: &mut Scratch, also_by_position: bool) {
        scratch.by_index.clear();
        scratch.by_index.extend(self.rows.iter().map(|&row| weights[row as usize]));
        if also_by_position {
            scratch.by_position.resize(self.len(), 0.0);
            for (&position, &weight) in self.positions.iter().zip(&scratch.by_index) {
                scratch.by_position[position as usize] = weight;
            }
        }
    }

    /// Returns tau-b, and writes how much of it is lost when each row's weight falls by `left_out`,
    /// or else by 1. Whatever is undefined is NaN.
    pub(crate) fn leave_one_out(
        &self,
        weights: Option<&[f64]>,
        left_out: Option<&[f64]>,
        scratch: &mut Scratch,
        effects: &mut [f64],
    ) -> f64 {
        let total = self.for_each_row(weights, scratch, |row, own, total| {
            effects[row] =
                (total - own.scaled(left_out.map_or(1.0, |weights| weights[row]))).tau_b();
        });
        let tau = total.tau_b();
        effects.iter_mut().for_each(|without| *without = tau - *without);
        tau
    }

    /// Returns the counts of all pairs. Calls `visit(row, own, total)` with those and with the
    /// row's own: between it and all the others, each of which counts by its weight.
    pub(crate) fn for_each_row(
        &self,
        weights: Option<&[f64]>,
        scratch: &mut Scratch,
        mut visit: impl FnMut(usize, PairCounts, PairCounts),
    ) -> PairCounts {
        if let Some(table) = &self.table {
            let weighted = weights.map(|weights| self.weighted_table(table, weights));
            let counted = weighted.as_ref().unwrap_or(table);
            let total = counted.counts();
            for (rows, own) in self.cells(table).zip(counted.counts_by_cell()) {
                rows.iter().for_each(|&row| visit(row as usize, own, total));
            }
            return total;
        }
        let Some(weights) = weights else {
            let mut inversions = vec![0; self.len()];
            inversions_by_item(&self.positions, &mut inversions);
            let total =
                self.counts_given(inversions.iter().copied().map(u64::from).sum::<u64>() / 2);
            let sizes = [&self.x_ties, &self.y_ties, &self.joint_ties]
                .map(|ties| by_run(self.len(), ties, |run| run.len() as u32));
            watched_rows(self.len()).for_each(|index| {
                let untied = |kind: usize, at: usize| {
                    f64::from(
                        self.len() as u32 - sizes[kind].get(at).map_or(1, |&size| size.max(1)),
                    )
                };
                let own = self.own_counts(index, inversions[index].into(), untied);
                visit(self.rows[index] as usize, own, total);
            });
            return total;
        };
        let discordant = self.discordant_by_index(weights, scratch);
        let Scratch { by_index, by_position, .. } = &*scratch;
        let sum: f64 = by_index.iter().sum();
        let tied =
            [(by_index, &self.x_ties), (by_position, &self.y_ties), (by_index, &self.joint_ties)]
                .map(|(weights, ties)| {
                    by_run(self.len(), ties, |run| weights[run].iter().sum::<f64>())
                });
        let own = |index: usize| {
            let weight = by_index[index];
            let untied = |kind: usize, at: usize| {
                sum - tied[kind].get(at).filter(|&&run| run != 0.0).unwrap_or(&weight)
            };
            self.own_counts(index, discordant[index], untied)
        };
        let add = |twice, index: usize| twice + own(index).scaled(by_index[index]);
        let total = watched_rows(self.len()).fold(PairCounts::default(), add).scaled(0.5);
        watched_rows(self.len())
            .for_each(|index| visit(self.rows[index] as usize, own(index), total));
        total
    }

    /// The counts of the row at `index`. `untied(kind, at)` is the weight outside the tie in x, in y
    /// or in both that holds an index or position.
    #[inline(always)]
    fn own_counts(
        &self,
        index: usize,
        discordant: f64,
        untied: impl Fn(usize, usize) -> f64,
    ) -> PairCounts {
        let (untied_x, untied_y) = (untied(0, index), untied(1, self.positions[index] as usize));
        let concordance = untied_x - untied(2, index) + untied_y - 2.0 * discordant;
        PairCounts { concordance, untied_x, untied_y }
    }

    /// The weight discordant with each index. Leaves the weights in `scratch` in both orders.
    fn discordant_by_index(&self, weights: &[f64], scratch: &mut Scratch) -> Vec<f64> {
        self.arrange(weights, scratch, true);
        let mut discordant = vec![0.0; self.len()];
        greater_weights(&self.positions, &scratch.by_index, &mut discordant);
        let below = &mut scratch.greater;
        below.clear();
        below.extend(
            scratch
                .by_position
                .iter()
                .scan(0.0, |sum, weight| Some(std::mem::replace(sum, *sum + weight))),
        );
        let mut before = 0.0;
        watched_rows(self.len()).for_each(|index| {
            discordant[index] =
                2.0 * discordant[index] + below[self.positions[index] as usize] - before;
            before += scratch.by_index[index];
        });
        discordant
    }
}

fn ties_of(ranks: &Ranks) -> Ties {
    ranks.ties().map(|tie| tie.start as u32..tie.end as u32).collect()
}

/// The rows by x, then by y, and then by number.
fn order_by_both(x: &Ranks, y: &Ranks) -> Vec<u32> {
    // A comparison sort costs as much per row as a counting sort of 16 rows.
    if 16 * (x.len() - x.n_levels()) > x.len() {
        return sort_by_level(y.order(), x);
    }
    let mut rows = x.order().to_vec();
    x.ties().for_each(|tie| rows[tie].sort_unstable_by_key(|&row| (y.levels()[row as usize], row)));
    rows
}

/// A stable sort of `rows` by their level in `ranks`, which has ties.
fn sort_by_level(rows: &[u32], ranks: &Ranks) -> Vec<u32> {
    let mut next = ranks.level_starts();
    let mut sorted = vec![0; rows.len()];
    for &row in rows {
        let slot = &mut next[ranks.levels()[row as usize] as usize];
        sorted[*slot as usize] = row;
        *slot += 1;
    }
    sorted
}

/// The sum of `w_i w_j` over the pairs that no run ties. It only adds, so that weights of very
/// different sizes lose nothing and a constant column gives exactly 0.
pub(super) fn untied_weight(weights: &[f64], ties: &[Range<u32>]) -> f64 {
    let (mut before, mut pairs) = (0.0, 0.0);
    let mut add = |weight: f64, within: f64| {
        pairs += before * weight + within;
        before += weight;
    };
    let end = weights.len() as u32;
    let mut start = 0;
    for tie in ties.iter().chain([&(end..end)]) {
        for segment in weights[start..tie.start as usize].chunks(SEGMENT) {
            // Any two rows of a segment count, so it can be dealt out to lanes that run at once.
            let (dealt, rest) = segment.as_chunks::<4>();
            let (mut sums, mut within) = ([0.0; 4], [0.0; 4]);
            for weights in dealt {
                for lane in 0..4 {
                    within[lane] += sums[lane] * weights[lane];
                    sums[lane] += weights[lane];
                }
            }
            if !dealt.is_empty() {
                (0..4).for_each(|lane| add(sums[lane], within[lane]));
            }
            rest.iter().for_each(|&weight| add(weight, 0.0));
        }
        start = tie.end as usize;
        let tied = weights[tie.start as usize..start].chunks(SEGMENT);
        add(tied.map(|segment| segment.iter().sum::<f64>()).sum(), 0.0);
    }
    pairs
}

/// The `size` of the run that holds each of `rows` indices, or else 0. Empty if there are no ties.
fn by_run<T: Copy + Default>(rows: usize, ties: &Ties, size: impl Fn(Range<usize>) -> T) -> Vec<T> {
    let mut sizes = vec![T::default(); if ties.is_empty() { 0 } else { rows }];
    for run in ties.iter().map(|tie| tie.start as usize..tie.end as usize) {
        sizes[run.clone()].fill(size(run));
    }
    sizes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::testing::{literal_counts, literal_row, seeded, weighted_pair};

    fn parts(counts: PairCounts) -> [f64; 3] {
        [counts.concordance, counts.untied_x, counts.untied_y]
    }

    proptest! {
        #![proptest_config(seeded())]
        // The weights are small integers, so every path must be exact.
        #[test]
        fn counts_follow_the_definition([x, y, weights] in weighted_pair(200)) {
            let pair = PairOrder::new(&Ranks::new(&x).unwrap(), &Ranks::new(&y).unwrap());
            let (ones, mut scratch) = (vec![1.0; x.len()], Scratch::default());
            prop_assert_eq!(parts(pair.counts().unwrap()), literal_counts(&x, &y, &ones));
            let weighted = pair.weighted_counts(&weights, &mut scratch).unwrap();
            prop_assert_eq!(parts(weighted), literal_counts(&x, &y, &weights));
            for (given, meant) in [(None, &ones), (Some(&weights[..]), &weights)] {
                let expected = literal_counts(&x, &y, meant);
                pair.for_each_row(given, &mut scratch, |row, own, total| {
                    assert_eq!(parts(own), literal_row(&x, &y, meant, row));
                    assert_eq!(parts(total), expected);
                });
            }
        }

        #[test]
        fn merge_sort_follows_the_definition([_, y, weights] in weighted_pair(200)) {
            let values: Vec<u32> = y.iter().map(|&value| value as u32).collect();
            let pairs = (0..y.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let literal: f64 =
                pairs.filter(|&(i, j)| y[i] > y[j]).map(|(i, j)| weights[i] * weights[j]).sum();
            prop_assert_eq!(merge::weighted_inversions(&values, &weights).unwrap(), literal);
        }
    }

    #[test]
    fn counters_of_many_depths_equal_merge_sort() {
        let mut stream = crate::resample::stream(0, 0);
        for rows in [64, 65, 513, 1024, 1025, 4097, 16_385, 32_769, 262_145] {
            let mut permutation: Vec<u32> = (0..rows).collect();
            permutation.shuffle(&mut stream);
            let ones = vec![1.0; permutation.len()];
            let expected = merge::weighted_inversions(&permutation, &ones).unwrap();
            assert_eq!(count_inversions(&permutation) as f64, expected);
            let mut greater = ones.clone();
            assert_eq!(weigh_inversions(&permutation, &ones, &mut Vec::new()), expected);
            greater_weights(&permutation, &ones, &mut greater);
            assert_eq!(greater.iter().sum::<f64>(), expected);
        }
    }
}
