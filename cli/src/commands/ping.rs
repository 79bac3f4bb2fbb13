//! `ping`, `supplement`, `pong` and `cancel`.

use anyhow::{Context as _, Result};
use jiff::{SignedDuration, Span, SpanRelativeTo};
use serde_json::json;
use signpost_app::pings::send::{self, NewPing, Sent};
use signpost_app::{Session, pings};
use signpost_client::pings::Delivery;
use url::Url;

use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Ping {
    /// A profile's address or its DID, or the name of someone you follow
    #[arg(value_name = "URL|NAME|DID")]
    to: String,
    /// What you ask. Both edges can read it
    text: String,
    /// How long they have to answer, such as 30m, 2h or 3d
    #[arg(long, value_name = "TIME", default_value = "1d", value_parser = duration)]
    within: SignedDuration,
    /// An earlier ping, in whose thread this one goes on
    #[arg(long, value_name = "ID")]
    thread: Option<String>,
    /// The address of a file. Only the address is sent
    #[arg(long, value_name = "URL")]
    attach: Vec<Url>,
    /// A name and a value, for programs
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    meta: Vec<(String, String)>,
}

/// A supplement or a pong.
#[derive(clap::Args)]
pub(crate) struct Say {
    /// The ping's id, from `signpost inbox`
    id: String,
    /// What you have to say
    text: String,
}

#[derive(clap::Args)]
pub(crate) struct Cancel {
    /// The ping's id, from `signpost inbox`
    id: String,
}

impl Ping {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self { to, text, within, thread, attach, meta } = self;
        let ping = NewPing { to, text, within, thread, attachments: attach, metadata: meta };
        send_and_report(context, |session| send::ping(session, ping))
    }
}

impl Say {
    pub(super) fn supplement(self, context: &Context) -> Result<()> {
        send_and_report(context, |session| send::supplement(session, &self.id, &self.text))
    }

    pub(super) fn pong(self, context: &Context) -> Result<()> {
        send_and_report(context, |session| send::pong(session, &self.id, &self.text))
    }
}

impl Cancel {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        send_and_report(context, |session| send::cancel(session, &self.id))
    }
}

/// Acknowledges what was sent only after printing it. An owner who saw no result can therefore
/// repeat the command without sending twice.
fn send_and_report(
    context: &Context,
    use_case: impl FnOnce(&Session) -> Result<Sent, pings::Error>,
) -> Result<()> {
    let session = context.session()?;
    let sent = use_case(&session)?;
    let Sent { action, id, to, name, state, delivery, .. } = &sent;
    let line = if *delivery == Delivery::Queued {
        format!("{id}  The {action} has not reached {name} yet. Your edge keeps trying.")
    } else {
        format!("{id}  The {action} has reached {name}.")
    };
    context.report(&json!({ "id": id, "to": to, "state": state, "delivery": delivery }), [line])?;
    Ok(sent.acknowledge(&session)?)
}

fn duration(text: &str) -> Result<SignedDuration> {
    text.parse::<Span>()
        .and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()))
        .ok()
        .filter(|duration| duration.is_positive() && *duration < pingpong::LONGEST_WAIT)
        .context("expected a time of up to a year, such as 30m, 2h or 3d")
}

fn pair(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("expected NAME=VALUE")?;
    Ok((name.into(), value.into()))
}
