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
    let lanes: Vec<_> = lanes_of(&x, axis).into_iter().zip(lanes_of(&y, axis)).collect();
    let progress = Progress::begin(lanes.len());
    let job = |(space, [x_copy, y_copy]): &mut (W, [Vec<f64>; 2]), lanes: &[_]| {
        let one = |&(x, y): &(ArrayView1<f64>, ArrayView1<f64>)| {
            let (x, y) = (as_slice(x, x_copy), as_slice(y, y_copy));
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
        let results = lanes.iter().map(one).collect::<Result<Vec<T>>>()?;
        progress.advance(lanes.len()).map(|()| results)
    };
    let per_job = (JOB_VALUES / rows.max(1)).min(lanes.len() / 16).max(1);
    let jobs: Vec<_> =
        lanes.par_chunks(per_job).map_init(Default::default, job).collect::<Result<_>>()?;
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

fn as_slice<'a>(lane: ArrayView1<'a, f64>, copy: &'a mut Vec<f64>) -> &'a [f64] {
    lane.to_slice().unwrap_or_else(|| {
        copy.clear();
        copy.extend((0..lane.len()).map(|row| lane[row]));
        copy
    })
}
