//! Parting a post into its front matter and its body.

use vault::diagnostic::Diagnostic;
use vault::text::source::Source;
use vault::text::tree;
use vault::text::tree::Entry;

pub struct FrontMatter {
    pub entries: Vec<Entry>,
    /// The offset at which the body starts.
    pub end: usize,
}

impl FrontMatter {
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
        Ok(Self { entries: parse(source, opening.end..closing.start)?, end: closing.end })
    }

    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    pub fn text(&self, source: &Source, name: &str) -> Result<Option<(usize, &str)>, Diagnostic> {
        let Some(entry) = self.get(name) else { return Ok(None) };
        Ok(entry.text(source)?.map(|text| (entry.line, text)))
    }
}

/// The symbol of a line that is three or more `-` or `+`.
fn fence(line: &str) -> Option<char> {
    ['-', '+']
        .into_iter()
        .find(|symbol| line.len() >= 3 && line.chars().all(|letter| letter == *symbol))
}
