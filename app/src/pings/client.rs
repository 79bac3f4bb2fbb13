//! The owner's client for the pings at their edge.

use signpost_client::pings::Client;
use signpost_generator::Host;

use super::error::Error;
use crate::session::Session;

pub(super) fn open(session: &Session) -> Result<Client, Error> {
    let settings = session.settings()?;
    if settings.host() != Host::Cloudflare {
        return Err(Error::StaticHost);
    }
    Ok(Client::new(settings.url().as_url(), session.keyring()?.signing_key()))
}
