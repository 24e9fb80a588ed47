//! Designs that cannot be fitted, with errors that name the columns at fault.

use ndarray::Array2;

use super::concordance::Response;
use super::encoding::{Encoded, Shape};
use super::equations::least_informed;
use super::sums::{corner, cross_products};
use crate::error::require;
use crate::numeric::Cholesky;
use crate::{Error, Result};

const ROWS_PER_COEFFICIENT: usize = 4;
/// A standardised column with a smaller weight is not named as part of a collinearity.
const LEAST_NAMED_WEIGHT: f64 = 1e-4;

/// The columns of a model.
pub(super) struct Naming<'a>(pub &'a Encoded);

impl Naming<'_> {
    /// The name of the coefficient at `position`, which is not the intercept.
    fn name(&self, position: usize) -> String {
        format!("'{}'", self.0.encoding.features[position - 1].name)
    }

    /// The argument that it comes from.
    fn argument(&self, position: usize) -> &'static str {
        self.0.arguments[self.0.encoding.features[position - 1].column]
    }

    /// Refuses constant columns, and too many columns for the rows.
    pub(super) fn check_size(&self, rows: usize) -> Result<()> {
        let Encoded { encoding, arguments, .. } = self.0;
        if let Some(column) = encoding.levels.iter().position(|&count| count == Some(1)) {
            let title = &encoding.titles[column];
            let reason = format!("{title} is constant, so it repeats the intercept; drop it");
            return Err(Error::invalid(arguments[column], reason));
        }
        if let Some(k) = encoding.features.iter().position(|feature| feature.scale == 0.0) {
            let is_wave = matches!(encoding.features[k].shape, Shape::Wave { .. });
            let remedy = if is_wave { "check its length in cyclic" } else { "drop it" };
            let name = self.name(k + 1);
            let reason =
                format!("has a constant column, {name}, which repeats the intercept; {remedy}");
            return Err(Error::invalid(self.argument(k + 1), reason));
        }
        let width = encoding.width();
        require!(
            ROWS_PER_COEFFICIENT * width <= rows,
            self.argument(width - 1),
            "gives {width} coefficients, but {rows} rows allow at most {}; drop columns or merge \
             levels",
            rows / ROWS_PER_COEFFICIENT
        );
        Ok(())
    }

    pub(super) fn refuse_collinear(&self, design: &Array2<f64>) -> Result<()> {
        let gram = cross_products(design.view(), None, design.view())?;
        match Cholesky::new(gram.view()) {
            Err(Error::SingularCovariance) => {}
            other => return other.map(drop),
        }
        let last = least_informed(&gram);
        let earlier = Cholesky::new(corner(&gram, last))?;
        let weights = earlier.solve(gram.row(last).iter().copied());
        let involved = (1..last).filter(|&k| weights[k].abs() > LEAST_NAMED_WEIGHT);
        let names: Vec<String> = involved.map(|k| self.name(k)).collect();
        let reason = format!(
            "has collinear columns: {} is a linear function of {}; drop one of them",
            self.name(last),
            names.join(", ")
        );
        Err(Error::invalid(self.argument(last), reason))
    }

    /// Why the coefficient at `position` has no finite estimate.
    pub(super) fn divergence(&self, position: usize, totals: Response) -> Error {
        if position > 0 {
            let reason = format!(
                "gives a fit that does not converge: the coefficient of {} has no finite \
                 estimate, because the pairs of rows that determine it are all concordant, all \
                 discordant or all tied; drop it, merge rare levels, or set a penalty",
                self.name(position)
            );
            return Error::invalid(self.argument(position), reason);
        }
        let reason = if totals.weight > 0.0 {
            "is perfectly dependent: all pairs of nearby rows are concordant, or all discordant, \
             so artanh tau is infinite and the fit does not converge"
        } else {
            "is tied in all pairs of nearby rows, so z leaves no dependence to measure"
        };
        Error::invalid("x", reason)
    }
}
