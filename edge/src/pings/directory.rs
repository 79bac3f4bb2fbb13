//! Who a DID is: what the owner has said of it, and what its document says.

use ed25519_dalek::VerifyingKey;
use hosting::contacts::Sender;
use pingpong::did::{self, Document, Service};
use pingpong::{Code, Problem};
use serde_json::json;

use super::Home;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

pub(super) struct Identity {
    /// Its `did:web`, in one spelling. `None` if there is no way to find its server.
    pub(super) did: Option<String>,
    /// The keys that the owner knows it by. It may ping if there are any.
    pub(super) pinned: Vec<VerifyingKey>,
}

pub(super) fn identify(sql: &dyn Sql, stated: &str) -> Result<Identity, Refusal> {
    let web = did::site_of(stated).map(|site| did::of_site(&site));
    let query = format!(
        "SELECT at, did, key FROM senders WHERE {} = ? AND is_allowed AND reader NOT IN revocations",
        if web.is_some() { "did" } else { "key" }
    );
    let rows: Vec<(i64, String, String)> =
        sql.rows(&query, &[json!(web.as_deref().unwrap_or(stated))])?;
    let pinned = rows.iter().filter_map(|(.., key)| did::key_in(key)).collect();
    Ok(Identity { did: web.or(rows.into_iter().max().map(|(_, did, _)| did)), pinned })
}

/// A DID's server, and the keys that speak for the DID itself.
pub(super) struct Resolved {
    pub(super) service: Service,
    pub(super) keys: Vec<VerifyingKey>,
}

impl<H: Host> Edge<H> {
    /// Of two accounts of one profile the later holds, so a stale clone lets nobody back in.
    pub(crate) fn note_senders(&self, senders: &[Sender]) -> Result<(), Refusal> {
        let row = |it: &Sender| {
            json!([
                it.key,
                it.reader.as_ref().map_or("", |id| id.as_str()),
                it.did,
                it.at.millis(),
                u8::from(it.is_allowed)
            ])
        };
        self.database(|sql| {
            sql.for_each(
                "INSERT INTO senders SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4 FROM json_each(?) WHERE true
                 ON CONFLICT DO UPDATE SET did = excluded.did, at = excluded.at, is_allowed = excluded.is_allowed WHERE at < excluded.at",
                &senders.iter().map(row).collect::<Vec<_>>(),
            )
        })
    }

    /// Fetches the document of a `did:web`, which has to have one of the `pinned` keys, if any.
    pub(super) async fn resolve(
        &self,
        home: &Home,
        did: &str,
        pinned: &[VerifyingKey],
    ) -> Result<Resolved, Problem> {
        let lacks = |what: &str| Code::NoService.because(format_args!("{did} has no {what}"));
        let url = did::document_url(did).ok_or_else(|| lacks("document that Signpost can find"))?;
        let response = self.call(&home.site, &url, &[], None).await?;
        let document = match response.status().as_u16() {
            200 => {
                serde_json::from_slice(response.body()).ok().and_then(|it| Document::read(did, &it))
            }
            300..400 | 404 | 410 => None,
            status => {
                return Err(
                    Code::Unreachable.because(format_args!("{url} answered with status {status}"))
                );
            }
        };
        let Document { mut keys, pingpong, .. } = document.ok_or_else(|| lacks("DID document"))?;
        keys.retain(|key| pinned.is_empty() || pinned.contains(key));
        if keys.is_empty() && !pinned.is_empty() {
            return Err(Code::Forbidden
                .because(format_args!("{did} no longer has the key that it is known by")));
        }
        Ok(Resolved { service: pingpong.ok_or_else(|| lacks("PingPong service"))?, keys })
    }
}
