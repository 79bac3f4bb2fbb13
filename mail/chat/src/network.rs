//! The requests that chats make of other people's sites.

use std::time::Duration;

use hosting::outbound::{self, Verdict};
use http::{Request, header};
use maep::PeerId;
use signpost_client::Http;
use signpost_client::remote::Remote;
use signpost_mail::{Store, contacts};
use url::Url;

const TIMEOUT: Duration = Duration::from_secs(15);
/// A page of a log has half of this.
const MOST_ANSWER_BYTES: usize = 2 << 20;

/// Why a request came to nothing.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Unreachable(String),
    #[error("{0} has no edge that knows chats; its owner may have to deploy with a newer Signpost")]
    NoChats(String),
    #[error("{}", .0.details)]
    Refused(maep::Error),
}

/// Tests put a network of their own in place of the [`Internet`].
pub trait Network: Sync {
    /// Posts JSON to `path` below `site`, and returns the body of the answer.
    fn post(&self, site: &str, path: &str, body: String) -> Result<Vec<u8>, Failure>;

    /// The key and the name of the profile at `site`.
    fn profile(&self, site: &str) -> Result<(PeerId, String), Failure>;
}

/// A member can name any site, so requests go only to public addresses and to those that the owner chose.
pub struct Internet<'a> {
    store: &'a Store,
    own_site: Option<Url>,
    /// It holds the connections, so that catching up takes one handshake, however many calls it makes.
    http: Http,
}

impl<'a> Internet<'a> {
    pub fn of(store: &'a Store) -> Self {
        let own_site = store.site().and_then(|site| Url::parse(site).ok());
        Self { store, own_site, http: Http::default() }
    }

    fn http_for(&self, url: &Url) -> Result<Http, Failure> {
        let mut trusted = Vec::from_iter(self.own_site.clone());
        if outbound::judge(url, &trusted) != Verdict::Trusted {
            let contacts = self.store.transact(|transaction| contacts::all(transaction));
            let chosen =
                contacts.map_err(unreachable)?.into_iter().filter_map(|contact| contact.uri);
            trusted.extend(chosen.flat_map(|uri| Url::parse(&uri)));
        }
        Ok(self.http.with_guard(&trusted, TIMEOUT).taking(MOST_ANSWER_BYTES))
    }
}

impl Network for Internet<'_> {
    fn post(&self, site: &str, path: &str, body: String) -> Result<Vec<u8>, Failure> {
        let url = Url::parse(&format!("{site}{path}")).map_err(unreachable)?;
        let request = Request::post(url.as_str()).header(header::CONTENT_TYPE, "application/json");
        let reply = self.http_for(&url)?.send(&url, request, body).map_err(unreachable)?;
        if reply.status() == 200 {
            return Ok(reply.body().into());
        }
        match (reply.status(), maep::Error::parse(reply.body())) {
            (_, Some(error)) => Err(Failure::Refused(error)),
            (404 | 405, None) => Err(Failure::NoChats(site.into())),
            (status, None) => Err(unreachable(format!("{url} answered with status {status}"))),
        }
    }

    fn profile(&self, site: &str) -> Result<(PeerId, String), Failure> {
        let url = Url::parse(&format!("{site}{}", hosting::path::ROOT)).map_err(unreachable)?;
        let remote = Remote::open(self.http_for(&url)?, &url, None).map_err(unreachable)?;
        let key = remote.key().ok_or_else(|| unreachable("the profile has no key"))?;
        Ok((PeerId(*key.as_bytes()), remote.name()))
    }
}

fn unreachable(reason: impl std::fmt::Display) -> Failure {
    Failure::Unreachable(reason.to_string())
}
