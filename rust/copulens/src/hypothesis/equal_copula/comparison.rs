//! Ranked groups and checked options, from which any subset of the groups can be tested.

use ndarray::ArrayView2;
use rand::Rng;

use super::coefficients::{CopulaCoefficients, Terms};
use super::distance::{Distance, Multiplied};
use super::samples::{Samples, Stacked, sizes_of};
use super::smooth::Smooth;
use super::{CopulaStatistic, EqualCopulaOptions, Penalty, reliability, variance};
use crate::Result;
use crate::error::require;
use crate::hypothesis::Outcome;
use crate::numeric::distributions::chi_squared_tail;
use crate::ranks::{Groups, Ranks};
use crate::resample::{Method, Stream};
use crate::runtime::ensure_memory;

/// The purposes of the side streams.
const BREAKING_TIES: u64 = 0;
const TUNING: u64 = 1;
/// A larger penalty selects nothing more, and could overflow.
const LARGEST_PENALTY: f64 = 1e100;

enum Rule {
    Smooth { terms: Terms, penalty: f64 },
    Distance(Distance),
}

pub(super) struct Comparison {
    /// By group and column.
    ranks: Vec<Vec<Ranks>>,
    options: EqualCopulaOptions,
    method: Method,
    rule: Rule,
}

impl Comparison {
    pub(super) fn new(
        x: ArrayView2<f64>,
        groups: &Groups,
        options: &EqualCopulaOptions,
    ) -> Result<Self> {
        let method = options.statistic.method(options.method)?;
        groups.require_disjoint()?;
        let copies = 9 + 2 * rayon::current_num_threads();
        ensure_memory("the permuted samples", 8.0 * x.len() as f64 * copies as f64)?;
        let (ranks, sizes) = (groups.rank_for_test(x)?, groups.sizes());
        if let Some(other) = sizes.iter().find(|&&size| options.paired && size != sizes[0]) {
            let found = format!("one has {} rows and another {other}", sizes[0]);
            require!(false, "paired", "needs groups of one size, but {found}");
        }
        let rule = match options.statistic {
            CopulaStatistic::Smooth => {
                let terms = Terms::new(x.ncols(), options.max_degree, &sizes)?;
                Rule::Smooth { penalty: penalty(&ranks, &terms, options)?, terms }
            }
            statistic => {
                let (default, unused) = (EqualCopulaOptions::default(), "applies to 'smooth' only");
                require!(options.max_degree == default.max_degree, "max_degree", "{unused}");
                require!(options.penalty == default.penalty, "penalty", "{unused}");
                let is_integrated = statistic == CopulaStatistic::Cvm;
                Rule::Distance(if is_integrated { Distance::Integrated } else { Distance::Largest })
            }
        };
        Ok(Self { ranks, options: *options, method, rule })
    }

    pub(super) fn penalty(&self) -> Option<f64> {
        if let Rule::Smooth { penalty, .. } = self.rule { Some(penalty) } else { None }
    }

    pub(super) fn coefficients(&self) -> Result<Option<CopulaCoefficients>> {
        let Rule::Smooth { terms, .. } = &self.rule else { return Ok(None) };
        terms.describe(&Stacked::of(&slices(&self.ranks))?).map(Some)
    }

    /// The statistic of two groups, not divided by any variance.
    pub(super) fn gap(&self, first: usize, second: usize) -> Result<f64> {
        let ranks = self.select(&[first, second]);
        if self.method == Method::Asymptotic {
            return self.statistic(&Stacked::of(&ranks)?);
        }
        let mut stream = self.options.resampling.side_stream(BREAKING_TIES);
        self.statistic(&Samples::new(&ranks, &mut stream)?.observed)
    }

    pub(super) fn test(&self, groups: &[usize]) -> Result<Outcome> {
        let ranks = self.select(groups);
        let n = sizes_of(&ranks).iter().sum();
        let EqualCopulaOptions { paired, resampling, .. } = self.options;
        if self.method == Method::Asymptotic {
            let variance = variance::of_first_term(ranks[0], ranks[1], paired)?;
            let statistic = self.statistic(&Stacked::of(&ranks)?)? / variance;
            let outcome = Outcome::asymptotic(statistic, chi_squared_tail(statistic, 1.0), n);
            return Ok(outcome.with_warning(reliability::of_limit(&ranks, &self.options)));
        }
        let mut stream = resampling.side_stream(BREAKING_TIES);
        let samples = Samples::new(&ranks, &mut stream)?;
        if let Rule::Distance(distance) = self.rule {
            distance.ensure_fits(&samples.observed, 1)?;
        }
        let observed = self.statistic(&samples.observed)?;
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
                let deck = samples.pool(&sizes_of(&ranks), &mut stream)?;
                let draw = |stream: &mut Stream, dealt: &mut Stacked| {
                    deck.deal(paired, stream, dealt)?;
                    self.statistic(dealt).map(Some)
                };
                resampling.replicate(|| deck.workspace(), draw)
            }
        }?;
        let doubt = reliability::of_resampling(&ranks, &samples, &self.options, self.method)?;
        Ok(Outcome::resampled(observed, self.method, n, drawn).with_warning(doubt))
    }

    fn select(&self, groups: &[usize]) -> Vec<&[Ranks]> {
        groups.iter().map(|&group| self.ranks[group].as_slice()).collect()
    }

    fn statistic(&self, samples: &Stacked) -> Result<f64> {
        match &self.rule {
            Rule::Distance(distance) => distance.between(samples, None),
            Rule::Smooth { terms, penalty } => {
                let smooth = Smooth { terms, penalty: *penalty, paired: self.options.paired };
                let is_ordered = self.method == Method::Asymptotic;
                if is_ordered { smooth.ordered(samples) } else { smooth.unordered(samples) }
            }
        }
    }
}

fn slices(ranks: &[Vec<Ranks>]) -> Vec<&[Ranks]> {
    ranks.iter().map(Vec::as_slice).collect()
}

fn penalty(ranks: &[Vec<Ranks>], terms: &Terms, options: &EqualCopulaOptions) -> Result<f64> {
    match options.penalty {
        Penalty::Fixed(penalty) => {
            let is_valid = penalty > 0.0 && penalty.is_finite();
            require!(is_valid, "penalty", "must be positive and finite, but is {penalty}");
            Ok(penalty.min(LARGEST_PENALTY))
        }
        Penalty::Tuned => {
            let mut stream = options.resampling.side_stream(TUNING);
            let (samples, seed) = (Samples::new(&slices(ranks), &mut stream)?, stream.next_u64());
            Smooth { terms, penalty: 1.0, paired: options.paired }.tuned(
                &samples,
                &mut stream,
                seed,
            )
        }
    }
}
