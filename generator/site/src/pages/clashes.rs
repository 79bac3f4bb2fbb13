//! What happens when a file in `content/static/` stands where a page, or a page's folder, has to be.

use std::collections::HashMap;

use content::files::Files;
use vault::diagnostic::{Diagnostic, Report};
use vault::names::STATIC;
use vault::text::fold::fold;

use crate::output::Contents;

/// Such a file is a mistake, unless the page is one that [gives way](gives_way).
pub(super) fn settle(pages: &mut Vec<(String, Contents)>, files: &Files, report: &mut Report) {
    let statics: HashMap<_, _> = files
        .all()
        .iter()
        .filter_map(|origin| Some((fold(origin.path.strip_prefix(STATIC)?), origin)))
        .collect();
    if statics.is_empty() {
        return;
    }
    pages.retain(|(page, _)| {
        let mut ends = page.match_indices('/').map(|(end, _)| end).chain([page.len()]);
        let Some(origin) = ends.find_map(|end| statics.get(&page[..end])) else { return true };
        if !gives_way(page) {
            let error = origin.place(Diagnostic::new("Signpost writes this path itself"));
            report.error(error.fix("Rename the file. To change a page, use content/theme/."));
        }
        false
    });
}

/// The first release had no search, tags or years, so a profile may have its own files there.
fn gives_way(page: &str) -> bool {
    match page.split_once('/') {
        Some(("search" | "tags", _)) => true,
        Some((year, "index.html")) => year.bytes().all(|byte| byte.is_ascii_digit()),
        _ => false,
    }
}
