//! The columns on which a tree splits.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, has_nan};

/// The name of a column, or a level of a category.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Label {
    /// True or false.
    Bool(bool),
    /// A whole number. As the name of a column, it prints as a position.
    Integer(i64),
    /// A finite number.
    Real(f64),
    /// Text.
    Text(String),
}

impl From<&str> for Label {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(formatter),
            Self::Integer(value) => value.fmt(formatter),
            Self::Real(value) => value.fmt(formatter),
            Self::Text(value) => value.fmt(formatter),
        }
    }
}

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

/// A named column on which a tree may split.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Covariate<'a> {
    /// The name that rules use.
    pub name: Label,
    /// The values.
    pub values: Values<'a>,
}

/// How a tree reads a covariate.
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

/// What a tree remembers of a covariate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CovariateSpec {
    /// Its name.
    pub name: Label,
    /// Its kind.
    pub kind: CovariateKind,
    /// Its levels, if it is categorical or ordered.
    pub levels: Vec<Label>,
}

impl<'a> Covariate<'a> {
    /// A covariate with this name and these values.
    pub fn new(name: impl Into<Label>, values: Values<'a>) -> Self {
        Self { name: name.into(), values }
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

    pub(crate) fn spec(&self) -> CovariateSpec {
        CovariateSpec {
            name: self.name.clone(),
            kind: self.kind(),
            levels: self.coded().1.to_vec(),
        }
    }

    pub(crate) fn check(&self, rows: usize) -> Result<()> {
        let (name, (codes, levels)) = (&self.name, self.coded());
        require!(self.len() == rows, "z", "column {name} has {} rows, not {rows}", self.len());
        let has_missing = matches!(self.values, Values::Real(values) if has_nan(values));
        require!(!has_missing, "z", "column {name} holds NaN; drop those rows");
        let is_coded = codes.iter().all(|&code| (code as usize) < levels.len());
        require!(is_coded, "z", "column {name} has a code beyond its {} levels", levels.len());
        let is_finite = |label: &Label| !matches!(label, Label::Real(value) if !value.is_finite());
        let are_finite = levels.iter().chain([name]).all(is_finite);
        require!(are_finite, "z", "column {name} has a level or name that is not finite");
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
