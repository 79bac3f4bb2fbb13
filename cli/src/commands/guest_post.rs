//! `post --on`.

use anyhow::Result;
use serde_json::json;
use signpost_app::Session;
use signpost_app::guest_posts::send::{self, NewGuestPost, Readers, Sent};
use url::Url;

use crate::context::Context;

pub(super) fn run(
    context: &Context,
    session: &Session,
    address: &Url,
    new: NewGuestPost<'_>,
) -> Result<()> {
    report(context, session, send::post(session, address, new)?)
}

/// Prints that `sent` has arrived, and only then acknowledges it. An owner who saw no result can
/// therefore repeat the command without posting twice.
pub(super) fn report(context: &Context, session: &Session, sent: Sent) -> Result<()> {
    let (audience, for_whom) = match &sent.readers {
        Readers::Public => ("public", "in public".into()),
        Readers::Group(name) => (name.as_str(), format!("for their group {name}")),
    };
    context.report(
        &json!({ "id": sent.id, "on": sent.profile.uri, "audience": [audience] }),
        [format!("Sent to the timeline of {}, {for_whom}.", sent.profile.name)],
    )?;
    Ok(sent.acknowledge(session)?)
}
