//! The points of the unit cube at which distribution functions are evaluated.

use super::DominanceSums;
use crate::Result;
use crate::error::require;
use crate::numeric::quadrature::gauss_legendre;
use crate::runtime::{checkpoint, ensure_memory};

/// The weighted rows that wait to be summed over scattered points.
const BATCH_ROWS: usize = 1 << 15;

pub(crate) enum EvaluationPoints {
    Lattice(Lattice),
    /// Any points, and their number.
    Scattered(DominanceSums, usize),
}

/// All combinations of Gauss-Legendre nodes, with the last axis running fastest.
pub(crate) struct Lattice {
    /// The nodes of one axis, and then infinity.
    nodes: Vec<f64>,
    dimension: usize,
    /// The nodes below each of some even steps, which are finer than the nodes are.
    below: Vec<u16>,
    /// The weight of each combination. They sum to 1.
    pub weights: Vec<f64>,
}

impl Lattice {
    pub(crate) fn new(size: usize, dimension: usize) -> Result<Self> {
        let threads = rayon::current_num_threads() as f64;
        let cells = (size as f64 + 1.0).powi(dimension as i32);
        ensure_memory("a grid with grid_size nodes per axis", 32.0 * threads * cells)?;
        require!(cells <= f64::from(u32::MAX), "grid_size", "gives {cells:e} cells; lower it");
        let (mut nodes, masses): (Vec<f64>, Vec<f64>) = gauss_legendre(size).into_iter().unzip();
        let steps = (size * size).next_power_of_two();
        let below = |step| nodes.partition_point(|&node| node < step as f64 / steps as f64) as u16;
        let below = (0..=steps).map(below).collect();
        nodes.push(f64::INFINITY);
        let widen = |weights: Vec<f64>, _| {
            weights.into_iter().flat_map(|old| masses.iter().map(move |new| old * new)).collect()
        };
        Ok(Self { nodes, dimension, below, weights: (0..dimension).fold(vec![1.0], widen) })
    }

    fn size(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(in crate::copula) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.size()]
    }

    /// Each axis has a cell for each node, and one for the rows above all nodes.
    pub(in crate::copula) fn empty_cells(&self) -> Vec<f64> {
        vec![0.0; self.nodes.len().pow(self.dimension as u32)]
    }

    /// The coordinates of one combination.
    pub(crate) fn point(&self, index: usize) -> impl Iterator<Item = f64> {
        let position = move |axis: usize| index / self.size().pow(axis as u32) % self.size();
        (0..self.dimension).rev().map(move |axis| self.nodes[position(axis)])
    }

    /// Adds each weight to the least combination at or above its row.
    fn count(&self, columns: &[Vec<f64>], weights: &[f64], scale: f64, cells: &mut [f64]) {
        let (steps, last) = ((self.below.len() - 1) as f64, self.below.len() - 1);
        let node = |value: f64| {
            let below = usize::from(self.below[((value * steps) as i32 as usize).min(last)]);
            below + usize::from(self.nodes[below] < value)
        };
        for (row, weight) in weights.iter().enumerate() {
            let cell = columns.iter().fold(0, |cell, u| cell * self.nodes.len() + node(u[row]));
            cells[cell] += scale * weight;
        }
    }

    /// Sums the cells along one axis after another, and drops those above all nodes.
    pub(in crate::copula) fn cumulate(&self, mut cells: Vec<f64>) -> Result<Vec<f64>> {
        let (size, mut stride) = (self.size(), 1);
        for _ in 0..self.dimension {
            checkpoint()?;
            let slabs = cells.len() / (stride * (size + 1));
            for slab in 0..slabs {
                let (from, to) = (slab * stride * (size + 1), slab * stride * size);
                cells.copy_within(from..from + stride * size, to);
                let mut lines = cells[to..to + stride * size].chunks_exact_mut(stride);
                let mut below = lines.next().expect("there are nodes");
                for line in lines {
                    line.iter_mut().zip(&*below).for_each(|(own, below)| *own += below);
                    below = line;
                }
            }
            stride *= size;
            cells.truncate(slabs * stride);
        }
        Ok(cells)
    }
}

impl EvaluationPoints {
    pub(crate) fn scattered(columns: &[Vec<f64>]) -> Result<Self> {
        Ok(Self::Scattered(DominanceSums::new(columns)?, columns[0].len()))
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Lattice(lattice) => lattice.weights.len(),
            Self::Scattered(_, count) => *count,
        }
    }

    /// `scale` times the weight of the rows at or below each point.
    pub(crate) fn cdf(
        &self,
        columns: &[Vec<f64>],
        weights: &[f64],
        scale: f64,
    ) -> Result<Vec<f64>> {
        let mut mixture = self.mixture();
        mixture.add(columns, weights, scale)?;
        mixture.cdf()
    }

    pub(crate) fn mixture(&self) -> Mixture<'_> {
        let sums = match self {
            Self::Lattice(lattice) => lattice.empty_cells(),
            Self::Scattered(_, count) => vec![0.0; *count],
        };
        Mixture { arguments: self, sums, columns: Vec::new(), weights: Vec::new() }
    }
}

/// A sum of weighted distribution functions, which costs less than evaluating each.
pub(crate) struct Mixture<'a> {
    arguments: &'a EvaluationPoints,
    sums: Vec<f64>,
    columns: Vec<Vec<f64>>,
    weights: Vec<f64>,
}

impl Mixture<'_> {
    pub(crate) fn add(&mut self, columns: &[Vec<f64>], weights: &[f64], scale: f64) -> Result<()> {
        if let EvaluationPoints::Lattice(lattice) = self.arguments {
            lattice.count(columns, weights, scale, &mut self.sums);
            return Ok(());
        }
        self.columns.resize(columns.len(), Vec::new());
        for (row, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            self.columns.iter_mut().zip(columns).for_each(|(all, new)| all.push(new[row]));
            self.weights.push(scale * weight);
        }
        if self.weights.len() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        if let EvaluationPoints::Scattered(points, _) = self.arguments
            && !self.weights.is_empty()
        {
            let below = DominanceSums::new(&self.columns)?.weight_below(&self.weights, points)?;
            self.sums.iter_mut().zip(below).for_each(|(sum, more)| *sum += more);
            self.columns.iter_mut().chain([&mut self.weights]).for_each(Vec::clear);
        }
        Ok(())
    }

    pub(crate) fn cdf(mut self) -> Result<Vec<f64>> {
        self.flush()?;
        match self.arguments {
            EvaluationPoints::Lattice(lattice) => lattice.cumulate(self.sums),
            EvaluationPoints::Scattered(..) => Ok(self.sums),
        }
    }
}
