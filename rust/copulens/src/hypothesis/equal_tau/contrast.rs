//! The linear combinations of taus that the null hypothesis sets to zero.

use ndarray::{Array2, ArrayView2};

use crate::error::require;
use crate::numeric::Cholesky;
use crate::{Error, Result};

/// The group, the pair of variables and the coefficient of one tau.
pub(super) type Entry = (usize, usize, f64);

pub(super) struct Contrast {
    /// The non-zero entries of each row.
    pub rows: Vec<Vec<Entry>>,
    /// Whether it says no more and no less than that all groups are equal.
    pub is_default: bool,
}

impl Contrast {
    /// With `full_rank`, rows that follow from the others are refused.
    pub(super) fn new(
        given: Option<ArrayView2<f64>>,
        groups: usize,
        pairs: usize,
        full_rank: bool,
    ) -> Result<Self> {
        let Some(given) = given else {
            let against_first =
                |pair| (1..groups).map(move |g| vec![(0, pair, 1.0), (g, pair, -1.0)]);
            return Ok(Self {
                rows: (0..pairs).flat_map(against_first).collect(),
                is_default: true,
            });
        };
        check(given, groups, pairs, full_rank)?;
        let mut rows = Vec::new();
        for row in given.rows() {
            let entries = row.iter().copied().enumerate().filter(|(_, value)| *value != 0.0);
            if given.ncols() == groups {
                let on_pair = |pair| entries.clone().map(|(g, value)| (g, pair, value)).collect();
                rows.extend((0..pairs).map(on_pair));
            } else {
                rows.push(entries.map(|(at, value)| (at / pairs, at % pairs, value)).collect());
            }
        }
        Ok(Self { rows, is_default: false })
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn apply(&self, taus: &Array2<f64>) -> Vec<f64> {
        let combine = |row: &Vec<Entry>| row.iter().map(|&(g, p, c)| c * taus[[g, p]]).sum();
        self.rows.iter().map(combine).collect()
    }
}

fn check(given: ArrayView2<f64>, groups: usize, pairs: usize, full_rank: bool) -> Result<()> {
    let (height, width) = given.dim();
    require!(
        height > 0 && (width == groups || width == groups * pairs),
        "contrast",
        "is {height} x {width}, but needs at least one row, and one column a group ({groups}) \
         or one a tau ({})",
        groups * pairs
    );
    require!(given.iter().all(|value| value.is_finite()), "contrast", "must be finite");
    let has_zero_row = given.rows().into_iter().any(|row| row.iter().all(|&value| value == 0.0));
    require!(!has_zero_row, "contrast", "has a row of zeros; drop it");
    let is_singular =
        || matches!(Cholesky::new(given.dot(&given.t()).view()), Err(Error::SingularCovariance));
    require!(
        !full_rank || (height <= width && !is_singular()),
        "contrast",
        "has linearly dependent rows, which make the covariance singular; drop those that \
         follow from the others"
    );
    Ok(())
}
