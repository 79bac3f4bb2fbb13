//! Links into the site that lead to no post, but perhaps to a tag, a month or a file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use vault::diagnostic::{Diagnostic, Report};

/// Only the finished site can tell whether this link leads anywhere.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Unchecked {
    /// From the site's address on.
    pub(super) path: String,
    pub(super) warning: Diagnostic,
}

impl Unchecked {
    /// Warns unless one of the site's `files` is served at its address.
    pub(crate) fn check<T>(&self, files: &BTreeMap<String, T>, report: &mut Report) {
        let path = self.path.trim_matches('/');
        let is_the_edges = matches!(path.split('/').next(), Some("spxp" | "v1" | ".well-known"));
        let forms = [path.into(), format!("{path}.html"), format!("{path}/index.html")];
        if !(path.is_empty() || is_the_edges || forms.iter().any(|file| files.contains_key(file))) {
            report.warn(self.warning.clone());
        }
    }
}
