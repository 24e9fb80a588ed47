//! Refuses work that cannot fit, since a failed allocation would abort the process.

use super::limits::{address_space_left, control_group_left};
use crate::{Error, Result};

/// Below this many bytes, asking for the limits of the process would cost more than the work.
const ALWAYS_FITS: f64 = 4e6;
/// Below this many bytes, no machine or container is too small.
const FITS_ANY_MACHINE: f64 = 64e6;
/// Address space that is kept free for the small allocations that nobody counts.
const RESERVE: u64 = 16 << 20;

/// Checks that `needed` bytes for `work` are within the memory of this machine, and within what
/// the limits of this process leave of it.
///
/// # Errors
/// [`Error::OutOfMemory`], with both sizes.
#[doc(hidden)]
pub fn ensure_memory(work: &'static str, needed: f64) -> Result<()> {
    ensure_address_space(work, needed)?;
    if needed < FITS_ANY_MACHINE {
        return Ok(());
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A system that sysinfo does not know reports 0.
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    within(work, needed, [machine, control_group_left()].into_iter().flatten().min())
}

/// Checks `needed` bytes against a limit on the address space alone.
///
/// It suits a generous bound on the memory of a call: under such a limit one allocation too many
/// aborts the process, whereas without one, work that is large for the machine may still succeed.
///
/// # Errors
/// [`Error::OutOfMemory`], with both sizes.
#[doc(hidden)]
pub fn ensure_address_space(work: &'static str, needed: f64) -> Result<()> {
    if needed < ALWAYS_FITS {
        return Ok(());
    }
    within(work, needed, address_space_left().map(|left| left.saturating_sub(RESERVE)))
}

fn within(work: &'static str, needed: f64, available: Option<u64>) -> Result<()> {
    match available.map(|bytes| bytes as f64) {
        Some(available) if needed > available => {
            Err(Error::OutOfMemory { work, needed, available })
        }
        _ => Ok(()),
    }
}
