//! Hugo's content: its bundles and sections, and the many ways in which a page is not published.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use serde_json::Value;
use vault::diagnostic::Diagnostic;
use vault::text::date::strip_from_name;

use crate::files::path;

use crate::notes::Reason;
use crate::sites::document::{Document, has_front_matter, is_html, is_markdown, is_other_markup};
use crate::sites::hugo::permalink::{self, Position};
use crate::sites::page::{Page, date_in, is_private};
use crate::sites::site::Site;
use crate::sites::values::{self, flag, is_set, list, text, texts, unusable};
use crate::when::When;

/// A file that Hugo sees among the content.
pub(super) struct Mounted<'a> {
    pub(super) file: &'a str,
    /// Its path there.
    pub(super) name: String,
    /// That of its folder, if the site has one for each.
    pub(super) language: Option<String>,
}

/// The source of a page, with the language taken out of its name.
struct Source<'a> {
    mounted: &'a Mounted<'a>,
    stem: &'a str,
    language: String,
}

pub(super) fn add(
    site: &mut Site<'_>,
    files: &[Mounted<'_>],
    now: Timestamp,
) -> Result<(), Diagnostic> {
    let tree = site.tree;
    let is_source = |file| {
        is_markdown(file)
            || is_other_markup(file)
            || (is_html(file) && has_front_matter(tree, file))
    };
    let (sources, others): (Vec<_>, Vec<_>) =
        files.iter().partition(|mounted| is_source(mounted.file));
    let sources: Vec<_> =
        sources.into_iter().map(|mounted| Source::of(mounted, &site.configuration)).collect();
    let mut content =
        Content { sections: HashMap::new(), bundles: HashSet::new(), bundled: HashMap::new(), now };
    for source in &sources {
        let folder = path::parent(&source.mounted.name);
        if source.stem == "index" && !folder.is_empty() {
            content.bundles.insert(folder);
        } else if source.stem == "_index" {
            let file = source.mounted.file;
            let document = Document::read(tree, file).map_err(|fault| unusable(file, &fault))?;
            content
                .sections
                .entry(folder)
                .or_default()
                .push((source.language.clone(), document.front));
        }
    }
    for Mounted { file, name, .. } in others {
        if let Some(bundle) = content.bundle_of(name) {
            content.bundled.entry(bundle).or_default().push(file);
        } else if content.hides_files(name, &site.configuration) {
            site.ignore(file, "its section was not published");
        } else {
            site.static_files.entry(name.clone()).or_insert_with(|| String::from(*file));
        }
    }
    for source in &sources {
        let Mounted { file, name, .. } = source.mounted;
        if content
            .bundle_of(name)
            .is_some_and(|bundle| source.stem != "index" || bundle != path::parent(name))
        {
            site.ignore(file, "it is a part of a bundle, and had no page of its own");
        } else if is_other_markup(file) {
            site.notes.list(Reason::Unsupported, file, "it is neither Markdown nor HTML");
        } else if let Some(document) = site.document(file)
            && (source.stem != "_index" || site.keeps_section(&document))
        {
            let page = content.page(site, source, document);
            site.add(page);
        }
    }
    Ok(())
}

impl<'a> Source<'a> {
    fn of(mounted: &'a Mounted<'a>, configuration: &Value) -> Self {
        let default = default_language(configuration);
        let is_language =
            |code: &str| code == default || configuration["languages"].get(code).is_some();
        let stem = path::stem(&mounted.name);
        match stem.rsplit_once('.').map(|(stem, code)| (stem, code.to_lowercase())) {
            Some((stem, language)) if is_language(&language) => Self { mounted, stem, language },
            _ => Self { mounted, stem, language: mounted.language.clone().unwrap_or(default) },
        }
    }
}

struct Content<'a> {
    /// The front matter of each folder's `_index`, in each language.
    sections: HashMap<&'a str, Vec<(String, Value)>>,
    /// The folders that have an `index`.
    bundles: HashSet<&'a str>,
    bundled: HashMap<&'a str, Vec<&'a str>>,
    now: Timestamp,
}

impl<'a> Content<'a> {
    /// A bundle holds no other, so the outermost counts.
    fn bundle_of(&self, name: &str) -> Option<&'a str> {
        path::ancestors(name).filter_map(|folder| self.bundles.get(folder).copied()).last()
    }

    /// The front matter of the sections above `name`, the innermost first. With a `language`, a
    /// section counts only in that one, if it has it.
    fn above(&self, name: &str, language: Option<&str>) -> Vec<&Value> {
        let mut fronts = Vec::new();
        for translations in path::ancestors(name).filter_map(|folder| self.sections.get(folder)) {
            let own = translations.iter().find(|(code, _)| Some(code.as_str()) == language);
            fronts.extend(
                own.map_or(translations.as_slice(), std::slice::from_ref)
                    .iter()
                    .map(|(_, front)| front),
            );
        }
        fronts
    }

    fn hides_files(&self, name: &str, configuration: &Value) -> bool {
        let position = Position {
            folder: path::parent(name),
            name: path::stem(name),
            section: "",
            language: "",
            prefix: "",
        };
        let sections = self.above(name, None);
        let mut inherited = sections.first().map_or(Value::Null, |front| (*front).clone());
        inherit(&mut inherited, &sections, configuration, &position);
        let build = build_options(&inherited);
        sections
            .iter()
            .copied()
            .chain([&inherited])
            .any(|front| is_set(&front["draft"]) || is_private(front))
            || is_unrendered(build)
            || flag(&build["publishresources"]) == Some(false)
    }

    fn page(&self, site: &Site<'_>, source: &Source<'_>, mut document: Document) -> Page {
        let configuration = &site.configuration;
        let name = &source.mounted.name;
        let default = default_language(configuration);
        let is_prefixed = source.language != default
            || flag(&configuration["defaultcontentlanguageinsubdir"]) == Some(true);
        let own_folder = path::parent(name);
        let (folder, own_name) = match source.stem {
            "index" => (path::parent(own_folder), path::name(own_folder)),
            "_index" => (own_folder, ""),
            stem => (own_folder, stem),
        };
        let is_section =
            |section: &&str| !section.contains('/') || self.sections.contains_key(section);
        let position = Position {
            folder,
            name: own_name,
            section: [folder]
                .into_iter()
                .chain(path::ancestors(folder))
                .find(is_section)
                .unwrap_or_default(),
            language: &source.language,
            prefix: if is_prefixed { &source.language } else { "" },
        };
        let sections = self.above(name, Some(&source.language));
        inherit(&mut document.front, &sections, configuration, &position);
        date_as_configured(&mut document.front, own_name, site);

        let mut page = Page::new(document, name, &site.zone);
        let is_disabled = texts(&configuration["disablelanguages"])
            .any(|code| code.eq_ignore_ascii_case(&source.language))
            || is_set(&configuration["languages"][&source.language]["disabled"])
            || texts(&configuration["disablekinds"]).any(|kind| kind == "page");
        let is_unpublished =
            |front: &&Value| is_set(&front["draft"]) || self.is_out_of_time(front, site);
        if is_disabled
            || sections.iter().any(is_unpublished)
            || is_unrendered(build_options(page.front()))
        {
            page.make_draft();
        }
        permalink::give_addresses(&mut page, &position, configuration);
        self.obey_schedule(&mut page, site);
        if sections.iter().any(|front| is_private(front)) {
            page.make_private();
        }
        page.publishes_bundle =
            flag(&build_options(page.front())["publishresources"]) != Some(false);
        if source.stem == "index" {
            // With a folder for each language, each translation has its own copy of a file.
            let files = self.bundled.get(own_folder).into_iter().flatten();
            let is_beside =
                |file: &&&str| path::below(file, path::parent(source.mounted.file)).is_some();
            page.bundled = files.filter(is_beside).map(|file| String::from(*file)).collect();
        }
        page.is_timeless |= source.stem == "_index";
        if configuration["languages"].is_object() || default != "en" {
            page.language = Some(source.language.clone());
        }
        page
    }

    fn is_out_of_time(&self, front: &Value, site: &Site<'_>) -> bool {
        date_in(front, &EXPIRY_KEYS, &site.zone).is_some_and(|expiry| expiry.instant <= self.now)
            || date_in(front, &["publishdate", "date"], &site.zone)
                .is_some_and(|due| due.instant > self.now)
    }

    /// Signpost holds back a future post as Hugo does. It has no expiry, and no post that is in no list.
    fn obey_schedule(&self, page: &mut Page, site: &Site<'_>) {
        let due = date_in(page.front(), &["publishdate", "pubdate", "published"], &site.zone);
        if due.as_ref().is_some_and(|due| due.instant > self.now) {
            page.when = due;
        }
        if EXPIRY_KEYS.iter().any(|key| is_set(&page.front()[key])) {
            page.hold_back("posts do not expire in Signpost, so it comes in as a draft");
        }
        let listing = &build_options(page.front())["list"];
        if !page.is_timeless && (listing == "never" || flag(listing) == Some(false)) {
            page.hold_back("it was in no list, so it comes in as a draft");
        }
    }
}

const EXPIRY_KEYS: [&str; 2] = ["expirydate", "unpublishdate"];

fn default_language(configuration: &Value) -> String {
    text(&configuration["defaultcontentlanguage"]).unwrap_or("en").to_lowercase()
}

fn build_options(front: &Value) -> &Value {
    front.get("build").unwrap_or(&front["_build"])
}

fn is_unrendered(build: &Value) -> bool {
    matches!(text(&build["render"]), Some("never" | "link" | "false"))
}

/// Gives `front` what cascades down to it, from `sections` and then from the configuration.
fn inherit(front: &mut Value, sections: &[&Value], configuration: &Value, position: &Position<'_>) {
    let sources = sections
        .iter()
        .copied()
        .chain([&configuration["languages"][position.language], configuration]);
    for cascade in sources.flat_map(|source| list(&source["cascade"])) {
        if position.is_in(cascade.get("target").unwrap_or(&cascade["_target"])) {
            values::fill(front, cascade);
        }
    }
}

/// The configuration may name other keys for the dates. A date from the file's name takes the
/// rest of the name for the slug.
fn date_as_configured(front: &mut Value, name: &str, site: &Site<'_>) {
    for key in ["date", "publishdate", "expirydate"] {
        for source in texts(&site.configuration["frontmatter"][key]).map(str::to_lowercase) {
            let found = match source.as_str() {
                ":filename" => When::in_path(name, &site.zone).map(|when| when.spelling),
                ":default" => text(&front[key]).map(String::from),
                other => text(&front[other]).map(String::from),
            };
            let Some(date) = found else { continue };
            if source == ":filename" && text(&front["slug"]).is_none() {
                front["slug"] = strip_from_name(name).into();
            }
            front[key] = date.into();
            break;
        }
    }
}
