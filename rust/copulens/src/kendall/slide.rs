//! The pair counts of each window, from the pairs that enter and leave it.

use pulp::{Simd, WithSimd};

use crate::Result;
use crate::kendall::counts::PairCounts;
use crate::kendall::pair::PairOrder;
use crate::kendall::running::counts_with_earlier_rows;
use crate::kendall::signs::{SPARE, Signs};
use crate::ranks::Ranks;
use crate::runtime::{arch, checkpoint};

/// Beyond this many rows in a job, which is six windows, dominance counts are quicker.
const MOST_COMPARED_ROWS: usize = 20_000;

/// The first row of a window, and the row after its last.
pub(crate) type Bounds = [u32; 2];

/// The tau-b of each window. Neither bound falls from one window to the next.
/// The first window starts at row 0, and the last ends at the last row.
pub(crate) fn window_taus(x: &Ranks, y: &Ranks, windows: &[Bounds]) -> Result<Vec<f64>> {
    if x.len() > MOST_COMPARED_ROWS {
        return by_dominance(x, y, windows);
    }
    Ok(arch().dispatch(Comparing { x, y, windows }))
}

struct Comparing<'a> {
    x: &'a Ranks,
    y: &'a Ranks,
    windows: &'a [Bounds],
}

impl WithSimd for Comparing<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        by_comparing(simd, self.x, self.y, self.windows)
    }
}

/// The untied pairs of one column within the window.
struct Untied {
    /// The rows of the window at each level.
    held: Vec<i16>,
    pairs: i32,
}

impl Untied {
    #[inline(always)]
    fn enter(&mut self, level: i16, others: usize) {
        self.pairs += others as i32 - i32::from(self.held[level as usize]);
        self.held[level as usize] += 1;
    }

    #[inline(always)]
    fn leave(&mut self, level: i16, others: usize) {
        self.held[level as usize] -= 1;
        self.pairs -= others as i32 - i32::from(self.held[level as usize]);
    }
}

/// Compares each row that enters or leaves with the rest of the window, one vector at a time.
#[inline(always)]
fn by_comparing(simd: impl Simd, x: &Ranks, y: &Ranks, windows: &[Bounds]) -> Vec<f64> {
    let [mut untied_x, mut untied_y] =
        [x, y].map(|ranks| Untied { held: vec![0; ranks.n_levels()], pairs: 0 });
    let [x, y]: [Vec<i16>; 2] = [x, y]
        .map(|ranks| ranks.levels().iter().map(|&level| level as i16).chain([0; SPARE]).collect());
    let signs = Signs { simd, x: &x, y: &y };
    let (mut start, mut end, mut concordance) = (0, 0, 0);
    let mut taus = vec![0.0; windows.len()];
    for (&[next_start, next_end], tau) in windows.iter().zip(&mut taus) {
        while end < next_end as usize {
            concordance += signs.concordance(end, start..end);
            untied_x.enter(x[end], end - start);
            untied_y.enter(y[end], end - start);
            end += 1;
        }
        while start < next_start as usize {
            concordance -= signs.concordance(start, start + 1..end);
            untied_x.leave(x[start], end - start - 1);
            untied_y.leave(y[start], end - start - 1);
            start += 1;
        }
        let (untied_x, untied_y) = (untied_x.pairs.into(), untied_y.pairs.into());
        *tau = PairCounts { concordance: concordance.into(), untied_x, untied_y }.tau_b();
    }
    taus
}

/// Takes O(log² w) per step, for long windows.
///
/// List a row once when it enters and again when it leaves. Its counts with all earlier entries of
/// that list are those with the rows that have entered plus those with the rows that have left.
/// One of the two terms is its counts with all earlier rows, so their difference follows.
fn by_dominance(x: &Ranks, y: &Ranks, windows: &[Bounds]) -> Result<Vec<f64>> {
    let (mut events, mut last) = (Vec::with_capacity(2 * x.len()), [0, 0]);
    for &window in windows {
        events.extend((last[1]..window[1]).chain(last[0]..window[0]));
        last = window;
    }
    let with_earlier = |x: &Ranks, y: &Ranks| {
        counts_with_earlier_rows(
            &PairOrder::watched(x, y, checkpoint)?,
            &(0..x.len() as u32).collect::<Vec<_>>(),
        )
    };
    let (of_rows, of_events) = rayon::join(
        || with_earlier(x, y),
        || with_earlier(&x.of_draws(&events)?, &y.of_draws(&events)?),
    );
    let (of_rows, of_events) = (of_rows?, of_events?);
    let (mut counts, mut done) = (PairCounts::default(), 0);
    let tau = |&[start, end]: &Bounds| {
        // A row that enters adds this, and for one that leaves it is minus what the row takes.
        for event in done..(start + end) as usize {
            counts = counts + (of_rows[events[event] as usize].scaled(2.0) - of_events[event]);
        }
        done = (start + end) as usize;
        counts.tau_b()
    };
    Ok(windows.iter().map(tau).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::rolling::{Closed, Window};
    use crate::testing::{literal_counts, seeded, weighted_pair};

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn both_kernels_follow_the_definition(
            [x, y, steps] in weighted_pair(150),
            length in 1..90i64,
            center: bool,
        ) {
            let times: Vec<i64> = steps.iter().scan(0, |time, &step| {
                *time += step as i64;
                Some(*time)
            }).collect();
            let windows = Window::Duration { times: &times, length }.bounds(x.len(), center, Closed::Right).unwrap();
            let ranks = [&x, &y].map(|values| Ranks::new(values).unwrap());
            let compared = window_taus(&ranks[0], &ranks[1], &windows).unwrap();
            let dominated = by_dominance(&ranks[0], &ranks[1], &windows).unwrap();
            for (index, &[start, end]) in windows.iter().enumerate() {
                let rows = start as usize..end as usize;
                let ones = vec![1.0; rows.len()];
                let [s, u, v] = literal_counts(&x[rows.clone()], &y[rows], &ones);
                for found in [compared[index], dominated[index]] {
                    prop_assert!(found == s / (u * v).sqrt() || (found.is_nan() && u * v == 0.0));
                }
            }
        }
    }
}
