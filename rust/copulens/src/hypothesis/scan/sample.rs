//! The rows of one node of a scan, ranked among themselves.

use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::Result;
use crate::kendall::nearby::Arranged;
use crate::measure::Estimator;
use crate::ranks::{Ranks, Subset, contiguous, gather, map_in_order, row_keys};
use crate::rows::{Dependence, RowModel};
use crate::tree::{Covariate, CovariateKind};

pub(super) struct Sample {
    /// The position in the input of each row.
    pub rows: Vec<u32>,
    pub x: Vec<Ranks>,
    /// The values of `x`, if the measure needs more than their order.
    values: Vec<Vec<f64>>,
    pub z: Vec<Ranks>,
    pub is_categorical: Vec<bool>,
    pub row_model: RowModel,
    /// Whether the block length follows the number of rows.
    has_automatic_blocks: bool,
}

/// How the rows of the input are put in order.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowOrder {
    /// As they come, which is in time.
    Given,
    /// By their values alone, so that no result depends on how they come.
    Canonical,
    /// By the first covariate, and canonically within its ties.
    Sorted,
}

/// Scores are dependent over about one window, which has this length too. It does not follow from
/// the scores, because a real change would lengthen it and hide itself.
fn automatic_block_length(rows: usize) -> usize {
    ((rows as f64).sqrt().round() as usize).min(rows / 4).max(1)
}

impl Sample {
    pub(super) fn new(
        x: ArrayView2<f64>,
        z: &[Covariate],
        dependence: Dependence,
        order: RowOrder,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let mut rows: Vec<u32> = (0..x.nrows() as u32).collect();
        let mut columns = Ranks::for_test(x)?;
        columns.extend(map_in_order(z.len(), |covariate| z[covariate].rank(&rows))?);
        let mut row_model =
            dependence.model(rows.len(), || Ok(automatic_block_length(rows.len())))?;
        if order != RowOrder::Given {
            let (variables, covariates) = columns.split_at(x.ncols());
            let mut sorted =
                Ranks::of_integers(&canonical_keys(variables, covariates, &row_model))?;
            if order == RowOrder::Sorted {
                sorted = covariates[0].crossed(&sorted)?;
            }
            rows = sorted.order().to_vec();
            columns = map_in_order(columns.len(), |column| {
                let levels = columns[column].levels();
                let moved: Vec<i64> = rows.iter().map(|&row| levels[row as usize].into()).collect();
                Ranks::of_integers(&moved)
            })?;
            if let RowModel::Units { labels, .. } = &mut row_model {
                *labels = gather(labels, &rows);
            }
        }
        let needed = x.columns().into_iter().filter(|_| !estimator.is_ordinal());
        Ok(Self {
            values: needed.map(|column| gather(&contiguous(column), &rows)).collect(),
            rows,
            z: columns.split_off(x.ncols()),
            x: columns,
            is_categorical: z.iter().map(|z| z.kind() == CovariateKind::Categorical).collect(),
            row_model: numbered_by_appearance(row_model),
            has_automatic_blocks: matches!(dependence, Dependence::Serial(None)),
        })
    }

    /// The sample of the rows for whose position in this one `keep` holds.
    pub(super) fn restrict(&self, keep: impl Fn(usize) -> bool) -> Self {
        let subset = Subset::new((0..self.len()).map(keep));
        let restrict = |all: &[Ranks]| all.par_iter().map(|one| one.restrict(&subset)).collect();
        let rows = subset.select(&self.rows);
        let row_model = match &self.row_model {
            RowModel::Units { labels, count } => numbered_by_appearance(RowModel::Units {
                labels: subset.select(labels),
                count: *count,
            }),
            RowModel::Blocks(_) if self.has_automatic_blocks => {
                RowModel::Blocks(automatic_block_length(rows.len()))
            }
            other => other.clone(),
        };
        Self {
            rows,
            x: restrict(&self.x),
            values: self.values.iter().map(|values| subset.select(values)).collect(),
            z: restrict(&self.z),
            is_categorical: self.is_categorical.clone(),
            row_model,
            has_automatic_blocks: self.has_automatic_blocks,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn n_pairs(&self) -> usize {
        self.x.len() * (self.x.len() - 1) / 2
    }

    pub(super) fn units(&self) -> Option<&[u32]> {
        if let RowModel::Units { labels, .. } = &self.row_model { Some(labels) } else { None }
    }

    pub(super) fn arranged<'a>(&'a self, order: &'a [u32]) -> Arranged<'a> {
        Arranged { units: self.units(), values: &self.values, ..Arranged::new(&self.x, order) }
    }

    pub(super) fn block_length(&self) -> Option<usize> {
        if let RowModel::Blocks(length) = self.row_model { Some(length) } else { None }
    }
}

/// A hash of each row and of its unit's rows. Its high bits ignore the order of the columns, and
/// its low bits tell apart the rows that hold the same ranks in another order.
fn canonical_keys(x: &[Ranks], z: &[Ranks], row_model: &RowModel) -> Vec<i64> {
    const LOW_BITS: u32 = 24;
    let mix =
        |key: u64, value: u64| (key.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut exact = vec![1; x[0].len()];
    for column in x.iter().chain(z) {
        exact
            .iter_mut()
            .zip(column.levels())
            .for_each(|(key, &level)| *key = mix(*key, level.into()));
    }
    if let RowModel::Units { labels, count } = row_model {
        let mut by_unit = vec![0_u64; *count];
        for (&unit, &key) in labels.iter().zip(&exact) {
            by_unit[unit as usize] = by_unit[unit as usize].wrapping_add(mix(key, 0));
        }
        exact
            .iter_mut()
            .zip(labels)
            .for_each(|(key, &unit)| *key = mix(*key, by_unit[unit as usize]));
    }
    let unordered =
        row_keys(x).into_iter().zip(row_keys(z)).map(|(x, z)| mix(x, z) >> LOW_BITS << LOW_BITS);
    unordered.zip(exact).map(|(high, exact)| (high | exact >> (64 - LOW_BITS)) as i64).collect()
}

/// Numbers the units as their rows come, so that their labels do not matter.
fn numbered_by_appearance(row_model: RowModel) -> RowModel {
    let RowModel::Units { mut labels, count } = row_model else { return row_model };
    let (mut numbers, mut seen) = (vec![None; count], 0);
    for label in &mut labels {
        *label = *numbers[*label as usize].get_or_insert_with(|| {
            seen += 1;
            seen - 1
        });
    }
    RowModel::Units { labels, count: seen as usize }
}
