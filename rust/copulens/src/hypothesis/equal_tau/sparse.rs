//! The p-values of single pairs of sparse columns, whose jackknife variances collapse.

use ndarray::{Array2, ArrayView2, Axis};

use super::{Design, EqualTauOptions};
use crate::error::require;
use crate::infer::Adjustment;
use crate::measure::Measure;
use crate::networks::{NetworkOptions, compare_networks};
use crate::ranks::{Groups, RankedColumn, gather};
use crate::rows::RowModel;
use crate::runtime::ensure_memory;
use crate::{Result, kendall};

/// An adjustment over many pairs reaches far into the tails, where the limit needs this many rows
/// that are rare in both columns: see the study `equal_tau_sparse_pairs`.
pub(super) const FEWEST_JOINT_ROWS_AMONG_MANY: f64 = 200.0;
/// The least adjusted p-value of a lone pair is the pairs of groups over the permutations. With
/// this many permutations for each, it is half of 5%.
const RESAMPLES_PER_COMPARISON: usize = 40;
/// Up to this many pairs of groups, the default of [`compare_networks`] does as much.
const FEW_COMPARISONS: usize = 2;
const MOST_RESAMPLES: usize = 999;

/// The rows of all groups, one group after another, kept to be permuted.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct SparseRows {
    pub x: Array2<f64>,
    pub units: Option<Vec<u32>>,
    pub weights: Option<Vec<f64>>,
    pub measure: Measure,
    pub paired: bool,
    pub seed: u64,
}

/// Whether two columns like some tested one would have under `fewest` rows that are rare in both.
pub(super) fn has_sparse_column(design: &Design, fewest: f64) -> bool {
    let is_sparse = |column: &RankedColumn| {
        let (varied, rows) = (column.n_varied() as f64, column.n_values() as f64);
        2.0 * varied < rows && varied * varied < fewest * rows
    };
    design.variables.iter().flat_map(|own| &own.columns).any(is_sparse)
}

impl SparseRows {
    /// `None` if the rows cannot be permuted, since groups overlap or they are in time order.
    pub(super) fn new(
        x: ArrayView2<f64>,
        design: &Design,
        options: &EqualTauOptions,
    ) -> Result<Option<Self>> {
        if !design.groups.are_disjoint() || matches!(design.row_model, RowModel::Blocks(_)) {
            return Ok(None);
        }
        ensure_memory("the rows of the groups", 16.0 * x.len() as f64)?;
        let rows = design.groups.members().concat();
        let units = match &design.row_model {
            RowModel::Units { labels, .. } if !design.is_paired => Some(gather(labels, &rows)),
            _ => None,
        };
        Ok(Some(Self {
            x: x.select(Axis(0), &Vec::from_iter(rows.iter().map(|&row| row as usize))),
            units,
            weights: options.weights.map(|weights| gather(weights, &rows)),
            measure: options.measure,
            paired: design.is_paired,
            seed: options.resampling.seed,
        }))
    }

    /// For each pair of variables, its p-value between two of the groups that have these `sizes`.
    pub(super) fn p_values(
        &self,
        sizes: &[usize],
        (first, second): (usize, usize),
    ) -> Result<Vec<f64>> {
        let (rows, width) = self.x.dim();
        let lengths = [self.units.as_ref().map(Vec::len), self.weights.as_ref().map(Vec::len)];
        let fits = lengths.into_iter().flatten().chain([sizes.iter().sum()]).all(|own| own == rows);
        require!(fits, "sizes", "must add up to the rows that were kept");
        let [a, b] = [first, second].map(|group| {
            let start: usize = sizes[..group].iter().sum();
            start..start + sizes[group]
        });
        let labels = [vec![0; a.len()], vec![1; b.len()]].concat();
        let rows = Vec::from_iter(a.chain(b).map(|row| row as u32));
        let x = self.x.select(Axis(0), &Vec::from_iter(rows.iter().map(|&row| row as usize)));
        let units = self.units.as_ref().map(|all| gather(all, &rows));
        let weights = self.weights.as_ref().map(|all| gather(all, &rows));
        let comparisons = kendall::pairs(sizes.len()).count();
        let options = NetworkOptions {
            measure: self.measure,
            paired: self.paired,
            units: units.as_deref(),
            weights: weights.as_deref(),
            adjust: Adjustment::Unadjusted,
            level: 1.0 - f64::EPSILON,
            n_resamples: (comparisons > FEW_COMPARISONS)
                .then_some(MOST_RESAMPLES.min(RESAMPLES_PER_COMPARISON * comparisons)),
            seed: self.seed,
            ..Default::default()
        };
        let mut p_values = vec![1.0; width * (width - 1) / 2];
        for found in compare_networks(x.view(), &Groups::from_labels(&labels, 2)?, &options)?.edges
        {
            let [a, b] = found.edge.variables;
            p_values[a * (2 * width - a - 1) / 2 + b - a - 1] = found.p_value;
        }
        Ok(p_values)
    }
}
