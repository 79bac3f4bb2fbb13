//! What this program was built with: the Worker that `build.rs` embeds, and where it came from.

use signpost_app::publish::worker::Bundle;
use signpost_generator::Releases;

include!(concat!(env!("OUT_DIR"), "/worker.rs"));

pub(crate) const BUNDLE: Bundle =
    if IS_BUILT { Bundle::Built(FILES) } else { Bundle::Sources(FILES) };

/// `scripts/package` names the repository that a release comes from.
pub(crate) const RELEASES: Releases = match option_env!("SIGNPOST_REPOSITORY") {
    Some(repository) if !repository.is_empty() => Releases::Of(repository),
    _ => Releases::InVariable,
};
