//! The concordance under a random order of one column, at a cost that follows the untied rows.
//!
//! Only the m rows off the commonest value of x need a draw of y. A row above that value adds its
//! y's concordance with all rows, and a row below subtracts it. What this counts wrongly among the
//! m rows is put right by their own concordance, with the rows below moved over those above.

use rand::RngExt;

use super::ties::Ties;
use crate::Result;
use crate::kendall::PairCounter;
use crate::resample::Stream;

pub(super) struct Shuffler {
    /// The values of x off its commonest one: those above it, and then those below.
    x: Vec<f64>,
    n_above: usize,
    /// For each row, the rows with a smaller y less those with a greater.
    scores: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Workspace {
    scores: Vec<f64>,
    swaps: Vec<usize>,
    counter: PairCounter,
}

impl Shuffler {
    pub(super) fn new(x: &Ties, y: &Ties) -> Self {
        // The same draws serve whichever column comes first.
        let is_x_sparser = (x.off_mode, &x.levels) <= (y.off_mode, &y.levels);
        let (sizes, other) = if is_x_sparser { (x.sizes(), y) } else { (y.sizes(), x) };
        let mode = (0..sizes.len()).max_by_key(|&level| sizes[level]).unwrap_or(0);
        let (below, above) = (&sizes[..mode], &sizes[mode + 1..]);
        let repeated =
            |(&size, value): (&u32, i32)| std::iter::repeat_n(value.into(), size as usize);
        let mut scores = Vec::with_capacity(other.rows);
        for size in other.sizes() {
            let (start, end) = (scores.len(), scores.len() + size as usize);
            scores.resize(end, (start + end) as f64 - other.rows as f64);
        }
        Self {
            x: above.iter().chain(below).zip(0..).flat_map(repeated).collect(),
            n_above: above.iter().sum::<u32>() as usize,
            scores,
        }
    }

    pub(super) fn draw(&self, stream: &mut Stream, workspace: &mut Workspace) -> Result<f64> {
        let Workspace { scores, swaps, counter } = workspace;
        if scores.is_empty() {
            scores.clone_from(&self.scores);
        }
        swaps.clear();
        for index in 0..self.x.len() {
            swaps.push(stream.random_range(index as u32..scores.len() as u32) as usize);
            scores.swap(index, swaps[index]);
        }
        let drawn = &scores[..self.x.len()];
        let (above, below) = drawn.split_at(self.n_above);
        let with_all = above.iter().sum::<f64>() - below.iter().sum::<f64>();
        let concordance = with_all + counter.counts(&self.x, drawn)?.concordance;
        // The next draw must not depend on which draws this workspace has made.
        swaps.iter().enumerate().rev().for_each(|(index, &other)| scores.swap(index, other));
        Ok(concordance)
    }
}
