//! The null hypothesis as independence of the conditional pseudo-observations and the covariates.

use std::ops::Range;

use super::arranged::{Arranged, bins};
use super::differences::{Comparison, Differences};
use super::{Partial, SimplifyingOptions};
use crate::Result;
use crate::copula::{EvaluationPoints, Lattice};
use crate::ranks::gather;

/// Pearson's comparison of counts in cells, with this many equal-count bins per axis.
pub(super) struct Cells(usize);

impl Cells {
    pub(super) fn new(sample: &Arranged, n_bins: usize) -> Result<Self> {
        let cells = |axes: usize| (n_bins as f64).powi(axes as i32);
        let down = sample.layout.n_strata() as f64 * cells(sample.layout.axes.len());
        Differences::ensure_fit(down, cells(sample.x.len())).map(|()| Self(n_bins))
    }

    /// Each row's cell, counting on from `cells`, and the share of the rows in each of `count`.
    fn cells(
        &self,
        sample: &Arranged,
        columns: &[Vec<f64>],
        (mut cells, count): (Vec<usize>, usize),
    ) -> Result<(Vec<usize>, Vec<f64>)> {
        for column in columns {
            let bins = bins(column, &sample.counts, self.0)?;
            cells
                .iter_mut()
                .zip(bins)
                .for_each(|(cell, bin)| *cell = *cell * self.0 + bin as usize);
        }
        let mut shares = vec![0.0; count * self.0.pow(columns.len() as u32)];
        cells
            .iter()
            .zip(&sample.counts)
            .for_each(|(&cell, count)| shares[cell] += count / sample.total);
        Ok((cells, shares))
    }
}

impl Comparison for Cells {
    fn differences(&self, sample: &Arranged) -> Result<Differences> {
        let (layout, u) = (sample.layout, sample.pseudo_observations(Partial::Ecdf)?);
        let strata =
            sample.interior.iter().map(|&position| layout.strata[position as usize] as usize);
        let (rows, down) = self.cells(
            sample,
            &sample.inside(&layout.axes),
            (strata.collect(), layout.n_strata()),
        )?;
        let (columns, across) = self.cells(sample, &u, (vec![0; rows.len()], 1))?;
        let mut values: Vec<f64> =
            down.iter().flat_map(|a| across.iter().map(move |b| -a * b)).collect();
        for ((row, column), count) in rows.into_iter().zip(columns).zip(&sample.counts) {
            values[row * across.len() + column] += count / sample.total;
        }
        let over = |top: f64, shares: Vec<f64>| {
            shares.into_iter().map(|share| if share > 0.0 { top / share } else { 0.0 }).collect()
        };
        Ok(Differences { values, down: over(sample.total, down), across: over(1.0, across) })
    }
}

/// The joint distribution function against the product of its two parts. Strata have no order, so
/// each has its own function: that of being in it, and at or below a point.
pub(super) struct Distributions {
    of_pseudo_observations: EvaluationPoints,
    /// For each stratum, or one for all: the joint arguments, and those of the covariates.
    of_strata: Vec<(EvaluationPoints, EvaluationPoints)>,
    /// The weight of each value of the covariates, stratum by stratum.
    down: Vec<f64>,
    across: Vec<f64>,
    partial: Partial,
}

impl Distributions {
    pub(super) fn new(sample: &Arranged, options: &SimplifyingOptions) -> Result<Self> {
        let partial = options.partial.unwrap_or(Partial::Ecdf);
        if options.statistic.is_empirical() {
            let (u, z) = (sample.pseudo_observations(partial)?, covariates(sample));
            let of_stratum = |rows: Range<usize>| {
                let (u, z) = (part(&u, &rows), part(&z, &rows));
                // Without a continuous covariate, every row of the stratum is at or below a point.
                let own = if z.is_empty() {
                    EvaluationPoints::Lattice(Lattice::new(2, 0)?)
                } else {
                    EvaluationPoints::scattered(&z)?
                };
                Ok((EvaluationPoints::scattered(&[z, u].concat())?, own))
            };
            return Ok(Self {
                of_pseudo_observations: EvaluationPoints::scattered(&u)?,
                of_strata: strata(sample).map(of_stratum).collect::<Result<_>>()?,
                down: sample.counts.iter().map(|count| count / sample.total).collect(),
                across: vec![1.0],
                partial,
            });
        }
        let (size, variables, axes) = (options.grid_size, sample.x.len(), sample.layout.axes.len());
        let nodes = |axes: usize| (size as f64).powi(axes as i32);
        Differences::ensure_fit(sample.layout.n_strata() as f64 * nodes(axes), nodes(variables))?;
        let (of_u, of_z) = (Lattice::new(size, variables)?, Lattice::new(size, axes)?);
        let weights = |rows: Range<usize>| {
            let share = sample.volume() * rows.len() as f64 / sample.total;
            of_z.weights.iter().map(move |weight| share * weight)
        };
        Ok(Self {
            down: strata(sample).flat_map(weights).collect(),
            across: of_u.weights.clone(),
            of_pseudo_observations: EvaluationPoints::Lattice(of_u),
            of_strata: vec![(
                EvaluationPoints::Lattice(Lattice::new(size, axes + variables)?),
                EvaluationPoints::Lattice(of_z),
            )],
            partial,
        })
    }
}

impl Comparison for Distributions {
    fn differences(&self, sample: &Arranged) -> Result<Differences> {
        let (u, z, scale) =
            (sample.pseudo_observations(self.partial)?, covariates(sample), 1.0 / sample.total);
        let common = match self.partial {
            Partial::Average => sample.average_copula(&self.of_pseudo_observations)?,
            _ => self.of_pseudo_observations.cdf(&u, &sample.counts, scale)?,
        };
        let mut values = Vec::with_capacity(self.down.len() * self.across.len());
        for (rows, (joint, of_z)) in strata(sample).zip(self.of_strata.iter().cycle()) {
            let (u, z, counts) = (part(&u, &rows), part(&z, &rows), &sample.counts[rows]);
            let below = of_z.cdf(&z, counts, scale)?;
            for (index, joint) in
                joint.cdf(&[z, u].concat(), counts, scale)?.into_iter().enumerate()
            {
                let (row, column) = (index / self.across.len(), values.len() % common.len());
                values.push(joint - below[row % below.len()] * common[column]);
            }
        }
        Ok(Differences { values, down: self.down.clone(), across: self.across.clone() })
    }
}

/// The continuous covariates of the interior, rescaled to the unit cube.
fn covariates(sample: &Arranged) -> Vec<Vec<f64>> {
    let rescale = |(axis, width): (&Vec<f64>, &f64)| {
        let ranks = gather(axis, &sample.interior).into_iter();
        ranks.map(|rank| (rank - width) / (1.0 - 2.0 * width)).collect()
    };
    sample.layout.axes.iter().zip(&sample.layout.bandwidths).map(rescale).collect()
}

/// The indices into the interior that each stratum fills.
fn strata(sample: &Arranged) -> impl Iterator<Item = Range<usize>> {
    let index = |position: usize| sample.interior.partition_point(|&own| (own as usize) < position);
    let positions = (0..sample.layout.n_strata()).map(|stratum| sample.layout.stratum(stratum));
    positions.map(move |positions| index(positions.start)..index(positions.end))
}

fn part(columns: &[Vec<f64>], rows: &Range<usize>) -> Vec<Vec<f64>> {
    columns.iter().map(|column| column[rows.clone()].to_vec()).collect()
}
