//! The rows of every group, put once in the orders that give its taus under any weights.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::covariance::{Covariance, Terms};
use crate::kendall::{PairOrder, Scratch, pairs};
use crate::ranks::{Groups, gather, map_in_order};
use crate::resample::{Dependence, Linked, Pooling, automatic_block_length};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// Smaller jobs are not worth handing to another thread.
const ROWS_PER_JOB: usize = 2000;

pub(super) struct Sample<'a> {
    groups: &'a Groups,
    /// By group, and then by pair of variables.
    orders: Vec<Vec<PairOrder>>,
    linked: Linked,
    poolings: Vec<Pooling>,
    is_separate: bool,
}

impl<'a> Sample<'a> {
    pub(super) fn new(
        x: ArrayView2<f64>,
        groups: &'a Groups,
        dependence: Dependence,
        with_covariance: bool,
    ) -> Result<Self> {
        let variables: Vec<_> = checked_pairs(x.ncols(), groups, with_covariance)?;
        let order_group = |columns: Vec<_>| {
            let order = |&(a, b): &(usize, usize)| PairOrder::new(&columns[a], &columns[b]);
            map_in_order(variables.len(), |pair| Ok(order(&variables[pair])))
        };
        let orders = groups.rank_for_test(x)?.into_par_iter().map(order_group);
        let (orders, linked) = (orders.collect::<Result<_>>()?, Linked::Independent);
        let mut sample = Self { groups, orders, linked, poolings: Vec::new(), is_separate: false };
        sample.link(Linked::Independent)?;
        let automatic = || Ok(automatic_block_length(&sample.influence_by_row()?));
        match dependence.link(x.nrows(), automatic)? {
            Linked::Independent => {}
            linked => sample.link(linked)?,
        }
        Ok(sample)
    }

    fn link(&mut self, linked: Linked) -> Result<()> {
        let members = self.groups.members();
        if let Linked::Blocks(_) = linked {
            let span = |rows: &Vec<u32>| f64::from(rows[rows.len() - 1] - rows[0]);
            let bytes = members.iter().map(span).sum::<f64>() * (4 + 8 * self.n_pairs()) as f64;
            ensure_memory("the tapered influence of the rows", bytes)?;
        }
        self.poolings = map_in_order(members.len(), |g| Ok(Pooling::new(&members[g], &linked)))?;
        self.is_separate = match linked {
            Linked::Independent => self.groups.are_disjoint(),
            Linked::Units { count, .. } => {
                let alone = self.poolings.iter().position(|pooling| pooling.sources.len() < 2);
                alone.map_or(Ok(()), |group| Err(Error::SingleUnit { group }))?;
                let (mut seen, mut units) =
                    (vec![false; count], self.poolings.iter().flat_map(|pooling| &pooling.sources));
                units.all(|&unit| !std::mem::replace(&mut seen[unit as usize], true))
            }
            Linked::Blocks(_) => false,
        };
        self.linked = linked;
        Ok(())
    }

    pub(super) fn n_pairs(&self) -> usize {
        self.orders[0].len()
    }

    pub(super) fn linked(&self) -> &Linked {
        &self.linked
    }

    /// Whether the taus of different groups are independent.
    pub(super) fn is_separate(&self) -> bool {
        self.is_separate
    }

    /// For each group, how many independent rows it is worth, less one.
    pub(super) fn group_df(&self) -> Vec<f64> {
        self.poolings.iter().map(|pooling| pooling.df).collect()
    }

    /// The same for all rows together.
    pub(super) fn total_df(&self) -> f64 {
        let all: Vec<u32> = (0..self.groups.n_rows() as u32).collect();
        Pooling::new(&all, &self.linked).df
    }

    /// The taus by group and pair, and their terms. `None` if one is undefined.
    pub(super) fn jackknife(
        &self,
        weights: Option<&[f64]>,
    ) -> Result<Option<(Array2<f64>, Vec<Terms<'_>>)>> {
        let one_group = |group: usize| {
            let (rows, pooling) = (&self.groups.members()[group], &self.poolings[group]);
            let weights = weights.map(|weights| gather(weights, rows));
            let one_pair = |scratch: &mut Scratch, order: &PairOrder| {
                checkpoint().ok()?;
                let mut influence = vec![0.0; rows.len()];
                let tau = order.jackknife(weights.as_deref(), scratch, &mut influence)?;
                Some((tau, pooling.pool(influence)))
            };
            let orders = self.orders[group].par_iter().with_min_len(ROWS_PER_JOB / rows.len());
            let (taus, values): (Vec<_>, _) =
                orders.map_init(Scratch::default, one_pair).collect::<Option<_>>()?;
            Some((taus, Terms { sources: &pooling.sources, values }))
        };
        let per_job = ROWS_PER_JOB * self.orders.len() / (self.groups.n_rows() * self.n_pairs());
        let groups = (0..self.orders.len()).into_par_iter().with_min_len(per_job);
        let found: Option<(Vec<Vec<f64>>, _)> = groups.map(one_group).collect();
        checkpoint()?;
        Ok(found.map(|(taus, terms)| (self.by_group(taus.concat()), terms)))
    }

    /// The taus under `weights`, and their covariance if it is wanted. `None` if undefined.
    pub(super) fn estimate(
        &self,
        weights: &[f64],
        with_covariance: bool,
    ) -> Result<Option<(Array2<f64>, Option<Covariance>)>> {
        if with_covariance {
            let Some((taus, terms)) = self.jackknife(Some(weights))? else { return Ok(None) };
            return Ok(Some((taus, Some(Covariance::of(&terms, self.is_separate)?))));
        }
        let (mut taus, mut scratch) = (Vec::new(), Scratch::default());
        for (orders, rows) in self.orders.iter().zip(self.groups.members()) {
            let weights = gather(weights, rows);
            for order in orders {
                checkpoint()?;
                taus.push(order.weighted_counts(&weights, &mut scratch)?.tau_b());
            }
        }
        Ok(taus.iter().all(|tau| tau.is_finite()).then(|| (self.by_group(taus), None)))
    }

    fn by_group(&self, taus: Vec<f64>) -> Array2<f64> {
        Array2::from_shape_vec((self.orders.len(), self.n_pairs()), taus).expect("one tau a cell")
    }

    /// For each pair of variables, the influence of every row, on one scale for all groups.
    fn influence_by_row(&self) -> Result<Vec<Vec<f64>>> {
        let mut series = vec![vec![0.0; self.groups.n_rows()]; self.n_pairs()];
        for group in self.jackknife(None)?.ok_or(Error::SingularCovariance)?.1 {
            for (series, values) in series.iter_mut().zip(&group.values) {
                for (&row, value) in group.sources.iter().zip(values) {
                    series[row as usize] += value * values.len() as f64;
                }
            }
        }
        Ok(series)
    }
}

/// The pairs of variables, after checking that their orders and covariance fit in memory.
fn checked_pairs(
    columns: usize,
    groups: &Groups,
    with_covariance: bool,
) -> Result<Vec<(usize, usize)>> {
    let count = columns as f64 * (columns as f64 - 1.0) / 2.0;
    let rows: f64 = groups.sizes().into_iter().map(|size| size as f64).sum();
    let per_tau = 200.0 + if with_covariance { 24.0 * count } else { 0.0 };
    ensure_memory(
        "the taus of all pairs",
        count * (16.0 * rows + per_tau * groups.count() as f64),
    )?;
    Ok(pairs(columns).collect())
}
