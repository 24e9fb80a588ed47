//! Many taus in one call: one for each slice of two arrays along an axis.

use ndarray::{ArrayD, ArrayView1, ArrayViewD, Axis, Ix2};
use rayon::prelude::*;

use super::tau::{TauOptions, normalized, tau_of_values};
use super::unweighted::PairCounter;
use crate::Result;
use crate::error::require;
use crate::ranks::has_nan;
use crate::runtime::{Progress, ensure_memory};

/// The values that one job takes, so that short slices do not pay for scheduling one by one.
const JOB_VALUES: usize = 8192;
/// The rows of a table that the processor can fetch ahead at once.
const COPIED_ROWS: usize = 8;

/// What a NaN does to the slice that holds it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissingValues {
    /// Its row is left out of that slice.
    Omit,
    /// The result of that slice is NaN.
    Propagate,
}

/// Kendall's tau of each pair of slices along `axis`, in parallel.
///
/// The arrays have one shape; use [`ndarray`]'s `broadcast` to repeat one. The result has that
/// shape without `axis`. Weights run along `axis`, and all slices share them.
///
/// # Errors
/// If the shapes differ or lack `axis`, or a weight is negative or not finite.
///
/// ```
/// use copulens::kendall::{MissingValues, taus_along};
/// use copulens::ndarray::array;
///
/// let x = array![[1., 2., 3.], [3., f64::NAN, 1.]].into_dyn();
/// let y = array![4., 5., 6.].into_dyn();
/// let y = y.broadcast(x.shape()).unwrap();
/// let taus = taus_along(x.view(), y, 1, MissingValues::Omit, &Default::default())?;
/// assert_eq!(taus, array![1., -1.].into_dyn());
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn taus_along(
    x: ArrayViewD<f64>,
    y: ArrayViewD<f64>,
    axis: usize,
    missing: MissingValues,
    options: &TauOptions,
) -> Result<ArrayD<f64>> {
    let rows = slice_length(&x, &y, axis)?;
    let weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
    map_slices(x, y, axis, weights.as_deref(), missing, |counter: &mut PairCounter, slices| {
        slices
            .map_or(Ok(f64::NAN), |(x, y, weights)| tau_of_values(x, y, weights, options, counter))
    })
}

fn slice_length(x: &ArrayViewD<f64>, y: &ArrayViewD<f64>, axis: usize) -> Result<usize> {
    require!(x.shape() == y.shape(), "y", "has shape {:?}, but x has {:?}", y.shape(), x.shape());
    require!(axis < x.ndim(), "axis", "is {axis}, but x has {} dimensions", x.ndim());
    Ok(x.len_of(Axis(axis)))
}

/// Two slices without NaN and their weights, or `None` where a NaN propagates.
type Slices<'a> = Option<(&'a [f64], &'a [f64], Option<&'a [f64]>)>;

/// Calls `work` on each pair of slices along `axis`, with a workspace that it may reuse.
pub(crate) fn map_slices<W: Default, T: Send>(
    x: ArrayViewD<f64>,
    y: ArrayViewD<f64>,
    axis: usize,
    weights: Option<&[f64]>,
    missing: MissingValues,
    work: impl Fn(&mut W, Slices) -> Result<T> + Sync,
) -> Result<ArrayD<T>> {
    let rows = slice_length(&x, &y, axis)?;
    let mut shape = x.shape().to_vec();
    shape.remove(axis);
    let count: f64 = shape.iter().map(|&size| size as f64).product();
    let bytes = count * (48 + 2 * size_of::<T>()) as f64 + 64.0 * rows as f64;
    ensure_memory("the slices and their results", bytes)?;
    let (x, y) = (lanes_of(&x, axis), lanes_of(&y, axis));
    let progress = Progress::begin(x.len());
    let job = |(space, copies): &mut (W, [Vec<f64>; 2]),
               (x, y): (&[ArrayView1<f64>], &[ArrayView1<f64>])| {
        let [x_copy, y_copy] = copies;
        let one = |(x, y): (&[f64], &[f64])| {
            if !has_nan(x) && !has_nan(y) {
                return work(space, Some((x, y, weights)));
            }
            if missing == MissingValues::Propagate {
                return work(space, None);
            }
            let complete = |values: &[f64]| -> Vec<f64> {
                let kept = (0..rows).filter(|&row| !x[row].is_nan() && !y[row].is_nan());
                kept.map(|row| values[row]).collect()
            };
            work(space, Some((&complete(x), &complete(y), weights.map(complete).as_deref())))
        };
        let results =
            as_slices(x, x_copy).zip(as_slices(y, y_copy)).map(one).collect::<Result<Vec<T>>>()?;
        progress.advance(x.len()).map(|()| results)
    };
    let per_job = (JOB_VALUES / rows.max(1)).min(x.len() / 16).max(1);
    let jobs: Vec<_> = x
        .par_chunks(per_job)
        .zip(y.par_chunks(per_job))
        .map_init(Default::default, job)
        .collect::<Result<_>>()?;
    let results = jobs.into_iter().flatten().collect();
    Ok(ArrayD::from_shape_vec(shape, results).expect("there is one result per slice"))
}

fn lanes_of<'a>(x: &'a ArrayViewD<f64>, axis: usize) -> Vec<ArrayView1<'a, f64>> {
    // Walking an array of any number of dimensions costs a good part of a short tau.
    match x.view().into_dimensionality::<Ix2>() {
        Ok(table) => {
            let other = Axis(1 - axis);
            (0..table.len_of(other)).map(|lane| table.index_axis_move(other, lane)).collect()
        }
        Err(_) => x.lanes(Axis(axis)).into_iter().collect(),
    }
}

/// Lanes of one length and stride. Unless they are contiguous they are copied, a few rows of
/// all at a time, so that the columns of a table are read in the order of its memory.
fn as_slices<'a>(
    lanes: &'a [ArrayView1<f64>],
    copy: &'a mut Vec<f64>,
) -> impl Iterator<Item = &'a [f64]> {
    let rows = if lanes[0].to_slice().is_some() { 0 } else { lanes[0].len() };
    copy.resize(rows * lanes.len(), 0.0);
    for start in (0..rows).step_by(COPIED_ROWS) {
        for (lane, copy) in lanes.iter().zip(copy.chunks_exact_mut(rows)) {
            (start..rows.min(start + COPIED_ROWS)).for_each(|row| copy[row] = lane[row]);
        }
    }
    let copy = &*copy;
    let slice = move |(at, lane): (usize, &'a ArrayView1<f64>)| {
        lane.as_slice().unwrap_or_else(|| &copy[at * rows..][..rows])
    };
    lanes.iter().enumerate().map(slice)
}
