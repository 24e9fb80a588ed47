//! From a concordance and the ties of its columns to a p-value.

use std::collections::HashMap;
use std::sync::RwLock;

use super::exact::Distribution;
use super::permutation::{Shuffler, Workspace};
use super::ties::Ties;
use super::{Alternative, KendallTestOptions};
use crate::Result;
use crate::error::require;
use crate::infer::p_value;
use crate::numeric::distributions::normal_cdf;
use crate::resample::{Method, stream};
use crate::runtime::checkpoint;

/// Up to this many untied rows the default is exact, as in SciPy.
const MOST_EXACT_ROWS: usize = 33;
/// The additions that an exact distribution with ties may cost: by default about as much as the
/// permutations that it spares, and on request some seconds.
const DEFAULT_BUDGET: f64 = 2e6;
const REQUESTED_BUDGET: f64 = 5e8;
/// One test among many stops permuting once this many replicates are as extreme as the data.
pub(super) const ENOUGH_EXTREMES: usize = 100;
const MOST_CACHED_VALUES: usize = 1 << 22;

pub(super) struct Decision {
    pub p_value: f64,
    pub method: Method,
    /// The concordance of each permutation, if the test is alone.
    pub replicates: Option<Vec<f64>>,
}

/// Exact distributions by the rows and ties of their columns; `None` for those that cost too much.
#[derive(Default)]
struct Cache {
    distributions: HashMap<(usize, Vec<u32>, Vec<u32>), Option<Distribution>>,
    size: usize,
}

/// The null hypothesis of one call, whose tests share their exact distributions.
pub(super) struct Null<'a> {
    options: &'a KendallTestOptions,
    is_alone: bool,
    cache: RwLock<Cache>,
}

impl<'a> Null<'a> {
    pub(super) fn new(options: &'a KendallTestOptions, is_alone: bool) -> Result<Self> {
        options.check()?;
        Ok(Self { options, is_alone, cache: RwLock::default() })
    }

    /// Neither column may be constant.
    pub(super) fn decide(&self, concordance: f64, x: &Ties, y: &Ties) -> Result<Decision> {
        let by = |method, p_value| Ok(Decision { p_value, method, replicates: None });
        let (asked, is_untied) = (self.options.method, x.levels.is_empty() && y.levels.is_empty());
        if is_untied
            && matches!(asked, None | Some(Method::Exact))
            && let Some(p_value) = self.nearly_monotone(concordance, x)
        {
            return by(Method::Exact, p_value);
        }
        let is_normal = || if is_untied { x.rows > MOST_EXACT_ROWS } else { !x.is_sparse_with(y) };
        if asked.map_or_else(is_normal, |method| method == Method::Asymptotic) {
            let score = self.options.alternative.orient(concordance) / x.null_variance(y).sqrt();
            return by(Method::Asymptotic, self.options.alternative.tails() * normal_cdf(-score));
        }
        if asked != Some(Method::Permutation) {
            if let Some(p_value) = self.exact(concordance, x, y)? {
                return by(Method::Exact, p_value);
            }
            let reason = "'exact' would take too long with these ties; use 'permutation'";
            require!(asked.is_none(), "method", "{reason}");
        }
        let shuffler = Shuffler::new(x, y);
        if self.is_alone {
            return self.permute(concordance, &shuffler);
        }
        by(Method::Permutation, self.permute_until_clear(concordance, &shuffler)?)
    }

    /// The exact p-value of a long untied sample with at most one pair against the rest.
    fn nearly_monotone(&self, concordance: f64, x: &Ties) -> Option<f64> {
        let contrary = (x.untied_pairs - concordance.abs()) / 2.0;
        if x.rows <= MOST_EXACT_ROWS || contrary > 1.0 {
            return None;
        }
        // One order of n! has no inversion, and n - 1 have one.
        let tail = 1.0 / statrs::function::factorial::factorial(x.rows as u64 - contrary as u64);
        let alternative = self.options.alternative;
        Some(if alternative.orient(concordance) > 0.0 { alternative.tails() * tail } else { 1.0 })
    }

    fn exact(&self, concordance: f64, x: &Ties, y: &Ties) -> Result<Option<f64>> {
        let p_value = |found: &Option<Distribution>| {
            Some(found.as_ref()?.p_value(concordance as i64, self.options.alternative))
        };
        let key = (x.rows, x.levels.clone(), y.levels.clone());
        if let Some(found) = self.cache.read().expect("no holder panics").distributions.get(&key) {
            return Ok(p_value(found));
        }
        let budget = if self.options.method.is_some() { REQUESTED_BUDGET } else { DEFAULT_BUDGET };
        let found = Distribution::new(x, y, budget)?;
        let (result, mut cache) = (p_value(&found), self.cache.write().expect("no holder panics"));
        if cache.size < MOST_CACHED_VALUES {
            cache.size += key.1.len() + key.2.len() + found.as_ref().map_or(0, Distribution::len);
            cache.distributions.insert(key, found);
        }
        Ok(result)
    }

    fn permute(&self, concordance: f64, shuffler: &Shuffler) -> Result<Decision> {
        let draw = |stream: &mut _, space: &mut _| shuffler.draw(stream, space).map(Some);
        let drawn = self.options.resampling.replicate(Workspace::default, draw)?.values;
        let orient = |value: f64| self.options.alternative.orient(value);
        let oriented: Vec<f64> = drawn.iter().copied().map(orient).collect();
        let p_value = p_value(orient(concordance), &oriented);
        Ok(Decision { p_value, method: Method::Permutation, replicates: Some(drawn) })
    }

    /// Besag and Clifford's (1991) sequential p-value, which is valid and spends few replicates on
    /// the many pairs that are far from significant.
    fn permute_until_clear(&self, concordance: f64, shuffler: &Shuffler) -> Result<f64> {
        let KendallTestOptions { alternative, resampling, .. } = *self.options;
        let (mut workspace, mut extremes) = (Workspace::default(), 0);
        for done in 0..resampling.n_resamples {
            checkpoint()?;
            let drawn = shuffler.draw(&mut stream(resampling.seed, done as u64), &mut workspace)?;
            extremes += usize::from(alternative.orient(drawn) >= alternative.orient(concordance));
            if extremes == ENOUGH_EXTREMES {
                return Ok(extremes as f64 / (done + 1) as f64);
            }
        }
        Ok((extremes + 1) as f64 / (resampling.n_resamples + 1) as f64)
    }
}

impl Alternative {
    /// The statistic, in the form whose large values speak for this alternative.
    pub(super) fn orient(self, concordance: f64) -> f64 {
        match self {
            Self::TwoSided => concordance.abs(),
            Self::Less => -concordance,
            Self::Greater => concordance,
        }
    }

    pub(super) fn tails(self) -> f64 {
        if self == Self::TwoSided { 2.0 } else { 1.0 }
    }
}
