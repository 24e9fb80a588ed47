//! Where simulation shows that the tests of asymmetry miss their level.

use super::gap::Gap;
use crate::Result;
use crate::copula::{Checkerboard, Family, Khoudraji};
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// The gap that ties alone may make, as a share of the mean replicate.
const HARMFUL_SHARE: f64 = 0.25;

/// The share of the rows in one tie from which the fits suffer.
const HARMFUL_TIE: f64 = 0.15;

/// With fewer rows, multiplier replicates are too small.
const FEWEST_ROWS: usize = 15;

/// `typical` is the mean size of the gap in the replicates.
pub(super) fn of_test(gap: Gap, beta: f64, typical: f64) -> Result<Option<String>> {
    if gap.sample.len() < FEWEST_ROWS {
        return Ok(Some(format!("the multiplier bootstrap needs at least {FEWEST_ROWS} rows")));
    }
    // Narrower ties move the copula by far less than its standard error.
    if 4 * Ranks::largest_tie(gap.sample.columns()).pow(2) < gap.sample.len() {
        return Ok(None);
    }
    let reason = "the two columns have heavy ties in different places, which alone can look like \
        asymmetry; use finer data, or cut both columns at the same quantiles";
    Ok((gap_from_ties(gap, beta)? > HARMFUL_SHARE * typical).then(|| reason.into()))
}

/// The size of the gap that the sample's ties would give a true model with the sample's tau.
fn gap_from_ties(gap: Gap, beta: f64) -> Result<f64> {
    let (model, _) = Khoudraji::nearest_to_tau(Family::Frank, beta, gap.sample.tau()?)?;
    let (base, tilt) = (model.base().model(), gap.tilt(beta));
    let corners = |column: usize, node: f64| {
        let ranks = &gap.sample.columns()[column];
        let ((span, share), rows) = (ranks.locate(node), ranks.len() as f64);
        [(span.start as f64 / rows, 1.0 - share), (span.end as f64 / rows, share)]
    };
    let mut surface = Vec::new();
    for &v in &tilt.second {
        checkpoint()?;
        surface.extend(tilt.first.iter().map(|&u| {
            let along = |(u, weight): (f64, f64)| -> f64 {
                corners(1, v)
                    .map(|(v, share)| weight * share * model.cdf_at(&*base, u, v))
                    .iter()
                    .sum()
            };
            corners(0, u).map(along).iter().sum::<f64>()
        }));
    }
    Ok(gap.norm.of(&tilt.gap(&surface), gap.grid_size))
}

/// With heavy ties, tau-b is not the tau of the copula, so the fits are biased.
pub(super) fn of_selection(sample: &Checkerboard) -> Option<String> {
    let share = Ranks::largest_tie(sample.columns()) as f64 / sample.len() as f64;
    (share > HARMFUL_TIE && sample.columns().iter().any(Ranks::has_ties)).then(|| {
        format!("{:.0}% of a column is one value, but the models are continuous", 100.0 * share)
    })
}
