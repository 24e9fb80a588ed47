//! Where simulation shows that the tests of equal copulas miss their level.
//!
//! The constants rest on the studies `equal_copula_level`, `equal_copula_methods` and
//! `equal_copula_dependent`, whose tables are in `docs/calibration/equal-copula.md`.

use super::distance::effective_size;
use super::samples::{Samples, Stacked, sizes_of};
use super::ties::variance_lost;
use super::weighting::Weighting;
use super::{CopulaStatistic, EqualCopulaOptions, Penalty};
use crate::Result;
use crate::kendall::pairs;
use crate::numeric::distributions::chi_squared_tail;
use crate::numeric::dot;
use crate::ranks::Ranks;
use crate::resample::Method;
use crate::rows::{Pooling, RowModel};
use crate::runtime::checkpoint;

/// The shift, in standard errors, from which unlike ties can spoil the level.
const HARMFUL_SHIFT: f64 = 0.5;
/// In more dimensions, the nodes of the multiplier method miss where the copulas vary.
const MOST_MULTIPLIER_COLUMNS: usize = 4;
/// Methods other than permutation rest on a limit, and need groups of this size.
const FEWEST_ROWS: usize = 50;
/// The chance of selecting a second term, above which the asymptotic test rejects too often.
const MOST_SECOND_TERMS: f64 = 0.02;
/// The difference in variance lost to ties, times the root of the rows, that spoils that test.
const MOST_UNLIKE_TIES: f64 = 0.2;
/// By this much, beyond chance, the squared correlations between paired groups may differ.
const MOST_UNEVEN_PAIRING: f64 = 0.1;
/// The fewest units or independent blocks in a group.
const FEWEST_UNITS: f64 = 5.0;
/// A group's units may be this many times as large as those of all rows.
const MOST_UNIT_RATIO: f64 = 2.0;

pub(super) fn of_limit(samples: &[&[Ranks]], options: &EqualCopulaOptions) -> Vec<String> {
    let sizes = sizes_of(samples);
    let smallest = sizes.iter().copied().min().unwrap_or(0);
    // The limit assumes that one term and one pair are selected. A term's variance is about 1.
    let selects_more = |penalty: f64| {
        let cost = penalty * (smallest as f64).ln() / if options.paired { 2.0 } else { 1.0 };
        chi_squared_tail(cost, 1.0) * if sizes.len() > 2 { 2.0 } else { 1.0 } > MOST_SECOND_TERMS
    };
    let is_unlike = |column: usize| {
        let losses = samples.iter().map(|columns| variance_lost(&columns[column]));
        let range = losses.clone().fold(0.0, f64::max) - losses.fold(1.0, f64::min);
        range * (smallest as f64).sqrt() > MOST_UNLIKE_TIES
    };
    let reasons = [
        (smallest < FEWEST_ROWS).then(|| format!("a group has only {smallest} rows")),
        matches!(options.penalty, Penalty::Fixed(penalty) if selects_more(penalty)).then(|| {
            "with this penalty and these group sizes, the asymptotic test rejects too often".into()
        }),
        (0..samples[0].len())
            .any(is_unlike)
            .then(|| "some groups have heavier ties than others".into()),
    ];
    reasons.into_iter().flatten().map(|reason| reason + REMEDY).collect()
}

/// `members` holds the rows of each group.
pub(super) fn of_dependence(
    members: &[&[u32]],
    row_model: &RowModel,
    weighting: &Weighting,
) -> Vec<String> {
    let pieces = match row_model {
        RowModel::Independent => return Vec::new(),
        RowModel::Units { .. } => "units",
        RowModel::Blocks(_) => "independent blocks",
    };
    let of_group = |(group, rows): (usize, &&[u32])| {
        let factors = weighting.factors.as_ref().map(|all| all[group].as_slice());
        let count = factors.map_or(rows.len() as f64, |own| own.iter().sum());
        (count, Pooling::new(rows, row_model).weighted(factors).df + 1.0)
    };
    let (rows, sizes): (Vec<f64>, Vec<f64>) = members.iter().enumerate().map(of_group).unzip();
    let (smallest, mut found) = (sizes.iter().copied().fold(f64::INFINITY, f64::min), Vec::new());
    if smallest < FEWEST_UNITS {
        found.push(format!(
            "the smallest group has about {smallest:.0} {pieces}, under {FEWEST_UNITS}; use larger \
             groups"
        ));
    }
    // The size of the unit of a typical row: in each group, and in all.
    let typical = Vec::from_iter(rows.iter().zip(&sizes).map(|(rows, size)| rows / size));
    let most = MOST_UNIT_RATIO * dot(&typical, &rows) / rows.iter().sum::<f64>();
    if pieces == "units" && typical.iter().any(|&size| size > most) {
        let reason = "some units are far larger than the others, so they cannot stand in \
            for each other in a permutation; equal_tau_test allows for that";
        found.push(reason.into());
    }
    found
}

const REMEDY: &str = "; use method 'permutation'";

pub(super) fn of_resampling(
    ranks: &[&[Ranks]],
    samples: &Samples,
    options: &EqualCopulaOptions,
    method: Method,
) -> Result<Vec<String>> {
    let mut found = Vec::new();
    let (smallest, columns) = (sizes_of(ranks).into_iter().min().unwrap_or(0), ranks[0].len());
    let needed = FEWEST_ROWS * if options.statistic == CopulaStatistic::Ks { 2 } else { 1 };
    if method == Method::Multiplier && (smallest < needed || columns > MOST_MULTIPLIER_COLUMNS) {
        found.push(format!(
            "multipliers need groups of {needed} rows and at most {MOST_MULTIPLIER_COLUMNS} \
             columns{REMEDY}"
        ));
    }
    if method == Method::Permutation && options.paired && is_unevenly_paired(&samples.observed)? {
        let reason = "some paired groups are far more alike than others, as near and distant \
            visits are, so permutation rejects a little too often; compare them two at a time, \
            or use statistic 'cvm' with method 'multiplier'";
        found.push(reason.into());
    }
    let reason = "the groups are strongly dependent and have heavy ties in different places, so \
        the result rests on a guess at the order within the ties; use finer data if there is any";
    found.extend((shift_from_ties(ranks, samples)? > HARMFUL_SHIFT).then(|| reason.into()));
    Ok(found)
}

/// Whether a unit's rows are plainly not exchangeable, by the squared correlations of the samples.
fn is_unevenly_paired(samples: &Stacked) -> Result<bool> {
    let (rows, count) = (samples.spans[0].len() as f64, samples.columns.len() as f64);
    let (mut least, mut most) = (1.0_f64, 0.0_f64);
    for (k, l) in pairs(samples.spans.len()) {
        checkpoint()?;
        let columns = samples.sample(k).into_iter().zip(samples.sample(l));
        let square = columns.map(|(a, b)| (12.0 * dot(a, b) / rows - 3.0).powi(2)).sum::<f64>();
        (least, most) = (least.min(square / count), most.max(square / count));
    }
    Ok(most - least > MOST_UNEVEN_PAIRING + rows.sqrt().recip())
}

/// Roughly how far unlike ties move the samples' rank correlations apart, in standard errors.
///
/// Where a sample's own tie straddles the shared pattern, its rows fall on either side by chance.
/// This is the shift if that chance ignored the dependence; a part of it remains if the copula is
/// far from Gaussian.
fn shift_from_ties(ranks: &[&[Ranks]], samples: &Samples) -> Result<f64> {
    let blur = |sample: usize| -> Vec<f64> {
        let columns = ranks[sample].iter().zip(samples.scores.sample(sample));
        columns.map(|(ranks, scores)| blur(ranks, scores)).collect()
    };
    let blurs: Vec<Vec<f64>> = (0..ranks.len()).map(blur).collect();
    if blurs.iter().flatten().all(|&blur| blur < 1e-12) {
        return Ok(0.0);
    }
    let centred = |column: &Vec<f64>| column.iter().map(|value| value - 0.5).collect::<Vec<_>>();
    let columns: Vec<_> = samples.observed.columns.iter().map(centred).collect();
    let norms: Vec<f64> = columns.iter().map(|column| dot(column, column).sqrt()).collect();
    let (sizes, mut largest) = (samples.observed.effective_sizes(), 0.0_f64);
    for (a, b) in pairs(columns.len()) {
        checkpoint()?;
        let correlation = (dot(&columns[a], &columns[b]) / (norms[a] * norms[b])).abs();
        // A column that repeats another is untied with it, so nothing is guessed.
        let correlation = if correlation > 1.0 - 1e-12 { 0.0 } else { correlation.min(0.99) };
        for (k, l) in pairs(sizes.len()) {
            let difference = (blurs[k][a] + blurs[k][b] - blurs[l][a] - blurs[l][b]).abs();
            let size = effective_size(sizes[k], sizes[l]);
            largest =
                largest.max(difference * correlation * size.sqrt() / (1.0 - correlation.powi(2)));
        }
    }
    Ok(largest)
}

/// The share of the covariance of scores and ranks that lies within the column's own ties.
fn blur(ranks: &Ranks, scores: &[f64]) -> f64 {
    let covariance = |scores: &[f64]| -> f64 {
        let middle = (scores.len() - 1) as f64 / 2.0;
        scores.iter().enumerate().map(|(rank, score)| (rank as f64 - middle) * score).sum()
    };
    ranks.ties().map(|tie| covariance(&scores[tie])).sum::<f64>() / covariance(scores).max(1e-9)
}
