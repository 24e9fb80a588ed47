//! Each row's discordance with the rows before it in a third order: a three-way dominance count.
//!
//! [`divide`] cuts that order into 16 classes, and in one pass counts each row's discordance with
//! all earlier classes, one class to a vector lane. Each class that is needed is divided
//! again, down to [`compare_directly`].

use std::hint::black_box;

use super::counters::{COUNT_LANES as CLASSES, Line};
use crate::Result;
use crate::runtime::{checkpoint, vectorized};

/// Up to this many rows, comparing all pairs with vector instructions beats dividing.
pub(super) const DIRECT_ROWS: usize = 512;
/// The positions whose classes fill one cache line.
const BLOCK: usize = 64;
/// The children of a node in the tree over the blocks.
const FAN_OUT: usize = 4;
/// The lowest levels of that tree, whose counts fit in 16 bits.
const NARROW_LEVELS: u32 = 5;
/// The blocks whose counts fit in the second cache.
const CACHED_BLOCKS: usize = 2048;
const BATCH: usize = 32;

/// A row. In a list of them, in the order of x, positions and steps are permutations of `0..len`.
#[derive(Clone, Copy, Default)]
pub(super) struct Item {
    /// The rank in the order of y.
    pub position: u32,
    /// The rank in the third order.
    pub step: u32,
    /// The discordance with earlier rows that are not in the list.
    pub found: u32,
}

/// For each step, the earlier steps with which it forms an inversion of the positions.
pub(super) fn earlier_inversions(mut items: Vec<Item>) -> Result<Vec<u32>> {
    fn count(items: &mut [Item], spare: &mut [Item], by_step: &mut [u32]) -> Result<()> {
        if items.len() <= DIRECT_ROWS {
            compare_directly(items, by_step);
            return Ok(());
        }
        let width = divide(items, spare)?;
        let lists = spare.chunks_mut(width).zip(items.chunks_mut(width));
        lists
            .zip(by_step.chunks_mut(width))
            .try_for_each(|((items, spare), out)| count(items, spare, out))
    }
    let (mut spare, mut by_step) = (vec![Item::default(); items.len()], vec![0; items.len()]);
    count(&mut items, &mut spare, &mut by_step)?;
    Ok(by_step)
}

/// Moves `items` into `target` as one list per class of steps, and returns the classes' width.
pub(super) fn divide(items: &mut [Item], target: &mut [Item]) -> Result<usize> {
    let width = (items.len().next_power_of_two() / CLASSES).max(DIRECT_ROWS);
    let classes = vectorized(
        #[inline(always)]
        || count_greater(items, width.ilog2()),
    )?;
    vectorized(
        #[inline(always)]
        || distribute(items, width.ilog2(), &classes, target),
    );
    Ok(width)
}

/// For each step of at most [`DIRECT_ROWS`] items, its discordance with all earlier rows.
pub(super) fn compare_directly(items: &[Item], by_step: &mut [u32]) {
    vectorized(
        #[inline(always)]
        || compare_all(items, by_step),
    );
}

/// Adds twice the earlier items of earlier classes with a greater position, less all earlier
/// items of earlier classes. Returns the class at each position.
#[inline(always)]
fn count_greater(items: &mut [Item], shift: u32) -> Result<Vec<Line<[u8; BLOCK]>>> {
    let mut classes = vec![Line([u8::MAX; BLOCK]); items.len().div_ceil(BLOCK)];
    // Node k has the children from `FAN_OUT * k` up, and block b is node `leaves + b`.
    let depth = classes.len().next_power_of_two().ilog2().div_ceil(FAN_OUT.ilog2());
    let (leaves, narrow_levels) = (FAN_OUT.pow(depth), depth.min(NARROW_LEVELS));
    let mut narrow =
        vec![Line([[0_u16; CLASSES]; FAN_OUT]); (leaves + classes.len()) / FAN_OUT + 1];
    let mut wide = vec![Line([[0_u32; CLASSES]; FAN_OUT]); leaves / FAN_OUT.pow(narrow_levels)];
    let mut all = Line([0_u32; CLASSES]);
    // A compiler that knows these tables widens the lanes, or splits the vectors.
    let offsets: [u8; BLOCK] = black_box(std::array::from_fn(|offset| offset as u8));
    let (narrow_adds, wide_adds) = black_box((&NARROW_ADDS, &WIDE_ADDS));
    for (index, batch) in items.chunks_mut(BATCH).enumerate() {
        if index % 2048 == 0 {
            checkpoint()?;
        }
        if classes.len() > CACHED_BLOCKS {
            // In a tight loop, the cache misses of the batch overlap.
            let mut touched = 0;
            for item in &*batch {
                let block = item.position as usize / BLOCK;
                let node = &narrow[(leaves + block) / FAN_OUT].0;
                touched ^= u16::from(classes[block].0[0]) ^ node[0][0] ^ node[FAN_OUT - 1][0];
            }
            black_box(touched);
        }
        for item in batch {
            let (class, position) = (item.class(shift), item.position as usize);
            let (mut node, mut greater) = (leaves + position / BLOCK, 0);
            for _ in 0..narrow_levels {
                let (parent, child) = (&mut narrow[node / FAN_OUT].0, node % FAN_OUT);
                greater += u32::from(parent[child][class]);
                add_to_node(parent, &narrow_adds[class][child].0, u16::wrapping_add);
                node /= FAN_OUT;
            }
            for _ in narrow_levels..depth {
                let (parent, child) = (&mut wide[node / FAN_OUT].0, node % FAN_OUT);
                greater += parent[child][class];
                add_to_node(parent, &wide_adds[class][child].0, u32::wrapping_add);
                node /= FAN_OUT;
            }
            let (block, own) = (&mut classes[position / BLOCK].0, (position % BLOCK) as u8);
            let mut in_block = 0_u8;
            for lane in 0..BLOCK {
                let counts = (offsets[lane] > own) & (block[lane] < class as u8);
                in_block = in_block.wrapping_add(u8::from(counts));
            }
            block[usize::from(own)] = class as u8;
            greater += u32::from(in_block);
            item.found = item.found.wrapping_add(2 * greater).wrapping_sub(all.0[class]);
            add(&mut all.0, &wide_adds[class][1].0[0], u32::wrapping_add);
        }
    }
    Ok(classes)
}

impl Item {
    pub(super) fn list(positions: &[u32], steps: Vec<u32>) -> Vec<Self> {
        let item = |(&position, step)| Self { position, step, found: 0 };
        positions.iter().zip(steps).map(item).collect()
    }

    #[inline(always)]
    fn class(&self, shift: u32) -> usize {
        (self.step >> shift) as usize % CLASSES
    }
}

/// For each child and class, the items of earlier classes in the children to its right.
type Node<T> = [[T; CLASSES]; FAN_OUT];
/// What an item adds to a node, by its class and its child.
type Adds<T> = [[Line<Node<T>>; FAN_OUT]; CLASSES];

static NARROW_ADDS: Adds<u16> = adds(0, 1);
static WIDE_ADDS: Adds<u32> = adds(0, 1);

const fn adds<T: Copy>(zero: T, one: T) -> Adds<T> {
    let mut table = [[Line([[zero; CLASSES]; FAN_OUT]); FAN_OUT]; CLASSES];
    let mut cell = 0;
    while cell < (CLASSES * FAN_OUT).pow(2) {
        let (item, entry) = (cell / (CLASSES * FAN_OUT), cell % (CLASSES * FAN_OUT));
        let (class, child) = (item / FAN_OUT, item % FAN_OUT);
        if entry / FAN_OUT > class && entry % FAN_OUT < child {
            table[class][child].0[entry % FAN_OUT][entry / FAN_OUT] = one;
        }
        cell += 1;
    }
    table
}

#[inline(always)]
fn add_to_node<T: Copy>(node: &mut Node<T>, terms: &Node<T>, plus: impl Fn(T, T) -> T + Copy) {
    // The last child has nothing to its right.
    for child in 0..FAN_OUT - 1 {
        add(&mut node[child], &terms[child], plus);
    }
}

#[inline(always)]
fn add<T: Copy>(sums: &mut [T; CLASSES], terms: &[T; CLASSES], plus: impl Fn(T, T) -> T) {
    let (mut new, terms) = (*sums, *terms);
    for lane in 0..CLASSES {
        new[lane] = plus(new[lane], terms[lane]);
    }
    *sums = new;
}

/// The positions whose class is under some number: how many are in earlier blocks, and a bit for
/// each in this block.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Under {
    bits: u64,
    earlier: u32,
}

impl Under {
    #[inline(always)]
    fn before(self, offset: usize) -> u32 {
        self.earlier + (self.bits & ((1 << offset) - 1)).count_ones()
    }
}

/// Adds the items of earlier classes with a smaller position, which completes the count between
/// classes, and moves each item to its class with its position and step there.
#[inline(always)]
fn distribute(items: &[Item], shift: u32, classes: &[Line<[u8; BLOCK]>], target: &mut [Item]) {
    let mut table = Vec::with_capacity(classes.len());
    let mut under = [Under::default(); CLASSES + 1];
    for block in classes {
        // The last slot takes the positions beyond the end.
        let mut bits = [0_u64; CLASSES + 1];
        for offset in 0..BLOCK {
            bits[usize::from(block.0[offset]).min(CLASSES)] |= 1 << offset;
        }
        for class in 0..CLASSES {
            let earlier = under[class + 1].earlier + { under[class + 1].bits }.count_ones();
            under[class + 1] = Under { bits: under[class].bits | bits[class], earlier };
        }
        table.push(under);
    }
    let mut next: [usize; CLASSES] = std::array::from_fn(|class| class << shift);
    for item in items {
        let (class, position) = (item.class(shift), item.position as usize);
        let (under, offset) = (&table[position / BLOCK], position % BLOCK);
        let smaller = under[class].before(offset);
        target[next[class]] = Item {
            position: under[class + 1].before(offset) - smaller,
            step: item.step & ((1 << shift) - 1),
            found: item.found.wrapping_add(smaller),
        };
        next[class] += 1;
    }
}

#[inline(always)]
fn compare_all(items: &[Item], by_step: &mut [u32]) {
    const LANES: usize = 32;
    let (mut indices, mut positions) = ([0i16; DIRECT_ROWS], [0i16; DIRECT_ROWS]);
    for (index, item) in items.iter().enumerate() {
        indices[item.step as usize] = index as i16;
        positions[item.step as usize] = item.position as i16;
        by_step[item.step as usize] = item.found;
    }
    let own = indices.as_chunks::<LANES>().0.iter().zip(positions.as_chunks::<LANES>().0);
    for (((&x, &y), found), start) in own.zip(by_step.chunks_mut(LANES)).zip((0..).step_by(LANES)) {
        let mut sums = [0u16; LANES];
        let crosses = |lane: usize, a: i16, b: i16| {
            (a.wrapping_sub(x[lane]) ^ b.wrapping_sub(y[lane])) as u16 >> 15
        };
        for (&a, &b) in indices[..start].iter().zip(&positions) {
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
        for rows in [0, 1, 512, 513, 8192, 8193, 65_536, 140_000] {
            let [positions, steps] = [(); 2].map(|()| {
                let mut permutation: Vec<u32> = (0..rows).collect();
                permutation.shuffle(&mut stream);
                permutation
            });
            let found = earlier_inversions(Item::list(&positions, steps.clone())).unwrap();
            for i in (0..positions.len()).step_by(positions.len() / 60 + 1) {
                let counts =
                    |&j: &usize| steps[j] < steps[i] && (j < i) != (positions[j] < positions[i]);
                assert_eq!(
                    found[steps[i] as usize] as usize,
                    (0..positions.len()).filter(counts).count()
                );
            }
        }
    }
}
