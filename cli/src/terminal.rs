//! All that is printed. Results go to stdout, and the rest to stderr.
//!
//! Text from files and from other profiles passes through here, so nothing in it can move the
//! cursor, change the window's title or reorder a line.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use anyhow::Result;
use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};
use serde::Serialize;
use signpost_app::sink::MediaProgress;
use signpost_app::{Sink, failure};
use signpost_client::cloudflare::assets::Progress;
pub(crate) use signpost_client::text::quote;
use signpost_client::text::{defuse, defuse_lines};
use signpost_generator::Diagnostic;
use vault::home::SECRET_VARIABLE;

use crate::progress;

/// The sink that prints a use case's progress and warnings.
pub(crate) struct Terminal;

impl Sink for Terminal {
    fn note(&self, text: &str) {
        note(text);
    }

    fn warn(&self, text: &str) {
        warn(text);
    }

    fn diagnostic(&self, warning: &Diagnostic) {
        warn(describe(warning));
    }

    fn media_progress(&self) -> MediaProgress {
        MediaProgress { file_started: Some(note_file), photos_prepared: Some(note_photos) }
    }

    fn upload_progress(&self, upload: Progress) {
        progress::show(upload);
    }

    fn download_progress(&self, done: u64, total: u64) {
        progress::show_download(done, total);
    }

    fn import_progress(&self, done: usize, total: usize) {
        progress::show_import(done as u64, total as u64);
    }
}

fn note_file(file: &Path) {
    note(format!("Preparing {}", file.file_name().unwrap_or_default().display()));
}

/// Prints whole lines, which suit a terminal and a workflow's log alike, and fewer as it goes on.
fn note_photos(prepared: usize) {
    if prepared.is_multiple_of(if prepared < 100 { 10 } else { 50 }) {
        note(format!("Prepared {prepared} photos so far"));
    }
}

pub(crate) fn print<L: AsRef<str>>(lines: impl IntoIterator<Item = L>) -> Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    for line in lines {
        writeln!(stdout, "{}", defuse(line.as_ref()))?;
    }
    Ok(stdout.flush()?)
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value)?.lines())
}

/// Progress, or advice on what comes next.
pub(crate) fn note(text: impl AsRef<str>) {
    say(None, text.as_ref());
}

pub(crate) fn warn(text: impl AsRef<str>) {
    say(Some(("warning", AnsiColor::Yellow)), text.as_ref());
}

/// Prints a question, and leaves the cursor behind it.
pub(crate) fn ask(question: &str) {
    let _ = write!(anstream::stderr(), "{} ", defuse_lines(question));
}

/// Prints a QR code to stderr. It is black on white whatever the terminal's own colours are,
/// since not every camera reads an inverted one.
pub(crate) fn qr_code(text: &str) {
    let Ok(code) = QrCode::with_error_correction_level(text, EcLevel::L) else {
        return warn("the link is too long for a QR code");
    };
    let style = AnsiColor::Black.on(AnsiColor::BrightWhite);
    for line in code.render::<Dense1x2>().build().lines() {
        let _ = writeln!(anstream::stderr(), "{style}{line}{style:#}");
    }
}

/// Prints why a command failed: each mistake in the profile's files, or else the chain of causes.
pub(crate) fn fail(error: &anyhow::Error) {
    let label = Some(("error", AnsiColor::Red));
    let Some(mistakes) = failure::cause::<signpost_generator::Error>(&**error) else {
        return say(label, &failure::explain(&**error));
    };
    mistakes.diagnostics().iter().for_each(|mistake| say(label, &describe(mistake)));
    // An error around the mistakes says what they mean, such as "Nothing was published."
    if let [consequence, _, ..] = failure::messages(&**error).as_slice() {
        note(consequence);
    }
}

/// Lines with `rows` in columns.
pub(crate) fn table<const N: usize>(rows: &[[String; N]]) -> impl Iterator<Item = String> {
    let widths: [_; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count().min(40)).max()
    });
    rows.iter().map(move |row| {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:0$}", width.unwrap_or_default()));
        cells.collect::<Vec<_>>().join("  ").trim_end().into()
    })
}

/// The log of a public repository's workflow is public, so it gets nothing that is sealed.
fn describe(diagnostic: &Diagnostic) -> String {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if is_set("CI") && is_set(SECRET_VARIABLE) {
        diagnostic.redacted().to_string()
    } else {
        diagnostic.to_string()
    }
}

fn say(label: Option<(&str, AnsiColor)>, text: &str) {
    let label = label.map(|(word, colour)| {
        let style = Style::new().bold().fg_color(Some(colour.into()));
        format!("{style}{word}:{style:#} ")
    });
    let text = defuse_lines(text);
    progress::clear();
    // With stderr gone, there is nowhere to report that.
    let _ = writeln!(anstream::stderr(), "{}{text}", label.unwrap_or_default());
}
