//! A correlation of scores under random orders of one column.
//!
//! The scores sum to 0, so only the rows off the commonest value of x need a draw of y.

use rand::RngExt;

use super::marginal::Marginal;
use super::null::ENOUGH_EXTREMES;
use super::{Alternative, KendallTestOptions};
use crate::Result;
use crate::numeric::dot;
use crate::resample::stream;
use crate::runtime::checkpoint;

/// A replicate that differs from the data by less than this differs by rounding alone.
const ROUNDING: f64 = 1e-9;

pub(super) struct Drawn {
    pub p_value: f64,
    /// Whether no replicate was as extreme as the data.
    pub is_least: bool,
}

/// A column in a form that depends neither on the order of its rows nor, if skewed, on its sign.
struct Sorted {
    scores: Vec<f64>,
    sign: f64,
}

impl Sorted {
    fn new(marginal: &Marginal) -> Self {
        let sign = if marginal.skewness < -ROUNDING { -1.0 } else { 1.0 };
        let mut scores = Vec::from_iter(marginal.scores.iter().map(|score| sign * score));
        scores.sort_unstable_by(f64::total_cmp);
        Self { scores, sign }
    }
}

/// Besag and Clifford's (1991) sequential p-value. A two-sided one doubles the smaller tail, since
/// the distribution may be skewed.
///
/// If `is_studentized`, the sum of products is divided by the root of the sum of their squares, so
/// that the test also holds for columns that are uncorrelated but dependent (DiCiccio and Romano
/// 2017).
pub(super) fn p_value(
    x: &Marginal,
    y: &Marginal,
    is_studentized: bool,
    options: &KendallTestOptions,
) -> Result<Drawn> {
    let rows = x.scores.len() as f64;
    let observed = if is_studentized {
        x.self_normalized(y, None)
    } else {
        dot(&x.scores, &y.scores) / rows.sqrt()
    };
    // The same draws serve whichever column comes first.
    let is_x_sparser = (x.off_mode, x.skewness.abs()) <= (y.off_mode, y.skewness.abs());
    let [x, mut y] = if is_x_sparser { [x, y] } else { [y, x] }.map(Sorted::new);
    let runs = x.scores.chunk_by(|a, b| a == b);
    let mode = runs.max_by_key(|run| run.len()).map_or(0.0, |run| run[0]);
    let off_mode = Vec::from_iter(x.scores.iter().copied().filter(|&score| score != mode));
    let (sign, pool) = (x.sign * y.sign, &mut y.scores[..]);
    let (mut stream, mut tails) = (stream(options.resampling.seed, 0), [0; 2]);
    let (alternative, total) = (options.alternative, options.resampling.n_resamples);
    let enough = ENOUGH_EXTREMES / alternative.tails() as usize;
    let mut extremes = 0;
    for done in 0..total {
        checkpoint()?;
        let (mut sum, mut squares) = (0.0, mode * mode * rows);
        for (at, &own) in off_mode.iter().enumerate() {
            pool.swap(at, stream.random_range(at as u32..pool.len() as u32) as usize);
            sum += (own - mode) * pool[at];
            squares += (own * own - mode * mode) * pool[at] * pool[at];
        }
        let drawn = sign * sum / if is_studentized { squares } else { rows }.sqrt();
        // A replicate without a statistic counts against the data in both tails.
        let gap = if (drawn - observed).is_nan() { 0.0 } else { drawn - observed };
        tails[0] += usize::from(gap <= ROUNDING);
        tails[1] += usize::from(gap >= -ROUNDING);
        extremes = match alternative {
            Alternative::Less => tails[0],
            Alternative::Greater => tails[1],
            Alternative::TwoSided => tails[0].min(tails[1]),
        };
        if extremes == enough {
            let p_value = alternative.tails() * extremes as f64 / (done + 1) as f64;
            return Ok(Drawn { p_value: p_value.min(1.0), is_least: false });
        }
    }
    let p_value = alternative.tails() * (extremes + 1) as f64 / (total + 1) as f64;
    Ok(Drawn { p_value: p_value.min(1.0), is_least: extremes == 0 })
}
