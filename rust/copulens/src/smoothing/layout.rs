//! Rows arranged on the rank scale of their covariates, so that each window is within one range.

use std::ops::Range;

use ndarray::ArrayView2;

use super::rank_smoothing::MOST_CONTINUOUS;
use super::{Kernel, RankSmoothing};
use crate::covariate::RankedCovariates;
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::{Ranks, contiguous, gather, has_nan};
use crate::runtime::{checkpoint, collect_rows};
use crate::{Error, Result};

/// A value of the covariates: a stratum, and a rank over n + 1 for each continuous one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Location {
    pub stratum: usize,
    pub point: [f64; MOST_CONTINUOUS],
}

/// Rows sorted by stratum and then by the first continuous covariate. An index is a *position*.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    /// The row of the data at each position.
    pub rows: Vec<u32>,
    /// How many times the row at each position counts: 1, unless it was resampled or has a weight.
    pub counts: Vec<f64>,
    /// The stratum at each position.
    pub strata: Vec<u32>,
    /// For each continuous covariate, the average rank over n + 1 at each position.
    pub axes: Vec<Vec<f64>>,
    pub bandwidths: Vec<f64>,
    pub kernel: Kernel,
    /// The first position of each stratum, and then the number of positions.
    starts: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(z: &RankedCovariates, smoothing: &RankSmoothing) -> Result<Self> {
        let bandwidths = smoothing.bandwidths(z)?;
        let mut rows = z.leading().order().to_vec();
        if z.strata.n_levels() > 1 {
            rows.sort_by_key(|&row| z.strata.levels()[row as usize]);
        }
        checkpoint()?;
        let empty = Self {
            rows,
            counts: Vec::new(),
            strata: Vec::new(),
            axes: Vec::new(),
            bandwidths,
            kernel: smoothing.kernel,
            starts: Vec::new(),
        };
        let mut layout = empty.resampled(z, &vec![1.0; z.strata.len()])?;
        if let Some(given) = smoothing.weights {
            let weights = gather(&normalized(given, layout.len())?, &layout.rows);
            let are_positive = weights.iter().all(|&weight| weight > 0.0);
            require!(are_positive, "weights", "must be positive; drop the rows that have none");
            let mean = weights.iter().sum::<f64>() / weights.len() as f64;
            layout.counts = weights.into_iter().map(|weight| weight / mean).collect();
        }
        Ok(layout)
    }

    /// The rows at some increasing positions, which keep their ranks.
    pub(crate) fn select(&self, positions: &[u32]) -> Self {
        let start = |&first: &usize| positions.partition_point(|&own| (own as usize) < first);
        Self {
            rows: gather(&self.rows, positions),
            counts: gather(&self.counts, positions),
            strata: gather(&self.strata, positions),
            axes: self.axes.iter().map(|axis| gather(axis, positions)).collect(),
            bandwidths: self.bandwidths.clone(),
            kernel: self.kernel,
            starts: self.starts.iter().map(start).collect(),
        }
    }

    /// The same layout, with the rows that it cannot tell apart in the order of their `keys`.
    pub(crate) fn with_ties_by(mut self, z: &RankedCovariates, keys: &[u64]) -> Result<Self> {
        let first = z.leading().levels();
        let key = |row: usize| (z.strata.levels()[row], first[row], keys[row]);
        self.rows.sort_unstable_by_key(|&row| key(row as usize));
        self.resampled(z, &vec![1.0; keys.len()])
    }

    /// The layout in which each row counts as often as `counts` says, and is ranked so.
    pub(crate) fn resampled(&self, z: &RankedCovariates, counts: &[f64]) -> Result<Self> {
        let rows: Vec<u32> =
            self.rows.iter().copied().filter(|&r| counts[r as usize] > 0.0).collect();
        let strata = collect_rows(rows.len(), |at| z.strata.levels()[rows[at] as usize])?;
        let start = |stratum| strata.partition_point(|&own| (own as usize) < stratum);
        let by_position = |all: &[f64]| collect_rows(rows.len(), |at| all[rows[at] as usize]);
        let axis = |k: usize| by_position(&z.columns[k].counted_pseudo_observations(counts));
        Ok(Self {
            counts: by_position(counts)?,
            axes: z.continuous().into_iter().map(axis).collect::<Result<_>>()?,
            starts: (0..=z.strata.n_levels()).map(start).collect(),
            bandwidths: self.bandwidths.clone(),
            kernel: self.kernel,
            strata,
            rows,
        })
    }

    /// The columns of `x` by position, after checking that they can be ranked.
    pub(crate) fn arrange(&self, x: ArrayView2<f64>) -> Result<Vec<Vec<f64>>> {
        let arrange = |column: usize| {
            checkpoint()?;
            let values = gather(&contiguous(x.column(column)), &self.rows);
            if has_nan(&values) { Err(Error::MissingValue { column }) } else { Ok(values) }
        };
        (0..x.ncols()).map(arrange).collect()
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn n_strata(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn stratum(&self, stratum: usize) -> Range<usize> {
        self.starts[stratum]..self.starts[stratum + 1]
    }

    pub(crate) fn location(&self, position: usize) -> Location {
        let point =
            std::array::from_fn(|axis| self.axes.get(axis).map_or(0.0, |axis| axis[position]));
        Location { stratum: self.strata[position] as usize, point }
    }

    /// Where each row of `at` lies, unless no row of `z` has its discrete values.
    pub(crate) fn locate(
        covariates: &RankedCovariates,
        z: ArrayView2<f64>,
        at: ArrayView2<f64>,
    ) -> Result<Vec<Option<Location>>> {
        require!(
            at.ncols() == z.ncols(),
            "at",
            "has {} columns, but z has {}",
            at.ncols(),
            z.ncols()
        );
        require!(!at.iter().any(|value| value.is_nan()), "at", "holds NaN");
        let (continuous, strata) = (covariates.continuous(), &covariates.strata);
        let discrete: Vec<usize> = (0..z.ncols()).filter(|c| !continuous.contains(c)).collect();
        let locate = |given: ndarray::ArrayView1<f64>| {
            let compare = |&row: &u32| {
                let own = discrete.iter().map(|&column| z[[row as usize, column]]);
                own.partial_cmp(discrete.iter().map(|&column| given[column])).expect("none is NaN")
            };
            let row = strata.order()[strata.order().binary_search_by(compare).ok()?];
            let rank = |&column: &usize| {
                let ranks: &Ranks = &covariates.columns[column];
                let value = |row: &u32| z[[*row as usize, column]];
                let below = ranks.order().partition_point(|row| value(row) < given[column]);
                let up_to = ranks.order().partition_point(|row| value(row) <= given[column]);
                ranks.pseudo_observation(&(below..up_to))
            };
            let point = std::array::from_fn(|axis| continuous.get(axis).map_or(0.0, rank));
            Some(Location { stratum: strata.levels()[row as usize] as usize, point })
        };
        Ok(at.rows().into_iter().map(locate).collect())
    }

    /// The positions more than a bandwidth from both ends of every axis.
    pub(crate) fn interior(&self) -> Vec<u32> {
        let is_inside = |&position: &u32| {
            let mut axes = self.axes.iter().zip(&self.bandwidths);
            axes.all(|(axis, &width)| {
                axis[position as usize] > width && axis[position as usize] < 1.0 - width
            })
        };
        (0..self.len() as u32).filter(is_inside).collect()
    }

    /// Positions that include all those with positive weight at `location`.
    pub(crate) fn range_near(&self, location: &Location) -> Range<usize> {
        let all = self.stratum(location.stratum);
        let Some(first) = self.axes.first() else { return all };
        let (first, centre, reach) = (&first[all.clone()], location.point[0], self.reach());
        all.start + first.partition_point(|&rank| rank < centre - reach)
            ..all.start + first.partition_point(|&rank| rank <= centre + reach)
    }

    /// The [`Self::range_near`] of locations in one stratum, whose first coordinates do not fall.
    pub(crate) fn ranges_near(&self, locations: &[Location]) -> Vec<Range<usize>> {
        let (mut window, end) =
            (self.range_near(&locations[0]), self.stratum(locations[0].stratum).end);
        let Some(first) = self.axes.first() else { return vec![window; locations.len()] };
        let slide = |location: &Location| {
            let (low, high) = (location.point[0] - self.reach(), location.point[0] + self.reach());
            window.start += first[window.start..end].iter().take_while(|&&at| at < low).count();
            window.end += first[window.end..end].iter().take_while(|&&at| at <= high).count();
            window.clone()
        };
        locations.iter().map(slide).collect()
    }

    /// How far a window reaches along the first axis, with room for rounding.
    fn reach(&self) -> f64 {
        self.kernel.reach() * self.bandwidths[0] + 1e-12
    }

    /// The kernel's weight of one position at a location in its stratum.
    pub(crate) fn closeness(&self, position: usize, location: &Location) -> f64 {
        let axes = self.axes.iter().zip(location.point).zip(&self.bandwidths);
        axes.map(|((axis, centre), width)| self.kernel.weight((axis[position] - centre) / width))
            .product()
    }

    /// Sets `weights` to the count times the closeness of each of `positions`.
    #[inline(always)]
    pub(crate) fn weigh(
        &self,
        positions: Range<usize>,
        location: &Location,
        weights: &mut Vec<f64>,
    ) {
        weights.clear();
        weights.extend_from_slice(&self.counts[positions.clone()]);
        for ((axis, centre), width) in self.axes.iter().zip(location.point).zip(&self.bandwidths) {
            let cells = weights.iter_mut().zip(&axis[positions.clone()]);
            // The default has a loop of its own, which the compiler can vectorise.
            if self.kernel == Kernel::Epanechnikov {
                for (weight, rank) in cells {
                    *weight *= Kernel::Epanechnikov.weight((rank - centre) / width);
                }
            } else {
                for (weight, rank) in cells {
                    *weight *= self.kernel.weight((rank - centre) / width);
                }
            }
        }
    }
}
