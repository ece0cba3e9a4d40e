//! The libraries that parse traces panic on some damaged files. This makes that an error.

use crate::error::{Result, error};
use crate::text::printable;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

const LONGEST_REASON: usize = 160;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

pub fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|payload| {
        let reason = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(damaged(reason.unwrap_or("its parser gave up")))
    })
}

/// For a parser's own words, which may quote anything out of the file.
pub fn damaged(reason: impl std::fmt::Display) -> crate::Error {
    let reason: String = reason.to_string().replace('\n', " ").chars().take(LONGEST_REASON).collect();
    error!("the trace is damaged, or in a dialect that cannot be read: {}", printable(&reason))
}
