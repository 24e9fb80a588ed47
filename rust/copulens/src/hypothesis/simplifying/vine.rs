//! The simplifying assumption on the edges of a vine that another library has fitted.

use ndarray::ArrayView2;

use super::{RankingRule, Simplifying, SimplifyingOptions, SimplifyingStatistic, tau};
use crate::covariate::RankedCovariates;
use crate::error::require;
use crate::infer::holm;
use crate::ranks::Ranks;
use crate::resample::Method;
use crate::{Caution, Result};

/// The most rows times the fourth power of the share in a column's largest tie. The study
/// `vine_ties` measures the level on both sides of it.
const MOST_TIES: f64 = 0.2;

/// How much nearer to uniform some data must be than its transform by a model's margins, in
/// Kolmogorov-Smirnov distance, to count as being on the copula scale already.
const NEARER_TO_UNIFORM: f64 = 0.1;

/// Whether `values` are plainly uniform already, so that their transform by margins must not be used.
#[doc(hidden)]
pub fn is_on_copula_scale(values: ArrayView2<f64>, transformed: ArrayView2<f64>) -> bool {
    let of_column = |column: ndarray::ArrayView1<f64>| {
        let (mut sorted, rows) = (column.to_vec(), column.len() as f64);
        sorted.sort_unstable_by(f64::total_cmp);
        let from_middle = |(rank, value): (usize, f64)| (value - (rank as f64 + 0.5) / rows).abs();
        sorted.into_iter().enumerate().map(from_middle).fold(0.0, f64::max) + 0.5 / rows
    };
    let distance =
        |all: ArrayView2<f64>| all.columns().into_iter().map(of_column).fold(0.0, f64::max);
    values.iter().all(|value| (0.0..=1.0).contains(value))
        && distance(values) + NEARER_TO_UNIFORM < distance(transformed)
}

/// Checks the data of a whole vine and the options, before [`vine_edge_test`] runs on its edges.
///
/// It gives the warnings about those tests that the h-functions would hide.
///
/// # Errors
/// If a value is NaN, a column is constant, or an option does not apply on a vine.
pub fn vine_cautions(u: ArrayView2<f64>, options: &SimplifyingOptions) -> Result<Vec<Caution>> {
    checked_method(options)?;
    let (columns, rows) = (Ranks::for_test(u)?, u.nrows() as f64);
    let share = Ranks::largest_tie(&columns) as f64 / rows;
    let reason = format!(
        "{:.0}% of a column of u is one value, but the vine's h-functions take it as continuous",
        100.0 * share
    );
    Ok(Vec::from_iter((rows * share.powi(4) > MOST_TIES).then_some(Caution::Unreliable(reason))))
}

/// The default statistic on an edge of a vine, whose h-functions give the conditional
/// pseudo-observations `u`. Nothing is smoothed, so `z` may have any number of columns.
///
/// [`combine_vine_edges`] makes one test of several edges.
///
/// # Errors
/// As for [`simplifying_test`](super::simplifying_test), and if the options ask for another
/// statistic or for smoothing.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::{hypothesis::vine_edge_test, ndarray::Array2};
///
/// let u = Copula::new(Family::Clayton, 2.0)?.sample(500, 2, 0)?;
/// let z = Array2::from_shape_fn((500, 1), |(row, _)| row as f64);
/// assert_eq!(vine_edge_test(u.view(), z.view(), &Default::default())?.groups.unwrap().df, 4);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn vine_edge_test(
    u: ArrayView2<f64>,
    z: ArrayView2<f64>,
    options: &SimplifyingOptions,
) -> Result<Simplifying> {
    let method = checked_method(options)?;
    Ranks::for_test(u)?;
    let covariates = RankedCovariates::of_matrix(z, u.nrows(), options.smoothing.categorical)?;
    let (balanced, mut options) = (options.balanced_weights(u.nrows())?, *options);
    options.smoothing.weights = balanced.as_deref().or(options.smoothing.weights);
    let (outcome, groups) =
        tau::test(u, &Vec::from_iter(0..u.nrows() as u32), &covariates, method, &options)?;
    Ok(Simplifying {
        outcome,
        interior_rows: u.nrows(),
        rank_bandwidths: Vec::new(),
        effects: super::effect::of_groups(groups.as_ref()),
        groups,
        edges: None,
        edge_covariate: None,
        ranking: RankingRule::Local,
        on_residuals: false,
        pooled: None,
        columns: (0..u.ncols()).collect(),
    })
}

/// The result of [`combine_vine_edges`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CombinedEdges {
    /// The p-value of the hypothesis that every edge is simplified; 1 if there is no edge.
    pub p_value: f64,
    /// Holm's adjusted p-value of each edge.
    pub adjusted_p_values: Vec<f64>,
    /// The position of the first edge with the smallest p-value, if there is an edge.
    pub strongest: Option<usize>,
    /// The warning that there is no edge. Show it to the user.
    pub cautions: Vec<Caution>,
}

/// One test of a whole vine, from the p-values of its `m` conditional edges.
///
/// Its p-value is `min(1, m * min(p))`, which is valid however the edges' tests depend on each
/// other.
///
/// # Errors
/// If a p-value is not between 0 and 1.
///
/// ```
/// let vine = copulens::hypothesis::combine_vine_edges(&[0.5, 0.0625, 0.125])?;
/// assert_eq!((vine.p_value, vine.strongest), (0.1875, Some(1)));
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn combine_vine_edges(p_values: &[f64]) -> Result<CombinedEdges> {
    let valid = p_values.iter().all(|p_value| (0.0..=1.0).contains(p_value));
    require!(valid, "p_values", "must lie between 0 and 1");
    let adjusted_p_values = holm(p_values);
    let strongest = (0..p_values.len()).min_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    Ok(CombinedEdges {
        p_value: strongest.map_or(1.0, |edge| adjusted_p_values[edge]),
        adjusted_p_values,
        strongest,
        cautions: Vec::from_iter(
            p_values.is_empty().then(|| {
                Caution::estimate("the vine has no conditional edge, so nothing was tested")
            }),
        ),
    })
}

fn checked_method(options: &SimplifyingOptions) -> Result<Method> {
    let (is_tau, smoothing) = (options.statistic == SimplifyingStatistic::Tau, options.smoothing);
    require!(is_tau, "statistic", "must be 'tau' on a vine");
    let is_smoothed = smoothing.rank_bandwidth.is_some() || smoothing.kernel != Default::default();
    require!(!is_smoothed, "smoothing", "does not apply on a vine");
    options.checked_method()
}
