//! Do Kendall's taus differ between groups? After Derumigny, Fermanian and Min (2022).

mod bootstrap;
mod contrast;
mod covariance;
mod defaults;
mod design;
mod group;
mod heterogeneity;
mod lanes;
mod pairwise;
mod permutation;
mod pooled;
mod sample;
mod signs;
mod statistic;
mod wald;

use ndarray::ArrayView2;

use super::Outcome;
use crate::ranks::{Groups, Ranks};
use crate::resample::{Method, Resampling};
pub use crate::rows::Dependence;
use crate::{Error, Result};
use contrast::Contrast;
use defaults::Information;
use design::Design;
pub(crate) use design::block_length_within;
use heterogeneity::Estimates;
pub use pairwise::{GroupTaus, TauDifference};
pub use statistic::TauStatistic;

/// Options of [`equal_tau_test`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EqualTauOptions<'a> {
    /// The statistic.
    pub statistic: TauStatistic,
    /// By default the limit of the Wald statistic where that is accurate; else permutation; and
    /// Efron's bootstrap where rows cannot be permuted.
    pub method: Option<Method>,
    /// Rows of coefficients on the groups, applied to every pair of variables, or on all the taus
    /// in row-major order. By default each group is compared with the first.
    pub contrast: Option<ArrayView2<'a, f64>>,
    /// How rows depend on each other.
    pub dependence: Dependence<'a>,
    /// The replicates of a resampled method.
    pub resampling: Resampling,
}

/// The result of [`equal_tau_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EqualTau {
    /// Its `n` counts the rows that are in at least one group.
    pub outcome: Outcome,
    /// The number of contrasts.
    pub df: usize,
    /// Set where the p-value comes from an F distribution: the limit on dependent rows.
    pub denominator_df: Option<f64>,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
    /// The taus that were compared.
    pub groups: GroupTaus,
    /// The statistic that was used; never [`TauStatistic::Auto`].
    pub statistic: TauStatistic,
    /// The rows of each group.
    pub sizes: Vec<usize>,
    /// The units of each group, if rows belong to units.
    pub units: Option<Vec<usize>>,
    /// Each group's mean tau over all pairs of variables.
    pub mean_taus: Vec<f64>,
    /// The jackknife standard errors of those means.
    pub mean_standard_errors: Vec<f64>,
    /// For [`TauStatistic::Combined`], the p-values of its parts: mean, largest and total.
    pub component_p_values: Option<[f64; 3]>,
}

/// What a method finds.
struct Finding {
    outcome: Outcome,
    estimates: Estimates,
    /// As in [`GroupTaus`].
    covariances: Option<ndarray::Array3<f64>>,
    denominator_df: Option<f64>,
    component_p_values: Option<[f64; 3]>,
}

/// Tests that each pair of columns of `x` has the same tau-b in all groups.
///
/// The covariance of the taus is the jackknife's, which allows for ties and overlapping groups.
/// In small groups the default is a studentised permutation test (Chung and Romano, 2013). For one
/// seed, its p-value does not depend on the order of the rows, the groups or the columns. The
/// [crate's front page](crate) has an example.
///
/// # Errors
/// If a group has under 4 rows or a constant column, `x` holds NaN, the covariance is singular,
/// or an option does not fit the data.
pub fn equal_tau_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualTauOptions,
) -> Result<EqualTau> {
    options.statistic.method(options.method)?;
    let ranks = groups.rank_for_test(x)?;
    let n_pairs = checked_pair_count(x.ncols(), groups.count())?;
    let design = Design::new(groups, &ranks, options.dependence)?;
    let has_covariance = matches!(options.statistic, TauStatistic::Wald | TauStatistic::Auto);
    let contrast = Contrast::new(options.contrast, groups.count(), n_pairs, has_covariance)?;
    let information = Information::new(&ranks, &design, &contrast);
    let (statistic, mut method) = information.choose(options)?;

    let run = |ranks: Vec<Vec<Ranks>>, method: Method| match method {
        Method::Permutation => permutation::test(&ranks, statistic, &contrast, options.resampling),
        _ => bootstrap::test(ranks, &design, &contrast, (statistic, method), options),
    };
    let is_default_wald = options.method.is_none() && statistic == TauStatistic::Wald;
    let found = match run(ranks, method) {
        // Groups can be too tied to resample. The limit then answers, with its warning.
        Err(Error::UndefinedReplicates) if is_default_wald => {
            method = Method::Asymptotic;
            run(groups.rank_for_test(x)?, method)
        }
        found => found,
    }?;

    let mut estimates = found.estimates.of_pairs();
    estimates.sizes = Some(groups.sizes());
    estimates.covariances = found.covariances;
    estimates.df = (!design.is_independent()).then(|| design.group_df());
    let (mean_taus, mean_standard_errors) = found.estimates.of_means();
    let has_units = matches!(options.dependence, Dependence::Units(_));
    Ok(EqualTau {
        outcome: found.outcome.with_warnings(information.warnings(statistic, method, options)),
        df: contrast.len(),
        denominator_df: found.denominator_df,
        block_length: design.row_model.block_length(options.dependence),
        groups: estimates,
        statistic,
        sizes: groups.sizes(),
        units: has_units.then(|| design.poolings.iter().map(|one| one.sources.len()).collect()),
        mean_taus,
        mean_standard_errors,
        component_p_values: found.component_p_values,
    })
}

fn checked_pair_count(columns: usize, groups: usize) -> Result<usize> {
    let count = columns as f64 * (columns as f64 - 1.0) / 2.0;
    let per_tau = 48.0 + 32.0 * rayon::current_num_threads() as f64;
    crate::runtime::ensure_memory("the taus of all pairs", per_tau * count * groups as f64)?;
    Ok(count as usize)
}
