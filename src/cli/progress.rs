//! Progress, on standard error. Bars are drawn only if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

fn bar(length: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    length.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// For a file of known size, or a pipe.
pub fn of_bytes(size: Option<u64>) -> ProgressBar {
    bar(
        size,
        if size.is_some() {
            "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}"
        } else {
            "{spinner} {bytes} {bytes_per_sec}"
        },
    )
}

/// The message names the point being measured.
pub fn of_frames(count: u64) -> ProgressBar {
    bar(Some(count), "{wide_bar} at {msg}, {human_pos}/{human_len} frames, {eta}")
}

static STAGE: Mutex<String> = Mutex::new(String::new());

/// Says what a `Spinner` is waiting for.
pub fn stage(what: &str) {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = what.into();
}

/// Shows the stage and the time taken, for as long as it lives.
pub struct Spinner(Option<(Sender<()>, JoinHandle<()>)>);

impl Spinner {
    pub fn after_a_second() -> Spinner {
        let (alive, ended) = channel();
        if !std::io::stderr().is_terminal() {
            return Spinner(Some((alive, std::thread::spawn(move || log_stages(&ended)))));
        }
        let spin = move || {
            let spinner = bar(None, "{spinner} {msg}, {elapsed}");
            let mut wait = Duration::from_secs(1);
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                spinner.set_message(STAGE.lock().unwrap_or_else(PoisonError::into_inner).clone());
                spinner.tick();
                wait = Duration::from_millis(100);
            }
        };
        Spinner(Some((alive, std::thread::spawn(spin))))
    }
}

/// For a log, such as that of CI: a line now and then.
fn log_stages(ended: &Receiver<()>) {
    const SECONDS: u64 = 30;
    for turn in (1..).take_while(|_| ended.recv_timeout(Duration::from_secs(SECONDS)) == Err(RecvTimeoutError::Timeout))
    {
        super::note(format_args!(
            "after {} s: {}",
            turn * SECONDS,
            STAGE.lock().unwrap_or_else(PoisonError::into_inner)
        ));
    }
}

impl Drop for Spinner {
    /// Waits for its line to be cleared.
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.0.take() {
            drop(alive);
            _ = thread.join();
        }
    }
}
