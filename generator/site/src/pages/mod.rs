//! The site as a browser sees it: pages, feeds, the sitemap, the search index, and the theme's own files.
//!
//! All of it is made from the public parts of what is served, and never from the sources. So
//! nothing private can reach a page, whatever a template asks for.

mod assets;
mod calendar;
mod clashes;
mod feed;
mod footer;
mod guest;
mod layout;
mod link;
mod manifest;
mod page;
mod post;
mod profile;
mod signed;
mod summary;
mod surroundings;
mod tags;
mod templates;
mod theme_check;
mod translations;
mod variables;
mod words;

use content::files::Files;
use minijinja::value::Serde;
use minijinja::{Value, context};
use vault::cache::{Digest, Memo};
use vault::diagnostic::Report;
use vault::settings::site_url::SiteUrl;

pub(crate) use self::post::Post;
use crate::entry::Entry;
use crate::identity::Identity;
use crate::output::{Contents, Output};
use crate::pages::link::Link;
use crate::pages::profile::Profile;
use crate::pages::surroundings::Surroundings;
use crate::pages::templates::Templates;
use crate::pages::words::Words;
use crate::sources::Sources;
use crate::timeline::Timeline;
use crate::{menu, search};

/// What earlier builds have made.
pub(super) struct Earlier<'a> {
    pub(super) posts: &'a Memo<Post>,
    pub(super) output: &'a Output<'a>,
}

/// Every file for browsers, by its path in the site. The pages of a preview reload on a change.
pub(super) fn render(
    sources @ Sources { content, url, .. }: &Sources<'_>,
    identity: &Identity,
    timeline: &Timeline,
    earlier: &Earlier<'_>,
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
        bucket => sources.media.bucket_url().map(SiteUrl::to_string),
        has_style => assets::style(content).is_some(),
        moved_from => moved_from.map(SiteUrl::to_string),
    };
    let origin = url.as_url().origin().ascii_serialization();
    let outlines = timeline.outlines.iter().filter(|post| post.audience.is_public());
    let outlines: Vec<_> = outlines.collect();
    let menu = menu::items(outlines.iter().copied(), report);
    let menu: Vec<_> =
        menu.iter().map(|item| Link::to(url, &item.page.address, item.label)).collect();
    let footer = settings.footer.as_ref().map(|markdown| footer::render(markdown, url, report));
    let has_menu = timeline.outlines.iter().any(|page| page.menu.is_some());
    theme_check::omitted::check(&content.files, has_menu, footer.is_some(), report);
    let site = context! {
        origin => origin.as_str(),
        path => url.as_url().path(),
        direction => words.direction(),
        menu => Serde(menu),
        has_tags => outlines.iter().any(|post| !post.tags.is_empty()),
        footer => footer.map(Value::from_safe_string),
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

    let digest = Digest::of(&(sources.basis, serde_json::json!(words).to_string(), name));
    let site = Surroundings { url, words: &words, name, zone: &settings.timezone, digest };
    let show = |entries: &[Entry]| {
        let public: Vec<_> = entries.iter().filter(|entry| entry.audience.is_public()).collect();
        signed::newest_first(&public, &site, earlier.posts)
    };
    // Each has steps that take one core, which the other then fills.
    let (posts, index) = rayon::join(
        || show(&timeline.entries),
        || search::public::files(&outlines, sources.indexes),
    );
    let standalone = show(&timeline.pages);
    files.extend(index);
    let [posts, standalone] =
        [&posts, &standalone].map(|posts| posts.iter().map(AsRef::as_ref).collect::<Vec<&Post>>());
    let has_web_flow = settings.policy.asks_for_token && settings.host.has_edge();
    let pages = layout::pages(&posts, &standalone, &site, member("shortInfo"), has_web_flow);
    files.extend(templates.render_all(pages, url, earlier.output, report));
    assets::check_style(content, &origin, report);
    clashes::settle(&mut files, &content.files, report);
    files
}

/// The site's words for "a private post". Their mistakes are reported with the pages.
pub(super) fn private_post(files: &Files) -> String {
    Words::read(files, "", &mut Report::default()).get("private_post").into()
}
