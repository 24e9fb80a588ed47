//! What happens to single variables, and so must not pass for a change in their dependence.

mod design;
mod drift;
mod season;
mod ties;
mod volatility;

pub(crate) use design::{Design, HARMONICS, harmonic, harmonics, normal_scores, season_regressors};
pub(crate) use drift::{Drift, NARROW_WINDOW};
pub(crate) use season::strongest_cycle;
pub(crate) use ties::changing_ties;
pub(crate) use volatility::{Garch, History};
