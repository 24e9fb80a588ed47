//! The conditional pseudo-observations of the interior, and what replaces them where local ranks fail.

use ndarray::{Array2, ArrayView2};

use super::arranged::Arranged;
use super::cells::move_with_z;
use super::reliability::{Windows, unlike_ties};
use super::{Partial, SimplifyingOptions, SimplifyingStatistic, margins, ties};
use crate::Result;
use crate::covariate::{Covariate, RankedCovariates};
use crate::margins::{UnlikeMargins, closer_than};
use crate::ranks::{Ranks, gather, hash_rows};
use crate::smoothing::Layout;

/// Pseudo-observations that differ by less, on average, and by under [`RESOLVED_ROWS`] of a window,
/// differ by single swaps of neighbors, which are not independent. See the study `close_pairs`.
const RESOLVED_GAP: f64 = 0.027;
const RESOLVED_ROWS: f64 = 2.0;
/// A margin that seems still in so many rows moves too little for the windows to blur it.
const AMPLE_ROWS: usize = 5000;
/// Where z explains nearly everything, a fit to fewer rows follows the noise at the edges. With 300
/// rows their test rejected 8.8% of true nulls.
const FEWEST_SWAMPED_ROWS: usize = 1000;

type Columns = Vec<Vec<f64>>;

/// How the default statistic takes the covariates out of the margins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum RankingRule {
    /// Each value is ranked within its window, as for all other statistics.
    Local,
    /// Columns with many ties keep their plain ranks, since their margins are still.
    KeptTies,
    /// The values behind the ties are drawn from a Gaussian copula.
    DrawnTies,
    /// The residuals of a fit of the margins are ranked, since the windows are too coarse.
    Residuals,
}

pub(super) struct Ranking {
    /// For each variable, the values in the interior whose order is tested.
    pub u: Columns,
    /// By row: the residuals of a fit of the margins, where that is needed and possible.
    pub fitted: Option<Array2<f64>>,
    /// Whether they replace the variables in the windows.
    pub is_swamped: bool,
    pub rule: RankingRule,
    /// Whether the edges of z can be compared with `u`.
    pub has_edges: bool,
    pub warnings: Vec<String>,
}

impl Ranking {
    /// `sample` holds `x`, which has these `ranks`, without weights. `weighted` is its layout with them.
    pub(super) fn new(
        sample: &Arranged,
        weighted: Option<&Layout>,
        (x, ranks): (ArrayView2<f64>, &[Ranks]),
        (z, covariates): (&[Covariate], &RankedCovariates),
        options: &SimplifyingOptions,
    ) -> Result<Self> {
        let (layout, is_smoothed) = (sample.layout, !sample.layout.axes.is_empty());
        let is_tau = options.statistic == SimplifyingStatistic::Tau;
        let local = |layout, x| Arranged::new(layout, x).pseudo_observations(Partial::Ecdf);
        if is_tau && !is_smoothed {
            let (u, warnings) =
                (local(weighted.unwrap_or(layout), sample.x)?, unlike_ties(sample)?);
            let warnings = Vec::from_iter(warnings);
            return Ok(Self {
                u,
                fitted: None,
                is_swamped: false,
                rule: RankingRule::Local,
                has_edges: false,
                warnings,
            });
        }
        // The checks ask whether the windows suit the rows as they were sampled.
        let mut unweighted = sample.pseudo_observations(Partial::Ecdf)?;
        let is_swamped = is_smoothed && margins::swamp_windows(&unweighted);
        let on_ranks = || margins::fitted_on_ranks(x, z, covariates);
        let mut fitted = if is_swamped { margins::fitted(x, z)? } else { None };
        if is_swamped && fitted.is_none() {
            // An infinite covariate still has ranks.
            fitted = on_ranks()?;
        }
        let residuals = fitted.as_ref().map(|all| layout.arrange(all.view())).transpose()?;
        if let Some(columns) = &residuals {
            unweighted = local(layout, columns)?;
        }
        let sample = Arranged::new(layout, residuals.as_deref().unwrap_or(sample.x));
        let windows = Windows::inspect(&sample)?;
        let (too_tied, width) = (windows.tied_columns(), ranks.len());
        let (tied, untied): (Vec<usize>, Vec<usize>) = (0..width)
            .partition(|k| is_tau && (too_tied.contains(k) || is_mostly_tied(&ranks[*k])));
        let (windowed, ranked) = (pick(sample.x, &untied), pick(&unweighted, &untied));
        let mut warnings = windows.warnings(&Arranged::new(layout, &windowed), &ranked, options)?;
        let mut u = weighted.map_or(Ok(unweighted), |layout| local(layout, sample.x))?;
        let mut rule = RankingRule::Local;
        if !tied.is_empty() {
            if let Some(plain) = ties::kept(&sample, &tied, options)? {
                tied.iter().zip(plain).for_each(|(&column, own)| u[column] = own);
                rule = RankingRule::KeptTies;
            } else {
                let sample = Arranged::new(weighted.unwrap_or(layout), sample.x);
                let (drawn, warning) =
                    ties::filled(&sample, u, &tied, &row_keys(ranks, covariates), options)?;
                (u, rule) = (drawn, RankingRule::DrawnTies);
                warnings.extend(warning);
            }
        }
        let is_unresolved = is_tau && are_unresolved(layout, &ranked)?;
        if is_tau
            && tied.is_empty()
            && !is_swamped
            && (is_unresolved || !are_still(&sample, options)?)
        {
            fitted = on_ranks()?;
        }
        // A poor fit widens a gap, and so does a wide window, so both are looked at.
        let inspect = |all: &Array2<f64>| -> Result<UnlikeMargins> {
            let (rows, plain) = (gather(&layout.rows, &sample.interior), |row, k| x[[row, k]]);
            let of = |adjusted: &dyn Fn(usize, usize) -> f64| {
                UnlikeMargins::new((&rows, width), adjusted, &plain, &covariates.columns)
            };
            Ok(of(&|index, k| all[[rows[index] as usize, k]])?.or(of(&|index, k| u[k][index])?))
        };
        let unlike = fitted.as_ref().map(inspect).transpose()?;
        warnings.extend(unlike.and_then(UnlikeMargins::warning));
        match &fitted {
            Some(all) if is_unresolved && tied.is_empty() => {
                (u, rule) =
                    (sample.plain_ranks(&layout.arrange(all.view())?)?, RankingRule::Residuals);
            }
            _ => warnings.extend(is_unresolved.then(|| {
                "two columns of x are so dependent that the windows cannot resolve their \
                 differences; test them without the tied columns, or use tau_regression"
                    .into()
            })),
        }
        let has_edges = rule == RankingRule::Local
            && !unlike.is_some_and(UnlikeMargins::spoil_edges)
            && (!is_swamped || layout.len() >= FEWEST_SWAMPED_ROWS);
        Ok(Self { u, fitted, is_swamped: residuals.is_some(), rule, has_edges, warnings })
    }
}

fn pick(columns: &[Vec<f64>], some: &[usize]) -> Columns {
    some.iter().map(|&column| columns[column].clone()).collect()
}

/// Whether two variables are so dependent that the windows cannot tell them apart.
fn are_unresolved(layout: &Layout, u: &[Vec<f64>]) -> Result<bool> {
    let share: f64 = layout.bandwidths.iter().map(|width| (2.0 * width).min(1.0)).product();
    let window = share * layout.len() as f64 / layout.n_strata() as f64;
    Ok(!closer_than(u, RESOLVED_GAP.min(RESOLVED_ROWS / window))?.is_empty())
}

/// Whether the edges can do without a fit: there is one covariate, and no margin moves with it.
fn are_still(sample: &Arranged, options: &SimplifyingOptions) -> Result<bool> {
    let (layout, few) = (sample.layout, sample.thinned(AMPLE_ROWS));
    Ok(layout.axes.len() == 1
        && layout.n_strata() == 1
        && !move_with_z(&few, &few.plain_ranks(few.x)?, options.dependence)?)
}

fn is_mostly_tied(column: &Ranks) -> bool {
    2 * Ranks::largest_tie(std::slice::from_ref(column)) > column.len()
}

/// Keys that depend neither on the order of the rows nor on the signs of the variables.
fn row_keys(x: &[Ranks], z: &RankedCovariates) -> Vec<u64> {
    let entry = |row: usize, column: usize| match x.get(column) {
        Some(own) => own.centered_rank(row).unsigned_abs(),
        None => z.columns[column - x.len()].levels()[row].into(),
    };
    hash_rows((x[0].len(), x.len() + z.columns.len()), entry)
}
