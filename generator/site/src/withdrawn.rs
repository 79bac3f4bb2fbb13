//! The warning that a post which was public cannot be taken back from everyone.

use std::collections::HashSet;
use std::fs;

use vault::Vault;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;

use crate::timeline::Timeline;

/// Compares the public posts with those of the last build on this machine.
pub(crate) fn note_withdrawn(
    vault: &Vault,
    lock: &Lock,
    timeline: &Timeline,
) -> Option<Diagnostic> {
    let file = vault.folder().public_posts();
    let public = timeline.posts().filter(|entry| entry.audience.is_public());
    let now = public.map(|entry| entry.id.to_string()).collect::<Vec<_>>().join("\n");
    let before = fs::read_to_string(&file).unwrap_or_default();
    if now == before {
        return None;
    }
    let public: HashSet<_> = now.lines().collect();
    let withdrawn = before.lines().filter(|id| !public.contains(id)).count();
    lock.write(&file, now.as_bytes())
        .err()
        .or_else(|| (withdrawn > 0).then(|| copies_may_remain(withdrawn)))
}

/// The warning for `count` such posts.
pub fn copies_may_remain(count: usize) -> Diagnostic {
    let posts = if count == 1 {
        "a post that was public is".into()
    } else {
        format!("{count} posts that were public are")
    };
    Diagnostic::new(format!("{posts} withdrawn, but copies may remain")).fix(
        "Feed readers, search engines, caches and git's history can still hold what was public.",
    )
}
