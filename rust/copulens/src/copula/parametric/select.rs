//! Which family fits best? Pseudo-likelihood fits, ranked by an information criterion.

use ndarray::ArrayView2;

use super::{Copula, Family, FitData, Rotation, Sampling};
use crate::Result;
use crate::error::require;
use crate::infer::student_critical_value;
use crate::ranks::{Ranks, map_in_order};
use crate::rows::Dependence;
use crate::runtime::Progress;

/// How a fit is charged for its `k` parameters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's, `2 k - 2 loglik`.
    #[default]
    Aic,
    /// Schwarz's, `k ln n - 2 loglik`.
    Bic,
    /// Not at all.
    Loglik,
}

/// Options of [`select_copula`].
#[derive(Debug, Clone, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct CopulaSelectionOptions {
    /// By default all, with independence, and with Student's degrees of freedom estimated.
    pub families: Vec<Family>,
    /// Whether unrotated Clayton, Gumbel and Joe families stand for all their rotations, as they
    /// do by default.
    pub rotations: bool,
    /// What the fits are ranked by.
    pub criterion: Criterion,
}

impl Default for CopulaSelectionOptions {
    fn default() -> Self {
        Self {
            families: Family::UNROTATED.into(),
            rotations: true,
            criterion: Criterion::default(),
        }
    }
}

/// One fit of [`select_copula`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CopulaFit {
    /// The most likely member of its family.
    pub copula: Copula,
    /// The standard error of its parameter, which allows for the ranks. It is NaN for independence,
    /// and if the fit stopped at a limit.
    pub standard_error: f64,
    /// The 95% confidence interval of its parameter, or NaN likewise.
    pub interval: (f64, f64),
    /// The log pseudo-likelihood, which is 0 for independence.
    pub log_likelihood: f64,
    /// Akaike's criterion.
    pub aic: f64,
    /// Schwarz's criterion.
    pub bic: f64,
    /// If the fit stopped at an end of the range that it searches: why that is so.
    pub limit: Option<String>,
    /// The block length behind its standard error, if the rows are in time order.
    pub block_length: Option<usize>,
    /// Why this fit may mislead. Show the user those of the fit that is chosen.
    pub warnings: Vec<String>,
}

/// Fits each family to the ranks of the two columns of `x`, and gives the fits, best first.
///
/// Ties are treated as in [`Copula::fit`]. Clayton's theta is not negative here: as for Gumbel and
/// Joe, negative dependence comes from a rotation. A rotation that was not asked for by name is
/// left out if its dependence has the wrong sign, so that its fit is only independence.
///
/// ```
/// use copulens::copula::{Copula, Family, Rotation, select_copula};
///
/// let family = Family::Gumbel.rotated(Rotation::By90);
/// let x = Copula::from_tau(family, -0.5)?.sample(2000, 2, 0)?;
/// let best = &select_copula(x.view(), &Default::default())?[0];
/// assert_eq!(best.copula.family(), family);
/// assert!((best.copula.parameter() - 2.0).abs() < 4.0 * best.standard_error);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has two columns that vary, at least 4 rows and no NaN, and there is a family.
pub fn select_copula(
    x: ArrayView2<f64>,
    options: &CopulaSelectionOptions,
) -> Result<Vec<CopulaFit>> {
    select_copula_with(x, &Sampling::default(), options)
}

/// As [`select_copula`], for rows that are dependent, weighted or censored.
///
/// Censored margins are estimated as by Kaplan and Meier, and a censored row's likelihood is the
/// copula's mass beyond its bounds (Shih and Louis, 1995). Standard errors allow for all of that.
///
/// ```
/// use copulens::copula::{Copula, Family, Sampling, select_copula_with};
///
/// let values = Copula::new(Family::Gumbel, 2.0)?.sample(1000, 2, 0)?;
/// let limits = Copula::new(Family::Independence, 0.0)?.sample(1000, 2, 1)? * 1.5;
/// let censored = (&values - &limits).mapv(|excess| excess > 0.0);
/// let x = &values - (&values - &limits).mapv(|excess| excess.max(0.0));
/// let sampling = Sampling::default().with_censored(censored.view());
/// let options = copulens::copula::CopulaSelectionOptions::default()
///     .with_families(vec![Family::Gumbel]);
/// let best = &select_copula_with(x.view(), &sampling, &options)?[0];
/// assert!((best.copula.parameter() - 2.0).abs() < 4.0 * best.standard_error);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As [`select_copula`] does; if the weights, the units or the block length are invalid; or if a
/// column has under two distinct values that are not censored.
pub fn select_copula_with(
    x: ArrayView2<f64>,
    sampling: &Sampling,
    options: &CopulaSelectionOptions,
) -> Result<Vec<CopulaFit>> {
    require!(!options.families.is_empty(), "families", "must hold at least one family");
    options.families.iter().try_for_each(|family| family.check())?;
    require!(x.ncols() == 2, "x", "must have exactly 2 columns, but has {}", x.ncols());
    let data = FitData::of_ranks(&Ranks::for_test(x)?, sampling)?;
    let is_expanded = |family: Family| {
        options.rotations && family.is_one_tailed() && family == family.unrotated()
    };
    let mut candidates = Vec::new();
    for &family in &options.families {
        for rotation in &Rotation::ALL[..if is_expanded(family) { 4 } else { 1 }] {
            let rotated = family.rotated(*rotation);
            candidates.extend((!candidates.contains(&rotated)).then_some(rotated));
        }
    }
    let progress = Progress::begin(candidates.len());
    let mut fits = map_in_order(candidates.len(), |index| {
        let found = fit(&data, candidates[index], sampling.dependence)?;
        progress.advance(1).map(|()| found)
    })?;
    let is_idle = |fit: &CopulaFit| {
        let family = fit.copula.family;
        let is_named = options.families.contains(&family) && !is_expanded(family);
        !is_named && fit.copula.position() == 0.0
    };
    if !fits.iter().all(is_idle) {
        fits.retain(|fit| !is_idle(fit));
    }
    let loss = |fit: &CopulaFit| match options.criterion {
        Criterion::Aic => fit.aic,
        Criterion::Bic => fit.bic,
        Criterion::Loglik => -fit.log_likelihood,
    };
    fits.sort_by(|a, b| loss(a).total_cmp(&loss(b)));
    Ok(fits)
}

fn fit(data: &FitData, family: Family, dependence: Dependence) -> Result<CopulaFit> {
    let (low, high) = family.search_range();
    let low = if family.is_one_tailed() { 0.0 } else { low };
    let (copula, log_likelihood) = data.observations.fit_within(family, (low, high), None)?;
    let is_independence = family.unrotated() == Family::Independence;
    let limit = match copula.position() {
        _ if is_independence => None,
        0.0 if family.is_one_tailed() => Some(family.lacking_sign()),
        _ => copula.limit_reached(),
    };
    let has_error = !is_independence && limit.is_none();
    let centre = if has_error { copula.coordinates(family.lacks_df()) } else { Vec::new() };
    let errors = data.standard_errors(&centre, |at| copula.at(at).model(), dependence)?;
    let (error, sample_rows) = (errors.values[0], errors.sample_rows);
    // On the scale of positions the estimate is nearly normal, and every value is valid.
    let reach = error * student_critical_value(0.95, sample_rows.df())?;
    let end = |reach: f64| family.parameter_at((copula.position() + reach).clamp(low, high));
    let warning = match &limit {
        Some(limit) => Some(format!("stopped at a limit: {limit}")),
        None if has_error && error.is_nan() => {
            Some("has no standard error, as its likelihood has no clear peak".into())
        }
        None => sample_rows.warning().map(|why| format!("may have a wrong interval: {why}")),
    };
    let count = f64::from(u8::from(!is_independence) + u8::from(family.lacks_df()));
    let log_likelihood = if is_independence { 0.0 } else { log_likelihood };
    Ok(CopulaFit {
        copula,
        standard_error: copula.parameter_error(error),
        interval: if error.is_nan() { (error, error) } else { (end(-reach), end(reach)) },
        log_likelihood,
        aic: 2.0 * count - 2.0 * log_likelihood,
        bic: (data.len() as f64).ln() * count - 2.0 * log_likelihood,
        limit,
        block_length: sample_rows.block_length,
        warnings: warning
            .into_iter()
            .map(|what| format!("the fit of the {family} family {what}"))
            .collect(),
    })
}
