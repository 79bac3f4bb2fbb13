//! The ids of a post's headings and footnotes.
//!
//! One page shows many posts, so each id in a post's HTML starts with the post's own. On the post's
//! own page it does not, so that a link from elsewhere can end in `#the-dough`.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use vault::text::fold::fold_key;

/// `html` as the own page of the post with the id `post` has it, or `None` if that is no different.
pub fn on_own_page(html: &str, post: &str) -> Option<String> {
    if !html.contains(post) {
        return None;
    }
    let prefixed_id = format!(" id=\"{post}-");
    let prefixed_link = format!(" href=\"#{post}-");
    let mut page = String::with_capacity(html.len());
    for part in html.split_inclusive('>') {
        let (text, tag) = part.split_at(part.find('<').unwrap_or(part.len()));
        page.push_str(text);
        page.push_str(&tag.replace(&prefixed_id, " id=\"").replace(&prefixed_link, " href=\"#"));
        // Links that were shared before ids lost their prefix here still find the heading.
        let is_heading = matches!(tag.as_bytes(), [b'<', b'h', b'1'..=b'6', ..]);
        if is_heading && let Some((_, rest)) = tag.split_once(&prefixed_id) {
            page.extend([
                "<span",
                &prefixed_id,
                rest.split('"').next().unwrap_or_default(),
                "\"></span>",
            ]);
        }
    }
    Some(page)
}

/// The ids in one post, as a link finds them.
#[derive(Default)]
pub struct Anchors {
    exact: HashSet<String>,
    /// The first id with each run of letters and digits.
    by_letters: HashMap<String, String>,
}

impl Anchors {
    pub(crate) fn add(&mut self, anchor: String) {
        self.by_letters.entry(letters_of(&anchor)).or_insert_with(|| anchor.clone());
        self.exact.insert(anchor);
    }

    pub(crate) fn contains(&self, anchor: &str) -> bool {
        self.exact.contains(anchor)
    }

    /// The id that a link means by `fragment`. Generators differ in what they do with capitals,
    /// accents and punctuation, and a wiki link has the heading's own words.
    pub fn find(&self, fragment: &str) -> Option<&str> {
        let found = self.exact.get(fragment).or_else(|| self.by_letters.get(&letters_of(fragment)));
        found.map(String::as_str)
    }
}

fn letters_of(anchor: &str) -> String {
    fold_key(&anchor.nfd().filter(|letter| !is_combining_mark(*letter)).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn own_page_has_bare_ids_and_still_the_former_ones_of_headings() {
        let html = r##"<h2 id="ab-c">C</h2><a href="#ab-c" id="ab-d"> id="ab-e"</a>"##;
        let page =
            r##"<h2 id="c"><span id="ab-c"></span>C</h2><a href="#c" id="d"> id="ab-e"</a>"##;
        assert_eq!(on_own_page(html, "ab").unwrap(), page);
        assert_eq!(on_own_page("<p>Text</p>", "ab"), None);
    }

    #[test]
    fn heading_is_found_as_other_generators_spell_it() {
        let mut anchors = Anchors::default();
        for anchor in ["rust-1-8", "rust-18", "whats-new", "café"] {
            anchors.add(anchor.into());
        }
        assert_eq!(anchors.find("rust-18"), Some("rust-18"));
        assert_eq!(anchors.find("What's new?"), Some("whats-new"));
        assert_eq!(anchors.find("cafe"), Some("café"));
        assert_eq!(anchors.find("gone"), None);
    }
}
