//! The comments of a template or a stylesheet. Nothing in them gets a warning.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

static COMMENT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)<!--.*?-->|\{#.*?#\}|/\*.*?\*/").expect("the pattern is valid")
});

pub(super) struct Comments(Vec<Range<usize>>);

impl Comments {
    pub(super) fn of(text: &str) -> Self {
        Self(COMMENT.find_iter(text).map(|found| found.range()).collect())
    }

    pub(super) fn cover(&self, offset: usize) -> bool {
        self.0.iter().any(|comment| comment.contains(&offset))
    }
}
