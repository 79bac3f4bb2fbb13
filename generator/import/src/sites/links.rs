//! What the addresses in a site's pages lead to.

use std::collections::{HashMap, HashSet};

use url::Url;
use vault::names::{extension, normalise};
use vault::text::fold::fold;

use crate::files::path;
use crate::item::Target;
use crate::sites::document::{is_html, is_markdown};
use crate::sites::page::Page;
use crate::sites::site::Site;
use crate::sites::values::texts;
use crate::text::addresses;
use crate::text::markup::encode_address;

/// What follows this in an address is the name of a source, as in a wiki link or a `ref`.
pub(super) const BY_NAME: &str = "/@/";

#[derive(Clone, Copy)]
enum Found<'a> {
    Page(&'a Page),
    File(&'a str),
}

/// The pages of a site and the files that they may show. All keys are folded.
pub(super) struct Links<'a> {
    site: &'a Site<'a>,
    by_address: HashMap<String, Found<'a>>,
    /// By the path of the source in the export.
    by_file: HashMap<String, Found<'a>>,
    /// By each ending of that path, with its extension or without.
    by_name: HashMap<String, Found<'a>>,
    published: HashSet<&'a str>,
}

impl<'a> Links<'a> {
    pub(super) fn of(site: &'a Site<'a>) -> Self {
        let files = || site.static_files.iter().chain(&site.assets);
        let published = files().map(|(_, file)| file.as_str()).collect();
        let mut links = Self {
            site,
            by_address: HashMap::new(),
            by_file: HashMap::new(),
            by_name: HashMap::new(),
            published,
        };
        let mut sources: Vec<_> = site
            .pages
            .iter()
            .map(|page| (page.document.file.as_str(), Found::Page(page)))
            .collect();
        sources.extend(files().map(|(_, file)| (file.as_str(), Found::File(file))));
        // Of several with one name, that with the shortest path is meant.
        sources.sort_by_key(|(file, _)| file.matches('/').count());
        for (file, found) in sources {
            links.by_file.insert(fold(file), found);
            let mut names = vec![file];
            if let Found::Page(page) = found {
                names.push(path::without_extension(file));
                names.extend(path::stem(&page.name).contains("index").then(|| path::parent(file)));
            }
            let endings = names
                .into_iter()
                .flat_map(|name| name.match_indices('/').map(|(slash, _)| &name[slash + 1..]));
            for ending in endings {
                links.by_name.entry(fold(ending)).or_insert(found);
            }
        }
        for page in &site.pages {
            links.by_address.insert(address_key(&page.address), Found::Page(page));
        }
        for page in &site.pages {
            for alias in &page.aliases {
                links.by_address.entry(address_key(alias)).or_insert(Found::Page(page));
            }
            // To Obsidian, an alias is another name.
            for alias in texts(&page.front()["aliases"]) {
                links.by_name.entry(fold(alias)).or_insert(Found::Page(page));
            }
        }
        for (address, file) in files() {
            links.by_address.entry(address_key(address)).or_insert(Found::File(file));
        }
        links
    }

    /// Whether a page or a file is called `name`.
    pub(super) fn knows(&self, from: &'a Page, name: &str) -> bool {
        self.named(from, name).is_some()
    }

    /// Whether the export has a file or a source for an `address` that leads nowhere.
    pub(super) fn is_left_out(&self, address: &str) -> bool {
        let address = address.trim_start_matches("./").trim_start_matches("../");
        let tree = self.site.tree;
        let file = tree.find(address).or_else(|| tree.find(&format!("{address}.md")));
        file.is_some_and(|file| !self.by_file.contains_key(&fold(file)))
    }

    /// The file that `address` leads to from the page `from`.
    pub(super) fn file(&self, from: &'a Page, address: &str) -> Option<String> {
        match self.target(from, address, &mut Vec::new())? {
            Target::File(file) => Some(file),
            _ => None,
        }
    }

    /// Where `written` leads from the page `from`, unless it can stay as it is. A file or a source
    /// that is not there is added to `missing`.
    pub(super) fn target(
        &self,
        from: &'a Page,
        written: &str,
        missing: &mut Vec<String>,
    ) -> Option<Target> {
        let own = self.path_in_site(written);
        let is_by_name = written.trim_start_matches('/').starts_with("@/");
        if own.is_none() && !is_by_name && !addresses::is_local(written) {
            return None;
        }
        let (path, _) = addresses::split(own.as_deref().unwrap_or(written));
        let fragment = addresses::split(written).1;
        let name = path.split_once(BY_NAME).map(|(_, name)| name).or(path.strip_prefix("@/"));
        match name.map_or_else(|| self.at(from, &path), |name| self.named(from, name)) {
            Some(Found::Page(page)) => {
                Some(Target::Item { mark: self.site.mark(page), fragment: fragment.into() })
            }
            Some(Found::File(file)) => Some(Target::File(file.into())),
            None if own.is_some() && name.is_none() => None,
            None => {
                let is_file = !extension(&path).is_empty()
                    && !is_html(&path)
                    && !path.ends_with('/')
                    && path != "/feed.xml";
                if is_file || name.is_some() {
                    missing.push(name.unwrap_or(&path).into());
                }
                Some(self.dead_end(from, written, is_file && !is_markdown(&path), name.is_some()))
            }
        }
    }

    /// An address for what the site's sources lack. It may still be on the old server.
    fn dead_end(&self, from: &Page, written: &str, is_file: bool, is_by_name: bool) -> Target {
        let site = self.site.url.clone().or_else(|| Url::parse("https://site.invalid").ok());
        let page = site
            .and_then(|site| site.join(&format!("{}{}", self.site.base_path, from.address)).ok());
        match page.and_then(|page| page.join(written).ok()).filter(|_| !is_by_name) {
            Some(address) if is_file && self.site.url.is_some() => {
                Target::Address(encode_address(address.as_str()))
            }
            _ if is_file => addresses::missing(written),
            Some(address) if !is_markdown(address.path()) => {
                Target::Address(encode_address(&address[url::Position::BeforePath..]))
            }
            _ => Target::Address("#".into()),
        }
    }

    /// The path of a whole address that is on the site's own host.
    fn path_in_site(&self, written: &str) -> Option<String> {
        let site = self
            .site
            .url
            .as_ref()
            .filter(|_| !addresses::is_local(written) && !written.starts_with('#'))?;
        let address = site.join(written).ok()?;
        let host =
            |url: &Url| url.host_str().map(|host| String::from(host.trim_start_matches("www.")));
        (host(&address) == host(site)).then(|| address.path().into())
    }

    fn at(&self, from: &'a Page, path: &str) -> Option<Found<'a>> {
        let by_address = |folder: &str, path: &str| {
            self.by_address.get(&address_key(&normalise(folder, path)?)).copied()
        };
        if path.starts_with('/') {
            let inner = path
                .strip_prefix(&self.site.base_path)
                .filter(|inner| inner.starts_with('/'))
                .unwrap_or(path);
            let is_source = || is_markdown(path) || !self.site.source.is_site();
            return by_address("", inner)
                .or_else(|| in_bundle(from, inner.strip_prefix(&from.address)?))
                .or_else(|| is_source().then(|| self.named(from, path)).flatten());
        }
        self.beside(from, path)
            .or_else(|| by_address(path::parent(&from.address), path))
            .or_else(|| by_address("", path.trim_start_matches("../")))
            .or_else(|| self.named(from, path))
    }

    fn named(&self, from: &'a Page, name: &str) -> Option<Found<'a>> {
        let name = name.trim_matches('/');
        let beside = self.beside(from, name).or_else(|| self.beside(from, &format!("{name}.md")));
        beside
            .or_else(|| self.by_name.get(&fold(name)).copied())
            .or_else(|| self.by_address.get(&address_key(name)).copied())
    }

    /// The source at `path`, from the folder of the page's own.
    fn beside(&self, from: &'a Page, path: &str) -> Option<Found<'a>> {
        let file = normalise(path::parent(&from.document.file), path)?;
        let exact = self.published.get(file.as_str()).map(|file| Found::File(file));
        in_bundle(from, path).or(exact).or_else(|| self.by_file.get(&fold(&file)).copied())
    }
}

fn in_bundle<'a>(page: &'a Page, path: &str) -> Option<Found<'a>> {
    let file = fold(&normalise(path::parent(&page.document.file), path)?);
    page.bundled.iter().find(|bundled| fold(bundled) == file).map(|file| Found::File(file))
}

/// Servers take `/a`, `/a/`, `/a.html` and `/a/index.html` for the same.
fn address_key(address: &str) -> String {
    let address =
        address.strip_suffix("/index.html").or(address.strip_suffix(".html")).unwrap_or(address);
    fold(address.trim_matches('/'))
}
