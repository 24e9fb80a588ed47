//! Do Kendall's taus, or other correlations, differ between groups?
//!
//! After Derumigny, Fermanian and Min (2022).

mod bootstrap;
mod contrast;
mod covariance;
mod defaults;
mod design;
mod heterogeneity;
mod pairwise;
mod permutation;
mod pooled;
mod scorer;
mod selection;
mod sparse;
mod statistic;
mod wald;

use ndarray::{Array3, ArrayView2};

use super::Outcome;
use crate::infer::{mostly_tied_among, mostly_tied_caution};
use crate::measure::{Measure, Variables};
use crate::ranks::Groups;
use crate::resample::{Method, Resampling};
pub use crate::rows::Dependence;
use crate::{Caution, Error, Result};
use contrast::Contrast;
use defaults::Information;
use design::Design;
use heterogeneity::Estimates;
pub use pairwise::{GroupTaus, TauDifference};
use selection::{Source, by_pair};
pub use sparse::SparseRows;
pub use statistic::TauStatistic;

/// Options of [`equal_tau_test`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EqualTauOptions<'a> {
    /// The measure, which must run from -1 to 1. Fields that speak of taus hold its estimates.
    pub measure: Measure,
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
    /// Whether the i-th rows of the groups form one unit, and may depend on each other.
    pub paired: bool,
    /// One sampling weight per row, of any scale. A row whose weight is 0 is left out.
    pub weights: Option<&'a [f64]>,
    /// Whether NaN marks a missing value, and each pair of columns uses the rows that both have.
    pub pairwise: bool,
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
    /// The measure that was compared.
    pub measure: Measure,
    /// Its estimates.
    pub groups: GroupTaus,
    /// The statistic that was used; never [`TauStatistic::Auto`].
    pub statistic: TauStatistic,
    /// The rows of each group.
    pub sizes: Vec<usize>,
    /// The units of each group, if rows belong to units.
    pub units: Option<Vec<usize>>,
    /// Each group's mean tau over the pairs of variables that were tested.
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
    covariances: Option<Array3<f64>>,
    denominator_df: Option<f64>,
    component_p_values: Option<[f64; 3]>,
}

/// Tests that each pair of columns of `x` has the same tau-b, or other measure, in all groups.
///
/// The covariance of the taus is the jackknife's, which allows for ties and overlapping groups.
/// In small groups the default is a studentised permutation test (Chung and Romano, 2013). For one
/// seed, its p-value does not depend on the order of the rows, the groups or the columns. The
/// [crate's front page](crate) has an example.
///
/// A column that is constant in a group is left out with a warning, and its estimates are NaN.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::{EqualTauOptions, equal_tau_test};
/// use copulens::{Groups, measure::Measure, ndarray};
///
/// let draw = |rho, seed| Copula::new(Family::Gaussian, rho)?.sample(100, 2, seed);
/// let x = ndarray::concatenate![ndarray::Axis(0), draw(0.1, 1)?, draw(0.8, 2)?];
/// let groups = Groups::from_labels(&[[0; 100], [1; 100]].concat(), 2)?;
/// let options = EqualTauOptions::default().with_measure(Measure::Spearman).with_paired(true);
/// let test = equal_tau_test(x.view(), &groups, &options)?;
/// let [low, high] = test.groups.intervals(0.95)?;
/// assert!(test.outcome.p_value < 0.01 && high[[0, 0]] < low[[1, 0]]);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If a group has under 4 rows, no two columns vary in every group, `x` holds NaN without
/// `pairwise`, the covariance is singular, or an option does not fit the data.
pub fn equal_tau_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualTauOptions,
) -> Result<EqualTau> {
    options.statistic.method(options.method)?;
    let mut found = test_within_another(x, groups, options)?;
    let tied = match options.contrast.filter(|given| given.ncols() != groups.count()) {
        Some(given) => mostly_tied_among(x, &contrast::columns_in(given, x.ncols()))?,
        None => mostly_tied_caution(x.into(), None)?,
    };
    found.outcome.cautions.extend(tied);
    Ok(found)
}

/// [`equal_tau_test`] within another test, which says itself what the estimates measure.
pub(super) fn test_within_another(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualTauOptions,
) -> Result<EqualTau> {
    let mut design = Design::new(x, groups, options)?;
    let found = test(x, &design, options);
    let Design { selection, variables, estimator, .. } = &mut design;
    match found {
        Err(Error::SingularCovariance) if selection.remove_repeats(variables, &**estimator)? => {
            test(x, &design, options)
        }
        found => found,
    }
}

fn test(x: ArrayView2<f64>, design: &Design, options: &EqualTauOptions) -> Result<EqualTau> {
    let (sources, n_pairs) = (design.selection.sources(), design.selection.pairs.len());
    let has_covariance = matches!(options.statistic, TauStatistic::Wald | TauStatistic::Auto);
    let contrast = Contrast::new(
        options.contrast,
        design.groups.count(),
        (&sources, n_pairs),
        has_covariance,
    )?;
    let information = Information::new(design, &contrast);
    let (statistic, mut method) = information.choose(options)?;

    let run = |method: Method| match method {
        Method::Permutation => permutation::test(design, statistic, &contrast, options.resampling),
        _ => bootstrap::test(design, &contrast, (statistic, method), options),
    };
    let is_default_wald = options.method.is_none() && statistic == TauStatistic::Wald;
    let mut found = match run(method) {
        // Groups can be too tied to resample. The limit then answers, with its warning.
        Err(Error::UndefinedReplicates) if is_default_wald => {
            method = Method::Asymptotic;
            run(method)
        }
        found => found,
    }?;

    let mut groups = of_all_pairs(design, &sources, &mut found);
    let is_wide = sources.len() > pairwise::MOST_NORMAL_PAIRS;
    let fewest =
        if is_wide { sparse::FEWEST_JOINT_ROWS_AMONG_MANY } else { design::FEWEST_JOINT_ROWS };
    if sparse::has_sparse_column(design, fewest) {
        groups.sparse = SparseRows::new(x, design, options)?;
        let reason = "the limit fails for single pairs of sparse columns, and groups that overlap \
            or lie in time order cannot be permuted; leave out the sparsest columns";
        groups.cautions.extend(groups.sparse.is_none().then(|| Caution::Unreliable(reason.into())));
    }
    let (mean_taus, mean_standard_errors) = found.estimates.of_means();
    let has_units = matches!(options.dependence, Dependence::Units(_));
    let mut outcome = found.outcome.with_warnings(information.warnings(statistic, method, options));
    outcome.cautions.extend_from_slice(&design.selection.cautions);
    Ok(EqualTau {
        outcome,
        df: contrast.len(),
        denominator_df: found.denominator_df,
        block_length: design.row_model.block_length(options.dependence),
        measure: options.measure,
        groups,
        statistic,
        sizes: design.groups.sizes(),
        units: has_units.then(|| design.poolings.iter().map(|one| one.sources.len()).collect()),
        mean_taus,
        mean_standard_errors,
        component_p_values: found.component_p_values,
    })
}

/// The estimates of the tested pairs, set out for all pairs of the given columns.
fn of_all_pairs(design: &Design, sources: &[Source], found: &mut Finding) -> GroupTaus {
    let (count, summaries) = (design.groups.count(), &found.estimates.0);
    let shared =
        |g: usize, pair, _| design.variables[g].n_shared(design.selection.pairs[pair]) as f64;
    GroupTaus {
        taus: by_pair(
            count,
            sources,
            |g, pair, sign| sign * summaries[g].estimates[pair],
            |_, sign| sign,
        ),
        standard_errors: by_pair(
            count,
            sources,
            |g, pair, _| summaries[g].variances[pair].sqrt(),
            |_, _| 0.0,
        ),
        covariances: found.covariances.take(),
        df: (!design.is_independent() || design.is_weighted()).then(|| design.group_df()),
        sizes: Some(design.groups.sizes()),
        cautions: Vec::new(),
        sparse: None,
        counts: (!design.variables.iter().all(Variables::is_complete))
            .then(|| by_pair(count, sources, shared, |g, _| summaries[g].rows as f64)),
    }
}
