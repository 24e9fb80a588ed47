//! The linear combinations of taus that the null hypothesis sets to zero.

use std::borrow::Cow;

use ndarray::{Array2, ArrayView2};

use super::selection::Source;
use crate::error::require;
use crate::numeric::Cholesky;
use crate::{Error, Result};

/// The group, the pair of variables and the coefficient of one tau.
pub(super) type Entry = (usize, usize, f64);

pub(super) struct Contrast {
    groups: usize,
    pairs: usize,
    /// `None` compares each group with the first, on every pair of variables.
    given: Option<Given>,
}

struct Given {
    /// The non-zero entries of each row.
    rows: Vec<Vec<Entry>>,
    /// By group and pair, whether a tau has any.
    involved: Array2<bool>,
}

impl Contrast {
    /// The columns of `given` follow `sources`, which lead to this many tested pairs. With
    /// `full_rank`, rows that follow from the others are refused.
    pub(super) fn new(
        given: Option<ArrayView2<f64>>,
        groups: usize,
        (sources, pairs): (&[Source], usize),
        full_rank: bool,
    ) -> Result<Self> {
        let Some(given) = given else { return Ok(Self { groups, pairs, given: None }) };
        check(given, groups, sources.len(), full_rank)?;
        let mut rows: Vec<Vec<Entry>> = Vec::new();
        for row in given.rows() {
            let entries = row.iter().copied().enumerate().filter(|(_, value)| *value != 0.0);
            if given.ncols() == groups {
                let on_pair = |pair| entries.clone().map(|(g, value)| (g, pair, value)).collect();
                rows.extend((0..pairs).map(on_pair));
            } else {
                let entry = |(at, value): (usize, f64)| match sources[at % sources.len()] {
                    Source::Tested(pair, sign) => Ok((at / sources.len(), pair, sign * value)),
                    Source::Perfect(_) => Err(Error::SingularCovariance),
                    Source::Undefined => Err(Error::invalid(
                        "contrast",
                        "involves a pair of columns that is constant or missing in a group; give \
                         that pair the coefficient 0",
                    )),
                };
                rows.push(entries.map(entry).collect::<Result<_>>()?);
            }
        }
        let mut involved = Array2::from_elem((groups, pairs), false);
        rows.iter().flatten().for_each(|&(group, pair, _)| involved[[group, pair]] = true);
        Ok(Self { groups, pairs, given: Some(Given { rows, involved }) })
    }

    /// Whether it says no more and no less than that all groups are equal.
    pub(super) fn is_default(&self) -> bool {
        self.given.is_none()
    }

    pub(super) fn involves(&self, group: usize, pair: usize) -> bool {
        self.given.as_ref().is_none_or(|given| given.involved[[group, pair]])
    }

    pub(super) fn len(&self) -> usize {
        self.given.as_ref().map_or((self.groups - 1) * self.pairs, |given| given.rows.len())
    }

    /// The non-zero entries of each row.
    pub(super) fn rows(&self) -> Cow<'_, [Vec<Entry>]> {
        let against_first =
            |pair| (1..self.groups).map(move |g| vec![(0, pair, 1.0), (g, pair, -1.0)]);
        match &self.given {
            Some(given) => Cow::Borrowed(&given.rows),
            None => (0..self.pairs).flat_map(against_first).collect(),
        }
    }

    pub(super) fn apply(&self, taus: &Array2<f64>) -> Vec<f64> {
        let combine = |row: &Vec<Entry>| row.iter().map(|&(g, p, c)| c * taus[[g, p]]).sum();
        let against_first = |pair| (1..self.groups).map(move |g| taus[[0, pair]] - taus[[g, pair]]);
        match &self.given {
            Some(given) => given.rows.iter().map(combine).collect(),
            None => (0..self.pairs).flat_map(against_first).collect(),
        }
    }
}

/// Which of `columns` columns a contrast with one coefficient per tau involves.
pub(super) fn columns_in(given: ArrayView2<f64>, columns: usize) -> Vec<usize> {
    let mut is_used = vec![false; columns];
    for (coefficients, (a, b)) in
        given.columns().into_iter().zip(crate::kendall::pairs(columns).cycle())
    {
        if coefficients.iter().any(|&value| value != 0.0) {
            (is_used[a], is_used[b]) = (true, true);
        }
    }
    (0..columns).filter(|&column| is_used[column]).collect()
}

fn check(given: ArrayView2<f64>, groups: usize, pairs: usize, full_rank: bool) -> Result<()> {
    let (height, width) = given.dim();
    require!(
        height > 0 && (width == groups || width == groups * pairs),
        "contrast",
        "is {height} x {width}, but needs at least one row, and one column per group ({groups}) \
         or one per tau ({})",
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
