//! Who this server and its one user are. It all follows from the deployed site.

use ed25519_dalek::VerifyingKey;
use pingpong::did;
use url::Url;

use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;

pub(super) struct OwnServer {
    pub(super) site: Url,
    /// The server's address, as a return path spells it.
    pub(super) address: String,
    /// The owner's `did:web`.
    pub(super) did: String,
    /// The owner's key, which is the profile key.
    pub(super) owner_key: VerifyingKey,
    /// Whether strangers may ping.
    pub(super) is_open: bool,
}

impl OwnServer {
    pub(super) async fn current(edge: &Edge<impl Platform>) -> Result<Self, Refusal> {
        let manifest = &deploys::current(edge).await?.manifest;
        let site = manifest.url.parse().map_err(Refusal::internal)?;
        let owner_key = VerifyingKey::from_bytes(manifest.public_key.as_bytes());
        Ok(Self {
            address: did::server_url(&site),
            did: did::of_site(&site),
            owner_key: owner_key.map_err(Refusal::internal)?,
            is_open: manifest.policy.open_pings,
            site,
        })
    }

    /// Whether `did` is the owner's `did:web` or `did:key`.
    pub(super) fn is_owner(&self, did: &str) -> bool {
        did.eq_ignore_ascii_case(&self.did) || did::key_in(did) == Some(self.owner_key)
    }
}
