//! The responses where values are missing, and each pair of variables uses the rows that it has.
//!
//! Every pair of variables gets the same total weight. Its concordances are shifted so that its own
//! tau becomes the mean tau, or else a variable that is missing over a stretch of the covariates
//! would pass for an effect of them.

use ndarray::Array2;

use super::concordance::{Response, untied};
use super::graph::Graph;
use super::residuals::MarginFit;
use super::sums::sum_ranges;
use crate::error::require;
use crate::kendall::pairs;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Caution, Result};

/// A pair of variables needs as many pairs of rows as the smallest complete sample has.
const FEWEST_ROW_PAIRS: f64 = 50.0;
/// [`sum_ranges`] holds at most one table for so many rows.
const ROWS_PER_TABLE: f64 = 512.0;

pub(super) struct Pairwise {
    /// By link, before the weights of the links.
    pub responses: Vec<Response>,
    /// About the factor by which the gaps raise the variance of the mean tau.
    pub loss: f64,
    pub caution: Option<Caution>,
}

/// `shares` is as for [`responses`](super::concordance::responses), and `weights` is by link.
pub(super) fn pairwise_responses(
    fits: &[MarginFit],
    shares: &[Vec<f64>],
    graph: &Graph,
    weights: Option<&[f64]>,
) -> Result<Pairwise> {
    let (rows, count) = (graph.n_rows(), fits.len() * (fits.len() - 1) / 2);
    let tables = (rows as f64 / ROWS_PER_TABLE).min(ROWS_PER_TABLE) + 2.0;
    ensure_memory("the pairs of variables", 24.0 * count as f64 * tables)?;
    let signs = Signs { fits, shares };
    // For each pair of variables: the sums of concordances and of weights, and the pairs of rows.
    let sums = sum_ranges(rows, |positions| {
        let mut sums = vec![[0.0; 3]; count];
        for own in positions.take_while(|_| checkpoint().is_ok()) {
            for link in graph.links(own).filter(|&link| own < graph.partners[link] as usize) {
                let weight = weights.map_or(1.0, |all| all[link]);
                signs.each_pair(own, graph.partners[link] as usize, |pair, found| {
                    let [y, w, n] = sums[pair];
                    sums[pair] =
                        [y + weight * found.concordance, w + weight * found.weight, n + 1.0];
                });
            }
        }
        Array2::from(sums)
    })?;
    checkpoint()?;
    let is_used = |pair: usize| sums[[pair, 2]] >= FEWEST_ROW_PAIRS && sums[[pair, 1]] > 0.0;
    let used: Vec<usize> = (0..count).filter(|&pair| is_used(pair)).collect();
    require!(
        !used.is_empty(),
        "x",
        "has no two columns that vary and share enough nearby rows; it needs more rows"
    );
    let mean = |of: &dyn Fn(usize) -> f64| {
        used.iter().map(|&pair| of(pair)).sum::<f64>() / used.len() as f64
    };
    let tau = |pair: usize| sums[[pair, 0]] / sums[[pair, 1]];
    let (mean_tau, mean_weight) = (mean(&tau), mean(&|pair| sums[[pair, 1]]));
    let mut corrections = vec![(0.0, 0.0); count];
    for &pair in &used {
        corrections[pair] =
            (mean_weight / sums[[pair, 1]] / used.len() as f64, mean_tau - tau(pair));
    }
    let responses = graph.map_links(|own, other| {
        let mut total = Response::default();
        signs.each_pair(own, other, |pair, found| {
            let (factor, shift) = corrections[pair];
            total.concordance += factor * (found.concordance + shift * found.weight);
            total.weight += factor * found.weight;
        });
        total
    })?;
    // A share q of the rows has a share q² of the pairs of rows.
    let loss = mean(&|pair| (graph.n_pairs() as f64 / sums[[pair, 2]]).sqrt());
    Ok(Pairwise { responses, loss, caution: left_out(fits.len(), is_used) })
}

struct Signs<'a> {
    fits: &'a [MarginFit],
    shares: &'a [Vec<f64>],
}

impl Signs<'_> {
    /// Gives `take` the number and the response of each pair of variables that two positions have.
    fn each_pair(&self, own: usize, other: usize, mut take: impl FnMut(usize, Response)) {
        let of_column = |(column, fit): (usize, &MarginFit)| {
            let (a, b) = (&fit.residuals[own], &fit.residuals[other]);
            let root = |shares: &Vec<f64>| (shares[own] * shares[other]).sqrt().sqrt().recip();
            let factor = self.shares.get(column).map_or(1.0, root);
            (a.is_known() && b.is_known()).then(|| (factor, a.compare(b)))
        };
        let columns: Vec<_> = self.fits.iter().enumerate().map(of_column).collect();
        for (pair, (first, second)) in pairs(columns.len()).enumerate() {
            if let (Some((f, a)), Some((g, b))) = (columns[first], columns[second]) {
                let total = f * f + g * g;
                let weight = (f * f * untied(a) + g * g * untied(b)) / total;
                take(pair, Response { concordance: 2.0 * f * g * a * b / total, weight });
            }
        }
    }
}

/// Names the columns that have no pair left, or else those that have lost one.
fn left_out(count: usize, is_used: impl Fn(usize) -> bool) -> Option<Caution> {
    let mut lost = vec![0; count];
    for (_, (first, second)) in pairs(count).enumerate().filter(|(pair, _)| !is_used(*pair)) {
        lost[first] += 1;
        lost[second] += 1;
    }
    let with = |least: usize| Vec::from_iter((0..count).filter(|&column| lost[column] >= least));
    let empty = with(count - 1);
    let (columns, reason) = if with(empty.len() + 1) == empty {
        (empty, "nearly constant or missing in too many rows, and left out")
    } else {
        (with(empty.len() + 1), "in pairs that share too few rows, and those pairs are left out")
    };
    (!columns.is_empty()).then(|| Caution::Columns { columns, reason: reason.into() })
}
