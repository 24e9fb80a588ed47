//! A fitted tau regression as a function of new rows.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::encoding::Encoding;
use super::sums::tabulate;
use crate::infer::student_critical_value;
use crate::numeric::dot;
use crate::{Error, Result};

/// Beyond this, Student's quantiles are the normal ones to three digits.
const MOST_DF: usize = 1000;

/// Predicts tau from the columns on which a [`super::TauRegression`] was fitted: those of its
/// design, if it had one, and else those of `z`. Categories are given as codes, dates as days since
/// 1970, and durations as days.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TauModel {
    pub(super) encoding: Encoding,
    /// Of the standardised features, on which predictions lose no digits.
    pub(super) coefficients: Vec<f64>,
    pub(super) uncertainty: Option<Uncertainty>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Uncertainty {
    pub covariance: Vec<Vec<f64>>,
    /// Of each coefficient.
    pub df: Vec<f64>,
}

impl TauModel {
    /// Tau at each row of `values`.
    ///
    /// # Errors
    /// If the columns are not those of the fit, a value is not finite, or a code is of no level.
    pub fn predict(&self, values: ArrayView2<f64>) -> Result<Vec<f64>> {
        let taus = self.map_rows(values, |features| [dot(features, &self.coefficients).tanh()])?;
        Ok(taus.into_flattened())
    }

    /// The ends of a confidence interval for tau at each row of `values`.
    ///
    /// It is Student's interval for artanh tau. The degrees of freedom are the harmonic mean of
    /// the coefficients', weighted by their parts in the variance.
    ///
    /// # Errors
    /// As for [`Self::predict`]; if `level` is not between 0 and 1; or if the fit had a penalty.
    pub fn intervals(&self, values: ArrayView2<f64>, level: f64) -> Result<Vec<[f64; 2]>> {
        let quantile_at = |df: usize| student_critical_value(level, df as f64);
        let normal = quantile_at(MOST_DF)?;
        let Some(Uncertainty { covariance, df }) = &self.uncertainty else {
            return Err(Error::invalid("penalty", "leaves no intervals; fit again without it"));
        };
        let quantiles = vec![std::sync::OnceLock::new(); MOST_DF];
        self.map_rows(values, |features| {
            let (mut variance, mut parts, mut noise) = (0.0, 0.0, 0.0);
            for (k, feature) in features.iter().enumerate() {
                variance += feature * dot(&covariance[k], features);
                parts += feature * feature * covariance[k][k];
                noise += feature * feature * covariance[k][k] / df[k];
            }
            let df = ((parts / noise) as usize).clamp(1, MOST_DF);
            let quantile = quantiles[df - 1].get_or_init(|| quantile_at(df).unwrap_or(normal));
            let (center, reach) = (dot(features, &self.coefficients), quantile * variance.sqrt());
            [(center - reach).tanh(), (center + reach).tanh()]
        })
    }

    fn map_rows<const N: usize>(
        &self,
        values: ArrayView2<f64>,
        work: impl Fn(&[f64]) -> [f64; N] + Sync,
    ) -> Result<Vec<[f64; N]>> {
        self.encoding.check(values, "the new data")?;
        let found = tabulate(values.nrows(), N, |row, cells| {
            let mut features = vec![0.0; self.encoding.width()];
            self.encoding.encode(values, row, &mut features);
            cells.copy_from_slice(&work(&features));
        })?;
        Ok(found.as_slice().expect("it is new").as_chunks().0.to_vec())
    }

    /// For the bindings, which hold the model as text. The format may change in any release.
    #[doc(hidden)]
    pub fn to_text(&self) -> String {
        serde_json::to_string(self).expect("its numbers are finite")
    }

    #[doc(hidden)]
    pub fn from_text(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .map_err(|error| Error::invalid("model", format!("is damaged: {error}")))
    }
}
