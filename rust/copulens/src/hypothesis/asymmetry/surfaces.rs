//! A family's Khoudraji copulas on the grid, exactly or by interpolation between a few of them.
//!
//! An exact fit needs a root of a double integral and thousands of values of the distribution
//! function, which is too slow for every replicate.

use std::sync::OnceLock;

use super::difference::LARGEST_BETA;
use crate::Result;
use crate::copula::{Copula, Khoudraji, midpoints};
use crate::numeric::roots::increasing_root;
use crate::runtime::checkpoint;

/// The nodes along each side of the grid on which a fit is judged.
pub(super) const GRID_SIZE: usize = 50;

/// The distribution function on the grid, with the first coordinate changing fastest.
pub(super) fn surface(model: &Khoudraji) -> Vec<f64> {
    let (model, nodes) = (model.model(), midpoints(GRID_SIZE));
    let pairs = nodes.iter().flat_map(|&v| nodes.iter().map(move |&u| (u, v)));
    pairs.map(|(u, v)| model.cdf(u, v)).collect()
}

/// Evenly spaced values of one parameter.
#[derive(Clone, Copy)]
struct Scale {
    low: f64,
    high: f64,
    steps: usize,
}

impl Scale {
    /// The steps shrink as the estimates' errors do, so the error of interpolation stays far less.
    fn new((low, high): (f64, f64), rows: usize) -> Self {
        let density = ((rows as f64).sqrt() / 2.0).clamp(12.0, 300.0);
        Self { low, high, steps: ((high - low) * density).ceil() as usize }
    }

    fn value(self, node: usize) -> f64 {
        self.low + (self.high - self.low) * node as f64 / self.steps.max(1) as f64
    }

    /// The nodes and weights of the parabola through three nodes near `value`.
    fn weights(self, value: f64) -> Vec<(usize, f64)> {
        if self.steps == 0 {
            return vec![(0, 1.0)];
        }
        let position = (value - self.low) / (self.high - self.low) * self.steps as f64;
        let first = (position as usize).min(self.steps - 2);
        let t = position - first as f64;
        (first..).zip([(t - 1.0) * (t - 2.0) / 2.0, t * (2.0 - t), t * (t - 1.0) / 2.0]).collect()
    }
}

#[derive(Default)]
struct Node {
    tau: OnceLock<f64>,
    surface: OnceLock<Vec<f64>>,
}

/// Models by beta and the tau of the base. Each is computed when it is first needed.
pub(super) struct Surfaces {
    betas: Scale,
    base_taus: Scale,
    /// The base's tau near which searches begin, so that they need few nodes.
    start: f64,
    bases: Vec<Copula>,
    nodes: Vec<Node>,
}

impl Surfaces {
    /// For samples of `rows` from a model on `base`, and for one `beta` if it is given.
    pub(super) fn new(base: Copula, beta: Option<f64>, rows: usize) -> Result<Self> {
        let (family, start) = (base.family(), base.tau());
        let betas = Scale::new(beta.map_or((0.0, LARGEST_BETA), |beta| (beta, beta)), rows);
        let base_taus = Scale::new(Khoudraji::base_taus(family), rows);
        let base =
            |node| checkpoint().and_then(|()| Copula::from_tau(family, base_taus.value(node)));
        let bases: Vec<Copula> = (0..=base_taus.steps).map(base).collect::<Result<_>>()?;
        let nodes = (0..bases.len() * (betas.steps + 1)).map(|_| Node::default()).collect();
        Ok(Self { betas, base_taus, start, bases, nodes })
    }

    /// The [`surface`] of [`Khoudraji::nearest_to_tau`].
    pub(super) fn surface(&self, beta: f64, tau: f64) -> Result<Vec<f64>> {
        let excess = |base_tau| {
            // After a cancellation this ends the search, and the checkpoint below reports it.
            let mut sum = -tau;
            for (weight, model, node) in self.around(beta, base_tau) {
                if checkpoint().is_err() {
                    return 0.0;
                }
                sum += weight * node.tau.get_or_init(|| model.tau());
            }
            sum
        };
        let Scale { low, high, steps } = self.base_taus;
        let mut near = self.start.clamp(low, high);
        let mut step = ((high - low) / steps as f64).copysign(-excess(near));
        let base_tau = loop {
            let far = (near + step).clamp(low, high);
            if far == near || excess(far) * step >= 0.0 {
                break increasing_root(near.min(far), near.max(far), excess);
            }
            (near, step) = (far, 1.5 * step);
        };
        let mut found = vec![0.0; GRID_SIZE * GRID_SIZE];
        for (weight, model, node) in self.around(beta, base_tau) {
            checkpoint()?;
            let values = node.surface.get_or_init(|| surface(&model));
            found.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
        Ok(found)
    }

    fn around(&self, beta: f64, base_tau: f64) -> Vec<(f64, Khoudraji, &Node)> {
        let mut found = Vec::new();
        for (row, across) in self.betas.weights(beta) {
            for (column, along) in self.base_taus.weights(base_tau) {
                let model = Khoudraji::new(self.bases[column], self.betas.value(row));
                let node = &self.nodes[row * self.bases.len() + column];
                found.push((across * along, model.expect("the scale holds valid betas"), node));
            }
        }
        found.retain(|(weight, ..)| *weight != 0.0);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::copula::Family;

    #[test]
    fn interpolation_adds_far_less_than_a_typical_statistic() {
        const ROWS: usize = 700;
        for family in [Family::Clayton, Family::Gumbel, Family::Plackett, Family::Gaussian] {
            let surfaces =
                Surfaces::new(Copula::from_tau(family, 0.5).unwrap(), None, ROWS).unwrap();
            for (beta, tau) in [(0.0, 0.83), (0.23, 0.61), (0.41, -0.2), (0.6, 0.7), (0.93, 0.03)] {
                let exact = surface(&Khoudraji::nearest_to_tau(family, beta, tau).unwrap().0);
                let errors = surfaces.surface(beta, tau).unwrap().into_iter().zip(&exact);
                let mean = errors.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / exact.len() as f64;
                // The statistic of a true model is about 0.01.
                assert!(ROWS as f64 * mean < 1e-4, "{family} {beta} {tau}: {mean}");
            }
        }
    }
}
