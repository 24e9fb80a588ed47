//! Find and test changes in dependence with Kendall's tau and copulas.
//!
//! Data is an [`ndarray`] view of rows by variables. Each function takes a struct of options:
//! start from its `Default` and chain the `with_` setters that you need.
//!
//! ```
//! use copulens::hypothesis::equal_tau_test;
//! use copulens::{Groups, ndarray::Array2};
//!
//! // The columns rise together in the first group and move apart in the second.
//! let x = Array2::from_shape_fn((200, 2), |(row, column)| {
//!     let noise = ((row * (7 + 30 * column)) % 41) as f64;
//!     if column == 1 && row >= 100 { noise - row as f64 } else { noise + row as f64 }
//! });
//! let labels: Vec<u32> = (0..200).map(|row| row / 100).collect();
//! let test = equal_tau_test(x.view(), &Groups::from_labels(&labels, 2)?, &Default::default())?;
//! assert!(test.outcome.p_value < 1e-6);
//! # Ok::<(), copulens::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod blocks;
pub mod copula;
pub mod correlation;
pub mod covariate;
mod error;
pub mod exceedance;
pub mod hypothesis;
pub mod infer;
pub mod kendall;
pub mod learning;
mod margins;
pub mod measure;
pub mod monitor;
pub mod networks;
mod numeric;
mod ranks;
pub mod resample;
pub mod risk;
pub mod rolling;
pub mod rows;
pub mod runtime;
mod search;
pub mod smoothing;
mod stored;
#[cfg(test)]
mod testing;
pub mod tree;

pub use error::{Caution, Error, Names, Result};
pub use ndarray;
pub use ranks::{DataView, Fault, Groups, SparseColumns};
