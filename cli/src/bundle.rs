//! The Worker that `build.rs` embeds in this program.

use signpost_app::publish::worker::Bundle;

include!(concat!(env!("OUT_DIR"), "/worker.rs"));

pub(crate) const BUNDLE: Bundle =
    if IS_BUILT { Bundle::Built(FILES) } else { Bundle::Sources(FILES) };
