//! The owner's Cloudflare token, and the account that it is used for.
//!
//! They come from the variables that wrangler reads, or else from the file in which `go-live` has
//! kept them: beside the secret, outside the repository, and for this user's eyes only. The file is
//! not encrypted with the secret, since a prebuilt site is deployed without that.

use std::env;
use std::fmt::Display;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use signpost_client::cloudflare::{self, AccountId, Api, Token};
use signpost_generator::{Diagnostic, Error, Home, Project};
use vault::disk;

use crate::sink::Sink;

pub(crate) const TOKEN_VARIABLE: &str = "CLOUDFLARE_API_TOKEN";
pub(crate) const ACCOUNT_VARIABLE: &str = "CLOUDFLARE_ACCOUNT_ID";
const BASE_VARIABLE: &str = "CLOUDFLARE_API_BASE_URL";
const VERSION: u32 = 1;

/// What it takes to call Cloudflare for the owner.
#[derive(Debug, Clone)]
pub struct Credentials {
    /// Their token.
    pub token: Token,
    /// Their account. A token that reaches only one can do without.
    pub account: Option<AccountId>,
}

/// The file that keeps them.
#[derive(Serialize, Deserialize)]
struct Kept {
    version: u32,
    token: String,
    account: Option<AccountId>,
}

impl Credentials {
    /// Those of `project`, unless there is no token. The environment comes before what was kept.
    pub fn find(project: &Project, home: &Home) -> Result<Option<Self>, Error> {
        Self::find_with(None, project, home)
    }

    /// Like [`Self::find`], with a token that comes before both if it is `given`.
    pub(crate) fn find_with(
        given: Option<Token>,
        project: &Project,
        home: &Home,
    ) -> Result<Option<Self>, Error> {
        let kept = Self::recall(project, home)?;
        let token = if given.is_some() { given } else { parse_variable(TOKEN_VARIABLE)? };
        let token = token.or_else(|| Some(kept.as_ref()?.token.clone()));
        let account = parse_variable(ACCOUNT_VARIABLE)?.or_else(|| kept?.account);
        Ok(token.map(|token| Self { token, account }))
    }

    /// Keeps them in `home`, for later commands on `project`.
    pub(crate) fn keep(&self, project: &Project, home: &Home) -> Result<(), Error> {
        home.refuse_inside(&vault::folder::Folder::at(project.root().into()))?;
        let token = self.token.expose().into();
        let kept = Kept { version: VERSION, token, account: self.account.clone() };
        let text = format!("{}\n", serde_json::json!(kept));
        Ok(home.write_private(&project.token_file(home)?, text.as_bytes())?)
    }

    /// Like [`Self::keep`], unless another token is kept. That one may be the better, for all
    /// that is known before a deploy.
    pub(crate) fn keep_unless_replacing(
        &self,
        project: &Project,
        home: &Home,
    ) -> Result<(), Error> {
        match Self::recall(project, home)? {
            Some(kept) if kept.token.expose() != self.token.expose() => Ok(()),
            _ => self.keep(project, home),
        }
    }

    /// The API, which tells `sink` whenever it has to try again.
    pub(crate) fn api<'a>(&self, sink: &'a dyn Sink) -> Result<Api<'a>, cloudflare::Error> {
        Api::new(variable(BASE_VARIABLE).as_deref(), self.token.clone(), |pause| sink.note(pause))
    }

    fn recall(project: &Project, home: &Home) -> Result<Option<Self>, Error> {
        // A profile with no keyring has had no `go-live`.
        let Ok(file) = project.token_file(home) else { return Ok(None) };
        let Some(bytes) = disk::read_if_present(&file)? else { return Ok(None) };
        let credentials = Self::parse(&bytes).ok_or_else(|| {
            Diagnostic::new(
                "this file with Cloudflare's token is damaged, or from a newer Signpost",
            )
            .in_file(file.display().to_string())
            .fix("Delete it, and run `signpost go-live`.")
        })?;
        Ok(Some(credentials))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let kept =
            serde_json::from_slice(bytes).ok().filter(|kept: &Kept| kept.version == VERSION)?;
        Some(Self { token: kept.token.parse().ok()?, account: kept.account })
    }
}

/// The other name under which wrangler reads the variable `name`.
pub(super) fn older_name(name: &str) -> String {
    name.replace("CLOUDFLARE_", "CF_")
}

/// CI systems pass a secret that was never defined as an empty variable.
fn variable(name: &str) -> Option<String> {
    let names = [name.into(), older_name(name)];
    names.iter().find_map(|name| env::var(name).ok().filter(|value| !value.trim().is_empty()))
}

fn parse_variable<T: FromStr<Err: Display>>(name: &str) -> Result<Option<T>, Diagnostic> {
    let parsed = variable(name).map(|value| value.trim().parse()).transpose();
    parsed.map_err(|error| {
        Diagnostic::new(format!("{name}: {error}")).fix("Correct it, or unset it.")
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rotation::{self, IfUnreachable};
    use crate::testing::TestProfile;

    #[test]
    fn version_1_of_the_kept_token_opens_and_a_newer_one_does_not() {
        let text = include_str!("../../../tests/fixtures/cloudflare-token-v1.json");
        let Credentials { token, account } = Credentials::parse(text.as_bytes()).unwrap();
        assert_eq!([token.expose(), account.unwrap().as_str()], ["not-a-real-token", "0123abcd"]);
        assert!(Credentials::parse(text.replace(":1", ":2").as_bytes()).is_none());
    }

    #[test]
    fn token_stays_with_a_profile_whose_secret_is_replaced() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let home = alice.session.home();
        Credentials { token: "t0ken".parse().unwrap(), account: None }.keep(project, home).unwrap();
        rotation::rotate(alice.reopen(), IfUnreachable::Stop).unwrap();
        assert_eq!(Credentials::recall(project, home).unwrap().unwrap().token.expose(), "t0ken");
    }
}
