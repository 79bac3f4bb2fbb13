//! Putting a profile on the Internet for the first time, with nothing but a Cloudflare token.
//!
//! [`run`] never asks. Where it needs a choice of the owner's, it fails with an error that says
//! which, and the caller runs it again with that choice. Each step first looks whether it is done,
//! so the same goes for a run that was cut off.

mod account;
mod address;
pub mod backup;
mod check;
mod choices;
mod error;

use signpost_client::cloudflare::Worker;
use signpost_generator::{Host, SiteUrl};
use vault::keyring::writing::Writing;
use vault::names::WRANGLER;

pub use self::account::token_form;
pub use self::choices::{Choices, NewReader};
pub use self::error::Error;
use crate::live;
use crate::publish::arrival::{self, Wait};
use crate::publish::cloudflare::config::Config;
use crate::publish::credentials::Credentials;
use crate::publish::deploy;
use crate::publish::worker::Bundle;
use crate::readers::{self, Links};
use crate::session::Session;

/// Gives the profile an address, deploys it with the Worker in `bundle`, and checks the live site.
pub fn run(session: &Session, bundle: Bundle, choices: &Choices) -> Result<SiteUrl, Error> {
    let project = session.project();
    if session.settings()?.host() != Host::Cloudflare {
        return Err(Error::OtherHost);
    }
    if !project.root().join(WRANGLER).exists() {
        project.scaffold_for(choices.releases)?;
    }
    let config = Config::read(project)?;
    let (credentials, account) = account::sign_in(session, &config, choices)?;
    let api = credentials.api(session.sink())?;
    let worker = Worker { api: &api, account: &account, name: &config.name };
    address::settle(session, worker, &config, choices)?;

    if let Some(NewReader { name, groups }) = &choices.reader {
        readers::add(
            session,
            name,
            &groups.iter().map(String::as_str).collect::<Vec<_>>(),
            Writing::default(),
        )?;
    }
    deploy(session, &credentials, bundle, choices.deploy)?;
    credentials.keep(project, session.home())?;
    check::live_site(session)?;
    Ok(session.settings()?.url().clone())
}

/// The links of all readers but contacts, who have none.
pub fn links(session: &Session) -> Result<Vec<Links>, signpost_generator::Error> {
    let readers = readers::list(session)?.into_iter().filter(|reader| reader.contact.is_none());
    let mut names: Vec<_> = readers.map(|reader| reader.name).collect();
    names.sort();
    names.dedup();
    names.iter().map(|name| readers::links(session, name)).collect()
}

fn deploy(
    session: &Session,
    credentials: &Credentials,
    bundle: Bundle,
    options: deploy::Options,
) -> Result<(), Error> {
    let project = session.project();
    let sink = session.shared_sink();
    let attempt =
        || deploy::run_with(Some(credentials), project, session.home(), sink, bundle, options);
    let error = match attempt() {
        Ok(_) => return Ok(()),
        Err(error) => Error::from(error),
    };
    // An earlier run may have ended while its new address did not answer yet.
    if let Wait::AtMost(patience) = options.wait
        && error.is_from_a_silent_site()
        && !options.replaces.domain
    {
        let settings = session.settings()?;
        let answers = || live::marker(&settings).map(drop);
        if arrival::poll(settings.url(), patience, session.sink(), answers).is_ok() {
            attempt()?;
            return Ok(());
        }
    }
    Err(error)
}
