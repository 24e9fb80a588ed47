//! The weights of a mixture of forecasts, learnt as the rows arrive.
//!
//! Each row's loss is replaced by a quadratic with its gradient, and the weights follow the minimum
//! of their sum. This is the online Newton step of Hazan, Agarwal and Kale (2007).

use crate::kendall::pairs;

/// The curvature that draws the weights towards equal ones.
const PRIOR_CURVATURE: f64 = 20.0;
/// The most weight that one exchange can move. A leap to one forecast alone could meet a nearly
/// singular matrix, whose gradient would outweigh all later rows.
const MOST_MOVE: f64 = 0.005;
/// The passes over all pairs of forecasts after each row. A fixed order keeps the weights
/// continuous in the data, where choosing the steepest pair would let rounding decide.
const SWEEPS: usize = 2;

pub(super) struct Mixture<const K: usize> {
    /// Not negative, with sum 1.
    pub weights: [f64; K],
    curvature: [[f64; K]; K],
    /// The gradient of the rows' quadratics at `weights`.
    slopes: [f64; K],
    /// The share of the earlier losses that each step keeps.
    memory: f64,
}

impl<const K: usize> Mixture<K> {
    pub(super) fn new(memory: f64) -> Self {
        Self { weights: [1.0 / K as f64; K], curvature: [[0.0; K]; K], slopes: [0.0; K], memory }
    }

    /// Takes in the gradient of one row's loss at the present weights.
    pub(super) fn learn(&mut self, gradient: [f64; K]) {
        let mean: f64 = gradient.iter().zip(&self.weights).map(|(slope, w)| slope * w).sum();
        let gradient = gradient.map(|slope| slope - mean);
        for (k, row) in self.curvature.iter_mut().enumerate() {
            self.slopes[k] = self.memory * self.slopes[k] + gradient[k];
            for (entry, other) in row.iter_mut().zip(gradient) {
                *entry = self.memory * *entry + gradient[k] * other;
            }
        }
        for _ in 0..SWEEPS {
            pairs(K).for_each(|(from, to)| self.exchange(from, to));
        }
    }

    /// Moves the best amount of weight between two forecasts.
    fn exchange(&mut self, from: usize, to: usize) {
        let slope = |k: usize| self.slopes[k] + PRIOR_CURVATURE * self.weights[k];
        let (losing, gaining) = (self.curvature[from], self.curvature[to]);
        let bend = losing[from] + gaining[to] - 2.0 * losing[to] + 2.0 * PRIOR_CURVATURE;
        let most = |k: usize| self.weights[k].min(MOST_MOVE);
        let moved = ((slope(from) - slope(to)) / bend).min(most(from)).max(-most(to));
        self.weights[from] -= moved;
        self.weights[to] += moved;
        for (k, slope) in self.slopes.iter_mut().enumerate() {
            *slope += moved * (gaining[k] - losing[k]);
        }
    }
}
