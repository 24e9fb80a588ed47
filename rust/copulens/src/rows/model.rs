//! How the rows of a sample depend on each other.

use crate::Result;
use crate::error::require;

/// How the rows of a sample depend on each other.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub enum Dependence<'a> {
    /// They do not.
    #[default]
    Independent,
    /// One label per row. Rows with the same label, such as one policy's years, may be dependent.
    Units(&'a [u32]),
    /// Rows are in time order, and those within about this many of each other may be dependent.
    /// `None` chooses the length from the data.
    Serial(Option<usize>),
}

/// A [`Dependence`] that has been checked against the data, with its block length chosen.
#[derive(Debug, Clone)]
pub(crate) enum RowModel {
    /// No row depends on another.
    Independent,
    /// Rows with the same label in `0..count` may depend on each other.
    Units { labels: Vec<u32>, count: usize },
    /// Rows within this many of each other may.
    Blocks(usize),
}

impl Dependence<'_> {
    /// `automatic` gives the block length, if that was left to the data.
    pub(crate) fn model(
        self,
        rows: usize,
        automatic: impl FnOnce() -> Result<usize>,
    ) -> Result<RowModel> {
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
        Ok(if length == 1 { RowModel::Independent } else { RowModel::Blocks(length) })
    }
}

impl RowModel {
    /// The block length to report, if the rows were given as being in time order.
    pub(crate) fn block_length(&self, given: Dependence) -> Option<usize> {
        match (self, given) {
            (&Self::Blocks(length), _) => Some(length),
            (_, Dependence::Serial(_)) => Some(1),
            _ => None,
        }
    }
}

fn number_units(labels: &[u32], rows: usize) -> Result<RowModel> {
    require!(labels.len() == rows, "units", "has {} rows, but x has {rows}", labels.len());
    let (count, labels) = renumber(labels.to_vec());
    let count = count.len();
    Ok(if count == rows { RowModel::Independent } else { RowModel::Units { labels, count } })
}

/// The distinct labels in increasing order, and the position of each label among them.
pub(crate) fn renumber(mut labels: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let mut distinct = labels.clone();
    distinct.sort_unstable();
    distinct.dedup();
    labels.iter_mut().for_each(|label| *label = distinct.partition_point(|d| d < label) as u32);
    (distinct, labels)
}
