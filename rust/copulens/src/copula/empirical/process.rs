//! The multiplier bootstrap of the empirical copula process (Rémillard and Scaillet, 2009).

use super::DominanceSums;
use crate::Result;
use crate::numeric::add_scaled;
use crate::ranks::Ranks;

/// The rows of a sample, and the nodes of the unit cube at which their weights are summed.
pub(crate) trait Nodes: Sized {
    /// The numbers of rows and of columns of the sample.
    fn sample_shape(&self) -> (usize, usize);
    /// The same, with one coordinate of every node moved by a function that never falls.
    fn moved(&self, column: usize, to: impl Fn(f64) -> f64) -> Result<Self>;
    /// At each node, the weight of the rows that are below it in every column.
    fn joint(&self, weights: &[f64]) -> Result<Vec<f64>>;
    /// At each node, the weight of the rows that are below it in one column.
    fn margin(&self, column: usize, weights: &[f64]) -> Vec<f64>;
    /// The ends of a tie that holds most of a column. The copula has a kink at each.
    fn majority_tie(&self, _column: usize) -> Option<[f64; 2]> {
        None
    }
}

/// Replicates of the error `C_n - C` of an empirical copula, at fixed nodes.
pub(crate) struct Process<N> {
    nodes: N,
    /// The copula's partial derivatives, by column and node.
    slopes: Vec<Vec<f64>>,
}

impl<N: Nodes> Process<N> {
    /// The derivatives are differences over 4 / √n, in a window that stays within [0, 1], and on its
    /// own side of the ends of a [majority tie](Nodes::majority_tie).
    pub(crate) fn new(nodes: N) -> Result<Self> {
        let (rows, columns) = nodes.sample_shape();
        // Half this reach is usual, but its noise inflates the replicates and so costs power.
        let reach = (2.0 / (rows as f64).sqrt()).min(0.5);
        let shares = vec![1.0 / rows as f64; rows];
        let slopes_in = |column| -> Result<Vec<f64>> {
            let tie = nodes.majority_tie(column);
            let end = |side: f64| {
                nodes.moved(column, |value| {
                    let [low, high] = match tie {
                        Some([start, _]) if value < start => [0.0, start],
                        Some([_, end]) if value > end => [end, 1.0],
                        _ => tie.unwrap_or([0.0, 1.0]),
                    };
                    let reach = reach.min((high - low) / 2.0);
                    (value.min(high - reach).max(low + reach) + side * reach).clamp(low, high)
                })
            };
            let (upper, lower) = (end(1.0)?, end(-1.0)?);
            let mut widths = Vec::new();
            if tie.is_some() {
                widths = upper.margin(column, &shares);
                add_scaled(&mut widths, &lower.margin(column, &shares), -1.0);
            }
            let rises = upper.joint(&shares)?.into_iter().zip(lower.joint(&shares)?);
            let slope = |(node, (high, low)): (usize, (f64, f64))| {
                ((high - low) / widths.get(node).copied().unwrap_or(2.0 * reach)).clamp(0.0, 1.0)
            };
            Ok(rises.enumerate().map(slope).collect())
        };
        let slopes = (0..columns).map(slopes_in).collect::<Result<_>>()?;
        Ok(Self { nodes, slopes })
    }

    /// One replicate, from [`draw_multipliers`](crate::rows::draw_multipliers).
    pub(crate) fn replicate(&self, multipliers: &[f64]) -> Result<Vec<f64>> {
        let mut errors = self.nodes.joint(multipliers)?;
        for (column, slopes) in self.slopes.iter().enumerate() {
            let margin = self.nodes.margin(column, multipliers);
            for ((error, slope), margin) in errors.iter_mut().zip(slopes).zip(margin) {
                *error -= slope * margin;
            }
        }
        Ok(errors)
    }
}

/// An untied sample, with nodes anywhere in any number of dimensions.
pub(crate) struct Scattered<'a> {
    columns: &'a [Ranks],
    rows: DominanceSums,
    /// How many rows are at or below each node, by column.
    counts: Vec<Vec<u32>>,
    nodes: DominanceSums,
}

impl<'a> Scattered<'a> {
    /// A node's coordinate is `counts / n`.
    pub(crate) fn new(columns: &'a [Ranks], counts: Vec<Vec<u32>>) -> Result<Self> {
        let n = columns[0].len() as f64;
        let shares = |counts: &[u32], shift: u32| -> Vec<f64> {
            counts.iter().map(|&count| f64::from(count + shift) / n).collect()
        };
        let rows =
            DominanceSums::new(&columns.iter().map(|c| shares(c.levels(), 1)).collect::<Vec<_>>())?;
        let nodes = DominanceSums::new(&counts.iter().map(|c| shares(c, 0)).collect::<Vec<_>>())?;
        Ok(Self { columns, rows, counts, nodes })
    }
}

impl Nodes for Scattered<'_> {
    fn sample_shape(&self) -> (usize, usize) {
        (self.columns[0].len(), self.columns.len())
    }

    fn moved(&self, column: usize, to: impl Fn(f64) -> f64) -> Result<Self> {
        let (n, mut counts) = (self.columns[0].len() as f64, self.counts.clone());
        for count in &mut counts[column] {
            *count = (n * to(f64::from(*count) / n)).round() as u32;
        }
        Self::new(self.columns, counts)
    }

    fn joint(&self, weights: &[f64]) -> Result<Vec<f64>> {
        self.rows.weight_below(weights, &self.nodes)
    }

    fn margin(&self, column: usize, weights: &[f64]) -> Vec<f64> {
        let mut running = vec![0.0; weights.len() + 1];
        for (rank, &row) in self.columns[column].order().iter().enumerate() {
            running[rank + 1] = running[rank] + weights[row as usize];
        }
        self.counts[column].iter().map(|&count| running[count as usize]).collect()
    }
}
