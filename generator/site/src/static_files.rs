//! The files of `content/static/`, which are published as they are.

use std::collections::BTreeMap;

use content::catalogue::Content;
use content::front_matter::{self, FrontMatter};
use content::visibility::Visibility;
use hosting::path;
use vault::audience::Audience;
use vault::diagnostic::{Diagnostic, Report};
use vault::disk;
use vault::names::{self, STATIC};
use vault::origin::Origin;
use vault::text::source::Source;

use crate::output::Contents;

pub(super) fn add(content: &Content, files: &mut BTreeMap<String, Contents>, report: &mut Report) {
    for origin in content.files.all() {
        let Some(path) = origin.path.strip_prefix(STATIC) else { continue };
        let first = path.split('/').next().unwrap_or(path).to_ascii_lowercase();
        if [
            path::ROOT,
            path::MARKER,
            "spxp",
            path::HIDDEN.trim_end_matches('/'),
            path::ASSETS_IGNORE,
        ]
        .contains(&first.as_str())
        {
            report.error(
                origin
                    .place(Diagnostic::new("Signpost writes this path itself"))
                    .fix("Rename the file."),
            );
        }
        if names::is_markdown(path) || (names::is_html(path) && front_matter::opens(&origin.file)) {
            refuse_private(origin, report);
        }
        match files.get_mut(path) {
            // The owner's rules come after ours.
            Some(Contents::Bytes(rules)) if path == path::HEADERS => {
                rules.extend(report.check(disk::read(&origin.file)).unwrap_or_default())
            }
            _ => drop(files.insert(path.into(), Contents::CopyOf(origin.file.clone()))),
        }
    }
}

/// A private post that strayed into `static/` would be published as it is.
fn refuse_private(origin: &Origin, report: &mut Report) {
    let Some(source) = Source::open(origin.clone(), &mut Report::default()) else { return };
    let visibility = FrontMatter::parse(&source)
        .ok()
        .and_then(|front| Visibility::of(&source, &front, &Audience::Public).ok());
    if let Some(line) =
        visibility.filter(Visibility::is_private).and_then(|visibility| visibility.line)
    {
        report.error(
            source
                .at(line, "all in content/static/ is public")
                .fix("Move this post to content/posts/."),
        );
    }
}
