//! What happens on Ctrl-C or a request to terminate: no temporary file stays behind.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};

/// What shells give a command that an interrupt ended.
pub const STATUS: u8 = 130;

static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static WAS_ASKED: AtomicBool = AtomicBool::new(false);

fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Without a handler an interrupt still ends the process, only less tidily.
        let _ = ctrlc::set_handler(|| {
            if IS_DEFERRED.load(Ordering::Relaxed) && !WAS_ASKED.swap(true, Ordering::Relaxed) {
                return;
            }
            let files = TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner);
            files.iter().for_each(|path| _ = std::fs::remove_file(path));
            std::process::exit(STATUS.into());
        });
    });
}

pub fn remove_on_interrupt(path: &Path) {
    install();
    let mut files = TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner);
    files.retain(|path| path.exists());
    files.push(path.into());
}

/// From now on the first interrupt only sets `was_asked`, so that the command can save its work. A second ends it.
pub fn defer() {
    IS_DEFERRED.store(true, Ordering::Relaxed);
    install();
}

pub fn was_asked() -> bool {
    WAS_ASKED.load(Ordering::Relaxed)
}
