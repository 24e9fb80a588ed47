//! Is one pair of columns more dependent than another, in the same rows?

use ndarray::ArrayView2;

use super::Outcome;
use crate::error::require;
use crate::kendall::{PairOrder, Scratch};
use crate::numeric::distributions::f_tail;
use crate::numeric::dot;
use crate::ranks::{Ranks, map_in_order};
use crate::rows::{Dependence, Pooling, RowModel, automatic_block_length};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// Beyond this many rows the bias of the jackknife is negligible, and not worth all pairs of rows.
const MOST_CORRECTED_ROWS: usize = 2000;
/// The corrected variance is noisy at strong dependence, so it keeps this share of the jackknife's.
const LEAST_VARIANCE_SHARE: f64 = 0.5;
/// Under this effective sample size the call warns: see the study `compare_taus_level`.
const FEWEST_ROWS: f64 = 15.0;

/// Options of [`compare_taus`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct CompareTausOptions<'a> {
    /// How rows depend on each other.
    pub dependence: Dependence<'a>,
}

/// The result of [`compare_taus`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauComparison {
    /// Its statistic is the difference over its standard error, and its p-value is two-sided.
    pub outcome: Outcome,
    /// The tau-b of the two pairs.
    pub taus: [f64; 2],
    /// Their jackknife standard errors.
    pub standard_errors: [f64; 2],
    /// The first tau less the second.
    pub difference: f64,
    /// The standard error of the difference, which allows for the rows that the taus share.
    pub standard_error: f64,
    /// The degrees of freedom of Student's distribution, to which the statistic is referred.
    pub df: f64,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
}

/// Tests that two pairs of columns of `x` have the same tau-b. They may share a column.
///
/// The variance of the difference is the jackknife's, less its bias: it counts twice the part of
/// the variance that belongs to pairs of rows and not to single rows (Efron and Stein, 1981).
///
/// ```
/// use copulens::{hypothesis::compare_taus, ndarray::Array2};
///
/// // The second column follows the first closely, and the third only loosely.
/// let x = Array2::from_shape_fn((100, 3), |(row, column)| {
///     (row + (row * 37 % 41) * column * column * column) as f64
/// });
/// let test = compare_taus(x.view(), (0, 1), (0, 2), &Default::default())?;
/// assert!(test.difference > 0.3 && test.outcome.p_value < 1e-6);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If a pair is not two columns of `x`, the pairs are the same, one of their columns is constant
/// or holds NaN, there are under 4 rows, or the difference has no variance.
pub fn compare_taus(
    x: ArrayView2<f64>,
    first: (usize, usize),
    second: (usize, usize),
    options: &CompareTausOptions,
) -> Result<TauComparison> {
    let rows = x.nrows();
    let ranks = checked_ranks(x, first, second)?;
    let found = map_in_order(2, |pair| {
        let mut terms = vec![0.0; rows];
        let order = PairOrder::new(&ranks[2 * pair], &ranks[2 * pair + 1]);
        let tau = order.jackknife(None, &mut Scratch::default(), &mut terms);
        Ok((tau.ok_or(Error::SingularCovariance)?, terms))
    })?;
    let taus = [found[0].0, found[1].0];
    let terms: Vec<f64> = found[0].1.iter().zip(&found[1].1).map(|(a, b)| a - b).collect();
    let automatic = || Ok(automatic_block_length(std::slice::from_ref(&terms)));
    let row_model = options.dependence.model(rows, automatic)?;
    let pooling = Pooling::of_all(rows, &row_model);
    require!(pooling.sources.len() >= 2, "units", "has only one unit; the test needs many");
    let variance_of = |terms: &[f64]| {
        let pooled = pooling.pool(terms.to_vec());
        dot(&pooled, &pooled)
    };

    let jackknife = variance_of(&terms);
    require!(
        jackknife > 1e-26,
        "second",
        "differs from first by the same amount whichever row is left out, so the difference has \
         no standard error; columns repeat each other, or are perfectly dependent"
    );
    let variance = match row_model {
        RowModel::Independent if rows <= MOST_CORRECTED_ROWS => {
            let n = rows as f64;
            let of_pairs = 2.0 * pair_variance(&ranks, taus)? / ((n - 2.0) * (n - 3.0));
            (jackknife * (n - 2.0) / (n - 3.0) - of_pairs).max(LEAST_VARIANCE_SHARE * jackknife)
        }
        _ => pooling.variance(&terms),
    };
    let (difference, df) = (taus[0] - taus[1], pooling.df);
    let statistic = difference / variance.sqrt();
    let untied = 2 * (rows - Ranks::largest_tie(&ranks));
    let size = (df + 1.0).min(untied as f64);
    let warning = (size < FEWEST_ROWS).then(|| {
        format!(
            "the sample is so small or so tied that its effective size is about {size:.0}, under \
             {FEWEST_ROWS}; use more rows"
        )
    });
    let p_value = f_tail(statistic * statistic, 1.0, df);
    Ok(TauComparison {
        outcome: Outcome::asymptotic(statistic, p_value, rows).with_warning(warning),
        taus,
        standard_errors: [0, 1].map(|pair| variance_of(&found[pair].1).sqrt()),
        difference,
        standard_error: variance.sqrt(),
        df,
        block_length: row_model.block_length(options.dependence),
    })
}

/// The ranks of the two columns of each pair.
fn checked_ranks(
    x: ArrayView2<f64>,
    first: (usize, usize),
    second: (usize, usize),
) -> Result<Vec<Ranks>> {
    for (argument, (a, b)) in [("first", first), ("second", second)] {
        require!(a.max(b) < x.ncols(), argument, "must be two of the {} columns of x", x.ncols());
        require!(a != b, argument, "names one column twice; it must name two");
    }
    let is_same = first == second || first == (second.1, second.0);
    require!(!is_same, "second", "is the same pair as first; name another");
    let columns = [first.0, first.1, second.0, second.1];
    Ranks::for_test(x.select(ndarray::Axis(1), &columns).view()).map_err(|error| match error {
        Error::MissingValue { column } => Error::MissingValue { column: columns[column] },
        Error::ConstantColumn { column, group } => {
            Error::ConstantColumn { column: columns[column], group }
        }
        other => other,
    })
}

/// The variance, over all pairs of rows, of one pair's linear part in the difference of the taus.
fn pair_variance(ranks: &[Ranks], taus: [f64; 2]) -> Result<f64> {
    let rows = ranks[0].len();
    let all = (rows * (rows - 1) / 2) as f64;
    let untied_share = |ranks: &Ranks| {
        1.0 - ranks.ties().map(|tie| tie.len() * (tie.len() - 1) / 2).sum::<usize>() as f64 / all
    };
    let shares: Vec<f64> = ranks.iter().map(untied_share).collect();
    // Each pair of rows has one of 3⁴ patterns of signs.
    let mut counts = [0_u32; 81];
    let (mut patterns, levels) = (vec![0_u8; rows], ranks.iter().map(Ranks::levels));
    for row in 1..rows {
        checkpoint()?;
        patterns[..row].fill(0);
        for levels in levels.clone() {
            let own = levels[row];
            for (pattern, &other) in patterns[..row].iter_mut().zip(levels) {
                *pattern = 3 * *pattern + u8::from(other >= own) + u8::from(other > own);
            }
        }
        patterns[..row].iter().for_each(|&pattern| counts[usize::from(pattern)] += 1);
    }
    let part = |pattern: usize, pair: usize| {
        let sign = |column: usize| (pattern / 3_usize.pow(3 - column as u32) % 3) as f64 - 1.0;
        let (a, b, x, y) =
            (sign(2 * pair), sign(2 * pair + 1), shares[2 * pair], shares[2 * pair + 1]);
        a * b / (x * y).sqrt() - taus[pair] / 2.0 * (a.abs() / x + b.abs() / y)
    };
    let square = |(pattern, count): (usize, u32)| {
        f64::from(count) * (part(pattern, 0) - part(pattern, 1)).powi(2)
    };
    Ok(counts.into_iter().enumerate().map(square).sum::<f64>() / all)
}
