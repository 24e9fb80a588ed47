//! The mean likelihood ratio of a change within the last rows, for real rows and replicates alike.

use serde::{Deserialize, Serialize};

use super::Direction;
use crate::numeric::lanes::{LANES, Lanes, greater, lanes};
use crate::search::evidence::{TYPICAL_CHANGE, corrected_square, slope_and_cost};

/// The numbers of rows since a change that are tried. Shorter ones speed up no alarm, and let a
/// jump in the means pass for a change.
pub(super) const LOOK_BACKS: [usize; 10] = [11, 16, 22, 30, 42, 60, 85, 130, 200, 300];
pub(super) const LONGEST_LOOK_BACK: usize = LOOK_BACKS[LOOK_BACKS.len() - 1];
/// The least variance of a sum, which perfect dependence would make 0.
pub(super) const LEAST_VARIANCE: f32 = 1e-6;
/// The log weight of a lane that holds no series.
const NO_WEIGHT: f32 = -1e30;

/// How one series of scores behaves in the reference. Sums count rows by their shares.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Series {
    /// The prior weight of a change in this series.
    pub weight: f32,
    pub mean: f64,
    /// The mean share of a row.
    pub share: f32,
    /// The variance that each further row adds to a long sum.
    pub variance: f32,
    /// The variance that the two ends of a sum add, because neighbours' scores share rows.
    pub end_variance: f32,
    pub skewness: f32,
}

/// The same for sixteen series side by side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    pub log_weight: Lanes,
    pub share: Lanes,
    pub variance: Lanes,
    pub end_variance: Lanes,
    pub skewness: Lanes,
}

impl Noise {
    pub(super) fn of(series: &[Series]) -> Self {
        let all = |read: fn(&Series) -> f32| lanes(|lane| series.get(lane).map_or(0.0, read));
        let per_look_back = all(|own| own.weight / LOOK_BACKS.len() as f32);
        Self {
            log_weight: per_look_back.map(|weight| weight.ln().max(NO_WEIGHT)),
            share: all(|own| own.share).map(|share| share.max(LEAST_VARIANCE)),
            variance: all(|own| own.variance),
            end_variance: all(|own| own.end_variance),
            skewness: all(|own| own.skewness),
        }
    }

    /// For a sum over `length` rows whose shares add up to `count`. `mean_error` is the variance of
    /// the mean that the reference predicts for them, over that of one complete row.
    #[inline(always)]
    pub(super) fn look_back(
        &self,
        count: Lanes,
        length: usize,
        window: usize,
        mean_error: f32,
    ) -> LookBack {
        let per_row = (length.max(window) as f32).recip();
        let variance = lanes(|lane| {
            let inflation = 1.0 + count[lane] * mean_error / self.share[lane];
            let of_one = self.variance[lane] * inflation + self.end_variance[lane] * per_row;
            greater(count[lane] * of_one, LEAST_VARIANCE)
        });
        let change = lanes(|lane| TYPICAL_CHANGE as f32 * count[lane]);
        let prior = lanes(|lane| change[lane] * change[lane] / variance[lane]);
        LookBack {
            scale: lanes(|lane| variance[lane].sqrt().recip()),
            skewness: lanes(|lane| self.skewness[lane] / greater(count[lane], 1.0).sqrt()),
            slope: lanes(|lane| slope_and_cost(prior[lane]).0),
            offset: lanes(|lane| self.log_weight[lane] - slope_and_cost(prior[lane]).1),
        }
    }
}

/// What turns the sums of sixteen series over one look-back into weighted likelihood ratios.
#[derive(Clone, Copy)]
pub(super) struct LookBack {
    scale: Lanes,
    skewness: Lanes,
    slope: Lanes,
    offset: Lanes,
}

impl LookBack {
    #[inline(always)]
    pub(super) fn log_ratios(&self, sums: Lanes, direction: Direction) -> Lanes {
        let (low, high) = direction.range();
        lanes(|lane| {
            let z = -greater(-greater(sums[lane] * self.scale[lane], low), -high);
            corrected_square(z, self.skewness[lane]) * self.slope[lane] + self.offset[lane]
        })
    }
}

/// How far the serial dependence of the reference's scores is measured: by the variance of sums of
/// `long` consecutive scores, less that of sums of `short` ones.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    short: usize,
    pub long: usize,
}

impl Span {
    /// Autocovariances count less and less up to this `length`.
    pub(super) fn of_blocks(length: usize) -> Self {
        Self { short: 0, long: length }
    }

    /// They count in full up to this `lag`, and fade by twice that. Blocks alone would miss a tenth
    /// of the variance of an autoregression's scores.
    pub(super) fn flat_up_to(lag: usize) -> Self {
        Self { short: lag, long: (2 * lag).max(1) }
    }

    /// The weight of the autocovariance at this `lag`.
    pub(super) fn weight(self, lag: f32) -> f32 {
        (self.long as f32 - lag).max(0.0) - (self.short as f32 - lag).max(0.0)
    }
}

/// The variance of a sum of `length` consecutive `centred` scores.
#[inline(always)]
fn variance_of_sums(centred: &[Lanes], length: usize) -> Lanes {
    let [mut moving, mut squares] = [[0.0; LANES]; 2];
    if length == 0 {
        return squares;
    }
    for own in &centred[..length - 1] {
        moving = lanes(|lane| moving[lane] + own[lane]);
    }
    for (newest, oldest) in centred[length - 1..].iter().zip(centred) {
        let sum = lanes(|lane| moving[lane] + newest[lane]);
        squares = lanes(|lane| squares[lane] + sum[lane] * sum[lane]);
        moving = lanes(|lane| sum[lane] - oldest[lane]);
    }
    let (rows, length) = (centred.len() as f32, length as f32);
    // Centring takes the share `length / rows` out of each sum's variance.
    let count = (rows - length + 1.0) * (1.0 - length / rows);
    lanes(|lane| squares[lane] / count)
}

/// What imagined rows add to the mean square and the mean cube of sixteen series of scores.
#[derive(Clone, Copy, Default)]
pub(super) struct Prior {
    square: Lanes,
    cube: Lanes,
}

impl Prior {
    /// That of some `rows` among these `centred` scores.
    pub(super) fn of(centred: &[Lanes], rows: impl Iterator<Item = usize>) -> Self {
        let (mut sums, count) = (Self::default(), centred.len() as f32);
        for own in rows.map(|row| centred[row]) {
            sums.square = lanes(|lane| sums.square[lane] + own[lane].powi(2) / count);
            sums.cube = lanes(|lane| sums.cube[lane] + own[lane].powi(3) / count);
        }
        sums
    }

    /// That of the scores times a `scale`.
    pub(super) fn scaled(self, scale: Lanes) -> Self {
        Self {
            square: lanes(|lane| self.square[lane] * scale[lane].powi(2)),
            cube: lanes(|lane| self.cube[lane] * scale[lane].powi(3)),
        }
    }
}

/// The variance of `centred` scores over a `span`, and the skewness of one score.
#[inline(always)]
pub(super) fn variance_and_skewness(centred: &[Lanes], span: Span, prior: Prior) -> (Lanes, Lanes) {
    let rows = centred.len() as f32;
    let [mut squares, mut cubes] = [prior.square, prior.cube].map(|own| own.map(|own| own * rows));
    for own in centred {
        squares = lanes(|lane| squares[lane] + own[lane] * own[lane]);
        cubes = lanes(|lane| cubes[lane] + own[lane] * own[lane] * own[lane]);
    }
    let variance = lanes(|lane| greater(squares[lane] / rows, LEAST_VARIANCE));
    let (long, short) =
        (variance_of_sums(centred, span.long), variance_of_sums(centred, span.short));
    // The difference of two estimates could be negative by chance.
    let difference = lanes(|lane| greater(long[lane] - short[lane], 0.25 * long[lane]));
    (
        lanes(|lane| {
            greater(difference[lane] + span.weight(0.0) * prior.square[lane], LEAST_VARIANCE)
        }),
        lanes(|lane| cubes[lane] / (rows * variance[lane] * variance[lane].sqrt())),
    )
}
