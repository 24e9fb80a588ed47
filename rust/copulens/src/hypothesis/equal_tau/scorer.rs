//! The estimates of every group and their independent terms, in the data or in a bootstrap of it.

use ndarray::Array2;
use rayon::prelude::*;

use super::covariance::{Covariance, Terms};
use super::heterogeneity::Estimates;
use super::{Contrast, Design};
use crate::Result;
use crate::kendall::Scratch;
use crate::measure::{Pair, Summary, Variables};
use crate::ranks::{gather, map_in_order};
use crate::rows::Weights;
use crate::runtime::{checkpoint, ensure_memory};

/// Smaller jobs are not worth handing to another thread.
const ROWS_PER_JOB: usize = 2000;

/// The estimates by group and pair, and each group's terms.
pub(super) type Scored<'a> = (Array2<f64>, Vec<Terms<'a>>);

pub(super) struct Scorer<'a> {
    design: &'a Design,
    /// A replicate skips the estimates that this leaves out, so they cannot make it undefined.
    contrast: &'a Contrast,
    /// By group and pair of variables. Empty until a bootstrap needs them.
    prepared: Vec<Vec<Pair<'a>>>,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(
        design: &'a Design,
        contrast: &'a Contrast,
        with_covariance: bool,
    ) -> Result<Self> {
        let (count, groups) = (design.selection.pairs.len() as f64, &design.groups);
        let rows: f64 = groups.sizes().into_iter().map(|size| size as f64).sum();
        let per_tau = 200.0 + if with_covariance { 24.0 * count } else { 0.0 };
        let bytes = count * (16.0 * rows + per_tau * groups.count() as f64);
        ensure_memory("the scores of all pairs", bytes)?;
        Ok(Self { design, contrast, prepared: Vec::new() })
    }

    /// Does once the work that all replicates of a bootstrap share.
    pub(super) fn prepare(&mut self) -> Result<()> {
        let Design { estimator, selection, variables, .. } = self.design;
        let of_group = |own: &'a Variables| {
            map_in_order(selection.pairs.len(), |pair| {
                Ok(own.prepare(&**estimator, selection.pairs[pair]))
            })
        };
        self.prepared = variables.par_iter().map(of_group).collect::<Result<_>>()?;
        Ok(())
    }

    /// The variances that follow from what [`Self::jackknife`] gives.
    pub(super) fn summarise(&self, (taus, terms): &Scored) -> Result<Estimates> {
        let of_group = |(group, terms): (usize, &Terms)| {
            Summary::collect(self.design.variables[group].n_rows(), |visit| {
                let both = taus.row(group).into_iter().zip(&terms.values);
                both.for_each(|(&tau, terms)| visit(Some(tau), terms));
                checkpoint()
            })
        };
        terms.iter().enumerate().map(of_group).collect::<Result<_>>().map(Estimates)
    }

    /// Of the data, or with these `copies` of each row. `None` if an estimate is undefined.
    pub(super) fn jackknife(&self, copies: Option<&[f64]>) -> Result<Option<Scored<'a>>> {
        let Design { estimator, groups, variables, selection, poolings, dominant, .. } =
            self.design;
        let one_group = |group: usize| {
            let (own, rows) = (&variables[group], &groups.members()[group]);
            let copies = copies.map(|copies| gather(copies, rows));
            let one_pair = |scratch: &mut Scratch, (index, &pair): (usize, &(usize, usize))| {
                checkpoint().ok()?;
                let Some(copies) = copies.as_deref() else {
                    return own.terms(&**estimator, pair, (&poolings[group], &dominant[group]));
                };
                let (mut tau, mut scores) = (0.0, vec![0.0; rows.len()]);
                if self.contrast.involves(group, index) {
                    let sampling = own.weights_of(pair);
                    let weights = Weights { sampling: sampling.as_deref(), copies: Some(copies) };
                    tau = self.prepared[group][index].scores(weights, scratch, &mut scores)?;
                }
                Some((tau, poolings[group].pool(scores)))
            };
            let pairs =
                selection.pairs.par_iter().enumerate().with_min_len(ROWS_PER_JOB / rows.len());
            let (taus, values): (Vec<_>, _) =
                pairs.map_init(Scratch::default, one_pair).collect::<Option<_>>()?;
            Some((taus, Terms { sources: &poolings[group].sources, values }))
        };
        let per_job = ROWS_PER_JOB * groups.count() / (groups.n_rows() * selection.pairs.len());
        let each = (0..groups.count()).into_par_iter().with_min_len(per_job);
        let found: Option<(Vec<Vec<f64>>, _)> = each.map(one_group).collect();
        checkpoint()?;
        Ok(found.map(|(taus, terms)| (self.by_group(taus.concat()), terms)))
    }

    /// The estimates with these `copies`, and their covariance if it is wanted. `None` if undefined.
    pub(super) fn estimate(
        &self,
        copies: &[f64],
        with_covariance: bool,
    ) -> Result<Option<(Array2<f64>, Option<Covariance>)>> {
        if with_covariance {
            let Some((taus, terms)) = self.jackknife(Some(copies))? else { return Ok(None) };
            return Ok(Some((taus, Some(Covariance::of(&terms, self.design.is_separate)?))));
        }
        let (mut taus, mut scratch) = (Vec::new(), Scratch::default());
        for (group, rows) in self.design.groups.members().iter().enumerate() {
            let copies = gather(copies, rows);
            for (index, &pair) in self.design.selection.pairs.iter().enumerate() {
                checkpoint()?;
                taus.push(if self.contrast.involves(group, index) {
                    let sampling = self.design.variables[group].weights_of(pair);
                    let weights = Weights { sampling: sampling.as_deref(), copies: Some(&copies) };
                    self.prepared[group][index].estimate(weights, &mut scratch)?
                } else {
                    0.0
                });
            }
        }
        Ok(taus.iter().all(|tau| tau.is_finite()).then(|| (self.by_group(taus), None)))
    }

    fn by_group(&self, taus: Vec<f64>) -> Array2<f64> {
        let shape = (self.design.groups.count(), self.design.selection.pairs.len());
        Array2::from_shape_vec(shape, taus).expect("each group has every pair")
    }
}
