//! The weighted mean of the copulas of many windows.
//!
//! Neighbouring windows hold nearly the same rows. On a lattice they are taken a batch at a time,
//! one to each lane of a vector, so that they share one sort and each step serves them all.

use std::ops::Range;

use super::local::{LocalCopula, least_reaching};
use super::{Arguments, Lattice};
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, vectorized};
use crate::smoothing::{Kernel, Layout, Location};

const LANES: usize = 32;
type Lanes = [f64; LANES];

/// `centres` are locations of rows, in the order of the layout, each with its share.
pub(crate) fn mean_copula(
    layout: &Layout,
    x: &[Vec<f64>],
    centres: &[(Location, f64)],
    arguments: &Arguments,
) -> Result<Vec<f64>> {
    let Arguments::Lattice(lattice) = arguments else {
        let (mut local, mut mixture) = (LocalCopula::new(layout, x), arguments.mixture());
        for (location, share) in centres {
            local.move_to(location)?;
            mixture.add(&local.margins, &local.weights, share / local.total)?;
        }
        return mixture.cdf();
    };
    let mut cells = lattice.empty_cells();
    let mut batch = Batch::default();
    for centres in centres.chunk_by(|a, b| a.0.stratum == b.0.stratum).flat_map(|c| c.chunks(LANES))
    {
        checkpoint()?;
        let places =
            layout.stretch(&centres[0].0).start..layout.stretch(&centres[centres.len() - 1].0).end;
        let sort = |column: &Vec<f64>| Ranks::new(&column[places.clone()]);
        let sorted: Vec<Ranks> = x.iter().map(sort).collect::<Result<_>>()?;
        vectorized(
            #[inline(always)]
            || {
                batch.weigh(layout, places, centres);
                batch.place(&sorted, lattice);
            },
        );
        // Lane by lane, since the lanes of one row would wait on each other for the same cell.
        for (lane, (_, share)) in centres.iter().enumerate() {
            let scale = share * batch.inverse_totals[lane];
            for (cell, weights) in batch.cells.iter().zip(&batch.weights) {
                cells[cell[lane % LANES] as usize] += scale * weights[lane % LANES];
            }
        }
    }
    lattice.cumulate(cells)
}

/// For each row within reach and each window: the row's weight, and its cell of the lattice.
#[derive(Default)]
struct Batch {
    weights: Vec<Lanes>,
    inverse_totals: Lanes,
    cells: Vec<[u64; LANES]>,
}

impl Batch {
    #[inline(always)]
    fn weigh(&mut self, layout: &Layout, places: Range<usize>, centres: &[(Location, f64)]) {
        self.weights.clear();
        self.weights.extend(layout.counts[places.clone()].iter().map(|&count| [count; LANES]));
        for (axis, (ranks, width)) in layout.axes.iter().zip(&layout.bandwidths).enumerate() {
            let at: Lanes = std::array::from_fn(|lane| centres[lane % centres.len()].0.point[axis]);
            for (weights, rank) in self.weights.iter_mut().zip(&ranks[places.clone()]) {
                if layout.kernel == Kernel::Epanechnikov {
                    for lane in 0..LANES {
                        weights[lane] *=
                            Kernel::Epanechnikov.weight((rank - at[lane]) * (1.0 / width));
                    }
                } else {
                    for lane in 0..LANES {
                        weights[lane] *= layout.kernel.weight((rank - at[lane]) / width);
                    }
                }
            }
        }
        let mut totals = [0.0; LANES];
        for weights in &self.weights {
            add(&mut totals, weights);
        }
        self.inverse_totals = totals.map(f64::recip);
    }

    #[inline(always)]
    fn place(&mut self, sorted: &[Ranks], lattice: &Lattice) {
        self.cells.clear();
        self.cells.resize(self.weights.len(), [0; LANES]);
        let (nodes, mut stride) = (lattice.nodes(), 1);
        for ranks in sorted.iter().rev() {
            let mut below = [0.0; LANES];
            for span in ranks.spans() {
                let (mut margins, mut steps) = ([0.0; LANES], [0; LANES]);
                for lane in 0..LANES {
                    margins[lane] = least_reaching(below[lane] * self.inverse_totals[lane]);
                }
                for &node in nodes {
                    for lane in 0..LANES {
                        steps[lane] += if node < margins[lane] { stride } else { 0 };
                    }
                    // Keeps the compiler from vectorising across the few nodes instead.
                    std::hint::black_box(());
                }
                for &index in &ranks.order()[span] {
                    add(&mut self.cells[index as usize], &steps);
                    add(&mut below, &self.weights[index as usize]);
                }
            }
            stride *= nodes.len() as u64 + 1;
        }
    }
}

#[inline(always)]
fn add<T: Copy + std::ops::Add<Output = T>>(sums: &mut [T; LANES], terms: &[T; LANES]) {
    let (old, terms) = (*sums, *terms);
    *sums = std::array::from_fn(|lane| old[lane] + terms[lane]);
}
