//! Where work runs: threads, cancellation, progress, memory limits and vector instructions.
//!
//! Every function of this crate runs on the current rayon pool. Run it inside a [`Pool`] to choose
//! the number of threads, to watch its progress or to cancel it.

mod limits;
mod memory;
mod pool;
mod vector;

pub use limits::thread_limit;
pub use memory::{ensure_address_space, ensure_memory};
pub use pool::{Monitor, Pool};
pub(crate) use pool::{
    Progress, checkpoint, collect_rows, extend_by_rows, resize_buffer, watched_rows,
};
pub use vector::vector_instructions;
pub(crate) use vector::{arch, vectorized};
