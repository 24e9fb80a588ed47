//! Which statistic and method suit the data, and where one that was asked for does not.
//!
//! The constants rest on the studies `equal_tau_limit`, `equal_tau_methods` and `dependent_rows`,
//! whose tables are in `docs/calibration/equal-tau.md`.

use super::{Contrast, Design, EqualTauOptions, TauStatistic};
use crate::Result;
use crate::error::require;
use crate::resample::Method;
use crate::rows::RowModel;

/// The limit is taken from this many rows per group, times `(pairs + 2) √contrasts`. Noise in the
/// covariance adds to the level about in proportion to that product (Johansen, 1980).
const LIMIT_ROWS: f64 = 15.0;
/// Below this many, times `(pairs + 1) √contrasts`, it adds over two points even on Gaussian data,
/// and a limit that was asked for warns.
const WARNED_ROWS: f64 = 7.5;
/// In smaller groups the jackknife's bias makes the limit reject too seldom at strong dependence.
const FEWEST_LIMIT_ROWS: f64 = 100.0;
/// Values, unlike ranks, and weights let a few rows have huge scores. Their variance is then
/// noisier, and the limit needs this many times the rows: see the study `equal_tau_measures`.
const UNBOUNDED_FACTOR: f64 = 5.0;
/// The rows per pair of variables from which a permuted Wald statistic is the default.
const PERMUTED_ROWS_PER_PAIR: f64 = 5.0;
/// With more pairs than this, inverting a covariance in every permutation is too slow.
const MOST_PERMUTED_PAIRS: f64 = 45.0;
/// The rows per pair from which a bootstrap or Hotelling's distribution can use the covariance.
const ROWS_PER_PAIR: f64 = 2.0;
/// The fewest rows in a group: for the limit and permutation, and for a bootstrap.
const FEWEST_ROWS: [f64; 2] = [10.0, 20.0];
/// The same for units and independent blocks.
const FEWEST_UNITS: [f64; 2] = [12.0, 40.0];

/// How much the data say about the taus that the contrast involves.
pub(super) struct Information<'a> {
    design: &'a Design,
    /// The effective sample size of the smallest group.
    smallest: f64,
    /// The same, if a unit that dominates counts as the largest of the rest.
    fewest_pieces: f64,
    /// The effective size, but at most twice the rows that differ from a column's commonest value.
    informative: f64,
    /// Whether some pair has few rows that are rare in both its columns.
    is_sparse: bool,
    /// The most pairs of variables in one group.
    pairs: f64,
    contrasts: usize,
    is_permutable: bool,
}

impl<'a> Information<'a> {
    pub(super) fn new(design: &'a Design, contrast: &Contrast) -> Self {
        let (mut smallest, mut informative, mut most) = (f64::INFINITY, f64::INFINITY, 0);
        let (mut fewest_pieces, mut is_sparse) = (f64::INFINITY, false);
        for (group, (own, pooling)) in design.variables.iter().zip(&design.poolings).enumerate() {
            let (mut is_used, mut count) = (vec![false; own.columns.len()], 0);
            let (unseen, mut shared) = (design.unseen_variances(group), own.n_rows());
            for (index, &(a, b)) in design.selection.pairs.iter().enumerate() {
                if contrast.involves(group, index) {
                    (is_used[a], is_used[b], count) = (true, true, count + 1);
                    shared = shared.min(own.n_shared((a, b)));
                    is_sparse |= unseen[index] > 0.0;
                }
            }
            let share = shared as f64 / own.n_rows() as f64;
            let pieces = design.dominant[group].effective_units(pooling.df);
            for (column, _) in own.columns.iter().zip(is_used).filter(|(_, is_used)| *is_used) {
                smallest = smallest.min((pooling.df + 1.0) * share);
                fewest_pieces = fewest_pieces.min(pieces * share);
                informative = informative.min(2.0 * column.n_varied() as f64);
            }
            most = most.max(count);
        }
        Self {
            design,
            smallest,
            fewest_pieces,
            informative: informative.min(smallest),
            is_sparse,
            pairs: most as f64,
            contrasts: contrast.len(),
            is_permutable: design.is_permutable() && contrast.is_default(),
        }
    }

    fn limit_rows(&self) -> f64 {
        let rows = LIMIT_ROWS * (self.pairs + 2.0) * (self.contrasts as f64).sqrt();
        let is_bounded = self.design.estimator.is_ordinal() && !self.design.is_weighted();
        rows.max(FEWEST_LIMIT_ROWS) * if is_bounded { 1.0 } else { UNBOUNDED_FACTOR }
    }

    /// The statistic and the method, with what the options leave open filled in.
    pub(super) fn choose(&self, options: &EqualTauOptions) -> Result<(TauStatistic, Method)> {
        use Method::{Asymptotic, Efron, Multiplier, Permutation};
        use TauStatistic::{Auto, Combined, Max, Wald};
        require!(
            options.method != Some(Permutation) || self.is_permutable,
            "method",
            "'permutation' needs independent or paired rows, groups that do not overlap and the default \
             contrast; use method 'efron'"
        );
        require!(
            options.contrast.is_none() || !options.statistic.is_of_heterogeneity(),
            "contrast",
            "does not apply to statistic '{}'; use 'wald', 'max' or 'sum_squares'",
            options.statistic
        );
        let resampled = if self.is_permutable { Permutation } else { Efron };
        // On dependent rows, Hotelling's distribution allows for the noise in the covariance.
        let is_accurate = !(self.design.is_independent() || self.is_permutable)
            || self.informative >= self.limit_rows();
        let of_wald = options.method.unwrap_or(if is_accurate { Asymptotic } else { resampled });
        let suits_wald = match of_wald {
            _ if self.pairs == 1.0 => true,
            _ if matches!(options.method, Some(Asymptotic | Multiplier)) => true,
            Permutation => {
                self.pairs <= MOST_PERMUTED_PAIRS.min(self.smallest / PERMUTED_ROWS_PER_PAIR)
            }
            _ => self.pairs.min(self.contrasts as f64) <= self.smallest / ROWS_PER_PAIR,
        };
        Ok(match options.statistic {
            Wald => (Wald, of_wald),
            Auto if suits_wald => (Wald, of_wald),
            Auto if options.contrast.is_some() => (Max, Efron),
            Auto => (Combined, options.method.unwrap_or(resampled)),
            given if given.is_of_heterogeneity() => (given, options.method.unwrap_or(resampled)),
            given => (given, options.method.unwrap_or(Efron)),
        })
    }

    /// The reasons why this statistic and method may miss their level.
    pub(super) fn warnings(
        &self,
        statistic: TauStatistic,
        method: Method,
        options: &EqualTauOptions,
    ) -> Vec<String> {
        let (pieces, fewest, remedy) = match self.design.row_model {
            RowModel::Independent => ("rows", FEWEST_ROWS, "use larger groups"),
            RowModel::Units { .. } => ("units", FEWEST_UNITS, "use larger groups"),
            RowModel::Blocks(_) => {
                ("independent blocks", FEWEST_UNITS, "use longer groups, or a shorter block_length")
            }
        };
        let is_bootstrap = matches!(method, Method::Efron | Method::Multiplier);
        let (smallest, needed) = (self.fewest_pieces, fewest[usize::from(is_bootstrap)]);
        let mut found = Vec::from_iter((smallest < needed).then(|| {
            format!("the smallest group has about {smallest:.0} {pieces}, under {needed}; {remedy}")
        }));
        // Multipliers inherit the error of the chi-squared limit; drawing rows does not.
        let rests_on_limit = statistic == TauStatistic::Wald
            && matches!(method, Method::Asymptotic | Method::Multiplier)
            && self.design.is_independent();
        let needed = WARNED_ROWS * (self.pairs + 1.0) * (self.contrasts as f64).sqrt();
        if rests_on_limit && self.informative < needed {
            let can_resample = options.method.is_some() && self.informative >= FEWEST_ROWS[0];
            let remedy = if can_resample && self.is_permutable {
                "use method 'permutation'"
            } else if can_resample && self.pairs <= self.smallest / ROWS_PER_PAIR {
                "use method 'efron'"
            } else if self.pairs > 1.0 && options.contrast.is_some() {
                "use statistic 'max' with method 'efron'"
            } else if self.pairs > 1.0 {
                "use statistic 'combined' with its default method"
            } else {
                "use larger groups"
            };
            found.push(format!(
                "the groups are too small or too tied for the {method} test of {} contrasts; \
                 {remedy}",
                self.contrasts
            ));
        } else if self.is_sparse && (is_bootstrap || (rests_on_limit && options.method.is_some())) {
            let remedy = if options.method.is_some() {
                "leave method at its default"
            } else {
                "leave out the sparsest columns"
            };
            found.push(format!(
                "some columns are so sparse that few rows are rare in two of them, which the \
                 {method} test cannot allow for; {remedy}"
            ));
        }
        found
    }
}
