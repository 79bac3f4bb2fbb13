//! Whether a deploy notifies the readers who have asked for that.
//!
//! The edge notifies when it first sees a deploy, and any visitor's request can be the one that
//! makes it look. So the wish for a quiet deploy is a file of that deploy.

use std::path::Path;

use hosting::notifications::QUIET;
use hosting::path;
use signpost_client::Http;
use signpost_generator::{Diagnostic, Error, SiteUrl};
use vault::disk;

use crate::sink::Sink;

/// Marks the built `site` as one that notifies nobody, or takes that mark away.
pub(super) fn mark(site: &Path, is_quiet: bool) -> Result<(), Error> {
    let file = site.join(QUIET);
    if !is_quiet {
        return Ok(disk::remove(&file, site)?);
    }
    std::fs::write(&file, "This deploy notifies nobody.\n")
        .map_err(|error| Diagnostic::io("write", &file, &error).into())
}

/// Makes the edge of the site that is live at `url` look at it now. That takes no secret.
pub(super) fn wake_edge(url: &SiteUrl, sink: &dyn Sink) {
    let Ok(root) = url.as_url().join(path::ROOT) else { return };
    if let Err(error) = Http::default().get(&root).and_then(|reply| reply.object()) {
        sink.warn(&format!("readers are notified only once somebody visits the site: {error}"));
    }
}
