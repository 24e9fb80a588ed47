//! The options that both scans share, and the defaults that follow from the data.

use std::sync::Arc;

use ndarray::ArrayView2;

use crate::covariate::Covariate;
use crate::error::require;
use crate::measure::Estimator;
pub use crate::measure::Measure;
use crate::resample::Resampling;
use crate::rows::Dependence;
use crate::runtime::ensure_memory;
use crate::tree::MinSize;
use crate::{Error, Result};

/// Fewer rows on a side of a cut give it no usable tau.
const FEWEST_SIDE_ROWS: usize = 5;
/// A wider default window would lower the variance of a tau of 0.5 by under 5%.
const WIDEST_WINDOW: usize = 63;

/// How a scan sums up the pairs of more than two variables.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum ScanStatistic {
    /// The change in the average over pairs.
    Mean,
    /// The change in the pair that changes most.
    Largest,
    /// The sum of the squared changes of all pairs.
    Total,
    /// Whichever of the three gives the most evidence.
    #[default]
    Combined,
}

/// What [`scan_test`](super::scan_test) and [`change_points`](crate::hypothesis::change_points) look for.
#[derive(Debug, Clone, Copy, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ScanOptions {
    /// How the pairs of variables are summed up.
    pub statistic: ScanStatistic,
    /// What may change.
    pub measure: Measure,
    /// The share of the rows in a tail, for the tail measures only; 0.1 by default.
    pub q: Option<f64>,
    /// A cut is made if its adjusted p-value is at most this; 0.05 by default.
    pub level: f64,
    /// The fewest rows on each side of a cut; by default a tenth of all rows, and at least 15.
    /// With that default, the levels of a category can be split off from 15 rows.
    pub min_size: MinSize,
    /// The neighbours on each side of a row; by default the square root of the rows, up to 63.
    pub window: Option<usize>,
    /// The replicates of each test.
    pub resampling: Resampling,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            statistic: ScanStatistic::default(),
            measure: Measure::default(),
            q: None,
            level: 0.05,
            min_size: MinSize { fraction: 0.1, rows: 15 },
            window: None,
            resampling: Resampling::default(),
        }
    }
}

impl ScanOptions {
    /// Checks the options against the size of `x`, and gives the fewest rows on a side.
    pub(crate) fn min_rows(&self, (rows, columns): (usize, usize)) -> Result<usize> {
        let (level, q) = (self.level, self.estimator()?.tail_share().unwrap_or_default());
        require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
        require!(level > 0.0 && level < 1.0, "level", "must be between 0 and 1, but is {level}");
        let share = self.min_size.fraction;
        require!((0.0..=0.5).contains(&share), "min_size", "must be at most 0.5, but is {share}");

        let needed = 2 * Self::default().min_size.rows;
        if rows < needed {
            return Err(Error::TooFewRows { group: None, rows, needed });
        }
        let min_rows = self.min_size.of(rows);
        require!(
            (FEWEST_SIDE_ROWS..=rows / 2).contains(&min_rows),
            "min_size",
            "must leave from {FEWEST_SIDE_ROWS} to half of the {rows} rows, but leaves {min_rows}"
        );
        require!(
            self.fewest_tie_rows() <= rows / 2,
            "q",
            "of {q} needs at least {} rows, but x has {rows}; raise q",
            2.0 * (2.0 / q).ceil()
        );
        if let Some(window) = self.window {
            let least = self.fewest_tie_rows() / 2;
            let is_valid = (least..=rows).contains(&window);
            require!(is_valid, "window", "must be from {least} to {rows} rows, but is {window}");
        }
        Ok(min_rows)
    }

    /// [`Self::min_rows`], after checking that a scan fits in memory.
    pub(super) fn check(&self, x: ArrayView2<f64>, n_covariates: usize) -> Result<usize> {
        let (rows, min_rows) = (x.nrows(), self.min_rows(x.dim())?);
        let series = (x.ncols() as f64).powi(2) / 2.0;
        let working = (rayon::current_num_threads() + 1) as f64;
        let per_row = series * (8.0 * n_covariates as f64 + 20.0 * working);
        ensure_memory("the scan", rows as f64 * (per_row + 60.0 * n_covariates as f64))?;
        Ok(min_rows)
    }

    pub(crate) fn estimator(&self) -> Result<Arc<dyn Estimator>> {
        self.measure.estimator(self.q)
    }

    /// A smaller level of a category is too small to give its rows scores.
    pub(super) fn fewest_tie_rows(&self) -> usize {
        self.estimator().map_or(FEWEST_SIDE_ROWS, |estimator| estimator.fewest_rows())
    }

    /// The window for `rows` rows, of which `unit_run` at a time belong to one unit.
    pub(crate) fn window(&self, rows: usize, unit_run: f64) -> usize {
        let in_units = (rows as f64 / unit_run).sqrt().min(WIDEST_WINDOW as f64);
        let automatic = ((in_units * unit_run).round() as usize).max(self.fewest_tie_rows());
        self.window.unwrap_or(automatic)
    }
}

/// Options of [`scan_test`](super::scan_test).
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ScanTestOptions<'a> {
    /// What the scan looks for.
    pub scan: ScanOptions,
    /// The most leaves of the tree; 8 by default. The strongest splits are made first.
    pub max_leaves: Option<usize>,
    /// How rows depend on each other.
    pub dependence: Dependence<'a>,
    /// Covariates whose effect on the margins and on the dependence is regressed out.
    pub given: &'a [Covariate<'a>],
    /// Whether NaN marks a missing value, so that each pair of variables uses the rows that it has.
    pub pairwise: bool,
}

impl Default for ScanTestOptions<'_> {
    fn default() -> Self {
        Self {
            scan: ScanOptions::default(),
            max_leaves: Some(8),
            dependence: Dependence::default(),
            given: &[],
            pairwise: false,
        }
    }
}
