//! Are the lower and upper tails mirror images? The randomisation test of Beare and Seo (2020).

use ndarray::ArrayView2;
use rand::{Rng, RngExt};

use super::{Outcome, ShapeTest, TieBreaker};
use crate::Result;
use crate::copula::{Family, RankCounter, RankIntervals, count_orthants, impute_ties};
use crate::measure::Varying;
use crate::ranks::{Ranks, gather};
use crate::resample::{Method, Resampling, Stream, stream};
use crate::rows::{Dependence, RowModel, SampleRows, in_order};
use crate::runtime::{checkpoint, ensure_memory, vectorized};

/// The ways of breaking the ties of discrete data over which the statistic is averaged.
const TIE_BREAKINGS: usize = 16;
/// The radially symmetric copulas that can break the ties of two columns, from light tails to heavy.
const SYMMETRIC_FAMILIES: [Family; 5] = [
    Family::Frank,
    Family::Plackett,
    Family::Gaussian,
    Family::Student { df: Some(8.0) },
    Family::Student { df: Some(4.0) },
];
/// From this share of the rows in one tie, the level depends on the copula behind that tie: see
/// the study `radial_symmetry_level` in docs/calibration/radial-symmetry.md.
const HARMFUL_TIE: f64 = 0.3;

/// Options of [`radial_symmetry_test`].
#[derive(Debug, Clone, Copy, Default, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RadialSymmetryOptions {
    /// The replicates.
    pub resampling: Resampling,
}

/// Tests that the copula of the columns of `x` is radially symmetric: `U` and `1 - U` are alike.
///
/// With `C` and `D` the empirical copulas of the pseudo-observations `Uᵢ` and of `1 - Uᵢ`, the
/// statistic is the Cramér-von Mises distance `Σ ((C - D)²(Uᵢ) + (C - D)²(1 - Uᵢ)) / 2`. A replicate
/// reflects each row with chance one half, and ranks again.
///
/// Rounding can look like asymmetry. So where a column is discrete, the values behind its ties are
/// drawn 16 times from a fitted symmetric copula, and statistic and replicates are averaged over
/// those samples. These draws do not depend on the seed.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::radial_symmetry_test;
///
/// let x = Copula::from_tau(Family::Clayton, 0.5)?.sample(500, 3, 0)?;
/// assert!(radial_symmetry_test(x.view(), &Default::default())?.p_value < 0.01);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has at least 4 rows, no NaN and two columns that vary. Any other column is left out,
/// with a warning.
pub fn radial_symmetry_test(
    x: ArrayView2<f64>,
    options: &RadialSymmetryOptions,
) -> Result<Outcome> {
    Ok(radial_symmetry_test_with(x, Dependence::Independent, options)?.outcome)
}

/// As [`radial_symmetry_test`], for rows that may depend on each other. A replicate reflects
/// whole units, or blocks of twice the block length.
///
/// # Errors
/// As [`radial_symmetry_test`] does, or if the units or the block length are invalid.
pub fn radial_symmetry_test_with(
    x: ArrayView2<f64>,
    dependence: Dependence,
    options: &RadialSymmetryOptions,
) -> Result<ShapeTest> {
    let varying = Varying::among_many(x);
    let mut found = varying.ask(x, |x| test(x, dependence, options))?;
    varying.report(&mut found.outcome.cautions);
    Ok(found)
}

fn test(
    x: ArrayView2<f64>,
    dependence: Dependence,
    options: &RadialSymmetryOptions,
) -> Result<ShapeTest> {
    let copies = 4 * TIE_BREAKINGS + 50 * rayon::current_num_threads();
    ensure_memory("the reflected samples", 4.0 * x.len() as f64 * copies as f64)?;
    let columns = Ranks::for_test(x)?;
    let sample_rows = SampleRows::of_ranks(&columns, dependence)?;
    let (columns, given) = in_canonical_order(&columns, &sample_rows.model)?;
    let (rows, samples) = (x.nrows(), break_ties(&columns)?);
    let mean = |of: &mut dyn FnMut(&[Ranks]) -> Result<f64>| -> Result<f64> {
        Ok(samples.iter().map(|sample| of(sample)).sum::<Result<f64>>()? / samples.len() as f64)
    };
    let statistic = mean(&mut |sample| {
        distance(&sample.iter().map(|ranks| ranks.levels().to_vec()).collect::<Vec<_>>())
    })?;
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let flips = draw_flips(&sample_rows.model, &given, stream);
        let reflected = |sample: &[Ranks], stream: &mut Stream| -> Vec<_> {
            sample.iter().map(|ranks| reflect(ranks, &flips, stream)).collect()
        };
        mean(&mut |sample| distance(&reflected(sample, stream))).map(Some)
    };
    let drawn = options.resampling.replicate(|| (), replicate)?;
    let outcome = Outcome::resampled(statistic, Method::Permutation, rows, drawn)
        .with_warning(tie_warning(&columns))
        .with_warning(sample_rows.warning());
    Ok(ShapeTest { outcome, block_length: sample_rows.block_length })
}

/// The same rows, sorted by their values, so that the order of `x` changes no draw, and the
/// position in which each was given.
fn in_canonical_order(columns: &[Ranks], model: &RowModel) -> Result<(Vec<Ranks>, Vec<u32>)> {
    let refine =
        |order: Ranks, next| if order.has_ties() { order.crossed(next) } else { Ok(order) };
    let mut order = columns[1..].iter().try_fold(columns[0].clone(), refine)?;
    if let RowModel::Units { labels, .. } = model {
        let units = Ranks::of_integers(&Vec::from_iter(labels.iter().map(|&unit| unit.into())))?;
        order = order.crossed(&units)?;
    }
    let sorted = |ranks: &Ranks| in_order(ranks, order.order());
    Ok((columns.iter().map(sorted).collect::<Result<_>>()?, order.order().to_vec()))
}

/// Samples without ties, which depend on the columns alone.
fn break_ties(columns: &[Ranks]) -> Result<Vec<Vec<Ranks>>> {
    let random = &mut stream(0, 0);
    if !columns.iter().any(RankIntervals::is_discrete) {
        return Ok(vec![columns.iter().map(|ranks| ranks.untied(random)).collect()]);
    }
    if columns.len() == 2 {
        return impute_ties(columns, &SYMMETRIC_FAMILIES, TIE_BREAKINGS, random);
    }
    let tied = [columns];
    let mut chain = TieBreaker::new(&tied)?;
    (0..TIE_BREAKINGS).map(|_| Ok(chain.draw(random)?.remove(0))).collect()
}

/// Which of the rows, that were `given` in these positions, a replicate reflects.
fn draw_flips(model: &RowModel, given: &[u32], stream: &mut Stream) -> Vec<bool> {
    match model {
        RowModel::Independent => draw_flags(given.len(), stream),
        RowModel::Units { labels, count } => {
            gather(&draw_flags(*count, stream), &gather(labels, given))
        }
        // Blocks cut the links at their ends, so they are as long as permuted ones are.
        RowModel::Blocks(length) => {
            let (length, shift) = (2 * length, stream.random_range(0..2 * length));
            let flags = draw_flags(given.len() / length + 2, stream);
            given.iter().map(|&row| flags[(row as usize + shift) / length]).collect()
        }
    }
}

fn draw_flags(count: usize, stream: &mut Stream) -> Vec<bool> {
    let mut flags = vec![false; count];
    for flags in flags.chunks_mut(64) {
        let bits = stream.next_u64();
        flags.iter_mut().enumerate().for_each(|(bit, flag)| *flag = bits >> bit & 1 == 1);
    }
    flags
}

/// The ranks of an untied column once the rows that `flips` marks are reflected.
///
/// The rows at ranks r and n - 1 - r can land on one value, and are then put in a random order.
fn reflect(ranks: &Ranks, flips: &[bool], stream: &mut Stream) -> Vec<u32> {
    let (order, size) = (ranks.order(), ranks.len());
    let (mut found, mut low, mut high) = (vec![0; size], 0, size as u32 - 1);
    // From the outside inward, each row takes the next free rank at the end where it lands.
    let mut assign = |row: u32, is_high: bool| {
        found[row as usize] = if is_high { high } else { low };
        (low, high) = (low + u32::from(!is_high), high.wrapping_sub(u32::from(is_high)));
    };
    for (depth, swaps) in draw_flags(size / 2, stream).into_iter().enumerate() {
        let ends = [depth, size - 1 - depth];
        for end in [usize::from(swaps), usize::from(!swaps)] {
            let row = order[ends[end]];
            assign(row, flips[row as usize] != (end == 1));
        }
    }
    if size % 2 == 1 {
        assign(order[size / 2], false);
    }
    found
}

/// The statistic of columns that each hold a permutation of `0..n`.
fn distance(columns: &[Vec<u32>]) -> Result<f64> {
    checkpoint()?;
    let size = columns[0].len();
    let squares = if let [first, second] = columns {
        squares_of_pair(first, second)
    } else {
        squares(columns)?
    };
    checkpoint().map(|()| squares / (2.0 * (size as f64).powi(2)))
}

/// The sum of the squared differences between the counts of the two copulas.
fn squares(columns: &[Vec<u32>]) -> Result<f64> {
    let size = columns[0].len();
    let with_reflections = |ranks: &Vec<u32>| -> Vec<u32> {
        ranks.iter().copied().chain(ranks.iter().map(|rank| size as u32 - 1 - rank)).collect()
    };
    let counts =
        count_orthants(columns, &columns.iter().map(with_reflections).collect::<Vec<_>>())?;
    let square = |below: u32, above: u32| (f64::from(below) - f64::from(above)).powi(2);
    let (own, reflected) = counts.split_at(size);
    Ok(own.iter().zip(reflected).map(|(a, b)| square(a[0], b[1]) + square(b[0], a[1])).sum())
}

/// As [`squares`], in one sweep: with two columns, counts above a point follow from those below.
fn squares_of_pair(first: &[u32], second: &[u32]) -> f64 {
    let size = first.len();
    let mut by_first = vec![0; size];
    first.iter().zip(second).for_each(|(&position, &rank)| by_first[position as usize] = rank);
    // For each row, the others below it, and the rows strictly below its reflection.
    let (mut counter, mut own, mut reflected) =
        (RankCounter::new(size), vec![0; size], vec![[0; 2]; size]);
    vectorized(
        #[inline(always)]
        || {
            for position in crate::runtime::watched_rows(size) {
                let (rank, mirror) = (by_first[position], size - 1 - position);
                let bound = size as u32 - 1 - by_first[mirror];
                own[position] = counter.count_under(rank);
                let (less, at_most) = (counter.count_under(bound), counter.count_under(bound + 1));
                reflected[mirror] = [less, at_most + u32::from(rank <= bound)];
                counter.insert(rank);
            }
        },
    );
    let row = |position: usize| {
        let (below, [less, at_most]) =
            (f64::from(own[position]), reflected[position].map(f64::from));
        // The rows at or above ranks (a, b) number n - a - b plus those strictly below.
        let surplus = size as f64 - position as f64 - f64::from(by_first[position]);
        (below + 1.0 - (less + 2.0 - surplus)).powi(2) + (at_most - (below + surplus)).powi(2)
    };
    (0..size).map(row).sum()
}

fn tie_warning(columns: &[Ranks]) -> Option<String> {
    let share = Ranks::largest_tie(columns) as f64 / columns[0].len() as f64;
    (share > HARMFUL_TIE && columns.iter().any(Ranks::has_ties)).then(|| {
        format!(
            "{:.0}% of a column is one value, and the test can only assume the dependence \
             within that tie; use finer data",
            100.0 * share
        )
    })
}
