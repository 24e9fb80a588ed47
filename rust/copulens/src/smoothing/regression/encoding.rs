//! Turns covariates into a standardised design matrix.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::sums::tabulate;
use crate::Result;
use crate::covariate::{Covariate, Label, amounts};
use crate::error::require;
use crate::margins::harmonic;
use crate::numeric::mean_and_deviation;
use crate::ranks::{Ranks, contiguous, gather, map_in_order};

/// Each level costs a column in every least-squares fit.
const MOST_LEVELS: usize = 500;

/// The function of a covariate that a [`Feature`] is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Shape {
    Linear,
    /// The indicator of a level.
    Level(usize),
    /// One of the cosines and sines of a cycle, in the order of [`harmonic`].
    Wave {
        cycle: f64,
        index: usize,
    },
}

/// A column of the design matrix.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Feature {
    pub name: String,
    pub column: usize,
    pub shape: Shape,
    pub center: f64,
    /// The standard deviation, which is 0 if the feature is constant.
    pub scale: f64,
}

impl Shape {
    fn at(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Level(level) => f64::from(value == level as f64),
            Self::Wave { cycle, index } => harmonic(value, cycle, index),
        }
    }
}

impl Feature {
    pub(super) fn standardized(&self, value: f64) -> f64 {
        if self.scale > 0.0 { (self.shape.at(value) - self.center) / self.scale } else { 0.0 }
    }
}

/// Level 0 of a categorical column is the reference, and has no feature.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Encoding {
    /// How messages refer to each column.
    pub titles: Vec<String>,
    /// The number of levels of each column that is categorical.
    pub levels: Vec<Option<usize>>,
    pub features: Vec<Feature>,
}

/// Covariates as numbers, with the encoding that they call for.
#[derive(Clone)]
pub(super) struct Encoded {
    /// Rows by covariates, and stored by rows, since those are read in no order.
    pub values: Array2<f64>,
    /// Of each covariate.
    pub ranks: Vec<Ranks>,
    pub encoding: Encoding,
    /// The argument from which each column comes.
    pub arguments: Vec<&'static str>,
}

impl Encoded {
    /// A cyclic covariate gets this many `harmonics`, or as many as its values can tell apart.
    pub(super) fn new(
        covariates: &[Covariate],
        rows: usize,
        harmonics: usize,
        argument: &'static str,
    ) -> Result<Self> {
        covariates.iter().try_for_each(|own| own.check_as(argument, rows))?;
        let count = |own: &Covariate| {
            (own.has_levels() && own.cycle.is_none()).then(|| own.coded().1.len())
        };
        let mut encoding = Encoding {
            titles: covariates.iter().map(Covariate::title).collect(),
            levels: covariates.iter().map(count).collect(),
            features: Vec::new(),
        };
        let values = amounts(covariates, rows)?;
        encoding.check(values.view(), argument)?;
        let ranks = Ranks::of_columns(values.view())?;
        for (column, own) in covariates.iter().enumerate() {
            // Sums of sorted values do not depend on the order of the rows.
            let sorted = gather(&contiguous(values.column(column)), ranks[column].order());
            let harmonics = harmonics.min(most_harmonics(&ranks[column]));
            let shapes = shapes(own, harmonics, argument)?;
            encoding.features.extend(map_in_order(shapes.len(), |index| {
                let shape = shapes[index];
                let raw: Vec<f64> = sorted.iter().map(|&value| shape.at(value)).collect();
                let (center, scale) = mean_and_deviation(&raw);
                require!(
                    scale == 0.0 || scale.is_normal(),
                    argument,
                    "is too large or too small to work with in its {}; rescale it",
                    own.title()
                );
                Ok(Feature { name: feature_name(own, shape), column, shape, center, scale })
            })?);
        }
        let values = values.as_standard_layout().into_owned();
        Ok(Self { values, ranks, encoding, arguments: vec![argument; covariates.len()] })
    }

    /// Reverses the sign of a numeric covariate.
    pub(super) fn negate(&mut self, column: usize) -> Result<()> {
        self.values.column_mut(column).mapv_inplace(|value| -value);
        let values = contiguous(self.values.column(column));
        self.ranks[column] = Ranks::new(&values)?;
        // Summed anew, since a difference in rounding would break ties between neighbors otherwise.
        let moments = mean_and_deviation(&gather(&values, self.ranks[column].order()));
        for feature in self.encoding.features.iter_mut().filter(|own| own.column == column) {
            (feature.center, feature.scale) = moments;
        }
        Ok(())
    }

    /// These columns, and then those of `other`.
    pub(super) fn beside(mut self, other: Self) -> Self {
        if other.arguments.is_empty() {
            return self;
        }
        let (own, first) = (&mut self.encoding, self.values.ncols());
        let moved = |feature: Feature| Feature { column: first + feature.column, ..feature };
        own.features.extend(other.encoding.features.into_iter().map(moved));
        own.titles.extend(other.encoding.titles);
        own.levels.extend(other.encoding.levels);
        self.ranks.extend(other.ranks);
        self.arguments.extend(other.arguments);
        self.values.append(ndarray::Axis(1), other.values.view()).expect("the rows agree");
        self.values = self.values.as_standard_layout().into_owned();
        self
    }

    /// The design matrix of the given rows.
    pub(super) fn matrix(&self, rows: &[u32]) -> Result<Array2<f64>> {
        let fill = |position: usize, cells: &mut [f64]| {
            self.encoding.encode(self.values.view(), rows[position] as usize, cells);
        };
        tabulate(rows.len(), self.encoding.width(), fill)
    }
}

/// Each harmonic needs two more distinct values.
pub(super) fn most_harmonics(ranks: &Ranks) -> usize {
    (ranks.n_levels().saturating_sub(1) / 2).max(1)
}

fn shapes(own: &Covariate, harmonics: usize, argument: &'static str) -> Result<Vec<Shape>> {
    if let Some(cycle) = own.cycle {
        return Ok((0..2 * harmonics).map(|index| Shape::Wave { cycle, index }).collect());
    }
    let count = own.coded().1.len();
    require!(
        count <= MOST_LEVELS,
        argument,
        "has {count} levels in its {}, but at most {MOST_LEVELS} are supported; merge levels, or \
         pass identifiers as units",
        own.title()
    );
    Ok(if own.has_levels() { (1..count).map(Shape::Level).collect() } else { vec![Shape::Linear] })
}

fn feature_name(own: &Covariate, shape: Shape) -> String {
    let name = match &own.name {
        Label::Integer(position) => format!("column {position}"),
        name => name.to_string(),
    };
    match shape {
        Shape::Linear => name,
        Shape::Level(level) => format!("{name}[{}]", own.coded().1[level]),
        Shape::Wave { index, .. } => {
            format!("{name}[{} {}]", ["cos", "sin"][index % 2], index / 2 + 1)
        }
    }
}

impl Encoding {
    /// Refuses values that are not finite, and codes of no level.
    pub(super) fn check(&self, values: ArrayView2<f64>, argument: &'static str) -> Result<()> {
        let (given, wanted) = (values.ncols(), self.levels.len());
        require!(given == wanted, argument, "has {given} columns, but the model has {wanted}");
        for ((column, levels), title) in
            values.columns().into_iter().zip(&self.levels).zip(&self.titles)
        {
            require!(
                column.iter().all(|value| value.is_finite()),
                argument,
                "must be finite, but its {title} is not; use its ranks"
            );
            let Some(count) = *levels else { continue };
            require!(
                column.iter().all(|code| code.fract() == 0.0 && (0.0..count as f64).contains(code)),
                argument,
                "must hold codes from 0 to {} in its categorical {title}",
                count - 1
            );
        }
        Ok(())
    }

    pub(super) fn features_of(&self, column: usize) -> impl Iterator<Item = &Feature> {
        self.features.iter().filter(move |own| own.column == column)
    }

    /// The feature of a column, unless that is categorical or cyclic.
    pub(super) fn numeric(&self, column: usize) -> Option<&Feature> {
        self.features_of(column).find(|own| own.shape == Shape::Linear)
    }

    /// The columns of the design matrix, with the intercept.
    pub(super) fn width(&self) -> usize {
        1 + self.features.len()
    }

    /// Writes 1 and then the standardised features of one row of `values`.
    pub(super) fn encode(&self, values: ArrayView2<f64>, row: usize, cells: &mut [f64]) {
        cells[0] = 1.0;
        for (cell, feature) in cells[1..].iter_mut().zip(&self.features) {
            *cell = feature.standardized(values[[row, feature.column]]);
        }
    }
}
