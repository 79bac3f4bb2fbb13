//! A Worker's code and settings, as an upload describes them.
//!
//! The members have the names that both the API and `wrangler.toml` use.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::body::{Body, Part};

/// All of an upload but the site's files.
#[derive(Debug)]
pub struct Script {
    /// The JavaScript that Cloudflare runs.
    pub main: Module,
    /// The WebAssembly that it imports.
    pub wasm: Module,
    /// The day whose behaviour the runtime keeps.
    pub compatibility_date: String,
    /// The exceptions to that.
    pub compatibility_flags: Vec<String>,
    /// The Durable Objects that the code can reach.
    pub objects: Vec<ObjectBinding>,
    /// Every migration there has been, oldest first.
    pub migrations: Vec<Migration>,
    /// When a running Durable Object gets the new code.
    pub code_update_strategy: CodeUpdateStrategy,
    /// Whether Cloudflare keeps logs.
    pub observability: Observability,
    /// The name by which the code reaches the site's files.
    pub assets_binding: String,
    /// How those are served.
    pub serving: Serving,
}

/// One file of code.
#[derive(Debug)]
pub struct Module {
    /// The name by which it is imported.
    pub name: &'static str,
    /// Its contents.
    pub bytes: Vec<u8>,
}

/// The name by which code reaches a class of Durable Objects.
#[derive(Debug, Clone, Deserialize)]
pub struct ObjectBinding {
    /// That name.
    pub name: String,
    /// The class.
    pub class_name: String,
}

/// A change to the classes of Durable Objects, which Cloudflare makes once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Migration {
    /// Its name, by which Cloudflare remembers that it was made.
    #[serde(skip_serializing)]
    pub tag: String,
    /// The classes that it adds.
    pub new_sqlite_classes: Vec<String>,
}

/// When a running Durable Object gets new code and new files.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "mode", rename_all = "lowercase")]
pub enum CodeUpdateStrategy {
    /// At once. With Cloudflare's own default, a busy one would serve a removed reader for minutes.
    #[default]
    Immediate,
}

/// Whether Cloudflare keeps logs.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the type's own comment says it")]
pub struct Observability {
    pub enabled: bool,
}

/// How the site's files are served.
#[derive(Debug, Clone, Serialize)]
pub struct Serving {
    /// The paths that go to the code: a list of patterns, or `true` for all.
    pub run_worker_first: Value,
    /// What an address that leads nowhere gets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_found_handling: Option<String>,
    /// Whether the address of a page ends in a slash.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub html_handling: Option<String>,
    /// The text of the site's `_headers`.
    #[serde(rename = "_headers", skip_serializing_if = "Option::is_none")]
    pub headers: Option<String>,
    /// The text of the site's `_redirects`.
    #[serde(rename = "_redirects", skip_serializing_if = "Option::is_none")]
    pub redirects: Option<String>,
}

impl Script {
    /// The upload for a Worker whose last migration was `last_tag`, with the files that `receipt` stands for.
    pub(super) fn to_body(&self, receipt: &str, last_tag: Option<&str>) -> Body {
        let modules =
            [(&self.main, "application/javascript+module"), (&self.wasm, "application/wasm")];
        let parts = modules.map(|(module, content_type)| Part {
            name: module.name,
            content_type,
            bytes: &module.bytes,
        });
        Body::form(Some(&self.metadata(receipt, last_tag).to_string()), &parts)
    }

    fn metadata(&self, receipt: &str, last_tag: Option<&str>) -> Value {
        let objects = self.objects.iter().map(|ObjectBinding { name, class_name }| {
            json!({ "name": name, "type": "durable_object_namespace", "class_name": class_name })
        });
        let assets = json!({ "name": self.assets_binding, "type": "assets" });
        let mut metadata = json!({
            "main_module": self.main.name,
            "compatibility_date": self.compatibility_date,
            "compatibility_flags": self.compatibility_flags,
            "bindings": objects.chain([assets]).collect::<Vec<_>>(),
            // Signpost needs no secret there, but must not delete one that the owner has set.
            "keep_bindings": ["secret_text", "secret_key"],
            "code_update_strategy": self.code_update_strategy,
            "observability": self.observability,
            "assets": { "jwt": receipt, "config": self.serving },
        });
        if let Some(migrations) = migrations_after(&self.migrations, last_tag) {
            metadata["migrations"] = migrations;
        }
        metadata
    }
}

/// The migrations that are due after `last_tag`, which are all of them if that is none of ours.
fn migrations_after(all: &[Migration], last_tag: Option<&str>) -> Option<Value> {
    let last_made = all.iter().position(|migration| Some(migration.tag.as_str()) == last_tag);
    let due = &all[last_made.map_or(0, |index| index + 1)..];
    let mut migrations = json!({ "new_tag": due.last()?.tag, "steps": due });
    if let Some(tag) = last_tag {
        migrations["old_tag"] = tag.into();
    }
    Some(migrations)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_migrations_after_the_last_one_made_are_sent() {
        let all = [("v1", "A"), ("v2", "B")].map(|(tag, class)| Migration {
            tag: tag.into(),
            new_sqlite_classes: vec![class.into()],
        });
        let [first, second] = ["A", "B"].map(|class| json!({ "new_sqlite_classes": [class] }));
        assert_eq!(
            migrations_after(&all, None),
            Some(json!({ "new_tag": "v2", "steps": [first, second] }))
        );
        assert_eq!(
            migrations_after(&all, Some("v1")),
            Some(json!({ "old_tag": "v1", "new_tag": "v2", "steps": [second] }))
        );
        assert_eq!(migrations_after(&all, Some("v2")), None);
    }
}
