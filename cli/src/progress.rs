//! The progress bar of an upload or an import. A terminal gets one line that is drawn again and
//! again. A log gets a line now and then, and only for a large one.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use signpost_client::cloudflare::assets::Progress;

const BAR_WIDTH: usize = 25;
/// A log gets a line whenever this many more bytes have been sent.
const BYTES_PER_LINE: u64 = 20_000_000;
/// The same for the files of an import.
const FILES_PER_LINE: u64 = 1000;

/// The line that was written last.
static SHOWN: Mutex<Shown> = Mutex::new(Shown { bar: String::new(), logged: 0 });

struct Shown {
    /// What stands in the terminal's last line.
    bar: String,
    /// How many bytes or files were done by the log's last line.
    logged: u64,
}

pub(crate) fn show(progress: Progress) {
    draw(bar(progress), progress.sent, BYTES_PER_LINE);
}

pub(crate) fn show_download(done: u64, total: u64) {
    let megabytes = total.div_ceil(1_000_000);
    draw(format!("Downloading {} of {megabytes} MB", gauge(done, total)), done, BYTES_PER_LINE);
}

pub(crate) fn show_import(done: u64, total: u64) {
    draw(format!("Importing {} of {total} files", gauge(done, total)), done, FILES_PER_LINE);
}

/// A log gets `line` only if `done` has grown by `step`.
fn draw(line: String, done: u64, step: u64) {
    let mut shown = shown();
    // With stderr gone, there is nowhere to report that.
    if !io::stderr().is_terminal() {
        if done >= shown.logged + step {
            let _ = writeln!(io::stderr(), "{line}");
            shown.logged = done;
        }
    } else if line != shown.bar {
        let _ = write!(io::stderr(), "\r{line:0$}", shown.bar.len());
        shown.bar = line;
    }
}

/// Takes the bar off the terminal, to make room for a message.
pub(crate) fn clear() {
    let bar = std::mem::take(&mut shown().bar);
    if !bar.is_empty() {
        let _ = write!(io::stderr(), "\r{:1$}\r", "", bar.len());
    }
}

fn shown() -> MutexGuard<'static, Shown> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn bar(Progress { bytes, sent, .. }: Progress) -> String {
    let tenths = bytes.div_ceil(100_000);
    format!("Uploading {} of {}.{} MB", gauge(sent, bytes), tenths / 10, tenths % 10)
}

fn gauge(done: u64, total: u64) -> String {
    let percent = (done * 100).checked_div(total).unwrap_or(100);
    let filled = "#".repeat(usize::try_from(percent).unwrap_or(100) * BAR_WIDTH / 100);
    format!("[{filled:BAR_WIDTH$}] {percent:3}%")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bar_fills_with_the_bytes_and_is_full_if_there_are_none() {
        let bar = |sent, bytes| bar(Progress { files: 1, bytes, sent });
        assert_eq!(bar(500_000, 2_500_000), "Uploading [#####                    ]  20% of 2.5 MB");
        assert_eq!(bar(0, 0), "Uploading [#########################] 100% of 0.0 MB");
    }
}
