//! Whether a parametric bootstrap can be trusted on the data at hand.

use super::Outcome;
use crate::copula::{Family, Model, Point};
use crate::infer::p_value;
use crate::resample::Method;

/// The step of the differences that give the score and the curvature.
const STEP: f64 = 1e-3;
/// The excess of the squared score over the curvature from which the level suffers, as a share of
/// the curvature. See the study `equal_parameter_level` in docs/calibration/equal-parameter.md.
const HARMFUL_EXCESS: f64 = 0.15;
/// An excess of so many standard errors is significant at 5%, on one side.
const CLEAR_EXCESS: f64 = 1.645;
/// In that study, fewer rows than this often hide a wrong family.
const FEW_ROWS: f64 = 150.0;

/// A parametric scheme takes the variance of a fit from the family. That is too small if the
/// squared score exceeds the curvature of the likelihood, as in White's (1982) test.
///
/// `fits` holds sets of points, each with the parameter that was fitted to it. The statistic
/// `is_squared` if it grows as the square of the errors of those fits.
pub(super) fn warning<'a>(
    family: Family,
    fits: impl IntoIterator<Item = (f64, &'a [Point])>,
    outcome: &Outcome,
    is_squared: bool,
) -> Option<String> {
    let rows = fits.into_iter().flat_map(|(parameter, points)| {
        let models = models_around(family, parameter);
        points
            .iter()
            .map(move |point| (models.each_ref().map(|model| model.log_density(point)), 1.0))
    });
    warning_from_terms(family, rows, outcome, is_squared)
}

/// The models just below a parameter, at it, and just above it.
pub(super) fn models_around(family: Family, parameter: f64) -> [Box<dyn Model>; 3] {
    let position = family.position_of(parameter);
    [-STEP, 0.0, STEP].map(|shift| family.model(family.parameter_at(position + shift)))
}

/// As [`warning`], from each row's log-likelihood under [`models_around`] its fit, and its count.
pub(super) fn warning_from_terms(
    family: Family,
    terms: impl Iterator<Item = ([f64; 3], f64)>,
    outcome: &Outcome,
    is_squared: bool,
) -> Option<String> {
    if !matches!(outcome.method, Method::ParametricIndependent | Method::ParametricConditional) {
        return None;
    }
    let (mut rows, mut curvature, mut excess, mut squares) = (0.0, 0.0, 0.0, 0.0);
    for ([below, at, above], count) in terms {
        let (score, bend) = ((above - below) / 2.0, 2.0 * at - above - below);
        rows += count;
        curvature += count * bend;
        excess += count * (score * score - bend);
        squares += count * (score * score - bend).powi(2);
    }
    let noise = (squares - excess * excess / rows).sqrt();
    // Few rows cannot show the excess for certain, but it can still decide a rejection.
    let possible = excess + if rows < FEW_ROWS { noise } else { 0.0 };
    let inflation = (1.0 + possible / curvature).powf(if is_squared { 1.0 } else { 0.5 });
    let allowing = p_value(outcome.statistic / inflation, outcome.null_distribution.as_ref()?);
    let is_decisive = outcome.p_value <= 0.05 && allowing > 0.05;
    (possible > HARMFUL_EXCESS * curvature && (excess > CLEAR_EXCESS * noise || is_decisive)).then(|| {
        format!(
            "the data seems to vary more than the {family} family allows, for instance in its tails; \
             use another family, or method 'pseudo_independent'"
        )
    })
}
