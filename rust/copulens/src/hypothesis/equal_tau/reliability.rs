//! Where simulation shows that the equal-tau test misses its level.

use super::sample::Sample;
use super::{GroupTaus, TauStatistic};
use crate::resample::Method;

pub(super) fn doubt(
    sample: &Sample,
    _estimates: &GroupTaus,
    statistic: TauStatistic,
    method: Method,
) -> Option<String> {
    let smallest = sample.group_df().into_iter().fold(f64::INFINITY, f64::min) + 1.0;
    let is_limit = statistic == TauStatistic::Wald && method == Method::Asymptotic;
    let needed = if is_limit { 20.0_f64.max(10.0 * sample.n_pairs() as f64) } else { 20.0 };
    (smallest < needed).then(|| {
        format!("the smallest group is worth {smallest:.0} independent rows, under {needed}")
    })
}
