//! When a tree splits, and how far it grows.

use crate::Result;
use crate::error::require;

/// How cuts are compared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// The difference of the taus times `sqrt(n_left n_right / n)`, which does not favour edges.
    #[default]
    Standardized,
    /// The difference of the taus, as in the paper.
    Difference,
}

/// The fewest rows in a leaf: the larger of a share of the root's rows and a count.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MinSize {
    /// The share of the root's rows.
    pub fraction: f64,
    /// The count.
    pub rows: usize,
}

impl MinSize {
    /// At least this share of the root's rows.
    pub fn fraction(fraction: f64) -> Self {
        Self { fraction, rows: 0 }
    }

    /// At least this many rows.
    pub fn rows(rows: usize) -> Self {
        Self { fraction: 0.0, rows }
    }

    pub(crate) fn of(self, root_rows: usize) -> usize {
        // 0.07 of 100 rows is 7, although the product is a little more.
        let share = (self.fraction * root_rows as f64 * (1.0 - 1e-12)).ceil();
        (share as usize).max(self.rows).max(2)
    }
}

/// Options of [`grow_tree`](super::grow_tree).
///
/// A cut scores `difference^gamma + size_penalty * (the smaller side's share of the node)`, where the
/// criterion gives the difference.
#[derive(Debug, Clone, Copy, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct TreeOptions {
    /// Only cuts that leave this much on both sides are searched; 5% by default.
    pub min_size: MinSize,
    /// A node whose best cut changes tau by less than this is a leaf; 0 by default.
    pub min_difference: f64,
    /// The most leaves. The best cuts are made first.
    pub max_leaves: Option<usize>,
    /// The most splits between the root and a leaf.
    pub max_depth: Option<usize>,
    /// How cuts are compared.
    pub criterion: Criterion,
    /// The reward for balance; 0 by default.
    pub size_penalty: f64,
    /// The power of the difference; 1 by default.
    pub gamma: f64,
}

impl Default for TreeOptions {
    fn default() -> Self {
        Self {
            min_size: MinSize::fraction(0.05),
            min_difference: 0.0,
            max_leaves: None,
            max_depth: None,
            criterion: Criterion::default(),
            size_penalty: 0.0,
            gamma: 1.0,
        }
    }
}

impl TreeOptions {
    pub(super) fn check(&self) -> Result<()> {
        let Self { min_size, min_difference, max_leaves, max_depth, gamma, size_penalty, .. } =
            *self;
        require!(gamma > 0.0 && gamma.is_finite(), "gamma", "must be positive, but is {gamma}");
        let is_valid = size_penalty >= 0.0 && size_penalty.is_finite();
        require!(
            is_valid,
            "size_penalty",
            "must be finite and not negative, but is {size_penalty}"
        );
        PruneOptions { min_size, min_difference, max_leaves, max_depth }.check()
    }

    pub(super) fn score(&self, difference: f64, left: usize, right: usize) -> f64 {
        let (left, right) = (left as f64, right as f64);
        let change = match self.criterion {
            Criterion::Standardized => difference * (left * right / (left + right)).sqrt(),
            Criterion::Difference => difference,
        };
        let change = if self.gamma == 1.0 { change } else { change.powf(self.gamma) };
        if self.size_penalty == 0.0 {
            return change;
        }
        change + self.size_penalty * left.min(right) / (left + right)
    }
}

/// Options of [`TauTree::prune`](super::TauTree::prune). The default keeps every split.
#[derive(Debug, Clone, Copy, Default, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct PruneOptions {
    /// Undo splits with a smaller child.
    pub min_size: MinSize,
    /// Undo splits that change tau by less.
    pub min_difference: f64,
    /// Keep this many leaves, from the best splits.
    pub max_leaves: Option<usize>,
    /// Undo splits below this depth.
    pub max_depth: Option<usize>,
}

impl PruneOptions {
    pub(super) fn check(&self) -> Result<()> {
        let (share, difference) = (self.min_size.fraction, self.min_difference);
        require!(
            (0.0..1.0).contains(&share),
            "min_size",
            "as a fraction must be in [0, 1), but is {share}"
        );
        require!(difference >= 0.0, "min_difference", "must not be negative, but is {difference}");
        require!(self.max_leaves != Some(0), "max_leaves", "must be at least 1");
        Ok(())
    }
}
