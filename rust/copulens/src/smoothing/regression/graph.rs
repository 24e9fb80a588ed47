//! The pairs of rows in which either is among the other's nearest.

use std::ops::Range;

use rayon::prelude::*;

use super::neighbors::NOBODY;
use super::sums::map_ranges;
use crate::Result;
use crate::runtime::checkpoint;

/// Each pair is listed from both of its positions. An entry of a list is a *link*.
pub(super) struct Graph {
    starts: Vec<usize>,
    /// The position at the far end of each link.
    pub partners: Vec<u32>,
}

impl Graph {
    /// `nearest` lists `count` positions for each position.
    pub(super) fn new(nearest: &[u32], count: usize) -> Result<Self> {
        let rows = nearest.len() / count;
        let list = |position: usize| &nearest[position * count..][..count];
        let listed =
            |position: usize| list(position).iter().copied().filter(|&other| other != NOBODY);
        let one_sided = map_ranges(rows, rows, |positions| {
            let mut found = Vec::new();
            for position in positions {
                checkpoint()?;
                // Without an early exit the comparisons are vectorised, and no branch is missed.
                let differs = |all: bool, &own: &u32| all & (own != position as u32);
                let is_new = |&other: &u32| list(other as usize).iter().fold(true, differs);
                found.extend(listed(position).filter(is_new).map(|other| [other, position as u32]));
            }
            Ok(found)
        })?;
        let mut degrees: Vec<usize> = (0..rows).map(|position| listed(position).count()).collect();
        one_sided.iter().flatten().for_each(|&[position, _]| degrees[position as usize] += 1);
        let mut starts = vec![0; rows + 1];
        (0..rows).for_each(|position| starts[position + 1] = starts[position] + degrees[position]);
        let (mut partners, mut next) = (vec![0; starts[rows]], starts.clone());
        let mut add = |position: usize, other: u32| {
            partners[next[position]] = other;
            next[position] += 1;
        };
        checkpoint()?;
        (0..rows).for_each(|position| listed(position).for_each(|other| add(position, other)));
        for part in one_sided {
            checkpoint()?;
            part.into_iter().for_each(|[position, other]| add(position as usize, other));
        }
        Ok(Self { starts, partners })
    }

    pub(super) fn n_rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn n_pairs(&self) -> usize {
        self.partners.len() / 2
    }

    #[inline(always)]
    pub(super) fn links(&self, position: usize) -> Range<usize> {
        self.starts[position]..self.starts[position + 1]
    }

    /// What `value` makes of the two positions of each link.
    pub(super) fn map_links<T: Send + Copy + Default>(
        &self,
        value: impl Fn(usize, usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        const JOB_LINKS: usize = 1 << 13;
        let mut values = vec![T::default(); self.partners.len()];
        values.par_chunks_mut(JOB_LINKS).enumerate().try_for_each(|(job, cells)| {
            let mut position = self.starts.partition_point(|&start| start <= job * JOB_LINKS) - 1;
            for (link, cell) in (job * JOB_LINKS..).zip(cells) {
                while self.starts[position + 1] <= link {
                    position += 1;
                }
                *cell = value(position, self.partners[link] as usize);
            }
            checkpoint()
        })?;
        Ok(values)
    }
}
