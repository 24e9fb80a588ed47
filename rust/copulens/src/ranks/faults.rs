//! What leaves a pair of columns without an estimate: a column that does not vary, or too few rows.

use ndarray::Array2;

use super::{DataView, map_in_order};
use crate::runtime::{ensure_memory, vectorized};
use crate::{Caution, Result};

/// Why a column has no dependence with any other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Fault {
    /// All its values are equal.
    Constant,
    /// All its values are missing.
    Empty,
}

impl Caution {
    /// Says what `effect` the columns of `x` that do not vary have, or else gives the other `cause`.
    pub(crate) fn of_faults(x: DataView, effect: &str, cause: &str) -> Result<Self> {
        let (columns, faults): (Vec<usize>, Vec<Fault>) = x.faults()?.into_iter().unzip();
        let state = if faults.contains(&Fault::Empty) { "constant or empty" } else { "constant" };
        Ok(match columns[..] {
            [] => Self::Estimate { column: None, reason: format!("{effect}: {cause}") },
            _ => Self::Columns { columns, reason: format!("{state}, so {effect}") },
        })
    }
}

impl DataView<'_> {
    /// The position of each column that does not vary, and why.
    ///
    /// # Errors
    /// If the call is cancelled.
    pub fn faults(&self) -> Result<Vec<(usize, Fault)>> {
        let faults = self.map_dense(|values| {
            let mut present = values.iter().filter(|value| !value.is_nan());
            Ok(match present.next() {
                Some(first) => present.all(|value| value == first).then_some(Fault::Constant),
                None => Some(Fault::Empty),
            })
        })?;
        Ok(faults.into_iter().enumerate().filter_map(|(at, fault)| Some((at, fault?))).collect())
    }

    /// The number of rows that each column shares with each column of `other`, or else of its own.
    ///
    /// # Errors
    /// If the tables differ in their number of rows, or the matrix cannot fit in memory.
    pub fn shared_rows(&self, other: Option<DataView>) -> Result<Array2<u32>> {
        let (rows, shape) = (self.nrows(), self.shape_against(other)?);
        ensure_memory("the numbers of rows", 8.0 * shape.0 as f64 * shape.1 as f64)?;
        let (down, across) = (self.gaps()?, other.map(|y| y.gaps()).transpose()?);
        let across = across.as_ref().unwrap_or(&down);
        let counts = map_in_order(down.len(), |i| {
            let mut counts = vec![0; across.len()];
            vectorized(
                #[inline(always)]
                || {
                    for (count, (missing, bits)) in counts.iter_mut().zip(across) {
                        *count = (rows as u32).wrapping_sub(down[i].0 + missing);
                        for (a, b) in down[i].1.iter().zip(bits) {
                            *count = count.wrapping_add((a & b).count_ones());
                        }
                    }
                },
            );
            Ok(counts)
        })?;
        Ok(Array2::from_shape_vec(shape, counts.concat()).expect("there is one count per pair"))
    }

    /// For each column, the number of missing values, and a bit for each row unless there are none.
    fn gaps(&self) -> Result<Vec<(u32, Vec<u64>)>> {
        self.map_dense(|values| {
            let word = |values: &[f64]| {
                values.iter().fold(0, |word, value| word << 1 | u64::from(value.is_nan()))
            };
            let values = if super::has_nan(values) { values } else { &[] };
            let bits: Vec<u64> = values.chunks(64).map(word).collect();
            Ok((bits.iter().map(|word| word.count_ones()).sum(), bits))
        })
    }
}
