//! Short columns without ties, by the signs of all products of differences in single precision.
//!
//! Rounding keeps the order of two values or makes them equal. So if no product is 0 or NaN, every
//! sign is right, and there are no ties.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::kendall::counts::{PairCounts, pairs_among};
use crate::runtime::arch;

/// Beyond this many rows a sort is quicker.
const MOST_ROWS: usize = 256;
/// Up to this many rows, clearing the room for more would be a good part of the work.
const FEW_ROWS: usize = 64;
/// The values in the widest vector.
const SPARE: usize = 16;
/// Most tied columns show a tie within this many lags.
const TRIAL_LAGS: usize = 2;

/// `None` if the columns are too long, or may have a tie.
pub(super) fn counts(x: &[f64], y: &[f64]) -> Option<PairCounts> {
    match x.len() {
        rows if rows <= 2 * TRIAL_LAGS || rows > MOST_ROWS => None,
        ..=FEW_ROWS => arch().dispatch(Lags::<{ 2 * FEW_ROWS + SPARE }> { x, y }),
        _ => arch().dispatch(Lags::<{ 2 * MOST_ROWS + SPARE }> { x, y }),
    }
}

/// In its `ROOM` a column is written out twice, so that the rows at any lag round it are contiguous.
struct Lags<'a, const ROOM: usize> {
    x: &'a [f64],
    y: &'a [f64],
}

impl<const ROOM: usize> WithSimd for Lags<'_, ROOM> {
    type Output = Option<PairCounts>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<PairCounts> {
        let (rows, mut x, mut y) = (self.x.len(), [0.0; ROOM], [0.0; ROOM]);
        write_twice(self.x, &mut x);
        write_twice(self.y, &mut y);
        let columns = [&x[..], &y[..]];
        let mut concordance = concordance_at(simd, columns, rows, 1..TRIAL_LAGS + 1)?;
        concordance += concordance_at(simd, columns, rows, TRIAL_LAGS + 1..rows.div_ceil(2))?;
        if rows % 2 == 0 {
            // Exactly half way round, the second half would meet each pair again.
            concordance += concordance_at(simd, columns, rows / 2, rows / 2..rows / 2 + 1)?;
        }
        let pairs = pairs_among(rows) as f64;
        Some(PairCounts { concordance: concordance.into(), untied_x: pairs, untied_y: pairs })
    }
}

#[inline(always)]
fn write_twice(values: &[f64], twice: &mut [f32]) {
    let (first, second) = twice[..2 * values.len()].split_at_mut(values.len());
    for row in 0..values.len() {
        (first[row], second[row]) = (values[row] as f32, values[row] as f32);
    }
}

/// The concordance of the first `rows` rows with those at `lags`, unless a product has no sign.
#[inline(always)]
fn concordance_at<S: Simd>(
    simd: S,
    [x, y]: [&[f32]; 2],
    rows: usize,
    lags: Range<usize>,
) -> Option<i32> {
    let (lanes, zero) = (S::F32_LANES, simd.splat_f32s(0.0));
    let (none, minus_one) = (simd.splat_u32s(0), simd.splat_u32s(u32::MAX));
    let (mut positive, mut negative) = (none, none);
    for vector in 0..rows.div_ceil(lanes) {
        let start = vector * lanes;
        // Lanes past the last row hold NaN, which has neither sign.
        let beyond = load::<S>(&BEYOND.as_flattened()[SPARE - lanes.min(rows - start)..]);
        let (own_x, own_y) =
            (simd.add_f32s(load::<S>(&x[start..]), beyond), load::<S>(&y[start..]));
        let others = start + lags.start..start + lags.end + lanes - 1;
        let (mut x, mut y) = (x[others.clone()].windows(lanes), y[others].windows(lanes));
        while let (Some(x), Some(y)) = (x.next(), y.next()) {
            let dx = simd.sub_f32s(load::<S>(x), own_x);
            let dy = simd.sub_f32s(load::<S>(y), own_y);
            let product = simd.mul_f32s(dx, dy);
            let signs = (simd.less_than_f32s(zero, product), simd.less_than_f32s(product, zero));
            positive = simd.sub_u32s(positive, simd.select_u32s(signs.0, minus_one, none));
            negative = simd.sub_u32s(negative, simd.select_u32s(signs.1, minus_one, none));
        }
    }
    let [positive, negative]: [u32; 2] = [
        bytemuck::cast_slice::<_, u32>(&[positive]).iter().sum(),
        bytemuck::cast_slice::<_, u32>(&[negative]).iter().sum(),
    ];
    ((positive + negative) as usize == rows * lags.len()).then(|| positive as i32 - negative as i32)
}

static BEYOND: [[f32; SPARE]; 2] = [[0.0; SPARE], [f32::NAN; SPARE]];

#[inline(always)]
fn load<S: Simd>(values: &[f32]) -> S::f32s {
    S::as_simd_f32s(&values[..S::F32_LANES]).0[0]
}
