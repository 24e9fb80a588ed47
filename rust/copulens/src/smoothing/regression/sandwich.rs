//! The covariance of the coefficients, where pairs that share a row, unit or block are dependent.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::clusters::Clusters;
use super::equations::{Equations, State};
use super::sums::{OuterProducts, all_cells, cross_products, row_of, tabulate, total, with_width};
use crate::numeric::distributions::f_tail;
use crate::numeric::{Cholesky, add_scaled, dot};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// The terms, after the first, of the series for `(I - H)⁻¹`. A short one stays finite for a
/// cluster whose leverage is 1.
const LEVERAGE_TERMS: usize = 2;
/// In expectation the overlap is at most half of the sum that it corrects.
const LARGEST_OVERLAP: f64 = 0.75;

/// Terms with a greater kurtosis than this come from a few rows. Normal ones have 3.
const USUAL_KURTOSIS: f64 = 6.0;
/// The covariance under the model then counts for as much as this many such rows. Both constants
/// rest on the study `regression_hard_cases`.
const PRIOR_ROWS: f64 = 50.0;

/// A pair that touches a cluster.
struct Touching {
    other_cluster: u32,
    positions: [u32; 2],
    /// Where the score of its row in the cluster starts.
    score: usize,
    residual: f64,
    information: f64,
}

/// The Wald test that some combinations of the coefficients are 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WaldTest {
    /// The F statistic.
    pub statistic: f64,
    /// The number of coefficients that are tested.
    pub df: usize,
    /// The degrees of freedom of the estimate of their covariance.
    pub denominator_df: f64,
    /// The p-value.
    pub p_value: f64,
}

pub(super) struct Sandwich<'a> {
    /// Of the standardised coefficients.
    pub covariance: Array2<f64>,
    clusters: &'a Clusters,
    /// Positions by coefficients: the direction in which each row pulls the fit.
    directions: Array2<f64>,
}

impl<'a> Sandwich<'a> {
    pub(super) fn new(equations: &Equations<'a>, state: &State) -> Result<Self> {
        let (pairs, (rows, width)) = (equations.pairs, equations.design.dim());
        let clusters = &pairs.clusters;
        clusters.require_enough(width)?;
        let factor = Cholesky::new(state.information.view())?;
        let whiten = |k: usize| factor.whiten((0..width).map(|l| f64::from(k == l)));
        let whitener = (0..width).flat_map(whiten).collect();
        let whitener = Array2::from_shape_vec((width, width), whitener).expect("it is square");
        // On this design the information is the identity.
        let white = tabulate(rows, width, |position, cells| {
            let features = row_of(equations.design, position).iter().enumerate();
            features.for_each(|(k, &value)| add_scaled(cells, row_of(&whitener, k), value));
        })?;
        let on_white = Equations { pairs, design: &white };
        let parts = clusters.map(|range| {
            with_width(
                width,
                #[inline(always)]
                |width| cluster_sums(&on_white, state, range, width),
            )
        })?;
        let (by_cluster, overlap): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let mut scores = vec![0.0; rows * width];
        let found = by_cluster.iter().flat_map(|part| part.chunks_exact(width));
        for (&position, own) in clusters.by_position.order().iter().zip(found) {
            scores[position as usize * width..][..width].copy_from_slice(own);
        }
        drop(by_cluster);
        let scores = Array2::from_shape_vec((rows, width), scores).expect("the shape fits");
        let terms = clusters.pool_columns(scores)?;
        let share = share_of_model(&terms.column(0).to_vec());
        let squares = moderated(cross_products(terms.view(), None, terms.view())?, share);
        drop(terms);
        let meat = less_overlap(squares, &moderated(total(overlap), share), clusters.argument)?;
        // The first coordinate of the white design is the mean of artanh tau.
        let least = pairs.least_variance * state.information[[0, 0]] / meat[[0, 0]];
        let covariance = whitener.dot(&meat).dot(&whitener.t()) * pairs.inflation.max(least);
        let directions = tabulate(rows, width, |position, cells| {
            let mut sums = vec![0.0; width];
            on_white.sum_row(state, position, &mut sums);
            (0..width).for_each(|k| cells[k] = dot(row_of(&whitener, k), &sums));
        })?;
        Ok(Self { covariance, clusters, directions })
    }

    /// Hotelling's test of `contrasts · coefficients = 0`, with one contrast in each row.
    pub(super) fn test(
        &self,
        contrasts: ArrayView2<f64>,
        coefficients: &[f64],
    ) -> Result<WaldTest> {
        let covariance = contrasts.dot(&self.covariance).dot(&contrasts.t());
        let estimates = contrasts.dot(&ndarray::aview1(coefficients));
        let wald = Cholesky::new(covariance.view())?.quadratic_form(estimates);
        let (df, count) = (contrasts.nrows(), contrasts.nrows() as f64);
        let denominator_df = (self.degrees_of_freedom(contrasts)? - count + 1.0).max(1.0);
        let statistic = wald / count * denominator_df / (denominator_df + count - 1.0);
        Ok(WaldTest {
            statistic,
            df,
            denominator_df,
            p_value: f_tail(statistic, count, denominator_df),
        })
    }

    /// Those of the Wishart distribution that varies as much as the estimate of the contrasts'
    /// covariance would if each row pulled by an independent normal amount. It is small where few
    /// clusters carry the information. For one contrast this is Satterthwaite's approximation.
    pub(super) fn degrees_of_freedom(&self, contrasts: ArrayView2<f64>) -> Result<f64> {
        let (count, rows) = (contrasts.nrows(), self.directions.nrows());
        let used: Vec<Vec<(usize, f64)>> = (contrasts.rows().into_iter())
            .map(|row| row.iter().copied().enumerate().filter(|&(_, own)| own != 0.0).collect())
            .collect();
        let pulls = tabulate(rows, count, |position, cells| {
            let direction = row_of(&self.directions, position);
            for (cell, used) in cells.iter_mut().zip(&used) {
                *cell = used.iter().map(|&(k, factor)| factor * direction[k]).sum();
            }
        })?;
        let products = cross_products(pulls.view(), None, pulls.view())?;
        let inverse = Cholesky::new(products.view())?.inverse()?;
        let parts = self.clusters.map(|range| {
            let (mut sum, mut share) = (0.0, vec![0.0; count * count]);
            let mut scaled = vec![0.0; count];
            for cluster in range {
                let is_single = self.clusters.by_position.span(cluster).len() == 1;
                for pull in
                    self.clusters.positions(cluster).map(|position| row_of(&pulls, position))
                {
                    (0..count).for_each(|k| scaled[k] = dot(row_of(&inverse, k), pull));
                    if is_single {
                        sum += 2.0 * dot(pull, &scaled).powi(2);
                    } else {
                        let rows = share.chunks_mut(count).zip(pull);
                        rows.for_each(|(row, &own)| add_scaled(row, &scaled, own));
                    }
                }
                if !is_single {
                    let entry = |k: usize, l: usize| share[k * count + l];
                    let squared =
                        |k: usize| (0..count).map(|l| entry(k, l) * entry(l, k)).sum::<f64>();
                    sum += (0..count).map(|k| entry(k, k)).sum::<f64>().powi(2);
                    sum += (0..count).map(squared).sum::<f64>();
                    share.fill(0.0);
                }
            }
            Ok(sum)
        })?;
        Ok((count * (count + 1)) as f64 / parts.iter().sum::<f64>())
    }
}

/// The weight of the covariance that the model implies, given the `terms` of the mean tau.
///
/// Where a few rows hold all the variance, as with rare values or rare discordant pairs, their
/// covariates say too little of the variance of a slope.
fn share_of_model(terms: &[f64]) -> f64 {
    let squares: Vec<f64> = terms.iter().map(|term| term * term).collect();
    let carrying = dot(terms, terms).powi(2) / dot(&squares, &squares);
    let kurtosis = terms.len() as f64 / carrying;
    ((1.0 - USUAL_KURTOSIS / kurtosis) * PRIOR_ROWS / (PRIOR_ROWS + carrying)).max(0.0)
}

/// Moves a covariance on the white design toward that of the model, under which every coordinate
/// varies as the first does.
fn moderated(covariance: Array2<f64>, share: f64) -> Array2<f64> {
    Array2::eye(covariance.nrows()) * (share * covariance[[0, 0]]) + covariance * (1.0 - share)
}

/// Over some clusters: the scores of their rows in turn, which sum to the change in the fit that
/// leaving out a cluster would make; and the sum of squares of the residuals between two clusters,
/// which the scores count twice.
#[inline(always)]
fn cluster_sums(
    equations: &Equations,
    state: &State,
    range: Range<usize>,
    width: usize,
) -> Result<(Vec<f64>, Array2<f64>)> {
    let (pairs, design) = (equations.pairs, all_cells(equations.design));
    let clusters = &pairs.clusters;
    let (mut scores, mut overlap) = (Vec::new(), OuterProducts::new(width));
    let (mut touching, mut means) = (Vec::new(), Vec::new());
    let mut buffers = [(); 3].map(|()| vec![0.0; width]);
    let [change, term, next] = &mut buffers;
    let (change, term, next) = (&mut change[..width], &mut term[..width], &mut next[..width]);
    for cluster in range {
        checkpoint()?;
        touching.clear();
        let first = scores.len();
        for position in clusters.positions(cluster) {
            let score = scores.len();
            scores.resize(score + width, 0.0);
            for link in pairs.graph.links(position) {
                let other = pairs.graph.partners[link] as usize;
                let other_cluster = clusters.by_position.levels()[other];
                if other_cluster as usize != cluster || position < other {
                    let (residual, information) =
                        state.terms(position, other, pairs.responses[link]);
                    let positions = [position as u32, other as u32];
                    touching.push(Touching {
                        other_cluster,
                        positions,
                        score,
                        residual,
                        information,
                    });
                }
            }
        }
        if clusters.by_position.has_ties() {
            touching.sort_by_key(|pair| pair.other_cluster);
        }
        means.resize(touching.len() * width, 0.0);
        for (pair, mean) in touching.iter().zip(means.chunks_exact_mut(width)) {
            let row = |end: usize| &design[pair.positions[end] as usize * width..][..width];
            let (own, other) = (row(0), row(1));
            (0..width).for_each(|k| mean[k] = (own[k] + other[k]) / 2.0);
        }
        term.fill(0.0);
        let mut rest = means.chunks_exact(width);
        for shared in touching.chunk_by(|a, b| a.other_cluster == b.other_cluster) {
            next.fill(0.0);
            for (pair, mean) in shared.iter().zip(&mut rest) {
                add_scaled(next, mean, pair.residual);
                add_scaled(&mut scores[pair.score..][..width], mean, pair.residual);
            }
            add_scaled(term, next, 1.0);
            if shared[0].other_cluster as usize > cluster {
                overlap.add(next);
            }
        }
        change.fill(0.0);
        for _ in 0..LEVERAGE_TERMS {
            next.fill(0.0);
            for (pair, mean) in touching.iter().zip(means.chunks_exact(width)) {
                let along: f64 = mean.iter().zip(&*term).map(|(a, b)| a * b).sum();
                add_scaled(next, mean, pair.information * along);
            }
            term.copy_from_slice(next);
            add_scaled(change, term, 1.0);
        }
        let share = width as f64 / (scores.len() - first) as f64;
        scores[first..].chunks_exact_mut(width).for_each(|own| add_scaled(own, change, share));
    }
    Ok((scores, overlap.finish()))
}

/// Subtracts the overlap, or as many tenths of it as leave the result safely positive definite.
fn less_overlap(
    jackknife: Array2<f64>,
    overlap: &Array2<f64>,
    argument: &'static str,
) -> Result<Array2<f64>> {
    for tenths in (0..=10).rev() {
        let part = overlap * (f64::from(tenths) / 10.0);
        match Cholesky::new((&jackknife * LARGEST_OVERLAP - &part).view()) {
            Ok(_) => return Ok(jackknife - part),
            Err(Error::SingularCovariance) => {}
            Err(error) => return Err(error),
        }
    }
    let reason = "leaves too few independent rows, or too few untied pairs, for a standard error \
        of every coefficient; drop covariates or merge levels";
    Err(Error::invalid(argument, reason))
}
