//! The test of one set of rows: does the measure change along any covariate?

use std::ops::Range;

use rand::Rng;
use rand::seq::SliceRandom;

use super::axis::Axis;
use super::null::{Resampler, Standardized, accumulate};
use super::options::{ScanOptions, ScanStatistic};
use super::sample::Sample;
use super::scores::{Buffers, Scores, precision, sum};
use super::search::{BySummary, Candidate, Search, larger};
use super::variance::{Clusters, redundancy};
use crate::Result;
use crate::hypothesis::Outcome;
use crate::ranks::map_in_order;
use crate::resample::{Linked, Method, Replicates, Resampling, Stream, p_value};

/// Up to this many independent rows, a replicate permutes the rows and scores them again, which
/// is exact. The study `scan_level` shows that resampling the scores holds its level beyond.
const MOST_PERMUTED_ROWS: usize = 1000;
/// The same with more than `FEW_PAIRS` pairs of variables, whose scores take long.
const MOST_PERMUTED_WIDE_ROWS: usize = 500;
const FEW_PAIRS: usize = 45;
/// The replicates that weigh the three summaries, and those after which a hopeless test stops.
const PILOT_REPLICATES: usize = 99;
/// Fewer units or blocks than this cannot give a small p-value.
pub(super) const FEWEST_CLUSTERS: usize = 8;

/// What all nodes of one call share.
pub(super) struct Plan<'a> {
    pub options: &'a ScanOptions,
    pub min_rows: usize,
    /// The rows of the whole sample.
    pub rows: usize,
    /// Whether shorter intervals are scanned too.
    pub is_nested: bool,
}

/// Why a covariate cannot be scanned.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    NoCut,
    NoPairs,
}

/// The observed scan along one covariate.
pub(super) struct Scan {
    pub axis: Axis,
    search: Search,
    sums: Vec<f64>,
    /// `None` where replicates permute the rows themselves.
    resampler: Option<Resampler>,
}

pub(super) struct NodeTest<'a> {
    plan: &'a Plan<'a>,
    sample: &'a Sample,
    pub scans: Vec<std::result::Result<Scan, Obstacle>>,
    weights: BySummary,
}

#[derive(Default)]
struct Workspace {
    shuffled: Vec<u32>,
    order: Vec<u32>,
    scores: Scores,
    buffers: Buffers,
    sums: Vec<f64>,
}

impl Plan<'_> {
    fn permutes_rows(&self, sample: &Sample) -> bool {
        let is_wide = sample.n_pairs() > FEW_PAIRS;
        let most = if is_wide { MOST_PERMUTED_WIDE_ROWS } else { MOST_PERMUTED_ROWS };
        matches!(sample.linked, Linked::Independent) && sample.len() <= most
    }

    /// The series of scores that the statistic reads.
    fn series(&self, sample: &Sample) -> Range<usize> {
        match sample.n_pairs() {
            1 => 0..1,
            n_pairs if self.options.statistic == ScanStatistic::Mean => n_pairs..n_pairs + 1,
            n_pairs => 0..n_pairs + 1,
        }
    }

    /// Whether a part of the sample is large enough to be tested again.
    pub(super) fn can_split(&self, sample: &Sample) -> bool {
        sample.len() >= 2 * self.min_rows
            && match sample.linked {
                Linked::Independent => true,
                Linked::Units { count, .. } => count >= FEWEST_CLUSTERS,
                Linked::Blocks(length) => 4 * length <= sample.len(),
            }
    }

    pub(super) fn scores(&self, sample: &Sample, axis: &Axis) -> Result<Scores> {
        Scores::new(&axis.neighbourhoods, sample.arranged(&axis.order), self.options)
    }

    fn scan(
        &self,
        sample: &Sample,
        covariate: usize,
    ) -> Result<std::result::Result<Scan, Obstacle>> {
        let (axis, series) = (Axis::new(sample, covariate, self.options), self.series(sample));
        let Some(mut search) = Search::new(&axis, self.min_rows, self.is_nested, series.len())
        else {
            return Ok(Err(Obstacle::NoCut));
        };
        let scores = self.scores(sample, &axis)?;
        if !scores.moments[scores.mean_series()].is_defined {
            return Ok(Err(Obstacle::NoPairs));
        }
        if series.len() > 1 {
            search.redundancy = redundancy(&scores);
        }
        let clusters = Clusters::new(&sample.linked, &axis.order, sample.len());
        let scales = map_in_order(series.len(), |column| {
            let (index, moments) = (series.start + column, scores.moments[series.start + column]);
            let linked =
                |c: &Clusters| c.contrast_variance(scores.series(index), moments.mean, &axis);
            Ok(precision(clusters.as_ref().map_or(moments.variance, linked)).sqrt())
        })?;
        let standardized =
            Standardized { scores: &scores, series: series.clone(), scales: &scales };
        let resampler = match &sample.linked {
            _ if self.permutes_rows(sample) => None,
            Linked::Independent => Some(Resampler::of_rows(&standardized)),
            Linked::Blocks(length) => Some(Resampler::of_blocks(&standardized, &axis, *length)),
            Linked::Units { labels, count } => {
                Some(Resampler::of_units(&standardized, &axis, labels, *count))
            }
        };
        let mut sums = Vec::new();
        // Signs leave each score where it is, so their replicates have each level's own variance.
        let evens_levels =
            axis.is_categorical && !matches!(resampler, Some(Resampler::Units { .. }));
        running_sums(&standardized, &axis, evens_levels, &mut sums);
        Ok(Ok(Scan { axis, search, sums, resampler }))
    }
}

/// The sums before each edge. `evens_levels` allows for the noisier scores of small levels.
fn running_sums(standardized: &Standardized, axis: &Axis, evens_levels: bool, sums: &mut Vec<f64>) {
    let Standardized { scores, series, scales } = standardized;
    let width = series.len();
    sums.clear();
    sums.resize(axis.edges.len() * width, 0.0);
    for (column, (series, scale)) in series.clone().zip(*scales).enumerate() {
        let (values, moments) = (scores.series(series), scores.moments[series]);
        for (places, sums) in axis.bins().zip(sums[width..].chunks_exact_mut(width)) {
            sums[column] =
                (sum(&values[places.clone()]) - moments.mean * places.len() as f64) * scale;
            if evens_levels {
                let own = scores.variance_at(series, places.start);
                sums[column] *= (moments.variance * precision(own)).sqrt();
            }
        }
    }
    accumulate(sums, width);
}

impl<'a> NodeTest<'a> {
    pub(super) fn new(plan: &'a Plan, sample: &'a Sample) -> Result<Self> {
        let scans = map_in_order(sample.z.len(), |covariate| plan.scan(sample, covariate))?;
        let mut test = Self { plan, sample, scans, weights: [1.0, 0.0, 0.0] };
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
            if self.plan.permutes_rows(self.sample) {
                workspace.shuffled.clear();
                workspace.shuffled.extend(0..self.sample.len() as u32);
                workspace.shuffled.shuffle(stream);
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
        let (Workspace { shuffled, order, scores, buffers, sums }, axis) = (workspace, &scan.axis);
        if let Some(resampler) = &scan.resampler {
            let shared = &mut stream.clone();
            let stream = if resampler.shares_draws() { shared } else { stream };
            resampler.draw(axis, scan.search.width, stream, sums);
            return crate::runtime::checkpoint();
        }
        order.clear();
        order.extend(axis.order.iter().map(|&row| shuffled[row as usize]));
        scores.fill(
            &axis.neighbourhoods,
            self.sample.arranged(order),
            self.plan.options,
            buffers,
        )?;
        let series = self.plan.series(self.sample);
        let scale = |series: usize| scores.moments[series].precision().sqrt();
        let scales: Vec<f64> = series.clone().map(scale).collect();
        running_sums(
            &Standardized { scores, series, scales: &scales },
            axis,
            axis.is_categorical,
            sums,
        );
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
        let method = match self.sample.linked {
            Linked::Independent if !self.plan.permutes_rows(self.sample) => Method::Efron,
            Linked::Units { .. } => Method::Multiplier,
            _ => Method::Permutation,
        };
        let drawn = Replicates { values: maxima(null), caution: None };
        Outcome::resampled(maximum(&self.statistics()), method, self.sample.len(), drawn)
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
