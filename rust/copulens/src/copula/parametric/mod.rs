//! Parametric families, their fits, and the asymmetric models that are built on them.

mod copula;
mod family;
mod fit;
mod khoudraji;
mod liouville;
mod points;

pub use copula::Copula;
pub use family::Family;
pub(crate) use family::Point;
pub use khoudraji::Khoudraji;
pub use liouville::{Liouville, Radial};
