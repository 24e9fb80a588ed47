//! The parallel loops that evaluate a model at many points, or draw many.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::Model;
use crate::Result;
use crate::copula::Tail;
use crate::error::require;
use crate::resample::{Stream, stream};
use crate::runtime::{Progress, ensure_memory};

/// The rows that share one random stream. Changing it changes every seeded sample.
const ROWS_PER_STREAM: usize = 1024;

/// Checks that `u` has two columns within the unit square, without its edges if `is_open`.
pub(super) fn check_square(u: ArrayView2<f64>, is_open: bool) -> Result<()> {
    require!(u.ncols() == 2, "u", "must have 2 columns, but has {}", u.ncols());
    check_cube(u, is_open)
}

/// Like [`check_square`], for any number of columns.
pub(super) fn check_cube(u: ArrayView2<f64>, is_open: bool) -> Result<()> {
    let is_inside = |&x: &f64| if is_open { x > 0.0 && x < 1.0 } else { (0.0..=1.0).contains(&x) };
    let outside = u.iter().copied().find(|x| !is_inside(x));
    require!(
        outside.is_none(),
        "u",
        "must lie {}between 0 and 1, but holds {}; for raw data, take its pseudo-observations",
        if is_open { "strictly " } else { "" },
        outside.unwrap_or_default()
    );
    Ok(())
}

pub(super) fn evaluate<T: Send + Default + Clone>(
    u: ArrayView2<f64>,
    is_open: bool,
    function: impl Fn(f64, f64) -> T + Sync,
) -> Result<Vec<T>> {
    const CHUNK: usize = 256;
    check_square(u, is_open)?;
    let (mut values, progress) = (vec![T::default(); u.nrows()], Progress::begin(u.nrows()));
    values.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, values)| {
        for (value, row) in values.iter_mut().zip(chunk * CHUNK..) {
            *value = function(u[[row, 0]], u[[row, 1]]);
        }
        progress.advance(values.len())
    })?;
    Ok(values)
}

pub(super) fn conditional_cdf(
    model: &dyn Model,
    u: ArrayView2<f64>,
    given: usize,
) -> Result<Vec<f64>> {
    evaluate_given(u, given, |u, v| match given {
        0 => model.conditional_on_first(u, v),
        _ => model.conditional(u, v),
    })
}

pub(super) fn conditional_ppf(
    model: &dyn Model,
    u: ArrayView2<f64>,
    given: usize,
) -> Result<Vec<f64>> {
    evaluate_given(u, given, |u, v| match given {
        0 => model.conditional_quantile_on_first(u, v),
        _ => model.conditional_quantile(u, v),
    })
}

/// A `function` that maps the unit interval onto itself in the column that is not `given`.
fn evaluate_given(
    u: ArrayView2<f64>,
    given: usize,
    function: impl Fn(f64, f64) -> f64 + Sync,
) -> Result<Vec<f64>> {
    require!(given < 2, "given", "must be 0 or 1, the column that is known, but is {given}");
    evaluate(u, false, |u, v| match [v, u][given] {
        edge @ (0.0 | 1.0) => edge,
        _ => function(inside(u), inside(v)).clamp(0.0, 1.0),
    })
}

/// `rows` points strictly inside the unit cube, each filled by `draw`.
pub(super) fn sample(
    (rows, dimension): (usize, usize),
    seed: u64,
    draw: impl Fn(&mut Stream, &mut [f64]) + Sync,
) -> Result<Array2<f64>> {
    ensure_memory("the sample", 8.0 * rows.max(1) as f64 * dimension as f64)?;
    let (mut cells, progress) = (vec![0.0; rows * dimension], Progress::begin(rows));
    cells.par_chunks_mut(ROWS_PER_STREAM * dimension).enumerate().try_for_each(
        |(index, cells)| {
            let mut stream = stream(seed, index as u64);
            for point in cells.chunks_mut(dimension) {
                draw(&mut stream, point);
                point.iter_mut().for_each(|u| *u = inside(*u));
            }
            progress.advance(cells.len() / dimension)
        },
    )?;
    Ok(Array2::from_shape_vec((rows, dimension), cells).expect("one value per cell"))
}

pub(super) fn tail_dependence(model: &dyn Model, tail: Tail, q: f64) -> Result<f64> {
    require!((0.0..=0.5).contains(&q), "q", "must be from 0 to 0.5, but is {q}");
    Ok(model.tail_dependence(tail, q))
}

/// Moves a probability that rounding has put on an edge back inside.
pub(crate) fn inside(u: f64) -> f64 {
    u.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON / 2.0)
}
