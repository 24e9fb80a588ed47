//! The multiplier bootstrap of the test of fit (Kojadinovic, Yan and Holmes, 2011).
//!
//! At a row's values, the misfit is the joint distribution function less the fitted copula of the
//! two marginal ones. Weights on the rows move all three, and the fit's parameters. The slopes are
//! those of the fitted copula, so they hold with ties too.

use ndarray::Array2;

use crate::Result;
use crate::copula::{Copula, DominanceSums, FitData, Khoudraji, Sampling};
use crate::numeric::dot;
use crate::ranks::Ranks;

pub(super) struct FitMultipliers<'a> {
    columns: &'a [Ranks],
    rows: DominanceSums,
    /// The fit's slope in each margin, at each row.
    margin_slopes: [Vec<f64>; 2],
    /// For each parameter, the rows' scores, and the fit's slope in it at each row.
    parameters: Vec<(Vec<f64>, Vec<f64>)>,
}

impl<'a> FitMultipliers<'a> {
    /// `corners` holds, by column, the argument of `copula` at each row.
    pub(super) fn new(
        columns: &'a [Ranks],
        corners: &[Vec<f64>; 2],
        copula: Copula,
        has_free_df: bool,
    ) -> Result<Self> {
        let u = Array2::from_shape_fn((columns[0].len(), 2), |(row, k)| corners[k][row].min(1.0));
        let data = FitData::of_ranks(columns, &Sampling::default())?;
        let mut parameters = Vec::new();
        for along in data.sensitivities(&copula.into(), has_free_df)? {
            let slopes = along.slopes(|model: &Khoudraji| model.cdf(u.view()))?;
            parameters.push((along.scores, slopes));
        }
        let margin_slopes =
            [copula.conditional_cdf(u.view(), 0)?, copula.conditional_cdf(u.view(), 1)?];
        Ok(Self { columns, rows: DominanceSums::new(corners)?, margin_slopes, parameters })
    }

    /// One replicate of the statistic, from the changes in the rows' shares of the weight.
    pub(super) fn statistic(&self, multipliers: &[f64]) -> Result<f64> {
        let mut errors = self.rows.weight_below(multipliers, &self.rows)?;
        for (ranks, slopes) in self.columns.iter().zip(&self.margin_slopes) {
            let mut below = 0.0;
            for rows in ranks.spans().map(|span| &ranks.order()[span]) {
                below += rows.iter().map(|&row| multipliers[row as usize]).sum::<f64>();
                rows.iter().for_each(|&row| errors[row as usize] -= slopes[row as usize] * below);
            }
        }
        for (scores, slopes) in &self.parameters {
            let change = multipliers.len() as f64 * dot(scores, multipliers);
            errors.iter_mut().zip(slopes).for_each(|(error, slope)| *error -= slope * change);
        }
        Ok(dot(&errors, &errors))
    }
}
