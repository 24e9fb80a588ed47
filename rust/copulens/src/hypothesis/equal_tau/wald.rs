//! The Wald statistic and its limiting distribution.

use ndarray::{Array1, Array2, Axis, aview1};

use super::Design;
use super::contrast::{Contrast, Entry};
use super::covariance::{Covariance, Terms};
use crate::error::require;
use crate::numeric::distributions::{chi_squared_tail, f_tail};
use crate::numeric::{Cholesky, dot};
use crate::rows::RowModel;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// A variance of a tau under this is rounding error: the columns are perfectly dependent.
const LEAST_VARIANCE: f64 = 1e-26;
/// So is a variance that cancels to this share of its terms, as between equal groups.
const LEAST_VARIANCE_SHARE: f64 = 1e-10;

/// Heavy tails leave a covariance at least this share of its degrees of freedom, since their own
/// estimate is noisy: see the study `equal_tau_measures`.
const LEAST_DF_SHARE: f64 = 1.0 / 3.0;

/// Beyond this many contrasts between groups that are not independent, factoring their covariance
/// takes longer than the rest of the test, and grows as the cube.
const MOST_FACTORED: usize = 100;
/// Conjugate gradients stop once they leave this share of the statistic, and give up after this many
/// steps, as they must if the covariance is singular.
const TOLERANCE: f64 = 1e-16;
const MOST_STEPS: usize = 500;

pub(super) fn statistic(
    taus: &Array2<f64>,
    covariance: &Covariance,
    contrast: &Contrast,
) -> Result<f64> {
    if contrast.is_default() && covariance.between.is_empty() {
        return Separate::new(&covariance.within)?.statistic(taus);
    }
    if let Some(separate) = Separate::of_many(covariance, contrast)?
        && let Some(found) = separate.iterate(taus, covariance)?
    {
        return Ok(found);
    }
    Ok(factor(covariance, contrast)?.quadratic_form(contrast.apply(taus)))
}

/// `None` for a replicate whose covariance is singular, which is drawn again.
pub(super) fn unless_singular<T>(statistic: Result<T>) -> Result<Option<T>> {
    match statistic {
        Err(Error::SingularCovariance) => Ok(None),
        value => value.map(Some),
    }
}

/// Independent groups that are all compared, in time linear in their number.
struct Separate<'a> {
    within: &'a [Array2<f64>],
    /// The groups whose own covariance can be inverted, each with its factor.
    regular: Vec<(usize, Cholesky)>,
    /// The others. The contrasts can have a regular covariance all the same.
    singular: Vec<usize>,
    /// The factor of the sum of the regular groups' precisions, unless there are none.
    precision: Option<Cholesky>,
}

impl<'a> Separate<'a> {
    fn new(within: &'a [Array2<f64>]) -> Result<Self> {
        let (mut regular, mut singular) = (Vec::new(), Vec::new());
        let mut precision = Array2::zeros(within[0].dim());
        for (group, block) in within.iter().enumerate() {
            let varies = block.diag().iter().all(|&variance| variance >= LEAST_VARIANCE);
            match if varies { Cholesky::new(block.view()) } else { Err(Error::SingularCovariance) }
            {
                Ok(factor) => {
                    precision += &factor.inverse()?;
                    regular.push((group, factor));
                }
                Err(Error::SingularCovariance) => singular.push(group),
                Err(error) => return Err(error),
            }
        }
        // Each singular group fixes a direction, and one that is fixed twice cannot vary.
        if singular.len() > precision.nrows() {
            return Err(Error::SingularCovariance);
        }
        let precision =
            (!regular.is_empty()).then(|| Cholesky::new(precision.view())).transpose()?;
        Ok(Self { within, regular, singular, precision })
    }

    /// Many groups that are all compared, taken as independent, unless one is singular.
    fn of_many(covariance: &'a Covariance, contrast: &Contrast) -> Result<Option<Self>> {
        let is_many = contrast.is_default() && contrast.len() > MOST_FACTORED;
        let found = is_many.then(|| unless_singular(Self::new(&covariance.within))).transpose()?;
        Ok(found.flatten().filter(|found| found.singular.is_empty()))
    }

    /// The mean of the regular groups' `taus` that weighs them by their precision.
    fn pooled(&self, taus: &Array2<f64>) -> Array1<f64> {
        let mut weighted = Array1::zeros(taus.ncols());
        for (group, factor) in &self.regular {
            weighted += &aview1(&factor.solve(taus.row(*group).iter().copied()));
        }
        self.precision.as_ref().map_or(Vec::new(), |precision| precision.solve(weighted)).into()
    }

    /// The statistic under the whole `covariance`, by conjugate gradients (Hestenes and Stiefel,
    /// 1952) with the independent groups as the preconditioner. `None` if they do not converge.
    fn iterate(&self, taus: &Array2<f64>, covariance: &Covariance) -> Result<Option<f64>> {
        let (mut residual, mut direction) = (taus.clone(), Array2::<f64>::zeros(taus.dim()));
        let (mut statistic, mut last) = (0.0, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            checkpoint()?;
            residual -= &self.pooled(&residual);
            let solve = |(g, own): &(usize, Cholesky)| own.solve(residual.row(*g).iter().copied());
            let solved =
                Array2::from_shape_vec(taus.dim(), self.regular.iter().flat_map(solve).collect());
            let solved = solved.expect("no group is singular");
            let size = (&solved * &residual).sum();
            if size <= TOLERANCE * statistic {
                return Ok(Some(statistic));
            }
            direction = solved + direction * (size / last);
            let moved = covariance.times(&direction);
            let curvature = (&moved * &direction).sum();
            if curvature <= LEAST_VARIANCE_SHARE * size {
                break;
            }
            residual.scaled_add(-size / curvature, &moved);
            (statistic, last) = (statistic + size * size / curvature, size);
        }
        Ok(None)
    }

    /// The regular groups' squared distances from the mean that weighs them by their precision,
    /// plus the statistic between that mean and the singular groups.
    fn statistic(&self, taus: &Array2<f64>) -> Result<f64> {
        let (mut rest, mut spread) = (taus.select(Axis(0), &self.singular), 0.0);
        let mut within = Vec::from_iter(self.singular.iter().map(|&g| self.within[g].clone()));
        if let Some(precision) = &self.precision {
            let pooled = self.pooled(taus);
            let distance =
                |(g, factor): &(usize, Cholesky)| factor.quadratic_form(&taus.row(*g) - &pooled);
            spread = self.regular.iter().map(distance).sum();
            if self.singular.is_empty() {
                return Ok(spread);
            }
            rest.push_row(pooled.view()).expect("the mean has every pair");
            within.push(precision.inverse()?);
        }
        let contrast = Contrast::new(None, rest.nrows(), (&[], rest.ncols()), true)?;
        let covariance = Covariance { within, between: Default::default() };
        Ok(spread + factor(&covariance, &contrast)?.quadratic_form(contrast.apply(&rest)))
    }

    /// As [`shares`], unless a group is singular: the identity less the group's part of the
    /// summed precision.
    fn shares(&self) -> Result<Option<Vec<Array2<f64>>>> {
        let Some(precision) = self.precision.as_ref().filter(|_| self.singular.is_empty()) else {
            return Ok(None);
        };
        let pooled = precision.inverse()?;
        let share = |(_, factor): &(usize, Cholesky)| {
            Ok(Array2::eye(pooled.nrows()) - pooled.dot(&factor.inverse()?))
        };
        self.regular.iter().map(share).collect::<Result<_>>().map(Some)
    }
}

/// The Cholesky factor of the covariance of the contrasts.
fn factor(covariance: &Covariance, contrast: &Contrast) -> Result<Cholesky> {
    let size = contrast.len();
    ensure_memory("the covariance of the contrasts", 20.0 * (size as f64).powi(2))?;
    let mut matrix = Array2::zeros((size, size));
    let rows = contrast.rows();
    for (i, left) in rows.iter().enumerate() {
        checkpoint()?;
        for (j, right) in rows[..=i].iter().enumerate() {
            let term = |a: &Entry, b: &Entry| a.2 * b.2 * covariance.entry((a.0, a.1), (b.0, b.1));
            matrix[[i, j]] = left.iter().flat_map(|a| right.iter().map(move |b| term(a, b))).sum();
        }
        let apart = |&(g, p, c): &Entry| {
            c * c * (LEAST_VARIANCE_SHARE * covariance.entry((g, p), (g, p)) + LEAST_VARIANCE)
        };
        if matrix[[i, i]] <= left.iter().map(apart).sum() {
            return Err(Error::SingularCovariance);
        }
    }
    Cholesky::new(matrix.view())
}

/// The share of its degrees of freedom that a variance of these terms has, which is 2 over their
/// kurtosis less 1. The scores of ranks are bounded, and keep them all.
pub(super) fn df_share(terms: &[Terms], design: &Design) -> f64 {
    if design.estimator.is_ordinal() || design.is_independent() {
        return 1.0;
    }
    let kurtosis = |values: &Vec<f64>| {
        let squares = Vec::from_iter(values.iter().map(|value| value * value));
        values.len() as f64 * dot(&squares, &squares) / dot(values, values).powi(2)
    };
    let all = terms.iter().flat_map(|own| &own.values).map(kurtosis).filter(|own| own.is_finite());
    let (sum, count) = all.fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
    (2.0 / (sum / count - 1.0).max(2.0)).max(LEAST_DF_SHARE)
}

/// The p-value, and the denominator's degrees of freedom if it comes from an F distribution.
///
/// Dependent rows have a small effective sample size, so their covariance is too noisy for the
/// chi-squared limit. Hotelling's distribution allows for that.
pub(super) fn p_value(
    statistic: f64,
    covariance: &Covariance,
    contrast: &Contrast,
    (design, df_share): (&Design, f64),
) -> Result<(f64, Option<f64>)> {
    let df = contrast.len() as f64;
    let argument = match design.row_model {
        RowModel::Independent => return Ok((chi_squared_tail(statistic, df), None)),
        RowModel::Units { .. } => "units",
        RowModel::Blocks(_) => "block_length",
    };
    let (wishart, kept) = wishart_df(covariance, contrast, &design.group_df())?;
    let wishart = wishart.min(design.total_df());
    let wishart = (df_share * wishart).max(wishart.min(2.0 * df));
    // The taper is already corrected for centring; sums over units are not.
    let statistic = if argument == "units" { statistic * kept } else { statistic };
    let denominator = wishart - df + 1.0;
    require!(
        denominator > 0.0,
        argument,
        "leaves too few independent pieces for {df} contrasts; use fewer columns or groups, \
         or statistic 'max'"
    );
    Ok((f_tail(statistic * denominator / (wishart * df), df, denominator), Some(denominator)))
}

/// The degrees of freedom of the Wishart distribution with the same total variance as the
/// standardised covariance of the contrasts, if each group's block is Wishart with its own. Also
/// the share of that covariance which centring within the groups leaves.
fn wishart_df(
    covariance: &Covariance,
    contrast: &Contrast,
    group_df: &[f64],
) -> Result<(f64, f64)> {
    let is_separate = contrast.is_default() && covariance.between.is_empty();
    // Only the proportions of the shares count, and links between many groups hardly move them.
    let separate = if is_separate {
        Some(Separate::new(&covariance.within)?)
    } else {
        Separate::of_many(covariance, contrast)?
    };
    let quick = separate.map(|separate| separate.shares()).transpose()?.flatten();
    let (mut trace_sum, mut variance, mut kept) = (0.0, 0.0, 0.0);
    for (share, df) in quick.map_or_else(|| shares(covariance, contrast), Ok)?.iter().zip(group_df)
    {
        let trace = share.diag().sum();
        trace_sum += trace;
        kept += trace * df / (df + 1.0);
        variance += ((share * &share.t()).sum() + trace * trace) / df;
    }
    // The traces sum to the number of contrasts only if the groups are independent.
    let df = contrast.len() as f64;
    Ok((df * (df + 1.0) / variance * (trace_sum / df).powi(2), kept / trace_sum))
}

/// Each group's covariance times the precision that the contrasts give to its estimates.
fn shares(covariance: &Covariance, contrast: &Contrast) -> Result<Vec<Array2<f64>>> {
    let precision = factor(covariance, contrast)?.inverse()?;
    let mut by_group = vec![Vec::new(); covariance.within.len()];
    for (row, entries) in contrast.rows().iter().enumerate() {
        entries.iter().for_each(|&(group, pair, value)| by_group[group].push((row, pair, value)));
    }
    let share = |(entries, block): (&Vec<(usize, usize, f64)>, &Array2<f64>)| {
        let mut seen = Array2::<f64>::zeros(block.dim());
        for &(i, p, a) in entries {
            entries.iter().for_each(|&(j, q, b)| seen[[p, q]] += a * b * precision[[i, j]]);
        }
        checkpoint().map(|()| block.dot(&seen))
    };
    by_group.iter().zip(&covariance.within).map(share).collect()
}
