//! Progress bars. They are drawn on standard error, and only if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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
