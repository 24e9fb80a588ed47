//! Covariates known by their ranks: the continuous are smoothed over, and the discrete form strata.

use ndarray::ArrayView2;

use super::{Covariate, MatrixColumns};
use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, map_in_order};

/// A column with no more values than this is discrete.
const MOST_DISCRETE_VALUES: usize = 10;

/// Whether a numeric covariate has so few values that smoothing over ranks takes them as groups.
///
/// ```
/// assert!(copulens::covariate::is_discrete([0.0, 1.0, 1.0, 2.0]));
/// assert!(!copulens::covariate::is_discrete((0..100).map(f64::from)));
/// ```
pub fn is_discrete(values: impl IntoIterator<Item = f64>) -> bool {
    let mut distinct = Vec::new();
    values.into_iter().all(|value| {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
        distinct.len() <= MOST_DISCRETE_VALUES
    })
}

pub(crate) struct RankedCovariates {
    pub columns: Vec<Ranks>,
    pub has_levels: Vec<bool>,
    pub is_discrete: Vec<bool>,
    /// The combination of discrete values in each row, numbered in their sorted order.
    pub strata: Ranks,
}

impl RankedCovariates {
    pub(crate) fn new(z: &[Covariate], rows: usize) -> Result<Self> {
        require!(!z.is_empty(), "z", "has no columns");
        let all = Vec::from_iter(0..rows as u32);
        let columns = map_in_order(z.len(), |column| {
            let own = &z[column];
            own.check(rows)?;
            let reason = "does not apply to windows on the ranks of z; use scan_test";
            require!(own.cycle.is_none(), "cyclic", "{reason}");
            own.rank(&all)
        })?;
        let is_grouping = |(own, ranks): (&Covariate, &Ranks)| {
            own.has_levels() || ranks.n_levels() <= MOST_DISCRETE_VALUES
        };
        let is_discrete: Vec<bool> = z.iter().zip(&columns).map(is_grouping).collect();
        let mut strata = Ranks::of_integers(&vec![0; rows])?;
        for (column, _) in columns.iter().zip(&is_discrete).filter(|(_, discrete)| **discrete) {
            strata = strata.crossed(column)?;
        }
        let has_levels = z.iter().map(Covariate::has_levels).collect();
        Ok(Self { columns, has_levels, is_discrete, strata })
    }

    pub(crate) fn of_matrix(
        z: ArrayView2<f64>,
        rows: usize,
        categorical: &[usize],
    ) -> Result<Self> {
        require!(z.nrows() == rows, "z", "has {} rows, but x has {rows}", z.nrows());
        Self::new(&MatrixColumns::new(z, categorical, "z")?.covariates(), rows)
    }

    /// The positions of the continuous columns.
    pub(crate) fn continuous(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| !self.is_discrete[column]).collect()
    }

    /// The first continuous column, or else the strata.
    pub(crate) fn leading(&self) -> &Ranks {
        self.continuous().first().map_or(&self.strata, |&column| &self.columns[column])
    }

    /// Refuses an option that only a continuous covariate would use.
    pub(crate) fn refuse_if_discrete(&self, argument: &'static str, is_given: bool) -> Result<()> {
        require!(
            !is_given || !self.continuous().is_empty(),
            argument,
            "does not apply: z is categorical or has at most {MOST_DISCRETE_VALUES} values, so it \
             counts as groups"
        );
        Ok(())
    }
}
