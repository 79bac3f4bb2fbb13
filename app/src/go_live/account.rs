//! Taking the token, and picking the account.

use signpost_client::cloudflare::{self as api, AccountId, Api, accounts};

use super::choices::Choices;
use super::error::Error;
use crate::publish::cloudflare::config::Config;
use crate::publish::cloudflare::{self, only_account};
use crate::publish::credentials::Credentials;
use crate::session::Session;

/// The page that makes a token with the permissions that these `choices` need, and no others.
pub fn token_form(session: &Session, choices: &Choices) -> String {
    let has_domain = Config::read(session.project()).is_ok_and(|config| !config.domains.is_empty());
    api::token_form(choices.domain.is_some() || (has_domain && !choices.drops_domain))
}

/// Finds the token and the account, and keeps them once Cloudflare has taken them.
pub(super) fn sign_in(
    session: &Session,
    config: &Config,
    choices: &Choices,
) -> Result<(Credentials, AccountId), Error> {
    let project = session.project();
    let home = session.home();
    let mut credentials =
        Credentials::find_with(choices.token.clone(), project, home)?.ok_or(Error::NoToken)?;
    let api = credentials.api(session.sink())?;
    if choices.token.is_some() && credentials.account.is_some() {
        // A new token may be for another account than the last one was.
        let shown = accounts::list(&api).unwrap_or_default();
        credentials
            .account
            .take_if(|old| !shown.is_empty() && shown.iter().all(|new| new.id != *old));
    }
    let known = config.account.as_ref().or(credentials.account.as_ref());
    let account = match (&choices.account, known) {
        (Some(wish), _) => account_called(&api, wish)?,
        (None, Some(account)) => account.clone(),
        (None, None) => match only_account(&api) {
            // The token is good, so the next run need only name the account.
            Err(error @ cloudflare::Error::SeveralAccounts(_)) => {
                credentials.keep_unless_replacing(project, home)?;
                return Err(error.into());
            }
            found => found?,
        },
    };
    if config.account.as_ref().is_some_and(|configured| *configured != account) {
        return Err(Error::OtherAccount);
    }
    // This fails for a token that may not see Workers, which is then not kept.
    accounts::subdomain(&api, &account)?;
    credentials.account = Some(account.clone());
    credentials.keep_unless_replacing(project, home)?;
    Ok((credentials, account))
}

/// An id is taken as it is, since a token may work in an account that it cannot list.
fn account_called(api: &Api<'_>, wish: &str) -> Result<AccountId, Error> {
    let is_an_id = wish.len() == 32 && wish.bytes().all(|byte| byte.is_ascii_hexdigit());
    if let Some(id) = wish.parse().ok().filter(|_| is_an_id) {
        return Ok(id);
    }
    let mut found = accounts::list(api)?;
    found.retain(|account| account.id.as_str() == wish || account.name.eq_ignore_ascii_case(wish));
    match found.len() {
        0 => Err(Error::UnknownAccount(wish.into())),
        1 => Ok(found.remove(0).id),
        _ => Err(cloudflare::Error::SeveralAccounts(found).into()),
    }
}
