//! Each row's discordance with the rows before it in a third order: a three-way dominance count.
//!
//! Cut that order into 16 classes. One pass counts each row's discordance with all earlier
//! classes, one class to a vector lane, and then each class is cut again.

use std::hint::black_box;

use super::counters::{COUNT_LANES as CLASSES, Line};
use crate::Result;
use crate::runtime::{checkpoint, vectorized};

/// Up to this many rows, comparing all pairs with vector instructions beats cutting.
const DIRECT_ROWS: usize = 512;
/// The positions whose classes fill one cache line.
const BLOCK: usize = 64;
/// The blocks whose counts fit in the second cache.
const CACHED_BLOCKS: usize = 2048;
const BATCH: usize = 32;

type ByClass = [u32; CLASSES];

/// A row. In a list of them, in the order of x, positions and turns are permutations of `0..len`.
#[derive(Clone, Copy, Default)]
pub(super) struct Item {
    pub position: u32,
    pub turn: u32,
    /// The discordance with earlier turns found so far.
    pub found: u32,
}

/// For each turn, the earlier turns with which it forms an inversion of the positions.
pub(super) fn earlier_inversions(mut items: Vec<Item>) -> Result<Vec<u32>> {
    let (mut spare, mut by_turn) = (vec![Item::default(); items.len()], vec![0; items.len()]);
    count(&mut items, &mut spare, &mut by_turn)?;
    Ok(by_turn)
}

fn count(items: &mut [Item], spare: &mut [Item], by_turn: &mut [u32]) -> Result<()> {
    if items.len() <= DIRECT_ROWS {
        vectorized(
            #[inline(always)]
            || compare_directly(items, by_turn),
        );
        return Ok(());
    }
    let width = (items.len().next_power_of_two() / CLASSES).max(DIRECT_ROWS);
    let classes = vectorized(
        #[inline(always)]
        || count_greater(items, width.ilog2()),
    )?;
    vectorized(
        #[inline(always)]
        || deal(items, width.ilog2(), &classes, spare),
    );
    let parts = spare.chunks_mut(width).zip(items.chunks_mut(width));
    parts
        .zip(by_turn.chunks_mut(width))
        .try_for_each(|((items, spare), out)| count(items, spare, out))
}

/// The offsets within a block. Kernels read their tables through `black_box`, because a compiler
/// that knows them widens the lanes or puts in branches that no processor can predict.
fn offsets() -> [u8; BLOCK] {
    black_box(std::array::from_fn(|offset| offset as u8))
}

/// How many of a block's classes are `wanted`, given also their offset.
#[inline(always)]
fn tally(offsets: &[u8; BLOCK], block: &[u8; BLOCK], wanted: impl Fn(u8, u8) -> bool) -> u32 {
    let mut sum = 0u8;
    for (&offset, &class) in offsets.iter().zip(block) {
        sum = sum.wrapping_add(u8::from(wanted(offset, class)));
    }
    sum.into()
}

/// Adds twice the earlier items of earlier classes with a greater position, less all earlier
/// items of earlier classes. Returns the class at each position.
#[inline(always)]
fn count_greater(items: &mut [Item], shift: u32) -> Result<Vec<Line<[u8; BLOCK]>>> {
    let mut classes = vec![Line([u8::MAX; BLOCK]); items.len().div_ceil(BLOCK)];
    // A binary tree over the blocks. A node counts its right half, in the lanes of later classes.
    // Node 0 is above the root, and counts everything.
    let leaves = classes.len().next_power_of_two();
    let mut nodes = vec![Line([0; CLASSES]); leaves];
    let step = |class| Line(std::array::from_fn(|lane| u32::from(lane > class)));
    let steps: [_; CLASSES] = std::array::from_fn(|class| [step(CLASSES), step(class)]);
    let (steps, if_left, offsets) = (black_box(&steps), black_box(&[u32::MAX, 0]), offsets());
    for (index, batch) in items.chunks_mut(BATCH).enumerate() {
        if index % 2048 == 0 {
            checkpoint()?;
        }
        prefetch(batch, leaves, |block| {
            let node = (leaves + block) / 2;
            u32::from(classes[block].0[0])
                ^ nodes[node].0[0]
                ^ nodes[node / 2].0[0]
                ^ nodes[node / 4].0[0]
        });
        for item in batch {
            let (class, position) =
                ((item.turn >> shift) as usize % CLASSES, item.position as usize);
            let (mut node, mut greater) = (leaves + position / BLOCK, 0);
            for _ in 0..leaves.ilog2() {
                let side = node % 2;
                node /= 2;
                greater += nodes[node].0[class] & if_left[side];
                add(&mut nodes[node].0, &steps[class][side].0);
            }
            let (block, own) = (&mut classes[position / BLOCK].0, (position % BLOCK) as u8);
            greater +=
                tally(&offsets, block, |offset, other| (offset > own) & (other < class as u8));
            block[usize::from(own)] = class as u8;
            item.found = item.found.wrapping_add(2 * greater).wrapping_sub(nodes[0].0[class]);
            add(&mut nodes[0].0, &steps[class][1].0);
        }
    }
    Ok(classes)
}

/// Reads what a batch will need in a tight loop, so that its cache misses overlap.
#[inline(always)]
fn prefetch(batch: &[Item], blocks: usize, touch: impl Fn(usize) -> u32) {
    if blocks > CACHED_BLOCKS {
        black_box(batch.iter().fold(0, |seen, item| seen ^ touch(item.position as usize / BLOCK)));
    }
}

#[inline(always)]
fn add(sums: &mut ByClass, step: &ByClass) {
    let (mut new, step) = (*sums, *step);
    for lane in 0..CLASSES {
        new[lane] = new[lane].wrapping_add(step[lane]);
    }
    *sums = new;
}

/// Adds the items of earlier classes with a smaller position, which completes the count between
/// classes, and moves each item to its class with its position and turn there.
#[inline(always)]
fn deal(items: &[Item], shift: u32, classes: &[Line<[u8; BLOCK]>], target: &mut [Item]) {
    // For each block: the positions in earlier blocks whose class is under each number.
    let (mut below, mut seen) = (Vec::with_capacity(classes.len()), [0; 256]);
    for block in classes {
        let mut sums = [0; CLASSES + 1];
        for class in 0..CLASSES {
            sums[class + 1] = sums[class] + seen[class];
        }
        below.push(sums);
        block.0.iter().for_each(|&class| seen[usize::from(class)] += 1);
    }
    let mut next: [usize; CLASSES] = std::array::from_fn(|class| class << shift);
    let offsets = offsets();
    for batch in items.chunks(BATCH) {
        prefetch(batch, classes.len(), |block| {
            u32::from(classes[block].0[0]) ^ below[block][0] ^ below[block][CLASSES]
        });
        for item in batch {
            let (class, position) =
                ((item.turn >> shift) as usize % CLASSES, item.position as usize);
            let (block, sums) = (&classes[position / BLOCK].0, &below[position / BLOCK]);
            let own = (position % BLOCK) as u8;
            let earlier = sums[class];
            let smaller =
                tally(&offsets, block, |offset, other| (offset < own) & (other < class as u8));
            let peers =
                tally(&offsets, block, |offset, other| (offset < own) & (other == class as u8));
            target[next[class]] = Item {
                position: sums[class + 1] - earlier + peers,
                turn: item.turn & ((1 << shift) - 1),
                found: item.found.wrapping_add(earlier + smaller),
            };
            next[class] += 1;
        }
    }
}

#[inline(always)]
fn compare_directly(items: &[Item], by_turn: &mut [u32]) {
    const LANES: usize = 32;
    let (mut places, mut positions) = ([0i16; DIRECT_ROWS], [0i16; DIRECT_ROWS]);
    for (place, item) in items.iter().enumerate() {
        places[item.turn as usize] = place as i16;
        positions[item.turn as usize] = item.position as i16;
        by_turn[item.turn as usize] = item.found;
    }
    let own = places.as_chunks::<LANES>().0.iter().zip(positions.as_chunks::<LANES>().0);
    for (((&x, &y), found), start) in own.zip(by_turn.chunks_mut(LANES)).zip((0..).step_by(LANES)) {
        let mut sums = [0u16; LANES];
        let crosses = |lane: usize, a: i16, b: i16| {
            (a.wrapping_sub(x[lane]) ^ b.wrapping_sub(y[lane])) as u16 >> 15
        };
        for (&a, &b) in places[..start].iter().zip(&positions) {
            // An opaque value keeps the compiler vectorising over the lanes, not over this loop.
            let a = black_box(a);
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum = sum.wrapping_add(crosses(lane, a, b));
            }
        }
        for (other, (&a, &b)) in (0_i16..).zip(x.iter().zip(&y)) {
            let (a, other) = black_box((a, other));
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum = sum.wrapping_add(crosses(lane, a, b) & u16::from(other < lane as i16));
            }
        }
        found.iter_mut().zip(sums).for_each(|(found, sum)| *found += u32::from(sum));
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;

    #[test]
    fn counts_follow_the_definition_at_every_depth() {
        let mut stream = crate::resample::stream(0, 0);
        for rows in [0, 1, 512, 513, 8192, 8193, 140_000] {
            let [positions, turns] = [(); 2].map(|()| {
                let mut permutation: Vec<u32> = (0..rows).collect();
                permutation.shuffle(&mut stream);
                permutation
            });
            let item = |(&position, &turn)| Item { position, turn, found: 0 };
            let found =
                earlier_inversions(positions.iter().zip(&turns).map(item).collect()).unwrap();
            for i in (0..positions.len()).step_by(positions.len() / 60 + 1) {
                let counts =
                    |&j: &usize| turns[j] < turns[i] && (j < i) != (positions[j] < positions[i]);
                assert_eq!(
                    found[turns[i] as usize] as usize,
                    (0..positions.len()).filter(counts).count()
                );
            }
        }
    }
}
