//! What happens to single variables, and so must not pass for a change in their dependence.

mod design;

#[allow(unused_imports)]
pub(crate) use design::{Design, harmonics, normal_scores};
