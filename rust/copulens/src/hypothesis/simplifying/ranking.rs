//! The conditional pseudo-observations of the interior, and what replaces them where local ranks fail.

use ndarray::ArrayView2;

use super::arranged::Arranged;
use super::{Partial, SimplifyingOptions, SimplifyingStatistic, margins, rare, reliability};
use crate::Result;
use crate::covariate::Covariate;
use crate::ranks::Ranks;
use crate::runtime::checkpoint;
use crate::smoothing::Layout;

/// Two variables whose pseudo-observations differ by less, on average, have a tau over about 0.97.
const NEARLY_EQUAL: f64 = 0.02;
/// If that is also under this many rows of a window, their local ranks differ by single swaps of
/// neighbors, which are not independent. See the study `regression_hard_cases`.
const FEWEST_RESOLVED_ROWS: f64 = 1.5;

type Columns = Vec<Vec<f64>>;

pub(super) struct Ranking {
    /// For each variable, the values in the interior whose order is tested.
    pub u: Columns,
    /// By position: the residuals of a fit of the margins, if they replace the variables.
    pub residuals: Option<Columns>,
    /// The local ranks of all variables, if `u` has plain ranks for some and none is rare.
    pub all_local: Option<Columns>,
    pub warnings: Vec<String>,
}

impl Ranking {
    /// `sample` holds `x`, which has these `ranks`, without weights. `weighted` is its layout with them.
    pub(super) fn new(
        sample: &Arranged,
        weighted: Option<&Layout>,
        (x, ranks): (ArrayView2<f64>, &[Ranks]),
        z: &[Covariate],
        options: &SimplifyingOptions,
    ) -> Result<Self> {
        let (layout, is_smoothed) = (sample.layout, !sample.layout.axes.is_empty());
        let is_flexible = is_smoothed && options.statistic == SimplifyingStatistic::Tau;
        let local = |layout, x| Arranged::new(layout, x).pseudo_observations(Partial::Ecdf);
        let mut u = sample.pseudo_observations(Partial::Ecdf)?;
        let is_swamped = is_smoothed && margins::swamp_windows(&u);
        let residuals = if is_swamped { margins::arranged_residuals(x, z, layout)? } else { None };
        if let Some(columns) = &residuals {
            u = local(layout, columns)?;
        }
        let sample = Arranged::new(layout, residuals.as_deref().unwrap_or(sample.x));
        let (tied, smoothed): (Vec<usize>, Vec<usize>) =
            (0..ranks.len()).partition(|&k| is_flexible && rare::is_mostly_tied(&ranks[k]));
        let is_coarse = !tied.is_empty() && !ranks.iter().any(rare::is_rare);
        let all_local = is_coarse.then(|| u.clone());
        for &column in &tied {
            u[column] = rare::plain_ranks(&sample, column)?;
        }
        // These checks ask whether the windows suit the rows as they were sampled.
        let (windowed, ranked) = (pick(sample.x, &smoothed), pick(&u, &smoothed));
        let mut warnings =
            reliability::of_windows(&Arranged::new(layout, &windowed), &ranked, options)?;
        warnings.extend(rare::moving_margin(&sample, &pick(&u, &tied), options.dependence)?);
        if is_flexible && are_unresolved(layout, &ranked)? {
            let reason = "two columns of x are so dependent that the windows cannot resolve their \
                differences; use tau_regression, or more rows";
            warnings.push(reason.into());
        }
        if let Some(layout) = weighted {
            smoothed.iter().zip(local(layout, &windowed)?).for_each(|(&k, found)| u[k] = found);
        }
        Ok(Self { u, residuals, all_local, warnings })
    }
}

fn pick(columns: &[Vec<f64>], some: &[usize]) -> Columns {
    some.iter().map(|&column| columns[column].clone()).collect()
}

/// Whether two variables are so dependent, either way, that the windows cannot tell them apart.
fn are_unresolved(layout: &Layout, u: &[Vec<f64>]) -> Result<bool> {
    let share: f64 = layout.bandwidths.iter().map(|width| (2.0 * width).min(1.0)).product();
    let window = share * layout.len() as f64 / layout.n_strata() as f64;
    let most =
        NEARLY_EQUAL.min(FEWEST_RESOLVED_ROWS / window) * u.first().map_or(0, Vec::len) as f64;
    for (first, second) in (0..u.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        checkpoint()?;
        let is_close = |sign: f64| {
            let mut sum = 0.0;
            u[first].iter().zip(&u[second]).all(|(a, b)| {
                sum += (a - 0.5 - sign * (b - 0.5)).abs();
                sum < most
            })
        };
        if is_close(1.0) || is_close(-1.0) {
            return Ok(true);
        }
    }
    Ok(false)
}
