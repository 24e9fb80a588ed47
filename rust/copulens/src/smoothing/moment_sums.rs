//! Conditional pseudo-observations in O(n log n), for one covariate and the Epanechnikov kernel.
//!
//! The weight `1 - (t - s)²` of a row at t, seen from s, is linear in its moments `(1, t, t²)`.
//! So visit the rows by increasing value, and keep the moments of those seen in a Fenwick tree.

use std::ops::Range;

use super::layout::Layout;
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

type Moments = [f64; 3];

/// Ranges of places, each within a stratum and two bandwidths, so that t stays small and the
/// moments lose no digits.
pub(super) fn jobs(layout: &Layout) -> Vec<Range<usize>> {
    let (mut jobs, mut start) = (Vec::new(), 0);
    while start < layout.len() {
        let mut ahead = layout.location(start);
        ahead.point[0] += layout.bandwidths.first().unwrap_or(&0.0);
        let end = layout.range_near(&ahead).end;
        jobs.push(start..end);
        start = end;
    }
    jobs
}

/// The pseudo-observations of one job's places.
pub(super) fn shares(layout: &Layout, x: &[f64], places: Range<usize>) -> Result<Vec<f64>> {
    let range_near = |place| layout.range_near(&layout.location(place));
    let reached = range_near(places.start).start..range_near(places.end - 1).end;
    let position = |place: usize| match layout.axes.first() {
        Some(axis) => (axis[place] - axis[places.start]) / layout.bandwidths[0] - 1.0,
        None => 0.0,
    };
    let moments = |place: usize| {
        let (count, t) = (layout.counts[place], position(place));
        [count, count * t, count * t * t]
    };
    let weight_seen = |tree: &Fenwick, place: usize, window: &Range<usize>| {
        let ([count, first, second], s) = (tree.sum(window), position(place));
        (1.0 - s * s) * count + 2.0 * s * first - second
    };
    let window =
        |place| range_near(place).start - reached.start..range_near(place).end - reached.start;
    let windows: Vec<Range<usize>> = places.clone().map(window).collect();

    let ranks = Ranks::new(&x[reached.clone()])?;
    let (mut tree, mut twice) =
        (Fenwick(vec![[0.0; 3]; reached.len() + 1]), vec![0.0; places.len()]);
    for (level, span) in ranks.spans().enumerate() {
        if level % 4096 == 0 {
            checkpoint()?;
        }
        let tied = ranks.order()[span].iter().map(|&index| reached.start + index as usize);
        let mut ask = |tree: &Fenwick| {
            for place in tied.clone().filter(|place| places.contains(place)) {
                let index = place - places.start;
                twice[index] += weight_seen(tree, place, &windows[index]);
            }
        };
        ask(&tree);
        tied.clone().for_each(|place| tree.add(place - reached.start, moments(place)));
        ask(&tree);
    }
    let share =
        |((place, window), twice): (_, f64)| twice / (2.0 * weight_seen(&tree, place, window));
    Ok(places.clone().zip(&windows).zip(twice).map(share).collect())
}

struct Fenwick(Vec<Moments>);

impl Fenwick {
    fn add(&mut self, index: usize, moments: Moments) {
        let mut node = index + 1;
        while let Some(sums) = self.0.get_mut(node) {
            *sums = std::array::from_fn(|k| sums[k] + moments[k]);
            node += node & node.wrapping_neg();
        }
    }

    fn sum(&self, range: &Range<usize>) -> Moments {
        let (mut start, mut end, mut sums) = (range.start, range.end, [0.0; 3]);
        while end > start {
            sums = std::array::from_fn(|k| sums[k] + self.0[end][k]);
            end &= end - 1;
        }
        while start > end {
            sums = std::array::from_fn(|k| sums[k] - self.0[start][k]);
            start &= start - 1;
        }
        sums
    }
}
