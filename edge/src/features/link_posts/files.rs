//! The routes by which the files of a post come and go.

use hosting::link_posts::FILES_PER_PART;
use hosting::uploads::{ANNOUNCE, Announcement, FOLDER, FileName, Progress, Room};
use serde_json::json;

use super::checks;
use crate::edge::Edge;
use crate::features::readers::Access;
use crate::features::uploads::{self, Upload, download};
use crate::features::{calls, deploys, receipts, roster, waiting_posts};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, parameter};

const CIPHERTEXT: &str = "application/octet-stream";

/// Sets room aside for a post's files, and says which of their pieces are missing. A phone that
/// resumes makes the same call again, which writes nothing.
pub(crate) async fn announce(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<Announcement>(edge, &deploy, request, ANNOUNCE)?;
    let Announcement { token, files } = &call.body;
    let id = checks::own_post(&call, token)?;
    let bytes = uploads::checked_size(files)?;
    let now = edge.now();
    let progress = edge.transaction(|sql| {
        if receipts::place_of(sql, &id)?.is_some() {
            return Ok(Progress { missing: Vec::new(), room: waiting_posts::room(sql, now)? });
        }
        checks::check_grant(&call.grants)?;
        uploads::drop_expired(sql, now)?;
        match uploads::find(sql, &id)? {
            Some(upload) if upload.files == *files => {}
            Some(_) => return Err(Refusal::malformed("files: others were announced before")),
            None => {
                let parts = (files.len() / FILES_PER_PART).max(1);
                checks::check_room(sql, Room { bytes, parts }, now)?;
                call.spend(sql)?;
                let upload = Upload { reader: call.reader.clone(), files: files.clone() };
                uploads::begin(sql, &id, &upload, bytes, now)?;
            }
        }
        let missing = uploads::missing(sql, &id, files)?;
        Ok(Progress { missing, room: waiting_posts::room(sql, now)? })
    })?;
    Ok(reply::confidential(&json!(progress)))
}

/// Stores a piece that was announced by someone who may still post.
pub(crate) async fn take_piece(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let name = name_in(request)?;
    let number = parameter(request, "piece").and_then(|number| number.parse().ok());
    let number = number.ok_or_else(|| Refusal::malformed("piece: expected a number"))?;
    let upload = edge.read(|sql| uploads::find(sql, &name.post))?;
    let Upload { reader, files } = upload.ok_or_else(checks::incomplete)?;

    if Access::of(edge, &deploy.directory, std::slice::from_ref(&reader))?.readers.is_empty() {
        return Err(calls::unknown_reader());
    }
    let entry = edge.read(|sql| roster::entry(sql, &reader))?;
    checks::check_grant(&entry.ok_or_else(calls::unknown_reader)?.grants)?;
    if !files.get(name.index).is_some_and(|file| file.has_piece(number, request.body())) {
        return Err(Refusal::malformed("this is not the piece that was announced"));
    }
    edge.transaction(|sql| uploads::store_piece(sql, &name, number, request.body()))?;
    Ok(reply::confidential(&json!({})))
}

/// Serves the file at `path` for as long as its post is served.
///
/// Like a private file of the site, it is ciphertext under a name that only its readers know.
pub(crate) async fn serve(
    edge: &Edge<impl Platform>,
    path: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    // A deploy that has changed the keys ends the serving, so it has to be taken in first.
    deploys::current(edge).await?;
    let name = path.strip_prefix(FOLDER).unwrap_or_default();
    // A writer chooses the bytes, so these are types in which no browser runs a script.
    let (name, media_type) = match name.split_once('.') {
        Some((name, "jpg")) => (name, "image/jpeg"),
        Some((name, "mp4")) => (name, "video/mp4"),
        _ => (name, CIPHERTEXT),
    };
    let name = FileName::parse(name).ok_or_else(Refusal::not_found)?;
    if !edge.read(|sql| waiting_posts::is_served(sql, &name.post))? {
        return Err(Refusal::not_found());
    }
    download::respond(edge, request, name, media_type)
}

/// Serves a file to the owner, who also pulls the posts that nobody else is shown.
pub(crate) fn serve_to_owner(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    download::respond(edge, request, name_in(request)?, CIPHERTEXT)
}

fn name_in(request: &Request) -> Result<FileName, Refusal> {
    let name = parameter(request, "file").and_then(|name| FileName::parse(&name));
    name.ok_or_else(|| Refusal::malformed("file: expected a post's id and an index"))
}
