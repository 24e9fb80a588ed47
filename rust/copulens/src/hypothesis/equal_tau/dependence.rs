//! Turns the influence of dependent rows into terms that are close to independent.

use crate::Result;
use crate::error::require;
use crate::numeric::dot;
use crate::resample::Linked;

/// How the rows of a sample depend on each other.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub enum Dependence<'a> {
    /// They do not.
    #[default]
    Independent,
    /// One label a row. Rows with the same label, such as one policy's years, may be dependent.
    Units(&'a [u32]),
    /// Rows are in time order, and those within about this many of each other may be dependent.
    /// `None` chooses the length from the data.
    Serial(Option<usize>),
}

impl Dependence<'_> {
    /// `automatic` gives the block length, if that was left to the data.
    pub(crate) fn link(
        self,
        rows: usize,
        automatic: impl FnOnce() -> Result<usize>,
    ) -> Result<Linked> {
        let length = match self {
            Self::Independent => 1,
            Self::Units(labels) => return number_units(labels, rows),
            Self::Serial(None) => automatic()?,
            Self::Serial(Some(length)) => length,
        };
        require!(
            length == 1 || (1..=rows / 4).contains(&length),
            "block_length",
            "must be from 1 to a quarter of the {rows} rows, but is {length}"
        );
        Ok(if length == 1 { Linked::Independent } else { Linked::Blocks(length) })
    }
}

fn number_units(labels: &[u32], rows: usize) -> Result<Linked> {
    require!(labels.len() == rows, "units", "has {} rows, but x has {rows}", labels.len());
    let (count, labels) = renumber(labels.to_vec());
    let count = count.len();
    Ok(if count == rows { Linked::Independent } else { Linked::Units { labels, count } })
}

/// The distinct labels in increasing order, and the position of each label among them.
fn renumber(mut labels: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let mut distinct = labels.clone();
    distinct.sort_unstable();
    distinct.dedup();
    labels.iter_mut().for_each(|label| *label = distinct.partition_point(|d| d < label) as u32);
    (distinct, labels)
}

/// Maps the influence of one group's rows to its terms.
pub(super) struct Pooling {
    /// The row, unit or time of each term, in increasing order.
    pub sources: Vec<u32>,
    /// The term of each of the group's rows. Empty if each row is its own term.
    slots: Vec<u32>,
    /// The length of the taper, and the factor that normalises it.
    taper: Option<(usize, f64)>,
    /// How many independent rows would estimate the covariance as well, less one.
    pub df: f64,
}

impl Pooling {
    pub(super) fn new(rows: &[u32], linked: &Linked) -> Self {
        let size = rows.len() as f64;
        match linked {
            Linked::Independent => {
                Self { sources: rows.to_vec(), slots: Vec::new(), taper: None, df: size - 1.0 }
            }
            Linked::Units { labels, .. } => {
                let (sources, slots) = renumber(rows.iter().map(|&r| labels[r as usize]).collect());
                let pooling = Self { sources, slots, taper: None, df: 0.0 };
                Self { df: size * size / pooling.linked_pairs() - 1.0, ..pooling }
            }
            &Linked::Blocks(length) => {
                let (first, last, width) = (rows[0], rows[rows.len() - 1], length as f64);
                let unit_variance = (3.0 / (width * (2.0 * width * width + 1.0))).sqrt();
                let pooling = Self {
                    sources: (first..last + 2 * length as u32 - 1).collect(),
                    slots: rows.iter().map(|row| row - first).collect(),
                    taper: Some((length, unit_variance)),
                    df: 0.0,
                };
                // Centring the influence removes the share of the variance that links carry.
                let share = (pooling.linked_pairs() / (size * size)).min(0.9);
                let unbiased = unit_variance * ((1.0 - 1.0 / size) / (1.0 - share)).sqrt();
                // The squares of the Parzen window sum to 0.72 of the window itself.
                let df = (1.0 / (0.72 * share)).min(size) - 1.0;
                Self { taper: Some((length, unbiased)), df, ..pooling }
            }
        }
    }

    /// The total weight that the covariance gives to all ordered pairs of the group's rows.
    fn linked_pairs(&self) -> f64 {
        let terms = self.pool(vec![1.0; self.slots.len()]);
        dot(&terms, &terms)
    }

    pub(super) fn pool(&self, influence: Vec<f64>) -> Vec<f64> {
        if self.slots.is_empty() {
            return influence;
        }
        let mut terms = vec![0.0; self.sources.len()];
        self.slots.iter().zip(influence).for_each(|(&slot, value)| terms[slot as usize] += value);
        if let Some((length, scale)) = self.taper {
            // Two moving sums make a triangle, whose products weigh lags by the Parzen window.
            moving_sum(&mut terms, length, 1.0);
            moving_sum(&mut terms, length, scale);
        }
        terms
    }
}

fn moving_sum(values: &mut [f64], length: usize, scale: f64) {
    for index in 1..values.len() {
        values[index] += values[index - 1];
    }
    for index in (0..values.len()).rev() {
        let before = index.checked_sub(length).map_or(0.0, |earlier| values[earlier]);
        values[index] = (values[index] - before) * scale;
    }
}
