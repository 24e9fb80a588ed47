//! Fits by weighted maximum pseudo-likelihood.

use ndarray::ArrayView2;

use super::family::{Family, Point};
use super::observations::{sum_by_chunks, weighted_sum};
use super::{Copula, Observations};
use crate::numeric::roots::minimize;
use crate::runtime::{Progress, checkpoint};
use crate::{Caution, Result};

/// The range in which Student's degrees of freedom are sought.
const DF_RANGE: (f64, f64) = (2.0, 50.0);
/// How closely a search settles a position. See [`Family::parameter_at`].
const TOLERANCE: f64 = 1e-6;
/// The steps of a search that a progress bar expects. Most take fewer.
const EXPECTED_STEPS: usize = 14;

/// Among which positions a parameter is sought, and how closely.
#[derive(Clone, Copy)]
pub(super) struct Search {
    range: (f64, f64),
    tolerance: f64,
}

impl Search {
    pub(super) fn whole(family: Family) -> Self {
        Self { range: family.search_range(), tolerance: TOLERANCE }
    }
}

impl Copula {
    /// The member of `family` that is most likely to have given the rows of `u`.
    ///
    /// If a column is discrete, in that one value fills √n rows or there are at most n / 2 values,
    /// then each of its values stands for the interval that its share of the rows covers. A row's
    /// likelihood is then the copula's mass on its rectangle, and not the density at a point.
    ///
    /// The search covers taus up to about 0.99 in size: see [`Self::limit_caution`]. Student's
    /// degrees of freedom are sought from 2 to 50 if they are `None`.
    ///
    /// # Errors
    /// Unless `u` has two columns strictly between 0 and 1 that are not constant, and the weights
    /// are finite and not negative.
    pub fn fit(family: Family, u: ArrayView2<f64>, weights: Option<&[f64]>) -> Result<Self> {
        family.check()?;
        Observations::of_points(u, weights)?.with_ties()?.fit(family, None)
    }

    /// As [`Self::fit`], with every row taken as a point.
    pub(crate) fn fit_by_density(
        family: Family,
        u: ArrayView2<f64>,
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        family.check()?;
        Observations::of_points(u, weights)?.fit(family, None)
    }

    /// If Student's degrees of freedom are at an end of the range in which a fit seeks them: that.
    pub fn df_limit_reached(&self) -> Option<f64> {
        let df = self.family.df()?;
        [DF_RANGE.0, DF_RANGE.1].into_iter().find(|end| (df / end - 1.0).abs() < 1e-3)
    }

    /// If a fit stopped at an end of the range that it searches: why that is so.
    pub fn limit_reached(&self) -> Option<String> {
        let (family, (low, high)) = (self.family, self.family.search_range());
        let position = self.position();
        if position < low + 1e-5 && !family.has_sign_of(-family.direction()) {
            return Some(family.lacking_sign());
        }
        (position < low + 1e-5 || position > high - 1e-5)
            .then(|| format!("a {family} fit goes no further than tau {:.2}", self.tau()))
    }

    /// The warning that this copula, as a fit of the family `asked`, stopped at an end of the range
    /// of its parameter, or of degrees of freedom that were free.
    pub fn limit_caution(&self, asked: Family) -> Option<Caution> {
        if asked == Family::Independence {
            return None;
        }
        let df = self.df_limit_reached().filter(|_| asked.lacks_df());
        let limit = self.limit_reached().or(df.map(|df| format!("df may be beyond {df}")))?;
        Some(Caution::estimate(format!("the fit stopped at a limit: {limit}")))
    }

    pub(crate) fn position(&self) -> f64 {
        self.family.position_of(self.parameter)
    }
}

impl Observations {
    /// The most likely member of `family`. A `start` near it saves steps.
    pub(crate) fn fit(&self, family: Family, start: Option<&Copula>) -> Result<Copula> {
        Ok(self.fit_within(family, family.search_range(), start)?.0)
    }

    /// As [`Self::fit`] for a replicate drawn from `start`, where an error of a few hundredths of a
    /// standard error does not matter. Ties keep the full precision, since a fit to them can be exact.
    pub(crate) fn refit(&self, family: Family, start: &Copula) -> Result<Copula> {
        let tolerance =
            if self.is_tied { TOLERANCE } else { 0.02 / (self.cells.len() as f64).sqrt() };
        Ok(self.search(family, Search { range: family.search_range(), tolerance }, Some(start))?.0)
    }

    /// The most likely member with a position in `range`, and its log-likelihood.
    pub(super) fn fit_within(
        &self,
        family: Family,
        range: (f64, f64),
        start: Option<&Copula>,
    ) -> Result<(Copula, f64)> {
        self.search(family, Search { range, tolerance: TOLERANCE }, start)
    }

    fn search(
        &self,
        family: Family,
        search: Search,
        start: Option<&Copula>,
    ) -> Result<(Copula, f64)> {
        let weights = self.weights.iter().any(|&weight| weight != 1.0).then_some(&self.weights[..]);
        let last = std::cell::Cell::new(start.map(Copula::parameter));
        let fitted = family.profile_df(start.and_then(|start| start.family.df()), |family| {
            let (parameter, log_likelihood) = if self.is_tied {
                family.maximize(search, last.get(), |at| self.log_likelihood(&*family.model(at)))
            } else {
                let model = family.model(family.parameter_at(0.5));
                let points = self.map(|cell| model.prepare(cell.0[0].low, cell.0[1].low));
                family.maximize_on(&points, weights, search, last.get())
            };
            last.set(Some(parameter));
            (Copula { family, parameter }, log_likelihood)
        });
        checkpoint().map(|()| fitted)
    }
}

impl Family {
    /// The pairs in the form that [`Self::estimate`] takes. Student's `df` must be known.
    pub(crate) fn prepare(self, pairs: impl Iterator<Item = (f64, f64)>) -> Vec<Point> {
        let model = self.model(self.parameter_at(0.5));
        pairs.map(|(u, v)| model.prepare(u, v)).collect()
    }

    /// The most likely parameter. A `start` near it saves steps.
    pub(crate) fn estimate(
        self,
        points: &[Point],
        weights: Option<&[f64]>,
        start: Option<f64>,
    ) -> f64 {
        self.maximize_on(points, weights, Search::whole(self), start).0
    }

    /// What `fit` gives, with its log-likelihood, at the best degrees of freedom if those are open.
    pub(super) fn profile_df<T>(
        self,
        start: Option<f64>,
        fit: impl Fn(Self) -> (T, f64),
    ) -> (T, f64) {
        if !self.lacks_df() {
            return fit(self);
        }
        // The likelihood is close to a parabola in 1 / df.
        let at =
            |inverse: f64| fit(self.with_df(Some(inverse.recip().clamp(DF_RANGE.0, DF_RANGE.1))));
        let range = (DF_RANGE.1.recip(), DF_RANGE.0.recip());
        most_likely(range, (start.unwrap_or(7.0).recip(), 0.06), 1e-4, at)
    }

    /// The best parameter, and the value of `log_likelihood` there.
    pub(super) fn maximize(
        self,
        search: Search,
        start: Option<f64>,
        log_likelihood: impl Fn(f64) -> f64,
    ) -> (f64, f64) {
        // A Clayton copula with negative dependence can give a point no density at all.
        let least = if self.unrotated() == Self::Clayton { 0.0 } else { f64::NEG_INFINITY };
        let start = start.map_or((0.5, 0.3), |start| (self.position_of(start.max(least)), 0.1));
        most_likely(search.range, start, search.tolerance, |position| {
            let parameter = self.parameter_at(position);
            (parameter, log_likelihood(parameter))
        })
    }

    fn maximize_on(
        self,
        points: &[Point],
        weights: Option<&[f64]>,
        search: Search,
        start: Option<f64>,
    ) -> (f64, f64) {
        // The Gaussian log-density is linear in its point, so the mean point stands for all.
        if self.unrotated() == Self::Gaussian {
            let (mean, total) = mean_point(points, weights);
            return self.maximize(search, start, |rho| total * self.model(rho).log_density(&mean));
        }
        self.maximize(search, start, |parameter| {
            let model = self.model(parameter);
            match weights {
                Some(_) => weighted_sum(points, weights, |point| model.log_density(point)),
                None => sum_by_chunks(points, |_, points| model.log_likelihood(points)),
            }
        })
    }
}

/// What `fit` gives where its second value, a log-likelihood, is largest. See [`minimize`].
pub(super) fn most_likely<T>(
    range: (f64, f64),
    start: (f64, f64),
    tolerance: f64,
    fit: impl Fn(f64) -> (T, f64),
) -> (T, f64) {
    let best = std::cell::RefCell::new(None::<(T, f64)>);
    let (progress, steps) = (Progress::begin(EXPECTED_STEPS), std::cell::Cell::new(0));
    minimize(range, start, tolerance, |at| {
        let (found, value) = fit(at);
        // The caller reports a cancellation.
        let _ = progress.advance(usize::from(steps.replace(steps.get() + 1) < EXPECTED_STEPS));
        let (value, mut best) = (value.max(f64::NEG_INFINITY), best.borrow_mut());
        if best.as_ref().is_none_or(|best| value > best.1) {
            *best = Some((found, value));
        }
        -value
    });
    best.into_inner().expect("a search tries its start")
}

/// The weighted mean, and the total weight.
fn mean_point(points: &[Point], weights: Option<&[f64]>) -> (Point, f64) {
    let (mut sum, mut total) = (Point::default(), 0.0);
    for (row, point) in points.iter().enumerate() {
        let weight = weights.map_or(1.0, |weights| weights[row]);
        sum = std::array::from_fn(|k| sum[k] + weight * point[k]);
        total += weight;
    }
    (sum.map(|sum| sum / total), total)
}
