//! What one reader sees of a profile, which is how most tests check a result.

use serde_json::Value;

/// The output of `signpost verify --json`.
pub(crate) struct View(pub(crate) Value);

impl View {
    pub(crate) fn posts(&self) -> &[Value] {
        self.0["posts"].as_array().unwrap()
    }

    /// One member of every post, newest first.
    pub(crate) fn each(&self, member: &str) -> Vec<&str> {
        self.posts().iter().map(|post| post[member].as_str().unwrap_or_default()).collect()
    }

    pub(crate) fn messages(&self) -> Vec<&str> {
        self.each("message")
    }
}
