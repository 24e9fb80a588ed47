//! The estimates of tail dependence in all groups, their variances and their intervals.

use ndarray::{Array2, ArrayView2};

use super::group::{Group, benchmark};
use super::{MeanTailEstimate, Tail, TailDependence, TailEstimate, TailOptions};
use crate::error::require;
use crate::infer::{student_critical_value, wilson_interval};
use crate::kendall::{normalized, pairs};
use crate::measure::Measure;
use crate::numeric::dot;
use crate::ranks::{Groups, map_in_order};
use crate::rows::{Dominant, Pooling, RowModel, automatic_block_length, few_clusters_warning};
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Error, Result};

/// Under this many joint rows, intervals and tests lose their level: see the studies
/// `tail_coverage` and `equal_tail_level` in docs/calibration/tails.md.
const FEWEST_JOINT_ROWS: f64 = 10.0;
/// The pairs of a group are summed in this many parts, whatever the number of threads.
const PARTS: usize = 16;

/// Which error of an estimate a test needs the terms of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tested {
    Estimate,
    Excess,
}

/// One estimate with its variances, or a sum of several. All is NaN if a pair has none.
#[derive(Clone, Copy)]
pub(crate) struct TailCell {
    pub estimate: f64,
    pub gaussian: f64,
    /// The effective rows in the tail of one variable.
    pub tail_rows: f64,
    /// Of the estimate, and of its excess.
    pub variances: [f64; 2],
}

const UNDEFINED: TailCell = TailCell {
    estimate: f64::NAN,
    gaussian: f64::NAN,
    tail_rows: f64::NAN,
    variances: [f64::NAN; 2],
};

/// What one group gives.
pub(crate) struct GroupTails {
    /// By pair, then by `q` and tail.
    pub cells: Vec<TailCell>,
    /// The variances of the sum over pairs, by `q` and tail.
    sum_variances: Vec<[f64; 2]>,
    /// Its effective number of independent rows, units or blocks, less one.
    pub df: f64,
    /// The row, unit or time of each term.
    pub(super) sources: Vec<u32>,
    /// For a test: cells by terms, whose products sum to the cells' covariance.
    pub(super) terms: Array2<f64>,
}

pub(crate) struct TailEstimates {
    pub(super) groups: Vec<Group>,
    pub(super) model: RowModel,
    pub(super) n_rows: usize,
    block_length: Option<usize>,
    pub pairs: Vec<(usize, usize)>,
    /// Each `q` with each tail.
    pub corners: Vec<(f64, Tail)>,
    pub by_group: Vec<GroupTails>,
}

impl TailEstimates {
    pub(crate) fn new(
        x: ArrayView2<f64>,
        groups: Option<&Groups>,
        tails: &[Tail],
        options: &TailOptions,
        tested: Option<Tested>,
    ) -> Result<Self> {
        require!(!options.q.is_empty(), "q", "must hold at least one probability");
        for &q in options.q {
            require!(q > 0.0 && q <= 0.5, "q", "must be over 0 and at most 0.5, but is {q}");
            require!(q >= 1e-10, "q", "is {q:e}, which leaves no row in a tail; raise it");
        }
        let at = |&q: &f64| tails.iter().map(move |&tail| (q, tail));
        let corners: Vec<_> = options.q.iter().flat_map(at).collect();
        let (n_rows, groups) = (x.nrows(), rank(x, groups, options, corners.len())?);
        let pairs: Vec<_> = pairs(x.ncols()).collect();
        let automatic = || {
            let series = summed_scores(&groups, &pairs, &corners[..tails.len()], n_rows)?;
            Ok(automatic_block_length(&series))
        };
        let model = options.dependence.model(n_rows, automatic)?;
        let block_length = model.block_length(options.dependence);
        let mut found =
            Self { groups, model, n_rows, block_length, pairs, corners, by_group: Vec::new() };
        found.ensure_terms_fit(tested)?;
        let progress = Progress::begin(found.groups.len() * found.pairs.len());
        found.by_group =
            map_in_order(found.groups.len(), |group| found.estimate(group, tested, &progress))?;
        Ok(found)
    }

    fn ensure_terms_fit(&self, tested: Option<Tested>) -> Result<()> {
        let count = |Group { rows, .. }: &Group| match self.model {
            RowModel::Blocks(length) => (rows[rows.len() - 1] - rows[0]) as usize + 2 * length,
            _ => rows.len(),
        };
        let (corners, pairs) = (self.corners.len() as f64, self.pairs.len() as f64);
        let sums = if pairs > 1.0 { 2.0 * corners * pairs.min(PARTS as f64) } else { 0.0 };
        let kept = if tested.is_some() { 2.0 * corners * pairs } else { 0.0 };
        let terms = self.groups.iter().map(count).sum::<usize>() as f64;
        ensure_memory("the scores of all pairs", 8.0 * terms * (sums + kept + 12.0))
    }

    fn estimate(
        &self,
        index: usize,
        tested: Option<Tested>,
        progress: &Progress,
    ) -> Result<GroupTails> {
        let group = &self.groups[index];
        let pooling = Pooling::new(&group.rows, &self.model).weighted(group.weights.as_deref());
        if pooling.df <= 1e-9 {
            return Err(Error::SingleUnit { group: index });
        }
        let (count, width) = (pooling.sources.len(), self.corners.len());
        let summed = if self.pairs.len() > 1 { width } else { 0 };
        let pool = |scores| pooling.unbiased_terms(scores);
        let parts: Vec<_> = self.pairs.chunks(self.pairs.len().div_ceil(PARTS)).collect();
        let parts = map_in_order(parts.len(), |part| {
            let (mut cells, mut kept) = (Vec::new(), Vec::new());
            let mut sums = Array2::<f64>::zeros((2 * summed, count));
            for &columns in parts[part] {
                progress.advance(1)?;
                let Some(pair) = group.pair(columns) else {
                    cells.extend(vec![UNDEFINED; width]);
                    kept.resize(kept.len() + usize::from(tested.is_some()) * width * count, 0.0);
                    continue;
                };
                let (tau, tau_scores) = pair.scores(Measure::Tau, None)?;
                let (tau_terms, mut last) = (pool(tau_scores), (f64::NAN, (0.0, 0.0)));
                for (corner, &(q, tail)) in self.corners.iter().enumerate() {
                    if last.0 != q {
                        last = (q, benchmark(tau, q)?);
                    }
                    let ((estimate, scores), (gaussian, slope)) = (pair.tail(tail, q)?, last.1);
                    let own = pool(scores);
                    let excess = own.iter().zip(&tau_terms).map(|(a, b)| a - slope * b).collect();
                    let terms: [Vec<f64>; 2] = [own, excess];
                    let variances = terms.each_ref().map(|terms| dot(terms, terms));
                    cells.push(TailCell {
                        estimate,
                        gaussian,
                        tail_rows: q * pair.size(),
                        variances,
                    });
                    for (kind, terms) in terms.iter().enumerate().filter(|_| summed > 0) {
                        sums.row_mut(2 * corner + kind).scaled_add(1.0, &ndarray::aview1(terms));
                    }
                    kept.extend(tested.into_iter().flat_map(|kind| &terms[kind as usize]));
                }
            }
            Ok((cells, sums, kept))
        })?;
        let mut kept = Vec::with_capacity(parts.iter().map(|part| part.2.len()).sum());
        let (mut cells, mut sums) = (Vec::new(), Array2::<f64>::zeros((2 * summed, count)));
        for part in parts {
            cells.extend(part.0);
            sums += &part.1;
            kept.extend(part.2);
        }
        let variance = |row: usize| sums.row(row).dot(&sums.row(row));
        let sum_variances = match summed {
            0 => cells.iter().map(|cell| cell.variances).collect(),
            _ => {
                (0..width).map(|corner| [variance(2 * corner), variance(2 * corner + 1)]).collect()
            }
        };
        Ok(GroupTails {
            cells,
            sum_variances,
            df: pooling.df.max(1.0),
            sources: pooling.sources,
            terms: Array2::from_shape_vec((kept.len() / count, count), kept).expect("whole rows"),
        })
    }

    /// Whether the rows are grouped in units or blocks.
    pub(crate) fn is_clustered(&self) -> bool {
        !matches!(self.model, RowModel::Independent)
    }

    pub(crate) fn summarize(&self) -> Result<TailDependence> {
        let (mut estimates, mut means, width) = (Vec::new(), Vec::new(), self.corners.len());
        let tails = if width > 1 && self.corners[0].1 != self.corners[1].1 { 2 } else { 1 };
        for (group, found) in self.by_group.iter().enumerate() {
            let critical = student_critical_value(0.95, found.df)?;
            for first in (0..width).step_by(tails) {
                for (cells, &pair) in found.cells.chunks(width).zip(&self.pairs) {
                    let one = |k: usize| cells[k].report(group, pair, self.corners[k], critical);
                    estimates.extend((first..first + tails).map(one));
                }
            }
            means.extend((0..width).filter_map(|corner| self.mean(group, corner, critical)));
        }
        Ok(TailDependence {
            estimates,
            means,
            sizes: self.groups.iter().map(|group| group.rows.len()).collect(),
            block_length: self.block_length,
            warnings: self.warnings(),
            cautions: self.undefined_pairs(),
        })
    }

    /// The mean over the pairs that have an estimate, if any has.
    fn mean(&self, group: usize, corner: usize, critical: f64) -> Option<MeanTailEstimate> {
        let found = &self.by_group[group];
        let cells = found.cells[corner..].iter().step_by(self.corners.len());
        let defined: Vec<_> =
            cells.zip(&self.pairs).filter(|one| !one.0.estimate.is_nan()).collect();
        let (strongest, &pair) =
            *defined.iter().rev().max_by(|a, b| a.0.estimate.total_cmp(&b.0.estimate))?;
        let count = defined.len() as f64;
        let mean =
            |of: fn(&TailCell) -> f64| defined.iter().map(|one| of(one.0)).sum::<f64>() / count;
        let cell = TailCell {
            estimate: mean(|cell| cell.estimate),
            gaussian: mean(|cell| cell.gaussian),
            tail_rows: mean(|cell| cell.tail_rows),
            variances: found.sum_variances[corner].map(|variance| variance / (count * count)),
        };
        let mean = cell.report(group, pair, self.corners[corner], critical);
        Some(MeanTailEstimate { mean, n_pairs: defined.len(), strongest: strongest.estimate })
    }

    fn cells(&self) -> impl Iterator<Item = &TailCell> {
        self.by_group.iter().flat_map(|group| &group.cells)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let joint_rows = self.cells().map(|cell| cell.estimate * cell.tail_rows);
        let sparse = joint_rows.filter(|&rows| rows < FEWEST_JOINT_ROWS - 1e-9).count();
        if sparse > 0 {
            warnings.push(format!(
                "{sparse} of the {} estimates have fewer than {FEWEST_JOINT_ROWS} rows in the joint \
                 tail (see joint_rows in the table); raise q, or use more rows",
                self.cells().count()
            ));
        }
        let is_tied =
            |group: &Group| self.corners.iter().any(|&(q, tail)| group.is_tied_at(tail, q));
        if self.groups.iter().any(is_tied) {
            warnings.push(
                "the boundary of a tail falls within a large tie, whose rows are shared evenly \
                 between its two sides; use a q beyond that tie, or finer data"
                    .into(),
            );
        }
        let df = |(group, found): (&Group, &GroupTails)| {
            let dominant = Dominant::new(&group.rows, &self.model, group.weights.as_deref());
            dominant.effective_units(found.df) - 1.0
        };
        let least_df = self.groups.iter().zip(&self.by_group).map(df).fold(f64::INFINITY, f64::min);
        warnings.extend(few_clusters_warning("a group", least_df).filter(|_| self.is_clustered()));
        warnings
    }

    /// One caution for all the estimates that are NaN.
    fn undefined_pairs(&self) -> Vec<Caution> {
        let count = self.cells().filter(|cell| cell.estimate.is_nan()).count();
        if count == 0 {
            return Vec::new();
        }
        let column = self.groups.iter().find_map(|group| group.constant_columns().first().copied());
        let cause = match column {
            Some(_) if self.groups.len() > 1 => "is constant in a group (or is so but for one row)",
            Some(_) => "is constant (or is so but for one row)",
            None => "some pairs of columns share too few rows that vary",
        };
        let reason = format!("{cause}; {count} of the {} estimates are NaN", self.cells().count());
        vec![Caution::Estimate { column, reason }]
    }
}

impl TailCell {
    fn report(
        &self,
        group: usize,
        pair: (usize, usize),
        (q, tail): (f64, Tail),
        critical: f64,
    ) -> TailEstimate {
        let Self { estimate, gaussian, tail_rows, variances } = *self;
        // With nearly no joint row, or nearly all, the scores hardly vary.
        let is_extreme = estimate.min(1.0 - estimate) * tail_rows < 1.0 || variances[0] < 1e-18;
        let size = if is_extreme { tail_rows } else { estimate * (1.0 - estimate) / variances[0] };
        TailEstimate {
            group,
            pair,
            tail,
            q,
            estimate,
            standard_error: variances[0].sqrt(),
            interval: wilson_interval(estimate, size, critical),
            gaussian,
            excess: estimate - gaussian,
            excess_standard_error: variances[1].sqrt(),
            joint_rows: estimate * tail_rows,
        }
    }
}

fn rank(
    x: ArrayView2<f64>,
    groups: Option<&Groups>,
    options: &TailOptions,
    corners: usize,
) -> Result<Vec<Group>> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    let labels = groups.map_or(rows, Groups::n_rows);
    require!(labels == rows, "groups", "has {labels} rows, but x has {rows}");
    let all = [(0..if groups.is_some() { 0 } else { rows as u32 }).collect()];
    let members = groups.map_or(&all[..], Groups::members);
    require!(!members.is_empty(), "groups", "must hold at least one group");
    // With many small groups, their own structures and their rows of the result outweigh the data.
    let cells = corners as f64 * (columns as f64 * (columns - 1) as f64 / 2.0 + 1.0);
    let overhead = members.len() as f64 * (800.0 + 400.0 * columns as f64 + 1000.0 * cells);
    let values = members.iter().map(Vec::len).sum::<usize>() as f64 * columns as f64;
    ensure_memory("the tails of all groups and pairs", overhead + 32.0 * values)?;
    let weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
    map_in_order(members.len(), |index| {
        let group = (&members[index][..], (members.len() > 1).then_some(index));
        Group::new(x, group, weights.as_deref(), options.pairwise)
    })
}

/// The series that decide the block length: each row's scores for each tail and for tau, summed
/// over the pairs, on a scale that does not depend on the size of its group.
fn summed_scores(
    groups: &[Group],
    pairs: &[(usize, usize)],
    corners: &[(f64, Tail)],
    n_rows: usize,
) -> Result<Vec<Vec<f64>>> {
    let parts: Vec<_> = pairs.chunks(pairs.len().div_ceil(PARTS)).collect();
    let mut all = vec![vec![0.0; n_rows]; corners.len() + 1];
    for group in groups {
        let size = group.rows.len();
        ensure_memory("the block length", 8.0 * (size * all.len() * parts.len()) as f64)?;
        let sums = map_in_order(parts.len(), |part| {
            let mut sums = Array2::<f64>::zeros((corners.len() + 1, size));
            for pair in parts[part].iter().filter_map(|&columns| group.pair(columns)) {
                let tails = corners.iter().map(|&(q, tail)| pair.tail(tail, q));
                let scores = tails.chain([pair.scores(Measure::Tau, None)]);
                for (mut sum, scores) in sums.rows_mut().into_iter().zip(scores) {
                    sum.scaled_add(size as f64, &ndarray::aview1(&scores?.1));
                }
            }
            Ok(sums)
        })?;
        for (series, sum) in sums.iter().flat_map(|sums| sums.rows().into_iter().enumerate()) {
            group.rows.iter().zip(sum).for_each(|(&row, score)| all[series][row as usize] += score);
        }
    }
    Ok(all)
}
