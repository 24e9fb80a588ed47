//! Where the values of one column lie on the copula's scale.

use super::cell::Interval;
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, collect_rows};

/// The interval of each level of one column. That of a continuous value is a point.
pub(crate) struct RankIntervals {
    intervals: Vec<Interval>,
    /// Whether some are more than points, so that densities do not suffice.
    pub(super) has_widths: bool,
}

impl RankIntervals {
    /// Whether the ties of a column matter: one value fills √n rows, or values repeat on average.
    /// Lesser ties move a fit by a small part of its standard error.
    pub(crate) fn is_discrete(ranks: &Ranks) -> bool {
        let largest = Ranks::largest_tie(std::slice::from_ref(ranks));
        ranks.has_ties()
            && (largest * largest >= ranks.len() || 2 * ranks.n_levels() <= ranks.len())
    }

    /// The pseudo-observations of a continuous column, and the spans of ranks of a discrete one.
    pub(crate) fn new(ranks: &Ranks) -> Self {
        if Self::is_discrete(ranks) {
            return Self::of_masses(ranks.spans().map(|span| span.len() as f64).collect());
        }
        let intervals = ranks.spans().map(|span| Interval::at(ranks.pseudo_observation(&span)));
        Self { intervals: intervals.collect(), has_widths: false }
    }

    /// For weighted values that are on the copula's scale already, and stay if they are continuous.
    pub(super) fn of_values(
        ranks: &Ranks,
        values: &[f64],
        weights: &[f64],
        is_discrete: bool,
    ) -> Self {
        if is_discrete {
            return Self::of_masses(masses(ranks, weights));
        }
        let first_rows = ranks.spans().map(|span| ranks.order()[span.start] as usize);
        let intervals = first_rows.map(|row| Interval::at(values[row]));
        Self { intervals: intervals.collect(), has_widths: false }
    }

    /// By the estimate of Kaplan and Meier (1958). A level of rows that `are_bounds` reaches up
    /// to 1. With equal weights and no bounds, it is the same as [`Self::new`].
    pub(super) fn product_limit(
        ranks: &Ranks,
        weights: &[f64],
        are_bounds: &[bool],
        is_discrete: bool,
    ) -> Result<Self> {
        let (rows, is_bound) = (ranks.len() as f64, |row: usize| are_bounds[row]);
        let shrunk =
            |share: f64| if is_discrete { share } else { (rows * share + 0.5) / (rows + 1.0) };
        let interval = |step: SurvivalStep| match (1.0 - step.before, 1.0 - step.after) {
            (0.0, _) if step.is_bound => Interval::between(0.0, 1.0),
            (low, _) if step.is_bound => Interval::between(shrunk(low), 1.0),
            (low, high) if is_discrete => Interval::between(low, high),
            (low, high) => Interval::at(shrunk(low.midpoint(high))),
        };
        let intervals = survival_steps(ranks, weights, is_bound)?.into_iter().map(interval);
        let has_widths = is_discrete || are_bounds.contains(&true);
        Ok(Self { intervals: intervals.collect(), has_widths })
    }

    pub(super) fn interval(&self, level: u32) -> Interval {
        self.intervals[level as usize]
    }

    fn of_masses(masses: Vec<f64>) -> Self {
        let (total, mut below) = (masses.iter().sum::<f64>(), 0.0);
        let interval = |mass: f64| {
            let low = below / total;
            below += mass;
            Interval::between(low, below / total)
        };
        Self { intervals: masses.into_iter().map(interval).collect(), has_widths: true }
    }
}

/// One level of a product-limit estimate.
#[derive(Clone, Copy)]
pub(super) struct SurvivalStep {
    pub is_bound: bool,
    /// The survival function just below the level, and at it.
    pub before: f64,
    pub after: f64,
    /// The weight of the rows at higher levels.
    pub beyond: f64,
}

/// The step at each level. The rows of a level must all be bounds, or all be exact.
pub(super) fn survival_steps(
    ranks: &Ranks,
    weights: &[f64],
    is_bound: impl Fn(usize) -> bool,
) -> Result<Vec<SurvivalStep>> {
    let masses = masses(ranks, weights);
    checkpoint()?;
    // Summed from the top, so that nothing is left beyond the last level.
    let mut beyond = vec![0.0; masses.len()];
    (1..masses.len()).rev().for_each(|level| beyond[level - 1] = beyond[level] + masses[level]);
    let mut after = 1.0;
    let step = |level: usize| {
        let (span, mass, beyond) = (ranks.span(level), masses[level], beyond[level]);
        let (is_bound, before) = (is_bound(ranks.order()[span.start] as usize), after);
        if !is_bound {
            after *= beyond / (beyond + mass);
        }
        SurvivalStep { is_bound, before, after, beyond }
    };
    collect_rows(masses.len(), step)
}

/// The weight of each level.
fn masses(ranks: &Ranks, weights: &[f64]) -> Vec<f64> {
    let mass = |rows: &[u32]| rows.iter().map(|&row| weights[row as usize]).sum();
    ranks.spans().map(|span| mass(&ranks.order()[span])).collect()
}
