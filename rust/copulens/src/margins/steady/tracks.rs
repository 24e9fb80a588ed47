//! The series in which a moving level shows: each column, and its contrast with its closest partner.
//!
//! Two dependent columns that move apart lose their concordance long before either is seen to move.

use crate::Result;
use crate::margins::drift::{LEVEL, local_persistence, p_value_of_level};
use crate::numeric::dot;
use crate::ranks::{RankedColumn, has_nan, map_in_order};
use crate::runtime::collect_rows;

/// So many differences between successive rows show which columns are close.
const AMPLE_STEPS: usize = 1000;
/// With a weaker correlation, a contrast shows no more than its columns do.
const LEAST_CORRELATION: f64 = 0.3;
/// Ranks that differ by less, as those of twins do, differ by rounding.
const ROUNDING: f64 = 1e-9;
/// A larger autocorrelation would hide every movement.
const MOST_PERSISTENCE: f64 = 0.75;
/// That of an autoregression with a coefficient of about 0.35.
const WANDERING_INFLATION: f64 = 2.5;

/// The ranks of a column, less `slope` times those of its `partner`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contrast {
    pub column: usize,
    partner: usize,
    slope: f64,
    /// Whether it takes their distances from the middle, which show one spread jump against the other.
    pub is_of_spreads: bool,
}

/// A contrast along the rows, where it is defined.
pub(super) struct Track {
    pub contrast: Contrast,
    pub values: Vec<f64>,
    /// The position of each value. Empty if none is missing.
    positions: Vec<u32>,
    /// The factor by which serial dependence raises the variance of a short mean.
    pub inflation: f64,
}

/// The ranks of each column from -1 to 1, by position. A missing one is NaN.
pub(super) struct OrderedRanks(Vec<Vec<f64>>);

impl OrderedRanks {
    pub(super) fn new(columns: &[RankedColumn], order: &[u32]) -> Result<Self> {
        map_in_order(columns.len(), |column| ordered(&columns[column], order)).map(Self)
    }

    pub(super) fn replace(&mut self, index: usize, by: &RankedColumn, order: &[u32]) -> Result<()> {
        self.0[index] = ordered(by, order)?;
        Ok(())
    }

    /// Whether a column has two values between one of the `jumps` and the next.
    pub(super) fn varies_between(&self, column: usize, jumps: &[u32]) -> bool {
        let ranks = &self.0[column];
        let edges = [&[0], jumps, &[ranks.len() as u32]].concat();
        edges.windows(2).any(|ends| {
            let mut piece =
                ranks[ends[0] as usize..ends[1] as usize].iter().filter(|own| !own.is_nan());
            piece.next().is_some_and(|first| piece.any(|own| own != first))
        })
    }

    /// The tracks whose level moves beyond chance, unless one of their columns `is_rare`. Two rare
    /// values side by side would pass for that.
    pub(super) fn moving(&self, is_rare: &[bool]) -> Result<Vec<Track>> {
        let mut contrasts = self.contrasts()?;
        contrasts.retain(|own| !is_rare[own.column] && !is_rare[own.partner]);
        let if_moving = |index: usize| {
            let found = self.bare_track(contrasts[index])?;
            let moves = p_value_of_level(&found.values) < LEVEL / contrasts.len() as f64;
            Ok(moves.then(|| found.with_inflation()))
        };
        Ok(map_in_order(contrasts.len(), if_moving)?.into_iter().flatten().collect())
    }

    pub(super) fn track(&self, contrast: Contrast) -> Result<Track> {
        Ok(self.bare_track(contrast)?.with_inflation())
    }

    fn bare_track(&self, contrast: Contrast) -> Result<Track> {
        let (own, other) = (&self.0[contrast.column], &self.0[contrast.partner]);
        let mut values = collect_rows(own.len(), |at| {
            let [a, b] = [own[at], other[at]];
            let value =
                if contrast.is_of_spreads { a.abs() - b.abs() } else { a - contrast.slope * b };
            if value.abs() < ROUNDING { 0.0 } else { value }
        })?;
        let mut positions = Vec::new();
        if has_nan(&values) {
            positions.extend((0..).zip(&values).filter(|own| !own.1.is_nan()).map(|own| own.0));
            values.retain(|value| !value.is_nan());
        }
        Ok(Track { contrast, values, positions, inflation: 1.0 })
    }

    /// Closeness comes from the differences of successive rows, which moving levels hardly enter.
    fn contrasts(&self) -> Result<Vec<Contrast>> {
        let steps_of = |ranks: &Vec<f64>| -> Vec<f64> {
            let some = ranks.windows(2).step_by(ranks.len().div_ceil(AMPLE_STEPS).max(1));
            some.map(|two| two[1] - two[0])
                .map(|own| if own.is_nan() { 0.0 } else { own })
                .collect()
        };
        let steps = Vec::from_iter(self.0.iter().map(steps_of));
        let squares = Vec::from_iter(steps.iter().map(|own| dot(own, own)));
        let closest = |column: usize| {
            let with = |partner: usize| {
                let product = dot(&steps[column], &steps[partner]);
                let correlation = product.abs() / (squares[column] * squares[partner]).sqrt();
                let slope = product / squares[partner];
                (correlation, Contrast { partner, slope, ..Contrast::alone(column) })
            };
            let others = (0..steps.len()).filter(|&partner| partner != column).map(with);
            let close = others.filter(|own| own.0 >= LEAST_CORRELATION);
            Ok(close.max_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1))
        };
        let closest = map_in_order(steps.len(), closest)?;
        // Two columns that choose each other have one contrast of their spreads.
        let is_repeat = |own: &Contrast| {
            own.partner < own.column
                && closest[own.partner].is_some_and(|its| its.partner == own.column)
        };
        let pairs = || closest.iter().flatten().copied();
        let spreads = pairs()
            .filter(|own| !is_repeat(own))
            .map(|own| Contrast { is_of_spreads: true, ..own });
        Ok((0..steps.len()).map(Contrast::alone).chain(pairs()).chain(spreads).collect())
    }
}

fn ordered(column: &RankedColumn, order: &[u32]) -> Result<Vec<f64>> {
    collect_rows(order.len(), |at| column.unit_rank(order[at] as usize).unwrap_or(f64::NAN))
}

impl Contrast {
    pub(super) fn alone(column: usize) -> Self {
        Self { column, partner: column, slope: 0.0, is_of_spreads: false }
    }

    pub(super) fn involves(self, column: usize) -> bool {
        self.column == column || self.partner == column
    }
}

impl Track {
    fn with_inflation(self) -> Self {
        let persistence = local_persistence(&self.values).min(MOST_PERSISTENCE);
        // Local ranks show under half of an autoregression's long-run variance, so this is squared.
        Self { inflation: ((1.0 + persistence) / (1.0 - persistence)).powi(2), ..self }
    }

    /// Whether its rows depend on each other, so that its level wanders without any trend.
    pub(super) fn wanders(&self) -> bool {
        self.inflation > WANDERING_INFLATION
    }

    pub(super) fn position(&self, index: usize) -> u32 {
        self.positions.get(index).copied().unwrap_or(index as u32)
    }

    /// The values between the `jumps`.
    pub(super) fn pieces(&self, jumps: &[u32]) -> impl Iterator<Item = &[f64]> {
        let index = |&jump: &u32| match self.positions.is_empty() {
            true => jump as usize,
            false => self.positions.partition_point(|&own| own < jump),
        };
        let starts = [0].into_iter().chain(jumps.iter().map(index));
        let ends = jumps.iter().map(index).chain([self.values.len()]);
        starts.zip(ends).map(|(start, end)| &self.values[start..end])
    }
}
