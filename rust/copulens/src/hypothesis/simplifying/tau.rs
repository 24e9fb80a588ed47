//! Equal taus of conditional pseudo-observations, between groups that the covariates define.

use ndarray::{ArrayView2, Axis, CowArray};

use super::SimplifyingOptions;
use super::arranged::bins;
use crate::Result;
use crate::covariate::{Covariate, Label, RankedCovariates, Values};
use crate::error::require;
use crate::hypothesis::equal_tau::test_within_another;
use crate::hypothesis::tree::tree_test_within_another;
use crate::hypothesis::{EqualTau, EqualTauOptions, GroupTaus, Outcome, TreeTestOptions};
use crate::kendall::normalized;
use crate::ranks::{Groups, Ranks, gather};
use crate::resample::Method;
use crate::rows::{Dependence, RowModel};

/// Several discrete covariates form groups if each combination has this many rows; else a tree.
const FEWEST_COMBINATION_ROWS: usize = 20;
const FEWEST_BIN_ROWS: usize = 4;
/// Where the rows allow, leaves are this large, since smaller ones cost power.
const AMPLE_LEAF_ROWS: usize = 60;
/// The same in units. With a dozen units in a leaf, Hotelling's distribution rejects too often;
/// see the study `simplifying_dependent`.
const AMPLE_LEAF_UNITS: usize = 40;

/// The groups that the default statistic compares.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ComparedGroups {
    /// The group of each row; `None` at the edges, and for the rows on which a tree grew.
    pub labels: Vec<Option<u32>>,
    /// The taus of the conditional pseudo-observations in each group.
    pub taus: GroupTaus,
    /// The degrees of freedom of the statistic.
    pub df: usize,
    /// The whole test between the groups.
    pub test: EqualTau,
}

impl ComparedGroups {
    fn new(labels: Vec<Option<u32>>, test: EqualTau) -> Self {
        Self { labels, taus: test.groups.clone(), df: test.df, test }
    }
}

/// Whether the groups are the leaves of a tree, and not bins or discrete values.
pub(super) fn needs_tree(z: &RankedCovariates) -> bool {
    let is_ample = z.strata.spans().all(|span| span.len() >= FEWEST_COMBINATION_ROWS);
    let varying = z.columns.iter().filter(|column| column.n_levels() > 1).count();
    varying > 1 && !(z.continuous().is_empty() && is_ample)
}

/// `u` holds the pseudo-observations of `rows`. A tree without a split gives no groups.
pub(super) fn test(
    u: ArrayView2<f64>,
    rows: &[u32],
    z: &RankedCovariates,
    method: impl Into<Option<Method>>,
    options: &SimplifyingOptions,
) -> Result<(Outcome, Option<ComparedGroups>)> {
    let options = SimplifyingOptions { method: method.into(), ..*options };
    with_row_model(u, rows, z, &options, between_groups)
}

/// The test between groups that are known: `labels` holds those of `rows`, numbered from 0.
pub(super) fn between_labels(
    u: ArrayView2<f64>,
    rows: &[u32],
    labels: &[u32],
    z: &RankedCovariates,
    options: &SimplifyingOptions,
) -> Result<ComparedGroups> {
    let by_row = spread(labels, rows, z);
    with_row_model(u, rows, z, options, |u, rows, z, options| {
        let labels: Vec<u32> = rows.iter().filter_map(|&row| by_row[row as usize]).collect();
        compare(u, rows, &labels, z, options)
    })
}

/// Runs `test` with the units and weights of only these `rows`, and in time order if that matters.
fn with_row_model<T>(
    u: ArrayView2<f64>,
    rows: &[u32],
    z: &RankedCovariates,
    options: &SimplifyingOptions,
    test: impl Fn(ArrayView2<f64>, &[u32], &RankedCovariates, &SimplifyingOptions) -> Result<T>,
) -> Result<T> {
    let (mut u, mut rows, count) = (CowArray::from(u), rows.to_vec(), z.strata.len());
    // The rows come in the order of a covariate.
    if matches!(options.dependence, Dependence::Serial(_)) {
        let mut order = Vec::from_iter(0..rows.len());
        order.sort_unstable_by_key(|&index| rows[index]);
        u = u.select(Axis(0), &order).into();
        rows.sort_unstable();
    }
    let weights = options.smoothing.weights.map(|all| normalized(all, count)).transpose()?;
    let (weights, units) = (weights.map(|all| gather(&all, &rows)), &mut Vec::new());
    let mut options = *options;
    options.smoothing.weights = weights.as_deref();
    if let Dependence::Units(labels) = options.dependence {
        require!(labels.len() == count, "units", "has {} rows, but x has {count}", labels.len());
        *units = gather(labels, &rows);
        options.dependence = Dependence::Units(units);
    }
    test(u.view(), &rows, z, &options)
}

fn between_groups(
    u: ArrayView2<f64>,
    rows: &[u32],
    z: &RankedCovariates,
    options: &SimplifyingOptions,
) -> Result<(Outcome, Option<ComparedGroups>)> {
    let levels = |ranks: &Ranks| gather(ranks.levels(), rows);
    let reals = |ranks: &Ranks| levels(ranks).into_iter().map(f64::from).collect::<Vec<_>>();
    if needs_tree(z) {
        let values: Vec<_> = z.columns.iter().map(|ranks| (reals(ranks), levels(ranks))).collect();
        return between_leaves(u, rows, z, &values, options);
    }
    let labels = match z.continuous().first().map(|&column| &z.columns[column]) {
        None => levels(&z.strata),
        Some(column) => {
            let (n_bins, count) = (options.n_bins, rows.len());
            require!(
                n_bins <= count / FEWEST_BIN_ROWS,
                "n_bins",
                "is {n_bins}, but {count} usable rows cannot give each bin {FEWEST_BIN_ROWS}"
            );
            merge_small(&bins(&reals(column), &vec![1.0; count], n_bins)?, n_bins)
        }
    };
    let groups = compare(u, rows, &labels, z, options)?;
    Ok((groups.test.outcome.clone(), Some(groups)))
}

fn compare(
    u: ArrayView2<f64>,
    rows: &[u32],
    labels: &[u32],
    z: &RankedCovariates,
    options: &SimplifyingOptions,
) -> Result<ComparedGroups> {
    let count = labels.iter().max().map_or(0, |&last| last as usize + 1);
    require!(
        count >= 2,
        "z",
        "is constant, or is so away from its edges; cut it into categories, or use scan_test"
    );
    let between = EqualTauOptions {
        method: options.method,
        dependence: options.dependence,
        weights: options.smoothing.weights,
        resampling: options.resampling,
        ..Default::default()
    };
    let test = test_within_another(u, &Groups::from_labels(labels, count)?, &between)?;
    Ok(ComparedGroups::new(spread(labels, rows, z), test))
}

/// Ties can leave a bin with under a quarter of its share. It joins the next, or else the last.
fn merge_small(bins: &[u32], n_bins: usize) -> Vec<u32> {
    let (mut sizes, least) = (vec![0; n_bins], (bins.len() / (4 * n_bins)).max(FEWEST_BIN_ROWS));
    bins.iter().for_each(|&bin| sizes[bin as usize] += 1);
    let (mut group, mut held, mut left) = (0, 0, bins.len());
    let assign = |size: usize| {
        if held >= least && left >= least {
            (group, held) = (group + 1, 0);
        }
        (held, left) = (held + size, left - size);
        group
    };
    gather(&sizes.into_iter().map(assign).collect::<Vec<u32>>(), bins)
}

/// `values` holds the levels of each covariate in `rows`, as numbers and as codes.
fn between_leaves(
    u: ArrayView2<f64>,
    rows: &[u32],
    z: &RankedCovariates,
    values: &[(Vec<f64>, Vec<u32>)],
    options: &SimplifyingOptions,
) -> Result<(Outcome, Option<ComparedGroups>)> {
    let categorical = z.columns.iter().zip(&z.has_levels).filter(|(_, has_levels)| **has_levels);
    let most = categorical.map(|(own, _)| own.n_levels()).max().unwrap_or(0);
    let names: Vec<Label> = (0..most as i64).map(Label::Integer).collect();
    let covariate = |column: usize| {
        let ((reals, codes), count) = (&values[column], z.columns[column].n_levels());
        let values = if z.has_levels[column] {
            Values::Categorical(codes, &names[..count])
        } else {
            Values::Real(reals)
        };
        Covariate::new(Label::Integer(column as i64), values)
    };
    let covariates: Vec<_> = (0..values.len()).map(covariate).collect();
    let mut settings = TreeTestOptions {
        n_splits: options.n_splits,
        method: options.method,
        dependence: options.dependence,
        weights: options.smoothing.weights,
        resampling: options.resampling,
        ..Default::default()
    };
    settings.tree.max_leaves = Some(options.n_bins);
    settings.tree.min_size.rows =
        leaf_rows(rows.len(), options.dependence)?.max(settings.tree.min_size.rows);
    let test = tree_test_within_another(u, &covariates, &settings)?;
    let Some(leaves) = test.leaves else { return Ok((test.outcome, None)) };
    let labels = gather(&test.tree.apply(&covariates)?, &test.test_rows);
    let labels = spread(&labels, &gather(rows, &test.test_rows), z);
    Ok((test.outcome, Some(ComparedGroups::new(labels, leaves))))
}

/// The least size of a leaf, in the half of the `rows` on which the tree grows.
fn leaf_rows(rows: usize, dependence: Dependence) -> Result<usize> {
    let by_rows = (rows / 8).min(AMPLE_LEAF_ROWS);
    // Serial dependence plays no part here, so no block length is estimated.
    Ok(match dependence.model(rows, || Ok(1))? {
        // A fifth of all rows still leaves room for one split.
        RowModel::Units { count, .. } => {
            by_rows.max((AMPLE_LEAF_UNITS * rows / count).min(rows / 5))
        }
        _ => by_rows,
    })
}

fn spread(labels: &[u32], rows: &[u32], z: &RankedCovariates) -> Vec<Option<u32>> {
    let mut all = vec![None; z.strata.len()];
    rows.iter().zip(labels).for_each(|(&row, &label)| all[row as usize] = Some(label));
    all
}
