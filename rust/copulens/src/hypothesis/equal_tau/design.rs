//! The groups' columns, checked, and how their rows depend on each other.

use std::sync::Arc;

use ndarray::ArrayView2;

use super::EqualTauOptions;
use super::selection::Selection;
use crate::error::require;
use crate::kendall::normalized;
use crate::measure::{Estimator, Variables};
use crate::ranks::{Groups, Ranks, map_in_order};
use crate::rows::{Dependence, Dominant, Keys, Pooling, RowModel, block_length_in_groups};
use crate::runtime::ensure_memory;
use crate::{Error, Result};

/// A pair of columns is sparse if, were they independent, fewer rows than this would differ from
/// the commonest value in both: see the study `equal_tau_rare`.
pub(super) const FEWEST_JOINT_ROWS: f64 = 25.0;

pub(super) struct Design {
    pub estimator: Arc<dyn Estimator>,
    /// Without the rows that have no weight.
    pub groups: Groups,
    /// For each group, the columns that are tested.
    pub variables: Vec<Variables>,
    pub selection: Selection,
    pub row_model: RowModel,
    /// One for each group.
    pub poolings: Vec<Pooling>,
    /// The units that dominate each group.
    pub dominant: Vec<Dominant>,
    /// Whether the estimates of different groups are independent.
    pub is_separate: bool,
    /// Whether the i-th rows of the groups form the units.
    pub is_paired: bool,
    /// Those of all rows.
    weights: Option<Vec<f64>>,
}

impl Design {
    pub(super) fn new(
        x: ArrayView2<f64>,
        given: &Groups,
        options: &EqualTauOptions,
    ) -> Result<Self> {
        let estimator = options.measure.correlation()?;
        let weights = options.weights.map(|weights| normalized(weights, x.nrows())).transpose()?;
        let groups = given.for_test(x.dim(), weights.as_deref())?;
        let count = x.ncols() as f64 * (x.ncols() as f64 - 1.0) / 2.0;
        let per_tau = 80.0 + 32.0 * rayon::current_num_threads() as f64;
        ensure_memory("the estimates of all pairs", per_tau * count * groups.count() as f64)?;
        let members = groups.members();
        let mut variables = map_in_order(members.len(), |group| {
            Variables::of_rows(
                x,
                &members[group],
                &*estimator,
                weights.as_deref(),
                options.pairwise,
            )
        })?;
        let selection = Selection::new(&mut variables, &*estimator)?;

        let pairs = options.paired.then(|| given.paired_units()).transpose()?;
        require!(
            pairs.is_none() || matches!(options.dependence, Dependence::Independent),
            "paired",
            "cannot be combined with units or block_length; give units that each hold whole pairs, \
             or in time order long runs of them"
        );
        let dependence = pairs.as_deref().map_or(options.dependence, Dependence::Units);
        let row_model = dependence.model(x.nrows(), || {
            block_length_in_groups(&groups, selection.pairs.len(), |group, pair, scores| {
                variables[group].scores(&*estimator, selection.pairs[pair], scores)
            })
        })?;
        if let RowModel::Blocks(_) = row_model {
            let span = |rows: &Vec<u32>| f64::from(rows[rows.len() - 1] - rows[0]);
            let bytes = members.iter().map(span).sum::<f64>() * (4.0 + 8.0 * count);
            ensure_memory("the tapered scores of the rows", bytes)?;
        }
        let poolings = map_in_order(members.len(), |group| {
            Ok(Pooling::new(&members[group], &row_model)
                .weighted(variables[group].weights.as_deref()))
        })?;
        let dominant = map_in_order(members.len(), |group| {
            Ok(Dominant::new(&members[group], &row_model, variables[group].weights.as_deref()))
        })?;
        let is_separate = are_separate(&groups, &row_model, &poolings)?;
        let is_paired = options.paired && groups.n_covered() == given.n_covered();
        Ok(Self {
            weights,
            estimator,
            groups,
            variables,
            selection,
            row_model,
            poolings,
            dominant,
            is_separate,
            is_paired,
        })
    }

    pub(super) fn is_independent(&self) -> bool {
        matches!(self.row_model, RowModel::Independent)
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.variables[0].weights.is_some()
    }

    /// Whether rows may move between the groups one by one, or within their pairs.
    pub(super) fn is_permutable(&self) -> bool {
        self.is_paired || (self.is_independent() && self.is_separate)
    }

    pub(super) fn keys(&self) -> Result<Keys> {
        // Weights enter by their ranks too, which no rounding of their sum can change.
        let with_weights = |own: &Variables| {
            let columns = own.columns.iter().map(|column| Ok(column.ranks.clone()));
            columns.chain(own.weights.as_deref().map(Ranks::new)).collect::<Result<Vec<_>>>()
        };
        Keys::new(&self.variables.iter().map(with_weights).collect::<Result<Vec<_>>>()?)
    }

    /// Each group's effective sample size, less one.
    pub(super) fn group_df(&self) -> Vec<f64> {
        self.poolings.iter().map(|pooling| pooling.df).collect()
    }

    /// The same for all rows together.
    pub(super) fn total_df(&self) -> f64 {
        Pooling::of_all(self.groups.n_rows(), &self.row_model).weighted(self.weights.as_deref()).df
    }

    /// For each pair that is sparse in this group, about the variance that one more row would add
    /// if it were rare in both columns; and else 0. A jackknife cannot see what such rows do when
    /// by chance there are none.
    pub(super) fn unseen_variances(&self, group: usize) -> Vec<f64> {
        let own = &self.variables[group];
        let counts = own.columns.iter().map(|one| (one.n_varied() as f64, one.n_values() as f64));
        let counts: Vec<_> = counts.collect();
        let unseen = |&(a, b): &(usize, usize)| {
            let ((x, x_rows), (y, y_rows)) = (counts[a], counts[b]);
            let are_rare = 2.0 * x < x_rows && 2.0 * y < y_rows;
            if are_rare && x * y < FEWEST_JOINT_ROWS * x_rows.max(y_rows) {
                (x * y).recip()
            } else {
                0.0
            }
        };
        self.selection.pairs.iter().map(unseen).collect()
    }
}

fn are_separate(groups: &Groups, row_model: &RowModel, poolings: &[Pooling]) -> Result<bool> {
    Ok(match *row_model {
        RowModel::Independent => groups.are_disjoint(),
        RowModel::Units { count, .. } => {
            let alone = poolings.iter().position(|pooling| pooling.sources.len() < 2);
            alone.map_or(Ok(()), |group| Err(Error::SingleUnit { group }))?;
            let (mut seen, mut units) =
                (vec![false; count], poolings.iter().flat_map(|pooling| &pooling.sources));
            units.all(|&unit| !std::mem::replace(&mut seen[unit as usize], true))
        }
        RowModel::Blocks(_) => false,
    })
}
