//! Conditional copulas against the partial copula, or against each other.

use super::arranged::{Arranged, FEWEST_WINDOW_ROWS};
use super::differences::{Comparison, Differences};
use super::{Partial, SimplifyingOptions, SimplifyingStatistic};
use crate::Result;
use crate::copula::{EvaluationPoints, Lattice, LocalCopula, for_each_copula};
use crate::ranks::{Ranks, gather};
use crate::smoothing::Location;

pub(super) struct Copulas {
    locations: Vec<Location>,
    down: Vec<f64>,
    arguments: EvaluationPoints,
    across: Vec<f64>,
    /// If each location has only its own argument: those, by column.
    own_arguments: Option<Vec<Vec<f64>>>,
    partial: Option<Partial>,
}

impl Copulas {
    pub(super) fn new(sample: &Arranged, options: &SimplifyingOptions) -> Result<Self> {
        let statistic = options.statistic;
        let partial =
            (!statistic.is_pairwise()).then(|| options.partial.unwrap_or(Partial::Average));
        if !statistic.is_empirical() {
            let (size, layout) = (options.grid_size as f64, sample.layout);
            let down = layout.n_strata() as f64 * size.powi(layout.axes.len() as i32);
            Differences::ensure_fit(down, size.powi(sample.x.len() as i32))?;
            let lattice = Lattice::new(options.grid_size, sample.x.len())?;
            let ((locations, down), across) =
                (sample.nodes(options.grid_size)?, lattice.weights.clone());
            let arguments = EvaluationPoints::Lattice(lattice);
            return Ok(Self { locations, down, arguments, across, own_arguments: None, partial });
        }
        let is_pointwise = statistic == SimplifyingStatistic::CvmPointwise;
        let points = if is_pointwise {
            sample.pseudo_observations(Partial::Ecdf)?
        } else {
            let ranked =
                sample.x.iter().map(|column| Ok(Ranks::new(column)?.pseudo_observations()));
            sample.inside(&ranked.collect::<Result<Vec<_>>>()?)
        };
        let (anchors, down) = sample.anchors();
        let points: Vec<_> = points.iter().map(|column| gather(column, &anchors)).collect();
        Ok(Self {
            locations: anchors.into_iter().map(|index| sample.location(index)).collect(),
            arguments: EvaluationPoints::scattered(&points)?,
            across: if is_pointwise { vec![1.0] } else { down.clone() },
            own_arguments: is_pointwise.then_some(points),
            down,
            partial,
        })
    }
}

impl Comparison for Copulas {
    fn differences(&self, sample: &Arranged) -> Result<Differences> {
        let common = match self.partial {
            None => vec![0.0; self.arguments.len()],
            Some(Partial::Average) => sample.average_copula(&self.arguments)?,
            Some(partial) => {
                let u = sample.pseudo_observations(partial)?;
                self.arguments.cdf(&u, &sample.counts, 1.0 / sample.total)?
            }
        };
        let (width, height) = (self.across.len(), self.down.len());
        let (mut values, mut down) = (vec![0.0; height * width], vec![0.0; height]);
        let mut record = |row: usize, own: Vec<f64>, common: &[f64]| {
            let differences = values[row * width..].iter_mut().zip(own).zip(common);
            differences.for_each(|((difference, own), common)| *difference = own - common);
            down[row] = self.down[row];
        };
        if let Some(points) = &self.own_arguments {
            let mut local = LocalCopula::new(sample.layout, sample.x);
            for (row, location) in self.locations.iter().enumerate() {
                local.move_to(location)?;
                let is_below = |index: usize| {
                    local.margins.iter().zip(points).all(|(own, u)| own[index] <= u[row])
                };
                let below = local.weights.iter().enumerate().filter(|(index, _)| is_below(*index));
                if local.rows() >= FEWEST_WINDOW_ROWS {
                    let own = below.map(|(_, weight)| weight).sum::<f64>() / local.total;
                    record(row, vec![own], &common[row..]);
                }
            }
        } else {
            let windows = (&self.locations[..], FEWEST_WINDOW_ROWS);
            let visit = |row, own| record(row, own, &common);
            for_each_copula(sample.layout, sample.x, windows, &self.arguments, visit)?;
        }
        Ok(Differences { values, down, across: self.across.clone() })
    }
}
