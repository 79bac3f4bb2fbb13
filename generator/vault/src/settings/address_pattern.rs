//! A rule by which another generator made the addresses of posts, such as `/:year/:slug/`.

use std::sync::LazyLock;

use regex::Regex;

use crate::diagnostic::{Diagnostic, suggest};
use crate::text::source::Source;
use crate::text::tree::Node;

/// Matches a blank. Its groups are the name, and the slash after that if there is one.
pub static BLANK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(":([a-z_]*[a-z])(/?)").expect("the pattern is valid"));

/// Hugo's and Jekyll's.
const NAMES: [(&str, Blank); 15] = [
    ("year", Blank::Date("%Y")),
    ("short_year", Blank::Date("%y")),
    ("month", Blank::Date("%m")),
    ("i_month", Blank::Date("%-m")),
    ("monthname", Blank::Date("%B")),
    ("day", Blank::Date("%d")),
    ("i_day", Blank::Date("%-d")),
    ("slug", Blank::Slug),
    ("slugorfilename", Blank::Slug),
    ("title", Blank::Title),
    ("filename", Blank::FileName),
    ("contentbasename", Blank::FileName),
    ("categories", Blank::Categories),
    ("section", Blank::Fixed("posts")),
    ("output_ext", Blank::Fixed(".html")),
];

/// What stands in the place of a blank.
#[derive(Clone, Copy)]
pub enum Blank {
    /// The post's day, in this form of `strftime`.
    Date(&'static str),
    Slug,
    Title,
    FileName,
    Categories,
    Fixed(&'static str),
}

impl Blank {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|(_, blank)| *blank)
    }
}

/// One of `old_addresses`, if it has only known blanks and differs from post to post.
pub(super) fn read(source: &Source, node: &Node) -> Result<String, Diagnostic> {
    let pattern = node.as_text().unwrap_or_default();
    let mut names_a_post = false;
    for found in BLANK.captures_iter(pattern) {
        let blank = Blank::named(&found[1]).ok_or_else(|| {
            let advice = suggest(&found[1], NAMES.map(|(name, _)| name));
            source.at(node.line, format!("nothing is filled in for `:{}`", &found[1])).fix(advice)
        })?;
        names_a_post |= matches!(blank, Blank::Slug | Blank::Title | Blank::FileName);
    }
    names_a_post.then(|| pattern.into()).ok_or_else(|| {
        source
            .at(node.line, "this old address would be the same for many posts")
            .fix("Write it like \"/posts/:slug/\" or \"/:year/:month/:day/:title.html\".")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::tree;

    #[test]
    fn pattern_has_to_name_the_post_and_have_no_unknown_blank() {
        let is_read = |pattern| {
            let source = Source::sample("profile.toml", &format!("old = '{pattern}'"));
            read(&source, &tree::toml(&source, 0..source.text.len()).unwrap()[0].node).is_ok()
        };
        assert_eq!(["/:year/:slug", "/:year/", "/:yaer/:slug"].map(is_read), [true, false, false]);
    }
}
