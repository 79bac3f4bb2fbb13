//! The keys `photos` and `video`. Each file in them is a name, or a table with its name and more.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use vault::diagnostic::{Diagnostic, Report};
use vault::names;
use vault::text::source::{Located, Source};
use vault::text::tree::{self, Entry, Node};

use crate::chunks;
use crate::front_matter::FrontMatter;

/// A photo or a clip that the front matter names.
#[derive(Clone, Serialize, Deserialize)]
pub struct Item {
    pub file: Located,
    pub is_clip: bool,
    /// The still that stands for a clip.
    pub poster: Option<Located>,
    /// What it shows, which is also its caption.
    pub alt: Option<String>,
    /// The number from which its id is made, and by which comments stay with it. Unless it states
    /// one, it has the next after that of the item before it. They start at 0.
    pub part: usize,
}

/// Whether a file in `photos` is a clip.
pub fn is_named_as_clip(name: &str) -> bool {
    matches!(names::extension(name).as_str(), "mp4" | "m4v" | "mov") || chunks::is_playlist(name)
}

/// The items of `photos`, and then those of `video`.
pub(crate) fn read(source: &Source, front: &FrontMatter, report: &mut Report) -> Vec<Item> {
    let nodes = |key| {
        let nodes = front.get(key).map(|entry| entry.node.items()).unwrap_or_default();
        nodes.iter().filter(|node| node.as_text() != Some("")).map(move |node| (key, node))
    };
    let mut items = Vec::<Item>::new();
    // The first item has the post's own id, whatever number it states.
    let mut taken = HashSet::from([0]);
    for (key, node) in nodes("photos").chain(nodes("video")) {
        let next_part = items.last().map_or(0, |last| last.part.saturating_add(1));
        let Some(item) = report.check(item(source, node, key == "video", next_part)) else {
            continue;
        };
        if !items.is_empty() && !taken.insert(item.part) {
            let error = source.at(node.line, format!("two photos or clips are part {}", item.part));
            report.error(error.fix("Give this one a `part` with a number that no other has."));
        }
        items.push(item);
    }
    items
}

fn item(
    source: &Source,
    node: &Node,
    is_video: bool,
    next_part: usize,
) -> Result<Item, Diagnostic> {
    let entries = node.entries().unwrap_or_default();
    if let Some(repeat) = tree::repeats(source, entries).pop() {
        return Err(repeat);
    }
    let located = |names: &[&str]| -> Result<_, Diagnostic> {
        let entry = entries.iter().find(|entry| names.contains(&entry.name.as_str()));
        let Some(entry) = entry else { return Ok(None) };
        Ok(entry.text(source)?.map(|text| Located { line: entry.line, text: text.into() }))
    };
    let bare = node.as_text().map(|text| Located { line: node.line, text: text.into() });
    let file = located(&["file", "src"])?.or(bare);
    let is_clip = is_video || file.as_ref().is_some_and(|file| is_named_as_clip(&file.text));
    let known: &[_] =
        if is_clip { &["file", "alt", "poster", "part"] } else { &["file", "alt", "part"] };
    let is_unknown = |entry: &&Entry| entry.name != "src" && !known.contains(&entry.name.as_str());
    if let Some(entry) = entries.iter().find(is_unknown) {
        return Err(entry.unknown(source, known));
    }
    let file = file.ok_or_else(|| {
        source
            .at(node.line, "the name of a file is missing")
            .fix("Write `a.jpg`, or `{file: a.jpg, alt: What it shows}`.")
    })?;
    let part = located(&["part"])?.map_or(Ok(next_part), |Located { line, text }| {
        text.parse().map_err(|_| {
            source.at(line, "`part` has to be a whole number").fix("Put back what `edit` wrote.")
        })
    })?;
    let alt = located(&["alt"])?.map(|alt| alt.text);
    Ok(Item { file, is_clip, poster: located(&["poster"])?, alt, part })
}

#[cfg(test)]
mod tests {
    use vault::secret::Secret;

    use crate::testing;

    fn mistake(keys: &str) -> String {
        let mistakes = testing::read("posts/2024-06-22-a.md", &format!("---\n{keys}\n---\nText"));
        mistakes.err().unwrap()[0].message().into()
    }

    #[test]
    fn clips_stand_among_the_photos_or_after_them() {
        let post = testing::post(
            "---\nvideo: d\nphotos: [a.jpg, {file: b.MP4, poster: still.jpg}, c.jpg]\n---\n",
        );
        let items: Vec<_> =
            post.album.iter().map(|item| (&*item.file.text, item.is_clip)).collect();
        assert_eq!(items, [("a.jpg", false), ("b.MP4", true), ("c.jpg", false), ("d", true)]);
        assert_eq!(post.album[1].poster.as_ref().unwrap().text, "still.jpg");
    }

    #[test]
    fn stated_part_keeps_the_ids_of_the_photos_after_a_gap() {
        let secret = Secret::generate();
        let ids =
            |photos| testing::post(&format!("---\nphotos: {photos}\n---\n")).part_ids(&secret);
        let all = ids("[a, b, c, d]");
        assert_eq!(ids("[a, {file: c, part: 2}, d]"), [all[0], all[2], all[3]]);
        assert_eq!(ids("[{file: b, part: 1}, c]"), [all[0], all[2]]);
    }

    #[test]
    fn item_that_makes_no_sense_is_refused() {
        assert_eq!(mistake("photos: [{alt: A}]"), "the name of a file is missing");
        assert!(
            mistake("photos: [{file: a.jpg, poster: b.jpg}]").contains("`poster` is not a key")
        );
        assert_eq!(mistake("photos: [a, b, {file: c, part: 1}]"), "two photos or clips are part 1");
    }
}
