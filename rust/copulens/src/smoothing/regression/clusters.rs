//! The rows, units or blocks of time that count as independent of each other.

use std::ops::Range;

use super::basis::Basis;
use super::least_squares::LeastSquares;
use super::residuals::Residual;
use super::sums::{add_scaled, cells_of, map_ranges};
use crate::Result;
use crate::error::require;
use crate::numeric::dot;
use crate::ranks::Ranks;
use crate::rows::{RowModel, automatic_block_length};

/// There must be this many more clusters than coefficients.
const SPARE_CLUSTERS: usize = 3;
/// Blocks have hard edges, so they must be longer than a taper for the same coverage.
const BLOCK_FACTOR: usize = 2;
/// An automatic block length leaves at least this many blocks, and two for each covariate.
const FEWEST_BLOCKS: usize = 12;

pub(super) struct Clusters {
    /// Its levels give each place's cluster, and its spans each cluster's places.
    pub by_place: Ranks,
    /// The option that made them.
    pub argument: &'static str,
    noun: &'static str,
}

impl Clusters {
    /// `rows` gives the row at each place.
    pub(super) fn new(row_model: &RowModel, rows: &[u32]) -> Result<Self> {
        let all = rows.len() as i64;
        let (labels, argument, noun): (Vec<i64>, _, _) = match row_model {
            RowModel::Independent => ((0..all).collect(), "x", "rows"),
            RowModel::Units { labels, .. } => {
                (rows.iter().map(|&row| labels[row as usize].into()).collect(), "units", "units")
            }
            RowModel::Blocks(length) => {
                let block = |&row: &u32| i64::from(row) * (all / *length as i64) / all;
                (rows.iter().map(block).collect(), "block_length", "blocks")
            }
        };
        Ok(Self { by_place: Ranks::of_integers(&labels)?, argument, noun })
    }

    pub(super) fn require_enough(&self, coefficients: usize) -> Result<()> {
        let (count, needed) = (self.by_place.n_levels(), coefficients + SPARE_CLUSTERS);
        require!(
            count >= needed,
            self.argument,
            "gives {count} {}, but the standard errors of this model need at least {needed}",
            self.noun
        );
        Ok(())
    }

    pub(super) fn places(&self, cluster: usize) -> impl Iterator<Item = usize> {
        self.by_place.order()[self.by_place.span(cluster)].iter().map(|&place| place as usize)
    }

    /// Runs `work` on consecutive ranges of the clusters.
    pub(super) fn map<T: Send>(
        &self,
        work: impl Fn(Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        map_ranges(self.by_place.n_levels(), self.by_place.len(), work)
    }

    /// How many rows one coefficient of the margins' fit uses up: its variance with these clusters
    /// over that with independent rows, on average, and at least 1.
    pub(super) fn design_effect(&self, columns: &[Vec<Residual>], basis: &Basis) -> Result<f64> {
        if !self.by_place.has_ties() {
            return Ok(1.0);
        }
        let (functions, mut total) = (basis.quadratic(), 0.0);
        let fit = LeastSquares::new(functions, None)?;
        for column in columns {
            let errors = centered_ranks(column)?;
            let explained = |cluster: usize| {
                let mut sums = vec![0.0; functions.ncols()];
                for place in self.places(cluster) {
                    add_scaled(&mut sums, errors[place], cells_of(functions.row(place)));
                }
                fit.explained(&sums)
            };
            let parts = self.map(|range| Ok(range.map(explained).sum::<f64>()))?;
            total += parts.iter().sum::<f64>() * errors.len() as f64 / dot(&errors, &errors);
        }
        Ok((total / (columns.len() * functions.ncols()) as f64).max(1.0))
    }
}

/// The block length for the series of each row's concordance, less the part that the covariates
/// explain, which would else make the blocks grow with the signal.
pub(super) fn choose_block_length(
    columns: &[Vec<Residual>],
    basis: &Basis,
    rows: &[u32],
) -> Result<usize> {
    let (mut sums, mut products) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
    for column in columns {
        for (place, rank) in centered_ranks(column)?.into_iter().enumerate() {
            products[place] += rank * sums[place];
            sums[place] += rank;
        }
    }
    let fitted = LeastSquares::new(basis.quadratic(), None)?.fitted(&products)?;
    let mut series = vec![0.0; rows.len()];
    for ((&row, product), fitted) in rows.iter().zip(products).zip(fitted) {
        series[row as usize] = product - fitted;
    }
    let longest = rows.len() / FEWEST_BLOCKS.max(basis.quadratic().ncols() + SPARE_CLUSTERS);
    // Single rows stay single.
    Ok((BLOCK_FACTOR * (automatic_block_length(&[series]) - 1)).min(longest).max(1))
}

fn centered_ranks(column: &[Residual]) -> Result<Vec<f64>> {
    let ranks = Ranks::new(&column.iter().map(Residual::middle).collect::<Vec<_>>())?;
    Ok(ranks.pseudo_observations().into_iter().map(|rank| rank - 0.5).collect())
}
