//! The taus at the ends of a continuous covariate, against that of the interior.
//!
//! A window at an edge is one-sided, so a margin that moves with a covariate shifts its
//! pseudo-observations, and both variables' shifts would pass for dependence. The rows there are
//! therefore ranked after a fit of each margin is taken out.

use ndarray::{Array2, ArrayView2, Axis};

use super::arranged::Arranged;
use super::ranking::{Data, Ranking, RankingRule};
use super::{ComparedGroups, Partial, SimplifyingOptions, margins, tau};
use crate::copula::by_rows;
use crate::covariate::{Covariate, RankedCovariates, Values};
use crate::margins::UnlikeMargins;
use crate::numeric::distributions::normal_quantile;
use crate::ranks::{gather, map_in_order};
use crate::rows::Dependence;
use crate::smoothing::Layout;
use crate::{Error, Result};

/// An edge with fewer rows is not tested. See the study `simplifying_edges`.
const FEWEST_ROWS: usize = 20;
/// Nor are the edges if one has fewer independent units or blocks, since their test is then liberal.
const FEWEST_DF: f64 = 60.0;
/// Where z explains nearly everything, a fit to fewer rows follows the noise at the edges.
const FEWEST_SWAMPED_ROWS: usize = 1000;
/// The margins are fitted to this many rows at an end, or to half of all, if the windows of its
/// edge hold fewer.
const AMPLE_FITTED_ROWS: f64 = 150.0;

/// The rows of the data in a group, and their pseudo-observations.
type Group = (Vec<u32>, Array2<f64>);

/// The test at the edges of one covariate.
pub(super) struct Edges {
    pub groups: ComparedGroups,
    /// The position of that covariate, whose p-value is the least.
    pub covariate: usize,
    /// That p-value, times the number of covariates that were tested.
    pub p_value: f64,
}

/// Tests the edges of each continuous covariate. `interior` holds the rows and the
/// pseudo-observations of the interior of `arranged`.
///
/// `None` if no edge has enough rows, `x` is too tied to have residuals, or the test would be liberal.
pub(super) fn test(
    arranged: &Arranged,
    ranking: &Ranking,
    Data { z, covariates, .. }: Data,
    interior: (&[u32], ArrayView2<f64>),
    options: &SimplifyingOptions,
) -> Result<Option<Edges>> {
    let (layout, continuous) = (arranged.layout, covariates.continuous());
    if ranking.rule != RankingRule::Local
        || ranking.unlike.is_some_and(UnlikeMargins::spoil_edges)
        || (ranking.is_swamped && layout.len() < FEWEST_SWAMPED_ROWS)
    {
        return Ok(None);
    }
    let found = if let Some(residuals) = &ranking.fitted {
        // Windows weaken tau, by blurring margins that move and by holding few rows, and do so
        // differently at an edge. So all rows start from the fit, in windows on one covariate.
        map_in_order(continuous.len(), |axis| {
            let single = RankedCovariates::new(&z[continuous[axis]..][..1], residuals.nrows())?;
            let smoothing = options.smoothing.with_rank_bandwidth(&layout.bandwidths[axis..][..1]);
            let layout = Layout::new(&single, &smoothing)?;
            let columns = layout.arrange(residuals.view())?;
            let arranged = Arranged::new(&layout, &columns);
            let u = by_rows(&arranged.pseudo_observations(Partial::Ecdf)?);
            along(
                &arranged,
                &single,
                (&gather(&layout.rows, &arranged.interior), u.view()),
                options,
            )
        })?
    } else if layout.axes.len() == 1 && layout.n_strata() == 1 {
        vec![along(arranged, covariates, interior, options)?]
    } else {
        Vec::new()
    };
    let count = found.iter().flatten().count() as f64;
    let of_covariate = |(groups, covariate): (Option<ComparedGroups>, usize)| {
        let p_value = (count * groups.as_ref()?.test.outcome.p_value).min(1.0);
        Some(Edges { groups: groups?, covariate, p_value })
    };
    let tested = found.into_iter().zip(continuous).filter_map(of_covariate);
    Ok(tested
        .min_by(|a, b| a.groups.test.outcome.p_value.total_cmp(&b.groups.test.outcome.p_value)))
}

/// Compares the lower edge, the interior and the upper edge of a lone covariate.
fn along(
    arranged: &Arranged,
    z: &RankedCovariates,
    interior: (&[u32], ArrayView2<f64>),
    options: &SimplifyingOptions,
) -> Result<Option<ComparedGroups>> {
    let edges = map_in_order(2, |end| ranked_edge(arranged, end == 1))?;
    let views = edges.iter().map(|edge| edge.as_ref().map(|(rows, u)| (&rows[..], u.view())));
    let mut groups: Vec<_> = views.collect();
    groups.insert(1, Some((interior.0, interior.1.view())));
    let (rows, u): (Vec<_>, Vec<_>) = groups.into_iter().flatten().unzip();
    if rows.len() == 1 {
        return Ok(None);
    }
    let labels: Vec<u32> =
        (0..).zip(&rows).flat_map(|(label, own)| vec![label; own.len()]).collect();
    let u = ndarray::concatenate(Axis(0), &u).expect("the columns agree");
    let is_reliable = |groups: &ComparedGroups| {
        let is_ample = matches!(options.dependence, Dependence::Independent)
            || groups.taus.df.iter().flatten().all(|&df| df >= FEWEST_DF);
        is_ample && groups.test.outcome.cautions.is_empty()
    };
    match tau::between_labels(u.view(), &rows.concat(), &labels, z, options) {
        Err(error @ (Error::Cancelled | Error::OutOfMemory { .. })) => Err(error),
        // The interior's test stands alone where the edges' is undefined or unreliable.
        found => Ok(found.ok().filter(is_reliable)),
    }
}

fn ranked_edge(arranged: &Arranged, is_upper: bool) -> Result<Option<Group>> {
    let layout = arranged.layout;
    let reach = (AMPLE_FITTED_ROWS / layout.len() as f64).min(0.5).max(2.0 * layout.bandwidths[0]);
    let depth = |position: u32| {
        let rank = layout.axes[0][position as usize];
        if is_upper { 1.0 - rank } else { rank }
    };
    let near: Vec<u32> = (0..layout.len() as u32).filter(|&own| depth(own) <= reach).collect();
    let is_at_edge = |&index: &usize| {
        depth(near[index]) < 0.5 && arranged.interior.binary_search(&near[index]).is_err()
    };
    let edge: Vec<usize> = (0..near.len()).filter(is_at_edge).collect();
    if edge.len() < FEWEST_ROWS {
        return Ok(None);
    }
    let band = layout.select(&near);
    let x: Vec<Vec<f64>> = arranged.x.iter().map(|column| gather(column, &near)).collect();
    let Some(u) = ranked_residuals(&band, &x)? else { return Ok(None) };
    let u = Array2::from_shape_fn((edge.len(), u.len()), |(row, column)| u[column][edge[row]]);
    Ok(Some((edge.iter().map(|&index| band.rows[index]).collect(), u)))
}

/// The local ranks of what a fit of the margins leaves of the columns `x` of a `band`.
fn ranked_residuals(band: &Layout, x: &[Vec<f64>]) -> Result<Option<Vec<Vec<f64>>>> {
    // Normal scores keep the test a function of the covariate's ranks.
    let scores: Vec<f64> = band.axes[0].iter().map(|&rank| normal_quantile(rank)).collect();
    let z = [Covariate::new("z", Values::Real(&scores))];
    margins::residuals(x, &z)?.map(|own| band.margins(&own)).transpose()
}
