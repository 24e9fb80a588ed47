//! Whether a parametric bootstrap can be trusted on the data at hand.

use crate::copula::Copula;
use crate::resample::Method;

impl Copula {
    /// A parametric scheme takes the variance of a fit from the family. That is too small if the
    /// squared score exceeds the curvature of the likelihood, as in White's (1982) test.
    pub(super) fn doubt(
        &self,
        method: Method,
        pairs: impl Iterator<Item = (f64, f64)>,
    ) -> Option<String> {
        const STEP: f64 = 1e-3;
        let (family, points) = (self.family(), self.family().prepare(pairs));
        let rows = points.len() as f64;
        let position = family.position_of(self.parameter());
        let models =
            [-STEP, 0.0, STEP].map(|shift| family.model(family.parameter_at(position + shift)));
        let (mut curvature, mut excess, mut squares) = (0.0, 0.0, 0.0);
        for point in points {
            let [below, at, above] = models.each_ref().map(|model| model.log_density(&point));
            let (score, bend) = ((above - below) / 2.0, 2.0 * at - above - below);
            curvature += bend;
            excess += score * score - bend;
            squares += (score * score - bend).powi(2);
        }
        let is_parametric =
            matches!(method, Method::ParametricIndependent | Method::ParametricConditional);
        let noise = (squares - excess * excess / rows).sqrt();
        (is_parametric && excess > 0.15 * curvature && excess > 1.645 * noise).then(|| {
            format!(
                "the data varies more than the {family} family allows, for instance in its tails; \
                 use another family, or method 'pseudo_independent'"
            )
        })
    }
}
