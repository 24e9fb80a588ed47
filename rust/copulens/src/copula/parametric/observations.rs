//! Ranked pairs as a likelihood sees them: points, or rectangles where the data is tied.

use std::collections::HashMap;
use std::sync::OnceLock;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::cell::{Cell, Interval};
use super::{Model, RankIntervals, points};
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// The terms of one partial sum. It is fixed, so that the threads do not change the rounding.
pub(super) const CHUNK: usize = 4096;

/// The cells of a sample, each with the weight of its rows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Observations {
    pub(super) cells: Vec<Cell>,
    pub(super) weights: Vec<f64>,
    /// Whether a column is discrete or censored, so that densities do not suffice.
    pub(super) is_tied: bool,
    corners: OnceLock<Corners>,
}

/// The distinct corners of the rectangles, most of which four cells share.
#[derive(Debug, Clone)]
struct Corners {
    points: Vec<[f64; 2]>,
    /// Each cell, with the positions of its corners if it is a rectangle.
    cells: Vec<(Cell, [u32; 4])>,
}

impl Corners {
    fn new(cells: &[Cell]) -> Self {
        let (mut points, mut positions) = (Vec::new(), HashMap::new());
        let mut position = |point: [f64; 2]| {
            *positions.entry(point.map(f64::to_bits)).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let locate = |&cell: &Cell| {
            (cell, if cell.is_rectangle() { cell.corners().map(&mut position) } else { [0; 4] })
        };
        let cells = cells.iter().map(locate).collect();
        Self { points, cells }
    }
}

impl Observations {
    /// The two columns of `x`, with the rows in an order that depends on their values alone.
    pub(crate) fn of_ranks(columns: &[Ranks]) -> Result<Self> {
        ensure_memory("the likelihood", 400.0 * columns[0].len() as f64)?;
        let margin = |column: usize| checkpoint().map(|()| RankIntervals::new(&columns[column]));
        Self::merged([&margin(0)?, &margin(1)?], [&columns[0], &columns[1]], |_| 1.0)
    }

    /// Pseudo-observations, each drawn `counts` times. A column that `is_discrete` gets intervals.
    pub(crate) fn of_counts(
        u: &[[f64; 2]],
        counts: Vec<f64>,
        is_discrete: [bool; 2],
    ) -> Result<Self> {
        let cells = u.iter().map(|point| Cell(point.map(Interval::at))).collect();
        let points = Self { cells, weights: counts, ..Self::default() };
        if is_discrete == [false; 2] {
            Ok(points)
        } else {
            points.widened(&points.ranks()?, is_discrete)
        }
    }

    /// Rows at these levels of the two `margins`, which must be in lexicographic order.
    pub(crate) fn of_levels(
        margins: [&RankIntervals; 2],
        rows: impl Iterator<Item = ([u32; 2], f64)>,
    ) -> Result<Self> {
        let is_tied = margins.iter().any(|margin| margin.has_widths);
        let (mut found, mut last) = (Self { is_tied, ..Self::default() }, None);
        if !is_tied {
            found.cells.reserve(rows.size_hint().0);
            found.weights.reserve(rows.size_hint().0);
        }
        for (row, (levels, weight)) in rows.enumerate() {
            if row % CHUNK == 0 {
                checkpoint()?;
            }
            if is_tied && last.replace(levels) == Some(levels) {
                *found.weights.last_mut().expect("there was a row before") += weight;
            } else {
                found
                    .cells
                    .push(Cell([margins[0].interval(levels[0]), margins[1].interval(levels[1])]));
                found.weights.push(weight);
            }
        }
        Ok(found)
    }

    /// The cell of each row, if these observations were [merged](Self::merged) by `ranks`.
    pub(super) fn cells_of(&self, ranks: [&Ranks; 2]) -> Result<Vec<u32>> {
        let crossed = ranks[0].crossed(ranks[1])?;
        let mut cells = crossed.levels().to_vec();
        if !self.is_tied {
            crossed.order().iter().zip(0..).for_each(|(&row, cell)| cells[row as usize] = cell);
        }
        Ok(cells)
    }

    pub(super) fn merged(
        margins: [&RankIntervals; 2],
        ranks: [&Ranks; 2],
        weight: impl Fn(usize) -> f64,
    ) -> Result<Self> {
        let crossed = ranks[0].crossed(ranks[1])?;
        let row =
            |&row: &u32| (ranks.map(|ranks| ranks.levels()[row as usize]), weight(row as usize));
        Self::of_levels(margins, crossed.order().iter().map(row))
    }

    /// The rows of `u` with positive weight as points, whatever their ties. Weights average 1.
    pub(super) fn of_points(u: ArrayView2<f64>, weights: Option<&[f64]>) -> Result<Self> {
        points::check_square(u, true)?;
        ensure_memory("the likelihood", 200.0 * u.nrows() as f64)?;
        let weights = weights.map(|weights| normalized(weights, u.nrows())).transpose()?;
        let weights = weights.unwrap_or_else(|| vec![1.0; u.nrows()]);
        let rows = u.rows().into_iter().zip(weights).filter(|(_, weight)| *weight > 0.0);
        let (cells, mut weights): (Vec<_>, Vec<_>) =
            rows.map(|(u, weight)| (Cell([u[0], u[1]].map(Interval::at)), weight)).unzip();
        require!(!cells.is_empty(), "u", "has no rows");
        let is_constant = |&k: &usize| cells.iter().all(|cell| cell.0[k] == cells[0].0[k]);
        if let Some(column) = (0..2).find(is_constant) {
            return Err(Error::ConstantColumn { column, group: None });
        }
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        weights.iter_mut().for_each(|weight| *weight /= mean);
        Ok(Self { cells, weights, ..Self::default() })
    }

    /// These points, with each value of a discrete column widened to its share of the weight.
    pub(super) fn with_ties(self) -> Result<Self> {
        let ranks = self.ranks()?;
        let is_discrete = ranks.each_ref().map(RankIntervals::is_discrete);
        if is_discrete == [false; 2] { Ok(self) } else { self.widened(&ranks, is_discrete) }
    }

    fn widened(&self, ranks: &[Ranks; 2], is_discrete: [bool; 2]) -> Result<Self> {
        let margins = [0, 1].map(|k| {
            RankIntervals::of_values(&ranks[k], &self.lows(k), &self.weights, is_discrete[k])
        });
        Self::merged(margins.each_ref(), ranks.each_ref(), |row| self.weights[row])
    }

    /// Several samples as one, in which each keeps its own margins.
    pub(crate) fn pooled(samples: &[Self]) -> Self {
        Self {
            cells: samples.iter().flat_map(|sample| &sample.cells).copied().collect(),
            weights: samples.iter().flat_map(|sample| &sample.weights).copied().collect(),
            is_tied: samples.iter().any(|sample| sample.is_tied),
            corners: OnceLock::new(),
        }
    }

    /// The order of the cells along each column. A bound comes before the values that it precedes.
    pub(super) fn ranks(&self) -> Result<[Ranks; 2]> {
        let key = |side: Interval| if side.is_bound() { side.low.next_down() } else { side.low };
        let along = |column: usize| {
            Ranks::new(&self.cells.iter().map(|cell| key(cell.0[column])).collect::<Vec<_>>())
        };
        Ok([along(0)?, along(1)?])
    }

    fn lows(&self, column: usize) -> Vec<f64> {
        self.cells.iter().map(|cell| cell.0[column].low).collect()
    }

    /// The weight of each cell.
    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub(super) fn map<T: Send + Default>(&self, function: impl Fn(Cell) -> T + Sync) -> Vec<T> {
        map_each(&self.cells, function)
    }

    /// The log-likelihood of one row of each cell.
    pub(crate) fn terms(&self, model: &dyn Model) -> Vec<f64> {
        self.map(|cell| cell.log_likelihood(model))
    }

    pub(super) fn log_likelihood(&self, model: &dyn Model) -> f64 {
        if !self.is_tied {
            return weighted_sum(&self.cells, Some(&self.weights), |cell| {
                cell.log_likelihood(model)
            });
        }
        let corners = self.corners.get_or_init(|| Corners::new(&self.cells));
        let values = map_each(&corners.points, |[u, v]| model.cdf(u, v));
        weighted_sum(&corners.cells, Some(&self.weights), |(cell, positions)| {
            cell.log_likelihood_given(model, || positions.map(|position| values[position as usize]))
        })
    }
}

/// `function` of each item. A cancelled call gives default values, and its caller the error.
fn map_each<S: Copy + Sync, T: Send + Default>(
    items: &[S],
    function: impl Fn(S) -> T + Sync,
) -> Vec<T> {
    if items.len() <= CHUNK {
        return items.iter().copied().map(function).collect();
    }
    let one = |&item: &S| if checkpoint().is_ok() { function(item) } else { T::default() };
    items.par_iter().with_min_len(CHUNK / 4).map(one).collect()
}

/// The weighted sum of `term` over the items with positive weight.
pub(super) fn weighted_sum<T: Sync>(
    items: &[T],
    weights: Option<&[f64]>,
    term: impl Fn(&T) -> f64 + Sync,
) -> f64 {
    sum_by_chunks(items, |start, items| {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[start + row]);
        let counted = items.iter().enumerate().filter(|(row, _)| weight(*row) > 0.0);
        counted.map(|(row, item)| weight(row) * term(item)).sum()
    })
}

/// The sum of `part` over the chunks of `items`. It gets each chunk's first position too.
pub(super) fn sum_by_chunks<T: Sync>(items: &[T], part: impl Fn(usize, &[T]) -> f64 + Sync) -> f64 {
    // A cancelled search ends at once on a flat function, and its caller reports the error.
    let part =
        |(chunk, items): (usize, &[T])| checkpoint().map_or(0.0, |()| part(chunk * CHUNK, items));
    if items.len() <= CHUNK {
        return part((0, items));
    }
    items.par_chunks(CHUNK).enumerate().map(part).collect::<Vec<f64>>().iter().sum()
}
