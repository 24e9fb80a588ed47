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

/// Ranges of positions, each within a stratum and two bandwidths, so that t stays small and the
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

/// [`Layout::shares`] at one job's positions.
pub(super) fn shares(
    layout: &Layout,
    x: &[f64],
    positions: Range<usize>,
    counts_ties: bool,
) -> Result<Vec<f64>> {
    let range_near = |position| layout.range_near(&layout.location(position));
    let reached = range_near(positions.start).start..range_near(positions.end - 1).end;
    let offset = |position: usize| match layout.axes.first() {
        Some(axis) => (axis[position] - axis[positions.start]) / layout.bandwidths[0] - 1.0,
        None => 0.0,
    };
    let moments = |position: usize| {
        let (count, t) = (layout.counts[position], offset(position));
        [count, count * t, count * t * t]
    };
    let weight_seen = |tree: &Fenwick, position: usize, window: &Range<usize>| {
        let ([count, first, second], s) = (tree.sum(window), offset(position));
        (1.0 - s * s) * count + 2.0 * s * first - second
    };
    let locations: Vec<_> = positions.clone().map(|position| layout.location(position)).collect();
    let relative = |window: Range<usize>| window.start - reached.start..window.end - reached.start;
    let windows: Vec<_> = layout.ranges_near(&locations).into_iter().map(relative).collect();

    let ranks = Ranks::new(&x[reached.clone()])?;
    let (mut tree, mut twice) =
        (Fenwick(vec![[0.0; 3]; reached.len() + 1]), vec![0.0; positions.len()]);
    for (level, span) in ranks.spans().enumerate() {
        if level % 4096 == 0 {
            checkpoint()?;
        }
        if let &[index] = &ranks.order()[span.clone()] {
            // A row that is tied with no other adds only its own weight to those below it.
            let position = reached.start + index as usize;
            if positions.contains(&position) {
                let own = position - positions.start;
                let below = weight_seen(&tree, position, &windows[own]);
                twice[own] = 2.0 * below + f64::from(counts_ties) * layout.counts[position];
            }
            tree.add(index as usize, moments(position));
            continue;
        }
        let tied = ranks.order()[span].iter().map(|&index| reached.start + index as usize);
        let mut ask = |tree: &Fenwick, times: f64| {
            for position in tied.clone().filter(|position| positions.contains(position)) {
                let index = position - positions.start;
                twice[index] += times * weight_seen(tree, position, &windows[index]);
            }
        };
        ask(&tree, 2.0 - f64::from(counts_ties));
        tied.clone().for_each(|position| tree.add(position - reached.start, moments(position)));
        ask(&tree, f64::from(counts_ties));
    }
    let share = |((position, window), twice): (_, f64)| {
        twice / (2.0 * weight_seen(&tree, position, window))
    };
    Ok(positions.clone().zip(&windows).zip(twice).map(share).collect())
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
