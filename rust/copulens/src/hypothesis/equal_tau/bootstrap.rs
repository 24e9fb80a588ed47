//! The test by the limiting distribution, and by bootstraps that put weights on the rows.

use ndarray::Array2;

use super::covariance::Covariance;
use super::heterogeneity;
use super::scorer::Scorer;
use super::{Contrast, Design, EqualTauOptions, Finding, TauStatistic, pairwise, wald};
use crate::error::require;
use crate::hypothesis::Outcome;
use crate::numeric::dot;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::{RowModel, draw_weights};
use crate::{Error, Result};

pub(super) fn test(
    design: &Design,
    contrast: &Contrast,
    (statistic, method): (TauStatistic, Method),
    options: &EqualTauOptions,
) -> Result<Finding> {
    let is_wald = statistic == TauStatistic::Wald;
    let is_studentised = is_wald || statistic.is_of_heterogeneity();
    let is_default = options.method.is_none() && is_studentised && method == Method::Efron;
    let sorted = is_default.then(|| in_order_of_values(design)).transpose()?.flatten();
    let row_model = sorted.as_ref().unwrap_or(&design.row_model);
    let bootstrap = Bootstrap { design, row_model, method, resampling: options.resampling };

    let mut scorer = Scorer::new(design, contrast, is_wald)?;
    let scored = scorer.jackknife(None)?.ok_or(Error::SingularCovariance)?;
    let (n, estimates, (taus, terms)) =
        (design.groups.n_covered(), scorer.summarise(&scored)?, scored);
    let covariances =
        (!design.is_separate).then(|| pairwise::covariances(design, &terms)).transpose()?;
    let mut covariance = is_wald.then(|| Covariance::of(&terms, design.is_separate)).transpose()?;
    let df_share = wald::df_share(&terms, design);
    drop(terms);
    if method != Method::Asymptotic {
        scorer.prepare()?;
    } else if options.method.is_none() {
        for (group, block) in covariance.iter_mut().flat_map(|all| &mut all.within).enumerate() {
            block.diag_mut().scaled_add(1.0, &ndarray::aview1(&design.unseen_variances(group)));
        }
    }

    let of_contrasts = |taus: &Array2<f64>, covariance: Option<&Covariance>| match covariance {
        Some(covariance) => wald::statistic(taus, covariance, contrast),
        None => Ok(unscaled(statistic, &contrast.apply(taus), n as f64)),
    };
    let (mut denominator_df, mut component_p_values) = (None, None);
    let outcome = if statistic.is_of_heterogeneity() {
        let drawn = bootstrap.replicate(|weights| {
            let Some(scored) = scorer.jackknife(Some(weights))? else { return Ok(None) };
            Ok(Some(scorer.summarise(&scored)?.centred_on(&estimates).heterogeneity(design)))
        })?;
        let outcome;
        (outcome, component_p_values) = heterogeneity::outcome(
            design,
            (statistic, method),
            estimates.heterogeneity(design),
            drawn,
        );
        outcome
    } else {
        let observed = of_contrasts(&taus, covariance.as_ref())?;
        require!(observed.is_finite(), "contrast", "is so large that the statistic overflows");
        if let Some(covariance) = covariance.filter(|_| method == Method::Asymptotic) {
            let p_value;
            (p_value, denominator_df) =
                wald::p_value(observed, &covariance, contrast, (design, df_share))?;
            Outcome::asymptotic(observed, p_value, n)
        } else {
            let drawn =
                bootstrap.replicate(|weights| match scorer.estimate(weights, is_wald)? {
                    Some((drawn, covariance)) => {
                        wald::unless_singular(of_contrasts(&(drawn - &taus), covariance.as_ref()))
                    }
                    None => Ok(None),
                })?;
            Outcome::resampled(observed, method, n, drawn)
        }
    };
    Ok(Finding { outcome, estimates, covariances, denominator_df, component_p_values })
}

/// The two statistics that are not divided by a variance.
fn unscaled(statistic: TauStatistic, contrasts: &[f64], rows: f64) -> f64 {
    if statistic == TauStatistic::Max {
        rows.sqrt() * contrasts.iter().fold(0.0, |most, one| one.abs().max(most))
    } else {
        rows * dot(contrasts, contrasts)
    }
}

struct Bootstrap<'a> {
    design: &'a Design,
    row_model: &'a RowModel,
    method: Method,
    resampling: Resampling,
}

impl Bootstrap<'_> {
    fn replicate<T: Send>(
        &self,
        statistic: impl Fn(&[f64]) -> Result<Option<T>> + Sync,
    ) -> Result<Replicates<T>> {
        let draw = |stream: &mut Stream, weights: &mut Vec<f64>| {
            draw_weights(self.method, self.row_model, stream, weights);
            statistic(weights)
        };
        self.resampling.replicate(|| vec![0.0; self.design.groups.n_rows()], draw)
    }
}

/// The rows or units numbered by their values, so that one seed draws the same ones however the
/// data is sorted. `None` for rows in time order.
fn in_order_of_values(design: &Design) -> Result<Option<RowModel>> {
    let rows = design.groups.n_rows();
    let (labels, count) = match &design.row_model {
        RowModel::Independent => ((0..rows as u32).collect(), rows),
        RowModel::Units { labels, count } => (labels.clone(), *count),
        RowModel::Blocks(_) => return Ok(None),
    };
    let mut keys: Vec<(u64, u32)> = (0..count as u32).map(|unit| (0, unit)).collect();
    for (rows, own) in design.groups.members().iter().zip(design.keys()?.rows) {
        for (&row, key) in rows.iter().zip(own) {
            let (sum, _) = &mut keys[labels[row as usize] as usize];
            *sum = sum.wrapping_add(key);
        }
    }
    keys.sort_unstable();
    let mut positions = vec![0; count];
    keys.into_iter().zip(0..).for_each(|((_, unit), position)| positions[unit as usize] = position);
    Ok(Some(RowModel::Units { labels: crate::ranks::gather(&positions, &labels), count }))
}
