//! The test of one set of rows: does the measure change along any covariate?

use std::ops::Range;

use rand::Rng;
use rayon::prelude::*;

use super::axis::Axis;
use super::null::Shuffler;
use super::options::ScanStatistic;
use super::plan::{Obstacle, Plan, Scan};
use super::sample::Sample;
use super::search::{BySummary, Candidate, larger};
use crate::Result;
use crate::hypothesis::Outcome;
use crate::infer::p_value;
use crate::measure::LocalScores;
use crate::ranks::map_in_order;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::RowModel;
use crate::runtime::checkpoint;

/// The replicates that weigh the three summaries, and those after which a hopeless test stops.
const PILOT_REPLICATES: usize = 99;

pub(super) struct NodeTest<'a> {
    plan: &'a Plan<'a>,
    sample: &'a Sample,
    pub scans: Vec<std::result::Result<Scan, Obstacle>>,
    /// `None` where replicates resample the scores instead.
    shuffler: Option<Shuffler>,
    weights: BySummary,
}

#[derive(Default)]
struct Workspace {
    shuffled: Vec<u32>,
    order: Vec<u32>,
    scores: LocalScores,
    sums: Vec<f64>,
}

impl<'a> NodeTest<'a> {
    pub(super) fn new(plan: &'a Plan, sample: &'a Sample) -> Result<Self> {
        let axis = |covariate: usize| Ok(Axis::new(sample, covariate, plan.options));
        let axes = map_in_order(sample.z.len(), axis)?;
        let permutes = plan.permutes_rows(sample, &axes);
        let scan = |axis: Axis| plan.scan(sample, axis, permutes);
        let scans = axes.into_par_iter().map(scan).collect::<Result<_>>()?;
        let shuffler = permutes.then(|| Shuffler::new(&sample.row_model));
        let mut test = Self { plan, sample, scans, shuffler, weights: [1.0, 0.0, 0.0] };
        if plan.series(sample).len() > 1 {
            test.weights = match plan.options.statistic {
                ScanStatistic::Largest => [0.0, 1.0, 0.0],
                ScanStatistic::Total => [0.0, 0.0, 1.0],
                _ => test.balanced_weights()?,
            };
        }
        Ok(test)
    }

    /// Weights under which the three summaries have about the same critical value. They come from
    /// a fixed stream, so that the statistic and the cut do not depend on the seed.
    fn balanced_weights(&self) -> Result<BySummary> {
        let pilot = self.replicate(Resampling::new(PILOT_REPLICATES, u64::MAX))?;
        let upper_mean = |summary: usize| {
            let overall =
                |all: &Vec<BySummary>| all.iter().copied().fold([0.0; 3], larger)[summary];
            let mut values: Vec<f64> = pilot.iter().map(overall).collect();
            values.sort_by(|a, b| b.total_cmp(a));
            values[..PILOT_REPLICATES / 5].iter().sum::<f64>() / (PILOT_REPLICATES / 5) as f64
        };
        // The floor keeps a summary that hardly varies from getting all the weight.
        let scales = [0, 1, 2].map(|summary| upper_mean(summary).max(0.5));
        Ok(scales.map(|scale| scales[0] / scale))
    }

    /// For each replicate, the evidence along each covariate.
    fn replicate(&self, resampling: Resampling) -> Result<Vec<Vec<BySummary>>> {
        let draw = |stream: &mut Stream, workspace: &mut Workspace| {
            if let Some(shuffler) = &self.shuffler {
                workspace.shuffled.resize(self.sample.len(), 0);
                shuffler.shuffle(stream, &mut workspace.shuffled);
            }
            let evidence = self.scans.iter().map(|scan| {
                let Ok(scan) = scan else { return Ok([0.0; 3]) };
                self.draw(scan, stream, workspace)?;
                Ok(scan.search.evidence(&workspace.sums))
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
            resampler.draw(axis, scan.search.width, stream, sums);
            return checkpoint();
        }
        order.clear();
        order.extend(axis.order.iter().map(|&row| shuffled[row as usize]));
        scores.fill(&axis.neighbourhoods, self.sample.arranged(order), self.plan.estimator)?;
        self.plan.standardize(self.sample, axis, order, scores).running_sums(axis, true, sums);
        Ok(())
    }

    /// The summary with the most weighted evidence, and that evidence.
    pub(super) fn weigh(&self, evidence: BySummary) -> (ScanStatistic, f64) {
        let summaries = [ScanStatistic::Mean, ScanStatistic::Largest, ScanStatistic::Total];
        let weighted =
            (0..3).map(|index| (summaries[index], evidence[index] * self.weights[index]));
        weighted.fold(
            (ScanStatistic::Mean, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        )
    }

    /// The observed statistic of each covariate; 0 for one that cannot be scanned.
    pub(super) fn statistics(&self) -> Vec<f64> {
        let statistic = |scan: &Scan| self.weigh(scan.search.evidence(&scan.sums)).1;
        self.scans.iter().map(|scan| scan.as_ref().map_or(0.0, statistic)).collect()
    }

    /// The statistic of each covariate in each replicate.
    pub(super) fn null_statistics(&self, resampling: Resampling) -> Result<Vec<Vec<f64>>> {
        let weigh = |all: Vec<BySummary>| all.into_iter().map(|one| self.weigh(one).1).collect();
        Ok(self.replicate(resampling)?.into_iter().map(weigh).collect())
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
        let (count, pilot) = (options.resampling.n_resamples, PILOT_REPLICATES as f64);
        let expected = options.level * share * pilot;
        let hopeless = (expected + 4.0 * expected.sqrt() + 4.0) / pilot;
        if observed == 0.0
            || (count > 2 * PILOT_REPLICATES && p_value(PILOT_REPLICATES)? > hopeless)
        {
            return Ok(None);
        }
        Ok(Some(p_value(count)? / share).filter(|&adjusted| adjusted <= options.level))
    }

    /// The evidence at each cut of a scan.
    pub(super) fn candidates(&self, scan: &Scan) -> Vec<Candidate> {
        scan.search.candidates(&scan.sums, &scan.axis)
    }

    /// The summary and the range of places in which a scan has the most evidence.
    pub(super) fn strongest(&self, candidates: &[Candidate]) -> (ScanStatistic, Range<usize>) {
        let evidence = |candidate: &&Candidate| self.weigh(candidate.evidence).1;
        let best = candidates.iter().max_by(|a, b| evidence(a).total_cmp(&evidence(b)));
        let best = best.expect("a scan has a candidate");
        (self.weigh(best.evidence).0, best.places.clone())
    }
}

pub(super) fn maximum(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn maxima(replicates: &[Vec<f64>]) -> Vec<f64> {
    replicates.iter().map(|statistics| maximum(statistics)).collect()
}
