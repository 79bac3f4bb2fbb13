//! Text files, however an editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Error};

pub struct Decoded {
    /// With no byte order mark, and `\n` for every kind of line end.
    pub text: String,
    /// Set if the file was taken for Windows-1252: the first line that is not UTF-8.
    pub guessed_at: Option<usize>,
}

/// The text in `bytes`, for input that is no file of the profile and so has no line to point at.
pub fn text_of(bytes: &[u8]) -> Result<String, Error> {
    Ok(decode(bytes).map_err(|_| Diagnostic::new("this is not text"))?.text)
}

/// Decodes `bytes`, or gives the line at which they stop being text.
pub fn decode(bytes: &[u8]) -> Result<Decoded, usize> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=0xFF, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0xFF, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark..];
    let (mut text, is_damaged) = encoding.decode_without_bom_handling(bytes);
    let line_of = |text: &str, letter| {
        text.split('\n').position(|line| line.contains(letter)).map(|index| index + 1)
    };
    let guessed_at = is_damaged.then(|| line_of(&text, char::REPLACEMENT_CHARACTER)).flatten();
    if let Some(line) = guessed_at {
        if encoding != UTF_8 || mark > 0 || !looks_western(bytes) {
            return Err(line);
        }
        text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    }
    if text.contains('\0') {
        return Err(line_of(&text, '\0').unwrap_or(1));
    }
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    Ok(Decoded { text, guessed_at })
}

/// Western text has a letter outside ASCII here and there. Other scripts have runs of them, and
/// damaged UTF-8 still has valid ones.
fn looks_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && !bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_way_to_save_gives_the_same_text() {
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let files: [Vec<u8>; 6] = [
            "\u{feff}a\r\ncafé\r\n".into(),
            "a\rcafé\r".into(),
            utf16("\u{feff}a\r\ncafé\r\n", u16::to_le_bytes),
            utf16("\u{feff}a\ncafé\n", u16::to_be_bytes),
            utf16("a\ncafé\n", u16::to_le_bytes),
            b"a\r\ncaf\xE9\r\n\x1a".into(),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes).unwrap().text, "a\ncafé\n");
        }
    }

    #[test]
    fn what_cannot_be_guessed_is_refused_with_its_line() {
        let cyrillic = b"a\n\xcf\xf0\xe8\xe2\xe5\xf2".as_slice();
        for bytes in [cyrillic, b"caf\xC3\xA9\ncaf\xE9", b"ab\nb\0c"] {
            assert_eq!(decode(bytes).err(), Some(2));
        }
    }
}
