//! Windows that hold too little to estimate from.

use crate::Caution;

/// An estimate from a window with a smaller effective sample size deserves a warning: it is mostly
/// noise. See "Small windows" in docs/calibration/conditional-tau.md.
pub const FEWEST_EFFECTIVE_ROWS: f64 = 10.0;

/// The points whose windows are too sparse.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SparseWindows {
    /// The points at which an estimate or its standard error is NaN.
    pub undefined: Vec<usize>,
    /// The other points with an effective sample size under [`FEWEST_EFFECTIVE_ROWS`].
    pub small: Vec<usize>,
    least: f64,
    points: usize,
    /// The option that would help.
    bandwidth: &'static str,
}

impl SparseWindows {
    pub(crate) fn new(
        effective_rows: &[f64],
        is_undefined: impl Fn(usize) -> bool,
        bandwidth: &'static str,
    ) -> Self {
        let points = effective_rows.len();
        let (undefined, mut small): (Vec<_>, Vec<_>) = (0..points).partition(|&k| is_undefined(k));
        // Ten equal weights can sum to a hair under ten.
        small.retain(|&point| effective_rows[point] < FEWEST_EFFECTIVE_ROWS - 1e-9);
        let least = small.iter().map(|&point| effective_rows[point]).fold(f64::INFINITY, f64::min);
        Self { undefined, small, least, points, bandwidth }
    }

    /// The warning, if one is due. `name` says how it refers to a point.
    pub fn caution(&self, name: impl Fn(usize) -> String) -> Option<Caution> {
        let locate = |found: &[usize]| {
            let (first, count) = (name(*found.first()?), found.len());
            Some(format!("{count} of {} points, first at {first}", self.points))
        };
        let undefined = locate(&self.undefined).map(|points| {
            format!(
                "estimates or their standard errors are undefined (NaN) at {points}: the window is \
                 empty or nearly so, or a column is constant in it; "
            )
        });
        let small = locate(&self.small).map(|points| {
            format!(
                "the window has an effective sample size under {FEWEST_EFFECTIVE_ROWS} (the least \
                 is {:.1}) at {points}, so the estimate is mostly noise; ",
                self.least
            )
        });
        let reasons: String = undefined.into_iter().chain(small).collect();
        let reason = format!("{reasons}widen the {}, or merge levels of z", self.bandwidth);
        (!reasons.is_empty()).then_some(Caution::Estimate { column: None, reason })
    }
}
