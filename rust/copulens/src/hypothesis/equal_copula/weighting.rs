//! The weights with which some groups are compared, and the order in which their rows are drawn.

use super::samples::SampleWeights;
use crate::Result;
use crate::numeric::mean;
use crate::ranks::{Ranks, gather, map_in_order};
use crate::rows::{Keys, RowModel, balancing_factors, in_order};

/// The sampling weights, with any unit that dominates a group weighted down.
///
/// Such a unit's own effect moves every rank of its group, and no permutation can imitate that.
pub(super) struct Weighting {
    /// By group and row, with a mean of 1 in each group.
    within: Option<Vec<Vec<f64>>>,
    /// If a unit dominates: the factors by group and row, which are under 1 in that unit.
    pub factors: Option<Vec<Vec<f64>>>,
    /// Then also the weights that the rows take along when they are permuted. An ordinary row
    /// counts alike in all groups.
    pub carried: Option<Vec<f64>>,
}

impl Weighting {
    /// `members` holds the rows of each group.
    pub(super) fn new(members: &[&[u32]], row_model: &RowModel, sampling: SampleWeights) -> Self {
        let Some(all) = balancing_factors(members, row_model) else {
            let within = sampling.map(|all| all.iter().map(|own| own.to_vec()).collect());
            return Self { within, factors: None, carried: None };
        };
        let factors = Vec::from_iter(members.iter().map(|rows| gather(&all, rows)));
        let mut weights = factors.clone();
        for (own, given) in weights.iter_mut().zip(sampling.into_iter().flatten()) {
            own.iter_mut().zip(*given).for_each(|(factor, weight)| *factor *= weight);
        }
        let carried = Some(weights.concat());
        for own in &mut weights {
            let mean = mean(own);
            own.iter_mut().for_each(|weight| *weight /= mean);
        }
        Self { within: Some(weights), factors: Some(factors), carried }
    }

    pub(super) fn within(&self) -> Option<Vec<&[f64]>> {
        self.within.as_ref().map(|all| all.iter().map(Vec::as_slice).collect())
    }

    /// The groups' `ranks` with their independent rows in an order that follows from them, and
    /// from the weights, which are sorted too. Paired rows stay paired.
    pub(super) fn sort_rows(
        &mut self,
        ranks: &[&[Ranks]],
        paired: bool,
    ) -> Result<Vec<Vec<Ranks>>> {
        let (keys, given) = (Keys::new(ranks)?.rows, self.within.clone());
        let mut sorted = Vec::new();
        for (group, columns) in ranks.iter().enumerate() {
            let linked = if paired { 0..ranks.len() } else { group..group + 1 };
            let key = |&row: &u32| {
                let keys = keys[linked.clone()].iter().map(|own| own[row as usize]);
                let weights = given.iter().flat_map(|all| &all[linked.clone()]);
                let weight: f64 = weights.map(|own| own[row as usize]).sum();
                // The rotation tells a unit from one that has the same rows in other groups.
                (keys.fold(0_u64, |all, key| all.rotate_left(1) ^ key), weight.to_bits())
            };
            let mut order = Vec::from_iter(0..columns[0].len() as u32);
            order.sort_by_cached_key(key);
            sorted.push(map_in_order(columns.len(), |column| in_order(&columns[column], &order))?);
            self.within.iter_mut().for_each(|all| all[group] = gather(&all[group], &order));
        }
        Ok(sorted)
    }
}
