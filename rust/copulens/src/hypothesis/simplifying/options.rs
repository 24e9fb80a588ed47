//! The choices of the test of the simplifying assumption, and which go together.

use crate::Result;
use crate::copula::Family;
use crate::covariate::RankedCovariates;
use crate::error::require;
use crate::hypothesis::TauStatistic;
use crate::kendall::normalized;
use crate::resample::{Method, Resampling};
use crate::rows::Dependence;
use crate::smoothing::RankSmoothing;

const DEFAULT_BINS: usize = 5;
const DEFAULT_GRID_SIZE: usize = 10;
const MOST_GRID_SIZE: usize = 200;

/// What is compared. Numbers are those of the equations of Derumigny and Fermanian (2017).
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum SimplifyingStatistic {
    /// The default statistic of equal taus, on the conditional pseudo-observations, between bins
    /// or tree leaves of the covariates.
    #[default]
    Tau,
    /// The integrated squared difference between the conditional and the partial copula (8).
    Cvm,
    /// Their largest difference (2).
    Ks,
    /// Their mean squared difference over all rows' ranks and all rows' covariates (11).
    CvmEmpirical,
    /// Their mean squared difference at each row's own conditional pseudo-observation and covariates.
    CvmPointwise,
    /// The integrated squared difference between two conditional copulas (10).
    PairwiseCvm,
    /// Their largest difference (9).
    PairwiseKs,
    /// Their mean squared difference over the rows' ranks and two rows' covariates.
    PairwiseCvmEmpirical,
    /// Pearson's statistic between cells of the pseudo-observations and of the covariates (13).
    Chi2,
    /// The largest difference between their joint distribution and the product of their distributions (14).
    IndependenceKs,
    /// That difference, squared and integrated (15).
    IndependenceL2,
    /// That difference, squared and averaged over the rows (16).
    IndependenceCvm,
    /// The integrated squared difference between the local and the pooled parameter (18).
    ParameterL2,
    /// Their largest difference (18).
    ParameterMax,
    /// The integrated squared difference between the two fitted copulas (19).
    CopulaDistance,
    /// The same between their densities (20).
    DensityDistance,
}

/// The estimate of the one copula that holds under the null hypothesis.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Partial {
    /// The mean of the conditional copulas at the rows (6).
    Average,
    /// The distribution function of the conditional pseudo-observations (7).
    Ecdf,
    /// Their empirical copula: they are ranked again.
    Copula,
}

/// Options of [`simplifying_test`](super::simplifying_test).
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct SimplifyingOptions<'a> {
    /// The statistic.
    pub statistic: SimplifyingStatistic,
    /// By default: that of the equal-tau test for tau, parametric independent with a family,
    /// pseudo-independent for the independence statistics, and else Efron's.
    pub method: Option<Method>,
    /// For the parametric statistics, which need one.
    pub family: Option<Family>,
    /// By default, [`Partial::Ecdf`] for the independence statistics and else [`Partial::Average`].
    pub partial: Option<Partial>,
    /// The windows, and the sampling weights, which only tau takes.
    pub smoothing: RankSmoothing<'a>,
    /// The bins or most leaves of tau, or the cells per axis of chi-squared; 5 by default.
    pub n_bins: usize,
    /// How many random splits of the rows tau tests, where it grows a tree; 1 by default.
    pub n_splits: usize,
    /// The Gauss-Legendre nodes per axis of integrals and suprema; 10 by default.
    pub grid_size: usize,
    /// The replicates. The seed also splits the rows for a tree.
    pub resampling: Resampling,
    /// How rows depend on each other. Only tau allows that they do.
    pub dependence: Dependence<'a>,
}

impl Default for SimplifyingOptions<'_> {
    fn default() -> Self {
        Self {
            statistic: SimplifyingStatistic::default(),
            method: None,
            family: None,
            partial: None,
            smoothing: RankSmoothing::default(),
            n_bins: DEFAULT_BINS,
            n_splits: 1,
            grid_size: DEFAULT_GRID_SIZE,
            resampling: Resampling::default(),
            dependence: Dependence::default(),
        }
    }
}

impl SimplifyingStatistic {
    pub(super) fn is_parametric(self) -> bool {
        matches!(
            self,
            Self::ParameterL2 | Self::ParameterMax | Self::CopulaDistance | Self::DensityDistance
        )
    }

    pub(super) fn is_of_independence(self) -> bool {
        matches!(
            self,
            Self::Chi2 | Self::IndependenceKs | Self::IndependenceL2 | Self::IndependenceCvm
        )
    }

    pub(super) fn is_supremum(self) -> bool {
        matches!(self, Self::Ks | Self::PairwiseKs | Self::IndependenceKs | Self::ParameterMax)
    }

    pub(super) fn is_pairwise(self) -> bool {
        matches!(self, Self::PairwiseCvm | Self::PairwiseKs | Self::PairwiseCvmEmpirical)
    }

    /// Whether it sums over the rows, instead of over a grid.
    pub(super) fn is_empirical(self) -> bool {
        matches!(
            self,
            Self::CvmEmpirical
                | Self::CvmPointwise
                | Self::PairwiseCvmEmpirical
                | Self::IndependenceCvm
        )
    }

    /// The methods that apply to it. For all but tau, the first is its default.
    pub fn methods(self) -> &'static [Method] {
        match self {
            Self::Tau => TauStatistic::Wald.methods(),
            _ if self.is_parametric() => Method::BOOTSTRAPS,
            _ if self.is_of_independence() => &Method::BOOTSTRAPS[2..],
            _ => &Method::BOOTSTRAPS[4..],
        }
    }
}

impl SimplifyingOptions<'_> {
    /// The method, after refusing any option that the statistic would ignore.
    pub(super) fn checked_method(&self) -> Result<Method> {
        use SimplifyingStatistic::{Chi2, Tau};
        let statistic = self.statistic;
        let method = Method::choose(self.method, statistic.methods(), statistic)?;
        let needs_family = statistic.is_parametric();
        require!(
            self.family.is_some() || !needs_family,
            "family",
            "is needed for statistic '{statistic}'"
        );
        let has_bins = matches!(statistic, Tau | Chi2);
        let has_partial = !(statistic == Tau || needs_family || statistic.is_pairwise());
        for (argument, is_given, applies) in [
            ("family", self.family.is_some(), needs_family),
            ("partial", self.partial.is_some(), has_partial),
            ("partial 'average'", self.partial == Some(Partial::Average), statistic != Chi2),
            ("n_bins", self.n_bins != DEFAULT_BINS, has_bins),
            ("units", matches!(self.dependence, Dependence::Units(_)), statistic == Tau),
            ("block_length", matches!(self.dependence, Dependence::Serial(_)), statistic == Tau),
            ("weights", self.smoothing.weights.is_some(), statistic == Tau),
            ("n_splits", self.n_splits != 1, statistic == Tau),
            (
                "grid_size",
                self.grid_size != DEFAULT_GRID_SIZE,
                !has_bins && !statistic.is_empirical(),
            ),
        ] {
            require!(applies || !is_given, argument, "does not apply to statistic '{statistic}'");
        }
        require!(self.n_bins >= 2, "n_bins", "must be at least 2, but is {}", self.n_bins);
        require!(self.n_splits >= 1, "n_splits", "must be at least 1");
        let valid = (2..=MOST_GRID_SIZE).contains(&self.grid_size);
        require!(
            valid,
            "grid_size",
            "must be from 2 to {MOST_GRID_SIZE}, but is {}",
            self.grid_size
        );
        Ok(method)
    }

    /// If some units dominate: the sampling weights, with those units weighted down.
    pub(super) fn balanced_weights(&self, rows: usize) -> Result<Option<Vec<f64>>> {
        let Some(factors) = self.dependence.balancing_factors(rows)? else { return Ok(None) };
        let Some(given) = self.smoothing.weights else { return Ok(Some(factors)) };
        Ok(Some(normalized(given, rows)?.iter().zip(factors).map(|(a, b)| a * b).collect()))
    }

    /// Refuses any option that these covariates would leave unused.
    pub(super) fn check_against(&self, z: &RankedCovariates, has_tree: bool) -> Result<()> {
        use SimplifyingStatistic::{ParameterL2, ParameterMax, Tau};
        let statistic = self.statistic;
        let has_groups = statistic == Tau && !has_tree;
        z.refuse_if_discrete("n_bins", has_groups && self.n_bins != DEFAULT_BINS)?;
        let is_of_parameters = matches!(statistic, ParameterL2 | ParameterMax);
        z.refuse_if_discrete("grid_size", is_of_parameters && self.grid_size != DEFAULT_GRID_SIZE)?;
        let reason = "applies only where several columns of z call for a tree";
        require!(self.n_splits == 1 || has_tree, "n_splits", "{reason}");
        Ok(())
    }
}
