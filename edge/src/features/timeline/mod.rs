//! The posts endpoint (SPXP, 11.2). `search` finds the posts that a reader may see, `page` keeps
//! them within a fixed budget of reads, and this file writes the answer.

mod page;
mod search;

use std::collections::BTreeMap;

use hosting::bundle::stamp;
use sha2::{Digest, Sha256};
use spxp::Timestamp;

use self::page::{Item, Page};
use self::search::Search;
use crate::deploy::{Place, damaged_index};
use crate::edge::Edge;
use crate::features::deploys;
use crate::features::readers::Access;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, query};

/// What the manifest and the directory count as for a stranger, since their true size depends on
/// what is private.
const STRANGERS_INDEX_BYTES: usize = 256 << 10;
/// Room for what a page adds to each post.
const STAMP_BYTES: usize = 64;

/// A post as a page serves it.
struct Served<'a> {
    seqts: i64,
    /// Its JSON, without `seqts`.
    text: &'a str,
    hash: [u8; 32],
}

pub(crate) async fn posts(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let query = query(request)?;
    let deploy = deploys::current(edge).await?;
    let access = Access::of(edge, &deploy.directory, &query.readers)?;
    let directory = &deploy.manifest.directory;
    let index_bytes = if access.readers.is_empty() {
        STRANGERS_INDEX_BYTES
    } else {
        deploy.manifest_bytes + directory.bytes
    };
    let mut page = Page::new(query.max, directory, index_bytes);
    let search = Search { deploy: &deploy, access: &access, query: &query };
    let more = search.fill(edge, &mut page).await?;

    let mut shards = BTreeMap::new();
    for item in &page.items {
        if let Item::Deployed(Place { shard, .. }) = item
            && !shards.contains_key(&shard.name)
        {
            shards.insert(&shard.name, deploy.shard(edge.files(), shard).await?);
        }
    }
    let mut posts = Vec::with_capacity(page.items.len());
    for item in &page.items {
        let (text, hash) = match item {
            Item::Deployed(Place { shard, line, .. }) => {
                shards[&shard.name].post(*line).ok_or_else(damaged_index)?
            }
            Item::Guest { text, .. } => (text.as_str(), Sha256::digest(text).into()),
        };
        posts.push(Served { seqts: item.seqts(), text, hash });
    }
    Ok(reply::tagged(request.headers(), &page_hash(&posts, more), page_json(&posts, more)))
}

fn page_json(posts: &[Served<'_>], more: bool) -> String {
    let capacity = posts.iter().map(|post| post.text.len() + STAMP_BYTES).sum();
    let mut json = String::with_capacity(capacity);
    json.push_str("{\"data\":[");
    for (index, post) in posts.iter().enumerate() {
        json.push_str(if index == 0 { "" } else { "," });
        stamp(&mut json, post.text, Timestamp::from_millis(post.seqts));
    }
    json.push_str(if more { "],\"more\":true}" } else { "],\"more\":false}" });
    json
}

/// Hashes the cached hashes of the posts, because hashing the whole body would take longer than all
/// the rest. The names of their shards would not do: those change with posts that this reader may
/// not know of.
fn page_hash(posts: &[Served<'_>], more: bool) -> [u8; 32] {
    let mut hash = Sha256::new_with_prefix([u8::from(more)]);
    for post in posts {
        hash.update(post.seqts.to_be_bytes());
        hash.update(post.hash);
    }
    hash.finalize().into()
}
