//! Ranked groups and checked options, from which any subset of the groups can be tested.

use ndarray::ArrayView2;
use rand::Rng;

use super::coefficients::{CopulaCoefficients, Terms};
use super::distance::{Distance, Multiplied};
use super::samples::{Samples, Stacked, sizes_of};
use super::selected::Tally;
use super::smooth::Smooth;
use super::weighting::Weighting;
use super::{CopulaStatistic, EqualCopula, EqualCopulaOptions, Penalty, reliability, variance};
use crate::Result;
use crate::error::require;
use crate::hypothesis::{Outcome, block_length_within, ranked_groups};
use crate::measure::Varying;
use crate::numeric::distributions::chi_squared_tail;
use crate::ranks::{Groups, Ranks};
use crate::resample::{Method, Stream};
use crate::rows::{Dependence, Exchange, RowModel, Weights};
use crate::runtime::ensure_memory;

/// The purposes of the side streams.
const POOLING: u64 = 0;
const TUNING: u64 = 1;
/// A larger penalty selects nothing more, and could overflow.
const LARGEST_PENALTY: f64 = 1e100;
/// A statistic under this, per row, is rounding error. Groups whose rare values never coincide are exactly alike,
/// and must not be judged by it.
const ROUNDING: f64 = 1e-15;

enum Rule {
    Smooth { terms: Terms, penalty: f64 },
    Distance(Distance),
}

/// Groups that are ready to be compared, whose rows may depend on each other.
///
/// [`equal_copula_test`](super::equal_copula_test), [`copula_differences`](super::copula_differences)
/// and [`cluster_copulas`](super::cluster_copulas) are its three methods on independent rows.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::{CopulaComparison, Dependence};
///
/// let x = Copula::new(Family::Clayton, 2.0)?.sample(200, 2, 0)?;
/// let (units, labels): (Vec<u32>, Vec<u32>) = (0..200).map(|row| (row / 2, row / 100)).unzip();
/// let groups = copulens::Groups::from_labels(&labels, 2)?;
/// let dependence = Dependence::Units(&units);
/// let test = CopulaComparison::new(x.view(), &groups, dependence, &Default::default())?.test()?;
/// assert_eq!(test.units, Some(vec![50, 50]));
/// # Ok::<(), copulens::Error>(())
/// ```
pub struct CopulaComparison<'a> {
    /// Without the rows that have no weight.
    pub(super) groups: Groups,
    /// By group and row, with a mean of 1 in each group.
    weights: Option<Vec<Vec<f64>>>,
    pub(super) options: EqualCopulaOptions,
    varying: Varying,
    /// By group and column that varies.
    ranks: Vec<Vec<Ranks>>,
    dependence: Dependence<'a>,
    row_model: RowModel,
    method: Method,
    rule: Rule,
}

impl<'a> CopulaComparison<'a> {
    /// Ranks the groups and checks the options. Dependent rows are permuted in whole units or
    /// blocks, and a unit that dominates a group is weighted down.
    ///
    /// # Errors
    /// As for [`equal_copula_test`](super::equal_copula_test), and if rows depend on each other
    /// but the groups are paired or the method is not permutation.
    pub fn new(
        x: ArrayView2<f64>,
        groups: &'a Groups,
        dependence: Dependence<'a>,
        options: &EqualCopulaOptions,
    ) -> Result<Self> {
        Self::weighted(x, groups, dependence, None, options)
    }

    /// [`Self::new`] with one sampling weight per row, of any scale. A row takes its weight along
    /// when it is permuted, and one whose weight is 0 is left out.
    ///
    /// # Errors
    /// As for that function, and if there are weights but the method is not permutation.
    pub fn weighted(
        x: ArrayView2<f64>,
        given: &Groups,
        dependence: Dependence<'a>,
        weights: Option<&[f64]>,
        options: &EqualCopulaOptions,
    ) -> Result<Self> {
        let method = options.statistic.method(options.method)?;
        let weights = weights.map(|all| crate::kendall::normalized(all, x.nrows())).transpose()?;
        let groups = given.for_test(x.dim(), weights.as_deref())?;
        require!(
            weights.is_none() || method == Method::Permutation,
            "method",
            "'{method}' cannot be combined with weights; use method 'permutation'"
        );
        require!(
            !options.paired || groups.n_covered() == given.n_covered(),
            "weights",
            "must be positive if the groups are paired; drop the units that have a weight of 0"
        );
        let by_group = |all: Vec<f64>| {
            Vec::from_iter(groups.members().iter().map(|rows| Weights::about_one(&all, rows)))
        };
        let weights = weights.map(by_group);
        groups.require_disjoint()?;
        let copies = 11 + 2 * rayon::current_num_threads();
        ensure_memory("the permuted samples", 8.0 * x.len() as f64 * copies as f64)?;
        let varying = Varying::in_every_group(x, &groups);
        let (ranks, sizes) = (varying.ask(x, |x| groups.rank_for_test(x))?, groups.sizes());
        options.paired.then(|| groups.paired_units()).transpose()?;
        if !matches!(dependence, Dependence::Independent) {
            let reason = "cannot be combined with units or block_length";
            let remedy =
                "give units that each hold whole pairs, or in time order long runs of them";
            require!(!options.paired, "paired", "{reason}; {remedy}");
            let is_permuted = method == Method::Permutation;
            require!(is_permuted, "method", "'{method}' {reason}; use method 'permutation'");
        }
        let automatic = || block_length_within(&groups, &ranks).map(ranked_groups::whole_block);
        let row_model = dependence.model(x.nrows(), automatic)?;
        let rule = match options.statistic {
            CopulaStatistic::Smooth => {
                let terms = Terms::new(ranks[0].len(), options.max_degree, &sizes)?;
                Rule::Smooth {
                    penalty: penalty(&ranks, weights.as_deref(), &terms, options)?,
                    terms,
                }
            }
            statistic => {
                let (default, unused) = (EqualCopulaOptions::default(), "applies to 'smooth' only");
                require!(options.max_degree == default.max_degree, "max_degree", "{unused}");
                require!(options.penalty == default.penalty, "penalty", "{unused}");
                let is_integrated = statistic == CopulaStatistic::Cvm;
                Rule::Distance(if is_integrated { Distance::Integrated } else { Distance::Largest })
            }
        };
        let comparison = Self {
            groups,
            weights,
            options: *options,
            varying,
            ranks,
            dependence,
            row_model,
            method,
            rule,
        };
        let alone = comparison.units().and_then(|units| units.iter().position(|&count| count < 2));
        alone.map_or(Ok(comparison), |group| Err(crate::Error::SingleUnit { group }))
    }

    /// Tests that all groups have the same copula.
    ///
    /// # Errors
    /// If the work cannot fit in memory, or the asymptotic method's variance is 0.
    pub fn test(&self) -> Result<EqualCopula> {
        let (all, mut tally) = (Vec::from_iter(0..self.groups.count()), Tally::default());
        let smooth = self.smooth();
        let weights = self.weights_of(&all);
        let describe = |smooth: Smooth| {
            let samples = Stacked::of(&slices(&self.ranks), weights.as_deref())?;
            let found = smooth.terms.describe(&samples)?;
            Ok(CopulaCoefficients { indices: self.varying.widen(&found.indices), ..found })
        };
        Ok(EqualCopula {
            outcome: self.test_some(&all, Some(&mut tally))?,
            penalty: smooth.map(|smooth| smooth.penalty),
            coefficients: smooth.map(describe).transpose()?,
            selected: tally.selected(),
            block_length: self.row_model.block_length(self.dependence),
            units: self.units(),
        })
    }

    fn units(&self) -> Option<Vec<usize>> {
        let Dependence::Units(labels) = self.dependence else { return None };
        let count = |rows: &Vec<u32>| {
            let units = rows.iter().map(|&row| labels[row as usize]);
            units.collect::<std::collections::HashSet<_>>().len()
        };
        Some(self.groups.members().iter().map(count).collect())
    }

    fn smooth(&self) -> Option<Smooth<'_>> {
        let Rule::Smooth { terms, penalty } = &self.rule else { return None };
        let is_ordered = self.method == Method::Asymptotic;
        Some(Smooth { terms, penalty: *penalty, paired: self.options.paired, is_ordered })
    }

    /// The statistic of two groups, not divided by any variance.
    pub(super) fn distance(&self, first: usize, second: usize) -> Result<f64> {
        let ranks = self.select(&[first, second]);
        if self.method == Method::Asymptotic {
            return self.statistic(&Stacked::of(&ranks, None)?, None);
        }
        let weighting = self.weighting(&[first, second]);
        let weights = weighting.within();
        Ok(Samples::averaged(&ranks, weights.as_deref(), |samples| self.statistic(samples, None))?
            .1)
    }

    /// Tests these groups alone. `tally` receives the terms of the smooth statistic.
    pub(super) fn test_some(&self, groups: &[usize], tally: Option<&mut Tally>) -> Result<Outcome> {
        let mut outcome = self.test_varying(groups, tally)?;
        let reason = "constant (or so but for one row) in a group, and left out";
        self.varying.report_as(reason, &mut outcome.cautions);
        Ok(outcome)
    }

    fn test_varying(&self, groups: &[usize], mut tally: Option<&mut Tally>) -> Result<Outcome> {
        let ranks = self.select(groups);
        let n = sizes_of(&ranks).iter().sum();
        let EqualCopulaOptions { paired, resampling, .. } = self.options;
        if self.method == Method::Asymptotic {
            let variance = variance::of_first_term(ranks[0], ranks[1], paired)?;
            let statistic = self.statistic(&Stacked::of(&ranks, None)?, tally)? / variance;
            let outcome = Outcome::asymptotic(statistic, chi_squared_tail(statistic, 1.0), n);
            return Ok(outcome.with_warnings(reliability::of_limit(&ranks, &self.options)));
        }
        let mut weighting = self.weighting(groups);
        let is_independent = matches!(self.row_model, RowModel::Independent);
        let sorted = is_independent.then(|| weighting.sort_rows(&ranks, paired)).transpose()?;
        let ranks = sorted.as_deref().map_or(ranks, slices);
        let (members, weights) = (self.members(groups), weighting.within());
        let (samples, observed) = Samples::averaged(&ranks, weights.as_deref(), |samples| {
            if let Rule::Distance(distance) = self.rule {
                distance.ensure_fits(samples, 1)?;
            }
            self.statistic(samples, tally.as_deref_mut())
        })?;
        let drawn = match (&self.rule, self.method) {
            (&Rule::Distance(distance), Method::Multiplier) => {
                let multiplied = Multiplied::new(distance, &samples)?;
                resampling
                    .replicate(|| (), |stream, ()| multiplied.replicate(paired, stream).map(Some))
            }
            (&Rule::Distance(distance), Method::Efron) => {
                let draw = |stream: &mut Stream, drawn: &mut Stacked| {
                    samples.resample(paired, stream, drawn);
                    distance.between(drawn, Some(&samples.observed)).map(Some)
                };
                resampling.replicate(|| samples.observed.clone(), draw)
            }
            _ => {
                let mut pooled =
                    samples.pool(&sizes_of(&ranks), &mut resampling.side_stream(POOLING))?;
                let mut exchange = Exchange::new(&members, &self.row_model, paired);
                if let Weighting { factors: Some(factors), carried: Some(carried), .. } = &weighting
                {
                    let factors = factors.concat();
                    exchange.hold(|row| factors[row] < 1.0);
                    pooled.carry(carried);
                }
                let draw = |stream: &mut Stream, permuted: &mut Stacked| {
                    pooled.permute(&exchange, stream, permuted)?;
                    self.statistic(permuted, None).map(Some)
                };
                resampling.replicate(|| pooled.workspace(), draw)
            }
        }?;
        Ok(Outcome::resampled(observed, self.method, n, drawn)
            .with_warnings(reliability::of_resampling(
                &ranks,
                &samples,
                &self.options,
                self.method,
            )?)
            .with_warnings(reliability::of_dependence(&members, &self.row_model, &weighting)))
    }

    fn select(&self, groups: &[usize]) -> Vec<&[Ranks]> {
        groups.iter().map(|&group| self.ranks[group].as_slice()).collect()
    }

    fn members(&self, groups: &[usize]) -> Vec<&[u32]> {
        groups.iter().map(|&group| self.groups.members()[group].as_slice()).collect()
    }

    fn weighting(&self, groups: &[usize]) -> Weighting {
        Weighting::new(&self.members(groups), &self.row_model, self.weights_of(groups).as_deref())
    }

    fn weights_of(&self, groups: &[usize]) -> Option<Vec<&[f64]>> {
        let all = self.weights.as_ref()?;
        Some(groups.iter().map(|&group| all[group].as_slice()).collect())
    }

    fn statistic(&self, samples: &Stacked, tally: Option<&mut Tally>) -> Result<f64> {
        let found = match (&self.rule, self.smooth()) {
            (Rule::Distance(distance), _) => distance.between(samples, None),
            (_, smooth) => smooth.expect("the rule is smooth").statistic(samples, tally),
        }?;
        Ok(if found < ROUNDING * samples.columns[0].len() as f64 { 0.0 } else { found })
    }
}

fn slices<T>(by_group: &[Vec<T>]) -> Vec<&[T]> {
    by_group.iter().map(Vec::as_slice).collect()
}

fn penalty(
    ranks: &[Vec<Ranks>],
    weights: Option<&[Vec<f64>]>,
    terms: &Terms,
    options: &EqualCopulaOptions,
) -> Result<f64> {
    match options.penalty {
        Penalty::Fixed(penalty) => {
            let is_valid = penalty > 0.0 && penalty.is_finite();
            require!(is_valid, "penalty", "must be positive and finite, but is {penalty}");
            Ok(penalty.min(LARGEST_PENALTY))
        }
        Penalty::Tuned => {
            let mut stream = options.resampling.side_stream(TUNING);
            let weights = weights.map(slices);
            let mut weighting = Weighting::new(&[], &RowModel::Independent, weights.as_deref());
            let ranks = weighting.sort_rows(&slices(ranks), false)?;
            let (samples, seed) = (
                Samples::new(&slices(&ranks), weighting.within().as_deref(), &mut stream)?,
                stream.next_u64(),
            );
            let rule = Smooth { terms, penalty: 1.0, paired: options.paired, is_ordered: true };
            rule.tuned(&samples, &mut stream, seed)
        }
    }
}
