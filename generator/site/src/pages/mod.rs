//! The site as a browser sees it: pages, the feed, the sitemap, and the theme's own files.
//!
//! All of it is made from the public parts of what is served, and never from the sources. So
//! nothing private can reach a page, whatever a template asks for.

mod assets;
mod guest;
mod layout;
mod link;
mod manifest;
mod post;
mod profile;
mod summary;
mod surroundings;
mod templates;
mod theme_check;
mod translations;
mod words;

use std::collections::HashMap;

use content::files::Files;
use minijinja::context;
use minijinja::value::Serde;
use vault::diagnostic::{Diagnostic, Report};
use vault::names::STATIC;
use vault::settings::site_url::SiteUrl;
use vault::text::fold::fold;

use crate::identity::Identity;
use crate::output::Contents;
use crate::pages::profile::Profile;
use crate::pages::surroundings::Surroundings;
use crate::pages::templates::Templates;
use crate::pages::words::Words;
use crate::sources::Sources;
use crate::timeline::Timeline;

/// Every file for browsers, by its path in the site. The pages of a preview reload on a change.
pub(super) fn render(
    sources @ Sources { content, url, .. }: &Sources<'_>,
    identity: &Identity,
    timeline: &Timeline,
    is_preview: bool,
    report: &mut Report,
) -> Vec<(String, Contents)> {
    let member = |name| identity.root.get(name).and_then(|text| text.as_str());
    let settings = content.settings();
    let name = member("name").unwrap_or_default();
    let words = Words::read(&content.files, name, report);
    let moved_from = settings.moved_from.as_ref().filter(|from| !is_preview && from != url);
    let internal = context! {
        is_preview,
        has_style => assets::style(content).is_some(),
        moved_from => moved_from.map(SiteUrl::to_string),
    };
    let origin = url.as_url().origin().ascii_serialization();
    let site = context! {
        origin => origin.as_str(),
        path => url.as_url().path(),
        direction => words.direction(),
    };
    let globals = [
        ("site", site),
        ("words", Serde(&words).into()),
        ("profile", Serde(Profile::new(&identity.root, &identity.friends, &words)).into()),
        ("internal", internal),
    ];
    let mut files = assets::all(sources, &words, name);
    files.extend(settings.host.has_edge().then(|| manifest::file(url, name)));
    let Some(templates) = Templates::load(&content.files, globals, report) else { return files };

    let public: Vec<_> =
        timeline.entries.iter().filter(|entry| entry.audience.is_public()).collect();
    let posts = post::newest_first(
        &public,
        &Surroundings { url, words: &words, name, zone: &settings.timezone },
    );
    let has_web_flow = settings.policy.asks_for_token && settings.host.has_edge();
    let pages = layout::pages(&posts, url, member("shortInfo"), &words, has_web_flow);
    files.extend(templates.render_all(pages, &origin, report));
    assets::check_style(content, &origin, report);
    refuse_clashes(&files, &content.files, report);
    files
}

/// The site's words for "a private post". Their mistakes are reported with the pages.
pub(super) fn private_post(files: &Files) -> String {
    Words::read(files, "", &mut Report::default()).get("private_post").into()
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
