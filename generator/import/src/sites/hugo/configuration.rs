//! Hugo's configuration, which may be spread over many files, and the folders that it mounts.

use serde_json::{Value, json};
use vault::diagnostic::Diagnostic;
use vault::names::{extension, normalise};

use crate::files::path;
use crate::files::tree::Tree;
use crate::sites::patterns::{Patterns, Star};
use crate::sites::values::{self, list, members, text, texts};

const FORMATS: [&str; 4] = ["toml", "yaml", "yml", "json"];

/// The files that configure the published site at `root`. An earlier one overrides a later one.
pub(super) fn files(tree: &Tree, root: &str) -> Vec<String> {
    let in_folder = |environment| {
        let files =
            tree.below(&format!("{root}/config/{environment}")).map(|(file, _)| String::from(file));
        files.filter(|file| FORMATS.contains(&extension(file).as_str()))
    };
    let mut at_root = ["hugo", "config"]
        .into_iter()
        .flat_map(|stem| FORMATS.map(|format| format!("{root}/{stem}.{format}")));
    in_folder("production")
        .chain(in_folder("_default"))
        .chain(at_root.find(|file| tree.has(file)))
        .collect()
}

pub(super) fn merge(tree: &Tree, files: &[String]) -> Result<Value, Diagnostic> {
    let mut merged = json!({});
    for file in files {
        let value = values::configuration(tree, file)?;
        let stem = path::stem(file).to_lowercase();
        // A file is named after the key that it fills, and perhaps after a language.
        let value = match stem.split_once('.') {
            Some(("hugo" | "config" | "languages", language)) => {
                json!({ "languages": { language: value } })
            }
            Some((key, language)) => json!({ "languages": { language: { key: value } } }),
            None if matches!(stem.as_str(), "hugo" | "config") || value.get(&stem).is_some() => {
                value
            }
            None => json!({ stem: value }),
        };
        values::fill(&mut merged, &value);
    }
    Ok(merged)
}

/// A folder of the site, and where Hugo sees it within `content`, `static` or `assets`.
pub(super) struct Mount {
    pub(super) source: String,
    pub(super) target: String,
    pub(super) language: Option<String>,
    included: Patterns,
    excluded: Patterns,
}

impl Mount {
    fn whole(source: &str, language: Option<&String>) -> Self {
        Self {
            source: source.into(),
            target: String::new(),
            language: language.cloned(),
            included: Patterns::default(),
            excluded: Patterns::default(),
        }
    }

    /// Whether Hugo sees the file at `name` in the source.
    pub(super) fn shows(&self, name: &str) -> bool {
        (self.included.is_empty() || self.included.cover(name)) && !self.excluded.cover(name)
    }
}

/// The mounts for `component`, with their sources below `root`.
pub(super) fn mounts(
    configuration: &Value,
    root: &str,
    component: &str,
) -> Result<Vec<Mount>, String> {
    let mut mounts = Vec::new();
    for mount in list(&configuration["module"]["mounts"]) {
        let target = format!("{}/", text(&mount["target"]).unwrap_or_default().trim_matches('/'));
        let Some(target) = path::below(&target, component) else { continue };
        let (negated, plain): (Vec<_>, Vec<_>) =
            texts(&mount["files"]).partition(|glob| glob.starts_with('!'));
        let negated = negated.into_iter().map(|glob| glob.trim_start_matches(['!', ' ']));
        let language =
            text(&mount["lang"]).or(texts(&mount["sites"]["matrix"]["languages"]).next());
        mounts.push(Mount {
            source: text(&mount["source"]).unwrap_or_default().into(),
            target: target.trim_end_matches('/').into(),
            language: language.map(str::to_lowercase),
            included: Patterns::new(texts(&mount["includefiles"]).chain(plain), Star::WithinAName)?,
            excluded: Patterns::new(
                texts(&mount["excludefiles"]).chain(negated),
                Star::AcrossFolders,
            )?,
        });
    }
    if mounts.is_empty() {
        let key = format!("{}dir", component.replace("assets", "asset"));
        let mut lacks_own = members(&configuration["languages"]).next().is_none();
        for (language, settings) in members(&configuration["languages"]) {
            lacks_own |= texts(&settings[&key]).next().is_none() || component != "content";
            mounts
                .extend(texts(&settings[&key]).map(|folder| Mount::whole(folder, Some(language))));
        }
        let shared: Vec<_> = texts(&configuration[&key]).collect();
        let shared = if shared.is_empty() { vec![component] } else { shared };
        mounts.extend(
            shared.into_iter().filter(|_| lacks_own).map(|folder| Mount::whole(folder, None)),
        );
    }
    for mount in &mut mounts {
        mount.source = normalise(root, &mount.source).unwrap_or_default();
    }
    Ok(mounts)
}
