//! The stored form of a tree. Every released version of it must stay readable.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::model::{Node, Rule, Split, TauTree};
use super::spec::CovariateSpec;
use crate::covariate::{CovariateKind, Label};
use crate::stored::Format;
use crate::{Error, Result};

/// Version 2 adds the `clock` of a covariate, so version 1 reads as a tree without any.
const FORMAT: Format = Format { noun: "tree", version: 2 };

/// Nodes are a flat list, so that no depth of tree can exhaust a reader's stack.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<'a> {
    format: Cow<'a, str>,
    version: u64,
    variables: Cow<'a, [Label]>,
    covariates: Cow<'a, [CovariateSpec]>,
    nodes: Cow<'a, [Node]>,
}

impl TauTree {
    /// The tree as JSON, which [`Self::from_json`] of this or any later release reads back whole.
    pub fn to_json(&self) -> String {
        let stored = Stored {
            format: FORMAT.name().into(),
            version: self.oldest_version(),
            variables: (&self.variables).into(),
            covariates: (&self.covariates).into(),
            nodes: (&self.nodes).into(),
        };
        serde_json::to_string(&stored).expect("every key is text")
    }

    /// The oldest format that holds the tree, so that as many releases as possible can read it.
    fn oldest_version(&self) -> u64 {
        if self.covariates.iter().any(|spec| spec.clock.is_some()) { 2 } else { 1 }
    }

    /// Reads what [`Self::to_json`] wrote. A byte-order mark is skipped.
    ///
    /// # Errors
    /// [`Error::InvalidTree`], if the text is damaged, nested too deeply or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        read(text).map_err(Error::InvalidTree)
    }
}

fn read(text: &str) -> std::result::Result<TauTree, String> {
    let stored: Stored = FORMAT.read(text)?;
    let tree = TauTree {
        variables: stored.variables.into(),
        covariates: stored.covariates.into(),
        nodes: stored.nodes.into(),
    };
    if stored.version < tree.oldest_version() {
        return Err("it is damaged: version 1 has no \"clock\"".into());
    }
    check(&tree).map_err(|flaw| format!("it is damaged: {flaw}"))?;
    Ok(tree)
}

fn check(tree: &TauTree) -> std::result::Result<(), String> {
    let columns = tree.variables.len();
    if columns < 2 || tree.covariates.is_empty() {
        return Err("it needs two variables and a covariate".into());
    }
    if tree.covariates.iter().any(|own| own.clock.is_some() && own.kind != CovariateKind::Date) {
        return Err("a covariate without dates has a clock".into());
    }
    let mut waiting = vec![0];
    for (index, node) in tree.nodes.iter().enumerate() {
        if waiting.pop() != Some(index) {
            return Err(format!("node {index} is out of order, or is no node's child"));
        }
        let are_taus = node.taus.iter().flatten().all(|tau| tau.abs() <= 1.0);
        if !are_taus || node.taus.len() != columns * (columns - 1) / 2 {
            return Err(format!("node {index} does not have one tau in [-1, 1] for each pair"));
        }
        if let Some(split) = &node.split {
            if !is_sound(tree, node, split) {
                return Err(format!("the split of node {index} does not fit the rest"));
            }
            waiting.extend([split.right, split.left]);
        }
    }
    waiting.pop().map_or(Ok(()), |index| Err(format!("node {index} is missing")))
}

fn is_sound(tree: &TauTree, node: &Node, split: &Split) -> bool {
    let Some(CovariateSpec { kind, levels, .. }) = tree.covariates.get(split.covariate) else {
        return false;
    };
    let are_codes = |side: &[u32]| {
        side.is_sorted_by(|a, b| a < b) && side.last().is_some_and(|&c| (c as usize) < levels.len())
    };
    let rule_fits = match (&split.rule, kind) {
        (Rule::Levels { left, right }, CovariateKind::Categorical) => {
            are_codes(left)
                && are_codes(right)
                && left.iter().all(|c| right.binary_search(c).is_err())
        }
        (Rule::Levels { .. }, _) | (_, CovariateKind::Categorical) => false,
        (Rule::AtMost(_), _) => *kind == CovariateKind::Number,
        (Rule::AtMostWhole(code), CovariateKind::Ordered) => {
            (0..levels.len() as i128).contains(code)
        }
        (Rule::AtMostWhole(_), _) => true,
    };
    let rows = |child: usize| tree.nodes.get(child).map_or(0, |child| child.n);
    rule_fits
        && rows(split.left).checked_add(rows(split.right)) == Some(node.n)
        && split.pair < node.taus.len()
        && (0.0..=2.0).contains(&split.difference)
        && split.score >= 0.0
}
