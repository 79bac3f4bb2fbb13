//! A link that has ended changes the keys with no command of the owner's, and so with no pull.
//!
//! The edge does not serve what was written for older keys. A deploy cannot pull that itself: it may
//! run in a checkout that is thrown away, and the edge would then let go of the only copy.

use vault::keyring::ends;

use crate::live;
use crate::session::Session;

/// Warns if the next deploy may be the first since a link has ended. A failure to find out is left
/// to the deploy's own checks.
pub(super) fn warn_of_new_keys(session: &Session) {
    let changes_keys = || {
        let keyring = session.keyring().ok().filter(ends::has_passed)?;
        let live = live::marker(&session.settings().ok()?).ok()??;
        Some(keyring.removal_names().any(|name| !live.removals.contains_key(name)))
    };
    if changes_keys() == Some(true) {
        session.sink().warn(
            "this deploy changes the keys, which hides the posts and comments that you have not pulled\n  \
             ╰─ Run `signpost pull` and deploy again, and they are back.",
        );
    }
}
