//! Which of the processor's own instructions may be used.

/// Whether to keep to code that runs on any processor. Setting LFSRSIM_PORTABLE asks for that.
pub fn portable_only() -> bool {
    std::env::var_os("LFSRSIM_PORTABLE").is_some()
}

/// Runs `work` as compiled for AVX2, where there is that. It and all that it calls must be inlined.
#[inline(always)]
pub fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && !portable_only() {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has these instructions.
        return unsafe { with_avx2(work) };
    }
    work()
}
