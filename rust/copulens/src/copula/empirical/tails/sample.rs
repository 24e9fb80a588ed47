//! The estimates of tail dependence in all groups, their replicates and their intervals.

use ndarray::{ArrayView2, Axis};

use super::group::{Group, JointTail};
use super::{Tail, TailDependence, TailEstimate};
use crate::copula::{Copula, Family};
use crate::error::require;
use crate::kendall::pairs;
use crate::numeric::{StudentDistribution, dot};
use crate::ranks::{Groups, Ranks, gather, map_in_order};
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::{Dependence, Pooling, RowModel, automatic_block_length, draw_weights};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// Under this many joint rows, intervals and tests lose their level: see the studies
/// `tail_coverage` and `equal_tail_level` in docs/calibration/tails.md.
const FEWEST_JOINT_ROWS: f64 = 10.0;
/// The same for the effective number of units or blocks in a group.
const FEWEST_CLUSTERS: f64 = 15.0;
/// The same for a tie at the boundary of a tail, as a share of the rows of that tail.
const HARMFUL_TIE: f64 = 0.75;

/// One estimate, before any replicate is drawn.
#[derive(Clone, Copy)]
pub(crate) struct TailCell {
    pub group: usize,
    pub pair: (usize, usize),
    pub tail: Tail,
    pub q: f64,
    pub estimate: f64,
    pub gaussian: f64,
    /// The slope of `gaussian` in tau.
    slope: f64,
    /// The rows in the tail of one variable.
    pub tail_rows: f64,
}

/// How far each cell's estimate and its excess are, in one replicate, from those of the sample.
pub(crate) type Errors = Vec<[f64; 2]>;

pub(crate) struct TailSample {
    groups: Vec<Group>,
    /// By group, `q` and tail.
    joint: Vec<Vec<Vec<JointTail>>>,
    n_rows: usize,
    row_model: RowModel,
    block_length: Option<usize>,
    /// For each group, its effective number of independent rows, units or blocks, less one.
    pub dfs: Vec<f64>,
    /// By group, then by `q`, pair and tail.
    pub cells: Vec<TailCell>,
}

impl TailSample {
    pub(crate) fn new(
        x: ArrayView2<f64>,
        groups: Option<&Groups>,
        q: &[f64],
        tails: &[Tail],
        dependence: Dependence,
    ) -> Result<Self> {
        require!(!q.is_empty(), "q", "must hold at least one probability");
        for &q in q {
            require!(q > 0.0 && q <= 0.5, "q", "must be over 0 and at most 0.5, but is {q}");
            require!(q >= 1e-10, "q", "is {q:e}, which leaves no row in a tail; raise it");
        }
        ensure_memory("the tails at each q", 64.0 * x.len() as f64 * q.iter().sum::<f64>())?;
        let (n_rows, groups) = (x.nrows(), rank(x, groups)?);
        let joint = map_in_order(groups.len(), |group| {
            let at =
                |q| tails.iter().map(|&tail| JointTail::new(&groups[group], tail, q)).collect();
            map_in_order(q.len(), |place| at(q[place]))
        })?;
        let automatic = || Ok(automatic_block_length(&influences(&groups, &joint, n_rows)));
        let row_model = dependence.model(n_rows, automatic)?;
        let length = if let RowModel::Blocks(length) = row_model { length } else { 1 };
        let block_length = matches!(dependence, Dependence::Serial(_)).then_some(length);
        let dfs: Vec<f64> =
            groups.iter().map(|group| Pooling::new(&group.rows, &row_model).df).collect();
        if let Some(group) = dfs.iter().position(|&df| df <= 0.0) {
            return Err(Error::SingleUnit { group });
        }
        let dfs = dfs.into_iter().map(|df| df.max(1.0)).collect();
        let mut sample =
            Self { groups, joint, n_rows, row_model, block_length, dfs, cells: Vec::new() };
        sample.cells = sample.observe(q, tails)?;
        Ok(sample)
    }

    fn observe(&self, q: &[f64], tails: &[Tail]) -> Result<Vec<TailCell>> {
        let mut cells = Vec::new();
        for (group, (Group { taus, columns, .. }, joint)) in
            self.groups.iter().zip(&self.joint).enumerate()
        {
            for (&q, joint) in q.iter().zip(joint) {
                let benchmarks = map_in_order(taus.len(), |pair| benchmark(taus[pair].0, q))?;
                for (place, pair) in pairs(columns.len()).enumerate() {
                    let (gaussian, slope) = benchmarks[place];
                    cells.extend(tails.iter().zip(joint).map(|(&tail, joint)| {
                        let (estimate, tail_rows) = (joint.estimates[place], joint.size);
                        TailCell { group, pair, tail, q, estimate, gaussian, slope, tail_rows }
                    }));
                }
            }
        }
        Ok(cells)
    }

    /// Whether the rows are grouped in units or blocks.
    pub(crate) fn is_clustered(&self) -> bool {
        !matches!(self.row_model, RowModel::Independent)
    }

    /// The multiplier bootstrap. Tau and the tails move by the influence of their rows.
    pub(crate) fn replicate(&self, resampling: Resampling) -> Result<Replicates<Errors>> {
        let count = resampling.n_resamples;
        ensure_memory("the replicates", 24.0 * self.cells.len() as f64 * count as f64)?;
        let draw = |stream: &mut Stream, all: &mut Vec<f64>| {
            draw_weights(Method::Multiplier, &self.row_model, stream, all);
            let mut errors = Vec::with_capacity(self.cells.len());
            for ((group, joint), df) in self.groups.iter().zip(&self.joint).zip(&self.dfs) {
                let mut weights = gather(all, &group.rows);
                let scale = weights.len() as f64 / weights.iter().sum::<f64>();
                weights.iter_mut().for_each(|weight| *weight *= scale);
                let tau_error = |(_, influence): &(f64, Vec<f64>)| {
                    checkpoint().map(|()| dot(influence, &weights))
                };
                let tau_errors = group.taus.iter().map(tau_error).collect::<Result<Vec<_>>>()?;
                // Centring on the sample hides the share of the variance that one cluster has.
                let unbiased = (1.0 + 1.0 / df).sqrt();
                for tails in joint {
                    let by_tail = tails
                        .iter()
                        .map(|tail| tail.errors(&weights))
                        .collect::<Result<Vec<_>>>()?;
                    for (pair, tau_error) in tau_errors.iter().enumerate() {
                        for error in by_tail.iter().map(|errors| errors[pair]) {
                            let excess = error - self.cells[errors.len()].slope * tau_error;
                            errors.push([unbiased * error, unbiased * excess]);
                        }
                    }
                }
            }
            Ok(Some(errors))
        };
        resampling.replicate(|| vec![0.0; self.n_rows], draw)
    }

    pub(crate) fn summarize(&self, drawn: &Replicates<Errors>) -> Result<TailDependence> {
        let quantiles: Vec<f64> = self
            .dfs
            .iter()
            .map(|&df| StudentDistribution::new(df.min(1000.0)).quantile(0.975))
            .collect();
        let estimates = map_in_order(self.cells.len(), |index| {
            let TailCell { group, pair, tail, q, estimate, gaussian, tail_rows, .. } =
                self.cells[index];
            let [standard_error, excess_standard_error] = [0, 1].map(|kind| {
                let squares: f64 =
                    drawn.values.iter().map(|errors| errors[index][kind].powi(2)).sum();
                (squares / drawn.values.len() as f64).sqrt()
            });
            // With nearly no joint row, or nearly all, the replicates hardly vary.
            let is_extreme =
                estimate.min(1.0 - estimate) * tail_rows < 1.0 || standard_error < 1e-9;
            let size = if is_extreme {
                tail_rows
            } else {
                estimate * (1.0 - estimate) / standard_error.powi(2)
            };
            Ok(TailEstimate {
                group,
                pair,
                tail,
                q,
                estimate,
                standard_error,
                interval: wilson(estimate, size, quantiles[group]),
                gaussian,
                excess: estimate - gaussian,
                excess_standard_error,
                joint_rows: estimate * tail_rows,
            })
        })?;
        let sizes = self.groups.iter().map(|group| group.rows.len()).collect();
        Ok(TailDependence {
            estimates,
            sizes,
            block_length: self.block_length,
            warnings: self.warnings(),
        })
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let joint_rows = self.cells.iter().map(|cell| cell.estimate * cell.tail_rows);
        let sparse = joint_rows.filter(|&rows| rows < FEWEST_JOINT_ROWS - 1e-9).count();
        if sparse > 0 {
            warnings.push(format!(
                "{sparse} of the {} estimates have fewer than {FEWEST_JOINT_ROWS} rows in the joint \
                 tail (see joint_rows in the table); raise q, or use more rows",
                self.cells.len()
            ));
        }
        let is_tied =
            |tail: &JointTail| tail.largest_tie as f64 > (HARMFUL_TIE * tail.size).max(1.0);
        if self.joint.iter().flatten().flatten().any(is_tied) {
            warnings.push(
                "the boundary of a tail falls within a large tie, whose rows are shared evenly \
                 between its two sides; use a q beyond that tie, or finer data"
                    .into(),
            );
        }
        let clusters = 1.0 + self.dfs.iter().copied().fold(f64::INFINITY, f64::min);
        if self.is_clustered() && clusters < FEWEST_CLUSTERS {
            warnings.push(format!(
                "a group has in effect {clusters:.0} independent units or blocks, and needs \
                 {FEWEST_CLUSTERS}; use larger groups"
            ));
        }
        warnings
    }
}

fn rank(x: ArrayView2<f64>, groups: Option<&Groups>) -> Result<Vec<Group>> {
    let rows = groups.map_or(x.nrows(), |groups| groups.sizes().iter().sum());
    ensure_memory(
        "the taus of all pairs",
        4.0 * (rows + 100) as f64 * (x.ncols() as f64 + 4.0).powi(2),
    )?;
    let Some(groups) = groups else {
        return Ok(vec![Group::new((0..rows as u32).collect(), Ranks::for_test(x)?)?]);
    };
    let ranks = if groups.count() == 1 && groups.n_rows() == x.nrows() {
        let rows: Vec<usize> = groups.members()[0].iter().map(|&row| row as usize).collect();
        vec![Ranks::for_test(x.select(Axis(0), &rows).view())?]
    } else {
        groups.rank_for_test(x)?
    };
    groups
        .members()
        .iter()
        .zip(ranks)
        .map(|(rows, columns)| Group::new(rows.clone(), columns))
        .collect()
}

/// The series that decide the block length: each row's influence on each tail and on tau, summed
/// over the pairs, and centred within its group.
fn influences(groups: &[Group], joint: &[Vec<Vec<JointTail>>], n_rows: usize) -> Vec<Vec<f64>> {
    let mut all = vec![vec![0.0; n_rows]; 1 + joint[0][0].len()];
    for (group, joint) in groups.iter().zip(joint) {
        let size = group.rows.len();
        let on_tau =
            |row: usize| size as f64 * group.taus.iter().map(|(_, terms)| terms[row]).sum::<f64>();
        let on_tails = joint[0].iter().map(|tail| tail.influence(size));
        for (series, terms) in all.iter_mut().zip(on_tails.chain([(0..size).map(on_tau).collect()]))
        {
            let mean = terms.iter().sum::<f64>() / size as f64;
            group
                .rows
                .iter()
                .zip(terms)
                .for_each(|(&row, term)| series[row as usize] += term - mean);
        }
    }
    all
}

/// The tail dependence at `q` of the Gaussian copula with this tau, and its slope in tau.
fn benchmark(tau: f64, q: f64) -> Result<(f64, f64)> {
    const STEP: f64 = 1e-3;
    let at = |tau: f64| {
        Copula::from_tau(Family::Gaussian, tau.clamp(-0.999, 0.999))?
            .tail_dependence(Tail::Lower, q)
    };
    Ok((
        if tau == 1.0 { 1.0 } else { at(tau)? },
        (at(tau + STEP)? - at(tau - STEP)?) / (2.0 * STEP),
    ))
}

/// The variance of a share of `count` trials, with half a success and half a failure added so that
/// it is never 0.
pub(crate) fn binomial_variance(share: f64, count: f64) -> f64 {
    let share = (share.clamp(0.0, 1.0) * count + 0.5) / (count + 1.0);
    share * (1.0 - share) / count
}

/// Wilson's (1927) interval for a share of `size` trials.
fn wilson(share: f64, size: f64, quantile: f64) -> (f64, f64) {
    let prior = quantile * quantile / size;
    let reach = (prior * (share * (1.0 - share) + prior / 4.0)).sqrt();
    let end = |reach: f64| (share + prior / 2.0 + reach) / (1.0 + prior);
    (end(-reach).clamp(0.0, share), end(reach).clamp(share, 1.0))
}
