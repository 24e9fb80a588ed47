//! The one type of covariate, which trees, scans, regressions and conditional tests all take.

mod label;
mod matrix;
mod order;
mod ranked;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, has_nan};
pub use label::Label;
pub(crate) use matrix::{MatrixColumns, amounts};
pub use order::order_by_values;
pub(crate) use ranked::RankedCovariates;
pub use ranked::is_discrete;

const DAY_NANOSECONDS: f64 = 86_400e9;

/// The values of a covariate, one per row.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Values<'a> {
    /// Numbers other than NaN.
    Real(&'a [f64]),
    /// Whole numbers.
    Integer(&'a [i64]),
    /// Whole numbers up to 2⁶⁴.
    Unsigned(&'a [u64]),
    /// Ticks since 1970-01-01, and the nanoseconds in a tick.
    Date(&'a [i64], u64),
    /// Ticks of elapsed time, and the nanoseconds in a tick.
    Duration(&'a [i64], u64),
    /// Positions among levels that have no order, and those levels.
    Categorical(&'a [u32], &'a [Label]),
    /// Positions among levels in increasing order, and those levels.
    Ordered(&'a [u32], &'a [Label]),
}

/// A named column with which the dependence may change.
///
/// ```
/// use copulens::covariate::{Covariate, Values};
///
/// let month = Covariate::new("month", Values::Integer(&[11, 12, 1, 2])).with_cycle(12.0);
/// assert_eq!(month.cycle, Some(12.0));
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Covariate<'a> {
    /// The name that rules and messages use.
    pub name: Label,
    /// The values.
    pub values: Values<'a>,
    /// The length after which the values repeat, such as 12 for months or 360 for directions. It
    /// counts days for dates and durations, and levels for an ordered category.
    pub cycle: Option<f64>,
}

/// What the values of a covariate mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum CovariateKind {
    /// Real or whole numbers.
    Number,
    /// Points in time.
    Date,
    /// Elapsed times.
    Duration,
    /// Levels without an order.
    Categorical,
    /// Levels in increasing order.
    Ordered,
}

impl<'a> Covariate<'a> {
    /// A covariate with this name and these values.
    pub fn new(name: impl Into<Label>, values: Values<'a>) -> Self {
        Self { name: name.into(), values, cycle: None }
    }

    /// The same covariate, whose values repeat after `length`.
    #[must_use]
    pub fn with_cycle(self, length: impl Into<Option<f64>>) -> Self {
        Self { cycle: length.into(), ..self }
    }

    /// How a message refers to it, after "its".
    pub(crate) fn title(&self) -> String {
        match &self.name {
            Label::Integer(position) => format!("column at position {position}"),
            name => format!("column '{name}'"),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self.values {
            Values::Real(values) => values.len(),
            Values::Unsigned(values) => values.len(),
            Values::Integer(ticks) | Values::Date(ticks, _) | Values::Duration(ticks, _) => {
                ticks.len()
            }
            Values::Categorical(codes, _) | Values::Ordered(codes, _) => codes.len(),
        }
    }

    pub(crate) fn kind(&self) -> CovariateKind {
        match self.values {
            Values::Real(_) | Values::Integer(_) | Values::Unsigned(_) => CovariateKind::Number,
            Values::Date(..) => CovariateKind::Date,
            Values::Duration(..) => CovariateKind::Duration,
            Values::Categorical(..) => CovariateKind::Categorical,
            Values::Ordered(..) => CovariateKind::Ordered,
        }
    }

    /// The codes and levels of a category, and nothing for other kinds.
    pub(crate) fn coded(&self) -> (&'a [u32], &'a [Label]) {
        match self.values {
            Values::Categorical(codes, levels) | Values::Ordered(codes, levels) => (codes, levels),
            _ => (&[], &[]),
        }
    }

    /// Whether its values are levels, with an order or without.
    pub(crate) fn has_levels(&self) -> bool {
        matches!(self.values, Values::Categorical(..) | Values::Ordered(..))
    }

    /// Checks it as a column of the argument `z`.
    pub(crate) fn check(&self, rows: usize) -> Result<()> {
        self.check_as("z", rows)
    }

    pub(crate) fn check_as(&self, argument: &'static str, rows: usize) -> Result<()> {
        let (name, (codes, levels), length) = (&self.name, self.coded(), self.len());
        require!(length == rows, argument, "column {name} has {length} rows, not {rows}");
        let has_missing = matches!(self.values, Values::Real(values) if has_nan(values));
        require!(!has_missing, argument, "column {name} holds NaN; drop those rows");
        let is_coded = codes.iter().all(|&code| (code as usize) < levels.len());
        require!(is_coded, argument, "column {name} has a code beyond its {} levels", levels.len());
        let is_finite = |label: &Label| !matches!(label, Label::Real(value) if !value.is_finite());
        let are_finite = levels.iter().chain([name]).all(is_finite);
        require!(are_finite, argument, "column {name} has a level or name that is not finite");
        self.cycle.map_or(Ok(()), |length| self.check_cycle(length))
    }

    fn check_cycle(&self, length: f64) -> Result<()> {
        let (title, levels) = (self.title(), self.coded().1.len());
        let is_length = length > 0.0 && length.is_finite();
        require!(
            is_length,
            "cyclic",
            "must be positive and finite, but is {length} for the {title}"
        );
        require!(
            self.kind() != CovariateKind::Categorical,
            "cyclic",
            "names the {title}, whose levels have no order; give them one, or pass numbers"
        );
        require!(
            levels as f64 <= length,
            "cyclic",
            "is {length} for the {title}, which has {levels} levels; a cycle holds each level once"
        );
        let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
        let has_infinity = matches!(self.values, Values::Real(values) if !is_finite(values));
        require!(!has_infinity, "cyclic", "names the {title}, which is not finite");
        Ok(())
    }

    /// The exact value of a row: a whole number, nanoseconds or a code. `None` for reals.
    pub(crate) fn whole(&self, row: usize) -> Option<i128> {
        match self.values {
            Values::Real(_) => None,
            Values::Integer(values) => Some(values[row].into()),
            Values::Unsigned(values) => Some(values[row].into()),
            Values::Date(ticks, tick) | Values::Duration(ticks, tick) => {
                Some(i128::from(ticks[row]) * i128::from(tick))
            }
            Values::Categorical(codes, _) | Values::Ordered(codes, _) => Some(codes[row].into()),
        }
    }

    pub(crate) fn real(&self, row: usize) -> f64 {
        match self.values {
            Values::Real(values) => values[row],
            _ => self.whole(row).map_or(f64::NAN, |value| value as f64),
        }
    }

    /// The value of a row on a scale with distances: a number, a code, or days (since 1970, for
    /// dates). With a cycle it is the position within that, from 0 up to the cycle's length.
    pub(crate) fn amount(&self, row: usize) -> f64 {
        let amount = match self.values {
            Values::Date(..) | Values::Duration(..) => self.real(row) / DAY_NANOSECONDS,
            _ => self.real(row),
        };
        // The remainder of a tiny negative number rounds up to the length itself.
        self.cycle.map_or(amount, |length| amount.rem_euclid(length) % length)
    }

    /// The order of the values in `rows`, whether or not there is a cycle.
    pub(crate) fn rank(&self, rows: &[u32]) -> Result<Ranks> {
        let rows = rows.iter().map(|&row| row as usize);
        let keys: Vec<i64> = match self.values {
            Values::Real(values) => {
                return Ranks::new(&rows.map(|r| values[r]).collect::<Vec<_>>());
            }
            Values::Unsigned(values) => rows.map(|row| (values[row] ^ 1 << 63) as i64).collect(),
            Values::Integer(ticks) | Values::Date(ticks, _) | Values::Duration(ticks, _) => {
                rows.map(|row| ticks[row]).collect()
            }
            Values::Categorical(codes, _) | Values::Ordered(codes, _) => {
                rows.map(|row| codes[row].into()).collect()
            }
        };
        Ranks::of_integers(&keys)
    }
}
