//! The name under which a post, a heading or a file appears in an address.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use vault::text::date;
use vault::text::fold::fold;

/// In bytes, so that a slug is a legal file name everywhere.
const MAX_SLUG: usize = 120;

const APOSTROPHES: [char; 2] = ['\'', '’'];

/// What the slug of the post at `path` is made from, if it states none: the name of its file, or of
/// its folder if it is an index, without the date.
pub(crate) fn default_slug(path: &str) -> &str {
    let mut parts = path.rsplit('/');
    let file = parts.next().unwrap_or(path);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let name = if stem.eq_ignore_ascii_case("index") { parts.next().unwrap_or(stem) } else { stem };
    date::strip_from_name(name)
}

/// Letters and digits of any script, in lower case and NFC, with a hyphen between words.
pub fn slugify(name: &str) -> String {
    let mut slug = words(name);
    slug.truncate(slug.floor_char_boundary(MAX_SLUG));
    slug.truncate(slug.trim_end_matches('-').len());
    if slug.is_empty() {
        // A name of nothing but symbols still has to differ from the next such name.
        let symbols = fold(name).replace(APOSTROPHES, "");
        return hex::encode(&symbols.as_bytes()[..symbols.len().min(12)]);
    }
    slug
}

/// Like [`slugify`], but of any length, and empty if `text` has no words.
pub(crate) fn words(text: &str) -> String {
    let folded = fold(text).replace(APOSTROPHES, "");
    let words =
        folded.split(|letter: char| !letter.is_alphanumeric() && !is_combining_mark(letter));
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    if joined.is_ascii() { joined } else { joined.nfc().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slug_comes_from_the_name_without_its_date() {
        for (path, slug) in [
            ("posts/2024-01-05-hello there.markdown", "hello-there"),
            ("posts/2024-01-05 Ann's Trip/index.md", "anns-trip"),
            ("posts/Cafe\u{301}.md", "café"),
            ("posts/2024-01-05.md", "2024-01-05"),
            ("posts/Rust-1.8.md", "rust-1-8"),
            ("posts/नमस्ते.md", "नमस्ते"),
            ("posts/🎉.md", "f09f8e89"),
        ] {
            assert_eq!(slugify(default_slug(path)), slug);
        }
    }
}
