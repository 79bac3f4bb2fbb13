//! A vault that Quartz publishes. Version 4 is configured in TypeScript, and version 5 in YAML.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;
use vault::diagnostic::Diagnostic;
use vault::names::normalise;

use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::sites::assembly::assemble;
use crate::sites::obsidian;
use crate::sites::page::Page;
use crate::sites::patterns::{Patterns, Star};
use crate::sites::site::{Site, rooted};
use crate::sites::untracked::Untracked;
use crate::sites::values::{self, flag, list, text, texts, unusable};
use crate::text::markup::pattern;

const FILES: [&str; 3] = ["quartz.config.yaml", "quartz.config.ts", "quartz.config.default.yaml"];

/// The tokens of TypeScript: a comment, a string, a word, or a sign.
static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?s)//[^\n]*|/\*.*?\*/|"[^"\n]*"|'[^'\n]*'|`[^`]*`|[\w.]+|\S"#));

/// What decides which notes were published.
struct Settings {
    address: Option<String>,
    ignored: Vec<String>,
    /// Whether a note needs `publish: true`.
    is_explicit: bool,
}

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let (root, file) = context.tree.roots().into_iter().find_map(|root| {
        Some((
            root,
            FILES
                .map(|name| path::join(root, name))
                .into_iter()
                .find(|file| context.tree.has(file))?,
        ))
    })?;
    Some(site(context, root, &file).map(assemble))
}

fn site<'a>(context: Context<'a>, root: &'a str, file: &str) -> Result<Site<'a>, Diagnostic> {
    let tree = context.tree;
    let settings = if path::name(file) == "quartz.config.ts" {
        let script = tree.text(file).map_err(|error| unusable(file, &error.to_string()))?;
        from_typescript(&script).map_err(|fault| unusable(file, &fault))?
    } else {
        from_yaml(tree, file)?
    };
    if let Some(glob) =
        settings.ignored.iter().find(|glob| glob.contains('(') || glob.starts_with('!'))
    {
        return Err(unusable(file, &format!("the pattern \"{glob}\" has a negation or a group")));
    }
    let ignored = Patterns::new(settings.ignored.iter().map(String::as_str), Star::WithinAName)
        .map_err(|fault| unusable(file, &fault))?;
    let folder = path::join(root, "content");
    let untracked = Untracked::of(tree);
    let is_ignored = |name: &str| ignored.cover(name) || untracked.has(&path::join(&folder, name));

    let mut site = Site::new(Source::Quartz, context, root, Value::Null);
    if let Some(address) = &settings.address {
        site.set_address(&format!("https://{}", address.trim_start_matches("https://")));
    }
    for mut page in obsidian::notes(&mut site, &folder, is_ignored) {
        if settings.is_explicit && flag(&page.front()["publish"]) != Some(true) {
            site.ignore(&page.document.file, "it lacks `publish: true`");
        } else {
            give_addresses(&mut page);
            site.add(page);
        }
    }
    Ok(site)
}

fn give_addresses(page: &mut Page) {
    let address = |name: &str| {
        let slug = name
            .replace(char::is_whitespace, "-")
            .replace('&', "-and-")
            .replace('%', "-percent")
            .replace(['?', '#'], "");
        let is_index = matches!(path::name(&slug), "index" | "_index");
        rooted(&if is_index { format!("{}/", path::parent(&slug)) } else { slug })
    };
    let front = page.front();
    // An alias starts at the note's folder in early versions of Quartz 4, and at the root in later ones.
    let starts = ["", path::parent(&page.name)];
    let places = |alias| starts.into_iter().filter_map(move |start| normalise(start, alias));
    let aliases = texts(&front["aliases"]).chain(texts(&front["alias"]));
    let aliases = aliases.flat_map(places).map(|place| address(&place));
    page.aliases = aliases.chain(text(&front["permalink"]).map(rooted)).collect();
    page.address = address(path::without_extension(&page.name));
}

fn from_yaml(tree: &Tree, file: &str) -> Result<Settings, Diagnostic> {
    let yaml = values::configuration(tree, file)?;
    let is_explicit = |plugin: &Value| {
        plugin.to_string().contains("explicit-publish") && flag(&plugin["enabled"]) != Some(false)
    };
    let sources =
        list(&yaml["plugins"]).iter().filter(|plugin| flag(&plugin["enabled"]) != Some(false));
    let is_quartzs = |source: &str| {
        ["quartz-community/", "quartz-themes/"].iter().any(|owner| source.contains(owner))
    };
    if let Some(foreign) =
        sources.map(|plugin| plugin["source"].to_string()).find(|source| !is_quartzs(source))
    {
        return Err(unusable(
            file,
            &format!("the plugin {foreign} is not one of Quartz's, and may hide notes"),
        ));
    }
    Ok(Settings {
        address: text(&yaml["configuration"]["baseurl"]).map(String::from),
        ignored: texts(&yaml["configuration"]["ignorepatterns"]).map(String::from).collect(),
        is_explicit: list(&yaml["plugins"]).iter().any(is_explicit),
    })
}

/// Takes only lists that are written out. What a program computes could hide any note.
fn from_typescript(script: &str) -> Result<Settings, String> {
    let tokens = TOKEN.find_iter(script).map(|token| token.as_str());
    let tokens: Vec<_> =
        tokens.filter(|token| !token.starts_with("//") && !token.starts_with("/*")).collect();
    let unquoted = |token: &str| {
        token
            .get(1..token.len() - 1)
            .filter(|_| token.starts_with(['"', '\'', '`']))
            .map(String::from)
    };
    let value_of = |key: &str| {
        let position = tokens.iter().position(|token| token.trim_matches(['"', '\'']) == key)?;
        Some(tokens.get(position + 2..).unwrap_or_default())
    };
    let list_of = |key: &str| match value_of(key) {
        None => Ok(Vec::new()),
        Some(["[", rest @ ..]) => {
            let items = rest.iter().copied().take_while(|token| *token != "]");
            Ok(items.filter(|token| !matches!(*token, "," | "(" | ")")).collect())
        }
        Some(_) => Err(format!("`{key}` is not a list that is written out")),
    };
    let filters = list_of("filters")?;
    if let Some(own) = filters
        .iter()
        .find(|name| !matches!(**name, "Plugin.RemoveDrafts" | "Plugin.ExplicitPublish"))
    {
        return Err(format!("it has a filter of its own, `{own}`"));
    }
    let ignored = list_of("ignorePatterns")?.into_iter().map(unquoted).collect::<Option<_>>();
    Ok(Settings {
        address: value_of("baseUrl").and_then(|rest| unquoted(rest.first()?)),
        ignored: ignored.ok_or("`ignorePatterns` is not a list of strings")?,
        is_explicit: filters.contains(&"Plugin.ExplicitPublish"),
    })
}

#[cfg(test)]
mod tests {
    use crate::notes::Reason;
    use crate::testing::{self, aliases, outline};

    fn files(filters: &str) -> [(&'static str, String); 7] {
        let script = format!(
            "{{ baseUrl: 'a.example', ignorePatterns: [\"private\", // note\n '**/x'], filters: [{filters}] }}"
        );
        [
            ("quartz.config.ts", script),
            (
                "content/Q & A.md",
                "---\npublish: true\naliases: [Old name]\n---\n[[Diary]] ![[secret.png]]".into(),
            ),
            ("content/days/.gitignore", "*".into()),
            ("content/days/Monday.md", "---\npublish: true\n---\nSecret".into()),
            ("content/Unmarked.md", "Text".into()),
            ("content/private/Diary.md", "---\npublish: true\n---\nSecret".into()),
            ("content/private/secret.png", String::new()),
        ]
    }

    #[test]
    fn what_is_ignored_or_not_marked_for_publishing_stays_out() {
        let export = testing::read(&files("Plugin.ExplicitPublish()"));
        assert_eq!(outline(&export), ["Public Q & A: Diary secret.png"]);
        assert_eq!(aliases(&export), ["/Q--and--A /Old-name"]);
        assert_eq!(
            testing::read(&files("Plugin.RemoveDrafts() /* Plugin.ExplicitPublish() */"))
                .items
                .len(),
            2
        );
    }

    #[test]
    fn link_to_what_stays_out_is_told_from_one_to_what_is_not_there() {
        let mut files = files("Plugin.ExplicitPublish()");
        files[1].1 += " ![](./private/secret.png) [Mine](/@/Diary) ![[gone.png]]";
        let notes = testing::read(&files).notes;
        let details = |reason| -> Vec<_> {
            let listed = notes.listed.iter().filter(|note| note.reason == reason);
            listed.map(|note| note.detail.as_str()).collect()
        };
        assert_eq!(details(Reason::LinkToLeftOut), ["./private/secret.png", "Diary", "secret.png"]);
        assert_eq!(details(Reason::MissingFile), ["gone.png"]);
    }

    #[test]
    fn alias_is_kept_from_the_root_and_from_the_folder_of_its_note() {
        let export = testing::read(&[
            ("quartz.config.ts", "{}"),
            ("content/notes/a.md", "---\naliases: [b, ../posts/c, ../../d]\n---\nText"),
        ]);
        assert_eq!(aliases(&export), ["/notes/a /b /notes/b /posts/c"]);
    }

    #[test]
    fn filter_that_cannot_be_followed_stops_the_import() {
        assert!(
            testing::try_to_read(&files("OnlyMine()")).unwrap_err().message().contains("OnlyMine")
        );
    }
}
