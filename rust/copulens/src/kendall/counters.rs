//! Inversions of a permutation, from flat prefix counters that one vector addition updates.
//!
//! A counter is a tree with a wide fan-out. Each node holds, for each of its children, the amount
//! in the children to its right, so a query reads one number a level.

use crate::runtime::vectorized;

const COUNT_LANES: usize = 16;
const WEIGHT_LANES: usize = 8;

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
struct Line<T>(T);

static COUNT_STEPS: Line<[[u32; COUNT_LANES]; COUNT_LANES]> = Line(staircase(0, 1));
static WEIGHT_MASKS: Line<[[u64; WEIGHT_LANES]; WEIGHT_LANES]> = Line(staircase(0, u64::MAX));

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
    let mut total = 0;
    for_each_greater_count(permutation, |_, greater| total += u64::from(greater));
    total
}

/// For each item, the number of other items with which it forms an inversion.
pub(crate) fn inversions_by_item(permutation: &[u32], inversions: &mut [u32]) {
    // Of the items after one at `place`, `value - (place - greater)` are smaller.
    for_each_greater_count(permutation, |place, greater| {
        inversions[place] = 2 * greater + permutation[place] - place as u32;
    });
}

/// Visits each place with the number of earlier items that are greater.
#[inline(always)]
fn for_each_greater_count(permutation: &[u32], mut visit: impl FnMut(usize, u32)) {
    let words = permutation.len().div_ceil(64);
    with_depth!(words, COUNT_LANES, [1, 2, 3, 4, 6], count_greater(permutation, &mut visit));
}

#[inline(always)]
fn count_greater<const DEPTH: usize>(permutation: &[u32], visit: &mut impl FnMut(usize, u32)) {
    let mut seen = vec![0u64; permutation.len().div_ceil(64)];
    let (starts, total) = layout::<DEPTH>(seen.len(), COUNT_LANES);
    let mut nodes = vec![Line([0u32; COUNT_LANES]); total];
    for (place, &value) in permutation.iter().enumerate() {
        let mut index = value as usize / 64;
        let mut greater = (seen[index] >> (value % 64)).count_ones();
        seen[index] |= 1 << (value % 64);
        for start in starts {
            let lane = index % COUNT_LANES;
            index /= COUNT_LANES;
            let node = &mut nodes[start + index].0;
            greater += node[lane];
            let (old, step) = (*node, COUNT_STEPS.0[lane]);
            *node = std::array::from_fn(|k| old[k] + step[k]);
        }
        visit(place, greater);
    }
}

/// For each place, the total weight of the earlier items that are greater.
pub(super) fn greater_weights(permutation: &[u32], weights: &[f64], greater: &mut [f64]) {
    with_depth!(
        permutation.len(),
        WEIGHT_LANES,
        [2, 3, 4, 5, 6, 7, 8, 10],
        weigh_greater(permutation, weights, greater)
    );
}

#[inline(always)]
fn weigh_greater<const DEPTH: usize>(permutation: &[u32], weights: &[f64], greater: &mut [f64]) {
    let (starts, total) = layout::<DEPTH>(permutation.len(), WEIGHT_LANES);
    let mut nodes = vec![Line([0.0; WEIGHT_LANES]); total];
    // Every item updates the root. Adding to a copy in registers spares waiting for the last store.
    let mut root = [0.0; WEIGHT_LANES];
    for ((&value, &weight), output) in permutation.iter().zip(weights).zip(greater) {
        let (mut index, mut sum) = (value as usize, 0.0);
        for (level, start) in starts.into_iter().enumerate() {
            let lane = index % WEIGHT_LANES;
            index /= WEIGHT_LANES;
            let node = &mut nodes[start + index].0;
            sum += node[lane];
            let (old, mask) = (if level + 1 == DEPTH { root } else { *node }, WEIGHT_MASKS.0[lane]);
            let new = std::array::from_fn(|k| old[k] + f64::from_bits(weight.to_bits() & mask[k]));
            *node = new;
            if level + 1 == DEPTH {
                root = new;
            }
        }
        *output = sum;
    }
}
