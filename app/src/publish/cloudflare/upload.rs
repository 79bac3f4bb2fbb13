//! What is to be uploaded, whichever way it goes.

use std::path::Path;

use hosting::Marker;
use signpost_generator::{Project, SiteUrl};

use crate::sink::Sink;

/// What the owner has agreed to replace. By default, nothing.
#[derive(Debug, Clone, Copy, Default)]
pub struct Replaces {
    /// Another Worker that has this one's name.
    pub worker: bool,
    /// The DNS record, or the other Worker's claim, that has this one's domain.
    pub domain: bool,
}

/// A site that is built and checked, and the owner's wishes.
pub(crate) struct Upload<'a> {
    pub(crate) project: &'a Project,
    pub(crate) url: &'a SiteUrl,
    pub(crate) marker: &'a Marker,
    /// The folder with the built Worker.
    pub(crate) code: &'a Path,
    pub(crate) sink: &'a dyn Sink,
    pub(crate) is_dry_run: bool,
    pub(crate) skips_live_check: bool,
    pub(crate) replaces: Replaces,
}
