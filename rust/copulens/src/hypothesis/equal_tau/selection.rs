//! Which pairs of variables a test compares, and how their results return to all pairs.

use ndarray::Array2;

use crate::kendall::pairs;
use crate::measure::{Estimator, Variables};
use crate::ranks::{FEWEST_ROWS, map_in_order};
use crate::{Caution, Error, Result};

/// An estimate within this of 1 or -1 is perfect but for rounding.
const ROUNDING: f64 = 1e-12;

/// Where the estimates of one pair of variables come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// From this tested pair, times this sign.
    Tested(usize, f64),
    /// One column repeats the other, with this sign.
    Perfect(f64),
    Undefined,
}

pub(super) struct Selection {
    /// For each given column, the kept one that stands for it and the sign between them.
    columns: Vec<Option<(usize, f64)>>,
    /// The pairs of kept columns that are tested, in increasing order.
    pub pairs: Vec<(usize, usize)>,
    pub cautions: Vec<Caution>,
}

impl Selection {
    /// Removes the columns that some group cannot estimate from `groups`, and passes over such
    /// pairs. Fails if that leaves nothing to test.
    pub(super) fn new(groups: &mut [Variables], estimator: &dyn Estimator) -> Result<Self> {
        let width = groups[0].columns.len();
        let flat_in = |column: usize| {
            let is_flat = |own: &Variables| {
                own.columns[column].n_values() < FEWEST_ROWS
                    || own.columns[column].is_nearly_constant()
            };
            groups.iter().position(is_flat).map(|group| (column, group))
        };
        let flat: Vec<(usize, usize)> = (0..width).filter_map(flat_in).collect();
        if let Some(&(column, group)) = flat.first().filter(|_| width - flat.len() < 2) {
            return Err(Error::ConstantColumn { column, group: Some(group) });
        }
        let columns = (0..width).map(|column| Some((column, 1.0))).collect();
        let mut found = Self { columns, pairs: Vec::new(), cautions: Vec::new() };
        flat.iter().for_each(|&(column, _)| found.columns[column] = None);
        found.remove(
            groups,
            flat.into_iter().map(|(column, _)| column).collect(),
            "constant, nearly constant or missing in a group, and left out of the test with NaN \
             estimates",
        );
        found.choose_pairs(groups, estimator).map(|()| found)
    }

    /// Removes the columns that repeat an earlier one in every group. Returns whether it did.
    pub(super) fn remove_repeats(
        &mut self,
        groups: &mut [Variables],
        estimator: &dyn Estimator,
    ) -> Result<bool> {
        let signs = map_in_order(self.pairs.len(), |pair| {
            let estimate = |own: &Variables| own.estimate(estimator, self.pairs[pair]);
            let (a, b, sign) =
                (self.pairs[pair].0, self.pairs[pair].1, estimate(&groups[0])?.signum());
            for own in groups.iter() {
                let has_same_rows = own.columns[a].has_same_rows(&own.columns[b]);
                if !has_same_rows || (estimate(own)? - sign).abs() > ROUNDING {
                    return Ok(None);
                }
            }
            Ok(Some((a, b, sign)))
        })?;
        let (mut columns, mut repeats) = (self.columns.clone(), Vec::new());
        for (a, b, sign) in signs.into_iter().flatten() {
            if let Some(given) = columns.iter().position(|&own| own == Some((b, 1.0))) {
                columns[given] = Some((a, sign));
                repeats.push(given);
            }
        }
        if repeats.is_empty() || groups[0].columns.len() - repeats.len() < 2 {
            return Ok(false);
        }
        self.columns = columns;
        repeats.sort_unstable();
        let reason = "perfectly dependent on an earlier column in every group, and counted once";
        self.remove(groups, repeats, reason);
        self.choose_pairs(groups, estimator).map(|()| true)
    }

    /// Keeps the columns that still stand for one, and says why `given` are gone.
    fn remove(&mut self, groups: &mut [Variables], given: Vec<usize>, reason: &str) {
        let mut kept: Vec<usize> = self.columns.iter().flatten().map(|&(own, _)| own).collect();
        kept.sort_unstable();
        kept.dedup();
        for (own, _) in self.columns.iter_mut().flatten() {
            *own = kept.partition_point(|other| other < own);
        }
        for group in groups {
            let mut is_kept = (0..).map(|column| kept.binary_search(&column).is_ok());
            group.columns.retain(|_| is_kept.next() == Some(true));
        }
        if !given.is_empty() {
            self.cautions.push(Caution::Columns { columns: given, reason: reason.into() });
        }
    }

    fn choose_pairs(&mut self, groups: &[Variables], estimator: &dyn Estimator) -> Result<()> {
        self.pairs = pairs(groups[0].columns.len()).collect();
        if groups.iter().all(Variables::is_complete) {
            return Ok(());
        }
        let is_defined = map_in_order(self.pairs.len(), |pair| {
            let (pair, mut scores) = (self.pairs[pair], Vec::new());
            Ok(groups.iter().all(|own| {
                scores.resize(own.n_rows(), 0.0);
                own.n_shared(pair) >= FEWEST_ROWS
                    && own.scores(estimator, pair, &mut scores).is_some()
            }))
        })?;
        let mut flags = is_defined.iter();
        self.pairs.retain(|_| flags.next() == Some(&true));
        let cause =
            format!("share under {FEWEST_ROWS} rows in some group, or are constant on those");
        if self.pairs.is_empty() {
            let reason =
                format!("has only pairs of columns that {cause}; merge or drop that group");
            return Err(Error::invalid("x", reason));
        }
        let lost = is_defined.len() - self.pairs.len();
        let reason = format!(
            "{lost} of the pairs of columns {cause}, and are left out of the test with NaN estimates"
        );
        self.cautions.extend((lost > 0).then_some(Caution::Estimate { column: None, reason }));
        Ok(())
    }

    /// One for each pair of the given columns.
    pub(super) fn sources(&self) -> Vec<Source> {
        let mut next = 0;
        let source = |(a, b): (usize, usize)| match self.columns[a].zip(self.columns[b]) {
            Some(((a, x), (b, y))) if a == b => Source::Perfect(x * y),
            Some(((a, x), (b, y))) => {
                // Most often the pairs come in their own order, and need no search.
                let (pair, hint) = ((a.min(b), a.max(b)), self.pairs.get(next));
                let found =
                    if hint == Some(&pair) { Ok(next) } else { self.pairs.binary_search(&pair) };
                next = found.map_or(next, |found| found + 1);
                found.map_or(Source::Undefined, |found| Source::Tested(found, x * y))
            }
            None => Source::Undefined,
        };
        pairs(self.columns.len()).map(source).collect()
    }
}

/// A table of groups by all pairs, from a figure for each kind of source that is defined.
pub(super) fn by_pair(
    groups: usize,
    sources: &[Source],
    tested: impl Fn(usize, usize, f64) -> f64,
    perfect: impl Fn(usize, f64) -> f64,
) -> Array2<f64> {
    Array2::from_shape_fn((groups, sources.len()), |(group, pair)| match sources[pair] {
        Source::Tested(pair, sign) => tested(group, pair, sign),
        Source::Perfect(sign) => perfect(group, sign),
        Source::Undefined => f64::NAN,
    })
}
