//! The scores of rows without any change, and the threshold that follows from them.
//!
//! Rows of the reference are drawn at random and scored afresh. They show how the scores of
//! neighbours depend on each other, free of the reference's own swings. A replicate joins short
//! stretches of them into a reference and a future.

use rand::RngExt;

use super::MonitorOptions;
use super::evidence::{
    LEAST_VARIANCE, LONGEST_LOOK_BACK, LOOK_BACKS, Noise, Prior, Span, variance_and_skewness,
};
use super::rare::RareValues;
use super::scores::{Scorer, Scores};
use crate::Result;
use crate::numeric::lanes::{LANES, Lanes, each, greater, lanes};
use crate::ranks::{gather, map_in_order};
use crate::resample::Stream;
use crate::runtime::{checkpoint, ensure_memory, vectorized};
use crate::search::evidence::ExponentialSum;

/// The rows that are drawn, which give the variance of a long sum to about 4%.
const DRAWN_ROWS: usize = 24_000;
/// A stretch is this many windows long. Longer ones would give too few distinct look-backs.
const WINDOWS_PER_STRETCH: usize = 2;
/// A replicate's reference is at most this long. Beyond it, the errors of its moments are negligible.
const LONGEST_REFERENCE: usize = 5000;
/// An alarm needs evidence that favours a change.
const LEAST_THRESHOLD: f64 = 0.1;

/// The autocovariances of sixteen series, from lag 0 to the window. Later ones are 0.
pub(super) struct Autocovariances(Vec<Lanes>);

impl Autocovariances {
    fn of(centred: &[Lanes], window: usize) -> Self {
        let at = |lag: usize| {
            let mut sum = [0.0; LANES];
            for (a, b) in centred.iter().zip(&centred[lag..]) {
                sum = lanes(|lane| sum[lane] + a[lane] * b[lane]);
            }
            let least = if lag == 0 { LEAST_VARIANCE } else { 0.0 };
            sum.map(|sum| sum / centred.len() as f32 + least)
        };
        Self((0..=window).map(at).collect())
    }

    /// Those of the series that results from joining random stretches of this `length`.
    fn of_stretches(&self, length: usize) -> Self {
        let kept =
            |(lag, own): (usize, &Lanes)| own.map(|own| own * (1.0 - lag as f32 / length as f32));
        Self(self.0.iter().enumerate().map(kept).collect())
    }

    /// The sum over the lags in both directions, with these weights.
    fn weighted(&self, weight: impl Fn(f32) -> f32) -> Lanes {
        let both_ways = |lag: usize| if lag == 0 { 1.0 } else { 2.0 } * weight(lag as f32);
        lanes(|lane| self.0.iter().enumerate().map(|(lag, own)| both_ways(lag) * own[lane]).sum())
    }

    /// What turns the variance over a `span` into the variance per row of a long sum,
    /// and into that of its ends.
    pub(super) fn ratios(&self, span: Span) -> [Lanes; 2] {
        let (least, window) = (self.0[0].map(|variance| 0.1 * variance), self.0.len() as f32 - 1.0);
        let [of_span, long, ends] = [
            self.weighted(|lag| span.weight(lag)),
            self.weighted(|_| 1.0),
            self.weighted(|lag| -lag),
        ];
        // The bounds keep every variance positive, whatever the noise in the estimates.
        let long = lanes(|lane| long[lane].max(least[lane]));
        let ends = lanes(|lane| ends[lane].max(-0.5 * window * long[lane]));
        [long, ends].map(|own| lanes(|lane| own[lane] / of_span[lane].max(least[lane])))
    }
}

/// The centred scores of the drawn rows, in groups of sixteen series.
pub(super) struct Null {
    scores: Vec<Vec<Lanes>>,
    pub autocovariances: Vec<Autocovariances>,
    /// What the rows that were given rare values add to the moments of any reference.
    pub priors: Vec<Prior>,
    window: usize,
}

impl Null {
    pub(super) fn draw(
        scorer: &Scorer,
        reference: &[Vec<f64>],
        rare: Option<&RareValues>,
        mut stream: Stream,
    ) -> Result<Self> {
        ensure_memory(
            "the monitor's threshold",
            32.0 * (DRAWN_ROWS * (reference.len() + LANES)) as f64,
        )?;
        let rows = reference[0].len() as u32;
        let drawn: Vec<u32> = (0..DRAWN_ROWS).map(|_| stream.random_range(0..rows)).collect();
        let mut columns =
            map_in_order(reference.len(), |column| Ok(gather(&reference[column], &drawn)))?;
        let added = rare.map(|rare| rare.add_to(&mut columns, rows as usize, &mut stream));
        let Scores { deviations, shares } = scorer.score(&columns)?;
        let centred = |group: usize| {
            let (mut scores, shares) =
                (deviations.group(group)?.into_owned(), shares.group(group)?);
            let (sum, count) = (total(&scores), total(&shares));
            let mean = lanes(|lane| sum[lane] / count[lane].max(f32::MIN_POSITIVE));
            for (score, share) in scores.iter_mut().zip(shares.iter()) {
                *score = lanes(|lane| score[lane] - mean[lane] * share[lane]);
            }
            let autocovariances = Autocovariances::of(&scores, scorer.window);
            let added = added.iter().flatten().filter_map(|row| row.checked_sub(scorer.window));
            let prior = Prior::of(&scores, added);
            Ok((scores, (autocovariances, prior)))
        };
        let (scores, (autocovariances, priors)) =
            map_in_order(deviations.groups, centred)?.into_iter().unzip();
        Ok(Self { scores, autocovariances, priors, window: scorer.window })
    }

    /// The evidence that series with this `noise` pass within a horizon with a chance of the level.
    /// Their variances were measured over this `span` in so many `rows`, and so do each replicate's.
    pub(super) fn threshold(
        &self,
        noise: &[Noise],
        rows: usize,
        span: Span,
        options: &MonitorOptions,
    ) -> Result<f64> {
        let stretch = WINDOWS_PER_STRETCH * self.window;
        let group = |(index, noise): (usize, &Noise)| {
            let (scores, own) = (&self.scores[index], &self.autocovariances[index]);
            let joined = own.of_stretches(stretch);
            let (long, least) = (joined.weighted(|_| 1.0), joined.0[0]);
            let wanted = lanes(|lane| noise.variance[lane] / noise.share[lane]);
            let scale = lanes(|lane| (wanted[lane] / long[lane].max(0.1 * least[lane])).sqrt());
            let (ratios, prior) = (joined.ratios(span), self.priors[index].scaled(scale));
            Group { scores, scale, ratios, prior, log_weight: noise.log_weight }
        };
        let replicate = Replicate {
            groups: noise.iter().enumerate().map(group).collect(),
            rows: rows.min(LONGEST_REFERENCE.max(10 * span.long)),
            window: self.window,
            stretch,
            span,
            options,
        };
        let bytes = 256.0 * options.horizon as f64 * rayon::current_num_threads() as f64;
        ensure_memory("the horizon", bytes)?;
        let draw = |stream: &mut Stream, work: &mut Workspace| {
            vectorized(
                #[inline(always)]
                || replicate.largest_evidence(stream, work).map(Some),
            )
        };
        let mut largest = options.resampling().replicate(Workspace::default, draw)?.values;
        largest.sort_by(|a, b| b.total_cmp(a));
        Ok(f64::from(largest[options.replicates_beyond() - 1]).max(LEAST_THRESHOLD))
    }
}

#[inline(always)]
fn total(rows: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for row in rows {
        sum = lanes(|lane| sum[lane] + row[lane]);
    }
    sum
}

/// Sixteen series, and the scale on which they vary as much as the real ones.
struct Group<'a> {
    scores: &'a [Lanes],
    scale: Lanes,
    ratios: [Lanes; 2],
    prior: Prior,
    log_weight: Lanes,
}

struct Replicate<'a> {
    groups: Vec<Group<'a>>,
    rows: usize,
    window: usize,
    stretch: usize,
    span: Span,
    options: &'a MonitorOptions,
}

#[derive(Default)]
struct Workspace {
    starts: Vec<usize>,
    scores: Vec<Lanes>,
    evidence: Vec<ExponentialSum>,
}

impl Replicate<'_> {
    /// The horizon begins once all look-backs are full, so that it stands for any horizon.
    #[inline(always)]
    fn largest_evidence(&self, stream: &mut Stream, work: &mut Workspace) -> Result<f32> {
        let Workspace { starts, scores, evidence } = work;
        let (horizon, direction) = (self.options.horizon, self.options.direction);
        let length = self.rows + LONGEST_LOOK_BACK + horizon;
        let last_start = self.groups[0].scores.len() - self.stretch;
        starts.clear();
        starts.extend(
            (0..length.div_ceil(self.stretch)).map(|_| stream.random_range(0..=last_start)),
        );
        evidence.clear();
        evidence.resize(horizon, ExponentialSum::ZERO);
        for group in &self.groups {
            checkpoint()?;
            scores.clear();
            for &start in starts.iter() {
                scores.extend_from_slice(&group.scores[start..][..self.stretch]);
            }
            let mean = total(&scores[..self.rows]).map(|sum| sum / self.rows as f32);
            for score in each(scores.iter_mut()) {
                *score = lanes(|lane| (score[lane] - mean[lane]) * group.scale[lane]);
            }
            let (reference, future) = scores[..length].split_at_mut(self.rows);
            let (of_span, skewness) = variance_and_skewness(reference, self.span, group.prior);
            let [variance, end_variance] =
                group.ratios.map(|ratio| lanes(|lane| ratio[lane] * of_span[lane]));
            let noise = Noise {
                log_weight: group.log_weight,
                share: [1.0; LANES],
                variance,
                end_variance,
                skewness,
            };
            let mut sum = [0.0; LANES];
            for score in future.iter_mut() {
                sum = lanes(|lane| sum[lane] + score[lane]);
                *score = sum;
            }
            for rows in LOOK_BACKS {
                let look_back = noise.look_back(
                    [rows as f32; LANES],
                    rows,
                    self.window,
                    1.0 / self.rows as f32,
                );
                let ends =
                    future[LONGEST_LOOK_BACK..].iter().zip(&future[LONGEST_LOOK_BACK - rows..]);
                for (evidence, (now, then)) in each(evidence.iter_mut().zip(ends)) {
                    evidence
                        .add(look_back.log_ratios(lanes(|lane| now[lane] - then[lane]), direction));
                }
            }
        }
        let mut largest = f32::MIN;
        for own in each(evidence.iter()) {
            largest = greater(own.log_of_mean(1.0), largest);
        }
        Ok(largest)
    }
}
