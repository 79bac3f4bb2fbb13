//! `wrangler.toml`, as far as Signpost can act on it without wrangler.
//!
//! Any other setting is noticed and never dropped, since a deploy that ignored it would differ from
//! the one that the owner has had so far.

use serde::Deserialize;
use serde_json::Value;
use signpost_client::cloudflare::domains::Origin;
use signpost_client::cloudflare::script::{
    CodeUpdateStrategy, Migration, ObjectBinding, Observability,
};
use signpost_client::cloudflare::{AccountId, Domain, Label};
use signpost_generator::Project;
use vault::names::WRANGLER;
use vault::text::encoding;

/// Where `signpost worker` puts the code.
const MAIN: &str = ".signpost/worker/index.js";
/// These settings can change which Worker is deployed, or where to.
const REDIRECTING: [&str; 3] = ["env", "route", "compliance_region"];

/// A setting that only wrangler understands.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unsupported {
    /// Signpost does not know this key, or not with its value.
    #[error("wrangler.toml has the setting `{0}`, which Signpost leaves to wrangler")]
    Setting(String),
    /// The file lacks something, or has a value of an unknown kind.
    #[error("Signpost does not understand wrangler.toml ({0})")]
    Shape(String),
}

/// The settings that Signpost knows.
#[derive(Debug, Deserialize)]
pub(crate) struct Config {
    pub(crate) name: Label,
    #[serde(rename = "account_id")]
    pub(crate) account: Option<AccountId>,
    main: String,
    pub(super) compatibility_date: String,
    #[serde(default)]
    pub(super) compatibility_flags: Vec<String>,
    workers_dev: Option<bool>,
    /// The address of an earlier version would serve readers who were removed since.
    #[serde(default)]
    pub(super) preview_urls: bool,
    #[serde(default)]
    routes: Vec<toml::Value>,
    pub(super) assets: Assets,
    pub(super) durable_objects: DurableObjects,
    pub(super) migrations: Vec<Migration>,
    #[serde(default)]
    pub(super) observability: Observability,
    /// The owner's domains among the `routes`.
    #[serde(skip)]
    pub(crate) domains: Vec<Origin>,
    /// The first of the other settings.
    #[serde(skip)]
    pub(crate) unsupported: Option<Unsupported>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Assets {
    /// `Project::check_wrangler` sees to it that this is the site.
    #[serde(rename = "directory")]
    _directory: String,
    pub(super) binding: String,
    pub(super) run_worker_first: Value,
    pub(super) not_found_handling: Option<String>,
    pub(super) html_handling: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(super) struct DurableObjects {
    pub(super) bindings: Vec<ObjectBinding>,
    #[serde(default)]
    pub(super) code_update_strategy: CodeUpdateStrategy,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DomainRoute {
    pattern: Domain,
    #[serde(rename = "custom_domain")]
    _custom_domain: bool,
    zone_id: Option<String>,
    zone_name: Option<String>,
}

impl Config {
    /// Fails unless it is clear which Worker the file describes, and which domains that has.
    pub(crate) fn read(project: &Project) -> Result<Self, Unsupported> {
        Self::from_table(read_table(project)?)
    }

    /// Whether the Worker gets an address on `workers.dev`.
    pub(crate) fn uses_workers_dev(&self) -> bool {
        self.workers_dev.unwrap_or(self.routes.is_empty())
    }

    fn from_table(table: toml::Table) -> Result<Self, Unsupported> {
        if let Some(key) = REDIRECTING.into_iter().find(|key| table.contains_key(*key)) {
            return Err(Unsupported::Setting(key.into()));
        }
        let mut others = Vec::new();
        let note = |path: serde_ignored::Path<'_>| others.push(path.to_string());
        let mut config: Self = serde_ignored::deserialize(table, note).map_err(shape)?;
        if config.main.trim_start_matches("./") != MAIN {
            others.push("main".into());
        }
        for route in &config.routes {
            if is_custom_domain(route) {
                let DomainRoute { pattern, zone_id, zone_name, .. } =
                    route.clone().try_into().map_err(shape)?;
                config.domains.push(Origin { hostname: pattern, zone_id, zone_name });
            } else {
                others.push("routes".into());
            }
        }
        config.unsupported = others.into_iter().next().map(Unsupported::Setting);
        Ok(config)
    }
}

/// The whole file.
pub(super) fn read_table(project: &Project) -> Result<toml::Table, Unsupported> {
    let bytes = std::fs::read(project.root().join(WRANGLER)).map_err(shape)?;
    encoding::text_of(&bytes).map_err(shape)?.parse().map_err(shape)
}

/// Whether `route` has Cloudflare make a DNS record, in contrast to a pattern on one that exists.
pub(super) fn is_custom_domain(route: &toml::Value) -> bool {
    route.get("custom_domain").and_then(toml::Value::as_bool) == Some(true)
}

fn shape(error: impl std::fmt::Display) -> Unsupported {
    Unsupported::Shape(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEMONSTRATION: &str = include_str!("../../../../wrangler.toml");

    fn with(old: &str, new: &str) -> Result<Config, Unsupported> {
        assert!(DEMONSTRATION.contains(old));
        Config::from_table(DEMONSTRATION.replace(old, new).parse().unwrap())
    }

    #[test]
    fn file_that_signpost_writes_is_understood() {
        let config = with("", "").unwrap();
        assert_eq!(config.unsupported, None);
        assert_eq!(config.domains[0].hostname.as_str(), "alice.example.com");
        assert!(!config.uses_workers_dev());
    }

    #[test]
    fn any_other_setting_is_noticed_at_any_depth() {
        for (old, new, setting) in [
            ("[observability]", "[vars]\nA = 1\n[observability]", "vars"),
            ("enabled = false", "enabled = true\nlogs = {}", "observability.logs"),
            ("tag = \"v1\"", "tag = \"v1\"\ndeleted_classes = []", "migrations.0.deleted_classes"),
            (
                "= \"Profile\"",
                "= \"Profile\"\nscript_name = \"a\"",
                "durable_objects.bindings.0.script_name",
            ),
            (MAIN, "wrapper.js", "main"),
            ("custom_domain = true", "zone_name = \"example.com\"", "routes"),
        ] {
            assert_eq!(
                with(old, new).unwrap().unsupported,
                Some(Unsupported::Setting(setting.into()))
            );
        }
    }

    #[test]
    fn file_that_may_mean_another_worker_or_domain_is_not_read_at_all() {
        assert!(with("[observability]", "[env.test]\n[observability]").is_err());
        assert!(with("custom_domain = true", "custom_domain = true, enabled = false").is_err());
        assert!(with("\"immediate\"", "\"deferred\"").is_err());
    }
}
