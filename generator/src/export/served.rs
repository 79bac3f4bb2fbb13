//! A reader's export: the posts that a profile has served to their link.

use std::collections::HashMap;
use std::path::Path;

use jiff::tz::TimeZone;
use media::format::Format;
use rayon::prelude::*;
use serde_json::json;
use spxp::Details;
use vault::diagnostic::{Diagnostic, Error};

use crate::export::archive::{Archive, Exported};
use crate::export::download::{self, Fetch};
use crate::export::entry::{Answer, Entry};
use crate::export::place::Place;
use crate::export::seen::Seen;

/// All that one reader sees of a profile. Its signatures have been verified.
pub struct View {
    /// The profile's name.
    pub name: String,
    /// What it says about itself.
    pub details: Details,
    /// Its posts, comments and reactions, and the posts that stand for its pages.
    pub posts: Vec<Seen>,
    /// How many things the reader should have got, and did not.
    pub missing: usize,
}

/// Writes `view` to `folder`, with the files that `fetch` gives.
pub fn export_view(
    view: &View,
    folder: &Path,
    fetch: Fetch<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Exported, Error> {
    let mut archive = Archive::create(folder, &view.name)?;
    let albums = albums(&view.posts);
    let (answers, strays) = answers(view, &albums);
    let places: Vec<_> =
        albums.iter().map(|parts| archive.place(parts[0].heading(&TimeZone::UTC))).collect();
    let write = |((parts, mut place), answers): ((Vec<&Seen>, Place), _)| {
        let (entry, failures) = download::save(&parts, &mut place, fetch)?;
        Ok((archive.write(&place, Entry { answers, ..entry })?, failures))
    };
    let written = albums.into_par_iter().zip(places).zip(answers).map(write);
    let (rows, failures): (Vec<_>, Vec<_>) = written.collect::<Result<_, Diagnostic>>()?;
    let mut failures = failures.concat();
    failures.extend(save_profile(view, &archive, fetch)?);
    let missing = view.missing + failures.len();
    warnings.extend(failures);
    Ok(archive.finish(view.details.about.as_deref(), rows, strays, missing)?)
}

/// Saves what the profile says about itself, and its photo. Returns a warning if that fails to come.
fn save_profile(
    view: &View,
    archive: &Archive,
    fetch: Fetch<'_>,
) -> Result<Option<Diagnostic>, Diagnostic> {
    let mut details = view.details.clone();
    let photo = details.profile_photo.take();
    let mut members = json!(details);
    members["name"] = json!(view.name);
    archive.save_other("profile.json", format!("{members:#}\n").as_bytes())?;
    match photo.as_ref().map_or(Ok(None), fetch) {
        Ok(Some(bytes)) => {
            let extension = Format::of(&bytes).map_or("bin", Format::extension);
            archive.save_other(&format!("portrait.{extension}"), &bytes).map(|()| None)
        }
        Ok(None) => Ok(None),
        Err(reason) => Ok(Some(Diagnostic::new(format!("the portrait was not saved: {reason}")))),
    }
}

/// The posts that are no answers, oldest first, and each album as its parts in their order.
fn albums(posts: &[Seen]) -> Vec<Vec<&Seen>> {
    let mut albums = Vec::<Vec<&Seen>>::new();
    let mut positions = HashMap::new();
    for seen in posts.iter().filter(|seen| seen.post.content.target().is_none()) {
        // By its author too, so that a guest cannot add to another's album.
        let album = seen.album().map(|id| (id, &seen.post.author));
        let position =
            album.map_or(albums.len(), |album| *positions.entry(album).or_insert(albums.len()));
        match albums.get_mut(position) {
            Some(parts) => parts.push(seen),
            None => albums.push(vec![seen]),
        }
    }
    for parts in &mut albums {
        parts.sort_by_key(|part| part.place_in_album());
    }
    albums.sort_by_key(|parts| parts[0].created());
    albums
}

/// The answers to each of `albums`, and those that belong to none.
fn answers(view: &View, albums: &[Vec<&Seen>]) -> (Vec<Vec<Answer>>, Vec<Answer>) {
    let mut targets = HashMap::new();
    for (position, parts) in albums.iter().enumerate() {
        for (index, part) in parts.iter().enumerate() {
            targets.extend(part.names().map(|name| (name, (position, index))));
        }
    }
    let mut answers = vec![Vec::new(); albums.len()];
    let mut strays = Vec::new();
    for seen in &view.posts {
        let Some((target, created)) = seen.post.content.target().zip(seen.created()) else {
            continue;
        };
        let author = seen.author.as_ref().unwrap_or(&view.name);
        let text = seen.post.content.message().unwrap_or_default();
        let answer = Answer::new(author, text, created, &TimeZone::UTC);
        let by_id = seen.owners("/on").and_then(|id| targets.get(id));
        if let Some(&(position, index)) = by_id.or_else(|| targets.get(&String::from(target.seqts)))
        {
            answers[position].push(answer.on_photo(index + 1));
        } else {
            strays.push(answer);
        }
    }
    (answers, strays)
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn photo(author: Option<&str>, second: u8, extension: &Value) -> Seen {
        let object = spxp::json::to_object(&json!({
            "type": "photo", "small": "https://other.example/a.jpg", "author": author,
            "seqts": format!("2024-06-22T10:00:0{second}.000"), "signpost": extension,
        }))
        .unwrap();
        let post = spxp::json::from_object("post", &object).unwrap();
        Seen { post, object, author: author.map(Into::into), is_private: true, is_page: false }
    }

    #[test]
    fn parts_from_a_phone_are_one_album_that_no_other_guest_can_join() {
        let part = |author, second, index| {
            photo(Some(author), second, &json!({ "version": "1", "index": index }))
        };
        let posts = [part("sam", 1, "1"), part("sam", 2, "0"), part("bob", 3, "2")];
        let places = |parts: &Vec<&Seen>| -> Vec<_> {
            parts.iter().filter_map(|part| part.place_in_album()).collect()
        };
        assert_eq!(albums(&posts).iter().map(places).collect::<Vec<_>>(), [vec![0, 1], vec![2]]);
    }

    #[test]
    fn owners_photo_that_is_not_fetched_leaves_the_export_unfinished_and_a_guests_does_not() {
        for (author, missing) in [(None, 1), (Some("bob"), 0)] {
            let folder = tempfile::tempdir().unwrap();
            let posts = vec![photo(author, 1, &json!({}))];
            let view = View { name: "Ann".into(), details: Details::default(), posts, missing: 0 };
            let exported = export_view(&view, folder.path(), &|_| Ok(None), &mut Vec::new());
            assert_eq!(exported.unwrap().missing, missing);
            assert_eq!(folder.path().join("UNFINISHED.txt").exists(), missing > 0);
        }
    }
}
