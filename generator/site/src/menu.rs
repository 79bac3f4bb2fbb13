//! The links at the top of every page. Those to private pages are in the root's private blocks,
//! which a reader's browser has fetched anyway.

use serde_json::json;
use spxp::json::Object;
use vault::diagnostic::{Diagnostic, Report};
use vault::keyring::Keyring;
use vault::names::PAGES;

use crate::outline::Outline;
use crate::signing;

/// How many public pages the menu has at most, and how many private ones.
const MOST_ITEMS: usize = 12;

pub(crate) struct Item<'a> {
    pub(crate) page: &'a Outline,
    pub(crate) label: &'a str,
    weight: i64,
}

/// The items for `outlines`: the lightest first, and then by their labels.
pub(crate) fn items<'a>(
    outlines: impl Iterator<Item = &'a Outline>,
    report: &mut Report,
) -> Vec<Item<'a>> {
    let mut items: Vec<_> = outlines.filter_map(item).collect();
    items.sort_by_key(|item| (item.weight, item.label));
    if items.len() > MOST_ITEMS {
        let message =
            format!("the menu has only the first {MOST_ITEMS} of the pages that ask for it");
        let warning = Diagnostic::new(message).in_file(format!("content/{PAGES}"));
        report.warn(warning.fix("Remove `menu` from the others, and link to them from a page."));
        items.truncate(MOST_ITEMS);
    }
    items
}

fn item(page: &Outline) -> Option<Item<'_>> {
    let menu = page.menu.as_ref()?;
    Some(Item { page, label: menu.label.as_ref().unwrap_or(&page.label), weight: menu.weight })
}

/// Adds a block to `root` for each private item. The root's signature does not cover its blocks.
pub(crate) fn add_private(
    root: &mut Object,
    outlines: &[Outline],
    keyring: &Keyring,
    report: &mut Report,
) {
    let private = outlines.iter().filter(|page| !page.audience.is_public());
    for Item { page, label, .. } in items(private, report) {
        let groups = keyring.all_groups();
        let groups = groups.filter(|group| page.audience.groups().contains(group.round_key().id()));
        let groups: Vec<_> = groups.collect();
        // Apps merge blocks member by member, so each item has a member of its own.
        let menu = json!({ page.id.to_string(): { "address": page.address, "label": label } });
        let part = signing::object(&json!({ "signpost": { "menu": menu } }));
        if let Some(blocks) = root.entry("private").or_insert(json!([])).as_array_mut() {
            blocks.push(json!(signing::block(keyring, part, &groups)));
        }
    }
}
