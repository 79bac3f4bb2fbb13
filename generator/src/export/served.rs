//! A reader's export: the posts that a profile has served to their link.

use std::collections::HashMap;
use std::path::Path;

use jiff::tz::TimeZone;
use rayon::prelude::*;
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
    pub about: Option<String>,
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
    let failures = failures.concat();
    let missing = view.missing + failures.len();
    warnings.extend(failures);
    Ok(archive.finish(view.about.as_deref(), rows, strays, missing)?)
}

/// The posts that are no answers, oldest first, and each album as its parts in their order.
fn albums(posts: &[Seen]) -> Vec<Vec<&Seen>> {
    let mut albums = Vec::<Vec<&Seen>>::new();
    let mut positions = HashMap::new();
    for seen in posts.iter().filter(|seen| seen.post.content.target().is_none()) {
        // By its author too, so that a guest cannot add to another's album.
        let album = seen.text("/album/id").map(|id| (id, &seen.post.author));
        let position =
            album.map_or(albums.len(), |album| *positions.entry(album).or_insert(albums.len()));
        match albums.get_mut(position) {
            Some(parts) => parts.push(seen),
            None => albums.push(vec![seen]),
        }
    }
    for parts in &mut albums {
        parts.sort_by_key(|part| part.text("/album/index")?.parse::<usize>().ok());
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
