//! A variable as it is kept between the tiles.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::margins::Levels;
use crate::Result;

/// The values of one variable in the stacked rows. For a measure of ranks they are whole numbers.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Variable {
    groups: Vec<Packed>,
    /// Whether its margin differs between the groups, so that its values cannot be permuted.
    pub(super) has_unlike_margins: bool,
    /// Whether such margins are evened out by their moments, and not by their quantiles.
    pub(super) goes_by_moments: bool,
    /// See [`Levels::shift_between`].
    pub(super) shift: f64,
    /// See [`Levels::points_down`].
    pub(super) points_down: bool,
    /// The seed of the order within its ties.
    pub(super) seed: u64,
}

impl Variable {
    pub(super) fn new(
        mut values: Vec<f64>,
        groups: &[Range<usize>],
        is_ordinal: bool,
        seed: u64,
    ) -> Result<Self> {
        let levels = Levels::new(&values)?;
        if is_ordinal {
            values = levels.codes();
        } else {
            // A power of two loses no digit, and keeps fourth powers in range.
            let largest = values.iter().fold(f64::MIN_POSITIVE, |most, own| most.max(own.abs()));
            let scale = largest.log2().floor().exp2();
            values.iter_mut().for_each(|value| *value /= scale);
        }
        Ok(Self {
            groups: groups.iter().map(|own| Packed::new(&values[own.clone()])).collect(),
            has_unlike_margins: levels.differ_between(groups),
            goes_by_moments: !is_ordinal && levels.is_continuous(),
            shift: levels.shift_between(groups),
            points_down: levels.points_down(groups[0].clone()),
            seed,
        })
    }

    /// The values of all rows.
    pub(super) fn values(&self) -> Vec<f64> {
        let mut values = Vec::new();
        self.groups.iter().for_each(|group| group.unpack(&mut values));
        values
    }
}

/// The values of one group.
#[derive(Debug, Clone, Serialize, Deserialize)]
enum Packed {
    Dense(Vec<f64>),
    Sparse { len: usize, common: f64, rows: Vec<u32>, values: Vec<f64> },
}

impl Packed {
    fn new(all: &[f64]) -> Self {
        // Boyer and Moore's vote finds a value that over half of the rows have.
        let vote = |(leader, lead): (f64, usize), &value: &f64| match lead {
            0 => (value, 1),
            _ if value == leader => (leader, lead + 1),
            _ => (leader, lead - 1),
        };
        let (common, _) = all.iter().fold((0.0, 0), vote);
        let others = || (0..).zip(all.iter().copied()).filter(|&(_, value)| value != common);
        if 2 * others().count() >= all.len() {
            return Self::Dense(all.to_vec());
        }
        let (rows, values) = others().unzip();
        Self::Sparse { len: all.len(), common, rows, values }
    }

    fn unpack(&self, all: &mut Vec<f64>) {
        match self {
            Self::Dense(values) => all.extend(values),
            Self::Sparse { len, common, rows, values } => {
                let start = all.len();
                all.resize(start + len, *common);
                rows.iter().zip(values).for_each(|(&row, &own)| all[start + row as usize] = own);
            }
        }
    }
}
