//! The copulas of many windows, and their weighted mean.
//!
//! Neighbouring windows hold nearly the same rows. On a lattice they are taken a batch at a time,
//! one to each lane of a vector, so that they share one sort and each step serves them all.

use std::ops::Range;

use super::local::{LocalCopula, counted_rows};
use crate::Result;
use crate::copula::{EvaluationPoints, Lattice};
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, vectorized};
use crate::smoothing::{Kernel, Layout, Location};

const LANES: usize = 16;
/// The loop over the nodes is unrolled this far.
const NODES_A_STEP: usize = 5;
type Lanes = [f64; LANES];

/// The mean of the copulas at `centres`, which are locations of rows in the order of the layout.
pub(crate) fn mean_copula(
    layout: &Layout,
    x: &[Vec<f64>],
    (centres, shares): (&[Location], &[f64]),
    arguments: &EvaluationPoints,
) -> Result<Vec<f64>> {
    let EvaluationPoints::Lattice(lattice) = arguments else {
        let (mut local, mut mixture) = (LocalCopula::new(layout, x), arguments.mixture());
        for (location, share) in centres.iter().zip(shares) {
            local.move_to(location)?;
            mixture.add(&local.margins, &local.weights, share / local.total)?;
        }
        return mixture.cdf();
    };
    let mut cells = lattice.empty_cells();
    for_each_window(layout, x, centres, lattice, &mut |index, window| {
        window.add_to(&mut cells, shares[index]);
        Ok(())
    })?;
    lattice.cumulate(cells)
}

/// Visits the copula at each location whose window has at least `fewest` rows. The locations are
/// in the order of the layout.
pub(crate) fn for_each_copula(
    layout: &Layout,
    x: &[Vec<f64>],
    (locations, fewest): (&[Location], f64),
    arguments: &EvaluationPoints,
    mut visit: impl FnMut(usize, Vec<f64>),
) -> Result<()> {
    let EvaluationPoints::Lattice(lattice) = arguments else {
        let mut local = LocalCopula::new(layout, x);
        for (index, location) in locations.iter().enumerate() {
            local.move_to(location)?;
            if local.rows() >= fewest {
                visit(index, local.cdf(arguments)?);
            }
        }
        return Ok(());
    };
    for_each_window(layout, x, locations, lattice, &mut |index, window| {
        if window.rows() >= fewest {
            let mut cells = lattice.empty_cells();
            window.add_to(&mut cells, 1.0);
            visit(index, lattice.cumulate(cells)?);
        }
        Ok(())
    })
}

fn for_each_window(
    layout: &Layout,
    x: &[Vec<f64>],
    locations: &[Location],
    lattice: &Lattice,
    visit: &mut dyn FnMut(usize, Window) -> Result<()>,
) -> Result<()> {
    let mut nodes: Vec<i32> = lattice.nodes().iter().map(|&node| fixed_point(node)).collect();
    let size = nodes.len();
    nodes.resize(size.next_multiple_of(NODES_A_STEP), i32::MAX);
    let (mut batch, mut index) = (Batch::default(), 0);
    for locations in locations.chunk_by(|a, b| a.stratum == b.stratum) {
        let stratum = layout.stratum(locations[0].stratum);
        let sort = |column: &Vec<f64>| Ranks::new(&column[stratum.clone()]);
        let sorted: Vec<Ranks> = x.iter().map(sort).collect::<Result<_>>()?;
        let ranges = layout.ranges_near(locations);
        for (locations, ranges) in locations.chunks(LANES).zip(ranges.chunks(LANES)) {
            checkpoint()?;
            let reach = ranges[0].start..ranges[ranges.len() - 1].end;
            vectorized(
                #[inline(always)]
                || {
                    batch.weigh(layout, reach.clone(), locations);
                    batch.position(&sorted, reach.start - stratum.start, nodes.as_chunks().0, size);
                },
            );
            for (lane, positions) in ranges.iter().enumerate() {
                let own = positions.start - reach.start..positions.end - reach.start;
                let window = Window {
                    lane,
                    counts: &layout.counts[positions.clone()],
                    weights: &batch.weights[own.clone()],
                    cells: &batch.cells[own],
                    inverse_total: batch.inverse_totals[lane],
                };
                visit(index, window)?;
                index += 1;
            }
        }
    }
    Ok(())
}

/// One lane of a batch, over the rows that it can reach.
struct Window<'a> {
    lane: usize,
    counts: &'a [f64],
    weights: &'a [Lanes],
    cells: &'a [[u32; LANES]],
    inverse_total: f64,
}

impl Window<'_> {
    fn rows(&self) -> f64 {
        counted_rows(self.counts, self.weights.iter().map(|weights| &weights[self.lane]))
    }

    fn add_to(&self, cells: &mut [f64], share: f64) {
        let (lane, scale) = (self.lane % LANES, share * self.inverse_total);
        for (cell, weights) in self.cells.iter().zip(self.weights) {
            cells[cell[lane] as usize] += scale * weights[lane];
        }
    }
}

/// For each row within reach and each window: the row's weight, and its cell of the lattice.
#[derive(Default)]
struct Batch {
    weights: Vec<Lanes>,
    inverse_totals: Lanes,
    cells: Vec<[u32; LANES]>,
    /// The rows within reach, in the order of one column.
    order: Vec<u32>,
}

impl Batch {
    #[inline(always)]
    fn weigh(&mut self, layout: &Layout, positions: Range<usize>, centres: &[Location]) {
        self.weights.clear();
        self.weights.extend(layout.counts[positions.clone()].iter().map(|&count| [count; LANES]));
        for (axis, (ranks, &width)) in layout.axes.iter().zip(&layout.bandwidths).enumerate() {
            let at: Lanes =
                std::array::from_fn(|lane| centres[lane.min(centres.len() - 1)].point[axis]);
            let (kernel, inverse_width) = (layout.kernel, 1.0 / width);
            for (weights, &rank) in self.weights.iter_mut().zip(&ranks[positions.clone()]) {
                let mut own = *weights;
                if kernel == Kernel::Epanechnikov {
                    for lane in 0..LANES {
                        own[lane] *= Kernel::Epanechnikov.weight((rank - at[lane]) * inverse_width);
                    }
                } else {
                    for lane in 0..LANES {
                        own[lane] *= kernel.weight((rank - at[lane]) / width);
                    }
                }
                *weights = own;
                // Keeps the compiler from vectorising across the rows instead.
                std::hint::black_box(());
            }
        }
        let mut totals = [0.0; LANES];
        for weights in &self.weights {
            add(&mut totals, weights);
        }
        self.inverse_totals = totals.map(f64::recip);
    }

    /// The rows within reach start at row `first` of the `sorted` columns. An axis has `size` nodes.
    #[inline(always)]
    fn position(
        &mut self,
        sorted: &[Ranks],
        first: usize,
        nodes: &[[i32; NODES_A_STEP]],
        size: usize,
    ) {
        let (length, mut stride) = (self.weights.len(), 1);
        self.cells.clear();
        self.cells.resize(length, [0; LANES]);
        // One spare slot lets the filter write without a branch.
        self.order.resize(length + 1, 0);
        let (order, cells, weights) = (&mut self.order[..], &mut self.cells[..], &self.weights[..]);
        let inverse_totals = self.inverse_totals;
        for ranks in sorted.iter().rev() {
            let (levels, mut kept) = (&ranks.levels()[first..][..length], 0);
            for &row in ranks.order() {
                let index = row.wrapping_sub(first as u32);
                order[kept] = index;
                kept += usize::from(index < length as u32);
            }
            let (mut below, mut steps, mut level) = ([0.0; LANES], [0; LANES], None);
            for index in order[..length].iter().map(|&index| index as usize) {
                let own = Some(levels[index]);
                if std::mem::replace(&mut level, own) != own {
                    let mut shares = [0; LANES];
                    for lane in 0..LANES {
                        shares[lane] = fixed_point(below[lane] * inverse_totals[lane]);
                    }
                    steps = [0; LANES];
                    for &nodes in nodes {
                        for node in nodes {
                            for lane in 0..LANES {
                                steps[lane] += if node <= shares[lane] { stride } else { 0 };
                            }
                        }
                        // Keeps the compiler from vectorising across the few nodes instead.
                        std::hint::black_box(());
                    }
                }
                add(&mut cells[index], &steps);
                add(&mut below, &weights[index]);
            }
            stride *= size as u32 + 1;
        }
    }
}

/// A share in units of 2⁻³⁰: twice as many fit in a vector, and rounding error breaks no tie.
#[inline(always)]
fn fixed_point(share: f64) -> i32 {
    // Adding 2²² leaves those units in the low bits, which a cast would not vectorise.
    (share + f64::from(1 << 22)).to_bits() as i32
}

#[inline(always)]
fn add<T: Copy + std::ops::Add<Output = T>>(sums: &mut [T; LANES], terms: &[T; LANES]) {
    let (old, terms) = (*sums, *terms);
    *sums = std::array::from_fn(|lane| old[lane] + terms[lane]);
}
