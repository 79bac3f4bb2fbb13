//! `ping`, `supplement`, `pong` and `cancel`.

use anyhow::{Context as _, Result, bail, ensure};
use hosting::contacts::short_id;
use jiff::{SignedDuration, Span, SpanRelativeTo};
use pingpong::{Kind, Route};
use serde_json::{Value, json};
use signpost_client::pings::{Accepted, now};
use url::Url;

use crate::context::Context;
use crate::friends::{Circle, sending};
use crate::pings::view::Names;
use crate::terminal;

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
        let circle = Circle::new(context)?;
        let (client, text) = (circle.pings()?, sending::text(&self.text)?);
        let (to, _) = circle.identify(&self.to)?;
        ensure!(to != client.did(), "that is your own profile");
        let earlier = self.thread.map(|id| circle.find_ping(&id)).transpose()?;
        ensure!(
            earlier.as_ref().is_none_or(|ping| ping.peer() == to),
            "that thread is with someone else"
        );
        let attachments: Vec<_> =
            self.attach.iter().map(|url| json!({ "url": url.as_str() })).collect();
        let mut message = json!({
            "from": client.did(),
            "to": to,
            "mode": "relay",
            "threadId": earlier.map(|ping| ping.thread_id),
            "content": text,
            "attachments": attachments,
            "metadata": Value::from_iter(self.meta),
        });
        let name = format!("ping {message} {}", self.within);
        let make = || {
            let (id, now) = (json!(uuid()), now().round(jiff::Unit::Millisecond)?);
            if message["threadId"].is_null() {
                message["threadId"] = id.clone();
            }
            [message["messageId"], message["createdAt"], message["deadline"]] =
                [id, json!(now), json!(now.checked_add(self.within)?)];
            Ok(message)
        };
        circle.once(&name, make, |message| {
            let accepted = client.post(Route::Messages, message, None).map_err(explain)?;
            report(
                context,
                &circle,
                message["messageId"].as_str().unwrap_or_default(),
                &to,
                "The ping",
                &accepted,
            )
        })
    }
}

impl Say {
    pub(super) fn supplement(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let (ping, text) = (circle.find_ping(&self.id)?, sending::text(&self.text)?);
        let make = || Ok((uuid(), json!({ "content": text, "timestamp": now() })));
        circle.once(&format!("supplement {} {text}", ping.message_id), make, |(key, body)| {
            act(context, &circle, &ping, (Kind::Supplement, "The supplement"), body, Some(key))
        })
    }

    pub(super) fn pong(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let (ping, text) = (circle.find_ping(&self.id)?, sending::text(&self.text)?);
        // The same words are the same response, so this can be repeated.
        let id = short_id(&format!("{} {text}", ping.message_id));
        let body = json!({ "responseId": id, "content": text, "timestamp": now() });
        act(context, &circle, &ping, (Kind::Response, "The pong"), &body, None)
    }
}

impl Cancel {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        let ping = circle.find_ping(&self.id)?;
        act(context, &circle, &ping, (Kind::Cancel, "The cancellation"), &json!({}), None)
    }
}

/// Adds an event to `ping`, and reports it as `what`.
fn act(
    context: &Context,
    circle: &Circle,
    ping: &pingpong::Ping,
    (kind, what): (Kind, &str),
    body: &Value,
    key: Option<&str>,
) -> Result<()> {
    let accepted = circle.pings()?.post(Route::Act(&ping.message_id, kind), body, key);
    report(context, circle, &ping.message_id, ping.peer(), what, &accepted.map_err(explain)?)
}

fn report(
    context: &Context,
    circle: &Circle,
    id: &str,
    peer: &str,
    what: &str,
    accepted: &Accepted,
) -> Result<()> {
    let names = Names::new(circle)?;
    let name = names.of(peer);
    if let Some(failure) = &accepted.failure {
        bail!("{} cannot be delivered to {name}: {failure}", what.to_lowercase());
    }
    let line = match accepted.delivery.as_str() {
        "queued" => format!("{id}  {what} has not reached {name} yet. Your edge keeps trying."),
        _ => format!("{id}  {what} has reached {name}."),
    };
    context.report(
        &json!({ "id": id, "to": peer, "state": accepted.state, "delivery": accepted.delivery }),
        [line],
    )
}

fn explain(error: signpost_client::Error) -> anyhow::Error {
    match &error {
        signpost_client::Error::Declined { reason, response: Some(pong) } => {
            let lines: Vec<_> = terminal::quote(pong, 2).collect();
            anyhow::anyhow!(
                "{reason}, with `signpost ping --thread`. The response is:\n{}",
                lines.join("\n")
            )
        }
        _ if matches!(error.status(), Some(404 | 405)) => anyhow::Error::from(error)
            .context("your edge takes no pings yet; run `signpost deploy`"),
        _ => error.into(),
    }
}

fn uuid() -> String {
    uuid::Builder::from_random_bytes(signpost_client::random::bytes()).into_uuid().to_string()
}

fn duration(text: &str) -> Result<SignedDuration> {
    let duration =
        text.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
    let is_possible = |it: &SignedDuration| it.is_positive() && it.as_hours() < 366 * 24;
    duration
        .ok()
        .filter(is_possible)
        .context("expected a time of up to a year, such as 30m, 2h or 3d")
}

fn pair(text: &str) -> Result<(String, String)> {
    text.split_once('=')
        .map(|(name, value)| (name.into(), value.into()))
        .context("expected NAME=VALUE")
}
