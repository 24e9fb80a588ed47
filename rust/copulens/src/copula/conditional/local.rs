//! The copula of the rows in a kernel window: empirical, or fitted from a family.

use std::ops::Range;

use crate::Result;
use crate::copula::{Copula, EvaluationPoints, Family, Point};
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, vectorized};
use crate::smoothing::{Layout, Location};

/// A window that moves over the rows. Short moves upward reuse its sorted columns.
pub(crate) struct LocalCopula<'a> {
    layout: &'a Layout,
    x: &'a [Vec<f64>],
    /// The positions that are sorted, all in one stratum. They include the window.
    positions: Range<usize>,
    sorted: Vec<Ranks>,
    /// For each column and position: the least u whose conditional quantile reaches the row.
    pub margins: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    pub total: f64,
}

impl<'a> LocalCopula<'a> {
    pub(crate) fn new(layout: &'a Layout, x: &'a [Vec<f64>]) -> Self {
        let margins = vec![Vec::new(); x.len()];
        Self {
            layout,
            x,
            positions: 0..0,
            sorted: Vec::new(),
            margins,
            weights: Vec::new(),
            total: 0.0,
        }
    }

    pub(crate) fn move_to(&mut self, location: &Location) -> Result<()> {
        let window = self.layout.range_near(location);
        let is_sorted = self.positions.start <= window.start && window.end <= self.positions.end;
        if !is_sorted || window.is_empty() {
            let is_creeping = window.start < self.positions.start + self.positions.len() / 3;
            let ahead = if is_creeping { window.len() / 3 } else { 0 };
            let end = (window.end + ahead).min(self.layout.stratum(location.stratum).end);
            self.positions = window.start..end;
            let sort = |column: &Vec<f64>| Ranks::new(&column[self.positions.clone()]);
            self.sorted = self.x.iter().map(sort).collect::<Result<_>>()?;
            self.margins.iter_mut().for_each(|margin| margin.resize(self.positions.len(), 0.0));
        }
        checkpoint()?;
        vectorized(
            #[inline(always)]
            || self.rank(location),
        );
        Ok(())
    }

    #[inline(always)]
    fn rank(&mut self, location: &Location) {
        self.layout.weigh(self.positions.clone(), location, &mut self.weights);
        let weights = &self.weights[..];
        for (ranks, margin) in self.sorted.iter().zip(&mut self.margins) {
            let (margin, mut total) = (&mut margin[..weights.len()], 0.0);
            for &index in ranks.order() {
                margin[index as usize] = total;
                total += weights[index as usize];
            }
            for tied in ranks.ties().map(|span| &ranks.order()[span]) {
                let below = margin[tied[0] as usize];
                tied.iter().for_each(|&index| margin[index as usize] = below);
            }
            let divisor = total.max(f64::MIN_POSITIVE);
            for share in margin {
                *share = least_reaching(*share / divisor);
            }
            self.total = total;
        }
    }

    /// The rows in the window, each as often as it counts.
    pub(crate) fn rows(&self) -> f64 {
        counted_rows(&self.layout.counts[self.positions.clone()], &self.weights)
    }

    /// The weighted joint distribution function, at the margins' weighted quantiles.
    pub(crate) fn cdf(&self, arguments: &EvaluationPoints) -> Result<Vec<f64>> {
        arguments.cdf(&self.margins, &self.weights, 1.0 / self.total)
    }
}

/// The quantile at u reaches a row if the share strictly below the row is under u, by more than
/// the rounding of a pseudo-observation.
#[inline(always)]
fn least_reaching(share_below: f64) -> f64 {
    let least = share_below + 1e-12;
    if least < 1.0 { least } else { 1.0 }
}

pub(super) fn counted_rows<'a>(counts: &[f64], weights: impl IntoIterator<Item = &'a f64>) -> f64 {
    counts.iter().zip(weights).filter(|(_, weight)| **weight > 0.0).map(|(count, _)| count).sum()
}

/// Conditional pseudo-observations, made ready for many weighted fits of one family.
pub(crate) struct LocalFits<'a> {
    layout: &'a Layout,
    family: Family,
    points: Vec<Point>,
    /// 1 at the positions that take part, and else 0.
    mask: Vec<f64>,
}

impl<'a> LocalFits<'a> {
    /// `u` is by position, and only `positions` take part. Student's `df` must be known.
    pub(crate) fn new(
        layout: &'a Layout,
        u: &[Vec<f64>],
        positions: &[u32],
        family: Family,
    ) -> Result<Self> {
        let (mut points, mut mask) =
            (vec![Point::default(); layout.len()], vec![0.0; layout.len()]);
        for positions in positions.chunks(4096) {
            checkpoint()?;
            let pairs = positions
                .iter()
                .map(|&position| (u[0][position as usize], u[1][position as usize]));
            for (&position, point) in positions.iter().zip(family.prepare(pairs)) {
                (points[position as usize], mask[position as usize]) = (point, 1.0);
            }
        }
        Ok(Self { layout, family, points, mask })
    }

    /// The fit to all the positions.
    pub(crate) fn pooled(&self, start: f64) -> Result<Copula> {
        let weights: Vec<f64> =
            self.layout.counts.iter().zip(&self.mask).map(|(c, m)| c * m).collect();
        self.fit(&self.points, &weights, start)
    }

    /// The fit in the window at `location`, unless that has under `fewest` rows.
    pub(crate) fn at(
        &self,
        location: &Location,
        start: f64,
        fewest: f64,
    ) -> Result<Option<Copula>> {
        let (window, mut weights) = (self.layout.range_near(location), Vec::new());
        self.layout.weigh(window.clone(), location, &mut weights);
        weights.iter_mut().zip(&self.mask[window.clone()]).for_each(|(weight, m)| *weight *= m);
        let is_full = counted_rows(&self.layout.counts[window.clone()], &weights) >= fewest;
        is_full.then(|| self.fit(&self.points[window], &weights, start)).transpose()
    }

    fn fit(&self, points: &[Point], weights: &[f64], start: f64) -> Result<Copula> {
        let parameter = self.family.estimate(points, Some(weights), Some(start));
        checkpoint().and_then(|()| Copula::new(self.family, parameter))
    }
}
