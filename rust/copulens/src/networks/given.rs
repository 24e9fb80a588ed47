//! Takes covariates out of a variable, and leaves it its own margin.
//!
//! Plain residuals fail on counts: the zeros of every gene would become one function of sequencing
//! depth, and so depend on each other. Instead each row gets its quantile given the covariates, at
//! random within a tie (Dunn and Smyth 1996), and then the variable's own value at that quantile.
//! Ties and sparsity stay, and a covariate without effect changes little.

use std::ops::Range;

use rand::RngExt;

use super::margins::Levels;
use super::rows::FEWEST_ROWS;
use crate::covariate::{Covariate, Values};
use crate::error::require;
use crate::margins::{Design, harmonics, normal_scores};
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::ranks::{Ranks, gather};
use crate::resample::Stream;
use crate::runtime::{checkpoint, ensure_memory};
use crate::smoothing::{matching_cuts, truncated_moments};
use crate::{Error, Result};

/// A smaller group fits a straight line in each covariate's normal scores, and no curve.
const FEWEST_ROWS_FOR_CURVES: usize = 50;
/// The waves that describe a covariate with a cycle.
const HARMONICS: usize = 2;
/// What error the probit fit has left enters a dependence only as a product of two such errors.
const STEPS: usize = 8;
/// Damps the steps of a variable that is nearly constant.
const LEAST_INFORMATION: f64 = 0.15;

/// The values of each covariate as numbers, which for categories are their codes.
pub(super) fn numbers(given: &[Covariate], rows: usize) -> Result<Vec<Vec<f64>>> {
    let read = |covariate: &Covariate| {
        covariate.check_as("given", rows)?;
        let values: Vec<f64> = (0..rows).map(|row| covariate.amount(row)).collect();
        let (is_finite, name) = (values.iter().all(|value| value.is_finite()), &covariate.name);
        require!(is_finite, "given", "column {name} has infinite values");
        Ok(values)
    };
    given.iter().map(read).collect()
}

/// The regressors of one group, whose rows in `x` are `sources`.
pub(super) fn design(
    given: &[Covariate],
    numbers: &[Vec<f64>],
    (group, sources): (usize, &[u32]),
) -> Result<Design> {
    let (rows, mut regressors) = (sources.len(), Vec::new());
    for (covariate, values) in given.iter().zip(numbers) {
        let values = gather(values, sources);
        if matches!(covariate.values, Values::Categorical(..)) {
            let ranks = Ranks::new(&values)?;
            ensure_memory("the categories of given", 16.0 * (rows * ranks.n_levels()) as f64)?;
            let is = |level| ranks.levels().iter().map(|&own| f64::from(own == level)).collect();
            regressors.extend((1..ranks.n_levels() as u32).map(is));
            continue;
        }
        if let Some(cycle) = covariate.cycle {
            regressors.extend(harmonics(&values, cycle, HARMONICS)?);
            continue;
        }
        let scores = normal_scores(&values)?;
        if rows >= FEWEST_ROWS_FOR_CURVES {
            regressors.extend([scores.iter().map(|score| score * score).collect(), values]);
        }
        regressors.push(scores);
    }
    let needed = regressors.len() + FEWEST_ROWS;
    if rows < needed {
        return Err(Error::TooFewRows { group: Some(group), rows, needed });
    }
    Ok(Design::new(rows, regressors))
}

/// Adjusts each group of a variable by its own design.
pub(super) fn remove(
    designs: &[Design],
    groups: &[Range<usize>],
    values: &mut [f64],
    stream: &mut Stream,
) -> Result<()> {
    if designs.iter().all(|design| design.rank() == 1) {
        return Ok(());
    }
    let sign = if Levels::new(values)?.points_down(groups[0].clone()) { -1.0 } else { 1.0 };
    values.iter_mut().for_each(|value| *value *= sign);
    for (design, group) in designs.iter().zip(groups).filter(|(design, _)| design.rank() > 1) {
        let own = &mut values[group.clone()];
        let mut rows: Vec<usize> = (0..own.len()).filter(|&row| !own[row].is_nan()).collect();
        if rows.len() < FEWEST_ROWS {
            continue;
        }
        let present = Vec::from_iter(rows.iter().map(|&row| own[row]));
        let ranks = Ranks::new(&present)?;
        match design.adjust(own, true)? {
            // Nothing is left to depend on anything.
            None => rows.iter().for_each(|&row| own[row] = 0.0),
            Some(mut keys) => {
                if ranks.has_ties() {
                    draw_quantiles(design, &ranks, &rows, &mut keys, stream)?;
                }
                let sorted = gather(&present, ranks.order());
                rows.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
                rows.into_iter().zip(sorted).for_each(|(row, value)| own[row] = value);
            }
        }
    }
    values.iter_mut().for_each(|value| *value *= sign);
    Ok(())
}

/// Fits an ordered probit model to the `ranks` of `rows`, and writes a quantile for each of them.
/// The other entries of `quantiles` are NaN.
fn draw_quantiles(
    design: &Design,
    ranks: &Ranks,
    rows: &[usize],
    quantiles: &mut [f64],
    stream: &mut Stream,
) -> Result<()> {
    let count = rows.len() as f64;
    let starts = ranks.spans().map(|span| normal_quantile(span.start as f64 / count));
    let scores: Vec<f64> = starts.chain([f64::INFINITY]).collect();
    let cells = |locations: &[f64]| {
        let cuts = matching_cuts(locations, &scores);
        let cell = |(&level, location): (&u32, &f64)| {
            [level, level + 1].map(|cut| cuts[cut as usize] - location)
        };
        ranks.levels().iter().zip(locations).map(cell).collect::<Vec<[f64; 2]>>()
    };
    let mut locations = vec![0.0; rows.len()];
    for _ in 0..STEPS {
        checkpoint()?;
        let moments: Vec<[f64; 2]> = cells(&locations).into_iter().map(truncated_moments).collect();
        let information = 1.0 - moments.iter().map(|[_, variance]| variance).sum::<f64>() / count;
        for ((&row, location), [mean, _]) in rows.iter().zip(&mut locations).zip(&moments) {
            *location += mean / information.max(LEAST_INFORMATION);
            quantiles[row] = *location;
        }
        design.remove_from(quantiles);
        // The locations and the cuts would take many steps to grow together on their own.
        let square = |(&row, [mean, variance]): (&usize, &[f64; 2])| {
            let fitted = mean - quantiles[row] * information.max(LEAST_INFORMATION);
            (mean - fitted).powi(2) + variance
        };
        let scale = (rows.iter().zip(&moments).map(square).sum::<f64>() / count).sqrt();
        for (&row, location) in rows.iter().zip(&mut locations) {
            *location = (*location - quantiles[row]) / scale.clamp(0.5, 2.0);
        }
    }
    for (&row, cell) in rows.iter().zip(cells(&locations)) {
        let [low, high] = cell.map(normal_cdf);
        quantiles[row] = low + stream.random::<f64>() * (high - low);
    }
    Ok(())
}
