//! The scan along several covariates, and the tree of its significant cuts.

use ndarray::ArrayView2;

use super::cuts::{CovariateCut, locate};
use super::node::{NodeTest, maximum};
use super::node_rows::NodeRows;
use super::options::ScanTestOptions;
use super::plan::{FEWEST_UNITS, Obstacle, Plan};
use crate::covariate::Covariate;
use crate::error::require;
use crate::hypothesis::Outcome;
use crate::infer::p_value;
use crate::kendall::nearby::NearbyCounts;
use crate::kendall::{self, TauOptions};
use crate::margins::changing_ties;
use crate::measure::Varying;
use crate::ranks::{Subset, map_in_order, select_rows};
use crate::rows::RowModel;
use crate::search::cut::first_largest;
use crate::tree::grower::{Birth, Splitter, grow};
use crate::tree::{Node, Split, TauTree};
use crate::{Caution, Error, Result};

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
    /// The evidence for a change: `log10(1 + B)`, where B is a mean of likelihood ratios.
    pub statistic: f64,
    /// The p-value of this covariate on its own.
    pub p_value: f64,
    /// The p-value that allows for all covariates (Westfall and Young, 1993).
    pub adjusted_p_value: f64,
    /// The best cut, if one leaves enough rows on both sides.
    pub cut: Option<CovariateCut>,
    /// For each cut that was tried, the share of the rows below it and the evidence, which peaks
    /// at `statistic`. A category has none.
    pub profile: Vec<(f64, f64)>,
    /// The row of the input that holds the last value before each of those cuts.
    pub profile_rows: Vec<usize>,
    /// Why the covariate could not be scanned, in which case its p-values are 1.
    pub skipped: Option<String>,
}

/// Tests that the dependence of `x` is the same at all values of the covariates `z`.
///
/// Each row is scored by its concordance with the rows that are nearest in one covariate, so that
/// margins that move with `z` do not matter. With `S` the sum of the first `k` of `n` centred
/// scores and `v` their variance, a cut has the statistic `S² n / (k (n - k) v)`, and so has a
/// range of `k` rows. A covariate's evidence is a mean of their likelihood ratios, and resampling
/// calibrates the largest over the covariates. The ranges of one with a cycle may wrap round its
/// end. A change that shows only in an interaction of covariates escapes the scan.
///
/// # Errors
/// If `x` has under 30 rows or under two columns that vary, the lengths differ, a value is NaN, no covariate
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
    z.iter().try_for_each(check_one_cycle)?;
    options.given.iter().try_for_each(|covariate| covariate.check_as("given", x.nrows()))?;
    let estimator = options.scan.estimator()?;
    let (varying, columns) = Varying::of(x, options.pairwise, &*estimator)?;
    let sample = NodeRows::new((&varying, columns), z, options, &*estimator)?;
    if let RowModel::Units { count, .. } = sample.row_model {
        let is_enough = count >= FEWEST_UNITS;
        require!(is_enough, "units", "has {count} distinct values, but needs {FEWEST_UNITS}");
    }
    let plan = Plan {
        options: &options.scan,
        estimator: &*estimator,
        z,
        min_rows,
        rows: x.nrows(),
        varying: &varying,
    };
    let mut grower = Grower { x, plan: &plan, first: None };
    let (outcome, covariates) = grower.test_all_rows(&sample)?;

    let significant = |&index: &usize| covariates[index].adjusted_p_value <= options.scan.level;
    let has_cut = |&index: &usize| covariates[index].cut.is_some();
    let best = first_largest((0..z.len()).filter(significant).filter(has_cut), |i| {
        covariates[i].statistic
    });
    grower.first = best.and_then(|best| {
        Some(split(best, covariates[best].cut.clone()?, covariates[best].statistic))
    });
    let block_length = sample.block_length();
    let tree = grow(&grower, sample, (x.ncols(), z), options.max_leaves.unwrap_or(usize::MAX))?;
    Ok(ScanTest { outcome, covariates, tree, block_length })
}

/// A split whose children are not yet known.
fn split(covariate: usize, cut: CovariateCut, score: f64) -> Split {
    Split {
        covariate,
        rule: cut.rule,
        pair: cut.pair,
        difference: f64::NAN,
        score,
        left: 0,
        right: 0,
    }
}

struct Grower<'a> {
    x: ArrayView2<'a, f64>,
    plan: &'a Plan<'a>,
    /// The split of the root.
    first: Option<Split>,
}

impl Grower<'_> {
    fn test_all_rows(&self, sample: &NodeRows) -> Result<(Outcome, Vec<CovariateScan>)> {
        let test = NodeTest::new(self.plan, sample)?;
        let skipped = |index: usize| {
            test.scans[index].as_ref().err().map(|&obstacle| self.explain(sample, index, obstacle))
        };
        if let Some(reasons) = (0..self.plan.z.len()).map(skipped).collect::<Option<Vec<_>>>() {
            return Err(Error::invalid("z", format!("cannot be scanned: {}", reasons.join("; "))));
        }
        let null = test.null_statistics(self.plan.options.resampling)?;
        let (mut outcome, statistics) = (test.outcome(&null), test.statistics());
        let overall = outcome.null_distribution.as_deref().unwrap_or_default();
        let described = map_in_order(self.plan.z.len(), |index| {
            let (statistic, mut warning) = (statistics[index], None);
            let own: Vec<f64> = null.iter().map(|replicate| replicate[index]).collect();
            let mut found = CovariateScan {
                statistic,
                p_value: p_value(statistic, &own),
                adjusted_p_value: p_value(statistic, overall),
                cut: None,
                profile: Vec::new(),
                profile_rows: Vec::new(),
                skipped: skipped(index),
            };
            if let Ok(scan) = &test.scans[index] {
                let (scores, axis) = (self.plan.scores(sample, &scan.axis)?, &scan.axis);
                let along = format!("z column {}", self.plan.z[index].name);
                // The residuals of a trend have lost their ties.
                let mut as_given = NearbyCounts::default();
                if axis.steadied.columns.is_some() {
                    axis.neighbourhoods.count(
                        sample.arranged(&axis.order),
                        false,
                        &mut as_given,
                    )?;
                }
                let counts =
                    if axis.steadied.columns.is_some() { &as_given } else { &scores.counts };
                let of_ties = changing_ties(counts, &axis.edges, axis.is_categorical, &along);
                warning = of_ties.or_else(|| axis.steadied.caution(&along));
                found.cut = locate(self.plan, sample, &self.plan.z[index], scan, scores);
                for (cut, evidence) in scan.contrasts.profile(&scan.sums, axis) {
                    found.profile.push((cut as f64 / axis.len() as f64, evidence));
                    found.profile_rows.push(sample.rows[axis.order[cut - 1] as usize] as usize);
                }
            }
            Ok((found, warning))
        })?;
        let (covariates, warnings): (Vec<_>, Vec<_>) = described.into_iter().unzip();
        let of_margins = warnings.into_iter().flatten().map(|own| self.plan.varying.renumber(own));
        outcome.cautions.extend(self.plan.varying.caution().into_iter().chain(of_margins));
        let skipped = Vec::from_iter(covariates.iter().filter_map(|scan| scan.skipped.as_deref()));
        let reason = format!("part of z was not scanned: {}", skipped.join("; "));
        outcome.cautions.extend((!skipped.is_empty()).then(|| Caution::estimate(reason)));
        Ok((outcome, covariates))
    }

    fn explain(&self, sample: &NodeRows, covariate: usize, obstacle: Obstacle) -> String {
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
        format!("column {} {reason}", self.plan.z[covariate].name)
    }

    /// The split of a part of the sample, if it is significant. `node` numbers its stream.
    fn find_split(&self, sample: &NodeRows, node: usize) -> Result<Option<Split>> {
        if !self.plan.can_split(sample) {
            return Ok(None);
        }
        let test = NodeTest::new(self.plan, sample)?;
        let statistics = test.statistics();
        let best = first_largest(0..self.plan.z.len(), |index| statistics[index]).unwrap_or(0);
        let (Some(_), Ok(scan)) = (test.significant_p_value(node as u64)?, &test.scans[best])
        else {
            return Ok(None);
        };
        let cut = locate(
            self.plan,
            sample,
            &self.plan.z[best],
            scan,
            self.plan.scores(sample, &scan.axis)?,
        );
        Ok(cut.map(|cut| split(best, cut, maximum(&statistics))))
    }
}

impl Splitter for Grower<'_> {
    type Rows = NodeRows;

    fn input_rows<'a>(&self, sample: &'a NodeRows) -> &'a [u32] {
        &sample.rows
    }

    fn restrict(&self, sample: &NodeRows, subset: &Subset, _: Birth) -> Result<NodeRows> {
        sample.restrict(subset)
    }

    fn visit(&self, sample: &NodeRows, birth: Birth) -> Result<(Node, Option<Split>)> {
        let split = match birth {
            Birth { has_room: false, .. } => None,
            Birth { number: 0, .. } => self.first.clone(),
            Birth { number, .. } => self.find_split(sample, number)?,
        };
        let rows = &sample.rows;
        let taus = kendall::matrix(select_rows(self.x, rows)?.view(), &TauOptions::default())?;
        let tau = |(a, b): (usize, usize)| Some(taus[[a, b]]).filter(|tau| !tau.is_nan());
        let taus = kendall::pairs(self.x.ncols()).map(tau).collect();
        Ok((Node { n: rows.len(), taus, split: None }, split))
    }
}

/// The rules of a tree compare values as they are, so those of a cyclic covariate must not repeat.
fn check_one_cycle(covariate: &Covariate) -> Result<()> {
    let Some(cycle) = covariate.cycle else { return Ok(()) };
    let plain = covariate.clone().with_cycle(None);
    let amounts = || (0..plain.len()).map(|row| plain.amount(row));
    let span = amounts().fold(f64::MIN, f64::max) - amounts().fold(f64::MAX, f64::min);
    require!(
        span <= cycle,
        "cyclic",
        "is {cycle} for the {}, whose values span more than one cycle; pass the position within \
         the cycle, such as the month or the day of the year",
        covariate.title()
    );
    Ok(())
}
