//! The choice of vector instructions, made once at run time.

use std::sync::OnceLock;

use pulp::Arch;

/// The widest instructions of this processor, within the cap that `COPULENS_VECTOR` sets.
pub(crate) fn arch() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| match std::env::var("COPULENS_VECTOR").as_deref() {
        Ok("off") => Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    })
}

/// Runs `kernel` compiled for [`arch`]. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    arch().dispatch(kernel)
}

/// The vector instructions in use: `"avx512"`, `"avx2"`, `"neon"` or `"off"`.
///
/// Set the environment variable `COPULENS_VECTOR` to `off` or `avx2` to cap them.
pub fn vector_instructions() -> &'static str {
    match arch() {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) => "avx512",
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => "avx2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "neon",
        _ => "off",
    }
}
