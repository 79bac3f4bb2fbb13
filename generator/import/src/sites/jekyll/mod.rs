//! A Jekyll site. It publishes every file below its root that no rule holds back.

mod permalink;

use jiff::civil;
use jiff::tz::TimeZone;
use serde_json::{Value, json};
use vault::diagnostic::Diagnostic;
use vault::names::normalise;

use self::permalink::Collection;
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::notes::Reason;
use crate::sites::assembly::assemble;
use crate::sites::document::{has_front_matter, is_html, is_markdown};
use crate::sites::page::Page;
use crate::sites::patterns::{Patterns, Star};
use crate::sites::site::{Site, rooted};
use crate::sites::untracked::Untracked;
use crate::sites::values::{self, flag, is_set, list, text, texts, unusable};
use crate::when::When;

const FILES: [&str; 3] = ["_config.yml", "_config.yaml", "_config.toml"];
const ALWAYS_EXCLUDED: [&str; 6] =
    ["Gemfile", "gemfiles", "vendor/bundle", "vendor/cache", "vendor/gems", "vendor/ruby"];
/// These hold the theme, and are not worth a note.
const THEME_FOLDERS: [&str; 6] = ["_layouts", "_includes", "_sass", "_site", "_plugins", "_data"];

pub(crate) fn read(context: Context<'_>) -> Option<Result<Export, Diagnostic>> {
    let tree = context.tree;
    let (root, file) = tree.roots().into_iter().find_map(|root| {
        Some((
            root,
            FILES.map(|name| path::join(root, name)).into_iter().find(|file| tree.has(file))?,
        ))
    })?;
    // Hexo's configuration has the same name, and other rules.
    if tree.below(&path::join(root, "source/_posts")).next().is_some()
        && tree.has(&path::join(root, "package.json"))
        && !tree.has(&path::join(root, "Gemfile"))
    {
        return None;
    }
    Some(Reader::new(context, root, &file).map(|reader| assemble(reader.read())))
}

struct Reader<'a> {
    site: Site<'a>,
    excluded: Patterns,
    included: Patterns,

    /// The front matter that the configuration gives some paths, the most particular first.
    defaults: Vec<(Patterns, Value)>,
}

impl<'a> Reader<'a> {
    fn new(context: Context<'a>, root: &'a str, file: &str) -> Result<Self, Diagnostic> {
        let configuration = values::configuration(context.tree, file)?;
        let patterns = |globs: Vec<&str>| {
            Patterns::new(globs, Star::AcrossFolders).map_err(|fault| unusable(file, &fault))
        };
        let mut sets: Vec<_> = list(&configuration["defaults"]).iter().collect();
        sets.sort_by_key(|set| {
            (text(&set["scope"]["path"]).map(str::len), is_set(&set["scope"]["type"]))
        });
        let scoped = |set: &Value| {
            Ok((
                patterns(
                    texts(&set["scope"]["path"])
                        .filter(|path| !matches!(*path, "." | "/"))
                        .collect(),
                )?,
                set.clone(),
            ))
        };
        let defaults = sets.into_iter().rev().map(scoped).collect::<Result<_, Diagnostic>>()?;
        let excluded = patterns(texts(&configuration["exclude"]).collect())?;
        let included = patterns(texts(&configuration["include"]).collect())?;
        let address = [&configuration["url"], &configuration["baseurl"]]
            .map(|part| text(part).unwrap_or_default().trim_matches('/'));
        let cname = context
            .tree
            .text(&path::join(root, "CNAME"))
            .ok()
            .map(|host| format!("https://{}", host.trim()));
        let address = format!(
            "{}/{}",
            cname.as_deref().filter(|_| address[0].is_empty()).unwrap_or(address[0]),
            address[1]
        );
        let mut site = Site::new(Source::Jekyll, context, root, configuration);
        site.set_address(&address);
        Ok(Self { site, excluded, included, defaults })
    }

    fn read(mut self) -> Site<'a> {
        let configuration = self.site.configuration.clone();
        let root = self.site.root;
        let source =
            normalise(root, text(&configuration["source"]).unwrap_or_default()).unwrap_or_default();
        for (file, name) in self.site.tree.below(&source) {
            let collection = collection_of(name, &configuration);
            if path::is_within(name, &THEME_FOLDERS)
                || FILES.contains(&name)
                || (path::is_hidden(name) && !self.included.cover(name))
            {
                continue;
            }
            if let Some(why) = self.why_unpublished(name, collection) {
                self.site.ignore(file, why);
            } else if self.site.untracked.has(file) {
                self.site.ignore(file, Untracked::WHY);
            } else {
                self.add(file, name, collection);
            }
        }
        self.site
    }

    fn why_unpublished(
        &self,
        name: &str,
        collection: Option<Collection<'_>>,
    ) -> Option<&'static str> {
        let configuration = &self.site.configuration;
        let mut starts = texts(&configuration["exclude"]).chain(ALWAYS_EXCLUDED);
        let is_excluded = self.excluded.cover(name)
            || starts.any(|start| name.starts_with(start.trim_start_matches('/')));
        let is_special =
            |part: &str| part.starts_with(['_', '#', '~']) && !self.included.matches(part);
        let outside_collection =
            collection.map_or([name, ""], |collection| [collection.above, collection.inner]);
        if is_excluded && !self.included.matches(name) {
            Some("the configuration excludes it")
        } else if outside_collection.iter().flat_map(|path| path.split('/')).any(is_special)
            && !self.included.matches(name)
        {
            Some("Jekyll passes over a name that starts with _ or #")
        } else if collection.is_some_and(|Collection { label, .. }| {
            label != "posts" && flag(&configuration["collections"][label]["output"]) != Some(true)
        }) {
            Some("its collection has no output")
        } else {
            None
        }
    }

    fn add(&mut self, file: &str, name: &str, collection: Option<Collection<'_>>) {
        let is_post = collection.is_some_and(|collection| collection.label == "posts");
        let is_draft = path::is_within(name, &["_drafts"]);
        let is_page_source = is_markdown(name) || is_html(name);
        let defaults = self.defaults_for(name, collection);
        if is_post && !(is_page_source && (is_draft || starts_with_date(path::name(name)))) {
            self.site.ignore(file, "it is among the posts, but is not named as one");
        } else if !is_post && !has_front_matter(self.site.tree, file) {
            if flag(&defaults["published"]) == Some(false) {
                return self.site.ignore(file, "the configuration's defaults hold it back");
            }
            let address = collection.map_or_else(
                || name.into(),
                |collection| path::join(collection.label, collection.inner),
            );
            self.site.static_files.insert(address, file.into());
        } else if !is_page_source
            || (collection.is_none() && matches!(name, "index.html" | "404.html" | "404.md"))
        {
            self.site.notes.list(
                Reason::Unsupported,
                file,
                "it is a template, and Signpost has its own",
            );
        } else if let Some(mut document) = self.site.document(file) {
            values::fill(&mut document.front, &defaults);
            let mut page = Page::new(document, name, &self.site.zone);
            if is_draft {
                page.make_draft();
            }
            // The defaults often give a page's layout to all that is not in `_posts`.
            page.is_timeless = !is_post && page.when.is_none();
            self.give_addresses(&mut page, collection);
            self.site.add(page);
        }
    }

    fn defaults_for(&self, name: &str, collection: Option<Collection<'_>>) -> Value {
        let kind = collection.map_or("pages", |collection| collection.label);
        let within = text(&self.site.configuration["collections_dir"])
            .and_then(|folder| path::below(name, folder));
        let mut defaults = json!({});
        for (scope, set) in &self.defaults {
            let fits_kind = text(&set["scope"]["type"])
                .is_none_or(|stated| stated.trim_end_matches('s') == kind.trim_end_matches('s'));
            if fits_kind
                && (scope.is_empty()
                    || scope.cover(name)
                    || within.is_some_and(|name| scope.cover(name)))
            {
                values::fill(&mut defaults, &set["values"]);
            }
        }
        defaults
    }

    /// The date in an address is on the clock of the site, or else of the machine that built it.
    /// That was most likely the author's or one in UTC, so both addresses are kept.
    fn give_addresses(&self, page: &mut Page, collection: Option<Collection<'_>>) {
        let configuration = &self.site.configuration;
        let states_zone = text(&configuration["timezone"]).is_some();
        let stated = text(&page.front()["date"]).filter(|date| date.contains(':'));
        let zone = if states_zone { &self.site.zone } else { &TimeZone::UTC };
        let on_clock = stated
            .and_then(|date| When::parse(date, zone))
            .map(|when| zone.to_datetime(when.instant));
        let as_written = page
            .when
            .as_ref()
            .map_or(civil::Date::default(), |when| when.day)
            .to_datetime(on_clock.map_or(civil::Time::midnight(), |time| time.time()));
        let times =
            on_clock.into_iter().chain((!states_zone || on_clock.is_none()).then_some(as_written));
        let mut addresses: Vec<_> =
            times.map(|time| permalink::address(page, collection, configuration, time)).collect();
        addresses.extend(texts(&page.front()["redirect_from"]).map(rooted));
        page.address = addresses.remove(0);
        page.aliases = addresses;
    }
}

fn collection_of<'a>(name: &'a str, configuration: &Value) -> Option<Collection<'a>> {
    let folder = text(&configuration["collections_dir"]).unwrap_or_default();
    let name = path::below(name, folder.trim_matches('/'))?;
    let is_declared = |label: &str| {
        configuration["collections"].get(label).is_some()
            || texts(&configuration["collections"]).any(|other| other == label)
    };
    path::ancestors(name).find_map(|folder| {
        let above = path::parent(folder);
        let label = match path::name(folder).strip_prefix('_')? {
            "posts" | "drafts" => "posts",
            label if above.is_empty() && is_declared(label) => label,
            _ => return None,
        };
        Some(Collection { label, above, inner: path::below(name, folder)? })
    })
}

fn starts_with_date(name: &str) -> bool {
    let parts: Vec<_> = name.splitn(4, '-').collect();
    parts.len() == 4 && parts[..3].iter().all(|part| part.parse::<u16>().is_ok())
}

#[cfg(test)]
mod tests {
    use crate::testing::{self, aliases, outline};

    #[test]
    fn addresses_follow_the_style_the_categories_and_the_base() {
        let export = testing::read(&[
            ("_config.yml", "baseurl: /b\ntimezone: UTC\ncollections: {talks: {output: true}}"),
            ("_talks/a.md", "---\nredirect_from: [/talk]\n---\n"),
            ("about.md", "---\npermalink: /me/\n---\n"),
            (
                "food/_posts/2024-06-22-Hot Soup.md",
                "---\ncategories: Warm Easy\ndate: 2024-06-22 23:00 -0700\n---\n",
            ),
        ]);
        assert_eq!(
            aliases(&export),
            [
                "/talks/a.html /b/talks/a.html /talk /b/talk",
                "/me/ /b/me/",
                "/food/warm/easy/2024/06/23/Hot-Soup.html /b/food/warm/easy/2024/06/23/Hot-Soup.html",
            ]
        );
    }

    #[test]
    fn what_jekyll_did_not_publish_is_neither_public_nor_a_static_file() {
        let configuration = "exclude: [notes/, '*.psd']\ncollections: [staff]\n\
                             defaults: [{scope: {path: _posts/old}, values: {published: false}}]";
        let export = testing::read(&[
            ("_config.yml", configuration),
            (".gitignore", "local/"),
            ("_drafts/a.md", "Draft"),
            ("_posts/2024-06-22-b.md", "![](/img/a.png) ![](../notes/b.png)"),
            ("_posts/old/2020-01-01-c.md", "Old"),
            ("_posts/undated.md", "Undated"),
            ("_private/d.md", "---\n---\nPrivate"),
            ("_staff/e.md", "---\n---\nStaff"),
            ("img/a.png", ""),
            ("img/a.psd", ""),
            ("local/f.png", ""),
            ("notes/b.png", ""),
        ]);
        assert_eq!(
            outline(&export),
            ["Draft Draft", "Public ![](file:a.png) ![](missing:b.png)", "Draft Old"]
        );
        assert_eq!(export.static_files.keys().collect::<Vec<_>>(), ["img/a.png"]);
    }
}
