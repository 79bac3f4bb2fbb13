//! The list of the public videos' lengths, for the edge.
//!
//! The answer to a request for a range has to state the length of the whole file. Cloudflare does
//! not tell a Worker that, so without this list it would have to read each video to its end.

use std::collections::BTreeMap;

use hosting::path;
use serde_json::json;

use crate::output::Contents;

/// Adds the list to `files`, if they are for an edge and have a video.
pub(crate) fn list_lengths(files: &mut BTreeMap<String, Contents>) {
    let videos = files.iter().filter(|(path, _)| path.starts_with(path::VIDEO));
    // A file that cannot be read is reported when the site is written.
    let lengths: BTreeMap<_, _> =
        videos.filter_map(|(path, contents)| Some((path, contents.length().ok()?))).collect();
    if files.contains_key(path::MANIFEST) && !lengths.is_empty() {
        let list = json!(lengths).to_string();
        files.insert(path::VIDEO_LENGTHS.into(), list.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list_for(paths: &[&str]) -> Option<String> {
        let file = |path: &&str| ((*path).to_owned(), Contents::Bytes(vec![0; 3]));
        let mut files = paths.iter().map(file).collect();
        list_lengths(&mut files);
        match files.remove(path::VIDEO_LENGTHS)? {
            Contents::Bytes(list) => String::from_utf8(list).ok(),
            _ => None,
        }
    }

    #[test]
    fn only_videos_are_listed_and_only_for_an_edge() {
        let paths = [path::MANIFEST, "media/a.jpg", "media/video/a.mp4"];
        assert_eq!(list_for(&paths).unwrap(), r#"{"media/video/a.mp4":3}"#);
        assert_eq!(list_for(&paths[1..]), None);
        assert_eq!(list_for(&paths[..2]), None);
    }
}
