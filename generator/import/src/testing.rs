//! Exports in memory, and a short form of what is read from them.

use jiff::tz::TimeZone;
use vault::diagnostic::Diagnostic;

use crate::export::{Context, Export};
use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Content, Item, Part, Target};

pub(crate) fn try_to_read(
    files: &[(impl AsRef<str>, impl AsRef<str>)],
) -> Result<Export, Diagnostic> {
    let tree = Tree::in_memory(files.iter().map(|(path, text)| (path, text.as_ref())));
    crate::read(Context {
        tree: &tree,
        zone: &TimeZone::UTC,
        now: "2025-01-01T00:00:00Z".parse().unwrap(),
    })
}

pub(crate) fn read(files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Export {
    try_to_read(files).unwrap()
}

/// For each item its reach, its title and its parts.
pub(crate) fn outline(export: &Export) -> Vec<String> {
    let outline = |item: &Item| {
        let title = item.title.as_ref().map(|title| format!("{title}: ")).unwrap_or_default();
        let parts: Vec<_> = item.parts.iter().map(describe).collect();
        format!("{:?} {title}{}", item.reach, parts.join(" | "))
    };
    export.items.iter().map(outline).collect()
}

/// For each item its old addresses.
pub(crate) fn aliases(export: &Export) -> Vec<String> {
    export.items.iter().map(|item| item.aliases.join(" ")).collect()
}

fn describe(part: &Part) -> String {
    match &part.content {
        Content::Text(body) => body
            .render(|target| match target {
                Target::File(file) => format!("file:{}", path::name(file)),
                Target::Item { fragment, .. } => format!("item{fragment}"),
                Target::Missing(name) => format!("missing:{name}"),
                Target::Address(address) => address.clone(),
            })
            .trim()
            .into(),
        Content::Medium { file, alt: Some(alt) } => format!("{}: {alt}", path::name(file)),
        Content::Medium { file, alt: None } => path::name(file).into(),
    }
}
