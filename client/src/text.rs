//! Text on its way to a terminal, which both binaries treat alike.

use std::borrow::Cow;
use std::fmt::Write;
use std::io;

/// Someone else's text, each line behind a bar, so that none can pass for a line of ours.
pub fn quote(text: &str, indent: usize) -> impl Iterator<Item = String> {
    text.trim().lines().map(move |line| format!("{:indent$}│ {line}", ""))
}

/// Writes control characters as `\u001b`, which is also how JSON spells them.
pub fn defuse(line: &str) -> Cow<'_, str> {
    let is_unsafe = |letter: char| {
        (letter.is_control() && letter != '\t')
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !line.contains(is_unsafe) {
        return line.into();
    }
    let escape = |mut text: String, letter| {
        let _ = if is_unsafe(letter) {
            write!(text, "\\u{:04x}", u32::from(letter))
        } else {
            text.write_char(letter)
        };
        text
    };
    line.chars().fold(String::new(), escape).into()
}

/// Like [`defuse`], for text that may have several lines.
pub fn defuse_lines(text: &str) -> String {
    text.split('\n').map(defuse).collect::<Vec<_>>().join("\n")
}

/// Whether the program that reads stdout, such as `head`, has closed it.
pub fn is_closed_pipe(error: Option<&io::Error>) -> bool {
    error.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_quoted_line_stands_behind_a_bar() {
        let lines: Vec<_> = quote("one\nerror: two\n", 2).collect();
        assert_eq!(lines, ["  │ one", "  │ error: two"]);
    }

    #[test]
    fn escapes_and_direction_marks_are_spelled_out() {
        assert_eq!(defuse("a\u{1b}[2J\u{202e}\tb"), "a\\u001b[2J\\u202e\tb");
        assert_eq!(defuse_lines("a\r\nb"), "a\\u000d\nb");
    }
}
