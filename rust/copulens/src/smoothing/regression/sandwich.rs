//! The covariance of the coefficients, where pairs that share a row, unit or block are dependent.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::clusters::Clusters;
use super::equations::{Equations, State};
use super::sums::{OuterProducts, add_scaled, cross_products, row_of, tabulate, total};
use crate::numeric::distributions::f_tail;
use crate::numeric::{Cholesky, dot};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// The terms, after the first, of the series for `(I - H)⁻¹`. A short one stays finite for a
/// cluster whose leverage is 1.
const LEVERAGE_TERMS: usize = 2;
/// In expectation the overlap is at most half of the sum that it corrects.
const LARGEST_OVERLAP: f64 = 0.75;

/// A pair that touches a cluster.
struct Touching {
    other_cluster: u32,
    places: [u32; 2],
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
    /// Places by coefficients: the direction in which each row pulls the fit.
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
        let white = tabulate(rows, width, |place, cells| {
            let features = row_of(equations.design, place).iter().enumerate();
            features.for_each(|(k, &value)| add_scaled(cells, value, row_of(&whitener, k)));
        })?;
        let on_white = Equations { pairs, design: &white };
        let parts = clusters.map(|range| cluster_sums(&on_white, state, clusters, range))?;
        let (jackknife, overlap): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let meat = less_overlap(total(jackknife), &total(overlap), clusters.argument)?;
        let covariance = whitener.dot(&meat).dot(&whitener.t()) * pairs.inflation;
        let directions = tabulate(rows, width, |place, cells| {
            let mut sums = vec![0.0; width];
            on_white.sum_row(state, place, &mut sums);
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
        let pulls = tabulate(rows, count, |place, cells| {
            let direction = row_of(&self.directions, place);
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
                let is_single = self.clusters.by_place.span(cluster).len() == 1;
                for pull in self.clusters.places(cluster).map(|place| row_of(&pulls, place)) {
                    (0..count).for_each(|k| scaled[k] = dot(row_of(&inverse, k), pull));
                    if is_single {
                        sum += 2.0 * dot(pull, &scaled).powi(2);
                    } else {
                        let rows = share.chunks_mut(count).zip(pull);
                        rows.for_each(|(row, &own)| add_scaled(row, own, &scaled));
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

/// Over some clusters: the sum of squares of the change in the fit that leaving out each would
/// make, and that of the scores between two clusters, which the first sum counts twice.
fn cluster_sums(
    equations: &Equations,
    state: &State,
    clusters: &Clusters,
    range: Range<usize>,
) -> Result<(Array2<f64>, Array2<f64>)> {
    let (pairs, width) = (equations.pairs, equations.design.ncols());
    let (mut jackknife, mut overlap) = (OuterProducts::new(width), OuterProducts::new(width));
    let (mut touching, mut means) = (Vec::new(), Vec::new());
    let [mut change, mut term, mut next] = [(); 3].map(|()| vec![0.0; width]);
    for cluster in range {
        checkpoint()?;
        touching.clear();
        for place in clusters.places(cluster) {
            for link in pairs.graph.links(place) {
                let other = pairs.graph.partners[link] as usize;
                let other_cluster = clusters.by_place.levels()[other];
                if other_cluster as usize != cluster || place < other {
                    let (residual, information) = state.terms(place, other, pairs.responses[link]);
                    let places = [place as u32, other as u32];
                    touching.push(Touching { other_cluster, places, residual, information });
                }
            }
        }
        if clusters.by_place.has_ties() {
            touching.sort_by_key(|pair| pair.other_cluster);
        }
        means.clear();
        for pair in &touching {
            let [own, other] = pair.places.map(|place| row_of(equations.design, place as usize));
            means.extend(own.iter().zip(other).map(|(a, b)| (a + b) / 2.0));
        }
        term.fill(0.0);
        let mut rest = means.chunks_exact(width);
        for shared in touching.chunk_by(|a, b| a.other_cluster == b.other_cluster) {
            next.fill(0.0);
            shared
                .iter()
                .zip(&mut rest)
                .for_each(|(pair, mean)| add_scaled(&mut next, pair.residual, mean));
            add_scaled(&mut term, 1.0, &next);
            if shared[0].other_cluster as usize > cluster {
                overlap.add(&next);
            }
        }
        change.copy_from_slice(&term);
        for _ in 0..LEVERAGE_TERMS {
            next.fill(0.0);
            for (pair, mean) in touching.iter().zip(means.chunks_exact(width)) {
                add_scaled(&mut next, pair.information * dot(mean, &term), mean);
            }
            std::mem::swap(&mut term, &mut next);
            add_scaled(&mut change, 1.0, &term);
        }
        jackknife.add(&change);
    }
    Ok((jackknife.finish(), overlap.finish()))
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
