//! The copula given a value of the covariates, after Derumigny and Fermanian (2017).

use ndarray::{Array2, ArrayView2};

use super::{LocalCopula, LocalFits};
use crate::copula::{Copula, EvaluationPoints, Family};
use crate::covariate::RankedCovariates;
use crate::error::require;
use crate::numeric::dot;
use crate::ranks::{Ranks, map_in_order};
use crate::runtime::{Progress, ensure_memory};
use crate::smoothing::{Layout, Location, RankSmoothing, SparseWindows};
use crate::{Caution, Error, Result};

/// A local fit takes densities at average ranks, which biases it where one value holds a greater
/// share of the rows. See "Local fits on tied data" in docs/calibration/conditional-tau.md.
const LARGEST_HARMLESS_TIE: f64 = 0.1;

/// Kernel estimates of the copula of `x` at some values of the covariates.
///
/// Each is the weighted joint distribution function at the margins' weighted quantiles.
///
/// ```
/// use copulens::{copula::ConditionalCopula, ndarray::array};
///
/// let (x, z) = (array![[1., 1.], [2., 2.], [1., 2.], [2., 1.]], array![[0.], [0.], [1.], [1.]]);
/// let at = array![[0.], [1.]];
/// let copula = ConditionalCopula::new(x.view(), z.view(), at.view(), &Default::default())?;
/// assert_eq!(copula.cdf(array![[0.5, 0.5]].view())?, array![[0.5], [0.0]]);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ConditionalCopula {
    layout: Layout,
    x: Vec<Vec<f64>>,
    /// `None` where the estimate is undefined.
    locations: Vec<Option<Location>>,
    effective_rows: Vec<f64>,
}

impl ConditionalCopula {
    /// The estimates where `z` equals each row of `at`. A continuous covariate enters by its rank,
    /// so a value beyond its range gives the estimate at its edge.
    ///
    /// # Errors
    /// If the shapes disagree, a value is NaN, over 3 covariates are continuous, or a bandwidth
    /// is not positive.
    pub fn new(
        x: ArrayView2<f64>,
        z: ArrayView2<f64>,
        at: ArrayView2<f64>,
        smoothing: &RankSmoothing,
    ) -> Result<Self> {
        require!(x.ncols() >= 2, "x", "needs at least 2 columns, but has {}", x.ncols());
        if x.nrows() < 2 {
            return Err(Error::TooFewRows { group: None, rows: x.nrows(), needed: 2 });
        }
        ensure_memory("the windows", 48.0 * x.len() as f64 + 200.0 * at.nrows() as f64)?;
        let covariates = RankedCovariates::of_matrix(z, x.nrows(), smoothing.categorical)?;
        let layout = Layout::new(&covariates, smoothing)?;
        let (x, locations) = (layout.arrange(x)?, Layout::locate(&covariates, z, at)?);
        let inspect = |point: usize| {
            let Some(location) = locations[point] else { return Ok((None, 0.0)) };
            let (window, mut weights) = (layout.range_near(&location), Vec::new());
            layout.weigh(window.clone(), &location, &mut weights);
            let varies = |column: &Vec<f64>| {
                let inside = column[window.clone()].iter().zip(&weights).filter(|(_, w)| **w > 0.0);
                let mut values = inside.map(|(value, _)| value);
                values.next().is_some_and(|first| values.any(|value| value != first))
            };
            let rows = weights.iter().sum::<f64>().powi(2)
                / dot(&weights, &weights).max(f64::MIN_POSITIVE);
            Ok((x.iter().all(varies).then_some(location), rows))
        };
        let (locations, effective_rows) = map_in_order(at.nrows(), inspect)?.into_iter().unzip();
        Ok(Self { layout, x, locations, effective_rows })
    }

    /// The bandwidth of each continuous covariate.
    pub fn rank_bandwidths(&self) -> &[f64] {
        &self.layout.bandwidths
    }

    /// The effective sample size of each point's window.
    pub fn effective_rows(&self) -> &[f64] {
        &self.effective_rows
    }

    /// The points whose estimates are undefined or mostly noise.
    pub fn sparse_windows(&self) -> SparseWindows {
        let is_undefined = |point: usize| self.locations[point].is_none();
        SparseWindows::new(&self.effective_rows, is_undefined, "rank_bandwidth")
    }

    /// The columns with so many ties that [`Self::fit`] is biased: over a tenth of the rows, and
    /// more than two, share one value.
    ///
    /// # Errors
    /// If the call is cancelled.
    pub fn heavily_tied_columns(&self) -> Result<Vec<usize>> {
        let most = (LARGEST_HARMLESS_TIE * self.layout.len() as f64).max(2.0);
        let largest =
            map_in_order(self.x.len(), |k| Ok(Ranks::largest_tie(&[Ranks::new(&self.x[k])?])))?;
        Ok((0..largest.len()).filter(|&column| largest[column] as f64 > most).collect())
    }

    /// The warnings about `fits`, which [`Self::fit`] gave, beside that of [`Self::sparse_windows`].
    ///
    /// # Errors
    /// If the call is cancelled.
    pub fn fit_cautions(&self, fits: &[Option<Copula>]) -> Result<Vec<Caution>> {
        let limit = fits.iter().flatten().find_map(Copula::limit_reached).map(|limit| {
            Caution::estimate(format!("some fits stopped at the end of their range: {limit}"))
        });
        let columns = self.heavily_tied_columns()?;
        let reason = "heavily tied, which biases a local fit; use conditional_tau, or the \
                      family's own fit within groups of z, which allows for ties";
        let is_biased = !columns.is_empty() && fits.iter().any(Option::is_some);
        let ties = is_biased.then(|| Caution::Columns { columns, reason: reason.into() });
        Ok(limit.into_iter().chain(ties).collect())
    }

    /// The copula at each point (down) and row of `u` (across). NaN at a point whose window is
    /// empty or has a constant column.
    ///
    /// # Errors
    /// Unless `u` has a column for each variable, with numbers from 0 to 1.
    pub fn cdf(&self, u: ArrayView2<f64>) -> Result<Array2<f64>> {
        let (columns, shape) = (self.x.len(), (self.locations.len(), u.nrows()));
        require!(u.ncols() == columns, "u", "needs {columns} columns, but has {}", u.ncols());
        require!(u.iter().all(|u| (0.0..=1.0).contains(u)), "u", "must be from 0 to 1");
        ensure_memory(
            "the values",
            16.0 * shape.0 as f64 * shape.1 as f64 + 48.0 * u.len() as f64,
        )?;
        let points: Vec<_> = u.columns().into_iter().map(|column| column.to_vec()).collect();
        let (arguments, progress) =
            (EvaluationPoints::scattered(&points)?, Progress::begin(shape.0));
        let rows = map_in_order(shape.0, |point| {
            progress.advance(1)?;
            let Some(location) = &self.locations[point] else { return Ok(vec![f64::NAN; shape.1]) };
            let mut local = LocalCopula::new(&self.layout, &self.x);
            local.move_to(location)?;
            local.cdf(&arguments)
        })?;
        Ok(Array2::from_shape_fn(shape, |(point, row)| rows[point][row].clamp(0.0, 1.0)))
    }

    /// At each point, the member of `family` that maximises the kernel-weighted likelihood of the
    /// conditional pseudo-observations. `None` where [`Self::cdf`] is NaN. Unknown degrees of
    /// freedom are fitted once, to all rows.
    ///
    /// # Errors
    /// Unless there are two variables.
    pub fn fit(&self, family: Family) -> Result<Vec<Option<Copula>>> {
        require_pair(self.x.len())?;
        family.check()?;
        if self.locations.iter().all(Option::is_none) {
            return Ok(vec![None; self.locations.len()]);
        }
        let (u, positions) =
            (self.layout.margins(&self.x)?, Vec::from_iter(0..self.layout.len() as u32));
        let pooled = Copula::fit(family, by_rows(&u).view(), None)?;
        let fits = LocalFits::new(&self.layout, &u, &positions, pooled.family())?;
        let progress = Progress::begin(self.locations.len());
        map_in_order(self.locations.len(), |point| {
            progress.advance(1)?;
            self.locations[point].map_or(Ok(None), |at| fits.at(&at, pooled.parameter(), 2.0))
        })
    }
}

pub(crate) fn require_pair(columns: usize) -> Result<()> {
    require!(columns == 2, "x", "must have 2 columns for a parametric fit, but has {columns}");
    Ok(())
}

pub(crate) fn by_rows(columns: &[Vec<f64>]) -> Array2<f64> {
    Array2::from_shape_fn((columns[0].len(), columns.len()), |(row, column)| columns[column][row])
}
