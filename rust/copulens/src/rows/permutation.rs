//! Random assignments of the rows of several samples.

use rand::seq::SliceRandom;

use crate::resample::Stream;

/// Where a row goes, among samples that are stored one after another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Assignment {
    pub sample: u32,
    /// The position among all rows.
    pub row: u32,
}

/// A random assignment for each row of samples of these sizes. If `paired`, the sizes are equal, and
/// the i-th rows only change places with each other.
pub(crate) fn draw_assignments(
    sizes: &[usize],
    paired: bool,
    stream: &mut Stream,
) -> Vec<Assignment> {
    let mut assignments = Vec::with_capacity(sizes.iter().sum());
    for (&size, sample) in sizes.iter().zip(0..) {
        let rows = assignments.len()..assignments.len() + size;
        assignments.extend(rows.map(|row| Assignment { sample, row: row as u32 }));
    }
    if paired {
        let mut unit = Vec::new();
        for first in 0..sizes[0] {
            unit.extend(assignments[first..].iter().step_by(sizes[0]));
            unit.shuffle(stream);
            assignments[first..]
                .iter_mut()
                .step_by(sizes[0])
                .zip(unit.drain(..))
                .for_each(|(s, n)| *s = n);
        }
    } else {
        assignments.shuffle(stream);
    }
    assignments
}
