//! From a site's pages to items.

use std::collections::{BTreeSet, HashSet};

use crate::export::{Export, Source};
use crate::files::path;
use crate::item::{Body, Content, Item, Mark, Part};
use crate::notes::{Notes, Reason};
use crate::sites::links::Links;
use crate::sites::page::Page;
use crate::sites::site::Site;
use crate::sites::values::{is_set, text};
use crate::sites::{templates, wiki};
use crate::text::{addresses, html};

pub(super) fn assemble(mut site: Site<'_>) -> Export {
    let mut notes = std::mem::take(&mut site.notes);
    let links = Links::of(&site);
    let items: Vec<_> =
        site.pages.iter().filter_map(|page| item(&site, &links, page, &mut notes)).collect();
    if is_vault(&site) {
        let used: HashSet<_> = items.iter().flat_map(Item::files).collect();
        for file in site.assets.values().filter(|file| !used.contains(file.as_str())) {
            notes.list(Reason::Unused, file, "no note shows it or links to it");
        }
    }
    Export { source: site.source, items, static_files: site.static_files, notes }
}

fn is_vault(site: &Site<'_>) -> bool {
    matches!(site.source, Source::Obsidian | Source::Quartz)
}

fn item<'a>(site: &Site<'_>, links: &Links<'a>, page: &'a Page, notes: &mut Notes) -> Option<Item> {
    let file = &page.document.file;
    let body = body(site, links, page, notes)?;
    if let Some(why) = page.held_back {
        notes.list(Reason::HeldBack, file, why);
    }
    if page.has_unreadable_date() {
        notes.list(Reason::HeldBack, file, "its date cannot be read, so it comes in as a page");
    }
    let title = text(&page.front()["title"]).or(is_vault(site).then(|| page.base_name()));
    let mut item = Item {
        mark_of_copies: site.mark_of_copies(page),
        file: file.clone(),
        reach: page.reach,
        is_page: page.is_timeless,
        slug: Some(page.slug().into()),
        title: title.map(String::from),
        description: page.description().map(String::from),
        language: page.language.clone(),
        updated: page.updated(&site.zone),
        tags: page.tags(if site.source == Source::Jekyll || is_vault(site) { ' ' } else { ',' }),
        aliases: aliases(site, page),
        is_in_menu: page.is_timeless
            && (is_set(&page.front()["menu"]) || is_set(&page.front()["menus"])),
        cover: page
            .covers()
            .filter_map(|address| links.file(page, address))
            .find(|file| path::is_picture(file)),
        bundled: if page.publishes_bundle { page.bundled.clone() } else { Vec::new() },
        parts: vec![Part {
            mark: site.mark(page),
            when: page.when.clone(),
            content: Content::Text(body),
        }],
    };
    show_bundle(&mut item, notes);
    Some(item)
}

/// A theme may have shown the pictures of a bundle by itself. Those of a post without any text
/// become its album.
fn show_bundle(item: &mut Item, notes: &mut Notes) {
    let is_gallery = !item.is_page && item.bodies().all(|body| body.markdown.trim().is_empty());
    let used: HashSet<_> = item.files().filter(|_| !is_gallery).map(String::from).collect();
    let unshown =
        item.bundled.iter().filter(|file| path::is_picture(file) && !used.contains(*file));
    let post = item.mark().map(Mark::to_hex).unwrap_or_default();
    for file in unshown {
        if is_gallery {
            let mark =
                Mark::of(&[&post, path::below(file, path::parent(&item.file)).unwrap_or(file)]);
            let when = item.parts[0].when.clone();
            item.parts.push(Part {
                mark,
                when,
                content: Content::Medium { file: file.clone(), alt: None },
            });
        } else {
            notes.list(Reason::Unshown, file, "its post's text does not show it");
        }
    }
}

fn body<'a>(site: &Site<'_>, links: &Links<'a>, page: &'a Page, notes: &mut Notes) -> Option<Body> {
    let document = &page.document;
    let converted = templates::convert(site, page);
    for (line, tag) in converted.remaining {
        notes.list_at(Reason::TemplateTag, &document.file, Some(document.lines_before + line), tag);
    }
    let mut missing = Vec::new();
    let markdown = if document.is_html() {
        notes.check(&document.file, html::to_markdown(&converted.text))?
    } else {
        wiki::to_markdown(
            &converted.text,
            is_vault(site),
            |name| links.knows(page, name),
            &mut missing,
        )
    };
    let body = addresses::link(markdown, |address| links.target(page, address, &mut missing));
    for address in BTreeSet::from_iter(missing) {
        let line = document.body.lines().position(|line| line.contains(&address));
        notes.list_at(
            if links.is_left_out(&address) { Reason::LinkToLeftOut } else { Reason::MissingFile },
            &document.file,
            line.map(|index| document.lines_before + index + 1),
            address,
        );
    }
    Some(body)
}

/// The new site may stand where the old one did or at the root of its host, so an address below a
/// base path is kept in both forms.
fn aliases(site: &Site<'_>, page: &Page) -> Vec<String> {
    let mut aliases = Vec::new();
    let addresses =
        [&page.address].into_iter().chain(&page.aliases).filter(|address| address.len() > 1);
    for address in addresses {
        for alias in [address.clone(), format!("{}{address}", site.base_path)] {
            if !aliases.contains(&alias) {
                aliases.push(alias);
            }
        }
    }
    aliases
}
