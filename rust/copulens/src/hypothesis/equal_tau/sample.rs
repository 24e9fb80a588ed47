//! The rows of every group, put once in the orders that give its taus under any weights.

use ndarray::Array2;
use rayon::prelude::*;

use super::covariance::{Covariance, Terms};
use super::heterogeneity::{Estimates, Summary};
use super::{Contrast, Design};
use crate::Result;
use crate::kendall::{PairOrder, Scratch, pairs};
use crate::ranks::{Groups, Ranks, gather, map_in_order};
use crate::runtime::{checkpoint, ensure_memory};

/// Smaller jobs are not worth handing to another thread.
const ROWS_PER_JOB: usize = 2000;

pub(super) struct Sample<'a> {
    design: &'a Design<'a>,
    /// A replicate skips the taus that this leaves out, so that they cannot make it undefined.
    contrast: &'a Contrast,
    /// By group, and then by pair of variables.
    orders: Vec<Vec<PairOrder>>,
}

impl<'a> Sample<'a> {
    pub(super) fn new(
        ranks: Vec<Vec<Ranks>>,
        design: &'a Design,
        contrast: &'a Contrast,
        with_covariance: bool,
    ) -> Result<Self> {
        let variables = checked_pairs(ranks[0].len(), design.groups, with_covariance)?;
        let order_group = |columns: Vec<_>| {
            let order = |&(a, b): &(usize, usize)| PairOrder::new(&columns[a], &columns[b]);
            map_in_order(variables.len(), |pair| Ok(order(&variables[pair])))
        };
        let orders = ranks.into_par_iter().map(order_group).collect::<Result<_>>()?;
        Ok(Self { design, contrast, orders })
    }

    fn n_pairs(&self) -> usize {
        self.orders[0].len()
    }

    /// The variances that follow from what [`Self::jackknife`] gives.
    pub(super) fn summarise(&self, taus: &Array2<f64>, terms: &[Terms]) -> Estimates {
        let of_group = |(group, terms): (usize, &Terms)| {
            let rows = self.design.groups.members()[group].len();
            Summary::of_terms(rows, &taus.row(group).to_vec(), &terms.values)
        };
        Estimates(terms.iter().enumerate().map(of_group).collect())
    }

    /// The taus by group and pair, and their terms. `None` if one is undefined.
    pub(super) fn jackknife(
        &self,
        weights: Option<&[f64]>,
    ) -> Result<Option<(Array2<f64>, Vec<Terms<'_>>)>> {
        let one_group = |group: usize| {
            let (rows, pooling) =
                (&self.design.groups.members()[group], &self.design.poolings[group]);
            let weights = weights.map(|weights| gather(weights, rows));
            let one_pair = |scratch: &mut Scratch, (pair, order): (usize, &PairOrder)| {
                checkpoint().ok()?;
                let mut influence = vec![0.0; rows.len()];
                let tau = if weights.is_none() || self.contrast.involves(group, pair) {
                    order.jackknife(weights.as_deref(), scratch, &mut influence)?
                } else {
                    0.0
                };
                Some((tau, pooling.pool(influence)))
            };
            let orders =
                self.orders[group].par_iter().enumerate().with_min_len(ROWS_PER_JOB / rows.len());
            let (taus, values): (Vec<_>, _) =
                orders.map_init(Scratch::default, one_pair).collect::<Option<_>>()?;
            Some((taus, Terms { sources: &pooling.sources, values }))
        };
        let per_job =
            ROWS_PER_JOB * self.orders.len() / (self.design.groups.n_rows() * self.n_pairs());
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
            return Ok(Some((taus, Some(Covariance::of(&terms, self.design.is_separate)?))));
        }
        let (mut taus, mut scratch) = (Vec::new(), Scratch::default());
        for (group, rows) in self.design.groups.members().iter().enumerate() {
            let weights = gather(weights, rows);
            for (pair, order) in self.orders[group].iter().enumerate() {
                checkpoint()?;
                taus.push(if self.contrast.involves(group, pair) {
                    order.weighted_counts(&weights, &mut scratch)?.tau_b()
                } else {
                    0.0
                });
            }
        }
        Ok(taus.iter().all(|tau| tau.is_finite()).then(|| (self.by_group(taus), None)))
    }

    fn by_group(&self, taus: Vec<f64>) -> Array2<f64> {
        Array2::from_shape_vec((self.orders.len(), self.n_pairs()), taus)
            .expect("each group has every pair")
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
