//! The standard errors and tests of a regression's coefficients, in their columns' own units.

use ndarray::{Array1, Array2, Axis, aview1};

use super::encoding::Encoding;
use super::model::Uncertainty;
use super::sandwich::{Sandwich, WaldTest};
use super::sums::corner;
use crate::Result;
use crate::ranks::map_in_order;

/// The standard errors and tests of a [`TauRegression`](super::TauRegression).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inference {
    /// Of the coefficients.
    pub covariance: Array2<f64>,
    /// Of the coefficients.
    pub standard_errors: Vec<f64>,
    /// That each coefficient is 0. The statistic is the square of Student's t.
    pub coefficients: Vec<WaldTest>,
    /// That all the coefficients of each term are 0.
    pub terms: Vec<WaldTest>,
    /// That all the slopes are 0, if there are any.
    pub overall: Option<WaldTest>,
}

/// A coefficient in its column's own units is a contrast of the standardised ones over a scale.
pub(super) struct Rescaling {
    contrasts: Array2<f64>,
    scales: Array1<f64>,
}

impl Rescaling {
    /// For the features of `reported`, which are the first of a model with `width` coefficients. The
    /// intercept holds the others at their means.
    pub(super) fn new(reported: &Encoding, width: usize) -> Self {
        let (mut contrasts, mut scales) = (selection(0..reported.width(), width), vec![1.0]);
        for (k, feature) in reported.features.iter().enumerate() {
            contrasts[[0, k + 1]] = -feature.center / feature.scale;
            scales.push(feature.scale);
        }
        Self { contrasts, scales: scales.into() }
    }

    pub(super) fn coefficients(&self, standardized: &[f64]) -> Vec<f64> {
        (self.contrasts.dot(&aview1(standardized)) / &self.scales).to_vec()
    }

    /// `terms` holds the positions of each term's coefficients.
    pub(super) fn infer(
        &self,
        sandwich: &Sandwich,
        standardized: &[f64],
        terms: &[Vec<usize>],
    ) -> Result<(Inference, Uncertainty)> {
        let (reported, width) = self.contrasts.dim();
        let coefficients = map_in_order(reported, |k| {
            sandwich.test(self.contrasts.select(Axis(0), &[k]).view(), standardized)
        })?;
        let test = |members: &[usize]| match members {
            &[only] => Ok(coefficients[only]),
            _ => sandwich.test(selection(members.iter().copied(), width).view(), standardized),
        };
        let overall = (reported > 1).then(|| test(&Vec::from_iter(1..reported))).transpose()?;
        let terms = map_in_order(terms.len(), |term| test(&terms[term]))?;
        let mut df: Vec<f64> = coefficients.iter().map(|test| test.denominator_df).collect();
        df[0] = sandwich.degrees_of_freedom(selection(0..1, width).view())?;
        let covariance = corner(&sandwich.covariance, reported);
        let covariance = covariance.rows().into_iter().map(|row| row.to_vec()).collect();
        let unscaled = self.contrasts.dot(&sandwich.covariance).dot(&self.contrasts.t());
        let inference = Inference {
            standard_errors: (unscaled.diag().mapv(f64::sqrt) / &self.scales).to_vec(),
            covariance: unscaled / &self.scales / self.scales.view().insert_axis(Axis(1)),
            coefficients,
            terms,
            overall,
        };
        Ok((inference, Uncertainty { covariance, df }))
    }
}

/// The contrasts that pick these coefficients.
fn selection(members: impl Iterator<Item = usize>, width: usize) -> Array2<f64> {
    let members: Vec<usize> = members.collect();
    Array2::from_shape_fn((members.len(), width), |(row, k)| f64::from(members[row] == k))
}
