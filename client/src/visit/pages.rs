//! The pages of a Signpost profile, such as "About". They are in no timeline, but each is in an
//! index for searching: the public one, or that of a group.

use std::collections::BTreeMap;

use hosting::group_files;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use spxp::json::{self, Object};
use spxp::{PublicKey, Signer, SymmetricKey};

use super::visitor::Visitor;
use crate::error::Error;
use crate::reply::Reply;

const PUBLIC_INDEX: &str = "search/index/";
/// What the address of a private page has before its id.
const PRIVATE_PAGE: &str = "p/#page-";
/// An index is in more files than this only if its server makes them up.
const MOST_FILES: u64 = 50_000;

/// A page that a visitor may see.
#[derive(Debug)]
pub enum Page {
    /// It is served only as HTML, which no signature covers.
    Public {
        /// Its title, or else its first words.
        label: String,
        /// All of the document.
        html: String,
    },
    /// The posts that it would be in a timeline, which the profile's key has signed together.
    Private(Vec<Object>),
}

/// A post or a page in an index: its address, its day, which a page lacks, its label and an excerpt.
#[derive(Deserialize)]
struct Row(String, String, String, IgnoredAny);

/// All pages for the visitor. `key` is the profile's. What fails is noted as a fault.
pub(super) fn read(visitor: &mut Visitor<'_>, key: &PublicKey) -> Vec<Page> {
    let public = public_pages(visitor);
    let mut pages = visitor.findings.check("pages", public).unwrap_or_default();
    // A group that has pages but no posts has given no reason yet to ask for its key.
    if visitor.root.keys_endpoint.is_some() {
        let unlocked = visitor.unlock(&[]);
        visitor.findings.check("keys", unlocked);
    }
    let round_keys = visitor.keys.keys().filter(|key| key.id().group_and_round().is_some());
    let groups: Vec<_> =
        round_keys.map(|round_key| Group { visitor, key, round_key }.pages()).collect();
    // A page can be for several of the visitor's groups.
    let private = groups.into_iter().filter_map(|pages| visitor.findings.check("pages", pages));
    pages.extend(private.flatten().collect::<BTreeMap<_, _>>().into_values());
    pages
}

fn public_pages(visitor: &Visitor<'_>) -> Result<Vec<Page>, Error> {
    let fetch = |path: &str| visitor.fetch(&format!("./{path}"), &[], &[]);
    // A site that an earlier Signpost has built has no index, and no pages.
    let Some(start) = if_there(&fetch(&format!("{PUBLIC_INDEX}start.json"))?)? else {
        return Ok(Vec::new());
    };
    let mut rows = pages_among(start.get("posts").cloned())?;
    let older = start.get("older").unwrap_or(&Value::Null);
    let edition = older["edition"].as_str().unwrap_or_default();
    for block in 0..older["blocks"].as_u64().unwrap_or_default().min(MOST_FILES) {
        let reply = fetch(&format!("{PUBLIC_INDEX}{edition}/posts-{block}.json"))?;
        rows.extend(pages_among(serde_json::from_slice(reply.bytes()?).ok())?);
    }
    let page = |Row(address, _, label, _)| {
        let html = String::from_utf8_lossy(fetch(&address)?.bytes()?).into();
        Ok(Page::Public { label, html })
    };
    rows.into_iter().map(page).collect()
}

fn pages_among(rows: Option<Value>) -> Result<Vec<Row>, Error> {
    let mut rows: Vec<Row> = serde_json::from_value(rows.unwrap_or_default())
        .map_err(|error| Error::malformed("index", error))?;
    rows.retain(|Row(_, day, ..)| day.is_empty());
    Ok(rows)
}

fn if_there(reply: &Reply) -> Result<Option<Object>, Error> {
    (reply.status() != 404).then(|| reply.object()).transpose()
}

/// The files of the group that has `round_key`.
struct Group<'a> {
    visitor: &'a Visitor<'a>,
    /// The profile's.
    key: &'a PublicKey,
    round_key: &'a SymmetricKey,
}

impl Group<'_> {
    /// Its pages, each with its id.
    fn pages(&self) -> Result<Vec<(String, Page)>, Error> {
        let mut pages = Vec::new();
        for segment in 0..MOST_FILES {
            let Some(mut index) = self.file(&format!("search {segment}"))? else { break };
            for Row(address, ..) in pages_among(index.remove("posts"))? {
                let id = address.trim_start_matches(PRIVATE_PAGE);
                let page = self.file(&format!("page {id}"))?;
                let page = page.ok_or_else(|| Error::malformed("index", "a page in it is gone"))?;
                let Parts { posts } = json::from_object("page", &page)?;
                pages.push((id.into(), Page::Private(posts)));
            }
        }
        Ok(pages)
    }

    fn file(&self, topic: &str) -> Result<Option<Object>, Error> {
        let path = format!("{}{}", group_files::FOLDER, group_files::name(self.round_key, topic));
        let reply = self.visitor.fetch(&path, &self.visitor.options.readers, &[])?;
        let Some(served) = if_there(&reply)? else { return Ok(None) };
        let contents = self.visitor.keys.unseal(&served)?.unwrap_or_default();
        match self.key.verify(&contents)? {
            Signer::Delegate { .. } => Err(Error::malformed("page", "a guest has signed it")),
            Signer::Profile => Ok(Some(contents)),
        }
    }
}

#[derive(Deserialize)]
struct Parts {
    posts: Vec<Object>,
}
