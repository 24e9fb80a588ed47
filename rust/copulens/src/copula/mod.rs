//! Copulas: the empirical one, parametric families and their fits, and asymmetric models.

mod arguments;
mod checkerboard;
mod cloud;
mod conditional;
mod empirical;
mod family;
mod fit;
mod khoudraji;
mod liouville;
mod local;
mod parametric;
mod points;
mod process;
mod windows;

pub(crate) use arguments::{Arguments, Lattice};
pub(crate) use checkerboard::{Checkerboard, Grid, midpoints};
pub(crate) use cloud::Cloud;
pub use conditional::ConditionalCopula;
pub(crate) use conditional::{by_rows, require_pair};
pub use empirical::{EmpiricalCopula, pseudo_observations};
pub use family::Family;
pub(crate) use family::Point;
pub use khoudraji::Khoudraji;
pub use liouville::{Liouville, Radial};
pub(crate) use local::{LocalCopula, LocalFits};
pub use parametric::Copula;
pub(crate) use process::{Process, Scattered, draw_multipliers};
pub(crate) use windows::{for_each_copula, mean_copula};
