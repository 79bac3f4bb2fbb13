//! What a generator made of its sources, in terms that all generators share.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;
use url::Url;

use crate::export::{Context, Source};
use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Mark, Reach};
use crate::notes::{Notes, Reason};
use crate::sites::document::Document;
use crate::sites::page::Page;
use crate::sites::untracked::Untracked;
use crate::sites::values::text;
use crate::text::markup::decode_address;

pub(super) struct Site<'a> {
    pub(super) source: Source,
    pub(super) tree: &'a Tree,
    pub(super) root: &'a str,
    pub(super) configuration: Value,
    /// Where it was published, if it says.
    pub(super) url: Option<Url>,
    /// The path of that address, without a slash at its end.
    pub(super) base_path: String,
    pub(super) zone: TimeZone,
    pub(super) now: Timestamp,
    pub(super) untracked: Untracked<'a>,
    pub(super) pages: Vec<Page>,
    /// The files that it published as they are, by their address without the first slash.
    pub(super) static_files: BTreeMap<String, String>,
    /// Other files that any page may show, in the same way. They come in only if one does.
    pub(super) assets: BTreeMap<String, String>,
    pub(super) notes: Notes,
}

impl<'a> Site<'a> {
    pub(super) fn new(
        source: Source,
        context: Context<'a>,
        root: &'a str,
        configuration: Value,
    ) -> Self {
        let zone = text(&configuration["timezone"]).and_then(vault::text::date::zone);
        Self {
            source,
            tree: context.tree,
            root,
            configuration,
            url: None,
            base_path: String::new(),
            zone: zone.unwrap_or_else(|| context.zone.clone()),
            now: context.now,
            untracked: Untracked::of(context.tree),
            pages: Vec::new(),
            static_files: BTreeMap::new(),
            assets: BTreeMap::new(),
            notes: Notes::default(),
        }
    }

    /// `address` is a whole one, or only a path.
    pub(super) fn set_address(&mut self, address: &str) {
        self.url = Url::parse(address).ok().filter(Url::has_host);
        let path = self.url.as_ref().map_or(address, Url::path);
        self.base_path = if path.starts_with('/') {
            decode_address(path.trim_end_matches('/'))
        } else {
            String::new()
        };
    }

    /// The document in `file`, unless it is broken.
    pub(super) fn document(&mut self, file: &str) -> Option<Document> {
        self.notes.check(file, Document::read(self.tree, file))
    }

    pub(super) fn ignore(&mut self, file: &str, why: &str) {
        self.notes.list(Reason::Ignored, file, why);
    }

    /// Whether the own page of a section is worth keeping. Without a text, it was only a list.
    pub(super) fn keeps_section(&mut self, document: &Document) -> bool {
        let has_text = !document.body.trim().is_empty();
        if !has_text && !document.front["aliases"].is_null() {
            self.notes.list(
                Reason::Unsupported,
                &document.file,
                "a section without a text has no page for its aliases",
            );
        }
        has_text
    }

    /// Adds `page`. If it is out already, the documents of its bundle keep their addresses, and other
    /// pages may show its pictures.
    pub(super) fn add(&mut self, page: Page) {
        let is_out = page.reach == Reach::Public
            && page.when.as_ref().is_none_or(|when| when.instant <= self.now);
        let folder = page.address.trim_end_matches(".html").trim_matches('/');
        for file in page.bundled.iter().filter(|_| is_out && page.publishes_bundle) {
            let name = path::below(file, path::parent(&page.document.file)).unwrap_or(file);
            let is_medium = path::is_picture(file) || path::is_clip(file) || name == "index.html";
            let files = if is_medium { &mut self.assets } else { &mut self.static_files };
            files.insert(path::join(folder, name), file.clone());
        }
        self.pages.push(page);
    }

    /// A page is known by its site and the path of its source. A site is known by its address or its
    /// title, and a vault by the name of its folder.
    pub(super) fn mark(&self, page: &Page) -> Mark {
        let host = self.url.as_ref().and_then(Url::host_str);
        let vault = (self.source == Source::Obsidian).then(|| path::name(self.root));
        let site = host.or(vault).or(text(&self.configuration["title"])).unwrap_or_default();
        Mark::of(&["site", site, &self.base_path, self.own_path(page)])
    }

    /// What a note is known by in a copy of its vault that has another name.
    pub(super) fn mark_of_copies(&self, page: &Page) -> Option<Mark> {
        (self.source == Source::Obsidian)
            .then(|| Mark::of(&["note", self.own_path(page), &page.document.body]))
    }

    fn own_path<'b>(&self, page: &'b Page) -> &'b str {
        path::below(&page.document.file, self.root).unwrap_or(&page.document.file)
    }

    /// Where the posts are in sections, what stands at the top, such as "About", is a page even
    /// with a date.
    pub(super) fn make_pages_of_top_level(&mut self) {
        let is_at_top = |page: &Page| {
            page.name.matches('/').count()
                == usize::from(path::name(&page.name).starts_with("index."))
        };
        let in_sections =
            self.pages.iter().filter(|page| !page.is_timeless && !is_at_top(page)).count();
        let at_top = self.pages.iter().filter(|page| !page.is_timeless && is_at_top(page)).count();
        if in_sections > at_top {
            self.pages
                .iter_mut()
                .filter(|page| is_at_top(page))
                .for_each(|page| page.is_timeless = true);
        }
    }
}

/// `path` with a slash at its start, and none twice.
pub(super) fn rooted(path: &str) -> String {
    let names: Vec<_> = path.split('/').filter(|name| !matches!(*name, "" | ".")).collect();
    let end = if path.ends_with('/') && !names.is_empty() { "/" } else { "" };
    format!("/{}{end}", names.join("/"))
}

/// Like [`rooted`], and with a slash at its end unless it names a file.
pub(super) fn folder_or_file(path: &str) -> String {
    let is_file = matches!(
        vault::names::extension(path).as_str(),
        "html" | "htm" | "php" | "aspx" | "xml" | "txt"
    );
    rooted(&format!("{path}{}", if is_file { "" } else { "/" }))
}
