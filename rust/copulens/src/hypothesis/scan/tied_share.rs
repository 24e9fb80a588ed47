//! The warning that the amount of ties changes along a covariate, which by itself can move tau-b.

use super::axis::Axis;
use super::scores::Scores;

/// The share of tied pairs may differ by this much, beyond chance, without a warning. The study
/// `scan_ties` shows what larger differences do to the level.
const HARMLESS_DIFFERENCE: f64 = 0.1;
/// The standard error of a share of tied pairs is at most 1 over the root of the rows.
const STANDARD_ERRORS: f64 = 2.0;

/// The reason for a warning, if a variable is tied much more often on one side of a cut.
pub(super) fn changing_ties(scores: &Scores, axis: &Axis, along: &str) -> Option<String> {
    let by_bin = |counts: &[i32]| -> Vec<f64> {
        axis.bins()
            .map(|places| counts[places].iter().map(|&count| f64::from(count)).sum())
            .collect()
    };
    let (all, rows) = (&scores.counts.neighbours, axis.len() as f64);
    let mut most: Option<(f64, usize, f64, f64)> = None;
    for (column, untied) in scores.counts.untied.chunks_exact(axis.len()).enumerate() {
        if untied == all {
            continue;
        }
        // Each row counts once, however many neighbours it has.
        let per_mille = |(&untied, &all): (&i32, &i32)| {
            (1000 * i64::from(all - untied) / i64::from(all.max(1))) as i32
        };
        let tied = by_bin(&untied.iter().zip(all).map(per_mille).collect::<Vec<_>>());
        let (total, mut inside, mut size) = (tied.iter().sum::<f64>(), 0.0, 0.0);
        for (tied, places) in tied.iter().zip(axis.bins()) {
            if axis.is_categorical {
                (inside, size) = (0.0, 0.0);
            }
            (inside, size) = (inside + tied, size + places.len() as f64);
            let (one, other) = (inside / size / 1e3, (total - inside) / (rows - size) / 1e3);
            let chance = STANDARD_ERRORS * (size.recip() + (rows - size).recip()).sqrt();
            let excess = (one - other).abs() - chance - HARMLESS_DIFFERENCE;
            if excess > most.map_or(0.0, |most| most.0) {
                most = Some((excess, column, one.min(other), one.max(other)));
            }
        }
    }
    most.map(|(_, column, low, high)| {
        format!(
            "along {along}, the share of tied pairs in the column of x at position {column} moves \
             from {:.0}% to {:.0}%, and a change in ties alone can change the measure",
            100.0 * low,
            100.0 * high
        )
    })
}
