//! The warning that the amount of ties changes along a covariate, which by itself can move tau-b.

use super::axis::Axis;
use super::scores::Scores;
use crate::Caution;

/// The share of tied pairs may differ by this much, beyond chance, without a warning. The study
/// `scan_ties` shows what larger differences do to the level.
const HARMLESS_DIFFERENCE: f64 = 0.1;
/// The standard error of a share of tied pairs is at most 1 over the root of the rows.
const STANDARD_ERRORS: f64 = 2.0;

/// The shares of tied pairs on the two sides of a cut, and how far they differ beyond the harmless.
#[derive(Default)]
struct Shift {
    excess: f64,
    shares: [f64; 2],
}

/// A warning for the variable whose ties change most, if any is tied much more on one side of a cut.
pub(super) fn changing_ties(scores: &Scores, axis: &Axis, along: &str) -> Option<Caution> {
    let neighbours = &scores.counts.neighbours;
    let (column, shift) = (scores.counts.untied.chunks_exact(axis.len()).enumerate())
        .filter(|(_, untied)| untied != neighbours)
        .map(|(column, untied)| (column, largest_shift(untied, neighbours, axis)))
        .max_by(|a, b| a.1.excess.total_cmp(&b.1.excess))?;
    let [one, other] = shift.shares.map(|share| 100.0 * share);
    let reason = format!(
        "is tied in {one:.0}% of the pairs of rows in one part of {along} and in {other:.0}% in \
         the rest, and a change in ties alone can change the measure"
    );
    (shift.excess > 0.0).then_some(Caution::InColumn { column, reason })
}

/// Compares the rows below each cut with those above, or each level of a category with the rest.
fn largest_shift(untied: &[i32], neighbours: &[i32], axis: &Axis) -> Shift {
    let share = |place: usize| {
        f64::from(neighbours[place] - untied[place]) / f64::from(neighbours[place].max(1))
    };
    let by_bin: Vec<f64> = axis.bins().map(|places| places.map(share).sum()).collect();
    let (total, rows) = (by_bin.iter().sum::<f64>(), axis.len() as f64);
    let (mut largest, mut inside, mut size) = (Shift::default(), 0.0, 0.0);
    for (tied, places) in by_bin.iter().zip(axis.bins()) {
        if axis.is_categorical {
            (inside, size) = (0.0, 0.0);
        }
        (inside, size) = (inside + tied, size + places.len() as f64);
        let shares = [inside / size, (total - inside) / (rows - size)];
        let chance = STANDARD_ERRORS * (size.recip() + (rows - size).recip()).sqrt();
        let excess = (shares[0] - shares[1]).abs() - chance - HARMLESS_DIFFERENCE;
        if excess > largest.excess {
            largest = Shift { excess, shares };
        }
    }
    largest
}
