//! The scan along several covariates, and the tree of its significant cuts.

use ndarray::ArrayView2;

use super::levels::{rule_of_levels, sort_levels};
use super::locate::Locator;
use super::node::{NodeTest, maximum};
use super::options::ScanOptions;
use super::plan::{FEWEST_UNITS, Obstacle, Plan, Scan};
use super::sample::{RowOrder, Sample};
use super::variance::Clusters;
use crate::error::require;
use crate::hypothesis::Outcome;
use crate::infer::p_value;
use crate::kendall::{self, TauOptions};
use crate::margins::changing_ties;
use crate::measure::LocalScores;
use crate::ranks::map_in_order;
use crate::rows::{Dependence, RowModel};
use crate::search::LocalEstimate;
use crate::search::cut::first_largest;
use crate::tree::{Covariate, Node, Rule, Split, TauTree};
use crate::{Error, Result};

/// Options of [`scan_test`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ScanTestOptions<'a> {
    /// What the scan looks for.
    pub scan: ScanOptions,
    /// The most leaves of the tree; 8 by default. The strongest splits are made first.
    pub max_leaves: Option<usize>,
    /// How rows depend on each other. The automatic block length is the square root of the rows.
    pub dependence: Dependence<'a>,
}

impl Default for ScanTestOptions<'_> {
    fn default() -> Self {
        Self {
            scan: ScanOptions::default(),
            max_leaves: Some(8),
            dependence: Dependence::default(),
        }
    }
}

/// The result of [`scan_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScanTest {
    /// The test of all covariates together, whose statistic is the largest of theirs.
    pub outcome: Outcome,
    /// The scan along each covariate.
    pub covariates: Vec<CovariateScan>,
    /// The significant splits. Its nodes hold the ordinary tau-b of their rows.
    pub tree: TauTree,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
}

/// The scan along one covariate, on all rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateScan {
    /// The evidence for a change: `-log10` of an approximate p-value.
    pub statistic: f64,
    /// The p-value of this covariate on its own.
    pub p_value: f64,
    /// The p-value that allows for all covariates (Westfall and Young, 1993).
    pub adjusted_p_value: f64,
    /// The best cut, if one leaves enough rows on both sides.
    pub cut: Option<CovariateCut>,
    /// For each cut that was tried, the share of the rows below it and the evidence. A category
    /// has none.
    pub profile: Vec<(f64, f64)>,
    /// Why the covariate could not be scanned, in which case its p-values are 1.
    pub skipped: Option<String>,
}

/// The best cut of a covariate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateCut {
    /// Which rows are on the left.
    pub rule: Rule,
    /// Unless the covariate is categorical, the rows of the input that hold the lower bound of the
    /// 95% interval, the threshold and the upper bound.
    pub rows: Option<[usize; 3]>,
    /// The estimates on the left.
    pub left: LocalEstimate,
    /// The estimates on the right.
    pub right: LocalEstimate,
    /// For each pair of variables, the standard error of the difference between the two sides.
    pub difference_errors: Vec<f64>,
    /// The pair of variables with the largest standardised change.
    pub pair: usize,
}

/// Tests that the dependence of `x` is the same at all values of the covariates `z`.
///
/// Each row is scored by its concordance with the rows that are nearest in one covariate, so that
/// margins that move with `z` do not matter. With `S` the sum of the first `k` of `n` centred
/// scores and `v` their variance, a cut has the statistic `S² n / (k (n - k) v)`. Resampling
/// calibrates the largest over cuts and covariates. A change that shows only in an interaction of
/// covariates escapes the scan.
///
/// # Errors
/// If `x` has under 30 rows or a constant column, the lengths differ, a value is NaN, no covariate
/// can be cut, or an option is outside its range.
///
/// ```
/// use copulens::hypothesis::scan_test;
/// use copulens::tree::{Covariate, Values};
///
/// let dose: Vec<f64> = (0..200).map(f64::from).collect();
/// let x = ndarray::Array2::from_shape_fn((200, 2), |(row, column)| {
///     let noise = (row * 37 % 101) as f64;
///     if column == 1 && row >= 120 { -noise } else { noise }
/// });
/// let z = [Covariate::new("dose", Values::Real(&dose))];
/// let test = scan_test(x.view(), &z, &Default::default())?;
/// assert_eq!(test.outcome.p_value, 0.001);
/// assert_eq!(test.tree.rules(), ["dose <= 119", "dose > 119"]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn scan_test(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &ScanTestOptions,
) -> Result<ScanTest> {
    require!(!z.is_empty(), "z", "needs at least 1 column");
    require!(options.max_leaves != Some(0), "max_leaves", "must be at least 1");
    let min_rows = options.scan.check(x, z.len())?;
    z.iter().try_for_each(|covariate| covariate.check(x.nrows()))?;
    let is_serial = matches!(options.dependence, Dependence::Serial(length) if length != Some(1));
    let order = if is_serial { RowOrder::Given } else { RowOrder::Canonical };
    let estimator = options.scan.estimator()?;
    let sample = Sample::new(x, z, options.dependence, order, &*estimator)?;
    if let RowModel::Units { count, .. } = sample.row_model {
        let is_enough = count >= FEWEST_UNITS;
        require!(is_enough, "units", "has {count} distinct values, but needs {FEWEST_UNITS}");
    }
    let plan = Plan {
        options: &options.scan,
        estimator: &*estimator,
        min_rows,
        rows: x.nrows(),
        is_nested: false,
    };
    let grower = Grower { x, z, plan: &plan };
    let (outcome, covariates) = grower.test_all_rows(&sample)?;

    let significant = |&index: &usize| covariates[index].adjusted_p_value <= options.scan.level;
    let has_cut = |&index: &usize| covariates[index].cut.is_some();
    let best = first_largest((0..z.len()).filter(significant).filter(has_cut), |i| {
        covariates[i].statistic
    });
    let first = best.and_then(|best| {
        Some(split(best, covariates[best].cut.clone()?, covariates[best].statistic))
    });
    let block_length = sample.block_length();
    let tree = grower.grow(sample, first, options.max_leaves.unwrap_or(usize::MAX))?;
    Ok(ScanTest { outcome, covariates, tree, block_length })
}

/// A split whose children are not yet known.
fn split(covariate: usize, cut: CovariateCut, score: f64) -> Split {
    Split { covariate, rule: cut.rule, pair: cut.pair, difference: 0.0, score, left: 0, right: 0 }
}

struct Grower<'a> {
    x: ArrayView2<'a, f64>,
    z: &'a [Covariate<'a>],
    plan: &'a Plan<'a>,
}

impl Grower<'_> {
    fn test_all_rows(&self, sample: &Sample) -> Result<(Outcome, Vec<CovariateScan>)> {
        let test = NodeTest::new(self.plan, sample)?;
        let skipped = |index: usize| {
            test.scans[index].as_ref().err().map(|&obstacle| self.explain(sample, index, obstacle))
        };
        if let Some(reasons) = (0..self.z.len()).map(skipped).collect::<Option<Vec<_>>>() {
            return Err(Error::invalid("z", format!("cannot be scanned: {}", reasons.join("; "))));
        }
        let null = test.null_statistics(self.plan.options.resampling)?;
        let (mut outcome, statistics) = (test.outcome(&null), test.statistics());
        let overall = outcome.null_distribution.as_deref().unwrap_or_default();
        let described = map_in_order(self.z.len(), |index| {
            let (statistic, mut warning) = (statistics[index], None);
            let own: Vec<f64> = null.iter().map(|replicate| replicate[index]).collect();
            let mut found = CovariateScan {
                statistic,
                p_value: p_value(statistic, &own),
                adjusted_p_value: p_value(statistic, overall),
                cut: None,
                profile: Vec::new(),
                skipped: skipped(index),
            };
            if let Ok(scan) = &test.scans[index] {
                let (scores, axis) = (self.plan.scores(sample, &scan.axis)?, &scan.axis);
                let (counts, along) = (&scores.counts, format!("z column {}", self.z[index].name));
                warning = changing_ties(counts, &axis.edges, axis.is_categorical, &along);
                found.cut = self.locate(&test, sample, index, scan, scores);
                found.profile = (test.candidates(scan).iter())
                    .filter(|_| !axis.is_categorical)
                    .map(|one| (one.cut as f64 / axis.len() as f64, test.weigh(one.evidence).1))
                    .collect();
            }
            Ok((found, warning))
        })?;
        let (covariates, warnings): (Vec<_>, Vec<_>) = described.into_iter().unzip();
        outcome.cautions.extend(warnings.into_iter().flatten());
        Ok((outcome, covariates))
    }

    fn explain(&self, sample: &Sample, covariate: usize, obstacle: Obstacle) -> String {
        let (ranks, fewest) = (&sample.z[covariate], self.plan.options.fewest_tie_rows());
        let usable = ranks.spans().filter(|span| span.len() >= fewest).count();
        let reason = if ranks.n_levels() == 1 {
            "is constant".into()
        } else if obstacle == Obstacle::NoPairs {
            "has no nearby rows that differ in x and belong to different units".into()
        } else if sample.is_categorical[covariate] && usable < 2 {
            format!(
                "has {} levels, and fewer than two of them have {fewest} rows; merge its levels, \
                 or pass it as numbers if they have an order",
                ranks.n_levels()
            )
        } else {
            format!(
                "has no cut that leaves {} rows on each side; lower min_size",
                self.plan.min_rows
            )
        };
        format!("column {} {reason}", self.z[covariate].name)
    }

    fn locate(
        &self,
        test: &NodeTest,
        sample: &Sample,
        covariate: usize,
        scan: &Scan,
        mut scores: LocalScores,
    ) -> Option<CovariateCut> {
        let (summary, places) = test.strongest(&test.candidates(scan));
        let sorted =
            scan.axis.is_categorical.then(|| sort_levels(&scan.axis, &mut scores, summary));
        let (order, ends) = sorted
            .as_ref()
            .map_or((&scan.axis.order, &scan.axis.ends), |(order, ends)| (order, ends));
        let clusters = Clusters::new(&sample.row_model, order, sample.len());
        let locator = Locator { scores: &scores, ends, clusters, estimator: self.plan.estimator };
        let min_rows = self.plan.fewest_side_rows(&scan.axis);
        let cut =
            locator.best_cut(summary, &places, min_rows..=places.end.checked_sub(min_rows)?)?;

        let (column, row) =
            (&self.z[covariate], |place: usize| sample.rows[order[place] as usize] as usize);
        let (rule, rows) = if scan.axis.is_categorical {
            (
                rule_of_levels(column, &sample.rows, (0..cut).map(row), (cut..places.end).map(row)),
                None,
            )
        } else {
            let (low, high) = locator.interval(summary, &places, cut);
            (Rule::up_to(column, row(cut - 1)), Some([row(low - 1), row(cut - 1), row(high)]))
        };
        let (left, right) = (locator.estimate(0..cut), locator.estimate(cut..places.end));
        let (difference_errors, pair) = locator.compare(cut, &left, &right);
        Some(CovariateCut { rule, rows, left, right, difference_errors, pair })
    }

    /// The split of a part of the sample, if it is significant. `node` numbers its stream.
    fn find_split(&self, sample: &Sample, node: usize) -> Result<Option<Split>> {
        if !self.plan.can_split(sample) {
            return Ok(None);
        }
        let test = NodeTest::new(self.plan, sample)?;
        let statistics = test.statistics();
        let best = first_largest(0..self.z.len(), |index| statistics[index]).unwrap_or(0);
        let (Some(_), Ok(scan)) = (test.significant_p_value(node as u64)?, &test.scans[best])
        else {
            return Ok(None);
        };
        let cut = self.locate(&test, sample, best, scan, self.plan.scores(sample, &scan.axis)?);
        Ok(cut.map(|cut| split(best, cut, maximum(&statistics))))
    }

    fn node(&self, sample: &Sample) -> Result<Node> {
        let rows: Vec<usize> = sample.rows.iter().map(|&row| row as usize).collect();
        let taus =
            kendall::matrix(self.x.select(ndarray::Axis(0), &rows).view(), &TauOptions::default())?;
        let tau = |(a, b): (usize, usize)| Some(taus[[a, b]]).filter(|tau| !tau.is_nan());
        Ok(Node {
            n: rows.len(),
            taus: kendall::pairs(self.x.ncols()).map(tau).collect(),
            split: None,
        })
    }

    fn grow(&self, root: Sample, first: Option<Split>, max_leaves: usize) -> Result<TauTree> {
        let mut nodes = vec![self.node(&root)?];
        let mut waiting: Vec<_> = first.map(|split| (0, split, root)).into_iter().collect();
        for leaves in 2..=max_leaves {
            let Some(next) = first_largest(0..waiting.len(), |index| waiting[index].1.score) else {
                break;
            };
            let (parent, mut split, sample) = waiting.remove(next);
            (split.left, split.right) = (nodes.len(), nodes.len() + 1);
            for is_left in [true, false] {
                let column = &self.z[split.covariate];
                let side = |row: usize| split.rule.holds(column, sample.rows[row] as usize);
                let child = sample.restrict(|row| side(row) == Some(is_left));
                let next =
                    if leaves < max_leaves { self.find_split(&child, nodes.len())? } else { None };
                nodes.push(self.node(&child)?);
                waiting.extend(next.map(|next| (nodes.len() - 1, next, child)));
            }
            let taus = nodes[split.left].taus[split.pair].zip(nodes[split.right].taus[split.pair]);
            split.difference = taus.map_or(0.0, |(left, right)| (left - right).abs());
            nodes[parent].split = Some(split);
        }
        Ok(TauTree::assemble(self.x.ncols(), self.z, nodes))
    }
}
