//! Do covariates change Kendall's tau? Grow a tree on some rows, and test its leaves on the rest.

use ndarray::{ArrayView2, Axis};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::equal_tau::test_within_another;
use super::{Dependence, EqualTauOptions, Outcome, TauStatistic, block_length_within};
use crate::covariate::order_by_values;
use crate::error::require;
use crate::infer::mostly_tied_caution;
use crate::measure::Varying;
use crate::ranks::{Groups, Ranks, gather, map_in_order};
use crate::resample::{Method, Resampling, Stream};
use crate::rows::RowModel;
use crate::runtime::{Progress, ensure_memory};
use crate::tree::{Covariate, MinSize, TauTree, TreeOptions, grow_on_rows};
use crate::{Error, Result};

/// A split that leaves fewer test rows on a side is undone.
const FEWEST_TEST_ROWS: usize = 20;
/// Two leaves need two units each on both sides of the split.
const FEWEST_UNITS: usize = 8;

/// Options of [`tree_test`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct TreeTestOptions<'a> {
    /// The share of the rows on which the tree grows; 0.5 by default.
    pub train_fraction: f64,
    /// How many random splits of the rows are tested; 1 by default.
    pub n_splits: usize,
    /// By default: 4 leaves, of at least 10% of the training rows and 30 rows.
    pub tree: TreeOptions,
    /// The statistic of the equal-tau test between the leaves.
    pub statistic: TauStatistic,
    /// The method of that test.
    pub method: Option<Method>,
    /// How rows depend on each other. A unit or a segment of time stays on one side of the split.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row, for the test between the leaves. The tree grows without them.
    pub weights: Option<&'a [f64]>,
    /// Its seed also splits the rows.
    pub resampling: Resampling,
}

impl Default for TreeTestOptions<'_> {
    fn default() -> Self {
        let min_size = MinSize { fraction: 0.1, rows: 30 };
        Self {
            train_fraction: 0.5,
            n_splits: 1,
            tree: TreeOptions { min_size, max_leaves: Some(4), ..TreeOptions::default() },
            statistic: TauStatistic::default(),
            method: None,
            dependence: Dependence::default(),
            weights: None,
            resampling: Resampling::default(),
        }
    }
}

/// The result of [`tree_test`]. With several splits, all but the p-value is the median split's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TreeTest {
    /// Its `n` counts all rows, and its p-value is twice the median over several splits.
    pub outcome: Outcome,
    /// The tree, with the taus of its training rows.
    pub tree: TauTree,
    /// The test between the leaves on the held-out rows, unless the tree has no split.
    pub leaves: Option<super::EqualTau>,
    /// The held-out rows, in increasing order.
    pub test_rows: Vec<u32>,
    /// The p-value of each split.
    pub split_p_values: Vec<f64>,
    /// The columns of `x` whose pairs the tree and its leaves hold: all but the constant ones.
    pub columns: Vec<usize>,
}

/// Tests that no covariate in `z` changes the taus of `x` (Derumigny, Fermanian and Min, 2022).
///
/// The test also reacts to margins that move with `z`, so it is not a test of the simplifying
/// assumption. A tree without a split gives a p-value of 1, and a warning.
///
/// # Errors
/// As for [`grow_tree`](crate::tree::grow_tree) and [`equal_tau_test`](super::equal_tau_test).
pub fn tree_test(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &TreeTestOptions,
) -> Result<TreeTest> {
    let varying = Varying::among_many(x);
    let mut found = varying.ask(x, |x| test_splits(x, z, true, options))?;
    varying.report(&mut found.outcome.cautions);
    found.outcome.cautions.extend(mostly_tied_caution(x.into(), None)?);
    Ok(TreeTest { columns: varying.kept(), ..found })
}

/// [`tree_test`] within a test that has ordered the rows, checked that all columns vary, and says
/// itself what the taus measure.
pub(super) fn tree_test_within_another(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &TreeTestOptions,
) -> Result<TreeTest> {
    test_splits(x, z, false, options)
}

fn test_splits(
    x: ArrayView2<f64>,
    z: &[Covariate],
    sorts_rows: bool,
    options: &TreeTestOptions,
) -> Result<TreeTest> {
    let (fraction, n_splits) = (options.train_fraction, options.n_splits);
    let is_share = fraction > 0.0 && fraction < 1.0;
    require!(is_share, "train_fraction", "must be between 0 and 1, but is {fraction}");
    require!(n_splits >= 1, "n_splits", "must be at least 1");
    ensure_memory("the splits", (2.0 * x.nrows() as f64 + 1e3) * n_splits as f64)?;
    let method = options.statistic.method(options.method)?;
    let ranks = Ranks::for_test(x)?;
    options.weights.map(|weights| crate::kendall::normalized(weights, x.nrows())).transpose()?;
    let automatic = || block_length_within(&Groups::from_labels(&vec![0; x.nrows()], 1)?, &[ranks]);
    let row_model = options.dependence.model(x.nrows(), automatic)?;
    check_pieces(&row_model, x.nrows(), fraction, options.dependence)?;
    // Units are split by their labels, and rows in time order by their times.
    let is_exchangeable = matches!(row_model, RowModel::Independent)
        && !matches!(options.dependence, Dependence::Serial(_));
    let order = (sorts_rows && is_exchangeable)
        .then(|| order_by_values(x, z, None, options.weights))
        .transpose()?;
    let progress = (n_splits > 1).then(|| Progress::begin(n_splits));
    let mut splits = map_in_order(n_splits, |split| {
        let mut stream = options.resampling.side_stream(split as u64);
        let mut trains = choose_training(x.nrows(), &row_model, fraction, &mut stream);
        for (&row, flag) in order.iter().flatten().zip(trains.clone()) {
            trains[row as usize] = flag;
        }
        let test = test_split(x, z, &trains, method, stream.next_u64(), options)?;
        progress.as_ref().map_or(Ok(()), |progress| progress.advance(1)).map(|()| test)
    })?;
    let split_p_values = splits.iter().map(|split| split.outcome.p_value).collect();
    splits.sort_by(|a, b| a.outcome.p_value.total_cmp(&b.outcome.p_value));
    let twice_median =
        splits[(n_splits - 1) / 2].outcome.p_value + splits[n_splits / 2].outcome.p_value;
    let mut median = splits.swap_remove((n_splits - 1) / 2);
    if n_splits > 1 {
        median.outcome.p_value = twice_median.min(1.0);
    }
    Ok(TreeTest { split_p_values, ..median })
}

/// Refuses now, in the terms of all rows, what the test on the held-out rows could not do.
fn check_pieces(row_model: &RowModel, rows: usize, fraction: f64, given: Dependence) -> Result<()> {
    match (row_model, given) {
        (&RowModel::Units { count, .. }, _) => require!(
            count >= FEWEST_UNITS,
            "units",
            "has {count} distinct values, but growing and testing a tree needs {FEWEST_UNITS}"
        ),
        (&RowModel::Blocks(length), Dependence::Serial(Some(_))) => {
            let held_out = ((1.0 - fraction) * rows as f64) as usize;
            require!(
                length <= held_out / 4,
                "block_length",
                "must be at most a quarter of the {held_out} held-out rows, but is {length}"
            );
        }
        _ => {}
    }
    Ok(())
}

/// Whether each row is a training row.
fn choose_training(
    rows: usize,
    row_model: &RowModel,
    fraction: f64,
    stream: &mut Stream,
) -> Vec<bool> {
    match row_model {
        RowModel::Independent => {
            let training = ((fraction * rows as f64).round() as usize).clamp(1, (rows - 1).max(1));
            let mut trains: Vec<bool> = (0..rows).map(|row| row < training).collect();
            trains.shuffle(stream);
            trains
        }
        RowModel::Units { labels, count } => {
            let by_unit = choose_training(*count, &RowModel::Independent, fraction, stream);
            labels.iter().map(|&unit| by_unit[unit as usize]).collect()
        }
        // The two sides alternate, so that both see every period and few rows are near a border.
        RowModel::Blocks(length) => {
            let cycles = (rows / (10 * length)).clamp(1, 10) as f64;
            let (period, phase) = (rows as f64 / cycles, stream.random::<f64>());
            (0..rows).map(|row| (row as f64 / period + phase).fract() < fraction).collect()
        }
    }
}

fn test_split(
    x: ArrayView2<f64>,
    z: &[Covariate],
    trains: &[bool],
    method: Method,
    seed: u64,
    options: &TreeTestOptions,
) -> Result<TreeTest> {
    let (train_rows, test_rows): (Vec<u32>, Vec<u32>) =
        (0..x.nrows() as u32).partition(|&row| trains[row as usize]);
    let grown = grow_on_rows(x, z, &train_rows, &options.tree)?;
    let tree = grown.without_untestable_splits(z, &test_rows, |rows| {
        let has_weight = |&row: &u32| options.weights.is_none_or(|all| all[row as usize] > 0.0);
        let rows: Vec<u32> = rows.iter().copied().filter(has_weight).collect();
        Ok(rows.len() >= FEWEST_TEST_ROWS
            && !Ranks::of_rows(x, &rows)?.iter().any(Ranks::is_nearly_constant))
    })?;
    let mut outcome = Outcome { method, ..Outcome::asymptotic(0.0, 1.0, x.nrows()) };
    let mut leaves = None;
    if tree.n_leaves() > 1 {
        let groups = Groups::from_labels(&tree.apply_to_rows(z, &test_rows)?, tree.n_leaves())?;
        let held_out: Vec<usize> = test_rows.iter().map(|&row| row as usize).collect();
        let units: Vec<u32>;
        let dependence = match options.dependence {
            Dependence::Units(labels) => {
                units = held_out.iter().map(|&row| labels[row]).collect();
                Dependence::Units(&units)
            }
            other => other,
        };
        let weights = options.weights.map(|all| gather(all, &test_rows));
        let between_leaves = EqualTauOptions {
            statistic: options.statistic,
            method: options.method,
            dependence,
            weights: weights.as_deref(),
            resampling: Resampling { seed, ..options.resampling },
            ..Default::default()
        };
        let test =
            test_within_another(x.select(Axis(0), &held_out).view(), &groups, &between_leaves)?;
        outcome = Outcome { n: x.nrows(), ..test.outcome.clone() };
        leaves = Some(test);
    } else if train_rows.is_empty() || test_rows.is_empty() {
        return Err(Error::invalid("train_fraction", "leaves no rows or units on one side"));
    } else if grown.n_leaves() > 1 || options.tree.min_difference == 0.0 {
        outcome = outcome.with_warning(Some(format!(
            "the tree has no split, so nothing was tested. A split needs a covariate that varies, \
             min_size of the {} training rows on each side, and {FEWEST_TEST_ROWS} of the {} \
             held-out rows",
            train_rows.len(),
            test_rows.len()
        )));
    }
    Ok(TreeTest {
        outcome,
        tree,
        leaves,
        test_rows,
        split_p_values: Vec::new(),
        columns: Vec::new(),
    })
}
