//! Each row's nearest rows, by a k-d tree.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::ranks::gather;
use crate::runtime::{Progress, checkpoint, vectorized};

const LEAF_ROWS: usize = 32;
/// A search that has its neighbours stops after this many leaves. In many dimensions an exact one
/// would visit nearly all rows, and the fit needs near rows, not the nearest.
const MOST_LEAVES: usize = 128;
/// Rows at least this far apart are never neighbours.
pub(super) const OUT_OF_REACH: f64 = 1e6;
/// Fills the list of a row that has too few rows within reach.
pub(super) const NOBODY: u32 = u32::MAX;

/// One coordinate of every row.
pub(super) struct Axis {
    pub values: Vec<f64>,
    /// Differences count as at most this, which makes all levels of a category equally far apart.
    pub cap: f64,
}

impl Axis {
    #[inline(always)]
    fn square(&self, difference: f64) -> f64 {
        let (square, most) = (difference * difference, self.cap * self.cap);
        if square < most { square } else { most }
    }
}

/// Rows whose labels differ by less than `separation` may be dependent, and are not neighbours.
pub(super) struct Exclusion {
    /// By position.
    pub labels: Vec<u32>,
    pub separation: u32,
    /// By position: the rows that choose neighbors, but are never chosen. Empty if there are none.
    pub barred: Vec<bool>,
}

/// A balanced tree. Node 1 is the root, and the children of node k are 2k and 2k + 1. A row's
/// index among the leaves is its *position*.
pub(super) struct KdTree {
    /// The row at each position.
    pub rows: Vec<u32>,
    /// By position.
    axes: Vec<Axis>,
    /// The positions of each leaf.
    leaves: Vec<Range<usize>>,
    /// For each node, the least and the greatest value on each axis.
    boxes: Vec<[f64; 2]>,
}

impl KdTree {
    /// The tree depends on the order of `rows` only where coordinates are tied.
    pub(super) fn new(mut axes: Vec<Axis>, mut rows: Vec<u32>) -> Result<Self> {
        let depth = rows.len().div_ceil(LEAF_ROWS).next_power_of_two().ilog2();
        split(&axes, &mut rows, depth)?;
        let mut leaves = Vec::from_iter(std::iter::once(0..rows.len()));
        for _ in 0..depth {
            let halves = |all: Range<usize>| {
                let middle = all.start + all.len() / 2;
                [all.start..middle, middle..all.end]
            };
            leaves = leaves.into_iter().flat_map(halves).collect();
        }
        let mut by_axis = Vec::new();
        for axis in &mut axes {
            checkpoint()?;
            axis.values = gather(&axis.values, &rows);
            by_axis.push(node_ranges(&leaves, &axis.values));
            // A search reads whole leaves of the greatest size.
            axis.values.extend([0.0; LEAF_ROWS]);
        }
        let of_node = |node| by_axis.iter().map(move |ranges: &Vec<_>| ranges[node]);
        let boxes = (0..2 * leaves.len()).flat_map(of_node).collect();
        Ok(Self { rows, axes, leaves, boxes })
    }

    /// For each position in turn, the positions of its `count` nearest rows.
    pub(super) fn nearest(&self, count: usize, exclusion: &Exclusion) -> Result<Vec<u32>> {
        let label_ranges = node_ranges(&self.leaves, &exclusion.labels);
        let (mut found, job_rows) = (vec![NOBODY; self.rows.len() * count], 1 + 2048 / count);
        let progress = Progress::begin(self.rows.len());
        found.par_chunks_mut(job_rows * count).enumerate().try_for_each(|(job, lists)| {
            let mut search = Search {
                tree: self,
                exclusion,
                label_ranges: &label_ranges,
                point: Vec::new(),
                distances: vec![0.0; count],
                pending: Vec::new(),
            };
            vectorized(
                #[inline(always)]
                || {
                    for (position, list) in (job * job_rows..).zip(lists.chunks_mut(count)) {
                        search.run(position, list);
                    }
                },
            );
            progress.advance(lists.len() / count)
        })?;
        Ok(found)
    }
}

/// Halves the rows along their widest axis, `depth` times.
fn split(axes: &[Axis], rows: &mut [u32], depth: u32) -> Result<()> {
    if depth == 0 {
        return Ok(());
    }
    checkpoint()?;
    let extent = |axis: &Axis| {
        let sample = rows.iter().step_by(1 + rows.len() / 256);
        let [low, high] = range(sample.map(|&row| axis.values[row as usize]));
        (high - low).min(axis.cap)
    };
    let extents = axes.iter().map(|axis| (extent(axis), &axis.values));
    let (_, values) = extents.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is an axis");
    let mut keyed: Vec<(f64, u32)> = rows.iter().map(|&row| (values[row as usize], row)).collect();
    keyed.select_nth_unstable_by(rows.len() / 2, |a, b| a.0.total_cmp(&b.0));
    rows.iter_mut().zip(keyed).for_each(|(row, (_, moved))| *row = moved);
    let (left, right) = rows.split_at_mut(rows.len() / 2);
    let (left, right) =
        rayon::join(|| split(axes, left, depth - 1), || split(axes, right, depth - 1));
    left.and(right)
}

/// The least and the greatest of one or more values.
fn range<T: Copy + PartialOrd>(mut values: impl Iterator<Item = T>) -> [T; 2] {
    let first = values.next().expect("no node is empty");
    values.fold([first; 2], |[low, high], value| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    })
}

/// The range of the values, which are given by position, in each node.
fn node_ranges<T: Copy + PartialOrd>(leaves: &[Range<usize>], values: &[T]) -> Vec<[T; 2]> {
    let mut ranges = vec![[values[0]; 2]; leaves.len()];
    ranges.extend(leaves.iter().map(|leaf| range(values[leaf.clone()].iter().copied())));
    for node in (1..leaves.len()).rev() {
        ranges[node] = range(ranges[2 * node].into_iter().chain(ranges[2 * node + 1]));
    }
    ranges
}

struct Search<'a> {
    tree: &'a KdTree,
    exclusion: &'a Exclusion,
    label_ranges: &'a [[u32; 2]],
    point: Vec<f64>,
    /// The squared distances of the rows found so far, in increasing order.
    distances: Vec<f64>,
    /// Nodes still to visit, with the squared distances of their boxes.
    pending: Vec<(usize, f64)>,
}

impl Search<'_> {
    #[inline(always)]
    fn run(&mut self, position: usize, list: &mut [u32]) {
        let (tree, last) = (self.tree, list.len() - 1);
        let (label, separation) = (self.exclusion.labels[position], self.exclusion.separation);
        self.point.clear();
        self.point.extend(tree.axes.iter().map(|axis| axis.values[position]));
        self.distances.fill(OUT_OF_REACH * OUT_OF_REACH);
        self.pending.clear();
        self.pending.push((1, 0.0));
        let mut visited = 0;
        while let Some((node, distance)) = self.pending.pop() {
            let is_excluded =
                || self.label_ranges[node].iter().all(|end| end.abs_diff(label) < separation);
            if distance >= self.distances[last] || is_excluded() {
                continue;
            }
            if let Some(leaf) = node.checked_sub(tree.leaves.len()) {
                self.scan(tree.leaves[leaf].clone(), label, list);
                visited += usize::from(list[last] != NOBODY);
                if visited == MOST_LEAVES {
                    return;
                }
            } else {
                let left = (2 * node, self.distance_to(2 * node));
                let right = (2 * node + 1, self.distance_to(2 * node + 1));
                self.pending.extend(if left.1 <= right.1 { [right, left] } else { [left, right] });
            }
        }
    }

    #[inline(always)]
    fn distance_to(&self, node: usize) -> f64 {
        let (axes, mut sum) = (&self.tree.axes, 0.0);
        let sides = &self.tree.boxes[node * axes.len()..];
        for ((axis, &value), &[low, high]) in axes.iter().zip(&self.point).zip(sides) {
            let above = if value > low { value } else { low };
            sum += axis.square(value - if above < high { above } else { high });
        }
        sum
    }

    #[inline(always)]
    fn scan(&mut self, positions: Range<usize>, label: u32, list: &mut [u32]) {
        let mut squares = [0.0; LEAF_ROWS];
        for (axis, &own) in self.tree.axes.iter().zip(&self.point) {
            let values = &axis.values[positions.start..][..LEAF_ROWS];
            for lane in 0..LEAF_ROWS {
                squares[lane] += axis.square(values[lane] - own);
            }
        }
        let (distances, last) = (&mut self.distances[..list.len()], list.len() - 1);
        let mut nearer = 0u64;
        for (lane, &square) in squares.iter().enumerate() {
            nearer |= u64::from(square < distances[last]) << lane;
        }
        nearer &= (1 << positions.len()) - 1;
        while nearer != 0 {
            let lane = nearer.trailing_zeros() as usize;
            nearer &= nearer - 1;
            let (position, square) = (positions.start + lane, squares[lane]);
            let is_apart =
                self.exclusion.labels[position].abs_diff(label) >= self.exclusion.separation;
            let is_barred = self.exclusion.barred.get(position) == Some(&true);
            if square < distances[last] && is_apart && !is_barred {
                let mut slot = last;
                while slot > 0 && distances[slot - 1] > square {
                    (distances[slot], list[slot]) = (distances[slot - 1], list[slot - 1]);
                    slot -= 1;
                }
                (distances[slot], list[slot]) = (square, position as u32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, weighted_pair};

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn the_search_equals_sorting_all_distances(
            [first, second, codes] in weighted_pair(300),
            count in 1..25usize,
            separation in 1..40u32,
        ) {
            let axis = |values: &[f64], cap| Axis { values: values.to_vec(), cap };
            let scaled: Vec<f64> = first.iter().map(|value| value.sqrt()).collect();
            let axes = || vec![axis(&scaled, f64::INFINITY), axis(&second, 9.0), axis(&codes, 1.0)];
            let tree = KdTree::new(axes(), (0..first.len() as u32).collect()).unwrap();
            let exclusion = Exclusion { labels: tree.rows.clone(), separation, barred: Vec::new() };
            let found = tree.nearest(count, &exclusion).unwrap();
            let axes = axes();
            for (&row, list) in tree.rows.iter().zip(found.chunks(count)) {
                let distance = |other: u32| -> f64 {
                    let difference = |a: &Axis| a.values[row as usize] - a.values[other as usize];
                    axes.iter().map(|axis| difference(axis).abs().min(axis.cap).powi(2)).sum()
                };
                let allowed = (0..first.len() as u32).filter(|other| other.abs_diff(row) >= separation);
                let mut expected: Vec<f64> = allowed.map(distance).collect();
                expected.sort_by(f64::total_cmp);
                expected.truncate(count);
                let listed = list.iter().filter(|&&position| position != NOBODY);
                let listed: Vec<f64> = listed.map(|&at| distance(tree.rows[at as usize])).collect();
                prop_assert_eq!(listed, expected);
            }
        }
    }
}
