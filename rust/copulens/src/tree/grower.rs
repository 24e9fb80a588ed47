//! The one growth of a tree, best split first, whatever chooses the splits.

use rayon::prelude::*;

use super::model::{Node, Split, TauTree};
use super::prune::Frontier;
use crate::Result;
use crate::covariate::{Covariate, Label};
use crate::ranks::Subset;
use crate::runtime::Progress;

/// Where a node stands in a growing tree.
#[derive(Clone, Copy)]
pub(crate) struct Birth {
    /// How many nodes came before it.
    pub number: usize,
    pub depth: usize,
    /// Whether the tree has room for another leaf.
    pub has_room: bool,
}

/// What describes the nodes of a tree and chooses their splits.
pub(crate) trait Splitter: Sync {
    /// The data of one node.
    type Rows: Send + Sync;

    /// The rows of the input in a node.
    fn input_rows<'a>(&self, rows: &'a Self::Rows) -> &'a [u32];

    fn restrict(&self, rows: &Self::Rows, subset: &Subset, birth: Birth) -> Result<Self::Rows>;

    /// The node, and its split if it should have one. A `difference` of NaN is filled in later, from
    /// the taus of the children.
    fn visit(&self, rows: &Self::Rows, birth: Birth) -> Result<(Node, Option<Split>)>;
}

/// Makes the splits with the highest scores until there are `max_leaves` leaves.
pub(crate) fn grow<S: Splitter>(
    splitter: &S,
    root: S::Rows,
    (variables, z): (usize, &[Covariate]),
    max_leaves: usize,
) -> Result<TauTree> {
    let progress = Progress::begin(max_leaves.min(splitter.input_rows(&root).len()));
    let (mut nodes, mut frontier) = (Vec::<Node>::new(), Frontier::default());
    let visit = |rows: S::Rows, birth: Birth| {
        let (node, split) = splitter.visit(&rows, birth)?;
        Ok((node, split.map(|split| (split, rows, birth.depth))))
    };
    let mut born: Vec<Result<_>> =
        vec![visit(root, Birth { number: 0, depth: 0, has_room: max_leaves > 1 })];
    for leaves in 1.. {
        for child in born.drain(..) {
            let (node, candidate) = child?;
            if let Some(candidate) = candidate {
                frontier.push(candidate.0.score, nodes.len(), candidate);
            }
            nodes.push(node);
        }
        progress.advance(1)?;
        let next = frontier.pop().filter(|_| leaves < max_leaves);
        let Some((parent, (mut split, rows, depth))) = next else { break };
        (split.left, split.right) = (nodes.len(), nodes.len() + 1);
        let holds = |&row: &u32| split.rule.holds(&z[split.covariate], row as usize) == Some(true);
        let goes_left: Vec<bool> = splitter.input_rows(&rows).par_iter().map(holds).collect();
        let birth =
            |number: usize| Birth { number, depth: depth + 1, has_room: leaves + 1 < max_leaves };
        let side = |number: usize| {
            let subset = Subset::new(goes_left.iter().map(|&goes| goes == (number == split.left)));
            splitter.restrict(&rows, &subset, birth(number))
        };
        let (left, right) = rayon::join(|| side(split.left), || side(split.right));
        let (left, right) = (left?, right?);
        drop(rows);
        let (left, right) =
            rayon::join(|| visit(left, birth(split.left)), || visit(right, birth(split.right)));
        born.extend([left, right]);
        nodes[parent].split = Some(split);
    }
    for parent in 0..nodes.len() {
        let Some(Split { left, right, pair, .. }) = nodes[parent].split else { continue };
        let taus = nodes[left].taus[pair].zip(nodes[right].taus[pair]);
        let unknown = nodes[parent].split.iter_mut().filter(|split| split.difference.is_nan());
        unknown.for_each(|split| split.difference = taus.map_or(0.0, |(a, b)| (a - b).abs()));
    }
    let variables = (0..variables as i64).map(Label::Integer).collect();
    Ok(TauTree { variables, covariates: z.iter().map(Covariate::spec).collect(), nodes }
        .keeping(|_| true))
}
