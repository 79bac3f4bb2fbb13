//! What the commands between profiles share: the generator keeps the state, the client does the
//! talking, and this joins the two.

pub(crate) mod arguments;
pub(crate) mod feed;
pub(crate) mod pull;
pub(crate) mod requests;
pub(crate) mod sending;
pub(crate) mod web_flow;

use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, ensure};
use hosting::contacts::Messages;
use signpost_client::remote::Remote;
use signpost_client::{Channel, Http};
use signpost_generator::social::{Followed, Peer, Role, Social};
use signpost_generator::{Home, Host, Owner, Settings};
use spxp::PublicKey;
use url::Url;

use self::arguments::Named;
use crate::context::{Context, now};
use crate::publish::live;
use crate::terminal;

/// For all the requests of one step with another profile.
pub(crate) const PATIENCE: Duration = Duration::from_secs(30);

/// The owner, ready to deal with other profiles.
pub(crate) struct Circle {
    pub(crate) owner: Owner,
    pub(crate) settings: Settings,
    pub(crate) home: Home,
}

impl Circle {
    pub(crate) fn new(context: &Context) -> Result<Self> {
        let owner = context.owner()?;
        Ok(Self { settings: owner.project().settings()?, owner, home: Home::from_environment()? })
    }

    pub(crate) fn social(&self) -> Social<'_> {
        Social::new(&self.owner)
    }

    /// Whether there is an edge to ask. A profile without an address has only previews.
    pub(crate) fn is_live(&self) -> bool {
        live::has_edge(&self.settings)
    }

    pub(crate) fn with_edge<T>(&self, work: impl FnOnce(&Channel<'_>) -> Result<T>) -> Result<T> {
        ensure!(
            self.settings.host() == Host::Cloudflare,
            "a profile on a static host has no edge to take requests or posts; it can `signpost follow` others"
        );
        live::with_edge(&self.owner, &self.settings, work)
    }

    /// A client that goes where the owner has pointed, and otherwise only to public addresses.
    pub(crate) fn http(&self, chosen: Option<&Url>, patience: Duration) -> Http {
        let own = live::require_address(&self.settings).ok().map(|()| self.settings.url().as_url());
        let trusted: Vec<_> = chosen.into_iter().chain(own).cloned().collect();
        Http::guarded(&trusted, patience)
    }

    /// Where the profile is that the owner means.
    pub(crate) fn address_of(&self, named: &Named) -> Result<Url> {
        let name = match named {
            Named::Address(address) => return Ok(address.clone()),
            Named::Name(name) => name,
        };
        let mut known = self.social().pinned()?;
        known.retain(|profile| profile.name.to_lowercase() == name.to_lowercase());
        ensure!(known.len() < 2, "\"{name}\" fits several profiles; give the address");
        let profile = known.pop().with_context(|| {
            format!(
                "\"{name}\" is neither a profile's address nor a name that `signpost follow` lists"
            )
        })?;
        Ok(profile.uri.parse()?)
    }

    /// The profile at an address that the owner typed. If we know it, it has to have the same key.
    pub(crate) fn visit(&self, address: &Url) -> Result<Remote> {
        let remote = Remote::open(self.http(Some(address), PATIENCE), address, None)?;
        let pinned = self.social().pinned()?;
        let is_another = |it: &&Followed| it.key.is_some() && !it.is(&followed(&remote));
        if let Some(known) =
            pinned.iter().filter(|it| it.uri == remote.uri().as_str()).find(is_another)
        {
            return Err(key_changed(known));
        }
        Ok(remote)
    }

    /// Reaches a profile that we know, and keeps its new address if it has moved.
    pub(crate) fn revisit(&self, profile: &Followed, patience: Duration) -> Result<Remote> {
        let uri = profile.uri.parse()?;
        let remote = match Remote::open(self.http(Some(&uri), patience), &uri, profile.key.as_ref())
        {
            Err(signpost_client::Error::Protocol(spxp::Error::KeyChanged)) => {
                return Err(key_changed(profile));
            }
            opened => opened?,
        };
        // A mere redirect is the host's word, and may be undone. A move is signed.
        if remote.is_at_home() && *remote.uri() != uri {
            let moved = Followed { uri: remote.uri().to_string(), ..profile.clone() };
            self.social().note_move(&moved, now())?;
            live::tell_edge(&self.owner);
            terminal::note(format!(
                "{} has moved to {}. Commit content/ to keep that.",
                moved.name, moved.uri
            ));
        }
        Ok(remote)
    }

    /// Keeps the packages of those who have accepted our requests. Returns their names.
    pub(crate) fn complete(&self, messages: &Messages) -> Result<Vec<String>> {
        Ok(terminal::warning_of(|warnings| self.social().complete(&messages.accepted, warnings))?)
    }

    /// As [`Self::complete`], if any request of ours is open. A failure is only a warning.
    pub(crate) fn catch_up(&self) -> Result<()> {
        let contacts = self.social().contacts()?;
        let mut exchanges = contacts.iter().flat_map(|(_, contact)| contact.exchanges());
        if exchanges.any(|(it, is_complete)| {
            !is_complete && matches!(it.opening.role, Role::Requester { .. })
        }) {
            match self.with_edge(|edge| self.complete(&edge.messages()?)) {
                Ok(names) => names.iter().for_each(|name| terminal::note(accepted(name))),
                Err(error) => {
                    terminal::warn(format!("cannot ask your edge who has accepted: {error}"))
                }
            }
        }
        Ok(())
    }

    /// `remote` as a contact would be, which it can be only with a key, and one that is not ours.
    pub(crate) fn peer(&self, remote: &Remote) -> Result<Peer> {
        let key =
            remote.key().context("that profile has no key, so nothing can be addressed to it")?;
        ensure!(!key.is_same_key(&self.owner.keyring()?.public_key()), "that is your own profile");
        Ok(Peer { name: remote.name(), uri: Some(remote.uri().to_string()), key: key.clone() })
    }
}

/// Whether `error` is that a profile no longer has its pinned key.
pub(crate) fn is_key_change(error: &anyhow::Error) -> bool {
    error.downcast_ref() == Some(&spxp::Error::KeyChanged)
}

fn key_changed(Followed { name, uri, package, .. }: &Followed) -> anyhow::Error {
    let undo = if package.is_some() { "reader remove" } else { "unfollow" };
    anyhow!(spxp::Error::KeyChanged).context(format!(
        "{uri} may no longer be {name}. If they confirm a new key, run `signpost {undo} {uri}` and start afresh"
    ))
}

pub(crate) fn accepted(name: &str) -> String {
    format!("{name} has accepted your request. Commit content/ to keep the connection.")
}

pub(crate) fn followed(remote: &Remote) -> Followed {
    Followed {
        name: remote.name(),
        uri: remote.uri().to_string(),
        key: remote.key().cloned(),
        package: None,
    }
}

/// A key as people compare it: `x` of its JWK.
pub(crate) fn show_key(key: &PublicKey) -> String {
    spxp::base64url::encode(key.as_bytes())
}

pub(crate) fn random_name() -> String {
    spxp::base64url::encode(signpost_client::random::bytes::<18>())
}
