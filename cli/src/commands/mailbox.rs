//! `mailbox`: looks after the mailbox that takes private messages.

use anyhow::Result;
use serde_json::json;
use signpost_app::messages::mailbox::{self, Status};
use signpost_app::wording::count;

use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Mailbox {
    /// Check that this device holds it, and print your peer id and fingerprint
    Status,
    /// Have new mail come to this device, and no longer to another
    TakeOver,
    /// Destroy your prekeys and end all sessions, after a copy of this device's state has leaked
    Revoke,
}

impl Mailbox {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let Status { peer, one_time_prekeys } = match self {
            Self::Status => mailbox::status(&session),
            Self::TakeOver => mailbox::take_over(&session),
            Self::Revoke => mailbox::revoke(&session),
        }?;
        let fingerprint = peer.fingerprint();
        let state = match one_time_prekeys {
            Some(stock) => format!("held by this device, with {}", count(stock, "one-time prekey")),
            None => "none, since this profile has no edge".into(),
        };
        context.report(
            &json!({ "peer_id": peer, "fingerprint": fingerprint, "one_time_prekeys": one_time_prekeys }),
            [
                format!("Mailbox      {state}"),
                format!("Peer id      {peer}"),
                format!("Fingerprint  {fingerprint}"),
            ],
        )
    }
}
