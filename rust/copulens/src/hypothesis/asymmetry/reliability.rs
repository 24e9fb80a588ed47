//! Where simulation shows that the tests of asymmetry miss their level.

use super::difference::Difference;
use crate::Result;
use crate::copula::{Checkerboard, Family, Khoudraji};
use crate::ranks::Ranks;
use crate::runtime::checkpoint;

/// The difference that ties alone may make, as a share of the mean replicate. See the
/// study `symmetry_level` in docs/calibration/asymmetry.md.
const HARMFUL_SHARE: f64 = 0.25;

/// The share of the rows in one tie from which the fits suffer, since tau-b is then not the
/// copula's tau. The study `selection_level` shows that ties of a tenth do no harm.
const HARMFUL_TIE: f64 = 0.15;

/// With fewer rows, multiplier replicates are too small: see the study `symmetry_level`.
const FEWEST_ROWS: usize = 15;

/// `typical` is the mean size of the difference in the replicates.
pub(super) fn of_test(difference: Difference, beta: f64, typical: f64) -> Result<Option<String>> {
    if difference.sample.len() < FEWEST_ROWS {
        return Ok(Some(format!("the multiplier bootstrap needs at least {FEWEST_ROWS} rows")));
    }
    // Narrower ties move the copula by far less than its standard error.
    if 4 * Ranks::largest_tie(difference.sample.columns()).pow(2) < difference.sample.len() {
        return Ok(None);
    }
    let reason = "the two columns have heavy ties in different places, which alone can look like \
        asymmetry; use finer data, or cut both columns at the same quantiles";
    Ok((difference_from_ties(difference, beta)? > HARMFUL_SHARE * typical).then(|| reason.into()))
}

/// The size of the difference that the sample's ties would give a true model with the sample's tau.
fn difference_from_ties(difference: Difference, beta: f64) -> Result<f64> {
    let (model, _) = Khoudraji::nearest_to_tau(Family::Frank, beta, difference.sample.tau()?)?;
    let (model, tilt) = (model.model(), difference.tilt(beta));
    let corners = |column: usize, node: f64| {
        let ranks = &difference.sample.columns()[column];
        let ((span, share), rows) = (ranks.locate(node), ranks.len() as f64);
        [(span.start as f64 / rows, 1.0 - share), (span.end as f64 / rows, share)]
    };
    let mut surface = Vec::new();
    for &v in &tilt.second {
        checkpoint()?;
        surface.extend(tilt.first.iter().map(|&u| {
            let along = |(u, weight): (f64, f64)| -> f64 {
                corners(1, v).map(|(v, share)| weight * share * model.cdf(u, v)).iter().sum()
            };
            corners(0, u).map(along).iter().sum::<f64>()
        }));
    }
    Ok(difference.norm.of(&tilt.difference(&surface), difference.grid_size))
}

/// With heavy ties, tau-b is not the tau of the copula, so the fits are biased.
pub(super) fn of_selection(sample: &Checkerboard) -> Option<String> {
    let share = Ranks::largest_tie(sample.columns()) as f64 / sample.len() as f64;
    (share > HARMFUL_TIE && sample.columns().iter().any(Ranks::has_ties)).then(|| {
        format!("{:.0}% of a column is one value, but the models are continuous", 100.0 * share)
    })
}
