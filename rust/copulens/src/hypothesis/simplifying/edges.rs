//! The taus at the ends of the continuous covariates, against that of the interior.
//!
//! A window at an edge is one-sided, so a margin that moves with a covariate shifts its
//! pseudo-observations, and both variables' shifts would pass for dependence. The rows there are
//! therefore ranked after a fit of each margin is taken out.

use ndarray::{Array2, ArrayView2, Axis};

use super::arranged::Arranged;
use super::{ComparedGroups, SimplifyingOptions, margins, tau};
use crate::covariate::{MatrixColumns, RankedCovariates};
use crate::numeric::distributions::normal_quantile;
use crate::ranks::{gather, map_in_order};
use crate::smoothing::Layout;
use crate::{Error, Result};

/// An edge with fewer rows is not tested. See the study `simplifying_edges`.
const FEWEST_ROWS: usize = 20;
/// The margins are fitted to this many rows at an end, or to half of all, if the windows of its
/// edge hold fewer.
const AMPLE_FITTED_ROWS: f64 = 150.0;

/// The rows of the data in a group, and their pseudo-observations.
type Group = (Vec<u32>, Array2<f64>);

/// Compares each edge and the interior, whose rows and pseudo-observations are given. For each
/// covariate in turn the lower edge comes before the interior, and the upper one after it. If
/// `is_global`, the variables are residuals already, and are compared as they are.
///
/// `None` if no edge has enough rows or units, or `x` is too tied to have residuals.
pub(super) fn test(
    arranged: &Arranged,
    z: &RankedCovariates,
    interior: (&[u32], ArrayView2<f64>),
    is_global: bool,
    options: &SimplifyingOptions,
) -> Result<Option<ComparedGroups>> {
    let axes = arranged.layout.axes.len();
    let edges = map_in_order(2 * axes, |end| ranked_edge(arranged, z, end, is_global))?;
    let views = edges.iter().map(|edge| edge.as_ref().map(|(rows, u)| (&rows[..], u.view())));
    let mut groups: Vec<_> = views.collect();
    groups.insert(axes, Some((interior.0, interior.1.view())));
    let (rows, u): (Vec<_>, Vec<_>) = groups.into_iter().flatten().unzip();
    if rows.len() == 1 {
        return Ok(None);
    }
    let labels: Vec<u32> =
        (0..).zip(&rows).flat_map(|(label, own)| vec![label; own.len()]).collect();
    let u = ndarray::concatenate(Axis(0), &u).expect("the columns agree");
    match tau::between_labels(u.view(), &rows.concat(), &labels, z, options) {
        Err(error @ (Error::Cancelled | Error::OutOfMemory { .. })) => Err(error),
        // The interior's test stands alone where the edges' is undefined or unreliable.
        found => Ok(found.ok().filter(|groups| groups.test.outcome.cautions.is_empty())),
    }
}

/// How many bandwidths a position lies from an end. The lower ends are numbered first.
fn depth(layout: &Layout, position: u32, end: usize) -> f64 {
    let axis = end % layout.axes.len();
    let rank = layout.axes[axis][position as usize];
    (if end == axis { rank } else { 1.0 - rank }) / layout.bandwidths[axis]
}

fn ranked_edge(
    arranged: &Arranged,
    z: &RankedCovariates,
    end: usize,
    is_global: bool,
) -> Result<Option<Group>> {
    let (layout, axes) = (arranged.layout, arranged.layout.axes.len());
    let ample = (AMPLE_FITTED_ROWS / layout.len() as f64).min(0.5) / layout.bandwidths[end % axes];
    let is_near = |&position: &u32| depth(layout, position, end) <= ample.max(2.0);
    let near: Vec<u32> = (0..layout.len() as u32).filter(is_near).collect();
    // A corner belongs to the end that it is closest to.
    let is_at_edge = |&index: &usize| {
        let depth = |end: usize| depth(layout, near[index], end);
        let closest = (0..2 * axes).min_by(|&a, &b| depth(a).total_cmp(&depth(b)));
        closest == Some(end) && arranged.interior.binary_search(&near[index]).is_err()
    };
    let edge: Vec<usize> = (0..near.len()).filter(is_at_edge).collect();
    if edge.len() < FEWEST_ROWS {
        return Ok(None);
    }
    let band = layout.select(&near);
    let x: Vec<Vec<f64>> = arranged.x.iter().map(|column| gather(column, &near)).collect();
    let Some(u) = (if is_global { Some(x) } else { ranked_residuals(&band, &x, z)? }) else {
        return Ok(None);
    };
    let u = Array2::from_shape_fn((edge.len(), u.len()), |(row, column)| u[column][edge[row]]);
    Ok(Some((edge.iter().map(|&index| band.rows[index]).collect(), u)))
}

/// The local ranks of what a fit of the margins leaves of the columns `x` of a `band`.
fn ranked_residuals(
    band: &Layout,
    x: &[Vec<f64>],
    z: &RankedCovariates,
) -> Result<Option<Vec<Vec<f64>>>> {
    // Normal scores keep the test a function of the covariates' ranks.
    let score = |(index, column): (usize, usize)| {
        let own = &z.columns[column];
        let level = own.levels()[band.rows[index] as usize];
        let rank = own.pseudo_observation(&own.span(level as usize));
        if z.is_discrete[column] { f64::from(level) } else { normal_quantile(rank) }
    };
    let scores = Array2::from_shape_fn((band.len(), z.columns.len()), score);
    let discrete: Vec<usize> = (0..z.columns.len()).filter(|&k| z.is_discrete[k]).collect();
    let scores = MatrixColumns::new(scores.view(), &discrete, "z")?;
    margins::residuals(x, &scores.covariates())?.map(|own| band.margins(&own)).transpose()
}
