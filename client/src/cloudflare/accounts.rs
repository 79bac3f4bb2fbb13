//! The accounts that a token reaches, and each one's subdomain of `workers.dev`.

use serde::{Deserialize, Serialize};
use ureq::http::Method;

use super::api::{Api, Call};
use super::error::{Error, if_found};
use super::names::{AccountId, Label};

const PER_PAGE: usize = 50;
const MAX_PAGES: usize = 20;
/// Another account has the subdomain.
const TAKEN: u32 = 10031;

/// An account at Cloudflare.
#[derive(Debug, Clone, Deserialize)]
pub struct Account {
    /// Its id.
    pub id: AccountId,
    /// What the dashboard calls it.
    pub name: String,
}

#[derive(Serialize, Deserialize)]
struct Subdomain {
    subdomain: Label,
}

/// The accounts that the token may see.
pub fn list(api: &Api<'_>) -> Result<Vec<Account>, Error> {
    let mut accounts = Vec::<Account>::new();
    for number in 1..=MAX_PAGES {
        let path = format!("/accounts?page={number}&per_page={PER_PAGE}");
        let mut page: Vec<Account> = api.call(&Call::get("list your accounts", path))?;
        // A short page need not be the last, and missing an account could pick the wrong one.
        page.retain(|account| accounts.iter().all(|known| known.id != account.id));
        if page.is_empty() {
            break;
        }
        accounts.extend(page);
    }
    Ok(accounts)
}

/// The account's subdomain. A new account has none.
pub fn subdomain(api: &Api<'_>, account: &AccountId) -> Result<Option<Label>, Error> {
    let call = Call::get("look up your workers.dev subdomain", path_of_subdomain(account));
    Ok(if_found(api.call::<Subdomain>(&call))?.map(|found| found.subdomain))
}

/// Gives an account that has no subdomain the one in `wish`. Returns `false` if that is taken.
pub fn register_subdomain(api: &Api<'_>, account: &AccountId, wish: &Label) -> Result<bool, Error> {
    let call = Call::new("register the subdomain", Method::PUT, path_of_subdomain(account));
    match api.call::<Subdomain>(&call.with_json(&Subdomain { subdomain: wish.clone() })) {
        Ok(_) => Ok(true),
        // An earlier attempt may have succeeded, and lost its answer.
        Err(Error::Refused { .. }) if subdomain(api, account)?.as_ref() == Some(wish) => Ok(true),
        Err(Error::Refused { code: TAKEN, .. }) => Ok(false),
        Err(error) => Err(error),
    }
}

fn path_of_subdomain(account: &AccountId) -> String {
    format!("/accounts/{account}/workers/subdomain")
}
