//! A post by link, from its first piece until a deploy has it.

mod changing;
mod posting;

use futures_util::{FutureExt, StreamExt};
use hosting::uploads::{FOLDER, Room};
use serde_json::Value;

use crate::edge::Edge;
use crate::features::uploads::download::{self, Download};
use crate::features::waiting_posts;
use crate::testing::album::{self, Album};
use crate::testing::{self, Fake};

fn edge() -> Edge<Fake> {
    let edge = testing::family_edge();
    album::allow_posts(&edge);
    edge
}

/// The private block of each post that `reader` is served, apart from the site's own posts.
fn served(edge: &Edge<Fake>, reader: &str) -> Vec<Value> {
    let path = format!("spxp/posts.json?reader={reader}");
    let (_, page) = testing::request(edge, "GET", &path, &[], "");
    blocks(&page["data"])
}

fn blocks(posts: &Value) -> Vec<Value> {
    posts
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|post| post.pointer("/private/0").cloned())
        .collect()
}

/// A file of `album`, as a host sends it.
fn file(edge: &Edge<Fake>, album: Album, index: usize) -> Option<Vec<u8>> {
    let response =
        testing::respond(edge, "GET", &format!("{FOLDER}{}-{index}", album.id()), &[], &[]);
    let download: &Download = response.extensions().get()?;
    download::pieces(edge, download.clone()).concat().now_or_never()
}

fn room(edge: &Edge<Fake>) -> Room {
    edge.read(|sql| waiting_posts::room(sql, edge.now())).unwrap()
}
