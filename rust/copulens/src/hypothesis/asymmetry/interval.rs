//! The confidence interval of the minimum-distance estimate of beta.
//!
//! Section 4.2 of Quessy and Kortbi gives the limit of the estimate as the step along which a
//! replicate is minimised. Intervals from the size of that step need the slope of the difference in
//! beta, which is noisy, and they ignore a flat profile. The fall in the squared distance that the
//! step brings needs neither, and is compared with the profile as a likelihood ratio would be.
//!
//! The noise in the squared profile grows with beta, almost as `1 / (1 - β)`, and pulls the estimate
//! down where the profile is flat. Above the estimate the bound therefore grows in the same way.

use crate::Result;
use crate::error::require;

/// As [`KhoudrajiTest::confidence_interval`](super::KhoudrajiTest::confidence_interval).
#[doc(hidden)]
pub fn profile_interval(
    profile: &[(f64, f64)],
    reductions: &[f64],
    confidence_level: f64,
) -> Result<(f64, f64)> {
    require!(
        !reductions.is_empty(),
        "beta",
        "was given, so it has no interval; leave it to be estimated"
    );
    let is_valid = confidence_level > 0.0 && confidence_level < 1.0;
    require!(is_valid, "confidence_level", "must be between 0 and 1, but is {confidence_level}");
    let mut reductions = reductions.to_vec();
    let rank = ((reductions.len() + 1) as f64 * confidence_level - 1e-9).ceil() as usize;
    let position = rank.clamp(1, reductions.len()) - 1;
    let allowed = *reductions.select_nth_unstable_by(position, f64::total_cmp).1;
    let nearest = profile.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    let (estimate, least) = nearest.copied().unwrap_or_default();
    let is_inside = |&(beta, distance): &(f64, f64)| {
        let noise_growth = ((1.0 - estimate) / (1.0 - beta)).max(1.0);
        distance * distance <= (least * least + allowed) * noise_growth
    };
    // Each end is the first beta outside, or the end of all betas where the search stops short.
    let before = profile.iter().position(is_inside).and_then(|first| first.checked_sub(1));
    let after = profile.iter().rposition(is_inside).and_then(|last| profile.get(last + 1));
    Ok((before.map_or(0.0, |position| profile[position].0), after.map_or(1.0, |step| step.0)))
}
