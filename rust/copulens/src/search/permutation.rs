//! The evidence for any step or episode in some series of scores, and its permutation replicates.

use std::ops::Range;

use super::candidates::{Ranges, candidates};
use super::evidence::{
    ExponentialSum, SECOND_CUT_COST, Shape, Sums, TYPICAL_CHANGE, log_sum, of_total,
};
use super::{fill_gaps, redundancy};
use crate::Result;
use crate::measure::precision;
use crate::numeric::lanes::{LANES, Lanes, folded, lanes};
use crate::numeric::{sum, variance_about};
use crate::ranks::map_in_order;
use crate::resample::{Resampling, Stream};
use crate::rows::shuffle_blocks;
use crate::runtime::{checkpoint, vectorized};

/// Longer series are summed into this many bins, and wide ones until bins times series is this.
const MOST_BINS: usize = 1 << 15;
const MOST_CELLS: usize = 1 << 21;
/// The cuts that are tried in a lone series, and in each of many.
const CUTS: [usize; 2] = [100, 40];
/// One of many series shows no episode under this many rows, or under this share of all.
const SHORTEST_EPISODE_OF_MANY: (usize, usize) = (30, 48);
/// The long-run variance sums at least this many rows.
const SHORTEST_SPAN: usize = 5;

/// Series that share their prior weights.
#[derive(Clone)]
pub(crate) struct Family {
    pub series: Range<usize>,
    /// The prior weight of a change in any one of them.
    pub weight_of_any: f64,
    /// The prior weight of changes in many of them, of either sign.
    pub weight_of_total: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct SearchOptions {
    /// The fewest rows before, within and after a change.
    pub min_rows: usize,
    /// Replicates permute blocks of this many rows.
    pub block_length: usize,
    /// Whether rows may be dependent, so that each replicate estimates its variance afresh.
    pub is_serial: bool,
}

/// The scores of one range of rows, summed into bins and standardised.
pub(crate) struct Search {
    rows: Range<usize>,
    bins: usize,
    block_bins: usize,
    span: Option<usize>,
    parts: Vec<Part>,
}

/// One family. Its lanes hold replicates if it has one series, and else series.
struct Part {
    family: Family,
    candidates: Vec<Ranges>,
    lone: Vec<f32>,
    panels: Vec<(Vec<Lanes>, Shape)>,
    /// The series that vary, and how many independent ones they are worth.
    count: f32,
    df: f32,
}

#[derive(Default)]
struct Workspace {
    orders: Vec<u32>,
    sums: Sums,
    /// For each replicate and candidate, the squares summed over the panels.
    squares: Vec<Lanes>,
}

impl Search {
    /// `series` hold NaN where a row has no score. `None` if the `rows` leave no room for a change.
    pub(crate) fn new(
        series: &[Vec<f64>],
        families: &[Family],
        rows: Range<usize>,
        options: SearchOptions,
    ) -> Result<Option<Self>> {
        let width: usize = families.iter().map(|family| family.series.len()).sum();
        let bin_rows = rows.len().div_ceil((MOST_CELLS / width).clamp(128, MOST_BINS));
        if rows.len() < (2 * options.min_rows).max(4 * options.block_length) {
            return Ok(None);
        }
        let (bins, in_bins) = (rows.len() / bin_rows, |rows: usize| rows.div_ceil(bin_rows));
        let shortest = in_bins(options.min_rows).min(bins / 2);
        let part = |family: &Family| {
            let (fewest_rows, share) = SHORTEST_EPISODE_OF_MANY;
            let candidates = match family.series.len() {
                1 => candidates(bins, shortest, 2, CUTS[0]),
                _ => candidates(bins, shortest, in_bins(fewest_rows).max(bins / share), CUTS[1]),
            };
            let bin = |index: usize| {
                Ok(Binned::new(&series[family.series.start + index][rows.clone()], bins))
            };
            Ok(Part::new(family, candidates, &map_in_order(family.series.len(), bin)?))
        };
        let parts = families.iter().map(part).collect::<Result<_>>()?;
        let span = in_bins(options.block_length.max(SHORTEST_SPAN)).min(bins / 4);
        let (span, block_bins) = (options.is_serial.then_some(span), in_bins(options.block_length));
        Ok(Some(Self { rows, bins, block_bins, span, parts }))
    }

    /// The log of the weighted mean likelihood ratio over all series and candidates.
    pub(crate) fn evidence(&self) -> Result<f64> {
        let orders = (0..self.bins as u32).collect();
        Ok(self.evidence_of(&mut Workspace { orders, ..Workspace::default() })?[0])
    }

    /// The evidence in random orders of the rows. Fewer replicates are the first of more.
    pub(crate) fn replicates(
        &self,
        Resampling { n_resamples, seed }: Resampling,
    ) -> Result<Vec<f64>> {
        let draw = |stream: &mut Stream, workspace: &mut Workspace| {
            workspace.orders.resize(LANES * self.bins, 0);
            for order in workspace.orders.chunks_exact_mut(self.bins) {
                shuffle_blocks(self.block_bins, stream, order);
            }
            self.evidence_of(workspace).map(Some)
        };
        let batches = Resampling::new(n_resamples.div_ceil(LANES), seed);
        let drawn = batches.replicate(Workspace::default, draw)?.values;
        Ok(drawn.into_iter().flatten().take(n_resamples).collect())
    }

    /// The evidence of each of the up to 16 orders in the workspace.
    fn evidence_of(&self, workspace: &mut Workspace) -> Result<[f64; LANES]> {
        let mut logs = vec![Vec::new(); LANES];
        for part in &self.parts {
            if part.lone.is_empty() {
                self.add_many(part, workspace, &mut logs)?;
            } else {
                let sum = self.of_lone(part, workspace);
                logs.iter_mut().enumerate().for_each(|(lane, logs)| logs.push(sum.log(lane)));
            }
        }
        Ok(std::array::from_fn(|lane| log_sum(logs[lane].iter().copied())))
    }

    fn of_lone(
        &self,
        part: &Part,
        Workspace { orders, sums, .. }: &mut Workspace,
    ) -> ExponentialSum {
        let (shape, mut sum, last) =
            (&part.panels[0].1, ExponentialSum::ZERO, orders.len() / self.bins - 1);
        let orders: [&[u32]; LANES] =
            std::array::from_fn(|lane| &orders[lane.min(last) * self.bins..][..self.bins]);
        sums.fill(self.bins, |bin| lanes(|lane| part.lone[orders[lane][bin] as usize]));
        vectorized(
            #[inline(always)]
            || {
                let mut own = sum;
                sums.visit(
                    &part.candidates,
                    (shape, self.span),
                    #[inline(always)]
                    |ranges, _, _, ratio| {
                        own.add(lanes(|lane| {
                            ratio[lane] + (ranges.log_prior + shape.log_weight[0])
                        }));
                    },
                );
                sum = own;
            },
        );
        sum
    }

    fn add_many(
        &self,
        part: &Part,
        workspace: &mut Workspace,
        logs: &mut [Vec<f64>],
    ) -> Result<()> {
        let Workspace { orders, sums, squares } = workspace;
        let count = part.candidates.iter().map(|ranges| ranges.starts.len()).sum();
        let mut of_any = vec![ExponentialSum::ZERO; orders.len() / self.bins];
        squares.clear();
        squares.resize(of_any.len() * count, [0.0; LANES]);
        for (panel, shape) in &part.panels {
            checkpoint()?;
            let replicates = orders.chunks_exact(self.bins).zip(squares.chunks_exact_mut(count));
            for ((order, squares), sum) in replicates.zip(&mut of_any) {
                vectorized(
                    #[inline(always)]
                    || {
                        let (mut own, mut index, shape) = (*sum, 0, *shape);
                        sums.fill(
                            self.bins,
                            #[inline(always)]
                            |bin| panel[order[bin] as usize],
                        );
                        sums.visit(
                            &part.candidates,
                            (&shape, self.span),
                            #[inline(always)]
                            |ranges, _, square, ratio| {
                                own.add(lanes(|lane| {
                                    ratio[lane] + ranges.log_prior + shape.log_weight[lane]
                                }));
                                let before = squares[index];
                                squares[index] = lanes(|lane| before[lane] + square[lane]);
                                index += 1;
                            },
                        );
                        *sum = own;
                    },
                );
            }
        }
        logs.iter_mut().zip(&of_any).for_each(|(logs, sum)| logs.push(sum.log_of_all()));
        if part.family.weight_of_total > 0.0 {
            let (mut sum, last) = (ExponentialSum::ZERO, of_any.len() - 1);
            let log_weight = part.family.weight_of_total.ln() as f32;
            for (index, (ranges, _)) in part.ranges().enumerate() {
                let totals =
                    lanes(|lane| folded(squares[lane.min(last) * count + index], |a, b| a + b));
                sum.add(lanes(|lane| part.of_total(totals[lane]) + ranges.log_prior + log_weight));
            }
            logs.iter_mut().enumerate().for_each(|(lane, logs)| logs.push(sum.log(lane)));
        }
        Ok(())
    }

    /// The most likely change: its rows, and the series that it moves.
    pub(crate) fn best(&self) -> (Range<usize>, Range<usize>) {
        let (mut best, mut sums) = ((f32::MIN, 0..0, 0..0), Sums::default());
        let mut offer = |fit: f32, bins: Range<usize>, series: Range<usize>| {
            let is_inner = bins.start > 0 && bins.end < self.bins;
            let fit = fit - if is_inner { SECOND_CUT_COST } else { 0.0 };
            if fit > best.0 {
                best = (fit, bins, series);
            }
        };
        for part in &self.parts {
            let mut totals = vec![0.0; part.ranges().count()];
            for ((panel, shape), first) in
                part.panels.iter().zip(part.family.series.clone().step_by(LANES))
            {
                let (mut totals, width) =
                    (totals.iter_mut(), LANES.min(part.family.series.end - first));
                sums.fill(self.bins, |bin| {
                    part.lone.get(bin).map_or_else(|| panel[bin], |&own| [own; LANES])
                });
                sums.visit(&part.candidates, (shape, self.span), |ranges, start, square, ratio| {
                    *totals.next().expect("each candidate has a total") +=
                        square.iter().sum::<f32>();
                    for (lane, ratio) in ratio.into_iter().enumerate().take(width) {
                        let series = first + lane..first + lane + 1;
                        offer(ratio + shape.log_weight[lane], start..start + ranges.length, series);
                    }
                });
            }
            for ((ranges, start), total) in part.ranges().zip(totals) {
                let fit = part.of_total(total) + part.family.weight_of_total.ln() as f32;
                offer(fit, start..start + ranges.length, part.family.series.clone());
            }
        }
        let row = |bin: usize| self.rows.start + bin * self.rows.len() / self.bins;
        (row(best.1.start)..row(best.1.end), best.2)
    }
}

impl Part {
    fn new(family: &Family, candidates: Vec<Ranges>, series: &[Binned]) -> Self {
        let count = series.iter().filter(|own| own.prior_variance > 0.0).count().max(1) as f64;
        let log_weight = (family.weight_of_any / count).ln().max(-1e30) as f32;
        let is_lone = series.len() == 1;
        let panel = |series: &[Binned]| {
            let of = |lane: usize| series.get(if is_lone { 0 } else { lane });
            let varies =
                |lane: usize| of(lane).is_some_and(|own| is_lone || own.prior_variance > 0.0);
            let shape = Shape {
                skewness: lanes(|lane| of(lane).map_or(0.0, |own| own.skewness as f32)),
                prior_variance: lanes(|lane| of(lane).map_or(0.0, |own| own.prior_variance as f32)),
                log_weight: lanes(|lane| if varies(lane) { log_weight } else { -1e30 }),
            };
            let mut bins = vec![[0.0; LANES]; if is_lone { 0 } else { series[0].bins.len() }];
            for (lane, own) in series.iter().enumerate() {
                bins.iter_mut().zip(&own.bins).for_each(|(bin, &value)| bin[lane] = value as f32);
            }
            (bins, shape)
        };
        let has_total = family.weight_of_total > 0.0;
        let repeats =
            if has_total { redundancy(series.iter().map(|own| (&own.bins, 0.0))) } else { 1.0 };
        Self {
            family: family.clone(),
            candidates,
            lone: series[0].bins.iter().filter(|_| is_lone).map(|&value| value as f32).collect(),
            panels: series.chunks(LANES).map(panel).collect(),
            count: count as f32,
            df: (count / repeats) as f32,
        }
    }

    fn ranges(&self) -> impl Iterator<Item = (&Ranges, usize)> {
        self.candidates
            .iter()
            .flat_map(|all| all.starts.iter().map(move |&start| (all, start as usize)))
    }

    #[inline(always)]
    fn of_total(&self, squares: f32) -> f32 {
        of_total(squares / self.count, self.df)
    }
}

/// One series in bins of mean 0 and variance 1.
struct Binned {
    bins: Vec<f64>,
    skewness: f64,
    /// 0 if the series does not vary.
    prior_variance: f64,
}

impl Binned {
    fn new(values: &[f64], count: usize) -> Self {
        let mut values = values.to_vec();
        fill_gaps(&mut values);
        let (rows, mean) = (values.len(), sum(&values) / values.len() as f64);
        values.iter_mut().for_each(|value| *value -= mean);
        let bin = |bin: usize| sum(&values[bin * rows / count..(bin + 1) * rows / count]);
        let mut bins = if count < rows { (0..count).map(bin).collect() } else { values };
        let scale = precision(variance_about(&bins, 0.0)).sqrt();
        bins.iter_mut().for_each(|bin| *bin *= scale);
        let skewness = bins.iter().map(|bin| bin * bin * bin).sum::<f64>() / count as f64;
        let prior_variance = (TYPICAL_CHANGE * scale * rows as f64 / count as f64).powi(2);
        Self { bins, skewness, prior_variance }
    }
}
