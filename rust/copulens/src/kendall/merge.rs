//! Knight's (1966) merge sort: inversions of any sequence, in sequential passes that split over
//! threads. It takes over where the flat counters outgrow the cache.

use crate::Result;
use crate::runtime::checkpoint;

#[derive(Clone, Copy)]
struct Item {
    value: u32,
    weight: f64,
}

/// The sum of `w_i w_j` over the pairs that `values` has in strictly decreasing order.
pub(super) fn weighted_inversions(values: &[u32], weights: &[f64]) -> Result<f64> {
    let item = |(&value, &weight)| Item { value, weight };
    let mut items: Vec<Item> = values.iter().zip(weights).map(item).collect();
    sort(&mut items.clone(), &mut items)
}

/// Sorts into `target` what both slices hold.
fn sort(source: &mut [Item], target: &mut [Item]) -> Result<f64> {
    if source.len() < 2 {
        return Ok(0.0);
    }
    let middle = source.len() / 2;
    let (left, right) = source.split_at_mut(middle);
    let (left_spare, right_spare) = target.split_at_mut(middle);
    let within = if middle < 1 << 14 {
        (sort(left_spare, left), sort(right_spare, right))
    } else {
        checkpoint()?;
        rayon::join(|| sort(left_spare, left), || sort(right_spare, right))
    };
    Ok(within.0? + within.1? + merge(left, right, target))
}

/// Merges two sorted runs, and returns the weight of the inversions between them.
fn merge(left: &[Item], right: &[Item], target: &mut [Item]) -> f64 {
    let (mut from_left, mut from_right) = (0, 0);
    let (mut overtaken, mut inversions) = (0.0, 0.0);
    for slot in target {
        let takes_right = from_left == left.len()
            || (from_right < right.len() && right[from_right].value < left[from_left].value);
        if takes_right {
            *slot = right[from_right];
            overtaken += slot.weight;
            from_right += 1;
        } else {
            *slot = left[from_left];
            inversions += slot.weight * overtaken;
            from_left += 1;
        }
    }
    inversions
}
