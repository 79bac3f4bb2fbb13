use anyhow::{Context as _, Result, ensure};
use serde_json::json;

use crate::context::Context;
use crate::friends::Circle;
use crate::terminal::{self, count};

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
        let circle = Circle::new(context)?;
        let office = circle.office()?;
        match self {
            Self::Status => {}
            Self::TakeOver => {
                ensure!(circle.is_live(), "this profile has no edge, and so no mailbox");
                circle.with_edge(|edge| Ok(office.take_over(edge)?))?;
            }
            Self::Revoke => {
                let told = office.work(|desk| desk.revoke())?;
                terminal::note(format!(
                    "Your prekeys are revoked. That goes out to {}.",
                    count(told, "contact")
                ));
            }
        }
        let stock = circle.is_live().then(|| circle.collect(&office));
        for it in office.deliver()? {
            terminal::warn(format!(
                "mail for {} is still queued: {}",
                it.contact.label(),
                it.reason
            ));
        }
        let stock = stock.transpose().context("your mailbox is not up to date")?;
        let (peer, fingerprint) = (office.peer(), office.peer().fingerprint());
        let state = stock.map_or("none, since this profile has no edge".into(), |stock| {
            format!("held by this device, with {}", count(stock, "one-time prekey"))
        });
        context.report(
            &json!({ "peer_id": peer, "fingerprint": fingerprint, "one_time_prekeys": stock }),
            [
                format!("Mailbox      {state}"),
                format!("Peer id      {peer}"),
                format!("Fingerprint  {fingerprint}"),
            ],
        )
    }
}
