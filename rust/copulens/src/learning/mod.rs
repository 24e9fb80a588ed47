//! Cross-validates any regressor as a model of tau, on folds of rows and not of pairs.
//!
//! The regressor is the caller's. It is fitted to the [`Examples`] that come from
//! [`nearby_pairs`](crate::smoothing::nearby_pairs), and its predictions are scored here.
//!
//! ```
//! use copulens::learning::{CrossValidation, Examples, Folds};
//! use copulens::rows::Dependence;
//!
//! // Each row is paired with the next but one. Only the first half is concordant.
//! let rows: Vec<_> = (0..38).map(|row| [row, row + 2]).collect();
//! let truth = |pair: &[u32; 2]| if pair[0] < 20 { 1.0 } else { -1.0 };
//! let targets: Vec<_> = rows.iter().map(truth).collect();
//! let pairs = Examples::thinned(&rows, &targets, &[1.0; 38], &[0.5; 38])?;
//! let folds = Folds::deal(40, Dependence::Independent, 2, &Vec::from_iter(0..40))?;
//! let validation = CrossValidation::new(&pairs, &pairs, folds)?;
//! let predict = |test: &Examples| vec![test.rows.iter().map(truth).collect()];
//! let predictions: Vec<_> = validation.testing().iter().map(predict).collect();
//! assert!((validation.score(&predictions)?.score - 1.0).abs() < 1e-12);
//! # Ok::<(), copulens::Error>(())
//! ```

mod examples;
mod folds;
mod validation;

pub use examples::{Boosting, Examples, default_neighbors};
pub use folds::Folds;
pub use validation::{CrossValidation, LearningScore};
