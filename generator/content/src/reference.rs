//! An address within the site, taken apart.
//!
//! A wiki link, and a template tag such as `{% post_url %}`, give a name and no path. They are
//! written as Zola writes its own links, with `@/` before the name.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use vault::names;

const BY_NAME: &str = "@/";

/// What a link names, with nothing in it escaped.
#[derive(Debug, PartialEq, Eq)]
pub struct Reference {
    /// Empty for a place in the same post.
    pub path: String,
    pub fragment: Option<String>,
    /// Whether `path` may be just the name of something that is anywhere.
    pub is_name: bool,
}

impl Reference {
    pub fn parse(address: &str) -> Self {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let (path, fragment) = address.split_once('#').unwrap_or((address, ""));
        let path = path.split('?').next().unwrap_or(path);
        Self {
            path: decode(path.strip_prefix(BY_NAME).unwrap_or(path)).replace('\\', "/"),
            // Obsidian names a heading by all those above it as well.
            fragment: fragment.rsplit('#').next().filter(|last| !last.is_empty()).map(decode),
            is_name: Self::is_by_name(address),
        }
    }

    /// The address for whatever is called `name`, which may end in a `#heading`.
    pub(crate) fn by_name(name: &str) -> String {
        const ESCAPED: &AsciiSet = &CONTROLS
            .add(b' ')
            .add(b'%')
            .add(b'?')
            .add(b'"')
            .add(b'\'')
            .add(b'(')
            .add(b')')
            .add(b'<')
            .add(b'>');
        // Obsidian used to name a block with no `#` before its `^`.
        let name = name.trim_start_matches(BY_NAME).replace("#^", "^").replace('^', "#^");
        format!("{BY_NAME}{}", utf8_percent_encode(&name, ESCAPED))
    }

    /// Whether `address` is that of a wiki link, which gives only a name.
    pub fn is_by_name(address: &str) -> bool {
        address.starts_with(BY_NAME)
    }

    /// `address` as its author would recognise it.
    pub fn as_written(address: &str) -> String {
        match address.strip_prefix(BY_NAME) {
            Some(name) => percent_decode_str(name).decode_utf8_lossy().into(),
            None => address.into(),
        }
    }

    /// Whether it names a file that an author writes, and so cannot be the address of a page.
    pub fn is_source(&self) -> bool {
        self.is_name || names::is_markdown(&self.path)
    }

    /// What a link to it says if nothing better is known.
    pub fn label(&self) -> String {
        match &self.fragment {
            Some(fragment) if self.path.is_empty() => fragment.clone(),
            _ => self.path.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_survives_being_written_as_an_address() {
        let reference = Reference::parse(&Reference::by_name("Why 100% (über)?#A#The dough"));
        let fragment = Some("The dough".into());
        assert_eq!(
            reference,
            Reference { path: "Why 100% (über)?".into(), fragment, is_name: true }
        );
    }
}
