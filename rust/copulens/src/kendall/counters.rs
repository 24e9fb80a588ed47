//! Inversions of a permutation, from flat prefix counters that one vector addition updates.
//!
//! A counter is a tree with a wide fan-out. Each node holds, for each of its children, the amount
//! in the children to its right, so a query reads one number per level.

use std::hint::black_box;
use std::ops::Add;

use rayon::prelude::*;

use crate::numeric::dot;
use crate::runtime::{checkpoint, vectorized};

pub(super) const COUNT_LANES: usize = 16;
const WEIGHT_LANES: usize = 8;
/// The values whose weighted counter fits in the second cache.
const BAND: usize = 1 << 15;
/// Shallower counters finish quickly, and a look for Ctrl-C would slow their loop by a third.
const LEAST_WATCHED_DEPTH: usize = 7;

/// Row `k` is `on` in the lanes before `k`.
const fn staircase<T: Copy, const LANES: usize>(off: T, on: T) -> [[T; LANES]; LANES] {
    let mut rows = [[off; LANES]; LANES];
    let mut cell = 0;
    while cell < LANES * LANES {
        if cell % LANES < cell / LANES {
            rows[cell / LANES][cell % LANES] = on;
        }
        cell += 1;
    }
    rows
}

/// One cache line, so that an update is one aligned load and store.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Line<T>(pub T);

// Kernels read these through `black_box`: a compiler that sees their constant last lane splits
// each vector into pieces.
static NARROW_STEPS: Line<[[u16; COUNT_LANES]; COUNT_LANES]> = Line(staircase(0, 1));
static WIDE_STEPS: Line<[[u32; COUNT_LANES]; COUNT_LANES]> = Line(staircase(0, 1));
static WEIGHT_MASKS: Line<[[u64; WEIGHT_LANES]; WEIGHT_LANES]> = Line(staircase(0, u64::MAX));

trait Count: Copy + Add<Output = Self> + Into<u32> {}
impl Count for u16 {}
impl Count for u32 {}

/// Where each level starts among the nodes of a tree over `leaves`, and the number of nodes.
fn layout<const DEPTH: usize>(leaves: usize, lanes: usize) -> ([usize; DEPTH], usize) {
    let (mut width, mut total) = (leaves, 0);
    let starts = std::array::from_fn(|_| {
        width = width.div_ceil(lanes);
        total += width;
        total - width
    });
    (starts, total)
}

/// Calls `kernel` with the least listed depth that covers `leaves`, so that its loop unrolls.
macro_rules! with_depth {
    ($leaves:expr, $lanes:expr, [$($depth:literal),+], $kernel:ident $arguments:tt) => {
        $(if $leaves as u64 <= ($lanes as u64).pow($depth) {
            vectorized(#[inline(always)] || $kernel::<$depth> $arguments)
        } else)+ {
            unreachable!("ranking limits the number of rows")
        }
    };
}

/// The number of pairs that `permutation` has in decreasing order.
pub(super) fn count_inversions(permutation: &[u32]) -> u64 {
    count_inversions_below(permutation.len(), permutation)
}

/// The same for distinct `values` that are under `bound`.
pub(super) fn count_inversions_below(bound: usize, values: &[u32]) -> u64 {
    let mut total = 0;
    for_each_greater_count(bound, values, |_, greater| total += u64::from(greater));
    total
}

/// For each item, the number of other items with which it forms an inversion.
pub(crate) fn inversions_by_item(permutation: &[u32], inversions: &mut [u32]) {
    // Of the items after one at `position`, `value - (position - greater)` are smaller.
    for_each_greater_count(permutation.len(), permutation, |position, greater| {
        inversions[position] = 2 * greater + permutation[position] - position as u32;
    });
}

/// Visits each position with the number of earlier items that are greater.
#[inline(always)]
fn for_each_greater_count(bound: usize, values: &[u32], mut visit: impl FnMut(usize, u32)) {
    let words = bound.div_ceil(64);
    if bound <= usize::from(u16::MAX) {
        // Narrow counts put a whole node in one vector.
        with_depth!(
            words,
            COUNT_LANES,
            [1, 2, 3],
            count_greater(&NARROW_STEPS, words, values, &mut visit)
        );
    } else {
        with_depth!(
            words,
            COUNT_LANES,
            [3, 4, 6],
            count_greater(&WIDE_STEPS, words, values, &mut visit)
        );
    }
}

#[inline(always)]
fn count_greater<const DEPTH: usize>(
    steps: &Line<[[impl Count; COUNT_LANES]; COUNT_LANES]>,
    words: usize,
    values: &[u32],
    visit: &mut impl FnMut(usize, u32),
) {
    let mut seen = vec![0u64; words];
    let (starts, total) = layout::<DEPTH>(seen.len(), COUNT_LANES);
    let steps = black_box(&steps.0);
    // Every item updates the root. Adding to a copy in registers spares waiting for the last store.
    let mut root = steps[0];
    let mut nodes = vec![Line(root); total];
    for (position, &value) in values.iter().enumerate() {
        let mut index = value as usize / 64;
        let mut greater = (seen[index] >> (value % 64)).count_ones();
        seen[index] |= 1 << (value % 64);
        for &start in &starts[..DEPTH - 1] {
            let lane = index % COUNT_LANES;
            index /= COUNT_LANES;
            let node = &mut nodes[start + index].0;
            greater += node[lane].into();
            *node = added(*node, steps[lane]);
        }
        let (lane, stored) = (index % COUNT_LANES, &mut nodes[total - 1].0);
        greater += stored[lane].into();
        root = added(root, steps[lane]);
        *stored = root;
        visit(position, greater);
    }
}

/// A plain loop, since `array::from_fn` is not always inlined and then stays scalar.
#[inline(always)]
fn added<T: Copy + Add<Output = T>, const LANES: usize>(
    mut sums: [T; LANES],
    step: [T; LANES],
) -> [T; LANES] {
    for lane in 0..LANES {
        sums[lane] = sums[lane] + step[lane];
    }
    sums
}

/// The sum of `w_i w_j` over the pairs that `permutation` has in decreasing order.
///
/// Long ones are cut into bands of values, which stay in the cache and spread over threads.
pub(super) fn weigh_inversions(permutation: &[u32], weights: &[f64], spare: &mut Vec<f64>) -> f64 {
    if permutation.len() <= 2 * BAND {
        return weigh_below(permutation.len(), permutation, weights, spare);
    }
    let bands = permutation.len().div_ceil(BAND);
    let between = || {
        let of_item: Vec<u32> = permutation.iter().map(|value| value / BAND as u32).collect();
        weigh_below(bands, &of_item, weights, spare)
    };
    let within = || {
        let mut items = vec![(Vec::new(), Vec::new()); bands];
        for (values, weights) in &mut items {
            values.reserve_exact(BAND);
            weights.reserve_exact(BAND);
        }
        for (&value, &weight) in permutation.iter().zip(weights) {
            let band = &mut items[value as usize / BAND];
            band.0.push(value % BAND as u32);
            band.1.push(weight);
        }
        let weigh =
            |spare: &mut _, band: &(Vec<_>, Vec<_>)| weigh_below(BAND, &band.0, &band.1, spare);
        items.par_iter().map_init(Vec::new, weigh).collect::<Vec<_>>().iter().sum::<f64>()
    };
    let (within, between) = rayon::join(within, between);
    within + between
}

fn weigh_below(bound: usize, values: &[u32], weights: &[f64], spare: &mut Vec<f64>) -> f64 {
    spare.resize(values.len(), 0.0);
    greater_weights_below(bound, values, weights, spare);
    dot(spare, weights)
}

/// For each position, the total weight of the earlier items that are greater.
pub(super) fn greater_weights(permutation: &[u32], weights: &[f64], greater: &mut [f64]) {
    greater_weights_below(permutation.len(), permutation, weights, greater);
}

fn greater_weights_below(bound: usize, values: &[u32], weights: &[f64], greater: &mut [f64]) {
    with_depth!(
        bound,
        WEIGHT_LANES,
        [2, 3, 4, 5, 6, 7, 8, 10],
        weigh_greater(bound, values, weights, greater)
    );
}

#[inline(always)]
fn weigh_greater<const DEPTH: usize>(
    bound: usize,
    values: &[u32],
    weights: &[f64],
    greater: &mut [f64],
) {
    let (starts, total) = layout::<DEPTH>(bound, WEIGHT_LANES);
    let mut nodes = vec![Line([0.0; WEIGHT_LANES]); total];
    // Every item updates the root. Adding to a copy in registers spares waiting for the last store.
    let mut root = [0.0; WEIGHT_LANES];
    let masks = black_box(&WEIGHT_MASKS.0);
    for (position, ((&value, &weight), output)) in
        values.iter().zip(weights).zip(greater).enumerate()
    {
        // The output of a cancelled call is worthless, and its next checkpoint fails.
        if DEPTH >= LEAST_WATCHED_DEPTH && position % BAND == 0 && checkpoint().is_err() {
            return;
        }
        let (mut index, mut sum) = (value as usize, 0.0);
        for level in 0..DEPTH {
            let lane = index % WEIGHT_LANES;
            index /= WEIGHT_LANES;
            let node = &mut nodes[starts[level] + index].0;
            sum += node[lane];
            let (mut new, mask) = (if level + 1 == DEPTH { root } else { *node }, masks[lane]);
            for lane in 0..WEIGHT_LANES {
                new[lane] += f64::from_bits(weight.to_bits() & mask[lane]);
            }
            *node = new;
            if level + 1 == DEPTH {
                root = new;
            }
        }
        *output = sum;
    }
}
