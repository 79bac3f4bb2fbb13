//! Checks everything that publishing depends on, and says how to mend what is wrong.

mod bucket;
mod check;
pub(crate) mod live_site;
mod local;
mod notifications;
mod privacy;
mod room;
mod workflow;

use std::sync::Arc;

pub use check::{Check, Status};
use signpost_generator::{Error, Home, Project};

use crate::publish::worker::Bundle;
use crate::session::Session;
use crate::sink::Sink;

/// Makes every check, and fails only if the settings cannot be read. It takes no [`Session`],
/// because a missing secret is one of its findings. The checks that need the secret are then left out.
pub fn run(
    project: &Project,
    home: &Home,
    sink: Arc<dyn Sink>,
    bundle: Bundle,
) -> Result<Vec<Check>, Error> {
    let settings = project.settings()?;
    let unlocked = project.unlock(home).and_then(|owner| Ok((owner.keyring()?, owner)));
    let mut checks = vec![Check::of("secret", "it is here, and opens the keyring", &unlocked)];
    let (keyring, owner) = unlocked.ok().unzip();
    // `Session::unlock` would repair the hook before it is checked.
    let session = owner.map(|owner| Session::new(owner, home.clone(), sink));

    checks.extend(privacy::checks(project, &settings, home, session.as_ref()));
    checks.extend(local::checks(project, &settings, home, bundle));
    checks.extend(session.iter().flat_map(bucket::checks));
    checks.extend(workflow::checks(project, &settings));
    checks.extend(live_site::checks(&settings, session.as_ref().zip(keyring.as_ref())));
    Ok(checks)
}
