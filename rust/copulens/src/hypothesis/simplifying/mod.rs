//! Is the conditional copula the same for all values of the covariates? After Derumigny and
//! Fermanian (2017).

mod arranged;
mod cells;
mod copulas;
mod differences;
mod edges;
mod effect;
mod independence;
mod margins;
mod neighbourhoods;
mod options;
mod parameters;
mod ranking;
mod reliability;
mod schemes;
mod tau;
mod ties;
mod vine;

use ndarray::ArrayView2;

use super::Outcome;
use crate::copula::{Copula, by_rows, require_pair};
use crate::covariate::{Covariate, MatrixColumns, RankedCovariates};
use crate::error::require;
use crate::infer::simes;
use crate::measure::Varying;
use crate::ranks::{Ranks, gather, row_keys};
use crate::resample::{Method, Stream};
use crate::smoothing::{Layout, RankSmoothing};
use crate::{Error, Result};
use arranged::Arranged;
use differences::Comparison;
pub use effect::TauEffect;
pub use options::{Partial, SimplifyingOptions, SimplifyingStatistic};
pub use ranking::RankingRule;
use ranking::{Data, Ranking};
use schemes::Scheme;
pub use tau::ComparedGroups;
pub use vine::{
    CombinedEdges, combine_vine_edges, is_on_copula_scale, vine_cautions, vine_edge_test,
};

const FEWEST_STRATUM_ROWS: usize = 4;
const FEWEST_INTERIOR_ROWS: usize = 8;
/// So many rows fill the default bins of one continuous covariate.
const ENOUGH_ROWS: usize = 30;

/// The result of [`simplifying_test`] and of [`vine_edge_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simplifying {
    /// Its `n` counts all rows. Its statistic is that of the interior, and its p-value combines that
    /// statistic's with the one of `edges`, by Simes' rule.
    pub outcome: Outcome,
    /// The rows away from the edges, over which the statistic runs.
    pub interior_rows: usize,
    /// The bandwidth of each continuous covariate.
    pub rank_bandwidths: Vec<f64>,
    /// For the default statistic, unless its tree has no split.
    pub groups: Option<ComparedGroups>,
    /// For the default statistic on local ranks: the lower edge of `edge_covariate`, its interior,
    /// and its upper edge. An edge with too few rows is left out.
    pub edges: Option<ComparedGroups>,
    /// The position of the continuous covariate whose edges have the least p-value.
    pub edge_covariate: Option<usize>,
    /// How the variables were ranked.
    pub ranking: RankingRule,
    /// Whether a fit of the margins was taken out first, since the windows could not follow them.
    pub on_residuals: bool,
    /// For the parametric statistics, the fit to all interior rows.
    pub pooled: Option<Copula>,
    /// For each pair of variables, how much tau varies between the groups of the default
    /// statistic, whichever statistic was tested. Empty if there are no such groups.
    pub effects: Vec<TauEffect>,
    /// The columns of `x` whose pairs were tested: all but the constant ones.
    pub columns: Vec<usize>,
}

/// Tests that the copula of `x` given `z` does not depend on `z`. The margins may.
///
/// # Errors
/// If a value is NaN, under two columns vary, over 3 covariates are continuous, the windows or groups
/// are too small, or an option does not apply to the statistic.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::{hypothesis::simplifying_test, ndarray};
///
/// let draw = |rho, seed| Copula::new(Family::Gaussian, rho)?.sample(250, 2, seed);
/// let x = ndarray::concatenate![ndarray::Axis(0), draw(0.1, 1)?, draw(0.8, 2)?];
/// let z = ndarray::Array2::from_shape_fn((500, 1), |(row, _)| row as f64);
/// // The least p-value of 999 replicates, doubled for the tests of the middle and of the edges.
/// assert!(simplifying_test(x.view(), z.view(), &Default::default())?.outcome.p_value <= 0.002);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn simplifying_test(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    options: &SimplifyingOptions,
) -> Result<Simplifying> {
    require!(z.nrows() == x.nrows(), "z", "has {} rows, but x has {}", z.nrows(), x.nrows());
    let z = MatrixColumns::new(z, options.smoothing.categorical, "z")?;
    let smoothing = options.smoothing.with_categorical(&[]);
    simplifying_test_on(x, &z.covariates(), &options.with_smoothing(smoothing))
}

/// [`simplifying_test`] on named covariates of any kind.
///
/// # Errors
/// As for [`simplifying_test`], and if a covariate has a cycle.
pub fn simplifying_test_on(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &SimplifyingOptions,
) -> Result<Simplifying> {
    let varying = Varying::among_many(x);
    let mut found = varying.ask(x, |x| test(x, z, options))?;
    varying.report(&mut found.outcome.cautions);
    Ok(Simplifying { columns: varying.kept(), ..found })
}

fn test(x: ArrayView2<f64>, z: &[Covariate], options: &SimplifyingOptions) -> Result<Simplifying> {
    let method = options.checked_method()?;
    let reason = "applies to a matrix; a covariate says itself whether it is categorical";
    require!(options.smoothing.categorical.is_empty(), "categorical", "{reason}");
    let ranks = Ranks::for_test(x)?;
    let covariates = RankedCovariates::new(z, x.nrows())?;
    options.check_against(&covariates, tau::needs_tree(&covariates))?;
    let balanced = options.balanced_weights(x.nrows())?;
    let mut options = *options;
    options.smoothing.weights = balanced.as_deref().or(options.smoothing.weights);
    let options = &options;
    let mut layout =
        Layout::new(&covariates, &RankSmoothing { weights: None, ..options.smoothing })?;
    if options.statistic != SimplifyingStatistic::Tau {
        // Sums over some of the rows must not choose them by the order of the input.
        layout = layout
            .with_ties_by(&covariates, &row_keys(&[&ranks[..], &covariates.columns].concat())?)?;
    }
    let columns = layout.arrange(x)?;
    let sample = Arranged::new(&layout, &columns);
    check_sizes(x, &covariates, &sample)?;
    let weighted = options.smoothing.weights.map(|_| Layout::new(&covariates, &options.smoothing));
    let weighted = weighted.transpose()?;
    let data = Data { x: x.view(), ranks: &ranks, z, covariates: &covariates };
    let ranking = Ranking::new(&sample, weighted.as_ref(), data, options)?;
    let columns = ranking.residuals.as_ref().unwrap_or(&columns);
    let sample = Arranged::new(weighted.as_ref().unwrap_or(&layout), columns);
    let u = by_rows(&ranking.u);
    Ranks::for_test(u.view())?;
    let pooled = options.family.map(|family| fit(family, u.view())).transpose()?;
    let rows = gather(&layout.rows, &sample.interior);
    let between = |method: Option<Method>| tau::test(u.view(), &rows, &covariates, method, options);
    let mut edges = None;
    let (outcome, groups, effects) = if options.statistic == SimplifyingStatistic::Tau {
        let at_edges = || edges::test(&sample, &ranking, data, (&rows, u.view()), options);
        let (inside, at_edges) = rayon::join(|| between(options.method), at_edges);
        let (mut outcome, groups) = inside?;
        edges = at_edges?;
        if let Some(edges) = &edges {
            outcome.p_value = simes(&[outcome.p_value, edges.p_value]);
        }
        let effects = effect::of_groups(groups.as_ref());
        (outcome, groups, effects)
    } else {
        let outcome = resample(&sample, &covariates, pooled, method, options)?;
        // Data that the default statistic refuses still has this test, without effect sizes.
        let groups = between(Some(Method::Asymptotic)).ok().and_then(|(_, groups)| groups);
        crate::runtime::checkpoint()?;
        (outcome, None, effect::of_groups(groups.as_ref()))
    };
    let misfit =
        pooled.and_then(|fit| reliability::of_family(fit, &ranking.u, &outcome, options.statistic));
    Ok(Simplifying {
        outcome: Outcome { n: x.nrows(), ..outcome }
            .with_warnings(ranking.warnings)
            .with_warning(edges.is_none().then(|| reliability::dropped_value(&sample)).flatten())
            .with_warning(reliability::of_cells(&sample, method, options))
            .with_warning(misfit),
        effects,
        interior_rows: sample.interior.len(),
        rank_bandwidths: layout.bandwidths.clone(),
        groups,
        edge_covariate: edges.as_ref().map(|edges| edges.covariate),
        edges: edges.map(|edges| edges.groups),
        ranking: ranking.rule,
        on_residuals: ranking.residuals.is_some() || ranking.rule == RankingRule::Residuals,
        pooled,
        columns: Vec::new(),
    })
}

fn check_sizes(x: ArrayView2<f64>, covariates: &RankedCovariates, sample: &Arranged) -> Result<()> {
    let (layout, strata) = (sample.layout, &covariates.strata);
    require!(strata.n_levels() > 1 || !layout.axes.is_empty(), "z", "is constant");
    require!(
        strata.n_levels() < x.nrows() || x.nrows() >= ENOUGH_ROWS,
        "z",
        "has only {} rows, which are too few to smooth over or to form groups; use {ENOUGH_ROWS} or more",
        x.nrows()
    );
    for (stratum, span) in strata.spans().enumerate() {
        let (rows, group) =
            (&strata.order()[span], Some(stratum).filter(|_| strata.n_levels() > 1));
        require!(
            rows.len() >= FEWEST_STRATUM_ROWS || covariates.columns.len() == 1,
            "z",
            "has a combination of discrete values in only {} rows, but at least \
             {FEWEST_STRATUM_ROWS} are needed; merge levels or drop columns",
            rows.len()
        );
        if rows.len() < FEWEST_STRATUM_ROWS {
            return Err(Error::TooFewRows { group, rows: rows.len(), needed: FEWEST_STRATUM_ROWS });
        }
        let is_constant = |values: ndarray::ArrayView1<f64>| {
            rows.iter().all(|&row| values[row as usize] == values[rows[0] as usize])
        };
        if let Some(column) = x.columns().into_iter().position(is_constant) {
            return Err(Error::ConstantColumn { column, group });
        }
    }
    let count = sample.interior.len();
    require!(
        count >= FEWEST_INTERIOR_ROWS,
        "rank_bandwidth",
        "leaves {count} rows away from the edges of z, but at least {FEWEST_INTERIOR_ROWS} are \
         needed; use more rows, or a bandwidth well under 0.5"
    );
    Ok(())
}

fn fit(family: crate::copula::Family, u: ArrayView2<f64>) -> Result<Copula> {
    require_pair(u.ncols())?;
    let pooled = Copula::fit_by_density(family, u, None)?;
    match pooled.limit_reached() {
        Some(reason) => Err(Error::invalid("family", format!("does not suit the rows: {reason}"))),
        None => Ok(pooled),
    }
}

fn resample(
    observed: &Arranged,
    covariates: &RankedCovariates,
    pooled: Option<Copula>,
    method: Method,
    options: &SimplifyingOptions,
) -> Result<Outcome> {
    let statistic = options.statistic;
    let compare = |sample: &Arranged| -> Result<Box<dyn Comparison>> {
        Ok(match (statistic, pooled) {
            (_, Some(pooled)) => Box::new(parameters::Parameters::new(sample, pooled, options)?),
            (SimplifyingStatistic::Chi2, _) => {
                Box::new(independence::Cells::new(sample, options.n_bins)?)
            }
            _ if statistic.is_of_independence() => {
                Box::new(independence::Distributions::new(sample, options)?)
            }
            _ => Box::new(copulas::Copulas::new(sample, options)?),
        })
    };
    let comparison = compare(observed)?;
    let differences = comparison.differences(observed)?;
    let sparse =
        || Error::invalid("rank_bandwidth", "leaves every window with under 5 rows; widen it");
    let value = differences.norm(statistic).ok_or_else(sparse)?;
    let scheme = Scheme::new(method, covariates, observed, pooled)?;
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let (layout, x) = scheme.draw(stream)?;
        let sample = Arranged::new(&layout, &x);
        if sample.interior.len() < 2 {
            return Ok(None);
        }
        let drawn = match method.imposes_null() {
            // A sum over the rows must be over the replicate's own, as the observed one was.
            true if statistic.is_empirical() => compare(&sample)?.differences(&sample)?,
            true => comparison.differences(&sample)?,
            false => comparison.differences(&sample)?.centred_on(&differences),
        };
        Ok(drawn.norm(statistic))
    };
    let replicates = options.resampling.replicate(|| (), replicate)?;
    Ok(Outcome::resampled(value, method, observed.layout.len(), replicates))
}
