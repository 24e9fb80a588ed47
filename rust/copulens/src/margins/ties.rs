//! The warning that the amount of ties changes along a covariate, which by itself can move tau-b.

use crate::Caution;
use crate::kendall::nearby::NearbyCounts;
use crate::numeric::dot;
use crate::ranks::RankedColumn;

/// The share of tied pairs may differ by this much, beyond chance, without a warning. The study
/// `scan_ties` shows what larger differences do to the level.
const HARMLESS_DIFFERENCE: f64 = 0.1;
/// The standard error of a share of tied pairs is twice that of the mean of the rows' own shares.
const STANDARD_ERRORS: f64 = 2.5;
/// There are many more ranges than cuts.
const STANDARD_ERRORS_OF_RANGES: f64 = 3.5;
/// Twice the standard deviation of those shares hardly exceeds this.
const MOST_DEVIATION: f64 = 0.8;
/// The share of the rows at a floor or a ceiling may differ by this much between so many parts, beyond
/// four of the largest standard errors that such a share can have.
const HARMLESS_AT_BOUND: f64 = 0.25;
const BOUND_PARTS: usize = 10;

/// The shares of tied pairs on the two sides of a cut, and how far they differ beyond the harmless.
#[derive(Default)]
struct Shift {
    excess: f64,
    shares: [f64; 2],
}

/// A warning for the variable whose ties change most, if any is tied much more in one range of rows.
///
/// Ranges end at the `edges` of bins of rows, each of which is a level if `is_categorical`.
pub(crate) fn changing_ties(
    counts: &NearbyCounts,
    edges: &[usize],
    is_categorical: bool,
    along: &str,
) -> Option<Caution> {
    let (column, shift) = (counts.untied.chunks_exact(counts.neighbours.len()).enumerate())
        .map(|(column, untied)| (column, untied, counts.neighbours_of(column)))
        .filter(|(_, untied, neighbours)| untied != neighbours)
        .map(|(column, untied, all)| (column, largest_shift(untied, all, edges, is_categorical)))
        .max_by(|a, b| a.1.excess.total_cmp(&b.1.excess))?;
    let [one, other] = shift.shares.map(|share| 100.0 * share);
    let reason = format!(
        "is tied in {one:.0}% of the pairs of rows in one part of {along} and in {other:.0}% in \
         the rest, and a change in ties alone can change the measure"
    );
    (shift.excess > 0.0).then_some(Caution::InColumn { column, reason })
}

/// Whether a column's level moves so far that a floor or a ceiling holds many more of its rows in one
/// part of their `order` than in another. The ties then hide another part of the copula in each.
pub(super) fn moves_into_bound(column: &RankedColumn, order: &[u32]) -> bool {
    let level = |&row: &u32| column.has(row as usize).then(|| column.ranks.levels()[row as usize]);
    let levels = Vec::from_iter(order.iter().filter_map(level));
    let length = (levels.len() / BOUND_PARTS).max(1);
    let most = HARMLESS_AT_BOUND + 2.0 / (length as f64).sqrt();
    [levels.iter().min(), levels.iter().max()].into_iter().flatten().any(|bound| {
        let count = |part: &[u32]| part.iter().filter(|&own| own == bound).count();
        let counts = || levels.chunks_exact(length).map(count);
        counts()
            .max()
            .zip(counts().min())
            .is_some_and(|(a, b)| (a - b) as f64 > most * length as f64)
    })
}

/// Compares the rows in each range of bins, or in each level of a category, with the rest.
fn largest_shift(
    untied: &[i32],
    neighbours: &[i32],
    edges: &[usize],
    is_categorical: bool,
) -> Shift {
    let add = |[tied, count]: [f64; 2], row: usize| match neighbours[row] {
        0 => [tied, count],
        all => [tied + f64::from(all - untied[row]) / f64::from(all), count + 1.0],
    };
    let by_bin: Vec<_> =
        edges.windows(2).map(|ends| (ends[0]..ends[1]).fold([0.0; 2], add)).collect();
    let [total, rows] = [0, 1].map(|kind| by_bin.iter().map(|bin| bin[kind]).sum::<f64>());
    let share = |row: usize| Some(add([0.0; 2], row)).filter(|own| own[1] > 0.0).map(|own| own[0]);
    // Successive differences, which a shift hardly enters, but far enough apart to be independent.
    let lag = neighbours.len() / 20;
    let gaps: Vec<f64> =
        (lag..neighbours.len()).filter_map(|row| Some(share(row)? - share(row - lag)?)).collect();
    let deviation = (2.0 * dot(&gaps, &gaps) / gaps.len() as f64).sqrt();
    let mut before = vec![[0.0; 2]];
    for (bin, [tied, count]) in by_bin.iter().enumerate() {
        before.push([before[bin][0] + tied, before[bin][1] + count]);
    }
    let (mut largest, bins) = (Shift::default(), by_bin.len());
    let lengths = |start: usize| 1..=if is_categorical { 1 } else { bins - start };
    for (start, length) in (0..bins).flat_map(|start| lengths(start).map(move |own| (start, own))) {
        let [inside, size] = [0, 1].map(|kind| before[start + length][kind] - before[start][kind]);
        let is_inner = !is_categorical && start > 0;
        let errors = if is_inner { STANDARD_ERRORS_OF_RANGES } else { STANDARD_ERRORS };
        let shares = [inside / size, (total - inside) / (rows - size)];
        // On a small side the pairs of rows add noise of their own.
        let deviation = (deviation + 3.0 / size.min(rows - size).sqrt()).min(MOST_DEVIATION);
        let chance = errors * deviation * (size.recip() + (rows - size).recip()).sqrt();
        let excess = (shares[0] - shares[1]).abs() - chance - HARMLESS_DIFFERENCE;
        if excess > largest.excess {
            largest = Shift { excess, shares };
        }
    }
    largest
}
