//! The threads that batches and comparisons share. They start when there is first work for them.

use std::sync::{Once, OnceLock};

/// Unset in a program that uses the library, whose thread pool is its own affair. Zero is one for each core.
static LIMIT: OnceLock<usize> = OnceLock::new();

pub fn limit_to(threads: Option<usize>) {
    LIMIT.get_or_init(|| threads.unwrap_or(0));
}

/// Returns how many there are, the caller's among them.
pub fn start() -> usize {
    static STARTED: Once = Once::new();
    if let Some(&limit) = LIMIT.get() {
        // It fails only if they are running already.
        STARTED
            .call_once(|| _ = rayon::ThreadPoolBuilder::new().num_threads(limit).use_current_thread().build_global());
    }
    rayon::current_num_threads()
}
