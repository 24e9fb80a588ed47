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

/// The rows as they were given, with their ranks.
#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub x: ArrayView2<'a, f64>,
    pub ranks: &'a [Ranks],
    pub z: &'a [Covariate<'a>],
    pub covariates: &'a RankedCovariates,
}

impl Data<'_> {
    fn fitted_on_ranks(self) -> Result<Option<Array2<f64>>> {
        margins::fitted_on_ranks(self.x, self.z, self.covariates)
    }

    /// An infinite covariate has no fit on its values, but it still has ranks.
    fn fitted(self) -> Result<Option<Array2<f64>>> {
        margins::fitted(self.x, self.z)?.map_or_else(|| self.fitted_on_ranks(), |all| Ok(Some(all)))
    }

    /// Keys that depend neither on the order of the rows nor on the signs of the variables.
    fn row_keys(self) -> Result<Vec<u64>> {
        let (x, z) = (self.ranks, &self.covariates.columns);
        let entry = |row: usize, column: usize| match x.get(column) {
            Some(own) => own.centered_rank(row).unsigned_abs(),
            None => z[column - x.len()].levels()[row].into(),
        };
        hash_rows((x[0].len(), x.len() + z.len()), entry)
    }
}

pub(super) struct Ranking {
    /// For each variable, the values in the interior whose order is tested.
    pub u: Columns,
    pub rule: RankingRule,
    /// By row: the residuals of a fit of the margins, where that is needed and possible.
    pub fitted: Option<Array2<f64>>,
    /// Whether the margins move too fast for the windows.
    pub is_swamped: bool,
    /// By position: the residuals that then replace the variables in the windows.
    pub residuals: Option<Columns>,
    /// What that fit shows of close pairs.
    pub unlike: Option<UnlikeMargins>,
    pub warnings: Vec<String>,
}

impl Ranking {
    /// `sample` holds the `data` without weights, and `weighted` is its layout with them.
    pub(super) fn new(
        sample: &Arranged,
        weighted: Option<&Layout>,
        data: Data,
        options: &SimplifyingOptions,
    ) -> Result<Self> {
        let (layout, is_tau) = (sample.layout, options.statistic == SimplifyingStatistic::Tau);
        if is_tau && layout.axes.is_empty() {
            let found = Self::local(weighted.unwrap_or(layout), sample.x)?;
            return Ok(Self { warnings: Vec::from_iter(unlike_ties(sample)?), ..found });
        }
        // The checks ask whether the windows suit the rows as they were sampled.
        let mut found = Self::unswamped(sample, data)?;
        let residuals = found.residuals.take();
        let sample = Arranged::new(layout, residuals.as_deref().unwrap_or(sample.x));
        let windows = Windows::inspect(&sample)?;
        let too_tied = windows.tied_columns();
        let (tied, untied): (Vec<usize>, Vec<usize>) = (0..data.ranks.len()).partition(|k| {
            is_tau && (too_tied.contains(k) || data.ranks[*k].majority_tie().is_some())
        });
        let (windowed, ranked) = (pick(sample.x, &untied), pick(&found.u, &untied));
        found.warnings = windows.warnings(&Arranged::new(layout, &windowed), &ranked, options)?;
        if let Some(layout) = weighted {
            found.u = Self::local(layout, sample.x)?.u;
        }
        let is_unresolved = is_tau && are_unresolved(layout, &ranked)?;
        if !tied.is_empty() {
            found.replace_ties(&sample, weighted, &tied, data, options)?;
        } else if is_tau && !found.is_swamped && (is_unresolved || !are_still(&sample, options)?) {
            found.fitted = data.fitted_on_ranks()?;
        }
        found.inspect_close_pairs(&sample, data)?;
        if is_unresolved {
            found.resolve(&sample)?;
        }
        Ok(Self { residuals, ..found })
    }

    fn local(layout: &Layout, x: &[Vec<f64>]) -> Result<Self> {
        Ok(Self {
            u: Arranged::new(layout, x).pseudo_observations(Partial::Ecdf)?,
            rule: RankingRule::Local,
            fitted: None,
            is_swamped: false,
            residuals: None,
            unlike: None,
            warnings: Vec::new(),
        })
    }

    /// The local ranks of the variables, or of their residuals if they mostly reflect z.
    fn unswamped(sample: &Arranged, data: Data) -> Result<Self> {
        let (layout, plain) = (sample.layout, Self::local(sample.layout, sample.x)?);
        if layout.axes.is_empty() || !margins::swamp_windows(&plain.u) {
            return Ok(plain);
        }
        let Some(fitted) = data.fitted()? else { return Ok(Self { is_swamped: true, ..plain }) };
        let residuals = layout.arrange(fitted.view())?;
        let local = Self::local(layout, &residuals)?;
        Ok(Self { fitted: Some(fitted), is_swamped: true, residuals: Some(residuals), ..local })
    }

    /// Gives the `tied` columns their plain ranks, or else draws the values behind their ties.
    fn replace_ties(
        &mut self,
        sample: &Arranged,
        weighted: Option<&Layout>,
        tied: &[usize],
        data: Data,
        options: &SimplifyingOptions,
    ) -> Result<()> {
        if let Some(plain) = ties::kept(sample, tied, options)? {
            tied.iter().zip(plain).for_each(|(&column, own)| self.u[column] = own);
            self.rule = RankingRule::KeptTies;
            return Ok(());
        }
        let sample = Arranged::new(weighted.unwrap_or(sample.layout), sample.x);
        let local = std::mem::take(&mut self.u);
        let (drawn, warning) = ties::filled(&sample, local, tied, &data.row_keys()?, options)?;
        (self.u, self.rule) = (drawn, RankingRule::DrawnTies);
        self.warnings.extend(warning);
        Ok(())
    }

    /// A poor fit widens the gap of a pair, and so does a wide window, so both are looked at.
    fn inspect_close_pairs(&mut self, sample: &Arranged, data: Data) -> Result<()> {
        let Some(fitted) = &self.fitted else { return Ok(()) };
        let rows = gather(&sample.layout.rows, &sample.interior);
        let of = |adjusted: &dyn Fn(usize, usize) -> f64| {
            let (shape, plain) = ((&rows[..], self.u.len()), |row, k| data.x[[row, k]]);
            UnlikeMargins::new(shape, adjusted, &plain, &data.covariates.columns)
        };
        let in_fit = of(&|index, k| fitted[[rows[index] as usize, k]])?;
        let unlike = in_fit.or(of(&|index, k| self.u[k][index])?);
        self.warnings.extend(unlike.warning());
        self.unlike = Some(unlike);
        Ok(())
    }

    /// Ranks the residuals of variables that the windows cannot tell apart, or else warns.
    fn resolve(&mut self, sample: &Arranged) -> Result<()> {
        match &self.fitted {
            Some(fitted) if self.rule == RankingRule::Local => {
                self.u = sample.plain_ranks(&sample.layout.arrange(fitted.view())?)?;
                self.rule = RankingRule::Residuals;
            }
            _ => self.warnings.push(
                "two columns of x are so dependent that the windows cannot resolve their \
                 differences; test them without the tied columns, or use tau_regression"
                    .into(),
            ),
        }
        Ok(())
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
