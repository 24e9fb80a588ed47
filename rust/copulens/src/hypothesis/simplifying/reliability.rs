//! Where simulation shows that the tests of the simplifying assumption miss their level.

use super::SimplifyingStatistic;
use super::sample::{Sample, bins};
use crate::Result;
use crate::copula::Copula;
use crate::error::require;
use crate::hypothesis::misfit;
use crate::numeric::dot;
use crate::ranks::{Ranks, gather, map_in_order};
use crate::resample::Method;

/// The windows that are inspected.
const WINDOWS: usize = 64;
/// Under this many effective rows in a tenth of the windows, the noise of the margins counts.
const FEWEST_ROWS: f64 = 9.0;
/// The most rows times the squared share of pairs tied twice over, for tau. Noise that is smooth in
/// z breaks those ties all one way, and the bias does not shrink with the rows.
const MOST_TIES_FOR_TAU: f64 = 2.5;
/// The same for pairs tied in one column, which the other statistics see at once.
const MOST_TIES: f64 = 2.0;
/// Pseudo-observations that keep less of the uniform law's variance mostly reflect z.
const LEAST_VARIANCE_SHARE: f64 = 0.5;
/// The standard errors by which the mean pseudo-observation over half a bandwidth may miss 1/2.
const MOST_DRIFT: f64 = 4.0;
/// That half bandwidth slides in this many steps, so that no jump hides in its middle.
const DRIFT_STEPS: usize = 4;

/// The stretches of the interior within which a family is checked.
const STRETCHES: usize = 5;

/// `u` holds the pseudo-observations of the interior. Fails if the windows are all but empty.
pub(super) fn doubt(
    sample: &Sample,
    u: &[Vec<f64>],
    statistic: SimplifyingStatistic,
) -> Result<Option<String>> {
    let (is_tau, is_smoothed) =
        (statistic == SimplifyingStatistic::Tau, !sample.layout.axes.is_empty());
    if is_tau && !is_smoothed {
        return Ok(None);
    }
    let mut windows = map_in_order(WINDOWS, |k| {
        Window::inspect(sample, ((2 * k + 1) * sample.interior.len() / (2 * WINDOWS)) as u32)
    })?;
    windows.sort_by(|a, b| a.rows.total_cmp(&b.rows));
    require!(
        windows[WINDOWS / 2].rows >= 2.0,
        "rank_bandwidth",
        "leaves most windows with next to no rows but their own; widen it, or use fewer covariates"
    );
    let rows = windows[WINDOWS / 10].rows;
    let load = |share: fn(&Window) -> f64| {
        sample.total * windows.iter().map(|window| share(window).powi(2)).sum::<f64>()
            / WINDOWS as f64
    };
    let is_tied = if is_tau {
        load(|window| window.tied_twice.max(window.tied.powi(2))) > MOST_TIES_FOR_TAU
    } else {
        load(|window| window.tied) > MOST_TIES
    };
    let variance =
        |u: &Vec<f64>| 12.0 * u.iter().map(|u| (u - 0.5).powi(2)).sum::<f64>() / sample.total;
    Ok(if rows < FEWEST_ROWS {
        Some(format!(
            "a tenth of the windows are worth {rows:.1} rows or fewer, under {FEWEST_ROWS}; use \
             more rows, fewer covariates or a wider rank_bandwidth"
        ))
    } else if is_tied {
        Some(
            "x is so tied that its conditional ranks depend on how z breaks the ties; cut z into \
             groups and use equal_tau_test, or use finer values"
                .into(),
        )
    } else if u.iter().any(|u| variance(u) < LEAST_VARIANCE_SHARE) || drift(sample, u)? > MOST_DRIFT
    {
        Some(
            "the margins of x jump or change fast within a window; subtract a model of them \
             first, or use a narrower rank_bandwidth"
                .into(),
        )
    } else {
        None
    })
}

struct Window {
    /// How many equally weighted rows it is worth.
    rows: f64,
    /// The share of its pairs of rows that are tied in the most tied column.
    tied: f64,
    /// The share that are tied in both of the two most tied columns.
    tied_twice: f64,
}

impl Window {
    fn inspect(sample: &Sample, index: u32) -> Result<Self> {
        let (location, mut weights) = (sample.location(index), Vec::new());
        let places = sample.layout.stretch(&location);
        sample.layout.weigh(places.clone(), &location, &mut weights);
        let rows = weights.iter().sum::<f64>().powi(2) / dot(&weights, &weights);
        let near =
            places.zip(weights).filter(|(_, weight)| *weight > 0.1).map(|(place, _)| place as u32);
        let near: Vec<u32> = near.collect();
        // A thinned window has the same share of tied pairs.
        let near: Vec<u32> = near.iter().copied().step_by(near.len().div_ceil(512)).collect();
        let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
        let share = |ranks: &Ranks| {
            ranks.ties().map(|tie| pairs(tie.len())).sum::<f64>() / pairs(near.len()).max(1.0)
        };
        let mut columns =
            sample.x.iter().map(|x| Ranks::new(&gather(x, &near))).collect::<Result<Vec<_>>>()?;
        columns.sort_by(|a, b| share(b).total_cmp(&share(a)));
        Ok(Self {
            rows,
            tied: share(&columns[0]),
            tied_twice: share(&columns[0].crossed(&columns[1])?),
        })
    }
}

/// The largest standardised gap of a mean pseudo-observation from 1/2, in short bins of each axis.
fn drift(sample: &Sample, u: &[Vec<f64>]) -> Result<f64> {
    let mut most: f64 = 0.0;
    for (axis, width) in sample.inside(&sample.layout.axes).iter().zip(&sample.layout.bandwidths) {
        let count = ((2.0 * DRIFT_STEPS as f64 / width) as usize).min(axis.len());
        let bins = bins(axis, &sample.counts, count)?;
        for column in u {
            let mut sums = vec![(0.0, 0.0); count];
            for (&bin, u) in bins.iter().zip(column) {
                let (sum, rows): &mut (f64, f64) = &mut sums[bin as usize];
                (*sum, *rows) = (*sum + u - 0.5, *rows + 1.0);
            }
            let gaps = sums.windows(DRIFT_STEPS).map(|steps| {
                let (sum, rows) =
                    steps.iter().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
                sum.abs() * (12.0 / rows.max(1.0)).sqrt()
            });
            most = gaps.fold(most, f64::max);
        }
    }
    Ok(most)
}

/// Each stretch of the interior has its own fit, so that a moving parameter is not taken for a
/// wrong family.
pub(super) fn doubt_family(pooled: Copula, method: Method, u: &[Vec<f64>]) -> Option<String> {
    let family = pooled.family();
    let points = family.prepare(u[0].iter().copied().zip(u[1].iter().copied()));
    let fit = |points| (family.estimate(points, None, Some(pooled.parameter())), points);
    misfit::doubt(family, method, points.chunks(points.len().div_ceil(STRETCHES)).map(fit))
}
