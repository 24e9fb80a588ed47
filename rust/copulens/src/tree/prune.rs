//! Smaller trees from a grown one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::apply::Router;
use super::model::TauTree;
use super::options::PruneOptions;
use crate::Result;
use crate::covariate::Covariate;

/// Nodes that wait to be split. The highest score leaves first, and of equal ones the oldest.
pub(super) struct Frontier<T>(BTreeMap<(u64, Reverse<usize>), T>);

impl<T> Default for Frontier<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Frontier<T> {
    pub(super) fn push(&mut self, score: f64, age: usize, item: T) {
        // The bits of numbers that are not negative are in the order of the numbers.
        self.0.insert((score.to_bits(), Reverse(age)), item);
    }

    pub(super) fn pop(&mut self) -> Option<(usize, T)> {
        self.0.pop_last().map(|((_, Reverse(age)), item)| (age, item))
    }
}

impl TauTree {
    /// A new tree without the splits that break a limit, and without all splits below those.
    ///
    /// # Errors
    /// If a limit is outside its range.
    pub fn prune(&self, options: &PruneOptions) -> Result<Self> {
        options.check()?;
        let min_rows = options.min_size.of(self.nodes[0].n);
        let (mut kept, mut frontier) = (vec![false; self.nodes.len()], Frontier::default());
        let (mut born, mut age) = (vec![(0, 0)], 0);
        for _ in 1..options.max_leaves.unwrap_or(usize::MAX) {
            for (index, depth) in born.drain(..) {
                age += 1;
                let allowed = self.nodes[index].split.as_ref().filter(|split| {
                    split.difference >= options.min_difference
                        && self.nodes[split.left].n.min(self.nodes[split.right].n) >= min_rows
                        && options.max_depth.is_none_or(|most| depth < most)
                });
                if let Some(split) = allowed {
                    frontier.push(split.score, age, (index, split, depth));
                }
            }
            let Some((_, (index, split, depth))) = frontier.pop() else { break };
            kept[index] = true;
            born.extend([(split.left, depth + 1), (split.right, depth + 1)]);
        }
        Ok(self.keeping(|index| kept[index]))
    }

    /// Undoes each split that sends to one side a part of `rows` that is not `testable`.
    pub(crate) fn without_untestable_splits(
        &self,
        z: &[Covariate],
        rows: &[u32],
        testable: impl Fn(&[u32]) -> Result<bool>,
    ) -> Result<Self> {
        let router = Router::new(self, z)?;
        let (mut kept, mut waiting) = (vec![false; self.nodes.len()], vec![(0, rows.to_vec())]);
        while let Some((index, rows)) = waiting.pop() {
            let Some(split) = &self.nodes[index].split else { continue };
            let (left, right): (Vec<u32>, _) =
                rows.into_iter().partition(|&row| router.goes_left(split, row as usize));
            if testable(&left)? && testable(&right)? {
                kept[index] = true;
                waiting.extend([(split.left, left), (split.right, right)]);
            }
        }
        Ok(self.keeping(|index| kept[index]))
    }

    /// The tree of the splits that `keep` accepts, with its nodes in their documented order.
    pub(super) fn keeping(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut nodes: Vec<super::Node> = Vec::new();
        let mut waiting = vec![(0, None)];
        while let Some((index, right_child_of)) = waiting.pop() {
            let (mut node, position) = (self.nodes[index].clone(), nodes.len());
            if let Some(split) =
                right_child_of.and_then(|parent: usize| nodes[parent].split.as_mut())
            {
                split.right = position;
            }
            node.split.take_if(|_| !keep(index));
            if let Some(split) = &mut node.split {
                waiting.extend([(split.right, Some(position)), (split.left, None)]);
                split.left = position + 1;
            }
            nodes.push(node);
        }
        Self { variables: self.variables.clone(), covariates: self.covariates.clone(), nodes }
    }
}
