//! The checkerboard copula of two columns, which spreads each row evenly over the ranks that it
//! shares with its ties. Unlike the plain empirical copula, it is a copula whatever the ties.

use super::process::Nodes;
use crate::Result;
use crate::kendall::PairOrder;
use crate::ranks::{Ranks, gather};
use crate::resample::Stream;
use crate::rows::{SampleRows, in_order};
use crate::runtime::vectorized;

/// Beyond this size, a table of [`Slices`] leaves the cache and saves no time.
const MOST_SLICE_CELLS: usize = 1 << 21;

/// Two ranked columns, with the rows sorted by the first and then by the second.
pub(crate) struct Checkerboard {
    columns: [Ranks; 2],
    /// The position in which each row was given.
    given: Vec<u32>,
}

impl Checkerboard {
    pub(crate) fn new(first: &Ranks, second: &Ranks) -> Result<Self> {
        let crossed = first.has_ties().then(|| first.crossed(second)).transpose()?;
        let rows = crossed.as_ref().unwrap_or(first);
        let sorted = |ranks: &Ranks| in_order(ranks, rows.order());
        Ok(Self { columns: [sorted(first)?, sorted(second)?], given: rows.order().to_vec() })
    }

    /// One set of multipliers, in the order of its own rows.
    pub(crate) fn draw_multipliers(&self, rows: &SampleRows, stream: &mut Stream) -> Vec<f64> {
        let drawn = rows.draw_multipliers(stream);
        if rows.are_rows() { drawn } else { gather(&drawn, &self.given) }
    }

    pub(crate) fn len(&self) -> usize {
        self.columns[0].len()
    }

    pub(crate) fn columns(&self) -> &[Ranks; 2] {
        &self.columns
    }

    /// The sample's tau-b.
    pub(crate) fn tau(&self) -> Result<f64> {
        Ok(PairOrder::new(&self.columns[0], &self.columns[1]).counts()?.tau_b())
    }

    /// The nodes that pair each of `first` with each of `second`. Neither may fall.
    pub(crate) fn grid(&self, first: Vec<f64>, second: Vec<f64>) -> Grid<'_> {
        let axes = [Axis::new(&self.columns[0], first), Axis::new(&self.columns[1], second)];
        let (mut classes, order) = (vec![0; self.len()], self.columns[1].order());
        for (class, ends) in axes[1].starts.windows(2).enumerate() {
            order[ends[0]..ends[1]].iter().for_each(|&row| classes[row as usize] = class as u32);
        }
        Grid { sample: self, axes, classes }
    }

    /// The copula at `first` and any second coordinate, unless its table would be too large.
    pub(crate) fn slices(&self, first: &[f64]) -> Option<Slices> {
        let (width, size, [across, along]) = (first.len(), self.len() as f64, &self.columns);
        if (along.n_levels() + 1) * width > MOST_SLICE_CELLS {
            return None;
        }
        let ranks: Vec<f64> = first.iter().map(|node| node * size).collect();
        let mut table = vec![0.0; (along.n_levels() + 1) * width];
        vectorized(
            #[inline(always)]
            || {
                let (mut sums, ranks, whole) = (vec![0.0; width], &ranks[..width], 1.0 / size);
                for (span, line) in along.spans().zip(table.chunks_exact_mut(width).skip(1)) {
                    for &row in &along.order()[span] {
                        let own = across.span(across.levels()[row as usize] as usize);
                        let (start, slope) = (own.start as f64, 1.0 / (size * own.len() as f64));
                        for node in 0..width {
                            let share = (ranks[node] - start) * slope;
                            let share = if share > 0.0 { share } else { 0.0 };
                            sums[node] += if share < whole { share } else { whole };
                        }
                    }
                    line.copy_from_slice(&sums);
                }
            },
        );
        let mut positions = Vec::with_capacity(self.len());
        for (level, span) in along.spans().enumerate() {
            let slope = 1.0 / span.len() as f64;
            positions.resize(span.end, (level * width, span.start as f64, slope));
        }
        Some(Slices { positions, table })
    }
}

/// The copula at fixed first coordinates, at the edge of every level of the second column. It is
/// linear between those edges, so many grids can be read from this one table.
pub(crate) struct Slices {
    /// For each rank of the second column, its level's start in the table, first rank and 1 / size.
    positions: Vec<(usize, f64, f64)>,
    table: Vec<f64>,
}

impl Slices {
    /// Fills `line` with `factor` times the copula at each first coordinate and `second`.
    #[inline(always)]
    pub(crate) fn read(&self, second: f64, factor: f64, line: &mut [f64]) {
        let (rank, width) = (second * self.positions.len() as f64, line.len());
        let (start, first, slope) =
            self.positions[(rank as u32 as usize).min(self.positions.len() - 1)];
        let (below, above) = (&self.table[start..][..width], &self.table[start + width..][..width]);
        let upper = factor * (rank - first) * slope;
        for node in 0..width {
            line[node] = (factor - upper) * below[node] + upper * above[node];
        }
    }
}

/// The middles of `count` equal parts of the unit interval.
pub(crate) fn midpoints(count: usize) -> Vec<f64> {
    (0..count).map(|part| (part as f64 + 0.5) / count as f64).collect()
}

/// One column's ranks in *classes*: alternately those between two nodes, and a level that holds one.
struct Axis {
    nodes: Vec<f64>,
    /// The first rank of each class, and then the number of rows.
    starts: Vec<usize>,
    /// For each node, the class that holds it, and the share of that class which is below it.
    positions: Vec<(usize, f64)>,
}

impl Axis {
    fn new(ranks: &Ranks, nodes: Vec<f64>) -> Self {
        let mut starts = vec![0];
        let position = |&node: &f64| {
            let (span, share) = ranks.locate(node);
            if starts.last() != Some(&span.end) {
                starts.extend([span.start, span.end]);
            }
            (starts.len() - 2, share)
        };
        let positions = nodes.iter().map(position).collect();
        starts.push(ranks.len());
        Self { nodes, starts, positions }
    }

    fn n_classes(&self) -> usize {
        self.starts.len() - 1
    }

    /// From `width` weights for each class, the `width` weights below each node.
    #[inline(always)]
    fn accumulate(&self, by_class: &[f64], width: usize) -> Vec<f64> {
        let (mut below, mut next) = (vec![0.0; width], 0);
        let mut found = vec![0.0; width * self.positions.len()];
        for (node, &(class, share)) in self.positions.iter().enumerate() {
            for passed in next..class {
                for (sum, weight) in below.iter_mut().zip(&by_class[passed * width..]) {
                    *sum += weight;
                }
            }
            next = class;
            let cells = found[node * width..].iter_mut().zip(&below);
            for ((cell, sum), weight) in cells.zip(&by_class[class * width..]) {
                *cell = sum + share * weight;
            }
        }
        found
    }
}

/// A product grid, on which a weighted copula costs O(rows + nodes). The node with the k-th first
/// and the l-th second coordinate is at position `l * first.len() + k`.
pub(crate) struct Grid<'a> {
    sample: &'a Checkerboard,
    axes: [Axis; 2],
    /// Each row's class on the second axis. On the first, a class is a range of rows.
    classes: Vec<u32>,
}

impl Grid<'_> {
    /// The copula at each node.
    pub(crate) fn copula(&self) -> Vec<f64> {
        let share = 1.0 / self.sample.len() as f64;
        self.weight_below(|_| share)
    }

    fn weight_below(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let [first, second] = &self.axes;
        let width = first.nodes.len();
        // By class of the second axis: the weight that each node of the first adds to the last.
        let (mut rises, mut node) = (vec![0.0; second.n_classes() * width], 0);
        for positions in first.positions.chunk_by(|a, b| a.0 == b.0) {
            let [before, start, end] =
                [0, 1, 2].map(|step| first.starts[positions[0].0 - 1 + step]);
            for (&class, row) in self.classes[before..start].iter().zip(before..) {
                rises[class as usize * width + node] += weight(row);
            }
            let mut row = start;
            for alike in self.classes[start..end].chunk_by(|a, b| a == b) {
                let total: f64 = (row..row + alike.len()).map(&weight).sum();
                let cells = &mut rises[alike[0] as usize * width..][node..width];
                let mut passed = 0.0;
                for (cell, share) in
                    cells.iter_mut().zip(positions.iter().map(|p| p.1).chain([1.0]))
                {
                    *cell += total * (share - std::mem::replace(&mut passed, share));
                }
                row += alike.len();
            }
            node += positions.len();
        }
        let mut found = vectorized(
            #[inline(always)]
            || second.accumulate(&rises, width),
        );
        for line in found.chunks_exact_mut(width) {
            let mut sum = 0.0;
            for cell in line {
                sum += *cell;
                *cell = sum;
            }
        }
        found
    }
}

impl Nodes for Grid<'_> {
    fn sample_shape(&self) -> (usize, usize) {
        (self.sample.len(), 2)
    }

    fn moved(&self, column: usize, to: impl Fn(f64) -> f64) -> Result<Self> {
        let mut nodes = [0, 1].map(|axis| self.axes[axis].nodes.clone());
        nodes[column].iter_mut().for_each(|node| *node = to(*node));
        let [first, second] = nodes;
        Ok(self.sample.grid(first, second))
    }

    fn majority_tie(&self, column: usize) -> Option<[f64; 2]> {
        let tie = self.sample.columns[column].majority_tie()?;
        Some([tie.start, tie.end].map(|rank| rank as f64 / self.sample.len() as f64))
    }

    fn joint(&self, weights: &[f64]) -> Result<Vec<f64>> {
        Ok(self.weight_below(|row| weights[row]))
    }

    fn margin(&self, column: usize, weights: &[f64]) -> Vec<f64> {
        let [first, second] = &self.axes;
        if column == 0 {
            let sums = first.starts.windows(2).map(|ends| weights[ends[0]..ends[1]].iter().sum());
            return first.accumulate(&sums.collect::<Vec<_>>(), 1).repeat(second.nodes.len());
        }
        let mut sums = vec![0.0; second.n_classes()];
        self.classes.iter().zip(weights).for_each(|(&class, w)| sums[class as usize] += w);
        let mut found = Vec::with_capacity(first.nodes.len() * second.nodes.len());
        for below in second.accumulate(&sums, 1) {
            found.resize(found.len() + first.nodes.len(), below);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::copula::Process;
    use crate::testing::{seeded, weighted_pair};

    /// The share of a row that is below `node`.
    fn ramp(ranks: &Ranks, row: usize, node: f64) -> f64 {
        let span = ranks.span(ranks.levels()[row] as usize);
        ((node * ranks.len() as f64 - span.start as f64) / span.len() as f64).clamp(0.0, 1.0)
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn the_process_follows_its_definition([x, y, weights] in weighted_pair(60), size in 1..12_usize) {
            let sample = Checkerboard::new(&Ranks::new(&x).unwrap(), &Ranks::new(&y).unwrap()).unwrap();
            let ([a, b], n) = (sample.columns(), x.len());
            let sum = |weights: &[f64], u: f64, v: f64| -> f64 {
                (0..n).map(|row| weights[row] * ramp(a, row, u) * ramp(b, row, v)).sum()
            };
            let (shares, reach) = (vec![1.0 / n as f64; n], (2.0 / (n as f64).sqrt()).min(0.5));
            let slope = |ranks: &Ranks, copula: &dyn Fn(f64) -> f64, at: f64| {
                let tie = ranks.spans().find(|span| 2 * span.len() > n).unwrap_or(0..n);
                let (start, end) = (tie.start as f64 / n as f64, tie.end as f64 / n as f64);
                let (low, high) = if at < start { (0.0, start) } else if at > end { (end, 1.0) } else { (start, end) };
                let reach = reach.min((high - low) / 2.0);
                let at = at.min(high - reach).max(low + reach);
                (copula(at + reach) - copula(at - reach)) / (2.0 * reach)
            };
            let (first, second) = (midpoints(size), vec![0.0, 0.3, 0.31, 0.9, 1.0]);
            let process = Process::new(sample.grid(first.clone(), second.clone())).unwrap();
            for (node, found) in process.replicate(&weights).unwrap().into_iter().enumerate() {
                let (u, v) = (first[node % size], second[node / size]);
                let expected = sum(&weights, u, v)
                    - slope(a, &|u| sum(&shares, u, v), u) * sum(&weights, u, 1.0)
                    - slope(b, &|v| sum(&shares, u, v), v) * sum(&weights, 1.0, v);
                prop_assert!((found - expected).abs() < 1e-10);
            }
        }
    }
}
