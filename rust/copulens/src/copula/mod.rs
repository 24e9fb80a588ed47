//! Copulas: the empirical one, parametric families and their fits, and asymmetric models.

mod checkerboard;
mod cloud;
mod empirical;
mod family;
mod fit;
mod khoudraji;
mod liouville;
mod parametric;
mod points;
mod process;

pub(crate) use checkerboard::{Checkerboard, Grid, midpoints};
pub(crate) use cloud::Cloud;
pub use empirical::{EmpiricalCopula, pseudo_observations};
pub use family::Family;
pub(crate) use family::Point;
pub use khoudraji::Khoudraji;
pub use liouville::{Liouville, Radial};
pub use parametric::Copula;
pub(crate) use process::{Process, Scattered, draw_multipliers};
