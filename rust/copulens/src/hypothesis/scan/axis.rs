//! The rows of a sample in the order of one covariate.

use std::ops::Range;

use super::node_rows::NodeRows;
use super::plan::Plan;
use crate::Result;
use crate::kendall::nearby::{Arranged, Neighbourhoods};
use crate::margins::{Sequence, Steadied};
use crate::resample::stream;
use crate::rows::RowModel;

/// The test tries about this many cuts. The best cut is then sought among all.
const MOST_BINS: usize = 128;

/// A *position* is an index of `order`.
pub(super) struct Axis {
    /// The rows by increasing value, without those in small levels of a category.
    pub order: Vec<u32>,
    /// The position at which each distinct value ends.
    pub ends: Vec<u32>,
    /// The positions at which the bins begin, and then the end. Each level of a category is a bin.
    pub edges: Vec<usize>,
    pub is_categorical: bool,
    /// Whether the last value lies next to the first.
    pub is_cyclic: bool,
    /// How many rows of one unit lie together, for the average row.
    pub unit_run: f64,
    pub window: usize,
    pub neighbourhoods: Neighbourhoods,
    /// What keeps the margins steady within those.
    pub steadied: Steadied,
}

impl Axis {
    pub(super) fn new(sample: &NodeRows, covariate: usize, plan: &Plan) -> Result<Self> {
        let options = plan.options;
        let (ranks, is_categorical) = (&sample.z[covariate], sample.is_categorical[covariate]);
        let fewest = if is_categorical { options.fewest_tie_rows() } else { 1 };
        let (mut order, mut ends) = (Vec::with_capacity(ranks.len()), Vec::new());
        for span in ranks.spans().filter(|span| span.len() >= fewest) {
            let start = order.len();
            order.extend(&ranks.order()[span]);
            if let Some(units) = sample.units() {
                order[start..].sort_by_key(|&row: &u32| units[row as usize]);
            }
            ends.push(order.len() as u32);
        }
        let mut edges = vec![0];
        if is_categorical || ends.len() <= MOST_BINS {
            edges.extend(ends.iter().map(|&end| end as usize));
        } else {
            let even = |bin: usize| (bin * order.len()) as f64 / MOST_BINS as f64;
            edges.extend((1..=MOST_BINS).map(|bin| nearest(&ends, even(bin))));
            edges.dedup();
        }
        let unit_run = sample.units().map_or(1.0, |units| {
            let runs = order.chunk_by(|&a, &b| units[a as usize] == units[b as usize]);
            runs.map(|run| (run.len() as f64).powi(2)).sum::<f64>() / order.len().max(1) as f64
        });
        let window = if is_categorical { 0 } else { options.window(sample.len(), unit_run) };
        let amount = |at: usize| plan.z[covariate].amount(sample.rows[order[at] as usize] as usize);
        let is_independent = matches!(sample.row_model, RowModel::Independent);
        // Equal rows lie together within a tie, which would look like a level that moves.
        let mixed = (is_independent && !is_categorical && ranks.has_ties())
            .then(|| ranks.untied(&mut stream(0, 0)).order().to_vec());
        let sequence = Sequence {
            order: mixed.as_ref().unwrap_or(&order),
            ends: &ends,
            amount: &amount,
            window,
            is_independent,
            known: sample.known_effects(),
        };
        let steadied = match is_categorical {
            true => Steadied::default(),
            false => Steadied::new(&sample.x, sequence, plan.estimator.is_ordinal())?,
        };
        let neighbourhoods =
            Neighbourhoods::new(&ends, window, sample.x.len()).cut_at(&steadied.jumps);
        let is_cyclic = sample.is_cyclic[covariate];
        Ok(Self {
            order,
            ends,
            edges,
            is_categorical,
            is_cyclic,
            unit_run,
            window,
            neighbourhoods,
            steadied,
        })
    }

    /// The rows of the `sample` in some `order`, less their steep trends along this axis.
    pub(super) fn arranged<'a>(&'a self, sample: &'a NodeRows, order: &'a [u32]) -> Arranged<'a> {
        let columns = self.steadied.columns.as_ref().unwrap_or(&sample.x);
        Arranged { columns, ..sample.arranged(order) }
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    pub(super) fn bins(&self) -> impl Iterator<Item = Range<usize>> {
        self.edges.windows(2).map(|edges| edges[0]..edges[1])
    }

    /// The edges of the levels of a category, or else of about four equal parts.
    pub(super) fn parts(&self) -> Vec<usize> {
        if self.is_categorical {
            return self.edges.clone();
        }
        let inner = &self.edges[1..self.edges.len() - 1];
        let nearest =
            |target: usize| inner.iter().copied().min_by_key(|edge| edge.abs_diff(target));
        let quartiles = (1..4).filter_map(|quarter| nearest(quarter * self.len() / 4));
        let mut edges: Vec<usize> = [0].into_iter().chain(quartiles).chain([self.len()]).collect();
        edges.dedup();
        edges
    }

    /// The bin of each position.
    pub(super) fn bin_of_positions(&self) -> Vec<u32> {
        self.bins().zip(0..).flat_map(|(positions, bin)| positions.map(move |_| bin)).collect()
    }
}

/// The one of the increasing `ends` that is nearest to `target`, or the lower of two.
fn nearest(ends: &[u32], target: f64) -> usize {
    let above = ends.partition_point(|&end| f64::from(end) < target).min(ends.len() - 1);
    let (low, high) = (ends[above.saturating_sub(1)], ends[above]);
    (if target - f64::from(low) <= f64::from(high) - target { low } else { high }) as usize
}
