//! Finding the lines of private texts in another file, be that text or binary.

use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A shorter line, in bytes, could be in any file by chance.
const SHORTEST_LINE: usize = 12;

/// A shorter line, such as a greeting, could be part of another sentence, and counts only by itself.
const SHORTEST_PART: usize = 32;

/// A file has a copy of a text if it has this many bytes of its lines, or half of them.
const ENOUGH: usize = 80;

/// The lines of private texts that no public text has.
pub(super) struct Passages {
    /// The name of each text, and how many bytes its lines have.
    texts: Vec<(String, usize)>,
    /// Each line with the index of its text, by its first bytes.
    lines: HashMap<[u8; SHORTEST_LINE], BTreeSet<(usize, Vec<u8>)>>,
    /// The index of each text that is too short to be a line, and is known only as a whole file.
    short: HashMap<Vec<u8>, usize>,
}

impl Passages {
    /// `private` has the name and the text of each.
    pub(super) fn new(private: &[(String, String)], public: &[String]) -> Self {
        let mut passages = Self { texts: Vec::new(), lines: HashMap::new(), short: HashMap::new() };
        let public: BTreeSet<_> =
            public.iter().flat_map(|text| text.lines().map(str::trim)).collect();
        for (index, (name, text)) in private.iter().enumerate() {
            let mut length = 0;
            for line in text.lines().map(str::trim).filter(|line| !public.contains(line)) {
                if let Some(start) = line.as_bytes().first_chunk()
                    && passages.lines.entry(*start).or_default().insert((index, line.into()))
                {
                    length += line.len();
                }
            }
            if (1..SHORTEST_LINE).contains(&text.trim().len()) && !public.contains(text.trim()) {
                passages.short.insert(text.trim().into(), index);
            }
            passages.texts.push((name.clone(), length));
        }
        passages
    }

    /// The name of a private text that `file` has a copy of.
    pub(super) fn source_of(&self, file: &[u8]) -> Option<&str> {
        if let Some(index) = self.short.get(file.trim_ascii()) {
            return Some(&self.texts[*index].0);
        }
        let mut found = BTreeSet::new();
        for (offset, start) in file.array_windows().enumerate() {
            let lines = self.lines.get(start).into_iter().flatten();
            found.extend(lines.filter(|(_, line)| {
                let Some(after) = file[offset..].strip_prefix(&line[..]) else { return false };
                line.len() >= SHORTEST_PART
                    || (is_boundary(file[..offset].iter().rev()) && is_boundary(after.iter()))
            }));
        }
        let mut copied = BTreeMap::<usize, usize>::new();
        for (index, line) in found {
            *copied.entry(*index).or_default() += line.len();
        }
        copied.into_iter().find_map(|(index, bytes)| {
            let (name, length) = &self.texts[index];
            (bytes >= ENOUGH.min(length.div_ceil(2))).then_some(name.as_str())
        })
    }
}

/// Whether these bytes beside a line end it: as a line, a string, or a field of a binary file.
fn is_boundary<'a>(mut beside: impl Iterator<Item = &'a u8>) -> bool {
    let next = beside.find(|byte| **byte != b' ');
    next.is_none_or(|byte| byte.is_ascii_control() || b"\"\\\xff".contains(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LETTER: &str = "<div class=\"wide\">\nMila took her first steps today.\n\
        She fell into the flower bed.\nLove from all of us here\n";

    fn passages() -> Passages {
        let private = [("letter".into(), LETTER.into()), ("note".into(), "It is a girl!".into())];
        Passages::new(&private, &["Plums.\n  Love from all of us here".into()])
    }

    #[test]
    fn copy_is_found_in_any_order_and_between_any_bytes() {
        let swap = b"\0\x1dShe fell into the flower bed.\0\x20Mila took her first steps today.\xff";
        assert_eq!(passages().source_of(swap), Some("letter"));
        assert_eq!(passages().source_of(b"{\"text\":\"It is a girl!\"}"), Some("note"));
    }

    #[test]
    fn short_text_is_known_only_as_a_whole_file() {
        let passages = Passages::new(&[("name".into(), "\nMila\n".into())], &[]);
        assert_eq!(
            [b"Mila\n", b"Milan"].map(|file| passages.source_of(file)),
            [Some("name"), None]
        );
    }

    #[test]
    fn line_that_is_public_too_or_a_small_part_is_no_copy() {
        let theme = "<div class=\"wide\">Love from all of us here</div>".repeat(9);
        assert_eq!(passages().source_of(theme.as_bytes()), None);
        assert_eq!(passages().source_of(b"A card that says It is a girl!\n"), None);
    }
}
