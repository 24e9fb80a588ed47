//! The pairs of rows in which either is among the other's nearest.

use std::ops::Range;

use rayon::prelude::*;

use super::neighbors::NOBODY;
use super::sums::map_ranges;
use crate::Result;
use crate::runtime::checkpoint;

/// Each pair is listed from both of its places. An entry of a list is a *link*.
pub(super) struct Graph {
    starts: Vec<usize>,
    /// The place at the far end of each link.
    pub partners: Vec<u32>,
}

impl Graph {
    /// `nearest` lists `count` places for each place.
    pub(super) fn new(nearest: &[u32], count: usize) -> Result<Self> {
        let rows = nearest.len() / count;
        let list = |place: usize| &nearest[place * count..][..count];
        let listed = |place: usize| list(place).iter().copied().filter(|&other| other != NOBODY);
        let one_sided = map_ranges(rows, rows, |places| {
            let mut found = Vec::new();
            for place in places {
                checkpoint()?;
                let is_new = |&other: &u32| !list(other as usize).contains(&(place as u32));
                found.extend(listed(place).filter(is_new).map(|other| [other, place as u32]));
            }
            Ok(found)
        })?;
        let mut degrees: Vec<usize> = (0..rows).map(|place| listed(place).count()).collect();
        one_sided.iter().flatten().for_each(|&[place, _]| degrees[place as usize] += 1);
        let mut starts = vec![0; rows + 1];
        (0..rows).for_each(|place| starts[place + 1] = starts[place] + degrees[place]);
        let (mut partners, mut next) = (vec![0; starts[rows]], starts.clone());
        let mut add = |place: usize, other: u32| {
            partners[next[place]] = other;
            next[place] += 1;
        };
        checkpoint()?;
        (0..rows).for_each(|place| listed(place).for_each(|other| add(place, other)));
        for part in one_sided {
            checkpoint()?;
            part.into_iter().for_each(|[place, other]| add(place as usize, other));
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
    pub(super) fn links(&self, place: usize) -> Range<usize> {
        self.starts[place]..self.starts[place + 1]
    }

    /// What `value` makes of the two places of each link.
    pub(super) fn map_links<T: Send + Copy + Default>(
        &self,
        value: impl Fn(usize, usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        const JOB_LINKS: usize = 1 << 13;
        let mut values = vec![T::default(); self.partners.len()];
        values.par_chunks_mut(JOB_LINKS).enumerate().try_for_each(|(job, cells)| {
            let mut place = self.starts.partition_point(|&start| start <= job * JOB_LINKS) - 1;
            for (link, cell) in (job * JOB_LINKS..).zip(cells) {
                while self.starts[place + 1] <= link {
                    place += 1;
                }
                *cell = value(place, self.partners[link] as usize);
            }
            checkpoint()
        })?;
        Ok(values)
    }
}
