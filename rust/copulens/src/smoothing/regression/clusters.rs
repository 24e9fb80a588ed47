//! The model of the rows, in the order in which the pairs hold them.

use std::ops::Range;

use ndarray::{Array2, aview1};

use super::basis::Basis;
use super::residuals::MarginFit;
use super::sums::{cross_products, map_ranges};
use crate::Result;
use crate::error::require;
use crate::measure::Measure;
use crate::numeric::{add_scaled, dot};
use crate::ranks::{Ranks, gather, map_in_order};
use crate::rows::{Pooling, RowModel, Weights, automatic_block_length};

/// There must be this many more clusters than coefficients.
const SPARE_CLUSTERS: usize = 3;

/// Rows, units or blocks of time. A variance comes from their pooled scores, and its corrections
/// for leverage and for pairs that two of them share come from the clusters themselves.
pub(super) struct Clusters {
    /// Its levels give each position's cluster, and its spans each cluster's positions.
    pub by_position: Ranks,
    /// For dependent rows: their pooling, and the positions in the order that it takes.
    pooling: Option<(Pooling, Vec<u32>)>,
    /// The option that made them.
    pub argument: &'static str,
    noun: &'static str,
}

impl Clusters {
    /// `rows` gives the row at each position.
    pub(super) fn new(row_model: &RowModel, rows: &[u32]) -> Result<Self> {
        let (all, mut order) = (rows.len() as i64, Vec::from_iter(0..rows.len() as u32));
        let (labels, argument, noun): (Vec<i64>, _, _) = match row_model {
            RowModel::Independent => ((0..all).collect(), "x", "rows"),
            RowModel::Units { labels, .. } => {
                (rows.iter().map(|&row| labels[row as usize].into()).collect(), "units", "units")
            }
            RowModel::Blocks(length) => {
                (0..).zip(rows).for_each(|(position, &row)| order[row as usize] = position);
                let block = |&row: &u32| i64::from(row) * (all / *length as i64) / all;
                (rows.iter().map(block).collect(), "block_length", "blocks")
            }
        };
        let pooling = (!matches!(row_model, RowModel::Independent))
            .then(|| (Pooling::new(&gather(rows, &order), row_model), order));
        Ok(Self { by_position: Ranks::of_integers(&labels)?, pooling, argument, noun })
    }

    pub(super) fn require_enough(&self, coefficients: usize) -> Result<()> {
        let (count, needed) = (self.by_position.n_levels(), coefficients + SPARE_CLUSTERS);
        require!(
            count >= needed,
            self.argument,
            "gives {count} {}, but the standard errors of this model need at least {needed}",
            self.noun
        );
        Ok(())
    }

    pub(super) fn positions(&self, cluster: usize) -> impl Iterator<Item = usize> {
        self.by_position.order()[self.by_position.span(cluster)].iter().map(|&at| at as usize)
    }

    /// Runs `work` on consecutive ranges of the clusters.
    pub(super) fn map<T: Send>(
        &self,
        work: impl Fn(Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        map_ranges(self.by_position.n_levels(), self.by_position.len(), work)
    }

    /// The nearly independent terms of scores that are given by position.
    pub(super) fn pool(&self, scores: Vec<f64>) -> Vec<f64> {
        match &self.pooling {
            Some((pooling, order)) => pooling.pool(gather(&scores, order)),
            None => scores,
        }
    }

    /// [`Self::pool`] for each column.
    pub(super) fn pool_columns(&self, scores: Array2<f64>) -> Result<Array2<f64>> {
        let Some((pooling, _)) = &self.pooling else { return Ok(scores) };
        let terms = map_in_order(scores.ncols(), |k| Ok(self.pool(scores.column(k).to_vec())))?;
        Ok(Array2::from_shape_fn((pooling.sources.len(), terms.len()), |(at, k)| terms[k][at]))
    }

    /// How many rows one coefficient of the margins' fit uses up: its variance with these clusters
    /// over that with independent rows, on average, and at least 1.
    pub(super) fn design_effect(&self, fits: &[MarginFit], basis: &Basis) -> Result<f64> {
        if self.pooling.is_none() {
            return Ok(1.0);
        }
        let (functions, fit, mut total) = (basis.quadratic(), basis.fit_quadratic(None)?, 0.0);
        let inverse = fit.inverse_gram()?;
        for margin in fits {
            let ranks = margin.ranks()?.pseudo_observations();
            let errors: Vec<f64> = ranks.into_iter().map(|rank| rank - 0.5).collect();
            let weighted = Vec::from_iter((0..).zip(&errors).map(|(at, own)| own * fit.weight(at)));
            let scores = &functions * &aview1(&weighted).insert_axis(ndarray::Axis(1));
            let terms = self.pool_columns(scores)?;
            let products = cross_products(terms.view(), None, terms.view())?;
            total += (products * &inverse).sum() * errors.len() as f64 / dot(&errors, &errors);
        }
        Ok((total / (fits.len() * functions.ncols()) as f64).max(1.0))
    }
}

/// The block length for the rows' scores on the residuals' taus, less the part that the covariates
/// explain, which would else make the blocks grow with the signal.
pub(super) fn choose_block_length(
    fits: &[MarginFit],
    basis: &Basis,
    rows: &[u32],
) -> Result<usize> {
    let ranks = map_in_order(fits.len(), |column| fits[column].ranks())?;
    let tau = Measure::Tau.estimator(None)?;
    let (mut sums, mut scores) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
    // Each column with the next stands for all pairs.
    for column in 1..fits.len() {
        crate::runtime::checkpoint()?;
        let (x, y) = ((&ranks[column - 1]).into(), (&ranks[column]).into());
        if tau.scores(x, y, Weights::default(), &mut scores).is_some() {
            add_scaled(&mut sums, &scores, 1.0);
        }
    }
    let fitted = basis.fit_quadratic(None)?.fitted(&sums)?;
    for ((&row, sum), fitted) in rows.iter().zip(sums).zip(fitted) {
        scores[row as usize] = sum - fitted;
    }
    let longest = rows.len() / (basis.quadratic().ncols() + SPARE_CLUSTERS);
    Ok(automatic_block_length(&[scores]).min(longest).max(1))
}
