//! The text of a message as the owner gives it on the command line, in both binaries.

use std::error::Error;
use std::io::{self, Read};

use maep::rpc::MAX_PAYLOAD;

/// `argument`, or for `-` what `decode` makes of `stdin`, without white space at its end.
pub fn message_text<E: Error + Send + Sync + 'static>(
    argument: &str,
    stdin: impl Read,
    decode: fn(&[u8]) -> Result<String, E>,
) -> io::Result<String> {
    let text = match argument {
        "-" => decode(&read_bounded(stdin)?).map_err(io::Error::other)?,
        text => text.to_owned(),
    };
    match text.trim_end() {
        "" => Err(io::Error::other("the message is empty")),
        text => Ok(text.into()),
    }
}

/// Reads more than the longest message takes even in UTF-16, so that a message that is too long is
/// refused and not cut short.
fn read_bounded(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(4 * MAX_PAYLOAD as u64).read_to_end(&mut bytes)?;
    maep::json::check_size(bytes.len() / 3, MAX_PAYLOAD).map_err(io::Error::other)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(argument: &str, stdin: impl Read) -> io::Result<String> {
        message_text(argument, stdin, |bytes| String::from_utf8(bytes.into()))
    }

    #[test]
    fn only_a_dash_reads_standard_input() {
        assert_eq!(text("-", &b" Piped\n"[..]).unwrap(), " Piped");
        assert_eq!(text("Typed ", &b"Piped"[..]).unwrap(), "Typed");
    }

    #[test]
    fn blank_and_endless_input_are_refused() {
        assert_eq!(text("-", &b" \n"[..]).unwrap_err().to_string(), "the message is empty");
        assert!(text("-", io::repeat(b'a')).is_err());
    }
}
