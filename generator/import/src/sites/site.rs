//! What a generator made of its sources, in terms that all generators share.

use std::collections::BTreeMap;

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

    /// Adds `page`. Others may show the files of its bundle only if it was public.
    pub(super) fn add(&mut self, page: Page) {
        if page.reach == Reach::Public {
            let folder = page.address.trim_end_matches(".html").trim_matches('/');
            for file in &page.bundled {
                let name = path::below(file, path::parent(&page.document.file)).unwrap_or(file);
                self.assets.insert(path::join(folder, name), file.clone());
            }
        }
        self.pages.push(page);
    }

    /// A page is known by its site and the path of its source.
    pub(super) fn mark(&self, page: &Page) -> Mark {
        let host = self.url.as_ref().and_then(Url::host_str).unwrap_or_default();
        let file = &page.document.file;
        Mark::of(&["site", host, &self.base_path, path::below(file, self.root).unwrap_or(file)])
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
