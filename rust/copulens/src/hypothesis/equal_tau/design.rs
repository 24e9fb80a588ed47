//! Which rows of the groups depend on each other.

use crate::kendall::{PairOrder, Scratch, pairs};
use crate::ranks::{Groups, Ranks, map_in_order};
use crate::rows::{Dependence, Pooling, RowModel, automatic_block_length};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// With more pairs of variables than this, the block length follows their mean tau alone.
const MOST_SERIES: usize = 45;

pub(super) struct Design<'a> {
    pub groups: &'a Groups,
    pub row_model: RowModel,
    /// One for each group.
    pub poolings: Vec<Pooling>,
    /// Whether the taus of different groups are independent.
    pub is_separate: bool,
}

impl<'a> Design<'a> {
    pub(super) fn new(
        groups: &'a Groups,
        ranks: &[Vec<Ranks>],
        dependence: Dependence,
    ) -> Result<Self> {
        let row_model = dependence.model(groups.n_rows(), || block_length_within(groups, ranks))?;
        let members = groups.members();
        if let RowModel::Blocks(_) = row_model {
            let span = |rows: &Vec<u32>| f64::from(rows[rows.len() - 1] - rows[0]);
            let per_time = 4.0 + 8.0 * pairs(ranks[0].len()).count() as f64;
            let bytes = members.iter().map(span).sum::<f64>() * per_time;
            ensure_memory("the tapered influence of the rows", bytes)?;
        }
        let poolings = map_in_order(members.len(), |g| Ok(Pooling::new(&members[g], &row_model)))?;
        let is_separate = match row_model {
            RowModel::Independent => groups.are_disjoint(),
            RowModel::Units { count, .. } => {
                let alone = poolings.iter().position(|pooling| pooling.sources.len() < 2);
                alone.map_or(Ok(()), |group| Err(Error::SingleUnit { group }))?;
                let (mut seen, mut units) =
                    (vec![false; count], poolings.iter().flat_map(|pooling| &pooling.sources));
                units.all(|&unit| !std::mem::replace(&mut seen[unit as usize], true))
            }
            RowModel::Blocks(_) => false,
        };
        Ok(Self { groups, row_model, poolings, is_separate })
    }

    pub(super) fn is_independent(&self) -> bool {
        matches!(self.row_model, RowModel::Independent)
    }

    /// Each group's effective sample size, less one.
    pub(super) fn group_df(&self) -> Vec<f64> {
        self.poolings.iter().map(|pooling| pooling.df).collect()
    }

    /// The same for all rows together.
    pub(super) fn total_df(&self) -> f64 {
        let all: Vec<u32> = (0..self.groups.n_rows() as u32).collect();
        Pooling::new(&all, &self.row_model).df
    }
}

/// The automatic block length, from each row's influence on the taus of its group.
pub(crate) fn block_length_within(groups: &Groups, ranks: &[Vec<Ranks>]) -> Result<usize> {
    let n_pairs = pairs(ranks[0].len()).count();
    let n_series = if n_pairs > MOST_SERIES { 1 } else { n_pairs };
    let (mut series, mut scratch) =
        (vec![vec![0.0; groups.n_rows()]; n_series], Scratch::default());
    for (rows, columns) in groups.members().iter().zip(ranks) {
        let mut influence = vec![0.0; rows.len()];
        for (pair, (a, b)) in pairs(columns.len()).enumerate() {
            checkpoint()?;
            let order = PairOrder::new(&columns[a], &columns[b]);
            order.jackknife(None, &mut scratch, &mut influence).ok_or(Error::SingularCovariance)?;
            for (&row, value) in rows.iter().zip(&influence) {
                series[pair % n_series][row as usize] += value * rows.len() as f64;
            }
        }
    }
    Ok(automatic_block_length(&series))
}
