//! The statistic of an edge, and the words for how it changed.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::profile::Profiles;
use super::rows::FEWEST_ROWS;
use crate::runtime::vectorized;

/// Keeps Fisher's scale finite at perfect dependence.
const FISHER_SHRINKAGE: f64 = 0.99;
/// An edge is present in a group if it is this many standard errors from independence, the
/// two-sided 1% point of the normal distribution.
const LEAST_STANDARD_ERRORS: f64 = 2.576;

/// How an edge differs in the later of two groups from the earlier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// It can be told from independence in the later group only.
    Gained,
    /// It can be told from independence in the earlier group only.
    Lost,
    /// It has the other sign.
    Reversed,
    /// It has the same sign, and is further from independence.
    Stronger,
    /// It has the same sign, and is closer to independence.
    Weaker,
}

/// A pair of variables in all groups.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    /// The positions of the two variables, in increasing order.
    pub variables: [usize; 2],
    /// The estimate in each group, or NaN where it is undefined.
    pub estimates: Vec<f64>,
    /// The two groups that lie furthest to either side of the mean, in increasing order.
    pub groups: [usize; 2],
    /// The estimate in the later of those groups, less that in the earlier.
    pub difference: f64,
    /// What that difference amounts to.
    pub change: Change,
    /// The squared standardized difference, which by chance is about 1 or less.
    pub statistic: f32,
}

/// The edges of a tile in one group.
pub(super) struct GroupEdges {
    pub estimates: Array2<f64>,
    pub down: Profiles,
    /// `None` on the diagonal, where it is `down`.
    pub across: Option<Profiles>,
    pub rows: usize,
    /// The rows that each edge has, if some values are missing.
    pub shared_rows: Option<Array2<u32>>,
    /// Kish's effective share of the rows, under weights.
    pub efficiency: f64,
    /// The degrees of freedom that the margins take.
    pub fitted: f64,
}

impl GroupEdges {
    fn across(&self) -> &Profiles {
        self.across.as_ref().unwrap_or(&self.down)
    }

    fn degrees_of_freedom(&self, rows: usize) -> f64 {
        if rows < FEWEST_ROWS {
            0.0
        } else {
            self.efficiency * (rows as f64 - self.fitted).max(0.0)
        }
    }

    /// One over the variance under independence, or 0 if the edge takes no part.
    fn precision(&self, i: usize, j: usize) -> f64 {
        let rows = self.shared_rows.as_ref().map_or(self.rows, |all| all[[i, j]] as usize);
        let factors = self.down.precisions[i] * self.across().precisions[j];
        if self.estimates[[i, j]].is_nan() { 0.0 } else { self.degrees_of_freedom(rows) * factors }
    }
}

/// The edges of a tile in all groups.
pub(super) struct TileEdges {
    pub groups: Vec<GroupEdges>,
    /// The value of the measure under independence.
    pub independence: f64,
}

/// The statistics of the edges in one row of a tile, and the sums over groups behind them.
#[derive(Default)]
pub(super) struct RowStatistics {
    /// The weighted squares of the estimates about their mean, per degree of freedom and on
    /// Fisher's scale. Their variance grows with the dependence as it does for rare events and heavy
    /// tails, so that the far tail hardly depends on the margins, and edges can share a null.
    pub statistics: Vec<f32>,
    sums: [Vec<f64>; 8],
}

impl TileEdges {
    /// The statistics of variable `i` down the tile with those from `start` across it.
    pub(super) fn row(&self, i: usize, start: usize, row: &mut RowStatistics) {
        let width = self.groups[0].estimates.ncols() - start;
        let firsts = [0.0, 0.0, 0.0, 0.0, f64::INFINITY, f64::NEG_INFINITY, 0.0, 0.0];
        for (sum, first) in row.sums.iter_mut().zip(firsts) {
            sum.clear();
            sum.resize(width, first);
        }
        row.statistics.resize(width, 0.0);
        vectorized(
            #[inline(always)]
            || self.fill(i, start, width, row),
        );
    }

    #[inline(always)]
    fn fill(&self, i: usize, start: usize, width: usize, row: &mut RowStatistics) {
        let [total, first, second, absent, low, high, heavy, precisions] = &mut row.sums;
        let (total, first, second) =
            (&mut total[..width], &mut first[..width], &mut second[..width]);
        let (absent, low, high) = (&mut absent[..width], &mut low[..width], &mut high[..width]);
        let (heavy, precisions) = (&mut heavy[..width], &mut precisions[..width]);
        let noise: f64 = self.groups.iter().map(|group| (group.rows as f64).recip()).sum();
        for group in &self.groups {
            let across = group.across();
            if group.shared_rows.is_none() {
                let own = group.degrees_of_freedom(group.rows) * group.down.precisions[i];
                let others = &across.precisions[start..];
                precisions.iter_mut().zip(others).for_each(|(cell, other)| *cell = own * other);
            } else {
                (start..).zip(&mut *precisions).for_each(|(j, cell)| *cell = group.precision(i, j));
            }
            let estimates = group.estimates.row(i);
            let estimates = &estimates.as_slice().expect("it is row-major")[start..][..width];
            // The smaller a group is, the more of a difference's noise comes from its margins.
            let own = group.down.heaviness[i] / (group.rows as f64 * noise);
            let others = &across.heaviness[start..][..width];
            for j in 0..width {
                let counts = (precisions[j] > 0.0) & !estimates[j].is_nan();
                let (value, weight) =
                    if counts { (estimates[j], precisions[j]) } else { (0.0, 0.0) };
                total[j] += weight;
                first[j] += weight * value;
                second[j] += weight * value * value;
                absent[j] += if counts { 0.0 } else { 1.0 };
                low[j] = if counts & (value < low[j]) { value } else { low[j] };
                high[j] = if counts & (value > high[j]) { value } else { high[j] };
                heavy[j] += own * others[j];
            }
        }
        let (df, origin) = (self.groups.len() as f64 - 1.0, self.independence);
        let statistics = &mut row.statistics[..width];
        let (half_range, per_df) = (0.5 / (1.0 - origin), df.recip());
        for j in 0..width {
            let middle = (low[j] + high[j] - 2.0 * origin) * half_range;
            let slope = 1.0 - FISHER_SHRINKAGE * middle * middle;
            let scale = total[j] * slope * slope * (1.0 + middle.abs() * heavy[j]);
            let spread = (second[j] * total[j] - first[j] * first[j]).abs() / scale;
            // A group in which the edge is undefined adds what it would on average.
            let statistic = ((spread + absent[j]) * per_df) as f32;
            statistics[j] = if absent[j] < df { statistic } else { f32::NAN };
        }
    }

    /// The edge of a cell, whose variances are `inflation` times those of independent rows.
    pub(super) fn edge(
        &self,
        [i, j]: [usize; 2],
        variables: [usize; 2],
        statistic: f32,
        inflation: f64,
    ) -> Edge {
        let precisions: Vec<f64> = self.groups.iter().map(|group| group.precision(i, j)).collect();
        let estimates: Vec<f64> = self.groups.iter().map(|group| group.estimates[[i, j]]).collect();
        let defined = || (0..estimates.len()).filter(|&group| precisions[group] > 0.0);
        let mean = defined().map(|group| precisions[group] * estimates[group]).sum::<f64>()
            / precisions.iter().sum::<f64>();
        let z = |group: usize, from: f64| (estimates[group] - from) * precisions[group].sqrt();
        let by_z = |a: &usize, b: &usize| z(*a, mean).total_cmp(&z(*b, mean));
        let lowest = defined().min_by(by_z).unwrap_or(0);
        let highest = defined().filter(|&group| group != lowest).max_by(by_z).unwrap_or(1);
        let groups = [lowest.min(highest), lowest.max(highest)];
        let [before, after] = groups.map(|group| estimates[group] - self.independence);
        let least = LEAST_STANDARD_ERRORS * inflation.max(1.0).sqrt();
        let change = match groups.map(|group| z(group, self.independence).abs() > least) {
            [false, true] if after.abs() > before.abs() => Change::Gained,
            [true, false] if after.abs() < before.abs() => Change::Lost,
            _ if before * after < 0.0 => Change::Reversed,
            _ if after.abs() > before.abs() => Change::Stronger,
            _ => Change::Weaker,
        };
        let variables = [variables[0].min(variables[1]), variables[0].max(variables[1])];
        Edge { variables, estimates, groups, difference: after - before, change, statistic }
    }
}
