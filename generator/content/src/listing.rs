//! The keys `photos` and `video`: files, each by its name or in a table that says more of it.

use vault::diagnostic::{Diagnostic, Report};
use vault::text::source::{Located, Source};
use vault::text::tree;
use vault::text::tree::Node;

use crate::front_matter::FrontMatter;
use crate::uses::Role;

/// A file that the front matter names.
pub struct Listing {
    pub role: Role,
    pub name: Located,
    pub alt: Option<String>,
}

pub(super) fn all(source: &Source, front: &FrontMatter, report: &mut Report) -> Vec<Listing> {
    let items = |key| front.get(key).map(|entry| entry.node.items()).unwrap_or_default();
    let is_given = |node: &&Node| node.as_text() != Some("");
    let videos: Vec<_> = items("video").iter().filter(is_given).collect();
    let photos: Vec<_> = items("photos").iter().filter(is_given).collect();
    if let Some(last) = videos.last().filter(|_| videos.len() + photos.len() > 1) {
        let error = source.at(last.line, "a post can have photos or one video, but not more");
        report.error(error.fix("Give the video a post of its own."));
    }
    let photos = photos.into_iter().map(|node| (Role::Photo, node));
    let nodes = photos.chain(videos.into_iter().map(|node| (Role::Video, node)));
    nodes.filter_map(|(role, node)| report.check(read(source, role, node))).flatten().collect()
}

/// The file, and then its poster if it has one.
fn read(source: &Source, role: Role, node: &Node) -> Result<Vec<Listing>, Diagnostic> {
    let located = |line, text: &str| Located { line, text: text.into() };
    let (mut file, mut poster) = (node.as_text().map(|text| located(node.line, text)), None);
    let mut alt = None;
    let entries = node.entries().unwrap_or_default();
    if let Some(repeat) = tree::repeats(source, entries).pop() {
        return Err(repeat);
    }
    for entry in entries {
        let text = entry.text(source)?;
        match (entry.name.as_str(), role) {
            ("file" | "src", _) => file = text.map(|text| located(entry.line, text)),
            ("alt", _) => alt = text.map(String::from),
            ("poster", Role::Video) => poster = text.map(|text| located(entry.line, text)),
            (_, Role::Video) => return Err(entry.unknown(source, &["file", "alt", "poster"])),
            _ => return Err(entry.unknown(source, &["file", "alt"])),
        }
    }
    let name = file.ok_or_else(|| {
        source
            .at(node.line, "the name of a file is missing")
            .fix("Write `a.jpg`, or `{file: a.jpg, alt: What it shows}`.")
    })?;
    let poster = poster.map(|name| Listing { role: Role::Poster, name, alt: None });
    Ok([Listing { role, name, alt }].into_iter().chain(poster).collect())
}
