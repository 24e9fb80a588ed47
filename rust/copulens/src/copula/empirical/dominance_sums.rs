//! Sums over all pairs of two sets of points, by divide and conquer.
//!
//! Splitting both sets at one value of a column settles that column for the pairs that straddle
//! the split (Bentley, 1980; Heinrich, 1996). With p columns, the work grows as n log^(p - 1) n.

use crate::Result;
use crate::ranks::{Ranks, gather};
use crate::runtime::{checkpoint, vectorized};

/// The points that the direct sum keeps in registers.
const LANES: usize = 32;
/// The direct sum is quicker up to this many pairs a point.
const DIRECT_PAIRS: usize = 128;
/// Fewer points than this are not worth a second thread.
const PARALLEL_POINTS: usize = 8192;

/// One column's factor in the product that links a row with a point.
trait Kernel {
    /// Whether a row that is above a point in any column adds nothing to it.
    const VANISHES_ABOVE: bool;
    /// The factor if the row is at or below the point.
    fn below(point: f64) -> f64;
    /// The factor if the row is above the point.
    fn above(row: f64) -> f64;
    /// `product` times the factor.
    fn times(product: f64, row: f64, point: f64) -> f64;
}

struct Dominance;

impl Kernel for Dominance {
    const VANISHES_ABOVE: bool = true;
    fn below(_: f64) -> f64 {
        1.0
    }
    fn above(_: f64) -> f64 {
        0.0
    }
    #[inline(always)]
    fn times(product: f64, row: f64, point: f64) -> f64 {
        if row <= point { product } else { 0.0 }
    }
}

/// The volume of the part of the unit cube that is above both.
struct SharedVolume;

impl Kernel for SharedVolume {
    const VANISHES_ABOVE: bool = false;
    fn below(point: f64) -> f64 {
        1.0 - point
    }
    fn above(row: f64) -> f64 {
        1.0 - row
    }
    #[inline(always)]
    fn times(product: f64, row: f64, point: f64) -> f64 {
        product * (1.0 - if row > point { row } else { point })
    }
}

/// Points of the unit cube, sorted by their first column.
#[derive(Debug, Clone)]
pub(crate) struct DominanceSums {
    columns: Vec<Vec<f64>>,
    /// The position that each point was given in.
    order: Vec<u32>,
}

impl DominanceSums {
    pub(crate) fn new(columns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let order = Ranks::new(columns[0].as_ref())?.order().to_vec();
        let sorted = |column: &[f64]| checkpoint().map(|()| gather(column, &order));
        let columns = columns.iter().map(|c| sorted(c.as_ref())).collect::<Result<_>>()?;
        Ok(Self { columns, order })
    }

    /// For each of `points`, the weight of the rows that are at or below it in every column.
    pub(crate) fn weight_below(&self, weights: &[f64], points: &Self) -> Result<Vec<f64>> {
        self.sums::<Dominance>(weights, points)
    }

    /// For each of `points`, the integral of [`Self::weight_below`] over the box above it.
    pub(crate) fn integral_above(&self, weights: &[f64], points: &Self) -> Result<Vec<f64>> {
        self.sums::<SharedVolume>(weights, points)
    }

    fn sums<K: Kernel>(&self, weights: &[f64], points: &Self) -> Result<Vec<f64>> {
        let sorted = sums::<K>(&self.columns, &gather(weights, &self.order), &points.columns)?;
        let mut given = vec![0.0; sorted.len()];
        points.order.iter().zip(sorted).for_each(|(&position, sum)| given[position as usize] = sum);
        Ok(given)
    }
}

/// One side of a split, still sorted by its first column.
struct Side {
    positions: Vec<u32>,
    columns: Vec<Vec<f64>>,
}

/// The points whose last column is at most `pivot`, and the others.
fn split(columns: &[Vec<f64>], pivot: f64) -> [Side; 2] {
    let last = &columns[columns.len() - 1];
    let (mut low, mut high, mut lows) = (vec![0; last.len()], vec![0; last.len()], 0);
    for (position, &value) in last.iter().enumerate() {
        (low[lows], high[position - lows]) = (position as u32, position as u32);
        lows += usize::from(value <= pivot);
    }
    low.truncate(lows);
    high.truncate(last.len() - lows);
    [low, high].map(|positions| Side {
        columns: columns.iter().map(|column| gather(column, &positions)).collect(),
        positions,
    })
}

fn sums<K: Kernel>(rows: &[Vec<f64>], weights: &[f64], points: &[Vec<f64>]) -> Result<Vec<f64>> {
    let (last, n_rows, n_points) = (rows.len() - 1, weights.len(), points[0].len());
    checkpoint()?;
    if last == 0 {
        return Ok(merged::<K>(&rows[0], weights, &points[0]));
    }
    if n_rows * n_points <= DIRECT_PAIRS * (n_rows + n_points) * last.min(4) {
        return direct::<K>(rows, weights, points);
    }
    let widen = |(least, most): (f64, f64), &value: &f64| {
        (if value < least { value } else { least }, if value > most { value } else { most })
    };
    let (least, most) = rows[last].iter().chain(&points[last]).fold((1.0, 0.0), widen);
    if least == most {
        let weights: Vec<f64> = weights.iter().map(|weight| weight * K::below(most)).collect();
        return sums::<K>(&rows[..last], &weights, &points[..last]);
    }
    let pivot = Some(least.midpoint(most)).filter(|&middle| middle < most).unwrap_or(least);
    let ([low_rows, high_rows], [low, high]) = (split(rows, pivot), split(points, pivot));
    let [low_weights, high_weights] =
        [&low_rows, &high_rows].map(|s| gather(weights, &s.positions));
    let at_low = || -> Result<Vec<f64>> {
        let mut found = sums::<K>(&low_rows.columns, &low_weights, &low.columns)?;
        if !K::VANISHES_ABOVE {
            let factors = high_rows.columns[last].iter().map(|&row| K::above(row));
            let weights: Vec<f64> = factors.zip(&high_weights).map(|(f, w)| f * w).collect();
            let across = sums::<K>(&high_rows.columns[..last], &weights, &low.columns[..last])?;
            found.iter_mut().zip(across).for_each(|(sum, more)| *sum += more);
        }
        Ok(found)
    };
    let at_high = || -> Result<Vec<f64>> {
        let mut found = sums::<K>(&high_rows.columns, &high_weights, &high.columns)?;
        let across = sums::<K>(&low_rows.columns[..last], &low_weights, &high.columns[..last])?;
        for ((sum, more), &point) in found.iter_mut().zip(across).zip(&high.columns[last]) {
            *sum += more * K::below(point);
        }
        Ok(found)
    };
    let is_large = n_rows + n_points >= PARALLEL_POINTS;
    let (at_low, at_high) =
        if is_large { rayon::join(at_low, at_high) } else { (at_low(), at_high()) };
    let mut found = vec![0.0; n_points];
    for (side, sums) in [(low, at_low?), (high, at_high?)] {
        side.positions.iter().zip(sums).for_each(|(&position, sum)| found[position as usize] = sum);
    }
    Ok(found)
}

/// The sums in one sorted column.
fn merged<K: Kernel>(rows: &[f64], weights: &[f64], points: &[f64]) -> Vec<f64> {
    let mut above: f64 = rows.iter().zip(weights).map(|(&row, w)| w * K::above(row)).sum();
    let (mut below, mut next) = (0.0, 0);
    let at = |&point: &f64| {
        while next < rows.len() && rows[next] <= point {
            below += weights[next];
            above -= weights[next] * K::above(rows[next]);
            next += 1;
        }
        below * K::below(point) + above
    };
    points.iter().map(at).collect()
}

fn direct<K: Kernel>(rows: &[Vec<f64>], weights: &[f64], points: &[Vec<f64>]) -> Result<Vec<f64>> {
    let mut found = vec![0.0; points[0].len()];
    let mut block = vec![[0.0; LANES]; points.len()];
    for (index, found) in found.chunks_mut(LANES).enumerate() {
        checkpoint()?;
        for (lanes, column) in block.iter_mut().zip(points) {
            lanes[..found.len()].copy_from_slice(&column[index * LANES..][..found.len()]);
        }
        let top = block[0][found.len() - 1];
        let reach = rows[0].partition_point(|&row| !K::VANISHES_ABOVE || row <= top);
        let totals = vectorized(
            #[inline(always)]
            || {
                let mut totals = [0.0; LANES];
                for (row, &weight) in weights[..reach].iter().enumerate() {
                    let mut products = [weight; LANES];
                    for (column, lanes) in rows.iter().zip(&block) {
                        let value = column[row];
                        for lane in 0..LANES {
                            products[lane] = K::times(products[lane], value, lanes[lane]);
                        }
                    }
                    for lane in 0..LANES {
                        totals[lane] += products[lane];
                    }
                }
                totals
            },
        );
        found.copy_from_slice(&totals[..found.len()]);
    }
    Ok(found)
}
