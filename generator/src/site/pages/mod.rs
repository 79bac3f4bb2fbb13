//! The site as a browser sees it: pages, the feed, the sitemap, and the theme's own files.
//!
//! All of it is made from the public parts of what is served, and never from the sources. So
//! nothing private can reach a page, whatever a template asks for.

mod assets;
mod layout;
mod link;
mod post;
mod profile;
mod summary;
mod templates;
mod words;

use std::collections::HashMap;

use minijinja::context;
use minijinja::value::Serde;
use rayon::prelude::*;

use self::profile::Profile;
use self::templates::Templates;
use self::words::Words;
use super::Sources;
use super::identity::Identity;
use super::output::Contents;
use super::timeline::Timeline;
use crate::Diagnostic;
use crate::content::files::{Files, STATIC};
use crate::content::text::fold;
use crate::diagnostic::Report;

/// The folder, below `content/`, of the files that override the theme.
const THEME: &str = "theme/";

/// Every file for browsers, by its path in the site. The pages of a preview reload on a change.
pub(super) fn render(
    Sources { content, url, .. }: &Sources<'_>,
    identity: &Identity,
    timeline: &Timeline,
    is_preview: bool,
    report: &mut Report,
) -> Vec<(String, Contents)> {
    let member = |name| identity.root.get(name).and_then(|text| text.as_str());
    let words = Words::read(&content.files, member("name").unwrap_or_default(), report);
    let site = context! {
        origin => url.as_url().origin().ascii_serialization(),
        path => url.as_url().path(),
        direction => words.direction(),
    };
    let globals = [
        ("site", site),
        ("words", Serde(&words).into()),
        ("profile", Serde(Profile::new(&identity.root, &identity.friends, &words)).into()),
        ("internal", context! { is_preview, has_style => assets::style(content).is_some() }),
    ];
    let mut files = assets::all(url, content, &words);
    let Some(templates) = Templates::load(&content.files, globals, report) else { return files };

    let public = timeline.entries.iter().filter(|entry| entry.audience.is_empty());
    let public: Vec<_> = public.map(|entry| entry.json.as_str()).collect();
    let posts = post::newest_first(&public, url, &words);
    let rendered: Result<Vec<_>, _> = layout::pages(&posts, url, member("shortInfo"), &words)
        .into_par_iter()
        .map(|page| Ok((page.file, templates.render(page.template, page.variables)?.into())))
        .collect();
    files.extend(report.check(rendered).into_iter().flatten());
    refuse_clashes(&files, &content.files, report);
    files
}

/// A file in `content/static/` may not stand where a page, or a page's folder, has to be.
fn refuse_clashes(pages: &[(String, Contents)], files: &Files, report: &mut Report) {
    let statics: HashMap<_, _> = files
        .all()
        .iter()
        .filter_map(|origin| Some((fold(origin.path.strip_prefix(STATIC)?), origin)))
        .collect();
    for (page, _) in pages {
        let ends = page.match_indices('/').map(|(end, _)| end).chain([page.len()]);
        for origin in ends.filter_map(|end| statics.get(&page[..end])) {
            let error = origin.place(Diagnostic::new("Signpost writes this path itself"));
            report.error(error.fix("Rename the file. To change a page, use content/theme/."));
        }
    }
}
