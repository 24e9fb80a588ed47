//! Permutations between samples that keep dependent rows together.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Assignment, RowModel, draw_assignments};
use crate::resample::Stream;

/// Which rows of samples that are stored one after another may change places.
pub(crate) enum Exchange {
    /// Any two, or if `paired` only the i-th rows of the samples.
    Rows { paired: bool },
    /// Circular blocks of rows move against the sequence of samples.
    Blocks { length: usize, in_time_order: Vec<Assignment> },
    /// Units that lie within one sample move whole. The others are permuted within themselves.
    Units { nested: Vec<Vec<Assignment>>, spanning: Vec<Vec<Assignment>> },
}

impl Exchange {
    /// `members` holds each sample's rows, as `row_model` numbers them.
    pub(crate) fn new(members: &[&[u32]], row_model: &RowModel, paired: bool) -> Self {
        let sorted_by = |key: &dyn Fn(u32) -> u32| {
            let mut slots = Vec::new();
            for (rows, sample) in members.iter().zip(0..) {
                for &given in *rows {
                    slots.push((key(given), Assignment { sample, row: slots.len() as u32 }));
                }
            }
            slots.sort_by_key(|&(key, _)| key);
            slots
        };
        let slots_of = |keyed: &[(u32, Assignment)]| keyed.iter().map(|one| one.1).collect();
        match row_model {
            RowModel::Independent => Self::Rows { paired },
            &RowModel::Blocks(length) => {
                Self::Blocks { length, in_time_order: slots_of(&sorted_by(&|row| row)) }
            }
            RowModel::Units { labels, .. } => {
                let by_unit = sorted_by(&|row| labels[row as usize]);
                let units = by_unit.chunk_by(|a, b| a.0 == b.0).map(slots_of);
                let (mut nested, spanning): (Vec<Vec<_>>, _) =
                    units.partition(|unit: &Vec<_>| unit[0].sample == unit[unit.len() - 1].sample);
                nested.sort_by_key(|unit| unit[0].sample);
                Self::Units { nested, spanning }
            }
        }
    }

    /// Keeps the units of some rows in their samples, since no others could stand in for them.
    pub(crate) fn hold(&mut self, is_held: impl Fn(usize) -> bool) {
        if let Self::Units { nested, spanning } = self {
            spanning.extend(nested.extract_if(.., |unit| is_held(unit[0].row as usize)));
        }
    }

    /// A random assignment for each row of samples of these sizes.
    pub(crate) fn draw(&self, sizes: &[usize], stream: &mut Stream) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        // The rows of the shuffled pieces fill the slots in order, so the sizes stay as they are.
        let mut fill = |mut pieces: Vec<&[Assignment]>, slots: &[Assignment], stream: &mut _| {
            assignments.resize(sizes.iter().sum(), Assignment { sample: 0, row: 0 });
            pieces.shuffle(stream);
            for (from, &to) in pieces.into_iter().flatten().zip(slots) {
                assignments[from.row as usize] = to;
            }
        };
        let rotated = |slots: &[Assignment], stream: &mut Stream| {
            let (before, after) = slots.split_at(stream.random_range(0..slots.len()));
            [after, before].concat()
        };
        match self {
            &Self::Rows { paired } => return draw_assignments(sizes, paired, stream),
            Self::Blocks { length, in_time_order } => {
                let rows = rotated(in_time_order, stream);
                fill(rows.chunks(*length).collect(), in_time_order, stream);
            }
            Self::Units { nested, spanning } => {
                fill(nested.iter().map(Vec::as_slice).collect(), &nested.concat(), stream);
                for unit in spanning {
                    let parts: Vec<_> = unit.chunk_by(|a, b| a.sample == b.sample).collect();
                    if parts.iter().all(|part| part.len() == parts[0].len()) {
                        fill(parts, unit, stream);
                    } else {
                        // Unequal parts cannot swap. A rotation keeps neighbouring rows together.
                        fill(vec![&rotated(unit, stream)], unit, stream);
                    }
                }
            }
        }
        assignments
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resample::stream;

    /// The sample to which each of the rows 0 to 11 goes, in many draws.
    fn destinations(members: [&[u32]; 2], row_model: &RowModel) -> Vec<[u32; 12]> {
        let exchange = Exchange::new(&members, row_model, false);
        let one = |index| {
            let drawn = exchange.draw(&members.map(<[u32]>::len), &mut stream(0, index));
            let mut slots: Vec<u32> = drawn.iter().map(|to| to.row).collect();
            slots.sort_unstable();
            assert!(slots.into_iter().eq(0..12));
            let mut samples = [0; 12];
            members
                .concat()
                .into_iter()
                .zip(drawn)
                .for_each(|(i, to)| samples[i as usize] = to.sample);
            samples
        };
        let mut all: Vec<_> = (0..2000).map(one).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    #[test]
    fn units_and_blocks_stay_together() {
        let units = RowModel::Units { labels: (0..12).map(|row| row / 2).collect(), count: 6 };
        let halves: [&[u32]; 2] = [&[0, 1, 2, 3, 4, 5], &[6, 7, 8, 9, 10, 11]];
        let nested = destinations(halves, &units);
        assert_eq!(nested.len(), 20);
        assert!(nested.iter().all(|to| to.chunks(2).all(|unit| unit[0] == unit[1])));

        let spanning = destinations([&[0, 2, 4, 6, 8, 10], &[1, 3, 5, 7, 9, 11]], &units);
        assert_eq!(spanning.len(), 64);
        assert!(spanning.iter().all(|to| to.chunks(2).all(|unit| unit[0] != unit[1])));

        let is_in_threes = |to: &[u32; 12]| {
            (0..3)
                .any(|shift| (0..12).all(|i| to[(i + shift) % 12] == to[(i / 3 * 3 + shift) % 12]))
        };
        let blocks = destinations(halves, &RowModel::Blocks(3));
        assert!(blocks.len() == 18 && blocks.iter().all(is_in_threes));
    }
}
