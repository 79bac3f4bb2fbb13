//! One Worker of an account, which need not exist yet.

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use ureq::http::Method;

use super::api::{Api, Call};
use super::error::{Error, if_found, if_told};
use super::names::{AccountId, Label};
use super::script::Script;

/// The Worker called `name` in `account`.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the type's own comment says what they are")]
pub struct Worker<'a> {
    pub api: &'a Api<'a>,
    pub account: &'a AccountId,
    pub name: &'a Label,
}

/// What Cloudflare remembers of a Worker that exists.
#[derive(Debug, Clone, Deserialize)]
pub struct Existing {
    /// The name of its last migration. One that never had a Durable Object has none.
    pub migration_tag: Option<String>,
}

impl Worker<'_> {
    /// What has the Worker's name now, if anything does.
    pub fn existing(&self) -> Result<Option<Existing>, Error> {
        #[derive(Deserialize)]
        struct Service {
            default_environment: Environment,
        }
        #[derive(Deserialize)]
        struct Environment {
            script: Option<Existing>,
        }

        let path = self.path_in_account(&format!("services/{}", self.name));
        let service = if_found(self.api.call::<Service>(&Call::get("look up the Worker", path)))?;
        Ok(service.and_then(|service| service.default_environment.script))
    }

    /// The classes of Durable Objects that it uses, if Cloudflare says.
    pub fn classes(&self) -> Result<Option<Vec<String>>, Error> {
        #[derive(Deserialize)]
        struct Settings {
            bindings: Option<Vec<Binding>>,
        }
        #[derive(Deserialize)]
        struct Binding {
            class_name: Option<String>,
        }

        let call = Call::get("read the Worker's settings", self.path("/settings"));
        let bindings = if_told(self.api.call::<Settings>(&call))?.and_then(|found| found.bindings);
        Ok(bindings.map(|all| all.into_iter().filter_map(|binding| binding.class_name).collect()))
    }

    /// Replaces its code and its files at once. `receipt` is from [`upload`](super::assets::upload).
    pub fn publish(&self, script: &Script, receipt: &str) -> Result<(), Error> {
        let attempt = || {
            let last_tag = self.existing()?.and_then(|existing| existing.migration_tag);
            let path = self.path("?excludeScript=true&bindings_inherit=strict");
            let mut call = Call::new("publish the Worker", Method::PUT, path);
            call.body = Some(script.to_body(receipt, last_tag.as_deref()));
            self.api.call::<IgnoredAny>(&call).map(drop)
        };
        match attempt() {
            // An upload whose answer was lost has made the migration already.
            Err(error) if error.code() == Some(Error::OTHER_MIGRATION) => attempt(),
            outcome => outcome,
        }
    }

    /// Whether it answers on `workers.dev`, if Cloudflare says.
    pub fn is_on_workers_dev(&self) -> Result<Option<bool>, Error> {
        let call = Call::get("look up the Worker's address", self.path("/subdomain"));
        Ok(if_told(self.api.call::<Value>(&call))?.and_then(|found| found["enabled"].as_bool()))
    }

    /// Turns its address on `workers.dev` on or off, and likewise those of its earlier versions.
    pub fn set_workers_dev(&self, is_enabled: bool, has_previews: bool) -> Result<(), Error> {
        let mut call = Call::new("set the Worker's address", Method::POST, self.path("/subdomain"))
            .with_json(&json!({ "enabled": is_enabled, "previews_enabled": has_previews }));
        call.header = Some(("cloudflare-workers-script-api-date", "2025-08-01"));
        self.api.call::<IgnoredAny>(&call).map(drop)
    }

    /// The API's path for this Worker, and then `rest`.
    pub(super) fn path(&self, rest: &str) -> String {
        self.path_in_account(&format!("scripts/{}{rest}", self.name))
    }

    /// The API's path for all of the account's Workers, a slash, and then `rest`.
    pub(super) fn path_in_account(&self, rest: &str) -> String {
        format!("/accounts/{}/workers/{rest}", self.account)
    }
}
