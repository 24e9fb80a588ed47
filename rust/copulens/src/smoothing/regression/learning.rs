//! The pairs of nearby rows, as data for a learner.

use ndarray::ArrayView2;

use super::pairs::{PairOptions, Pairs, Purpose, count_neighbors, encode_covariates};
use crate::covariate::{Covariate, MatrixColumns};
use crate::error::require;
use crate::infer::mostly_tied_caution;
use crate::measure::Varying;
use crate::runtime::checkpoint;
use crate::{Caution, Result};

/// Pairs of nearby rows as data for any regression method. See [`nearby_pairs`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NearbyPairs {
    /// The two rows of each pair.
    pub rows: Vec<[u32; 2]>,
    /// From -1 to 1 without ties. Its weighted mean, given the covariates, is the conditional tau-b.
    pub concordances: Vec<f64>,
    /// Above 0. Without sampling weights they are at most 1, and without ties too they are all 1.
    pub weights: Vec<f64>,
    /// How many nearest rows each row was paired with.
    pub neighbors: usize,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
    /// Warnings about the columns of `x`. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// The pairs on which [`tau_regression`](super::tau_regression) is fitted, less those that are tied in all of `x`.
///
/// With `folds`, one label per row, only rows with the same label are paired. That gives test
/// sets for cross-validation that share no row.
///
/// # Errors
/// As for [`tau_regression`](super::tau_regression), and if `folds` has the wrong length.
///
/// ```
/// use copulens::{ndarray::Array2, smoothing::nearby_pairs};
///
/// let x = Array2::from_shape_fn((100, 2), |(row, _)| (row * 37 % 101) as f64);
/// let z = Array2::from_shape_fn((100, 1), |(row, _)| row as f64);
/// let pairs = nearby_pairs(x.view(), z.view(), None, &Default::default())?;
/// assert!(pairs.concordances.iter().all(|&concordance| concordance == 1.0));
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn nearby_pairs(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    folds: Option<&[u32]>,
    options: &PairOptions,
) -> Result<NearbyPairs> {
    let z = MatrixColumns::of_codes(z, options.categorical, "z")?;
    nearby_pairs_on(x, &z.covariates(), folds, &options.with_categorical(&[]))
}

/// [`nearby_pairs`] on named covariates of any kind.
///
/// # Errors
/// As for [`nearby_pairs`].
pub fn nearby_pairs_on(
    x: ArrayView2<f64>,
    z: &[Covariate],
    folds: Option<&[u32]>,
    options: &PairOptions,
) -> Result<NearbyPairs> {
    require!(!options.pairwise, "pairwise", "does not apply to the pairs for a learner");
    let z = encode_covariates(x, z, options)?;
    let labels = folds.map_or(x.nrows(), <[u32]>::len);
    require!(labels == x.nrows(), "folds", "has {labels} rows, but x has {}", x.nrows());
    let neighbors = Some(count_neighbors(x.nrows(), options.neighbors)?);
    let (varying, options) = (Varying::among_many(x), PairOptions { neighbors, ..*options });
    let pairs = varying.ask(x, |x| Pairs::new(x, z, &options, Purpose::Learning(folds)))?;
    let mut cautions = Vec::new();
    varying.report(&mut cautions);
    cautions.extend(mostly_tied_caution(x.into(), None)?);
    let (mut rows, mut concordances, mut weights) = (Vec::new(), Vec::new(), Vec::new());
    for (position, &row) in pairs.rows.iter().enumerate() {
        checkpoint()?;
        for link in pairs.graph.links(position) {
            let (other, response) = (pairs.graph.partners[link] as usize, pairs.responses[link]);
            if position < other && response.weight > 0.0 {
                rows.push([row, pairs.rows[other]]);
                concordances.push(response.concordance / response.weight);
                weights.push(response.weight);
            }
        }
    }
    let (neighbors, block_length) = (pairs.neighbors, pairs.block_length);
    Ok(NearbyPairs { rows, concordances, weights, neighbors, block_length, cautions })
}
