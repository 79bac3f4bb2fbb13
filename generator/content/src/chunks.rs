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

/// The chunks after a missing one are as private as the others, so the search passes over this many.
const LONGEST_GAP: usize = 64;

pub fn is_playlist(path: &str) -> bool {
    names::extension(path) == PLAYLIST_EXTENSION
}

pub fn is_chunk(path: &str) -> bool {
    playlist_path(path).is_some()
}

/// The path of the chunk at `place` in the playlist at `playlist`.
pub fn chunk_path(playlist: &str, place: usize) -> String {
    let stem = playlist.rsplit_once('.').map_or(playlist, |(stem, _)| stem);
    format!("{stem}/{place}.{CHUNK_EXTENSION}")
}

/// The path of the playlist, if `path` is named as a chunk is.
pub fn playlist_path(path: &str) -> Option<String> {
    let (folder, name) = path.rsplit_once('/')?;
    name.strip_suffix(CHUNK_EXTENSION)?.strip_suffix('.')?.parse::<usize>().ok()?;
    Some(format!("{folder}.{PLAYLIST_EXTENSION}"))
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
    let mut chunks = Vec::new();
    let mut end = LONGEST_GAP;
    for place in 0.. {
        if let Ok(chunk) = files.at(&chunk_path(&file.path, place), sealed, preference) {
            chunks.push(chunk);
            end = place + 1 + LONGEST_GAP;
        } else if place == end {
            break;
        }
    }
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
