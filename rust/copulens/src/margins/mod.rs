//! What happens to single variables, and so must not pass for a change in their dependence.

mod close_pairs;
mod design;
mod drift;
pub(crate) mod latent;
mod season;
mod steady;
mod ties;
mod volatility;

pub(crate) use close_pairs::{UnlikeMargins, closer_than};
pub(crate) use design::{Design, HARMONICS, harmonic, harmonics, normal_scores, season_regressors};
pub(crate) use drift::{Drift, NARROW_WINDOW};
pub(crate) use season::strongest_cycle;
pub(crate) use steady::{KnownEffects, Sequence, Steadied};
pub(crate) use ties::changing_ties;
pub(crate) use volatility::{Garch, History};
