//! Where simulation shows that the tests of the simplifying assumption miss their level.
//!
//! The constants rest on the studies `simplifying_level`, `simplifying_sizes`, `simplifying_limits`
//! and `simplifying_paper_nonparametric`, whose tables are in `docs/calibration/simplifying.md`.

use std::ops::Range;

use super::arranged::Arranged;
use super::{SimplifyingOptions, SimplifyingStatistic, margins};
use crate::Result;
use crate::copula::Copula;
use crate::error::require;
use crate::hypothesis::{Outcome, misfit};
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
/// The mean rows in a cell that a centred scheme needs.
const FEWEST_CELL_ROWS: f64 = 10.0;
/// The segments of the interior within which a family is checked.
const SEGMENTS: usize = 5;

/// Some evenly spaced windows, from the emptiest up.
pub(super) struct Windows {
    each: Vec<Window>,
    total: f64,
}

impl Windows {
    /// Fails if the windows are all but empty.
    pub(super) fn inspect(sample: &Arranged) -> Result<Self> {
        let mut each = map_in_order(WINDOWS, |k| {
            Window::inspect(sample, ((2 * k + 1) * sample.interior.len() / (2 * WINDOWS)) as u32)
        })?;
        each.sort_by(|a, b| a.rows.total_cmp(&b.rows));
        require!(
            each[WINDOWS / 2].rows >= 2.0,
            "rank_bandwidth",
            "leaves most windows with next to no rows but their own; widen it, or use fewer covariates"
        );
        Ok(Self { each, total: sample.total })
    }

    /// The rows times the mean square of a `share` of tied pairs.
    fn weigh(&self, share: impl Fn(&Window) -> f64) -> f64 {
        self.total * self.each.iter().map(|own| share(own).powi(2)).sum::<f64>() / WINDOWS as f64
    }

    /// The columns whose ties would bias the taus of local ranks.
    pub(super) fn tied_columns(&self) -> Vec<usize> {
        let matter =
            self.weigh(|own| own.tied_twice.max(own.most_tied().powi(2))) > MOST_TIES_FOR_TAU;
        let is_tied = |&column: &usize| self.weigh(|own| own.tied[column]) > MOST_TIES_FOR_TAU;
        (0..self.each[0].tied.len()).filter(|_| matter).filter(is_tied).collect()
    }

    /// `u` holds the pseudo-observations of the interior, for the columns of `sample`.
    pub(super) fn warnings(
        &self,
        sample: &Arranged,
        u: &[Vec<f64>],
        options: &SimplifyingOptions,
    ) -> Result<Vec<String>> {
        let (rows, is_tau) =
            (self.each[WINDOWS / 10].rows, options.statistic == SimplifyingStatistic::Tau);
        let reasons = [
            (rows < FEWEST_ROWS && !u.is_empty()).then(|| {
                format!(
                    "a tenth of the windows have an effective sample size of {rows:.1} or less, \
                     under {FEWEST_ROWS}; use more rows, fewer covariates or a wider rank_bandwidth"
                )
            }),
            (!is_tau && self.weigh(Window::most_tied) > MOST_TIES).then(|| {
                "x is so tied that its conditional ranks depend on how z breaks the ties; use \
                 statistic 'tau', or cut z into groups and use equal_copula_test"
                    .into()
            }),
            margins::change_fast(sample, u, options.dependence)?.then(|| {
                "the margins of x jump or change fast within a window; subtract a model of them \
                 first, or use a narrower rank_bandwidth"
                    .into()
            }),
        ];
        Ok(reasons.into_iter().flatten().collect())
    }
}

/// Tau-b depends on the ties, so it differs between strata that are tied differently.
pub(super) fn unlike_ties(sample: &Arranged) -> Result<Option<String>> {
    let strata = (0..sample.layout.n_strata()).map(|stratum| sample.layout.stratum(stratum));
    for column in sample.x {
        let inspect =
            |rows: Range<usize>| Ok((rows.len() as f64, tied_share(&Ranks::new(&column[rows])?)));
        let shares: Vec<_> = strata.clone().map(inspect).collect::<Result<_>>()?;
        let mean = shares.iter().map(|(rows, share)| rows * share).sum::<f64>() / sample.total;
        let spread: f64 = shares.iter().map(|(rows, share)| rows * (share - mean).powi(2)).sum();
        // Chance alone gives under half a unit for each stratum.
        if spread > 1.0 + shares.len() as f64 {
            return Ok(Some(
                "x has more ties for some values of z than for others, which alone changes tau; \
                 equal_copula_test allows for that"
                    .into(),
            ));
        }
    }
    Ok(None)
}

/// The share of the pairs of rows that are tied.
fn tied_share(ranks: &Ranks) -> f64 {
    let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
    ranks.ties().map(|tie| pairs(tie.len())).sum::<f64>() / pairs(ranks.len()).max(1.0)
}

/// An edge that is one value, such as December among months, is likely to be the one of interest.
pub(super) fn dropped_value(sample: &Arranged) -> Option<String> {
    let is_dropped = |(axis, width): (&Vec<f64>, &f64)| {
        let ends =
            axis.iter().fold((1.0, 1.0), |(low, high), at| (at.min(low), (1.0 - at).min(high)));
        // The average rank of an end value is half its share of the rows.
        let least = (width / 4.0).max(10.0 / axis.len() as f64);
        [ends.0, ends.1].iter().any(|end| (least..=*width).contains(end))
    };
    sample.layout.axes.iter().zip(&sample.layout.bandwidths).any(is_dropped).then(|| {
        "the least or greatest value of z holds many rows, which are all left out as an edge; \
         pass z as a categorical to test them too"
            .into()
    })
}

/// A centred replicate moves rows between small cells, and that noise drowns any signal.
pub(super) fn of_cells(
    sample: &Arranged,
    method: Method,
    options: &SimplifyingOptions,
) -> Option<String> {
    let axes = (sample.x.len() + sample.layout.axes.len()) as i32;
    let rows = sample.total / (options.n_bins as f64).powi(axes) / sample.layout.n_strata() as f64;
    let is_centred = options.statistic == SimplifyingStatistic::Chi2 && !method.imposes_null();
    (is_centred && rows < FEWEST_CELL_ROWS).then(|| {
        format!(
            "the cells hold about {rows:.1} rows each, so method '{method}' has little power; \
             lower n_bins, or use method 'pseudo_independent'"
        )
    })
}

struct Window {
    /// Its effective sample size.
    rows: f64,
    /// The share of its pairs of rows that are tied, in each column.
    tied: Vec<f64>,
    /// The share that are tied in both of the two most tied columns.
    tied_twice: f64,
}

impl Window {
    fn most_tied(&self) -> f64 {
        self.tied.iter().copied().fold(0.0, f64::max)
    }

    fn inspect(sample: &Arranged, index: u32) -> Result<Self> {
        let (location, mut weights) = (sample.location(index), Vec::new());
        let positions = sample.layout.range_near(&location);
        sample.layout.weigh(positions.clone(), &location, &mut weights);
        let rows = weights.iter().sum::<f64>().powi(2) / dot(&weights, &weights);
        let near = positions
            .zip(weights)
            .filter(|(_, weight)| *weight > 0.1)
            .map(|(position, _)| position as u32);
        let near: Vec<u32> = near.collect();
        // A thinned window has the same share of tied pairs.
        let near: Vec<u32> = near.iter().copied().step_by(near.len().div_ceil(512)).collect();
        let mut columns =
            sample.x.iter().map(|x| Ranks::new(&gather(x, &near))).collect::<Result<Vec<_>>>()?;
        let tied = columns.iter().map(tied_share).collect();
        columns.sort_by(|a, b| tied_share(b).total_cmp(&tied_share(a)));
        Ok(Self {
            rows,
            tied,
            tied_twice: match &columns[..] {
                [first, second, ..] => tied_share(&first.crossed(second)?),
                _ => 0.0,
            },
        })
    }
}

/// Each segment of the interior has its own fit, so that a moving parameter is not taken for a
/// wrong family.
pub(super) fn of_family(
    pooled: Copula,
    u: &[Vec<f64>],
    outcome: &Outcome,
    statistic: SimplifyingStatistic,
) -> Option<String> {
    let family = pooled.family();
    let points = family.prepare(u[0].iter().copied().zip(u[1].iter().copied()));
    let fit = |points| (family.estimate(points, None, Some(pooled.parameter())), points);
    let fits = points.chunks(points.len().div_ceil(SEGMENTS)).map(fit);
    misfit::warning(family, fits, outcome, !statistic.is_supremum())
}
