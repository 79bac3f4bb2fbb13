//! The files of a site that git ignores. Most sites are built from their repository, which lacks them.

use std::collections::HashMap;

use crate::files::path;
use crate::files::tree::Tree;
use crate::sites::patterns::Patterns;

/// The rules of each `.gitignore`, by its folder.
pub(super) struct Untracked<'a>(HashMap<&'a str, Patterns>);

impl<'a> Untracked<'a> {
    pub(super) const WHY: &'static str =
        "git ignores it; if it was published, take it out of .gitignore";

    pub(super) fn of(tree: &'a Tree) -> Self {
        let rules =
            |file| (path::parent(file), Patterns::of_git(&tree.text(file).unwrap_or_default()));
        Self(tree.named(".gitignore").map(rules).collect())
    }

    pub(super) fn has(&self, file: &str) -> bool {
        let is_ignored_by = |folder| self.0.get(folder).zip(path::below(file, folder));
        path::ancestors(file).filter_map(is_ignored_by).any(|(rules, name)| rules.cover(name))
    }

    /// Like [`Self::has`], unless git ignores all of `folder`. The site was not built from git then.
    pub(super) fn has_within(&self, folder: &str, file: &str) -> bool {
        self.has(file) && !self.has(folder)
    }
}
