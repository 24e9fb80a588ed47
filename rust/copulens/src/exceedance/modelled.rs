//! The chances that a copula gives to the columns' own shares of exceedances.

use ndarray::{Array2, ArrayView2};

use super::counted::Counted;
use super::elliptical::Elliptical;
use super::{ExceedanceModel, ExceedanceOptions};
use crate::copula::{Copula, Family, FitData, Khoudraji, Rotation, Sampling, Sensitivity};
use crate::error::require;
use crate::infer::student_critical_value;
use crate::numeric::dot;
use crate::ranks::{Ranks, map_in_order};
use crate::rows::SampleRows;
use crate::{Caution, Result};

/// A probability and its interval.
type Bounded = (f64, (f64, f64));

enum Form<'a> {
    Pair(Khoudraji, Vec<Sensitivity>),
    Elliptical(Box<Elliptical>, &'a [Ranks], Option<&'a [f64]>),
}

pub(super) struct JointModel<'a> {
    form: Form<'a>,
    n_rows: usize,
    /// The fit, if it was made here.
    pub fitted: Option<Copula>,
}

impl<'a> JointModel<'a> {
    /// `None` if the chances come from the data.
    pub(super) fn new(
        columns: &'a [Ranks],
        options: &'a ExceedanceOptions,
    ) -> Result<Option<Self>> {
        let (n_rows, weights) = (columns[0].len(), options.weights);
        let data = || {
            require!(
                columns.len() == 2,
                "copula",
                "is bivariate, but x has {} columns; use a multivariate Gaussian or Student copula",
                columns.len()
            );
            FitData::of_ranks(columns, &Sampling { weights, ..Default::default() })
        };
        let (form, fitted) = match options.model {
            ExceedanceModel::Data => return Ok(None),
            ExceedanceModel::Family(family) => {
                family.check()?;
                let data = data()?;
                let copula = data.observations.fit(family, None)?;
                let along = data.sensitivities(&copula.into(), family.lacks_df())?;
                (Form::Pair(copula.into(), along), Some(copula))
            }
            // Its degrees of freedom may have been fitted too.
            ExceedanceModel::Copula(model) => {
                let data = data()?;
                let has_free_df = model.base().family().df().is_some_and(|df| df < 50.0);
                let mut along = data.sensitivities(&model, has_free_df)?;
                if along.is_empty() && has_free_df {
                    along = data.sensitivities(&model, false)?;
                }
                (Form::Pair(model, along), None)
            }
            ExceedanceModel::Elliptical(correlation, df) => {
                let model = checked_elliptical(correlation, df, columns.len())?;
                (Form::Elliptical(Box::new(model), columns, weights), None)
            }
        };
        Ok(Some(Self { form, n_rows, fitted }))
    }

    /// That all exceed and that any does, if each variable does with the chance in `shares`.
    fn at(&self, shares: &[f64]) -> Result<[f64; 2]> {
        match &self.form {
            Form::Pair(model, _) => Ok(of_pair(model, shares)),
            Form::Elliptical(model, ..) => model.chances(shares),
        }
    }

    /// As [`Self::at`], but only good enough for ratios.
    fn roughly_at(&self, shares: &[f64]) -> Result<[f64; 2]> {
        match &self.form {
            Form::Pair(..) => self.at(shares),
            Form::Elliptical(model, ..) => model.rough_chances(shares),
        }
    }

    /// Each row's effect on both chances, by way of the copula's parameters.
    fn scores(&self, shares: &[f64]) -> Result<[Vec<f64>; 2]> {
        let sensitivities = match &self.form {
            Form::Pair(_, sensitivities) => sensitivities,
            Form::Elliptical(model, columns, weights) => {
                return model.scores(shares, columns, *weights);
            }
        };
        let mut found = [vec![0.0; self.n_rows], vec![0.0; self.n_rows]];
        for along in sensitivities {
            let slopes = along.slopes(|model| Ok(of_pair(model, shares).into()))?;
            for (sums, slope) in found.iter_mut().zip(slopes) {
                sums.iter_mut().zip(&along.scores).for_each(|(sum, score)| *sum += slope * score);
            }
        }
        Ok(found)
    }

    /// Both chances with their intervals.
    ///
    /// Each margin moves the logarithm of a chance as far as the ends of its own interval take it,
    /// and the parameters by their standard error. These reaches add as correlated errors do (Zou
    /// and Donner, 2008), which keeps the skewness of a margin with few exceedances.
    pub(super) fn chances(
        &self,
        margins: &[Counted],
        sample_rows: &SampleRows,
        confidence_level: f64,
    ) -> Result<[Bounded; 2]> {
        let critical = student_critical_value(confidence_level, sample_rows.df())?;
        let shares: Vec<f64> = margins.iter().map(|margin| margin.share).collect();
        let highest: Vec<f64> = margins.iter().map(|margin| margin.interval.1).collect();
        let (estimates, mut scores) = (self.at(&shares)?, self.scores(&shares)?);
        let centre = self.roughly_at(&shares)?.map(|chance| chance.max(f64::MIN_POSITIVE));
        let moved = map_in_order(2 * margins.len(), |index| {
            let (mut shares, (low, high)) = (shares.clone(), margins[index / 2].interval);
            shares[index / 2] = [low, high][index % 2];
            self.roughly_at(&shares)
        })?;
        let mut bounded = |event: usize| -> Result<Bounded> {
            let estimate = estimates[event];
            if estimate <= 0.0 {
                let variance = sample_rows.variance(&self.scores(&highest)?[event]);
                let high = self.at(&highest)?[event] + critical * variance.sqrt();
                return Ok((0.0, (0.0, high.clamp(f64::MIN_POSITIVE, 1.0))));
            }
            let own = sample_rows.terms(std::mem::take(&mut scores[event]));
            let sources: Vec<&[f64]> =
                margins.iter().map(|m| &m.terms[..]).chain([&own[..]]).collect();
            let correlations = correlations(&sources);
            let of_parameters = critical * dot(&own, &own).sqrt() / estimate;
            let [low, high] = [0, 1].map(|end| -> Result<f64> {
                let reach =
                    |at: &[f64; 2]| (at[event].max(f64::MIN_POSITIVE) / centre[event]).ln().abs();
                let of_margins = moved[end..].iter().step_by(2).map(reach);
                let reaches = ndarray::Array1::from_iter(of_margins.chain([of_parameters]));
                let pulls = correlations.dot(&reaches);
                let total = reaches.dot(&pulls).max(f64::MIN_POSITIVE).sqrt();
                // One margin alone soon stops mattering, so all also move at once, each as far as
                // it does at the end of the linear interval.
                let part = |source: usize| (pulls[source] / total).clamp(0.0, 1.0);
                let toward = |(source, margin): (usize, &Counted)| {
                    between(margin.share, [margin.interval.0, margin.interval.1][end], part(source))
                };
                let at =
                    self.roughly_at(&Vec::from_iter(margins.iter().enumerate().map(toward)))?;
                let together = reach(&at) + part(margins.len()) * of_parameters;
                Ok(estimate * (total.max(together) * [-1.0, 1.0][end]).exp())
            });
            Ok((estimate, (low?, high?.min(1.0))))
        };
        let (all, any) = (bounded(0)?, bounded(1)?);
        // No copula makes all exceedances likelier than the rarest one.
        let most = highest.iter().copied().fold(1.0, f64::min);
        Ok([(all.0, (all.1.0, all.1.1.min(most))), any])
    }

    /// `counted` is the event that all exceed, and `interval` is the model's for it.
    pub(super) fn cautions(
        &self,
        margins: &[Counted],
        counted: &Counted,
        interval: (f64, f64),
    ) -> Vec<Caution> {
        let caution = |column, reason: String| Caution::Estimate { column, reason };
        let unreached = margins.iter().position(|margin| margin.count == 0).map(|column| {
            let reason = "never exceeds its threshold, and a copula does not extend the margins, so \
                only the upper end of the interval means anything; lower the threshold";
            caution(Some(column), reason.into())
        });
        let is_contradicted = interval.1 < counted.interval.0 || counted.interval.1 < interval.0;
        let contradicted = is_contradicted.then(|| {
            let reason = format!(
                "the data contradicts the copula: all variables exceed in {} rows, which is {} than \
                 it allows; try another family, or no copula",
                counted.count,
                if interval.1 < counted.interval.0 { "more" } else { "fewer" }
            );
            caution(None, reason)
        });
        let has_parameter = |copula: &Copula| copula.family().unrotated() != Family::Independence;
        let limit = self.fitted.filter(has_parameter).and_then(|copula| copula.limit_reached());
        let limit = limit.map(|why| caution(None, format!("the fit stopped at a limit: {why}")));
        [unreached, contradicted, limit].into_iter().flatten().collect()
    }
}

fn checked_elliptical(
    correlation: ArrayView2<f64>,
    df: Option<f64>,
    columns: usize,
) -> Result<Elliptical> {
    let (size, width) = correlation.dim();
    let is_matched = size == columns && width == columns;
    require!(is_matched, "copula", "has {size} variables, but x has {columns} columns");
    Family::Student { df }.check()?;
    Elliptical::new(correlation.to_owned(), df)
}

/// The probability `part` of the way from one to another, in proportion unless one is 0.
fn between(from: f64, to: f64, part: f64) -> f64 {
    if from * to > 0.0 { from * (to / from).powf(part) } else { from + part * (to - from) }
}

fn of_pair(model: &Khoudraji, shares: &[f64]) -> [f64; 2] {
    let (a, b, base) = (shares[0], shares[1], model.base());
    // The survival copula keeps the digits that a difference would lose.
    let both = if model.beta() == 0.0 {
        base.family().rotated(Rotation::By180).model(base.parameter()).cdf(a, b)
    } else {
        (a + b - 1.0 + model.model().cdf(1.0 - a, 1.0 - b)).clamp(0.0, a.min(b))
    };
    [both, (a + b - both).min(1.0)]
}

/// The correlations of errors with these terms. One that does not vary is taken to follow all others.
fn correlations(terms: &[&[f64]]) -> Array2<f64> {
    let norms: Vec<f64> = terms.iter().map(|terms| dot(terms, terms).sqrt()).collect();
    Array2::from_shape_fn((terms.len(), terms.len()), |(a, b)| {
        if norms[a] * norms[b] > 0.0 {
            dot(terms[a], terms[b]) / (norms[a] * norms[b])
        } else {
            1.0
        }
    })
}
