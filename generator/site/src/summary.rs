//! The warnings that would be noise if each file had its own.

use content::catalogue::Content;
use vault::diagnostic::{Diagnostic, Report, shorten};
use vault::names::{self, STATIC};
use vault::origin::Origin;

use crate::identity::Identity;
use crate::timeline::Timeline;

pub(super) fn warn(
    content: &Content,
    identity: &Identity,
    timeline: &Timeline,
    report: &mut Report,
) {
    if !timeline.ignored_keys.is_empty() {
        let keys = timeline.ignored_keys.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
        report.warn(Diagnostic::new(format!(
            "keys of other generators are ignored: {}",
            shorten(&keys, 300)
        )));
    }
    let mut warn = |mut files: Vec<&Origin>, problem: &str, fix: &str| {
        files.sort_unstable();
        let others = if files.len() > 1 {
            format!(", like {} more", files.len() - 1)
        } else {
            String::new()
        };
        if let Some(first) = files.first() {
            report.warn(
                first.place(Diagnostic::new(format!("this file {problem}{others}"))).fix(fix),
            );
        }
    };
    if content.settings().seals {
        let exposed = timeline.exposed.iter().chain(&identity.exposed).collect();
        warn(exposed, "is private but not sealed", "Run `signpost seal` before you commit.");
    }
    let is_stray = |origin: &&Origin| {
        if names::is_below_posts_or_pages(&origin.path) {
            let lacks_front_matter =
                names::is_post(&origin.path) && !content.files.is_post(&origin.path);
            names::is_other_markup(&origin.path) || lacks_front_matter
        } else {
            names::is_markdown(&origin.path) && !origin.path.starts_with(STATIC)
        }
    };
    let strays = content.files.all().iter().filter(is_stray).collect();
    warn(
        strays,
        "is not read as a post",
        "Posts are in content/posts/ and pages in content/pages/. They end in .md or .markdown, or in .html if they start with front matter.",
    );
}
