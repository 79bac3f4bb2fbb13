//! The root, friends and keys endpoints (SPXP, chapters 10, 13 and 14), a reader's card, and a
//! group's files. Each serves a document of the owner's, less what is for other readers.

use std::collections::BTreeSet;

use hosting::bundle::{File, Manifest, bucket};
use hosting::group_files;
use hosting::roster::ServedCard;
use hosting::uploads::Room;
use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Grant, Jwe, KeyGraph, KeyId};

use crate::edge::Edge;
use crate::features::readers::Access;
use crate::features::{deploys, roster, waiting_posts};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, query};

pub(crate) async fn root(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    filtered(edge, request, |manifest| &manifest.root).await
}

pub(crate) async fn friends(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    filtered(edge, request, |manifest| &manifest.friends).await
}

/// Serves a document without the private blocks that are for others, or any sign that there are some.
async fn filtered(
    edge: &Edge<impl Platform>,
    request: &Request,
    file: fn(&Manifest) -> &File,
) -> Result<Response, Refusal> {
    let query = query(request)?;
    let deploy = deploys::current(edge).await?;
    let access = Access::of(edge, &deploy.directory, &query.readers)?;
    let mut document: Object = edge.files().json(file(&deploy.manifest)).await?;
    if let Some(Value::Array(blocks)) = document.remove("private") {
        let opens = |block: &Jwe| {
            block.recipients().is_ok_and(|ids| ids.iter().any(|id| access.keys.contains_key(id)))
        };
        let kept: Vec<_> = blocks.into_iter().map(Jwe::from).filter(opens).collect();
        if !kept.is_empty() {
            document.insert("private".into(), json!(kept));
        }
    }
    Ok(reply::document(request.headers(), spxp::json::canonical(&document)))
}

/// Serves the wrapped keys that lead from the request's readers to their groups.
pub(crate) async fn keys(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let query = query(request)?;
    let deploy = deploys::current(edge).await?;
    if query.readers.is_empty() {
        return Err(Refusal::malformed("reader: this parameter is required"));
    }
    let access = Access::of(edge, &deploy.directory, &query.readers)?;
    let may_have = |holder: &str, key: &KeyId| {
        access.keys.get(key).is_some_and(|holders| holders.contains(holder))
    };
    let mut graph = access.undeployed.select(may_have);
    for file in key_files(&deploy.manifest, &access.readers) {
        graph.merge(&edge.files().json::<KeyGraph>(file).await?.select(may_have));
    }
    let wanted = Some(query.request.as_slice()).filter(|wanted| !wanted.is_empty());
    let body = serde_json::to_string(&graph.paths(&access.readers, wanted));
    Ok(reply::document(request.headers(), body.map_err(Refusal::internal)?))
}

/// Serves one of a group's own files to a member. Anyone else is not told whether it is there.
pub(crate) async fn group_file(
    edge: &Edge<impl Platform>,
    path: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    let query = query(request)?;
    let deploy = deploys::current(edge).await?;
    let access = Access::of(edge, &deploy.directory, &query.readers)?;
    let is_theirs = |name: &&str| access.keys.keys().any(|key| group_files::is_for(name, key));
    let name = path.strip_prefix(group_files::FOLDER).filter(is_theirs);
    let hidden = group_files::hidden_path(name.ok_or_else(Refusal::not_found)?);
    let bytes = edge.files().bytes_if_present(&hidden).await?.ok_or_else(Refusal::not_found)?;
    Ok(reply::document(request.headers(), String::from_utf8(bytes).map_err(Refusal::internal)?))
}

/// Serves what the request's reader needs in order to write. Only their link opens it.
pub(crate) async fn card(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let query = query(request)?;
    if query.readers.len() != 1 {
        return Err(Refusal::malformed("reader: this parameter takes one id"));
    }
    let deploy = deploys::current(edge).await?;
    let entry = match Access::of(edge, &deploy.directory, &query.readers)?.readers.first() {
        Some(reader) => edge.read(|sql| roster::entry(sql, reader))?,
        None => None,
    };
    let now = edge.now();
    let may_post = entry.as_ref().is_some_and(|entry| entry.grants.contains(&Grant::Post));
    let room = may_post.then(|| edge.read(|sql| waiting_posts::room(sql, now))).transpose()?;
    let percent_full =
        room.map(Room::percent_used).filter(|percent| *percent >= Room::WARNING_PERCENT);
    let served = ServedCard { card: entry.map(|entry| entry.card), now, percent_full };
    Ok(reply::confidential(&json!(served)))
}

/// The files that have the keys of `readers`, and those of their groups.
fn key_files<'a>(manifest: &'a Manifest, readers: &[KeyId]) -> Vec<&'a File> {
    let buckets: BTreeSet<_> =
        readers.iter().map(|id| bucket(id.as_str(), manifest.reader_keys.len())).collect();
    let files = buckets.iter().filter_map(|index| manifest.reader_keys.get(*index));
    files.chain((!readers.is_empty()).then_some(&manifest.group_keys)).collect()
}
