//! From standardised sums of scores along a covariate to the evidence for a change.
//!
//! The *evidence* is `log10(1 + B)`, where B is a weighted mean of likelihood ratios over steps and
//! ranges, or the ratio of all levels of a category. That puts all covariates on one scale.

use std::f64::consts::LN_10;
use std::ops::Range;

use super::axis::Axis;
use super::options::ScanStatistic;
use crate::numeric::lanes::{LANES, Lanes, lanes};
use crate::runtime::vectorized;
use crate::search::evidence::{ExponentialSum, SECOND_CUT_COST};
use crate::search::parts::{COMBINED, Likelihood, combine, on_scale};

/// The prior weight of all steps. Ranges share the rest: see the study `scan_power`.
const STEP_WEIGHT: f64 = 0.8;
/// Ranges begin and end at this many edges, which is enough for the hours of a day.
pub(super) const RANGE_EDGES: usize = 24;
const SUMMARIES: [ScanStatistic; 3] =
    [ScanStatistic::Mean, ScanStatistic::Largest, ScanStatistic::Total];

/// The comparison of the bins from `start` to before `end` with all others.
#[derive(Clone, Copy)]
struct Contrast {
    start: usize,
    end: usize,
    share: f64,
    scale: f64,
}

/// Reads *sums*: for each edge of the bins, the standardised sums of scores before it, one for
/// each pair of variables and then one for their mean. With one series there is only the last.
pub(super) struct Contrasts {
    /// Empty for a category, whose `levels` are compared all at once.
    contrasts: Vec<Contrast>,
    levels: Vec<f64>,
    /// The log likelihood ratio and the prior of each contrast, in whole sets of lanes.
    slopes: Vec<f32>,
    costs: Vec<f32>,
    log_priors: Vec<f32>,
    /// The log prior weight of each of [`SUMMARIES`].
    log_weights: [f64; 3],
    /// The number of series.
    pub width: usize,
    /// How many pairs of variables carry the information of one.
    pub redundancy: f64,
}

/// The most likely change: the positions that differ from the rest, and the series that shows it.
pub(super) struct Best {
    pub positions: Range<usize>,
    pub summary: ScanStatistic,
}

impl Contrasts {
    /// `None` if no cut leaves `min_rows` on both sides.
    pub(super) fn new(
        axis: &Axis,
        min_rows: usize,
        statistic: ScanStatistic,
        width: usize,
    ) -> Option<Self> {
        let weights = match statistic {
            _ if width == 1 => [1.0, 0.0, 0.0],
            ScanStatistic::Combined => COMBINED,
            only => SUMMARIES.map(|summary| f64::from(summary == only)),
        };
        let mut found = Self {
            contrasts: Vec::new(),
            levels: Vec::new(),
            slopes: Vec::new(),
            costs: Vec::new(),
            log_priors: Vec::new(),
            log_weights: weights.map(f64::ln),
            width,
            redundancy: 1.0,
        };
        if axis.is_categorical {
            found.levels = axis.bins().map(|bin| bin.len() as f64).collect();
            return (axis.len() - axis.bins().map(|bin| bin.len()).max()? >= min_rows)
                .then_some(found);
        }
        let (edges, rows) = (&axis.edges, axis.len());
        let fits = |&(start, end): &(usize, usize)| {
            (min_rows..=rows - min_rows).contains(&(edges[end] - edges[start]))
        };
        let steps: Vec<_> = (1..edges.len()).map(|end| (0, end)).filter(fits).collect();
        let mut grid: Vec<usize> = (0..edges.len() - 1).collect();
        if grid.len() > RANGE_EDGES {
            grid = (0..RANGE_EDGES)
                .map(|part| edges.partition_point(|&edge| edge * RANGE_EDGES < part * rows))
                .collect();
            grid.dedup();
            grid.retain(|&edge| edge + 1 < edges.len());
        }
        let ranges =
            crate::kendall::pairs(grid.len()).map(|(a, b)| (grid[a], grid[b])).filter(fits);
        if axis.is_cyclic {
            // An arc that wraps round the end is what one of these leaves.
            found.add(ranges.collect(), 1.0, edges);
        } else {
            let is_inner =
                |&(start, end): &(usize, usize)| edges[start].min(rows - edges[end]) >= min_rows;
            let ranges: Vec<_> = ranges.filter(is_inner).collect();
            found.add(steps, if ranges.is_empty() { 1.0 } else { STEP_WEIGHT }, edges);
            found.add(ranges, 1.0 - STEP_WEIGHT, edges);
        }
        let padded = found.contrasts.len().next_multiple_of(LANES);
        found.slopes.resize(padded, 0.0);
        found.costs.resize(padded, 0.0);
        found.log_priors.resize(padded, f32::MIN);
        (padded > 0).then_some(found)
    }

    fn add(&mut self, ranges: Vec<(usize, usize)>, weight: f64, edges: &[usize]) {
        let (rows, log_prior) =
            (edges[edges.len() - 1] as f64, (weight / ranges.len() as f64).ln());
        for (start, end) in ranges {
            let share = (edges[end] - edges[start]) as f64 / rows;
            let size = rows * share * (1.0 - share);
            let Likelihood { slope, cost, .. } = Likelihood::of_contrast(size);
            self.contrasts.push(Contrast { start, end, share, scale: size.sqrt().recip() });
            self.slopes.push(slope);
            self.costs.push(cost);
            self.log_priors.push(log_prior as f32);
        }
    }

    pub(super) fn evidence(&self, sums: &[f64]) -> f64 {
        let by_summary = if self.contrasts.is_empty() {
            self.of_levels(sums)
        } else {
            let mut totals = [ExponentialSum::ZERO; 3];
            let used = if self.width == 1 { 1 } else { 3 };
            self.visit(
                sums,
                #[inline(always)]
                |first, ratios| {
                    let priors = self.lanes_of(&self.log_priors, first);
                    for (total, ratios) in totals.iter_mut().zip(ratios).take(used) {
                        total.add(lanes(|lane| ratios[lane] + priors[lane]));
                    }
                },
            );
            std::array::from_fn(
                |summary| if summary < used { totals[summary].log_of_all() } else { 0.0 },
            )
        };
        on_scale(self.weigh(by_summary))
    }

    fn weigh(&self, by_summary: [f64; 3]) -> f64 {
        combine(by_summary, self.log_weights)
    }

    #[inline(always)]
    fn lanes_of(&self, values: &[f32], first: usize) -> Lanes {
        *values[first..].first_chunk().expect("the values are padded")
    }

    /// Calls `visit` with the log likelihood ratios of each summary, for the contrasts from `first` on.
    #[inline(always)]
    fn visit(&self, sums: &[f64], mut visit: impl FnMut(usize, [Lanes; 3])) {
        let (width, n_pairs) = (self.width, self.width - 1);
        let at = |edge: usize| &sums[edge * width..][..width];
        let whole = at(sums.len() / width - 1);
        let mut squares = vec![0.0; n_pairs.next_multiple_of(LANES)];
        vectorized(
            #[inline(always)]
            || {
                for (contrasts, first) in self.contrasts.chunks(LANES).zip((0..).step_by(LANES)) {
                    let (slopes, costs) =
                        (self.lanes_of(&self.slopes, first), self.lanes_of(&self.costs, first));
                    let [mut mean, mut largest, mut total] = [[0.0; LANES]; 3];
                    for (lane, &Contrast { start, end, share, scale }) in
                        contrasts.iter().enumerate()
                    {
                        let square = |start: f64, end: f64, whole: f64| {
                            ((end - start - share * whole) * scale).powi(2) as f32
                        };
                        if n_pairs == 0 {
                            mean[lane] = square(sums[start], sums[end], whole[0]);
                            continue;
                        }
                        let (start, end) = (at(start), at(end));
                        mean[lane] = square(start[n_pairs], end[n_pairs], whole[n_pairs]);
                        let each = squares[..n_pairs].iter_mut().zip(start).zip(end).zip(whole);
                        each.for_each(|(((own, &start), &end), &whole)| {
                            *own = square(start, end, whole)
                        });
                        let own = Likelihood { slope: slopes[lane], cost: costs[lane], df: 1.0 };
                        [largest[lane], total[lane]] = self.of_pairs(&squares, own);
                    }
                    visit(
                        first,
                        [lanes(|lane| mean[lane] * slopes[lane] - costs[lane]), largest, total],
                    );
                }
            },
        );
    }

    /// The log likelihood ratios of a change in any one pair and in many, from padded `squares`.
    #[inline(always)]
    fn of_pairs(&self, squares: &[f32], likelihood: Likelihood) -> [f32; 2] {
        let (any, total) = likelihood.of_any(squares, self.width - 1);
        [any, likelihood.of_many(total, self.width - 1, self.redundancy)]
    }

    /// The ratios of the sums of squares between the levels.
    fn of_levels(&self, sums: &[f64]) -> [f64; 3] {
        let (edges, rows) = (sums.chunks_exact(self.width), self.levels.iter().sum::<f64>());
        let totals = &sums[self.levels.len() * self.width..];
        let mut squares = vec![0.0; self.width];
        for ((before, after), size) in edges.clone().zip(edges.skip(1)).zip(&self.levels) {
            let (share, weight) = (size / rows, size.recip());
            for (((square, before), after), total) in
                squares.iter_mut().zip(before).zip(after).zip(totals)
            {
                *square += ((after - before - share * total).powi(2) * weight) as f32;
            }
        }
        let likelihood = Likelihood::of_groups(rows, self.levels.len());
        let mean = likelihood.of_one(squares.pop().expect("there is a series"));
        squares.resize(squares.len().next_multiple_of(LANES), 0.0);
        let [largest, total] =
            if self.width > 1 { self.of_pairs(&squares, likelihood) } else { [0.0; 2] };
        [mean, largest, total].map(f64::from)
    }

    /// The log likelihood ratios of each contrast.
    fn ratios(&self, sums: &[f64]) -> Vec<[f64; 3]> {
        let mut found = Vec::new();
        self.visit(sums, |_, ratios| {
            found.extend((0..LANES).map(|lane| ratios.map(|own| f64::from(own[lane]))))
        });
        found.truncate(self.contrasts.len());
        found
    }

    pub(super) fn best(&self, sums: &[f64], axis: &Axis) -> Best {
        let summary = |ratios: [f64; 3]| {
            let weighted = |index: &usize| ratios[*index] + self.log_weights[*index];
            SUMMARIES[(0..3).rev().max_by(|a, b| weighted(a).total_cmp(&weighted(b))).unwrap_or(0)]
        };
        let fit = |(contrast, ratios): &(&Contrast, [f64; 3])| {
            let has_two_cuts = contrast.start > 0 && !axis.is_cyclic;
            self.weigh(*ratios) - if has_two_cuts { SECOND_CUT_COST.into() } else { 0.0 }
        };
        let all = self.contrasts.iter().zip(self.ratios(sums));
        match all.max_by(|a, b| fit(a).total_cmp(&fit(b))) {
            Some((own, ratios)) => Best {
                positions: axis.edges[own.start]..axis.edges[own.end],
                summary: summary(ratios),
            },
            None => Best { positions: 0..axis.len(), summary: summary(self.of_levels(sums)) },
        }
    }

    /// For each edge at which a contrast begins or ends, the evidence of the best one. It is shifted
    /// so that its peak is the evidence of all contrasts together.
    pub(super) fn profile(&self, sums: &[f64], axis: &Axis) -> Vec<(usize, f64)> {
        let mut heights = vec![f64::NEG_INFINITY; axis.edges.len()];
        for ((contrast, ratios), &prior) in
            self.contrasts.iter().zip(self.ratios(sums)).zip(&self.log_priors)
        {
            for edge in [contrast.start, contrast.end] {
                heights[edge] = heights[edge].max(self.weigh(ratios) + f64::from(prior));
            }
        }
        let (peak, evidence) =
            (heights.iter().copied().fold(f64::MIN, f64::max), self.evidence(sums));
        let log_ratio = evidence * LN_10 + (-(-evidence * LN_10).exp_m1()).ln();
        let tried = (1..heights.len()).filter(|&edge| heights[edge].is_finite());
        tried.map(|edge| (axis.edges[edge], on_scale(heights[edge] - peak + log_ratio))).collect()
    }
}
