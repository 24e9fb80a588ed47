//! Refuses work that cannot fit, since a failed allocation would abort the process.

use crate::{Error, Result};

/// Below this many bytes, asking the system would cost more than it could save.
const ALWAYS_FITS: f64 = 256e6;

/// Checks that `needed` bytes for `work` are within the memory of this machine or container.
///
/// # Errors
/// [`Error::OutOfMemory`], with both sizes.
#[doc(hidden)]
pub fn ensure_memory(work: &'static str, needed: f64) -> Result<()> {
    if needed < ALWAYS_FITS {
        return Ok(());
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    let available = system.total_memory().min(limit) as f64;
    // A system that sysinfo does not know reports 0.
    if available > 0.0 && needed > available {
        return Err(Error::OutOfMemory { work, needed, available });
    }
    Ok(())
}
