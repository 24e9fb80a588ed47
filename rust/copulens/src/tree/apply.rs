//! Sends rows down a tree.

use std::collections::HashMap;

use rayon::prelude::*;

use super::model::{Rule, Split, TauTree};
use crate::Result;
use crate::covariate::{Covariate, CovariateKind, Label};
use crate::error::require;

impl Rule {
    /// Whether a row of the covariate on which the rule was found goes left, if the rule says.
    pub(crate) fn holds(&self, covariate: &Covariate, row: usize) -> Option<bool> {
        self.holds_for(covariate.whole(row), || covariate.real(row))
    }

    fn holds_for(&self, whole: Option<i128>, real: impl Fn() -> f64) -> Option<bool> {
        match self {
            Self::AtMost(bound) => Some(real() <= *bound),
            Self::AtMostWhole(bound) => {
                Some(whole.unwrap_or_else(|| real().ceil() as i128) <= *bound)
            }
            Self::Levels { left, right } => {
                let has =
                    |side: &[u32]| whole.is_some_and(|c| side.binary_search(&(c as u32)).is_ok());
                (has(left) || has(right)).then(|| has(left))
            }
        }
    }
}

/// A tree, and covariates that were checked against it.
pub(super) struct Router<'a> {
    tree: &'a TauTree,
    z: &'a [Covariate<'a>],
    /// For each covariate, the tree's code for each of its levels, if the tree knows it.
    codes: Vec<Vec<Option<u32>>>,
}

impl<'a> Router<'a> {
    pub(super) fn new(tree: &'a TauTree, z: &'a [Covariate<'a>]) -> Result<Self> {
        let count = tree.covariates.len();
        require!(z.len() == count, "z", "has {} columns, but the tree grew on {count}", z.len());
        let is_coded = |kind| matches!(kind, CovariateKind::Categorical | CovariateKind::Ordered);
        let mut codes = Vec::new();
        for (given, spec) in z.iter().zip(&tree.covariates) {
            given.check(z[0].len())?;
            let (name, kind, wanted) = (&given.name, given.kind(), spec.kind);
            let fits = kind == wanted || (is_coded(kind) && is_coded(wanted));
            require!(
                fits,
                "z",
                "column {name} is of kind '{kind}', but the tree grew on '{wanted}'"
            );
            // Labels that print alike, such as 1 and 1.0, are one level unless only one is text.
            let key = |label: &Label| (matches!(label, Label::Text(_)), label.to_string());
            let known: HashMap<_, u32> = spec.levels.iter().map(key).zip(0..).collect();
            codes.push(
                given.coded().1.iter().map(|level| known.get(&key(level)).copied()).collect(),
            );
        }
        Ok(Self { tree, z, codes })
    }

    pub(super) fn goes_left(&self, split: &Split, row: usize) -> bool {
        let covariate = &self.z[split.covariate];
        let said = match covariate.coded().0.get(row) {
            Some(&code) => self.codes[split.covariate][code as usize]
                .and_then(|code| split.rule.holds_for(Some(code.into()), || code.into())),
            None => split.rule.holds(covariate, row),
        };
        said.unwrap_or_else(|| self.tree.nodes[split.left].n >= self.tree.nodes[split.right].n)
    }
}

impl TauTree {
    /// The number of the leaf of each row. Levels that a split has not seen go to its larger child.
    ///
    /// # Errors
    /// Unless `z` has the tree's covariates, in order, of the same kinds and without NaN.
    pub fn apply(&self, z: &[Covariate]) -> Result<Vec<u32>> {
        let rows = z.first().map_or(0, Covariate::len) as u32;
        self.apply_to_rows(z, &(0..rows).collect::<Vec<_>>())
    }

    pub(crate) fn apply_to_rows(&self, z: &[Covariate], rows: &[u32]) -> Result<Vec<u32>> {
        let router = Router::new(self, z)?;
        let count_leaves = |seen: &mut u32, node: &super::Node| {
            Some(std::mem::replace(seen, *seen + u32::from(node.split.is_none())))
        };
        let leaves_before: Vec<u32> = self.nodes.iter().scan(0, count_leaves).collect();
        let leaf = |&row: &u32| {
            let mut index = 0;
            while let Some(split) = &self.nodes[index].split {
                index =
                    if router.goes_left(split, row as usize) { split.left } else { split.right };
            }
            leaves_before[index]
        };
        Ok(rows.par_iter().with_min_len(10_000).map(leaf).collect())
    }
}
