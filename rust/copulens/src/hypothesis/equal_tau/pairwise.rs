//! The taus of the groups, and which of them differ.

use ndarray::{Array2, Array3};

use super::covariance::{Terms, linked};
use super::selection::Source;
use super::{Design, SparseRows};
use crate::error::require;
use crate::infer::{Adjustment, tau_interval, tau_interval_of_rows};
use crate::kendall::pairs;
use crate::numeric::distributions::{chi_squared_tail, f_tail};
use crate::numeric::dot;
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{Caution, Result};

/// With more pairs of variables than this, an adjustment reaches so far into the tails that the
/// normal limit fails in small groups: see the study `many_taus_discoveries`.
pub(super) const MOST_NORMAL_PAIRS: usize = 10;
/// Estimates that differ by less than this are equal but for rounding.
const ROUNDING: f64 = 1e-12;

/// Taus by group (rows) and pair of variables (columns, in the order of [`pairs`]).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GroupTaus {
    /// The estimates of the measure. NaN for a pair that was left out of the test.
    pub taus: Array2<f64>,
    /// The jackknife standard errors.
    pub standard_errors: Array2<f64>,
    /// Entry (k, l, p) with k < l is the covariance of pair p's taus in groups k and l. `None` if
    /// the groups are independent.
    pub covariances: Option<Array3<f64>>,
    /// The degrees of freedom of each group's standard errors, if rows depend on each other or have
    /// weights.
    pub df: Option<Vec<f64>>,
    /// The rows of each group.
    pub sizes: Option<Vec<usize>>,
    /// The rows behind each estimate, if values are missing.
    pub counts: Option<Array2<f64>>,
    /// Warnings about the p-values of [`Self::differences`]. Show them to the user.
    pub cautions: Vec<Caution>,
    /// Set if columns are sparse, so that those p-values come from permutations.
    #[doc(hidden)]
    pub sparse: Option<SparseRows>,
}

/// The comparison of one pair of variables between two groups.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauDifference {
    /// The two groups.
    pub groups: (usize, usize),
    /// The pair of variables, by its position in [`pairs`].
    pub pair: usize,
    /// The first group's tau less the second's.
    pub difference: f64,
    /// The standard error of the difference.
    pub standard_error: f64,
    /// The two-sided asymptotic p-value. With over five variables it is that of Welch's test of
    /// the taus' inverse hyperbolic tangents. If columns are sparse, it comes from the pooled
    /// permutations of [`compare_networks`](crate::networks::compare_networks) instead.
    pub p_value: f64,
    /// The p-value after adjustment over all comparisons.
    pub adjusted_p_value: f64,
}

impl GroupTaus {
    /// The taus of independent groups of independent rows.
    #[doc(hidden)]
    pub fn new(taus: Array2<f64>, standard_errors: Array2<f64>) -> Self {
        Self {
            taus,
            standard_errors,
            covariances: None,
            df: None,
            sizes: None,
            counts: None,
            cautions: Vec::new(),
            sparse: None,
        }
    }

    /// Compares every two groups on every pair of variables, with Holm's adjustment.
    ///
    /// # Errors
    /// If the fields differ in shape, or the comparisons cannot fit in memory.
    pub fn pairwise(&self) -> Result<Vec<TauDifference>> {
        self.differences(Adjustment::Holm, None)
    }

    /// [`Self::pairwise`] with any adjustment. With `top`, only that many comparisons are kept,
    /// the most significant first; the adjustment still covers all of them.
    ///
    /// # Errors
    /// As for [`Self::pairwise`].
    pub fn differences(
        &self,
        adjustment: Adjustment,
        top: Option<usize>,
    ) -> Result<Vec<TauDifference>> {
        self.check()?;
        let (groups, n_pairs) = self.taus.dim();
        ensure_memory("the pairwise comparisons", 200.0 * (self.taus.len() * groups) as f64)?;
        let sparse = self.sparse.as_ref().zip(self.sizes.as_ref());
        let (mut all, progress) = (Vec::new(), Progress::begin(pairs(groups).count()));
        for groups in pairs(groups) {
            let start = all.len();
            all.extend((0..n_pairs).map(|pair| self.compare(groups, pair)));
            let permuted = sparse.map(|(rows, sizes)| rows.p_values(sizes, groups)).transpose()?;
            for (one, p_value) in all[start..].iter_mut().zip(permuted.unwrap_or_default()) {
                one.p_value = if one.difference.is_nan() { f64::NAN } else { p_value };
            }
            progress.advance(1)?;
        }
        let adjusted = adjustment.apply(&all.iter().map(|one| one.p_value).collect::<Vec<_>>());
        all.iter_mut().zip(adjusted).for_each(|(one, adjusted)| one.adjusted_p_value = adjusted);
        if let Some(top) = top {
            // P-values that underflow to 0 are still ordered by their standardised differences.
            let size = |one: &TauDifference| (one.difference / one.standard_error).abs().max(0.0);
            all.retain(|one| !one.p_value.is_nan());
            all.sort_by(|a, b| a.p_value.total_cmp(&b.p_value).then(size(b).total_cmp(&size(a))));
            all.truncate(top);
        }
        Ok(all)
    }

    /// The lower and the upper end of each estimate's own interval, as by [`tau_interval_of_rows`].
    ///
    /// # Errors
    /// If the fields differ in shape, or `confidence_level` is not between 0 and 1.
    pub fn intervals(&self, confidence_level: f64) -> Result<[Array2<f64>; 2]> {
        self.check()?;
        let [mut low, mut high] = [self.taus.clone(), self.taus.clone()];
        for (cell, &tau) in self.taus.indexed_iter() {
            let error = self.standard_errors[cell];
            (low[cell], high[cell]) = match self.effective_rows(cell) {
                Some(rows) => tau_interval_of_rows(tau, error, rows, confidence_level)?,
                None => tau_interval(tau, error, confidence_level)?,
            };
        }
        Ok([low, high])
    }

    /// The positions of the `count` pairs whose highest and lowest estimates are the most standard
    /// errors apart, the farthest first.
    ///
    /// # Errors
    /// If the fields differ in shape.
    pub fn most_different(&self, count: usize) -> Result<Vec<usize>> {
        self.check()?;
        let distance = |pair: usize| {
            let groups = 0..self.taus.nrows();
            let order =
                |a: &usize, b: &usize| self.taus[[*a, pair]].total_cmp(&self.taus[[*b, pair]]);
            let ends =
                [groups.clone().max_by(order)?, groups.min_by(order)?].map(|group| [group, pair]);
            let error = self.standard_errors[ends[0]].hypot(self.standard_errors[ends[1]]);
            let distance = (self.taus[ends[0]] - self.taus[ends[1]]) / error.max(ROUNDING);
            (!distance.is_nan()).then_some((pair, distance))
        };
        let mut all: Vec<_> = (0..self.taus.ncols()).filter_map(distance).collect();
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(all.into_iter().take(count).map(|(pair, _)| pair).collect())
    }

    fn check(&self) -> Result<()> {
        let (groups, n_pairs) = self.taus.dim();
        let fits = self.standard_errors.dim() == self.taus.dim()
            && self.covariances.as_ref().is_none_or(|c| c.dim() == (groups, groups, n_pairs))
            && self
                .df
                .as_ref()
                .is_none_or(|df| df.len() == groups && df.iter().all(|&df| df > 0.0));
        let has_sizes = |sizes: &Vec<usize>| sizes.len() == groups && sizes.iter().all(|&n| n > 2);
        let fits = fits
            && self.sizes.as_ref().is_none_or(has_sizes)
            && self.counts.as_ref().is_none_or(|counts| counts.dim() == self.taus.dim());
        require!(fits, "taus", "must match its standard errors, covariances, df and sizes");
        Ok(())
    }

    /// The rows behind one estimate, if they are known.
    fn rows(&self, cell: (usize, usize)) -> Option<f64> {
        let size = self.sizes.as_ref()?[cell.0] as f64;
        Some(self.counts.as_ref().map_or(size, |counts| counts[cell]))
    }

    /// The independent rows that those are worth.
    fn effective_rows(&self, cell: (usize, usize)) -> Option<f64> {
        let (rows, size) = (self.rows(cell)?, self.sizes.as_ref()?[cell.0] as f64);
        Some(self.df.as_ref().map_or(rows, |df| (df[cell.0] + 1.0) * rows / size))
    }

    fn compare(&self, groups: (usize, usize), pair: usize) -> TauDifference {
        let both = [groups.0, groups.1];
        let plain = Estimates {
            values: both.map(|group| self.taus[[group, pair]]),
            variances: both.map(|group| self.standard_errors[[group, pair]].powi(2)),
            covariance: self.covariances.as_ref().map_or(0.0, |all| all[[both[0], both[1], pair]]),
        };
        let (difference, standard_error) = plain.difference();
        let df = self.df.as_ref().map(|df| both.map(|group| df[group]));
        let p_value = match both.map(|group| self.rows((group, pair))) {
            _ if difference.is_nan() => f64::NAN,
            [Some(first), Some(second)] if self.taus.ncols() > MOST_NORMAL_PAIRS => {
                let rows = [first, second];
                plain.stabilised(rows).p_value(df.or(Some(rows.map(|rows| rows - 1.0))))
            }
            _ => plain.p_value(df),
        };
        TauDifference {
            groups,
            pair,
            difference,
            standard_error,
            p_value,
            adjusted_p_value: p_value,
        }
    }
}

/// One pair's taus in two groups, or a function of them.
struct Estimates {
    values: [f64; 2],
    variances: [f64; 2],
    covariance: f64,
}

impl Estimates {
    /// The difference and its standard error.
    fn difference(&self) -> (f64, f64) {
        let variance = self.variances[0] + self.variances[1] - 2.0 * self.covariance;
        (self.values[0] - self.values[1], variance.clamp(0.0, f64::INFINITY).sqrt())
    }

    /// On Fisher's scale, where the variance hardly depends on tau. A perfect tau counts as if
    /// half a pair of rows were discordant.
    fn stabilised(&self, rows: [f64; 2]) -> Self {
        let steps = rows.map(|rows| 2.0 / (rows * (rows - 1.0)));
        let taus = [0, 1].map(|k| self.values[k].clamp(steps[k] - 1.0, 1.0 - steps[k]));
        let slopes = taus.map(|tau| 1.0 / (1.0 - tau * tau));
        Self {
            values: taus.map(f64::atanh),
            variances: [0, 1]
                .map(|k| self.variances[k].max(4.0 * steps[k].powi(2)) * slopes[k].powi(2)),
            covariance: self.covariance * slopes[0] * slopes[1],
        }
    }

    /// By Welch's test if the variances have degrees of freedom, and else by the normal limit.
    fn p_value(&self, df: Option<[f64; 2]>) -> f64 {
        let ((difference, error), [a, b]) = (self.difference(), self.variances);
        let square = if difference.abs() < ROUNDING { 0.0 } else { (difference / error).powi(2) };
        match df {
            Some(df) if a + b > 0.0 && square.is_finite() => {
                f_tail(square, 1.0, (a + b).powi(2) / (a * a / df[0] + b * b / df[1]))
            }
            _ => chi_squared_tail(square, 1.0),
        }
    }
}

/// The field [`GroupTaus::covariances`], from each group's terms.
pub(super) fn covariances(design: &Design, terms: &[Terms]) -> Result<Array3<f64>> {
    let (groups, sources) = (terms.len(), design.selection.sources());
    let shape = (groups, groups, sources.len());
    ensure_memory("the covariances of the groups", 8.0 * (groups * groups * shape.2) as f64)?;
    // Pages of zeros cost nothing until they are written.
    let mut covariances = Array3::zeros(shape);
    for (first, second) in linked(terms)? {
        checkpoint()?;
        let [left, right] = terms[first].shared(&terms[second]);
        for (pair, source) in sources.iter().enumerate() {
            if let &Source::Tested(tested, _) = source {
                covariances[[first, second, pair]] = dot(&left[tested], &right[tested]);
            }
        }
    }
    Ok(covariances)
}
