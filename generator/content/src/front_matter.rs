//! Splits a post into its front matter and its body.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use vault::diagnostic::Diagnostic;
use vault::text::source::Source;
use vault::text::tree::{self, Entry};

/// The keys at the top of a post: YAML between lines of `---`, or TOML between lines of `+++`.
pub struct FrontMatter {
    pub entries: Vec<Entry>,
    /// The offset at which the body starts.
    pub end: usize,
}

impl FrontMatter {
    /// A post that does not start with such a line has no keys, and is all body.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let mut lines = source.text.split_inclusive('\n').scan(0, |offset, line| {
            *offset += line.len();
            Some((*offset - line.len()..*offset, line.trim_end()))
        });
        let opening = lines
            .find(|(_, line)| !line.is_empty())
            .map(|(span, line)| (span, fence(line.trim_start())));
        let Some((opening, Some(symbol))) = opening else {
            return Ok(Self { entries: Vec::new(), end: 0 });
        };
        let is_closing = |line| fence(line) == Some(symbol) || (symbol == '-' && line == "...");
        let Some((closing, _)) = lines.find(|(_, line)| is_closing(line)) else {
            return Err(source
                .at(source.line_of(opening.start), "the front matter is never closed")
                .fix(format!("Put a line with {symbol}{symbol}{symbol} after its last key.")));
        };
        let parse = if symbol == '+' { tree::toml } else { tree::yaml };
        let range = opening.end..closing.start;
        let entries = parse(source, range.clone()).or_else(|mistake| {
            let mended = with_quotes_indented(source, range).filter(|_| symbol == '-');
            let entries =
                mended.and_then(|mended| tree::yaml(&mended, opening.end..mended.text.len()).ok());
            entries.ok_or(mistake)
        })?;
        Ok(Self { entries, end: closing.end })
    }

    /// The first key called `name`, which is in lower case and without punctuation.
    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    /// The line and the text of the key `name`. A list or a table there is a mistake.
    pub fn text(&self, source: &Source, name: &str) -> Result<Option<(usize, &str)>, Diagnostic> {
        let Some(entry) = self.get(name) else { return Ok(None) };
        Ok(entry.text(source)?.map(|text| (entry.line, text)))
    }
}

/// Whether `file` starts as front matter does, in any encoding. One that cannot be read counts as
/// doing so, and is then reported like any such post.
pub fn opens(file: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(file).and_then(|file| file.take(1024).read_to_end(&mut start));
    start.retain(u8::is_ascii_graphic);
    read.is_err() || start.starts_with(b"---") || start.starts_with(b"+++")
}

/// `source` up to the end of its front matter, with a space before each further line of a text in
/// quotes. YAML asks for one, but Hugo and Jekyll do not.
///
/// `None` if such a line could be a key. A quote that was left open must not swallow an `audience`.
fn with_quotes_indented(source: &Source, range: Range<usize>) -> Option<Source> {
    let mut text = source.text[..range.start].to_owned();
    let mut open = None;
    for line in source.text[range].lines() {
        let key = line.split_once(':').filter(|(key, _)| !key.trim().contains(' '));
        let rest = match (open, key) {
            (Some(_), Some(_)) => return None,
            (Some(_), None) => {
                text.push(' ');
                line
            }
            (None, Some((_, value))) => {
                open =
                    value.trim_start().chars().next().filter(|quote| matches!(quote, '"' | '\''));
                &value.trim_start()[usize::from(open.is_some())..]
            }
            (None, None) => line,
        };
        open.take_if(|quote| rest.trim_end().ends_with(*quote));
        text.extend([line, "\n"]);
    }
    Some(Source::sample(&source.origin.path, &text))
}

/// The symbol of a line that is three or more `-` or `+`.
fn fence(line: &str) -> Option<char> {
    ['-', '+']
        .into_iter()
        .find(|symbol| line.len() >= 3 && line.chars().all(|letter| letter == *symbol))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn body_starts_after_the_closing_fence_of_either_format() {
        for text in [
            "---\ntitle: A\n---\nText",
            "\n-----\ntitle: A\n...\nText",
            "+++\ntitle = 'A'\n+++\nText",
        ] {
            let source = Source::sample("posts/a.md", text);
            let front = FrontMatter::parse(&source).unwrap();
            assert_eq!(front.text(&source, "title").unwrap().unwrap().1, "A", "{text}");
            assert_eq!(&text[front.end..], "Text");
        }
    }

    #[test]
    fn text_in_quotes_may_go_on_without_an_indent_but_swallows_no_key() {
        let source = Source::sample("posts/a.md", "---\ntitle: \"\nA b: c\"\nslug: d\n---\nText");
        let front = FrontMatter::parse(&source).unwrap();
        assert_eq!(front.text(&source, "title").unwrap(), Some((2, "A b: c")));
        assert_eq!(front.text(&source, "slug").unwrap(), Some((4, "d")));
        let source =
            Source::sample("posts/a.md", "---\ntitle: \"A\naudience: family\nB\"\n---\nText");
        assert!(FrontMatter::parse(&source).is_err());
    }

    #[test]
    fn fence_of_the_other_format_closes_nothing() {
        let source = Source::sample("posts/a.md", "---\ntitle: A\n+++\nText");
        let error = FrontMatter::parse(&source).err().unwrap();
        assert_eq!(error.message(), "the front matter is never closed");
    }
}
