//! A family's fit in each window against its fit to all rows.

use super::SimplifyingOptions;
use super::SimplifyingStatistic::{self, CopulaDistance, DensityDistance};
use super::arranged::{Arranged, FEWEST_WINDOW_ROWS};
use super::differences::{Comparison, Differences};
use crate::Result;
use crate::copula::{Copula, LocalFits, Point};
use crate::numeric::quadrature::symmetric_square;
use crate::smoothing::Location;

pub(super) struct Parameters {
    /// The fit to the observed rows, at which every search starts.
    pooled: Copula,
    statistic: SimplifyingStatistic,
    locations: Vec<Location>,
    down: Vec<f64>,
    /// The nodes of the unit square on or under its diagonal, as the copulas are symmetric.
    nodes: Vec<(f64, f64)>,
    prepared: Vec<Point>,
    across: Vec<f64>,
}

impl Parameters {
    pub(super) fn new(
        sample: &Arranged,
        pooled: Copula,
        options: &SimplifyingOptions,
    ) -> Result<Self> {
        let (statistic, size) = (options.statistic, options.grid_size);
        let (nodes, across): (Vec<_>, _) = match statistic {
            CopulaDistance | DensityDistance => symmetric_square(size).into_iter().unzip(),
            _ => (Vec::new(), vec![1.0]),
        };
        let count = (size as f64).powi(sample.layout.axes.len() as i32);
        Differences::ensure_fit(sample.layout.n_strata() as f64 * count, across.len() as f64)?;
        let (locations, down) = sample.nodes(options.grid_size)?;
        let prepared = pooled.family().unrotated().prepare(nodes.iter().copied());
        Ok(Self { pooled, statistic, locations, down, nodes, prepared, across })
    }

    /// The coordinates in which two fits are compared.
    fn coordinates(&self, copula: Copula) -> Vec<f64> {
        // The nodes suit an exchangeable copula, and a rotation changes no distance.
        let model = copula.unrotated().model();
        match self.statistic {
            CopulaDistance => self.nodes.iter().map(|&(u, v)| model.cdf(u, v)).collect(),
            DensityDistance => {
                self.prepared.iter().map(|node| model.log_density(node).exp()).collect()
            }
            _ => vec![copula.parameter()],
        }
    }
}

impl Comparison for Parameters {
    fn differences(&self, sample: &Arranged) -> Result<Differences> {
        let u = sample.layout.margins(sample.x)?;
        let fits = LocalFits::new(sample.layout, &u, &sample.interior, self.pooled.family())?;
        let pooled = fits.pooled(self.pooled.parameter())?;
        let (common, mut values, mut down) =
            (self.coordinates(pooled), Vec::new(), self.down.clone());
        for (location, weight) in self.locations.iter().zip(&mut down) {
            let fit = fits.at(location, pooled.parameter(), FEWEST_WINDOW_ROWS)?;
            *weight = if fit.is_some() { *weight } else { 0.0 };
            let own = fit.map_or_else(|| common.clone(), |fit| self.coordinates(fit));
            values.extend(own.into_iter().zip(&common).map(|(own, common)| own - common));
        }
        Ok(Differences { values, down, across: self.across.clone() })
    }
}
