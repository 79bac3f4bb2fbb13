//! The keys `photos` and `video`. Each file in them is a name, or a table with its name and alt text.

use vault::diagnostic::{Diagnostic, Report};
use vault::text::source::{Located, Source};
use vault::text::tree::{self, Node};

use crate::front_matter::FrontMatter;
use crate::role::Role;

/// A file that the front matter names.
pub struct Listing {
    pub role: Role,
    pub name: Located,
    pub alt: Option<String>,
}

/// The photos that `front` lists, or its video and that video's poster.
pub(crate) fn all(source: &Source, front: &FrontMatter, report: &mut Report) -> Vec<Listing> {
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
    let mut file = node.as_text().map(|text| located(node.line, text));
    let mut poster = None;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn mistake(keys: &str) -> String {
        let mistakes = testing::read("posts/2024-06-22-a.md", &format!("---\n{keys}\n---\nText"));
        mistakes.err().unwrap()[0].message().into()
    }

    #[test]
    fn poster_follows_its_video() {
        let post = testing::post("---\nvideo: {file: a.mp4, poster: b.jpg}\n---\n");
        let listed: Vec<_> =
            post.listings.iter().map(|listing| (listing.role, &*listing.name.text)).collect();
        assert_eq!(listed, [(Role::Video, "a.mp4"), (Role::Poster, "b.jpg")]);
    }

    #[test]
    fn video_beside_a_photo_is_refused() {
        assert!(mistake("photos: a.jpg\nvideo: b.mp4").contains("photos or one video"));
    }

    #[test]
    fn table_without_a_file_is_refused() {
        assert_eq!(mistake("photos: [{alt: A}]"), "the name of a file is missing");
    }
}
