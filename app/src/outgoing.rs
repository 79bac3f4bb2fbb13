//! What guest posts and pings have in common on their way out: the rules for their text, and
//! finding what a command that was cut short had already made.

use serde::de::DeserializeOwned;
use serde_json::json;
use spxp::Timestamp;
use vault::local_state;

use crate::session::Session;

/// In bytes. Encrypted and with its certificate, a text stays within the edge's 64 KiB.
const LONGEST_TEXT: usize = 20_000;
/// For how long the same words count as a repeat, in milliseconds. After that they are new.
const REPEAT_WINDOW: i64 = 24 * 3_600_000;

/// Why a text cannot be sent.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum TextError {
    /// It has nothing but spaces.
    #[error("there is no text to send")]
    Empty,
    /// The other side would refuse it.
    #[error("the text is longer than the limit of 20,000 bytes")]
    TooLong,
}

/// `text` as it is sent: with plain line ends, and no space around it.
pub fn text(text: &str) -> Result<String, TextError> {
    let text = text.trim_start_matches('\u{feff}').trim().replace("\r\n", "\n");
    if text.is_empty() {
        return Err(TextError::Empty);
    }
    if json!(text).to_string().len() > LONGEST_TEXT {
        return Err(TextError::TooLong);
    }
    Ok(text)
}

/// What a run that was cut short has left under `name`, unless it was `made` over a day ago.
pub fn unfinished<T: DeserializeOwned>(
    session: &Session,
    name: &str,
    made: fn(&T) -> Timestamp,
) -> Option<T> {
    local_state::recall(session.vault(), session.home(), name)
        .filter(|earlier| session.now() < made(earlier).plus_millis(REPEAT_WINDOW))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_loses_its_byte_order_mark_and_windows_line_ends() {
        assert_eq!(text("\u{feff} one\r\ntwo\r\n").unwrap(), "one\ntwo");
        assert_eq!(text("\u{feff}\r\n"), Err(TextError::Empty));
    }

    #[test]
    fn length_of_a_text_is_that_of_its_json() {
        assert!(text(&"a".repeat(LONGEST_TEXT - 2)).is_ok());
        assert_eq!(text(&"\"".repeat(LONGEST_TEXT / 2)), Err(TextError::TooLong));
    }
}
