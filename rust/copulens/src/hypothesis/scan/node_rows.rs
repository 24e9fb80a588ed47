//! The rows of one node of a scan, ranked among themselves.

use super::options::ScanTestOptions;
use crate::covariate::{Covariate, CovariateKind};
use crate::kendall::nearby::Arranged;
use crate::margins::{Design, KnownEffects};
use crate::measure::{Estimator, LocalScores, PairScores, Varying};
use crate::numeric::mean_and_count;
use crate::ranks::{RankedColumn, Ranks, Subset, gather, hash_rows, map_in_order, row_keys};
use crate::rows::{Dependence, RowModel, automatic_block_length, permuted_length};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// The block length follows the mean score of at most this many variables.
const MOST_BLOCK_VARIABLES: usize = 10;

pub(super) struct NodeRows {
    /// The position in the input of each row.
    pub rows: Vec<u32>,
    pub x: Vec<RankedColumn>,
    pub z: Vec<Ranks>,
    pub is_categorical: Vec<bool>,
    pub is_cyclic: Vec<bool>,
    pub row_model: RowModel,
    /// The `given` covariates.
    design: Option<Design>,
    /// The columns before those were taken out. Empty if there are none.
    unadjusted: Vec<Vec<f64>>,
}

impl NodeRows {
    /// Rows in time order stay as they come. Others are put in an order that follows from their
    /// values, so that no result depends on how they come.
    pub(super) fn new(
        (varying, mut x): (&Varying, Vec<RankedColumn>),
        z: &[Covariate],
        options: &ScanTestOptions,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let mut rows: Vec<u32> = (0..x[0].ranks.len() as u32).collect();
        let all: Vec<&Covariate> = z.iter().chain(options.given).collect();
        let mut ranks = map_in_order(all.len(), |covariate| all[covariate].rank(&rows))?;
        let mut row_model = options.dependence.model(rows.len(), || block_length(&x, estimator))?;
        let is_serial =
            matches!(options.dependence, Dependence::Serial(length) if length != Some(1));
        if !is_serial {
            rows = Ranks::of_integers(&canonical_keys(&x, &ranks, &row_model)?)?.order().to_vec();
            ranks = map_in_order(z.len(), |covariate| z[covariate].rank(&rows))?;
            x = RankedColumn::keeping(map_in_order(x.len(), |at| {
                Ok(gather(&x[at].values, &rows))
            })?)?;
            if let RowModel::Units { labels, .. } = &mut row_model {
                *labels = gather(labels, &rows);
            }
        }
        ranks.truncate(z.len());
        let design = (!options.given.is_empty())
            .then(|| Design::of_covariates(options.given, &rows, Vec::new()))
            .transpose()?;
        let mut unadjusted = Vec::new();
        if let Some(design) = &design {
            unadjusted.extend(x.iter().map(|own| own.values.clone()));
            let adjusted = |column: usize| {
                let explained =
                    Error::ExplainedColumn { argument: "given", column: varying.in_input(column) };
                design.adjust_in_time(&x[column].values, estimator.is_ordinal())?.ok_or(explained)
            };
            x = RankedColumn::keeping(map_in_order(x.len(), adjusted)?)?;
        }
        Ok(Self {
            rows,
            z: ranks,
            x,
            is_categorical: z.iter().map(|z| z.kind() == CovariateKind::Categorical).collect(),
            is_cyclic: z.iter().map(|z| z.cycle.is_some()).collect(),
            row_model: numbered_by_appearance(row_model),
            design,
            unadjusted,
        })
    }

    pub(super) fn restrict(&self, subset: &Subset) -> Result<Self> {
        let row_model = match &self.row_model {
            RowModel::Units { labels, count } => numbered_by_appearance(RowModel::Units {
                labels: subset.select(labels),
                count: *count,
            }),
            other => other.clone(),
        };
        let x = map_in_order(self.x.len(), |at| Ok(self.x[at].restrict(subset)))?;
        let kept = subset.select(&Vec::from_iter(0..self.len() as u32));
        let z = map_in_order(self.z.len(), |at| Ok(self.z[at].restrict(subset)))?;
        // A cycle that has been cut is a line.
        let is_whole = |(ranks, all): (&Ranks, &Ranks)| {
            let last = |ranks: &Ranks| ranks.order().last().map(|&row| row as usize);
            let (first, last) = (ranks.order().first().map(|&row| row as usize), last(ranks));
            let level =
                |row: Option<usize>| row.map(|row| all.levels()[kept[row] as usize] as usize);
            level(last)
                .zip(level(first))
                .is_some_and(|(last, first)| 20 * (last - first + 1) >= 19 * all.n_levels())
        };
        Ok(Self {
            rows: subset.select(&self.rows),
            x,
            is_categorical: self.is_categorical.clone(),
            is_cyclic: z
                .iter()
                .zip(&self.z)
                .map(is_whole)
                .zip(&self.is_cyclic)
                .map(|(is, was)| is && *was)
                .collect(),
            z,
            row_model,
            design: self.design.as_ref().map(|design| design.of_rows(&kept)),
            unadjusted: self.unadjusted.iter().map(|own| subset.select(own)).collect(),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn n_pairs(&self) -> usize {
        self.x.len() * (self.x.len() - 1) / 2
    }

    pub(super) fn is_complete(&self) -> bool {
        self.x.iter().all(RankedColumn::is_complete)
    }

    pub(super) fn has_rare_values(&self) -> bool {
        self.x.iter().any(RankedColumn::has_rare_values)
    }

    pub(super) fn known_effects(&self) -> Option<KnownEffects<'_>> {
        self.design.as_ref().map(|design| KnownEffects { design, values: &self.unadjusted })
    }

    pub(super) fn units(&self) -> Option<&[u32]> {
        if let RowModel::Units { labels, .. } = &self.row_model { Some(labels) } else { None }
    }

    pub(super) fn arranged<'a>(&'a self, order: &'a [u32]) -> Arranged<'a> {
        Arranged { units: self.units(), ..Arranged::new(&self.x, order) }
    }

    /// Marks the gaps in the scores of rows in this `order`, and takes out what is given.
    pub(super) fn adjust(&self, order: &[u32], scores: &mut LocalScores) {
        if !self.is_complete() {
            scores.mark_gaps(self.arranged(order));
        }
        if let Some(design) = self.design.as_ref().map(|design| design.of_rows(order)) {
            for series in 0..scores.moments.len() {
                let values = scores.series_mut(series);
                let (mean, _) = mean_and_count(values);
                design.remove_from(values);
                values.iter_mut().for_each(|value| *value += mean);
            }
        }
    }

    pub(super) fn block_length(&self) -> Option<usize> {
        if let RowModel::Blocks(length) = self.row_model { Some(length) } else { None }
    }
}

fn block_length(x: &[RankedColumn], estimator: &dyn Estimator) -> Result<usize> {
    let some = &x[..x.len().min(MOST_BLOCK_VARIABLES)];
    let mut scores = PairScores::new(some, None, estimator, false)?.mean;
    scores.iter_mut().filter(|score| score.is_nan()).for_each(|score| *score = 0.0);
    let rows = scores.len();
    Ok(permuted_length(automatic_block_length(&[scores]), rows).max(2))
}

/// A hash of each row and of its unit's rows. Its high bits ignore the order of the columns, and
/// its low bits tell apart the rows that hold the same ranks in another order.
fn canonical_keys(x: &[RankedColumn], z: &[Ranks], row_model: &RowModel) -> Result<Vec<i64>> {
    const LOW_BITS: u32 = 24;
    let mix =
        |key: u64, value: u64| (key.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut exact = vec![1; x[0].ranks.len()];
    for column in x.iter().map(|own| &own.ranks).chain(z) {
        checkpoint()?;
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
    let of_x = hash_rows((exact.len(), x.len()), |row, at| x[at].ranks.levels()[row].into())?;
    let unordered =
        of_x.into_iter().zip(row_keys(z)?).map(|(x, z)| mix(x, z) >> LOW_BITS << LOW_BITS);
    Ok(unordered.zip(exact).map(|(high, exact)| (high | exact >> (64 - LOW_BITS)) as i64).collect())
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
