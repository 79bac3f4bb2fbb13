//! All that is printed. Results go to stdout, and the rest to stderr.
//!
//! Text from other peers passes through here, so control characters in it are made harmless.

use std::io::{self, Write};

use signpost_client::text::{defuse, defuse_lines};

pub(crate) fn print(lines: impl IntoIterator<Item = String>) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    lines.into_iter().try_for_each(|line| writeln!(stdout, "{}", defuse(&line)))
}

pub(crate) fn note(text: &str) {
    say("note", text);
}

pub(crate) fn warn(text: &str) {
    say("warning", text);
}

pub(crate) fn error(text: &str) {
    say("error", text);
}

fn say(label: &str, text: &str) {
    // If stderr is gone, there is nowhere to report that.
    let _ = writeln!(io::stderr(), "{label}: {}", defuse_lines(text));
}
