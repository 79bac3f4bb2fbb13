//! The way to other profiles for the commands that take no `Session`.

use std::time::Duration;

use anyhow::Result;
use serde::de::DeserializeOwned;
use signpost_app::address::Named;
pub(crate) use signpost_app::outgoing as sending;
pub(crate) use signpost_app::remote::TIMEOUT as PATIENCE;
pub(crate) use signpost_app::wording::show_key;
use signpost_app::{Session, remote};
pub(crate) use signpost_client::random::name as random_name;
use signpost_client::remote::Remote;
use signpost_client::{Channel, Http};
use signpost_generator::social::{Followed, Peer, Social};
use signpost_generator::{Home, Owner, Settings};
use url::Url;

use crate::context::Context;
use crate::publish::live;

pub(crate) mod arguments {
    use signpost_app::address::{Named, NotAnAddress};
    pub(crate) use signpost_app::address::{is_address_of, parse as address};

    pub(crate) fn named(text: &str) -> Result<Named, NotAnAddress> {
        text.parse()
    }
}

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

    pub(crate) fn session(&self) -> Result<Session> {
        live::session_of(&self.owner)
    }

    pub(crate) fn social(&self) -> Social<'_> {
        Social::new(&self.owner)
    }

    pub(crate) fn is_live(&self) -> bool {
        live::has_edge(&self.settings)
    }

    pub(crate) fn with_edge<T>(&self, work: impl FnOnce(&Channel<'_>) -> Result<T>) -> Result<T> {
        live::with_edge(&self.owner, &self.settings, work)
    }

    pub(crate) fn http(&self, chosen: Option<&Url>, timeout: Duration) -> Http {
        remote::http(&self.settings, chosen, timeout)
    }

    pub(crate) fn address_of(&self, named: &Named) -> Result<Url> {
        Ok(remote::address_of(&self.session()?, named)?)
    }

    pub(crate) fn visit(&self, address: &Url) -> Result<Remote> {
        Ok(remote::open(&self.session()?, address)?)
    }

    pub(crate) fn revisit(&self, profile: &Followed, timeout: Duration) -> Result<Remote> {
        Ok(remote::reopen(&self.session()?, profile, timeout)?)
    }

    pub(crate) fn peer(&self, remote: &Remote) -> Result<Peer> {
        Ok(remote::as_peer(&self.session()?, remote)?)
    }

    pub(crate) fn unfinished<T: DeserializeOwned>(
        &self,
        name: &str,
        made: fn(&T) -> spxp::Timestamp,
    ) -> Option<T> {
        sending::unfinished(&self.session().ok()?, name, made)
    }

    pub(crate) fn pull_quietly(&self) {
        self.session().iter().for_each(signpost_app::pull::try_guest_posts);
    }
}

/// Whether `error` is that a profile no longer has its pinned key.
pub(crate) fn is_key_change(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(remote::Error::KeyChanged { .. }))
}
