//! The Cramér-von Mises and Kolmogorov-Smirnov distances between empirical copulas.

use super::samples::{Samples, Stacked};
use crate::Result;
use crate::copula::{DominanceSums, Process, Scattered, draw_multipliers};
use crate::kendall::pairs;
use crate::numeric::dot;
use crate::resample::Stream;
use crate::runtime::{checkpoint, ensure_memory};

/// The nodes for each column beyond the first, on which a multiplier replicate is integrated.
const NODES_PER_COLUMN: usize = 1024;

pub(super) fn effective_size(first: f64, second: f64) -> f64 {
    first * second / (first + second)
}

/// A sample's empirical copula, or the difference of two, as weights on points.
struct PointMasses {
    sums: DominanceSums,
    weights: Vec<f64>,
}

impl PointMasses {
    fn new(samples: &Stacked, centre: Option<&Stacked>, index: usize) -> Result<Self> {
        let (columns, rows) = (samples.sample(index), samples.spans[index].len());
        let mut weights = vec![1.0 / rows as f64; rows];
        let given = samples.weights_of(index).unwrap_or_default();
        weights.iter_mut().zip(given).for_each(|(weight, given)| *weight *= given);
        let Some(centre) = centre else {
            return Ok(Self { sums: DominanceSums::new(&columns)?, weights });
        };
        weights.resize(2 * rows, -1.0 / rows as f64);
        let both = columns.into_iter().zip(centre.sample(index)).map(|(a, b)| [a, b].concat());
        Ok(Self { sums: DominanceSums::new(&both.collect::<Vec<_>>())?, weights })
    }

    /// The integral of the product of the two distribution functions.
    fn product(&self, other: &Self) -> Result<f64> {
        Ok(dot(&self.sums.integral_above(&self.weights, &other.sums)?, &other.weights))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Distance {
    /// The sum over pairs of samples of their effective size times the integrated square.
    Integrated,
    /// The largest difference at the pooled pseudo-observations, times the root of the effective size.
    Largest,
}

impl Distance {
    /// The statistic of the samples' copulas, or of their departures from those of `centre`.
    pub(super) fn between(self, samples: &Stacked, centre: Option<&Stacked>) -> Result<f64> {
        let sizes = samples.effective_sizes();
        let measures = (0..sizes.len()).map(|index| PointMasses::new(samples, centre, index));
        let measures = measures.collect::<Result<Vec<_>>>()?;
        if self == Self::Largest {
            let nodes = DominanceSums::new(&centre.unwrap_or(samples).columns)?;
            let copulas = measures.iter().map(|one| one.sums.weight_below(&one.weights, &nodes));
            return self.at_nodes(&copulas.collect::<Result<Vec<_>>>()?, &sizes);
        }
        let squares = measures.iter().map(|one| one.product(one)).collect::<Result<Vec<_>>>()?;
        let of_pair = |(k, l): (usize, usize)| {
            let integral = squares[k] + squares[l] - 2.0 * measures[k].product(&measures[l])?;
            Ok(effective_size(sizes[k], sizes[l]) * integral.max(0.0))
        };
        pairs(sizes.len()).map(of_pair).sum()
    }

    /// The statistic of one function per sample, all given at the same nodes.
    fn at_nodes(self, values: &[Vec<f64>], sizes: &[f64]) -> Result<f64> {
        let mut found = 0.0_f64;
        for (k, l) in pairs(sizes.len()) {
            checkpoint()?;
            let differences: Vec<f64> =
                values[k].iter().zip(&values[l]).map(|(a, b)| a - b).collect();
            let size = effective_size(sizes[k], sizes[l]);
            found = match self {
                Self::Integrated => {
                    found + size * dot(&differences, &differences) / differences.len() as f64
                }
                Self::Largest => differences
                    .iter()
                    .fold(found, |most, difference| most.max(size.sqrt() * difference.abs())),
            };
        }
        Ok(found)
    }

    /// Refuses samples whose values at the nodes cannot fit, with `copies` held for each sample.
    pub(super) fn ensure_fits(self, samples: &Stacked, copies: usize) -> Result<()> {
        let nodes = match self {
            Self::Integrated => NODES_PER_COLUMN * samples.columns.len(),
            Self::Largest => samples.columns[0].len(),
        };
        let copies = samples.spans.len() * (copies + rayon::current_num_threads());
        ensure_memory("the copulas of the groups", 8.0 * nodes as f64 * copies as f64)
    }
}

/// The multiplier replicates of a distance.
pub(super) struct Multiplied<'a> {
    distance: Distance,
    processes: Vec<Process<Scattered<'a>>>,
    sizes: Vec<f64>,
}

impl<'a> Multiplied<'a> {
    pub(super) fn new(distance: Distance, samples: &'a Samples) -> Result<Self> {
        let n_columns = samples.observed.columns.len();
        distance.ensure_fits(&samples.observed, 5 * n_columns)?;
        let nodes = match distance {
            Distance::Integrated => &even_nodes(NODES_PER_COLUMN * (n_columns - 1), n_columns),
            Distance::Largest => &samples.observed.columns,
        };
        // A tied sample's copula at a node is that of the untied one at the top of the tie.
        let process = |(index, untied): (usize, &'a Vec<_>)| {
            let counts =
                samples.scores.sample(index).into_iter().zip(nodes).map(|(scores, nodes)| {
                    nodes
                        .iter()
                        .map(|&node| scores.partition_point(|&s| s <= node) as u32)
                        .collect()
                });
            Process::new(Scattered::new(untied, counts.collect())?)
        };
        let processes = samples.untied.iter().enumerate().map(process).collect::<Result<_>>()?;
        Ok(Self { distance, processes, sizes: samples.observed.effective_sizes() })
    }

    pub(super) fn replicate(&self, paired: bool, stream: &mut Stream) -> Result<f64> {
        let (mut multipliers, mut errors) = (Vec::new(), Vec::new());
        for (process, &rows) in self.processes.iter().zip(&self.sizes) {
            if !paired || multipliers.is_empty() {
                multipliers = draw_multipliers(rows as usize, stream);
            }
            errors.push(process.replicate(&multipliers)?);
        }
        self.distance.at_nodes(&errors, &self.sizes)
    }
}

/// Nodes that fill the cube evenly, by column: the multiples of the powers of the generalised
/// golden ratio, modulo 1.
fn even_nodes(count: usize, n_columns: usize) -> Vec<Vec<f64>> {
    let ratio = (0..60).fold(2.0_f64, |ratio, _| (1.0 + ratio).powf(1.0 / (n_columns + 1) as f64));
    let column = |power: usize| {
        let step = ratio.powi(-(power as i32));
        (1..=count).map(|node| (0.5 + node as f64 * step).fract()).collect()
    };
    (1..=n_columns).map(column).collect()
}
