//! The bucket's part of a deploy by itself, for a site that reaches its host in another way.

use signpost_generator::BuildOptions;

use super::error::Error;
use crate::publish::arrival::Arrival;
use crate::publish::delivery::Delivery;
use crate::publish::{build, safeguards};
use crate::session::Session;

/// Builds the site and uploads its media. If that site is live, it also deletes the old media.
/// Returns whether it is.
pub fn sync(session: &Session) -> Result<bool, Error> {
    let project = session.project();
    let settings = session.settings()?;
    session.vault().bucket()?.ok_or(Error::NoBucket)?;
    safeguards::check_upstream(project)?;
    project.check_stash()?;
    let options = BuildOptions::at(session.now());
    let built = build::run(session, options.clone())?;
    let mut delivery = Delivery::of(session, options, built)?.ok_or(Error::NoBucket)?;
    let marker = safeguards::check_site(project, &settings)?;
    delivery.upload(&marker)?;
    let arrival = Arrival::of(&project.site(), settings.url());
    let is_live = arrival.is_live();
    if is_live {
        delivery.finish(&marker, &arrival)?;
    } else {
        delivery.leave_unfinished();
    }
    Ok(is_live)
}
