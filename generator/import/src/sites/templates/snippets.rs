//! The templates that a site has for its own shortcodes and includes.

use vault::names::normalise;

use crate::export::Source;
use crate::files::path;
use crate::sites::document::is_markdown;
use crate::sites::site::Site;
use crate::sites::templates::go;
use crate::sites::templates::tags::Dialect;
use crate::sites::values::{text, texts};

/// A template that has one of these may show its text only on the author's machine.
const ASKS_FOR_A_PREVIEW: [&str; 9] = [
    "IsServer",
    "IsProduction",
    "IsDevelopment",
    "Environment",
    "BuildDrafts",
    "getenv",
    "Getenv",
    "get_env",
    "config.mode",
];

pub(super) struct Snippet {
    pub(super) template: String,
    pub(super) dialect: Dialect,
    pub(super) is_html: bool,
    /// Whether the published site may have shown what is between the call and its end.
    pub(super) shows_inner: bool,
}

impl Snippet {
    /// The template called `name`, in the site or else in its theme.
    pub(super) fn find(site: &Site<'_>, name: &str) -> Option<Self> {
        let (folders, endings): (&[_], &[_]) = match site.source {
            Source::Hugo => (&["layouts/shortcodes", "layouts/_shortcodes"], &[".html", ".md"]),
            Source::Zola => (&["templates/shortcodes"], &[".html", ".md"]),
            _ => (&["_includes"], &[""]),
        };
        let source = text(&site.configuration["source"])
            .filter(|_| site.source == Source::Jekyll)
            .unwrap_or_default();
        let themes = texts(&site.configuration["theme"]).map(|theme| format!("themes/{theme}"));
        let name = normalise("", name)?;
        let mut candidates = Vec::new();
        for base in [source.into()].into_iter().chain(themes) {
            for folder in folders {
                candidates.extend(endings.iter().filter_map(|ending| {
                    normalise(site.root, &format!("{base}/{folder}/{name}{ending}"))
                }));
            }
        }
        let file = candidates
            .into_iter()
            .find(|file| site.tree.has(file) && path::below(file, site.root).is_some())?;
        let template = site.tree.text(&file).ok()?;
        let has_any = |words: &[&str]| words.iter().any(|word| template.contains(word));
        let shows_inner =
            has_any(&[".Inner", "body", "partial", "include"]) && !has_any(&ASKS_FOR_A_PREVIEW);
        let (template, dialect) = match site.source {
            Source::Hugo => (go::to_liquid(&template), Dialect::Liquid),
            Source::Zola => (template, Dialect::Tera),
            _ => (template, Dialect::Liquid),
        };
        Some(Self { template, dialect, is_html: !is_markdown(&file), shows_inner })
    }
}
