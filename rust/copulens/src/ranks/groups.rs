//! Which rows belong to which group.

use ndarray::ArrayView2;

use super::{Ranks, map_in_order};
use crate::error::require;
use crate::runtime::ensure_memory;
use crate::{Error, Result};

/// No test accepts a smaller group, or a pair of columns that share fewer rows.
pub(crate) const FEWEST_ROWS: usize = 4;

/// Sets of rows to compare. They may overlap or leave rows out.
///
/// ```
/// let groups = copulens::Groups::from_labels(&[0, 1, 1, 0, 1], 2)?;
/// assert_eq!(groups.sizes(), [2, 3]);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Groups {
    members: Vec<Vec<u32>>,
    n_rows: usize,
    n_covered: usize,
}

impl Groups {
    /// Disjoint groups, from one label in `0..n_groups` per row.
    ///
    /// # Errors
    /// If a label is out of that range.
    pub fn from_labels(labels: &[u32], n_groups: usize) -> Result<Self> {
        ensure_memory("the groups", 24.0 * n_groups as f64)?;
        let mut members = vec![Vec::new(); n_groups];
        for (&label, row) in labels.iter().zip(0..) {
            require!((label as usize) < n_groups, "groups", "has label {label} of {n_groups}");
            members[label as usize].push(row);
        }
        Ok(Self { members, n_rows: labels.len(), n_covered: labels.len() })
    }

    /// Groups from a rows-by-groups matrix that is true where the row is in the group.
    pub fn from_membership(membership: ArrayView2<bool>) -> Self {
        let rows_of = |column: ndarray::ArrayView1<bool>| {
            column.iter().zip(0..).filter(|(inside, _)| **inside).map(|(_, row)| row).collect()
        };
        Self {
            members: membership.columns().into_iter().map(rows_of).collect(),
            n_rows: membership.nrows(),
            n_covered: membership.rows().into_iter().filter(|row| row.iter().any(|&b| b)).count(),
        }
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// The number of rows in each group.
    pub fn sizes(&self) -> Vec<usize> {
        self.members.iter().map(Vec::len).collect()
    }

    /// The rows of each group, in increasing order.
    pub(crate) fn members(&self) -> &[Vec<u32>] {
        &self.members
    }

    pub(crate) fn n_rows(&self) -> usize {
        self.n_rows
    }

    /// The number of rows that are in at least one group.
    pub(crate) fn n_covered(&self) -> usize {
        self.n_covered
    }

    pub(crate) fn are_disjoint(&self) -> bool {
        self.members.iter().map(Vec::len).sum::<usize>() == self.n_covered
    }

    pub(crate) fn require_disjoint(&self) -> Result<()> {
        require!(self.are_disjoint(), "groups", "must not overlap here; give each row one group");
        Ok(())
    }

    /// One unit per row, which the i-th rows of all groups share.
    pub(crate) fn paired_units(&self) -> Result<Vec<u32>> {
        self.require_disjoint()?;
        let size = self.members[0].len();
        let other = self.sizes().into_iter().find(|&other| other != size);
        if let Some(other) = other {
            let reason =
                format!("needs groups of one size, but one has {size} rows and another {other}");
            return Err(Error::invalid("paired", reason));
        }
        let mut units = Vec::from_iter((size as u32..).take(self.n_rows));
        for rows in &self.members {
            rows.iter().zip(0..).for_each(|(&row, unit)| units[row as usize] = unit);
        }
        Ok(units)
    }

    /// The groups without the rows whose weight is 0, after checking that a test can compare them
    /// on a table of this shape.
    pub(crate) fn for_test(&self, shape: (usize, usize), weights: Option<&[f64]>) -> Result<Self> {
        self.check_shape(shape)?;
        let mut groups = self.clone();
        if let Some(weights) = weights {
            let mut is_covered = vec![false; self.n_rows];
            for rows in &mut groups.members {
                rows.retain(|&row| weights[row as usize] > 0.0);
                rows.iter().for_each(|&row| is_covered[row as usize] = true);
            }
            groups.n_covered = is_covered.into_iter().filter(|&is_covered| is_covered).count();
        }
        groups.check_sizes().map(|()| groups)
    }

    fn check_shape(&self, (rows, columns): (usize, usize)) -> Result<()> {
        require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
        require!(self.n_rows == rows, "groups", "has {} rows, but x has {rows}", self.n_rows);
        let count = self.count();
        require!(count >= 2, "groups", "must hold at least 2 groups, but holds {count}");
        Ok(())
    }

    fn check_sizes(&self) -> Result<()> {
        let small = self.sizes().into_iter().enumerate().find(|&(_, rows)| rows < FEWEST_ROWS);
        small.map_or(Ok(()), |(group, rows)| {
            Err(Error::TooFewRows { group: Some(group), rows, needed: FEWEST_ROWS })
        })
    }

    /// Ranks the columns of `x` within each group, after checking that a test can compare them.
    pub(crate) fn rank_for_test(&self, x: ArrayView2<f64>) -> Result<Vec<Vec<Ranks>>> {
        self.check_shape(x.dim())?;
        self.check_sizes()?;
        map_in_order(self.count(), |index| {
            let (rows, group) = (&self.members[index], Some(index));
            let columns = Ranks::of_rows(x, rows)?;
            match columns.iter().position(Ranks::is_nearly_constant) {
                Some(column) => Err(Error::ConstantColumn { column, group }),
                None => Ok(columns),
            }
        })
    }
}

impl Ranks {
    /// Ranks the columns of one sample, after checking that a test can use it.
    pub(crate) fn for_test(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        require!(x.ncols() >= 2, "x", "needs at least 2 columns, but has {}", x.ncols());
        if x.nrows() < FEWEST_ROWS {
            return Err(Error::TooFewRows { group: None, rows: x.nrows(), needed: FEWEST_ROWS });
        }
        let columns = Self::of_columns(x)?;
        match columns.iter().position(Self::is_nearly_constant) {
            Some(column) => Err(Error::ConstantColumn { column, group: None }),
            None => Ok(columns),
        }
    }
}
