//! Handing a site that is built and checked to Cloudflare.
//!
//! With a token, and a `wrangler.toml` that it understands, Signpost calls Cloudflare's API itself.
//! Otherwise it runs wrangler, which has its own sign-in and knows every setting. Neither way takes
//! over what is not this profile's.

pub(crate) mod config;
mod destination;
mod direct;
mod error;
pub(crate) mod presence;
mod survey;
mod upload;
pub(crate) mod wrangler;

use signpost_client::cloudflare::{AccountId, Api, Worker, accounts};

use self::config::{Config, Unsupported};
pub(crate) use self::destination::domain_of;
pub use self::error::{Error, Occupant};
use self::survey::Survey;
pub use self::upload::Replaces;
pub(super) use self::upload::Upload;
use super::credentials::Credentials;

/// Uploads the site. Returns the addresses that it went to.
pub(super) fn deploy(
    upload: &Upload<'_>,
    credentials: Option<&Credentials>,
) -> Result<Vec<String>, Error> {
    let config = Config::read(upload.project);
    let fallback = why_wrangler(credentials, &config);
    let Some((credentials, config)) = credentials.zip(config.as_ref().ok()) else {
        return wrangler::deploy(upload, &fallback.unwrap_or_default(), credentials, None);
    };
    let api = credentials.api(upload.sink)?;
    let account = match config.account.as_ref().or(credentials.account.as_ref()) {
        Some(account) => account.clone(),
        None => only_account(&api)?,
    };
    let worker = Worker { api: &api, account: &account, name: &config.name };
    let survey = Survey::of(worker, config, upload.replaces)?;
    match fallback {
        None => direct::deploy(upload, &survey),
        Some(reason) => wrangler::deploy(upload, &reason, Some(credentials), Some(&survey)),
    }
}

/// Why a deploy would have to run wrangler, if it would.
pub(crate) fn why_wrangler(
    credentials: Option<&Credentials>,
    config: &Result<Config, Unsupported>,
) -> Option<String> {
    match (credentials, config) {
        (None, _) => Some("there is no Cloudflare token".into()),
        (_, Err(setting) | Ok(Config { unsupported: Some(setting), .. })) => {
            Some(setting.to_string())
        }
        _ => None,
    }
}

/// The account to use when the owner has named none.
pub(crate) fn only_account(api: &Api<'_>) -> Result<AccountId, Error> {
    match accounts::list(api)?.as_slice() {
        [] => Err(Error::NoAccount),
        [only] => Ok(only.id.clone()),
        several => Err(Error::SeveralAccounts(several.into())),
    }
}
