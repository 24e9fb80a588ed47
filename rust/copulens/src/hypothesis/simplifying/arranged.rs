//! The data or one replicate of it, and the parts of it that the statistics share.

use super::Partial;
use crate::Result;
use crate::copula::{EvaluationPoints, Lattice, mean_copula};
use crate::ranks::{Ranks, gather};
use crate::smoothing::{Layout, Location};

/// A sum over more rows than this runs over evenly spaced ones, if each needs its own window.
const MOST_ANCHORS: usize = 1000;
/// A node whose window has fewer rows is left out of integrals and suprema.
pub(super) const FEWEST_WINDOW_ROWS: f64 = 5.0;

pub(super) struct Arranged<'a> {
    pub layout: &'a Layout,
    /// The variables, by position.
    pub x: &'a [Vec<f64>],
    /// The positions away from the edges, to which the test keeps.
    pub interior: Vec<u32>,
    /// How often each of those counts.
    pub counts: Vec<f64>,
    pub total: f64,
}

impl<'a> Arranged<'a> {
    pub(super) fn new(layout: &'a Layout, x: &'a [Vec<f64>]) -> Self {
        let interior = layout.interior();
        let counts = gather(&layout.counts, &interior);
        Self { layout, x, interior, total: counts.iter().sum(), counts }
    }

    /// The same data, with at most so many evenly spaced rows of the interior.
    pub(super) fn thinned(&self, most: usize) -> Self {
        let step = self.interior.len().div_ceil(most);
        let interior: Vec<u32> = self.interior.iter().copied().step_by(step).collect();
        let counts = gather(&self.layout.counts, &interior);
        Self { interior, total: counts.iter().sum(), counts, ..*self }
    }

    /// Columns that are given by position, at the interior positions.
    pub(super) fn inside(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        columns.iter().map(|column| gather(column, &self.interior)).collect()
    }

    /// The conditional pseudo-observations of the interior, ranked again if `partial` says so.
    pub(super) fn pseudo_observations(&self, partial: Partial) -> Result<Vec<Vec<f64>>> {
        let u = self.inside(&self.layout.margins(self.x)?);
        if partial != Partial::Copula {
            return Ok(u);
        }
        u.iter().map(|u| Ok(Ranks::new(u)?.counted_pseudo_observations(&self.counts))).collect()
    }

    /// The ranks, among the interior, of columns that are given by position.
    pub(super) fn plain_ranks(&self, columns: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        self.inside(columns).iter().map(|own| Ok(Ranks::new(own)?.pseudo_observations())).collect()
    }

    /// Indices into the interior that stand for all of it, and their shares.
    pub(super) fn anchors(&self) -> (Vec<u32>, Vec<f64>) {
        let (length, count) = (self.interior.len(), self.interior.len().min(MOST_ANCHORS));
        let chosen: Vec<u32> =
            (0..count).map(|k| ((2 * k + 1) * length / (2 * count)) as u32).collect();
        let counts = gather(&self.counts, &chosen);
        let total: f64 = counts.iter().sum();
        (chosen, counts.into_iter().map(|count| count / total).collect())
    }

    pub(super) fn location(&self, index: u32) -> Location {
        self.layout.location(self.interior[index as usize] as usize)
    }

    /// The Gauss-Legendre nodes of the interior in each stratum, and their weights.
    pub(super) fn nodes(&self, grid_size: usize) -> Result<(Vec<Location>, Vec<f64>)> {
        let widths = &self.layout.bandwidths;
        let (lattice, mut nodes) =
            (Lattice::new(grid_size, widths.len())?, (Vec::new(), Vec::new()));
        let strata = gather(&self.layout.strata, &self.interior);
        for rows in strata.chunk_by(|a, b| a == b) {
            let share = self.volume() * rows.len() as f64 / strata.len() as f64;
            for (index, weight) in lattice.weights.iter().enumerate() {
                let mut location = Location { stratum: rows[0] as usize, ..Location::default() };
                for (axis, node) in lattice.point(index).enumerate() {
                    location.point[axis] = widths[axis] + node * (1.0 - 2.0 * widths[axis]);
                }
                nodes.extend([(location, share * weight)]);
            }
        }
        Ok(nodes)
    }

    /// The volume of the interior on the rank scale.
    pub(super) fn volume(&self) -> f64 {
        self.layout.bandwidths.iter().map(|width| 1.0 - 2.0 * width).product()
    }

    /// The mean of the conditional copulas at the interior rows.
    pub(super) fn average_copula(&self, arguments: &EvaluationPoints) -> Result<Vec<f64>> {
        let (anchors, shares) = self.anchors();
        let (mut centres, mut sums) = (Vec::with_capacity(anchors.len()), Vec::<f64>::new());
        for (centre, share) in anchors.into_iter().map(|index| self.location(index)).zip(shares) {
            match sums.last_mut() {
                Some(sum) if centres.last() == Some(&centre) => *sum += share,
                _ => {
                    centres.push(centre);
                    sums.push(share);
                }
            }
        }
        mean_copula(self.layout, self.x, (&centres, &sums), arguments)
    }
}

/// For each row, which of `count` bins of equal counts holds its average rank.
pub(super) fn bins(values: &[f64], counts: &[f64], count: usize) -> Result<Vec<u32>> {
    let (ranks, total) = (Ranks::new(values)?, counts.iter().sum::<f64>());
    let bin = |middle: f64| ((middle * count as f64 / total) as usize).min(count - 1) as u32;
    Ok(ranks.counted_middles(counts).into_iter().map(bin).collect())
}
