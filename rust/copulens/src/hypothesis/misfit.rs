//! Whether a parametric bootstrap can be trusted on the data at hand.

use super::Outcome;
use crate::copula::{Family, Point};
use crate::resample::{Method, p_value};

/// A parametric scheme takes the variance of a fit from the family. That is too small if the
/// squared score exceeds the curvature of the likelihood, as in White's (1982) test.
///
/// `fits` holds sets of points, each with the parameter that was fitted to it. The statistic
/// `is_squared` if it grows as the square of the errors of those fits.
pub(super) fn doubt<'a>(
    family: Family,
    fits: impl IntoIterator<Item = (f64, &'a [Point])>,
    outcome: &Outcome,
    is_squared: bool,
) -> Option<String> {
    const STEP: f64 = 1e-3;
    const FEW_ROWS: f64 = 150.0;
    if !matches!(outcome.method, Method::ParametricIndependent | Method::ParametricConditional) {
        return None;
    }
    let (mut rows, mut curvature, mut excess, mut squares) = (0.0, 0.0, 0.0, 0.0);
    for (parameter, points) in fits {
        let position = family.position_of(parameter);
        let models =
            [-STEP, 0.0, STEP].map(|shift| family.model(family.parameter_at(position + shift)));
        for point in points {
            let [below, at, above] = models.each_ref().map(|model| model.log_density(point));
            let (score, bend) = ((above - below) / 2.0, 2.0 * at - above - below);
            rows += 1.0;
            curvature += bend;
            excess += score * score - bend;
            squares += (score * score - bend).powi(2);
        }
    }
    let noise = (squares - excess * excess / rows).sqrt();
    // Few rows cannot show the excess for certain, but it can still decide a rejection.
    let possible = excess + if rows < FEW_ROWS { noise } else { 0.0 };
    let inflation = (1.0 + possible / curvature).powf(if is_squared { 1.0 } else { 0.5 });
    let allowing = p_value(outcome.statistic / inflation, outcome.null_distribution.as_ref()?);
    let is_decisive = outcome.p_value <= 0.05 && allowing > 0.05;
    (possible > 0.15 * curvature && (excess > 1.645 * noise || is_decisive)).then(|| {
        format!(
            "the data seems to vary more than the {family} family allows, for instance in its tails; \
             use another family, or method 'pseudo_independent'"
        )
    })
}
