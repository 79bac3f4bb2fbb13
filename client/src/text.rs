//! Text on its way from and to a terminal, which both binaries treat alike.

use std::borrow::Cow;
use std::fmt::Write;
use std::io::{self, Read};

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

/// The text of a private message: `argument`, or for `-` what `decode` makes of standard input.
pub fn message<E>(argument: &str, decode: fn(&[u8]) -> Result<String, E>) -> io::Result<String>
where
    E: std::error::Error + Send + Sync + 'static,
{
    let mut text = argument.to_owned();
    if argument == "-" {
        // Read more than the longest message takes even in UTF-16, so that a message that is too
        // long is refused and not cut short.
        let mut bytes = Vec::new();
        io::stdin().take(4 * maep::rpc::MAX_PAYLOAD as u64).read_to_end(&mut bytes)?;
        maep::json::check_size(bytes.len() / 3, maep::rpc::MAX_PAYLOAD)
            .map_err(io::Error::other)?;
        text = decode(&bytes).map_err(io::Error::other)?;
    }
    let text = Some(text.trim_end()).filter(|text| !text.is_empty());
    text.map(String::from).ok_or_else(|| io::Error::other("the message is empty"))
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
