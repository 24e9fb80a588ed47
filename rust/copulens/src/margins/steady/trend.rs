//! Trends that are steep beside the noise. Nearby rows then differ by the trend, and so look concordant.

use super::tracks::Track;
use crate::Result;
use crate::margins::Design;
use crate::numeric::distributions::normal_quantile;
use crate::numeric::{dot, sum, variance_about};
use crate::runtime::{checkpoint, collect_rows, ensure_memory};

/// A gentle trend is measured in this many stretches of the rows.
const LONG_STRETCHES: usize = 16;
/// The squared t statistic that the slope of one stretch seldom passes by chance.
const CHANCE_AT_AN_END: f64 = 4.0;
/// A slope from fewer rows says nothing.
const FEWEST_STRETCH_ROWS: usize = 5;
/// A spline has a knot for so many rows, up to this many knots, and this many rows times their square.
const ROWS_PER_KNOT: usize = 40;
const MOST_KNOTS: usize = 20;
const MOST_FITTING_WORK: f64 = 4e7;
/// The chance that a level which only wanders is taken for a trend.
const LEVEL: f64 = 0.01;

/// The correlation of the values with their order, in stretches of at least `length`, and their rows.
fn slopes(piece: &[f64], length: usize) -> impl Iterator<Item = (f64, f64)> {
    let count = (piece.len() / length).max(1);
    let stretches = (0..count).map(move |k| k * piece.len() / count..(k + 1) * piece.len() / count);
    stretches.filter(|range| range.len() >= FEWEST_STRETCH_ROWS).map(|range| {
        let (values, rows) = (&piece[range.clone()], range.len() as f64);
        let offset = |(index, value): (usize, &f64)| (index as f64 - (rows - 1.0) / 2.0) * value;
        let moment: f64 = values.iter().enumerate().map(offset).sum();
        let variance = variance_about(values, sum(values) / rows).max(1e-12);
        ((moment / rows / (variance * (rows * rows - 1.0) / 12.0).sqrt()).clamp(-1.0, 1.0), rows)
    })
}

/// The sum over the rows of the squared share of the variance that a trend has in `span` rows.
///
/// That share is about the bias of a local measure, so this is about the noncentrality of a test.
pub(super) fn steepness(track: &Track, jumps: &[u32], span: usize) -> f64 {
    let rows = track.values.len();
    let within = |piece: &[f64], length: usize, chance: f64| -> f64 {
        let of_stretch = |(slope, rows): (f64, f64)| {
            let odds = slope * slope / (1.0 - slope * slope).max(1e-12) - chance / rows;
            let within_span = odds.max(0.0) * (span as f64 / rows).min(1.0).powi(2);
            rows * (within_span / (within_span + 1.0)).powi(2)
        };
        slopes(piece, length).map(of_stretch).sum()
    };
    let at_scale =
        |length, chance| track.pieces(jumps).map(|own| within(own, length, chance)).sum::<f64>();
    // The values of a covariate thin out towards its ends, where a trend is then steepest.
    let first = track.pieces(jumps).next().map(|own| &own[..span.min(own.len())]);
    let last = track.pieces(jumps).last().map(|own| &own[own.len().saturating_sub(span)..]);
    let at_end = |own: &[f64]| within(own, span, CHANCE_AT_AN_END * track.inflation);
    // Among many short stretches, only a slope that chance hardly gives to any of them counts.
    let largest_by_chance = 2.0 * (1.0 + rows as f64 / span as f64).ln();
    at_scale(span.max(rows / LONG_STRETCHES), 1.0)
        .max(at_scale(span, largest_by_chance * track.inflation))
        .max(first.into_iter().chain(last).map(at_end).sum())
}

/// How much the spread of a track differs between stretches of `span` rows.
pub(super) fn unevenness(track: &Track, span: usize) -> f64 {
    let spread = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    let spreads = Vec::from_iter(track.values.chunks_exact(span).map(spread));
    variance_about(&spreads, sum(&spreads) / spreads.len() as f64)
}

/// Whether successive stretches slope the same way, which those of a wandering level do not.
/// It is one of `count` tracks.
pub(super) fn persists(track: &Track, count: usize, jumps: &[u32], span: usize) -> bool {
    let of_piece = |piece| {
        let slopes = Vec::from_iter(slopes(piece, span));
        Vec::from_iter(slopes.windows(2).map(|two| two[0].0 * two[1].0))
    };
    let products = Vec::from_iter(track.pieces(jumps).flat_map(of_piece));
    let bound = -normal_quantile(LEVEL / count as f64) * dot(&products, &products).sqrt();
    sum(&products) > bound
}

/// A trend: a cubic spline in the rank of a covariate, lines in its normal scores and its `amount`,
/// and a step at each of the `jumps`, if they are few. Its values end at `ends`.
pub(super) fn design(ends: &[u32], amount: &dyn Fn(usize) -> f64, jumps: &[u32]) -> Result<Design> {
    let rows = ends[ends.len() - 1] as usize;
    let most = MOST_KNOTS.min((MOST_FITTING_WORK / rows as f64).sqrt() as usize);
    let (knots, jumps) =
        ((rows / ROWS_PER_KNOT).min(most), if jumps.len() <= most { jumps } else { &[] });
    ensure_memory("the trend of the margins", 8.0 * (rows * (knots + jumps.len() + 10)) as f64)?;
    let mut value = 0;
    let shares = collect_rows(rows, |at| {
        value += usize::from(at as u32 >= ends[value]);
        let start = value.checked_sub(1).map_or(0, |before| ends[before]);
        f64::from(start + ends[value]) / (2 * rows) as f64
    })?;
    let largest = (0..rows).fold(f64::MIN_POSITIVE, |most, at| amount(at).abs().max(most));
    let regressor = |term: usize| {
        let entry = |at: usize| match term {
            0..3 => (shares[at] - 0.5).powi(term as i32 + 1),
            3 => normal_quantile(shares[at]),
            4 if largest.is_finite() => amount(at) / largest,
            4 => 0.0,
            _ if term - 5 < jumps.len() => f64::from(at as u32 >= jumps[term - 5]),
            _ => {
                // Each cubic opens towards the nearer end, which keeps them far from collinear.
                let knot = (term - 4 - jumps.len()) as f64 / (knots + 1) as f64;
                ((shares[at] - knot) * (knot - 0.5).signum()).max(0.0).powi(3)
            }
        };
        collect_rows(rows, entry).ok()
    };
    let design = Design::new(rows, (0..5 + jumps.len() + knots).map_while(regressor));
    checkpoint().map(|()| design)
}
