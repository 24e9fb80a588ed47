//! The rows behind a fit: their weights, their censoring, and the variances that follow.

use ndarray::ArrayView2;

use super::standard_errors::STEP;
use super::{Khoudraji, Model, Observations, RankIntervals};
use crate::Result;
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::{Ranks, Subset, gather};
use crate::rows::{Dependence, SampleRows, automatic_block_length};
use crate::runtime::ensure_memory;

/// How the rows of a fit were observed. By default they are independent, equal and exact.
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct Sampling<'a> {
    /// How the rows depend on each other. It changes standard errors, and no estimate.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row. Only their proportions matter.
    pub weights: Option<&'a [f64]>,
    /// Shaped like the data, and true where a value is only a lower bound.
    pub censored: Option<ArrayView2<'a, bool>>,
}

/// The cells of a likelihood, and the rows that they came from.
pub(crate) struct FitData {
    pub observations: Observations,
    /// The weight of every row. Those that are positive average 1.
    weights: Vec<f64>,
    /// The rows of positive weight, and the cell of each.
    rows: Vec<u32>,
    cells: Vec<u32>,
}

/// The standard errors of a fit's coordinates. They are NaN if its likelihood has no peak.
pub(super) struct Errors {
    pub values: Vec<f64>,
    pub sample_rows: SampleRows,
}

/// How the rows move a fitted model along one of its coordinates.
pub(crate) struct Sensitivity {
    /// Each row's first-order effect on the coordinate.
    pub scores: Vec<f64>,
    /// The models a [`STEP`] below and above.
    neighbours: [Khoudraji; 2],
}

impl Sensitivity {
    /// The slope of any `figure` of the model along the coordinate.
    pub(crate) fn slopes(
        &self,
        figure: impl Fn(&Khoudraji) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let [below, above] = self.neighbours.each_ref().map(figure);
        Ok(below?.iter().zip(above?).map(|(below, above)| (above - below) / (2.0 * STEP)).collect())
    }
}

impl FitData {
    /// From two ranked columns.
    pub(crate) fn of_ranks(columns: &[Ranks], sampling: &Sampling) -> Result<Self> {
        let size = columns[0].len();
        let (weights, rows) = positive_weights(sampling.weights, size)?;
        let censored = sampling.censored;
        if let Some(shape) = censored.map(|flags| flags.dim()) {
            require!(shape == (size, 2), "censored", "has shape {shape:?}, but x has ({size}, 2)");
        }
        if sampling.weights.is_none() && censored.is_none_or(|flags| !flags.iter().any(|&f| f)) {
            let observations = Observations::of_ranks(columns)?;
            let cells = observations.cells_of([&columns[0], &columns[1]])?;
            return Ok(Self { observations, weights, rows, cells });
        }
        ensure_memory("the likelihood", 500.0 * size as f64)?;
        let kept = gather(&weights, &rows);
        let margin = |column: usize| {
            let is_bound = |&row: &u32| censored.is_some_and(|flags| flags[[row as usize, column]]);
            let flags: Vec<bool> = rows.iter().map(is_bound).collect();
            // A bound lies just above the exact values that equal it.
            let levels = rows.iter().zip(&flags).map(|(&row, &flag)| {
                2 * i64::from(columns[column].levels()[row as usize]) + i64::from(flag)
            });
            let ranks = Ranks::of_integers(&levels.collect::<Vec<_>>())?;
            let exact = ranks.restrict(&Subset::new(flags.iter().map(|flag| !flag)));
            require!(
                exact.n_levels() >= 2,
                if flags.contains(&true) { "censored" } else { "weights" },
                "leaves the {} column fewer than two distinct exact values, so its distribution \
                 cannot be estimated",
                ["first", "second"][column]
            );
            let is_discrete = RankIntervals::is_discrete(&exact);
            Ok((RankIntervals::product_limit(&ranks, &kept, &flags, is_discrete)?, ranks))
        };
        let (first, second) = (margin(0)?, margin(1)?);
        let ranks = [&first.1, &second.1];
        let observations = Observations::merged([&first.0, &second.0], ranks, |row| kept[row])?;
        Ok(Self { cells: observations.cells_of(ranks)?, observations, weights, rows })
    }

    /// From pseudo-observations.
    pub(super) fn of_points(u: ArrayView2<f64>, weights: Option<&[f64]>) -> Result<Self> {
        let points = Observations::of_points(u, weights)?;
        let (weights, rows) = positive_weights(weights, u.nrows())?;
        let (ranks, observations) = (points.ranks()?, points.with_ties()?);
        let cells = match observations.is_tied {
            true => observations.cells_of(ranks.each_ref())?,
            false => (0..rows.len() as u32).collect(),
        };
        Ok(Self { observations, weights, rows, cells })
    }

    /// The number of rows that have a weight.
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// For each coordinate, the first-order effect of each row that has a weight. There are none
    /// if the likelihood has no peak. See [`Observations::influences`].
    fn scores(
        &self,
        centre: &[f64],
        model: impl Fn(&[f64]) -> Box<dyn Model>,
    ) -> Result<Vec<Vec<f64>>> {
        let by_row = |by_cell: Vec<f64>| {
            let rows = self.rows.iter().zip(&self.cells);
            rows.map(|(&row, &cell)| self.weights[row as usize] * by_cell[cell as usize]).collect()
        };
        Ok(self.observations.influences(centre, model)?.into_iter().map(by_row).collect())
    }

    /// `scores` with a 0 for each row that has no weight.
    fn for_all_rows(&self, scores: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.weights.len()];
        self.rows.iter().zip(scores).for_each(|(&row, &score)| all[row as usize] = score);
        all
    }

    pub(super) fn standard_errors(
        &self,
        centre: &[f64],
        model: impl Fn(&[f64]) -> Box<dyn Model>,
        dependence: Dependence,
    ) -> Result<Errors> {
        let scores = if centre.is_empty() { Vec::new() } else { self.scores(centre, model)? };
        let automatic = || Ok(automatic_block_length(&scores));
        let weights = gather(&self.weights, &self.rows);
        let rows = (&self.rows[..], Some(&weights[..]));
        let sample_rows = SampleRows::new(dependence, self.weights.len(), rows, automatic)?;
        let variance = |scores: &Vec<f64>| {
            if !sample_rows.are_rows() {
                return sample_rows.variance(scores);
            }
            // Summed by cell, so that the order of the rows changes no digit.
            let mut squares = vec![0.0; self.observations.weights.len()];
            self.cells.iter().zip(scores).for_each(|(&cell, s)| squares[cell as usize] += s * s);
            squares.iter().sum()
        };
        let mut values: Vec<f64> = scores.iter().map(variance).map(f64::sqrt).collect();
        values.resize(centre.len().max(1), f64::NAN);
        Ok(Errors { values, sample_rows })
    }

    /// How the rows move each coordinate of `model`, if that was fitted to them. Beta is one unless
    /// it is 0, and Student's degrees of freedom are one if it `has_free_df`.
    pub(crate) fn sensitivities(
        &self,
        model: &Khoudraji,
        has_free_df: bool,
    ) -> Result<Vec<Sensitivity>> {
        let has_beta = model.beta > 0.0;
        let centre = model.coordinates(has_beta, has_free_df);
        if centre.is_empty() {
            return Ok(Vec::new());
        }
        let scores = self.scores(&centre, |at| model.at(has_beta, at).model())?;
        let along = |(coordinate, scores): (usize, &Vec<f64>)| {
            let neighbours = [-STEP, STEP].map(|step| {
                let mut point = centre.clone();
                point[coordinate] += step;
                model.at(has_beta, &point)
            });
            Sensitivity { scores: self.for_all_rows(scores), neighbours }
        };
        Ok(scores.iter().enumerate().map(along).collect())
    }
}

/// The weights, scaled so that the positive ones average 1, and the rows that have those.
pub(crate) fn positive_weights(given: Option<&[f64]>, size: usize) -> Result<(Vec<f64>, Vec<u32>)> {
    let mut weights = given.map_or_else(|| Ok(vec![1.0; size]), |given| normalized(given, size))?;
    let rows: Vec<u32> = (0..size as u32).filter(|&row| weights[row as usize] > 0.0).collect();
    let scale = rows.len() as f64 / weights.iter().sum::<f64>();
    weights.iter_mut().for_each(|weight| *weight *= scale);
    Ok((weights, rows))
}
