//! The files of a long video: its playlist `film.m3u8`, and its chunks `film/0.m4s`, `film/1.m4s` and on.
//!
//! A post names only the playlist. The chunks are found by their names, with no file opened, so
//! they are sealed, checked and deleted with it even if it is damaged.

use vault::names;
use vault::origin::Origin;
use vault::sealed::Sealed;

use crate::files::{Files, Preference};

pub const PLAYLIST_EXTENSION: &str = "m3u8";
pub const CHUNK_EXTENSION: &str = "m4s";

pub fn is_playlist(path: &str) -> bool {
    names::extension(path) == PLAYLIST_EXTENSION
}

pub fn is_chunk(path: &str) -> bool {
    playlist_path(path).is_some()
}

/// The path of the chunk at `place` in the playlist at `playlist`.
pub fn chunk_path(playlist: &str, place: usize) -> String {
    format!("{}{place}.{CHUNK_EXTENSION}", folder_of(playlist))
}

/// The path of the playlist, if `path` is named as a chunk is.
pub fn playlist_path(path: &str) -> Option<String> {
    let (folder, name) = path.rsplit_once('/')?;
    name.strip_suffix(CHUNK_EXTENSION)?.strip_suffix('.')?.parse::<usize>().ok()?;
    Some(format!("{folder}.{PLAYLIST_EXTENSION}"))
}

fn folder_of(playlist: &str) -> String {
    format!("{}/", playlist.rsplit_once('.').map_or(playlist, |(stem, _)| stem))
}

/// The chunks of `file` in their order, or none if it is no playlist.
pub(crate) fn find(
    file: &Origin,
    files: &Files,
    sealed: &Sealed,
    preference: Preference,
) -> Vec<Origin> {
    if !is_playlist(&file.path) {
        return Vec::new();
    }
    let at = |place| files.at(&chunk_path(&file.path, place), sealed, preference).ok();
    let mut chunks: Vec<_> = (0..).map_while(at).collect();
    // Those after a missing one are as private as the others, so they must not stay in the clear.
    let folder = folder_of(&file.path);
    let start = files.all().partition_point(|other| other.path < folder);
    let beside = files.all()[start..].iter().take_while(|other| other.path.starts_with(&folder));
    let is_later = |other: &&Origin| {
        let place = other.path[folder.len()..].strip_suffix(&format!(".{CHUNK_EXTENSION}"));
        place.and_then(|place| place.parse().ok()).is_some_and(|place: usize| place > chunks.len())
    };
    let later: Vec<_> = beside.filter(is_later).cloned().collect();
    chunks.extend(later);
    chunks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn chunks_are_found_in_their_order_and_also_after_a_gap() {
        let paths = ["a.m3u8", "a/0.m4s", "a/1.m4s", "a/10.m4s", "a/poster.jpg", "ab/2.m4s"];
        let (_folder, content) = testing::content(&paths.map(|path| (path, "")));
        let playlist = content.files.get("a.m3u8").unwrap();
        let chunks = find(playlist, &content.files, &content.sealed, Preference::Clear);
        assert_eq!(chunks.iter().map(|chunk| &chunk.path).collect::<Vec<_>>(), paths[1..4]);
    }

    #[test]
    fn only_a_chunk_leads_back_to_a_playlist() {
        assert_eq!(playlist_path(&chunk_path("posts/a.b.m3u8", 12)).unwrap(), "posts/a.b.m3u8");
        assert_eq!(playlist_path("posts/a/1.jpg"), None);
    }
}
