//! The form that all kinds of things in the inbox have in common.

use serde_json::Value;

/// One thing in the inbox, for programs and for people.
pub(super) struct Entry {
    pub(super) json: Value,
    pub(super) lines: Vec<String>,
}
