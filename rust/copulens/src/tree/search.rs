//! The exact search for the best cut of one node.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::model::{Rule, Split};
use super::options::TreeOptions;
use crate::Result;
use crate::covariate::{Covariate, CovariateKind};
use crate::kendall::{self, CutCounter, CutVisitor, PairCounts, PairOrder, Scratch};
use crate::ranks::{Ranks, Subset, map_in_order};

/// Up to this many levels, every way to split a category is tried.
const MOST_SUBSET_LEVELS: usize = 10;

/// The rows of a node, ranked among themselves.
pub(super) struct NodeRows {
    pub rows: Vec<u32>,
    pub x: Vec<Ranks>,
    pub z: Vec<Ranks>,
}

/// One pair of variables in a node.
struct Pair {
    columns: (usize, usize),
    counter: CutCounter,
}

/// The best cut so far of one covariate. Its `index` counts thresholds or subsets.
#[derive(Clone, Copy)]
struct Cut {
    score: f64,
    difference: f64,
    index: usize,
}

/// Whether `score` is higher by more than rounding, so that equal scores keep their order.
fn beats(score: f64, other: f64) -> bool {
    score > other * (1.0 + 1e-12)
}

fn keep_better(best: &mut Option<Cut>, cut: Option<Cut>) {
    if cut.is_some_and(|cut| best.is_none_or(|best| beats(cut.score, best.score))) {
        *best = cut;
    }
}

/// The highest score that any thread has seen in a node. It decides how much work is skipped, and
/// never which cut wins.
#[derive(Default)]
struct Record(AtomicU64);

impl Record {
    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    fn raise(&self, score: f64) {
        // The bits of numbers that are not negative are in the order of the numbers.
        if score > self.get() {
            self.0.fetch_max(score.to_bits(), Ordering::Relaxed);
        }
    }
}

/// The search among the thresholds of one covariate. A cut's index is its rows on the left.
struct Thresholds<'a> {
    search: &'a Search<'a>,
    rows: usize,
    record: &'a Record,
    best: Option<Cut>,
}

impl Thresholds<'_> {
    #[inline(always)]
    fn score(&self, cut: usize, [left, right]: [PairCounts; 2]) -> Option<Cut> {
        let scored = self.search.score(cut, [(cut, left), (self.rows - cut, right)]);
        scored.inspect(|cut| self.record.raise(cut.score))
    }
}

impl CutVisitor for Thresholds<'_> {
    fn wants(&self, cuts: Range<usize>, difference: f64) -> bool {
        let Search { options, min_rows, .. } = self.search;
        let (first, last) = (cuts.start.max(*min_rows), (cuts.end - 1).min(self.rows - min_rows));
        // For one difference, the most even cut scores highest. The margins cover rounding.
        first <= last && {
            let left = (self.rows / 2).clamp(first, last);
            let score = options.score(difference + 1e-12, left, self.rows - left);
            score * (1.0 + 1e-9) >= self.record.get()
        }
    }

    fn preview(&mut self, cut: usize, sides: [PairCounts; 2]) {
        self.score(cut, sides);
    }

    #[inline(always)]
    fn visit(&mut self, cut: usize, sides: [PairCounts; 2]) {
        let scored = self.score(cut, sides);
        keep_better(&mut self.best, scored);
    }
}

impl NodeRows {
    /// The rows of a child. Its covariates are left out unless so many rows `may_split`.
    pub(super) fn restrict(
        &self,
        subset: &Subset,
        may_split: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let rows = subset.select(&self.rows);
        let z = if may_split(rows.len()) { &self.z[..] } else { &[] };
        let restrict = |all: &[Ranks]| map_in_order(all.len(), |at| Ok(all[at].restrict(subset)));
        Ok(Self { rows, x: restrict(&self.x)?, z: restrict(z)? })
    }

    pub(super) fn taus(&self) -> Result<Vec<Option<f64>>> {
        let pairs: Vec<_> = kendall::pairs(self.x.len()).collect();
        map_in_order(pairs.len(), |pair| {
            let tau =
                PairOrder::new(&self.x[pairs[pair].0], &self.x[pairs[pair].1]).counts()?.tau_b();
            Ok((!tau.is_nan()).then_some(tau))
        })
    }

    fn pair(&self, columns: (usize, usize)) -> Pair {
        let order = PairOrder::new(&self.x[columns.0], &self.x[columns.1]);
        Pair { columns, counter: CutCounter::new(order) }
    }
}

pub(super) struct Search<'a> {
    pub covariates: &'a [Covariate<'a>],
    pub options: &'a TreeOptions,
    pub min_rows: usize,
}

impl Search<'_> {
    /// The best split over all covariates and pairs of variables. Its children are not yet set.
    pub(super) fn best(&self, node: &NodeRows) -> Result<Option<Split>> {
        let pairs: Vec<_> = kendall::pairs(node.x.len()).collect();
        let record = Record::default();
        let by_pair = map_in_order(pairs.len(), |index| {
            let pair = node.pair(pairs[index]);
            map_in_order(node.z.len(), |covariate| self.cut(node, &pair, covariate, &record))
        })?;
        let mut best: Option<(Cut, usize, usize, &Rule)> = None;
        for covariate in 0..node.z.len() {
            for (pair, cuts) in by_pair.iter().enumerate() {
                let Some((cut, rule)) = &cuts[covariate] else { continue };
                let wins = best.is_none_or(|(old, old_covariate, ..)| {
                    let is_lower = old_covariate == covariate && cut.index < old.index;
                    beats(cut.score, old.score) || (is_lower && !beats(old.score, cut.score))
                });
                if wins {
                    best = Some((*cut, covariate, pair, rule));
                }
            }
        }
        Ok(best.map(|(Cut { score, difference, .. }, covariate, pair, rule)| Split {
            covariate,
            rule: rule.clone(),
            pair,
            difference,
            score,
            left: 0,
            right: 0,
        }))
    }

    fn cut(
        &self,
        node: &NodeRows,
        pair: &Pair,
        covariate: usize,
        record: &Record,
    ) -> Result<Option<(Cut, Rule)>> {
        let (column, ranks) = (&self.covariates[covariate], &node.z[covariate]);
        let row_of = |level| node.rows[ranks.order()[ranks.span(level).start] as usize] as usize;
        if ranks.n_levels() < 2 {
            return Ok(None);
        }
        if column.kind() != CovariateKind::Categorical {
            return Ok(self
                .scan(pair, ranks, record)?
                .map(|cut| (cut, Rule::up_to(column, row_of(cut.index)))));
        }
        let rule = |is_left: &dyn Fn(usize) -> bool| {
            let side = |left: bool| {
                let levels = (0..ranks.n_levels()).filter(|&level| is_left(level) == left);
                levels.map(|level| column.coded().0[row_of(level)]).collect()
            };
            Rule::Levels { left: side(true), right: side(false) }
        };
        if ranks.n_levels() <= MOST_SUBSET_LEVELS {
            let best = self.try_subsets(pair, ranks);
            return Ok(best.map(|cut| (cut, rule(&|level| cut.index >> level & 1 == 1))));
        }
        let positions = order_by_tau(node, pair, ranks)?;
        let keys: Vec<i64> =
            ranks.levels().iter().map(|&level| positions[level as usize]).collect();
        let best = self.scan(pair, &Ranks::of_integers(&keys)?, record)?;
        Ok(best.map(|cut| (cut, rule(&|level| positions[level] <= cut.index as i64))))
    }

    /// The cut with these rows and counts on its two sides, if it is allowed and has both taus.
    #[inline(always)]
    fn score(&self, index: usize, sides: [(usize, PairCounts); 2]) -> Option<Cut> {
        let [(left_rows, left), (right_rows, right)] = sides;
        if left_rows.min(right_rows) < self.min_rows {
            return None;
        }
        let difference = (left.tau_b() - right.tau_b()).abs();
        let score = self.options.score(difference, left_rows, right_rows);
        (!score.is_nan()).then_some(Cut { score, difference, index })
    }

    /// The best cut between two levels, unless none can reach `record`.
    fn scan(&self, pair: &Pair, ranks: &Ranks, record: &Record) -> Result<Option<Cut>> {
        let mut thresholds = Thresholds { search: self, rows: ranks.len(), record, best: None };
        pair.counter.scan(ranks, &mut thresholds)?;
        let level = |rows: usize| ranks.levels()[ranks.order()[rows - 1] as usize] as usize;
        Ok(thresholds.best.map(|cut| Cut { index: level(cut.index), ..cut }))
    }

    /// Tries every set of levels that holds the first. A cut's index has one bit per level.
    fn try_subsets(&self, pair: &Pair, ranks: &Ranks) -> Option<Cut> {
        let (count, levels) = (ranks.n_levels(), ranks.levels());
        let mut between = vec![vec![PairCounts::default(); count]; count];
        for (level, sums) in (0..).zip(&mut between) {
            let inside: Vec<f64> = levels.iter().map(|&own| f64::from(own == level)).collect();
            pair.counter.order.for_each_row(
                Some(&inside),
                &mut Scratch::default(),
                |row, counts, _| {
                    sums[levels[row] as usize] = sums[levels[row] as usize] + counts;
                },
            );
        }
        let side = |set: usize| {
            let members = || (0..count).filter(move |level| set >> level & 1 == 1);
            let cells = members().flat_map(|a| members().map(move |b| (a, b)));
            let twice = cells.fold(PairCounts::default(), |sum, (a, b)| sum + between[a][b]);
            (members().map(|level| ranks.span(level).len()).sum(), twice.scaled(0.5))
        };
        let mut best = None;
        for set in (1..(1 << count) - 1).step_by(2) {
            keep_better(&mut best, self.score(set, [side(set), side(!set)]));
        }
        best
    }
}

impl Rule {
    /// The rule that sends left whatever is at most this row's value.
    pub(crate) fn up_to(column: &Covariate, row: usize) -> Self {
        column.whole(row).map_or_else(|| Self::AtMost(column.real(row) + 0.0), Self::AtMostWhole)
    }
}

/// Each level's position when sorted by its own tau. A level without one takes the node's.
fn order_by_tau(node: &NodeRows, pair: &Pair, ranks: &Ranks) -> Result<Vec<i64>> {
    let taus = map_in_order(ranks.n_levels(), |level| {
        let rank = |column: usize| {
            let rows = ranks.order()[ranks.span(level)].iter();
            let keys = rows.map(|&row| i64::from(node.x[column].levels()[row as usize]));
            Ranks::of_integers(&keys.collect::<Vec<_>>())
        };
        let tau = PairOrder::new(&rank(pair.columns.0)?, &rank(pair.columns.1)?).counts()?.tau_b();
        Ok(if tau.is_nan() { pair.counter.total.tau_b() } else { tau })
    })?;
    let mut order: Vec<usize> = (0..taus.len()).collect();
    order.sort_by(|&a, &b| taus[a].total_cmp(&taus[b]));
    let mut positions = vec![0; taus.len()];
    order.into_iter().zip(0..).for_each(|(level, position)| positions[level] = position);
    Ok(positions)
}
