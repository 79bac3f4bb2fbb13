//! Drawings, made harmless.
//!
//! An SVG file is a document: opened on its own, it runs scripts as the site, where readers' keys
//! are. But one that is used as an image runs none and fetches nothing (SVG 2, "secure animated
//! mode"). So what is published is a drawing of our own, whose only element is an image of the
//! original. That needs no header from the host, and no list of what is dangerous.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use html5gum::Token;
use regex::Regex;

use crate::fault::Fault;
use crate::location::has_location;
use crate::size::Size;

/// What a browser assumes of a drawing that gives no size.
const DEFAULT_SIZE: (f64, f64) = (300.0, 150.0);

/// `source` with a line feed for each CRLF. Git may change a drawing's line ends, and what is
/// published must not depend on that. In XML they mean the same.
pub fn with_plain_line_ends(source: &[u8]) -> Vec<u8> {
    let is_before_line_feed = |index: usize| source[index..].starts_with(b"\r\n");
    let kept = (0..source.len()).filter(|index| !is_before_line_feed(*index));
    kept.map(|index| source[index]).collect()
}

/// The size of the drawing `source`, and the harmless drawing that shows it.
pub fn wrap(source: &[u8]) -> Result<(Size, Vec<u8>), Fault> {
    let text = String::from_utf8_lossy(source);
    let size @ Size { width, height } = measure(&text).ok_or(Fault::NotAPicture)?;
    if embedded_files(&text).any(|file| has_location(&file)) {
        return Err(Fault::LocationInDrawing);
    }
    let wrapper = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\"><image width=\"{width}\" height=\"{height}\" \
         href=\"data:image/svg+xml;base64,{}\"/></svg>\n",
        STANDARD.encode(source)
    );
    Ok((size, wrapper.into()))
}

/// The size that a browser gives the drawing, or `None` if its first element is not `svg`.
pub(crate) fn measure(text: &str) -> Option<Size> {
    let mut emitter = html5gum::DefaultEmitter::default();
    // So that a `<` inside a script is not taken for a tag.
    emitter.naively_switch_states(true);
    let mut tokens = html5gum::Tokenizer::new_with_emitter(text, emitter).flatten();
    let root = tokens.find_map(|token| match token {
        Token::StartTag(tag) => Some(tag),
        _ => None,
    });
    let root = root.filter(|tag| *tag.name == b"svg")?;
    let attribute = |name: &str| {
        root.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value))
    };
    let view = attribute("viewbox").unwrap_or_default().replace(',', " ");
    let (view_width, view_height) = match view.split_whitespace().map(length).collect::<Vec<_>>()[..]
    {
        [_, _, Some(width), Some(height)] => (width, height),
        _ => DEFAULT_SIZE,
    };
    let stated = |name| length(&attribute(name)?);
    let (width, height) = match (stated("width"), stated("height")) {
        (Some(width), Some(height)) => (width, height),
        (Some(width), None) => (width, width * view_height / view_width),
        (None, Some(height)) => (height * view_width / view_height, height),
        (None, None) => (view_width, view_height),
    };
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it saturates")]
    let whole = |side: f64| (side.round() as u32).clamp(1, 1 << 16);
    Some(Size { width: whole(width), height: whole(height) })
}

/// A positive length in pixels. A percentage is none.
fn length(text: &str) -> Option<f64> {
    let units = [("px", 96.0), ("pt", 72.0), ("mm", 25.4), ("cm", 2.54), ("in", 1.0), ("em", 6.0)];
    let (number, per_inch) = units
        .into_iter()
        .find_map(|(unit, per_inch)| Some((text.trim().strip_suffix(unit)?, per_inch)))
        .unwrap_or((text.trim(), 96.0));
    Some(number.parse::<f64>().ok()? * 96.0 / per_inch).filter(|pixels| *pixels > 0.0)
}

/// The files that a drawing holds as `data:` addresses in Base64.
fn embedded_files(text: &str) -> impl Iterator<Item = Vec<u8>> {
    static DATA: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#";base64,([^"')]+)"#).expect("the pattern is valid"));
    static BREAK: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\s|&#\w+;").expect("the pattern is valid"));
    DATA.captures_iter(text)
        .filter_map(|data| STANDARD.decode(&*BREAK.replace_all(&data[1], "")).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_of_windows_become_line_feeds() {
        assert_eq!(with_plain_line_ends(b"a\r\nb\rc\n"), b"a\nb\rc\n");
    }

    #[test]
    fn drawing_is_refused_if_a_photo_in_it_has_a_location() {
        let photo = STANDARD.encode("<x exif:GPSLatitude='52,31N'/>");
        let (first_line, second_line) = photo.split_at(10);
        let drawing =
            format!("<svg><image href='data:;base64,{first_line}&#10; {second_line}'/></svg>");
        assert_eq!(wrap(drawing.as_bytes()), Err(Fault::LocationInDrawing));
    }

    #[test]
    fn size_comes_from_the_attributes_or_the_view_box() {
        for (attributes, width, height) in [
            ("width='72pt' height='25.4mm'", 96, 96),
            ("width='100%' viewBox='0,0, 40 30'", 40, 30),
            ("height='60px' viewBox='-5 -5 40 30'", 80, 60),
            ("width='-1' height='NaN'", 300, 150),
        ] {
            let text = format!("<?xml version='1.0'?><!-- <a> --><svg {attributes}/>");
            assert_eq!(measure(&text), Some(Size { width, height }), "{attributes}");
        }
        assert_eq!(measure("<html><svg/></html>"), None);
    }
}
