//! The test of one set of rows: does the measure change along any covariate?

use rand::Rng;
use rayon::prelude::*;

use super::axis::Axis;
use super::node_rows::NodeRows;
use super::null::Shuffler;
use super::plan::{Obstacle, Plan, Scan, fill_all_gaps};
use crate::Result;
use crate::hypothesis::Outcome;
use crate::infer::{is_hopeless, p_value};
use crate::measure::LocalScores;
use crate::ranks::map_in_order;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::RowModel;
use crate::runtime::checkpoint;

pub(super) struct NodeTest<'a> {
    plan: &'a Plan<'a>,
    sample: &'a NodeRows,
    pub scans: Vec<std::result::Result<Scan, Obstacle>>,
    /// `None` where replicates resample the scores instead.
    shuffler: Option<Shuffler>,
}

#[derive(Default)]
struct Workspace {
    shuffled: Vec<u32>,
    order: Vec<u32>,
    scores: LocalScores,
    sums: Vec<f64>,
}

impl<'a> NodeTest<'a> {
    pub(super) fn new(plan: &'a Plan, sample: &'a NodeRows) -> Result<Self> {
        let axis = |covariate: usize| Axis::new(sample, covariate, plan);
        let axes = map_in_order(sample.z.len(), axis)?;
        let permutes = plan.permutes_rows(sample, &axes);
        let scan = |axis: Axis| plan.scan(sample, axis, permutes);
        let scans = axes.into_par_iter().map(scan).collect::<Result<_>>()?;
        let shuffler = permutes.then(|| Shuffler::new(&sample.row_model));
        Ok(Self { plan, sample, scans, shuffler })
    }

    /// The statistic of each covariate in each replicate.
    pub(super) fn null_statistics(&self, resampling: Resampling) -> Result<Vec<Vec<f64>>> {
        let draw = |stream: &mut Stream, workspace: &mut Workspace| {
            if let Some(shuffler) = &self.shuffler {
                workspace.shuffled.resize(self.sample.len(), 0);
                shuffler.shuffle(stream, &mut workspace.shuffled);
            }
            let evidence = self.scans.iter().map(|scan| {
                let Ok(scan) = scan else { return Ok(0.0) };
                self.draw(scan, stream, workspace)?;
                Ok(scan.contrasts.evidence(&workspace.sums))
            });
            evidence.collect::<Result<_>>().map(Some)
        };
        Ok(resampling.replicate(Workspace::default, draw)?.values)
    }

    fn draw(&self, scan: &Scan, stream: &mut Stream, workspace: &mut Workspace) -> Result<()> {
        let (Workspace { shuffled, order, scores, sums }, axis) = (workspace, &scan.axis);
        if let Some(resampler) = &scan.resampler {
            let shared = &mut stream.clone();
            let stream = if resampler.shares_draws() { shared } else { stream };
            resampler.draw(axis, scan.contrasts.width, stream, sums);
            return checkpoint();
        }
        order.clear();
        order.extend(axis.order.iter().map(|&row| shuffled[row as usize]));
        scores.fill(
            &axis.neighbourhoods,
            axis.arranged(self.sample, order),
            self.plan.estimator,
        )?;
        self.sample.adjust(order, scores);
        fill_all_gaps(self.sample, order, scores);
        self.plan.standardize(self.sample, axis, order, scores).running_sums(axis, true, sums);
        Ok(())
    }

    /// The observed statistic of each covariate; 0 for one that cannot be scanned.
    pub(super) fn statistics(&self) -> Vec<f64> {
        let statistic = |scan: &Scan| scan.contrasts.evidence(&scan.sums);
        self.scans.iter().map(|scan| scan.as_ref().map_or(0.0, statistic)).collect()
    }

    pub(super) fn outcome(&self, null: &[Vec<f64>]) -> Outcome {
        let method = match self.sample.row_model {
            RowModel::Independent if self.shuffler.is_none() => Method::Efron,
            RowModel::Units { .. } if self.shuffler.is_none() => Method::Multiplier,
            _ => Method::Permutation,
        };
        let drawn = Replicates { values: maxima(null), caution: None };
        Outcome::resampled(maximum(&self.statistics()), method, self.sample.len(), drawn)
            .checked_against(self.plan.options.level)
    }

    /// The p-value of a part of the sample, over its share of the rows, so that all parts together
    /// keep the level (Meinshausen, 2008). `None` unless that is significant.
    pub(super) fn significant_p_value(&self, node: u64) -> Result<Option<f64>> {
        let (options, observed) = (self.plan.options, maximum(&self.statistics()));
        let share = self.sample.len() as f64 / self.plan.rows as f64;
        let seed = options.resampling.side_stream(node).next_u64();
        let p_value = |count: usize| {
            Ok(p_value(observed, &maxima(&self.null_statistics(Resampling::new(count, seed))?)))
        };
        let count = options.resampling.n_resamples;
        if observed == 0.0 || is_hopeless(options.level * share, count, p_value)? {
            return Ok(None);
        }
        Ok(Some(p_value(count)? / share).filter(|&adjusted| adjusted <= options.level))
    }
}

pub(super) fn maximum(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn maxima(replicates: &[Vec<f64>]) -> Vec<f64> {
    replicates.iter().map(|statistics| maximum(statistics)).collect()
}
