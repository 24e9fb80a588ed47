//! Does a family of copulas fit? After Genest, Rémillard and Beaudoin (2009).

use ndarray::ArrayView2;

use super::Outcome;
use super::fit_multipliers::FitMultipliers;
use crate::Result;
use crate::copula::{Copula, Family, Model, Observations, RankCounter, RankIntervals};
use crate::error::require;
use crate::ranks::Ranks;
use crate::resample::{Method, Resampling, Stream};
use crate::rows::{Dependence, SampleRows};
use crate::runtime::{checkpoint, collect_rows, ensure_memory, vectorized};

/// A smaller statistic per row is the error of the search, as where one parameter fits a table of
/// two by two exactly.
const ROUNDING: f64 = 1e-11;
/// The rows between two looks at whether the call was cancelled.
const ROWS_PER_CHECK: usize = 4096;

/// Options of [`goodness_of_fit_test`].
#[derive(Debug, Clone, Copy, Default, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct GoodnessOfFitOptions {
    /// The replicates of the parametric bootstrap.
    pub resampling: Resampling,
}

/// The result of [`goodness_of_fit_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GoodnessOfFit {
    /// The test.
    pub outcome: Outcome,
    /// The member of the family that fits best, as by [`Copula::fit`].
    pub copula: Copula,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
}

/// Tests that the copula of the two columns of `x` belongs to `family`.
///
/// The statistic is the Cramér-von Mises distance `Σ (Cₙ(Uᵢ) - C(Uᵢ))²` between the empirical
/// copula and the pseudo-likelihood fit, at the rows' largest ranks. Each replicate is drawn from
/// that fit, given the ties of `x`, and fitted anew, in its degrees of freedom too if those are
/// `None`.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::goodness_of_fit_test;
///
/// let x = Copula::from_tau(Family::Clayton, 0.5)?.sample(300, 2, 0)?;
/// let test = goodness_of_fit_test(x.view(), Family::Gumbel, &Default::default())?;
/// assert!(test.outcome.p_value < 0.01);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has two columns that vary, at least 4 rows and no NaN.
pub fn goodness_of_fit_test(
    x: ArrayView2<f64>,
    family: Family,
    options: &GoodnessOfFitOptions,
) -> Result<GoodnessOfFit> {
    goodness_of_fit_test_with(x, family, Dependence::Independent, options)
}

/// As [`goodness_of_fit_test`], for rows that may depend on each other. A copula says nothing
/// of that dependence, so a multiplier bootstrap then replaces the parametric one.
///
/// # Errors
/// As [`goodness_of_fit_test`] does, or if the units or the block length are invalid.
pub fn goodness_of_fit_test_with(
    x: ArrayView2<f64>,
    family: Family,
    dependence: Dependence,
    options: &GoodnessOfFitOptions,
) -> Result<GoodnessOfFit> {
    family.check()?;
    require!(x.ncols() == 2, "x", "must have exactly 2 columns, but has {}", x.ncols());
    ensure_memory("the replicates", 200.0 * (x.nrows() * rayon::current_num_threads()) as f64)?;
    let columns = Ranks::for_test(x)?;
    let sample_rows = SampleRows::of_ranks(&columns, dependence)?;
    let test = Test { family, axes: [0, 1].map(|column| Axis::new(&columns[column])) };
    let (copula, statistic) = test.judge(test.pair(&columns[0], &columns[1]), None)?;
    let block_length = sample_rows.block_length;
    if !sample_rows.are_rows() {
        let corners = [0, 1].map(|k| test.axes[k].corners(&columns[k]));
        let multipliers = FitMultipliers::new(&columns, &corners, copula, family.lacks_df())?;
        let replicate = |stream: &mut Stream, (): &mut ()| {
            multipliers.statistic(&sample_rows.draw_multipliers(stream)).map(Some)
        };
        let drawn = options.resampling.replicate(|| (), replicate)?;
        let outcome = Outcome::resampled(statistic, Method::Multiplier, x.nrows(), drawn)
            .with_warning(sample_rows.warning());
        return Ok(GoodnessOfFit { outcome, copula, block_length });
    }
    let model = copula.model();
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let [first, second] = draw_ranks(&*model, x.nrows(), stream)?;
        Ok(Some(test.judge(test.pair(&first, &second), Some(&copula))?.1))
    };
    let drawn = options.resampling.replicate(|| (), replicate)?;
    let outcome = Outcome::resampled(statistic, Method::ParametricIndependent, x.nrows(), drawn);
    Ok(GoodnessOfFit { outcome, copula, block_length })
}

/// The ranks of the two columns of a sample from `model`.
pub(super) fn draw_ranks(
    model: &dyn Model,
    rows: usize,
    stream: &mut Stream,
) -> Result<[Ranks; 2]> {
    let (mut first, mut second) = (vec![0.0; rows], vec![0.0; rows]);
    for (row, (u, v)) in first.iter_mut().zip(&mut second).enumerate() {
        if row % ROWS_PER_CHECK == 0 {
            checkpoint()?;
        }
        let mut point = [0.0; 2];
        model.draw_unscaled(stream, &mut point);
        (*u, *v) = point.into();
    }
    Ok([Ranks::new(&first)?, Ranks::new(&second)?])
}

/// The ties of one column, which the sample and all replicates share.
struct Axis {
    margin: RankIntervals,
    /// The level at each position in the column's order.
    levels: Vec<u32>,
    /// For each level, the rows at or below it.
    ends: Vec<u32>,
    /// What turns such a count into an argument of the copula.
    scale: f64,
}

impl Axis {
    fn new(ranks: &Ranks) -> Self {
        // The edges of a discrete column's cells are shares of n, as in its likelihood.
        let divisor = ranks.len() + usize::from(!RankIntervals::is_discrete(ranks));
        Self {
            margin: RankIntervals::new(ranks),
            levels: ranks.order().iter().map(|&row| ranks.levels()[row as usize]).collect(),
            ends: ranks.spans().map(|span| span.end as u32).collect(),
            scale: 1.0 / divisor as f64,
        }
    }

    /// The argument of the copula at which each row is judged.
    fn corners(&self, ranks: &Ranks) -> Vec<f64> {
        let corner = |&level: &u32| f64::from(self.ends[level as usize]) * self.scale;
        ranks.levels().iter().map(corner).collect()
    }
}

struct Test {
    family: Family,
    axes: [Axis; 2],
}

impl Test {
    /// For each position in the order of the first column, the row's position in that of the second.
    fn pair(&self, first: &Ranks, second: &Ranks) -> Vec<u32> {
        let mut positions = vec![0; second.len()];
        second
            .order()
            .iter()
            .zip(0..)
            .for_each(|(&row, position)| positions[row as usize] = position);
        let mut pairing: Vec<u32> =
            first.order().iter().map(|&row| positions[row as usize]).collect();
        let mut start = 0;
        for &end in &self.axes[0].ends {
            pairing[start..end as usize].sort_unstable();
            start = end as usize;
        }
        pairing
    }

    /// The fit and the statistic of a [`Self::pair`].
    fn judge(&self, pairing: Vec<u32>, start: Option<&Copula>) -> Result<(Copula, f64)> {
        let [first, second] = &self.axes;
        let levels = |(&level, &position): (&u32, &u32)| [level, second.levels[position as usize]];
        let rows = collect_rows(pairing.len(), |at| levels((&first.levels[at], &pairing[at])))?;
        let sample = Observations::of_levels(
            [&first.margin, &second.margin],
            rows.iter().map(|&row| (row, 1.0)),
        )?;
        let copula = match start {
            Some(start) => sample.refit(self.family, start)?,
            None => sample.fit(self.family, None)?,
        };

        // In this order, every row at or below a cell comes no later than the cell's last row.
        let (mut counter, mut counts) = (RankCounter::new(rows.len()), vec![0; rows.len()]);
        for start in (0..rows.len()).step_by(ROWS_PER_CHECK) {
            checkpoint()?;
            vectorized(
                #[inline(always)]
                || {
                    for at in start..rows.len().min(start + ROWS_PER_CHECK) {
                        counter.insert(pairing[at]);
                        counts[at] = counter.count_under(second.ends[rows[at][1] as usize]);
                    }
                },
            );
        }
        let (model, size, mut passed, mut sum) = (copula.model(), rows.len() as f64, 0, 0.0);
        for (index, cell) in rows.chunk_by(|a, b| a == b).enumerate() {
            if index % ROWS_PER_CHECK == 0 {
                checkpoint()?;
            }
            passed += cell.len();
            let [u, v] = [0, 1]
                .map(|k| f64::from(self.axes[k].ends[cell[0][k] as usize]) * self.axes[k].scale);
            sum += cell.len() as f64
                * (f64::from(counts[passed - 1]) / size - model.cdf(u, v)).powi(2);
        }
        Ok((copula, if sum < ROUNDING * size { 0.0 } else { sum }))
    }
}
