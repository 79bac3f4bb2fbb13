//! Pings as `inbox` shows them.

use std::collections::HashMap;

use anyhow::Result;
use pingpong::{Attestation, Direction, Ping, Said, Timestamp};
use serde_json::{Value, json};

use super::did_of;
use crate::friends::Circle;
use crate::terminal::quote;

/// What the owner calls the profiles that they know, by DID.
pub(crate) struct Names(HashMap<String, String>);

impl Names {
    pub(crate) fn new(circle: &Circle) -> Result<Self> {
        Ok(Self(
            circle
                .social()
                .pinned()?
                .into_iter()
                .filter_map(|it| Some((did_of(&it.uri)?, it.name)))
                .collect(),
        ))
    }

    pub(crate) fn of<'a>(&'a self, did: &'a str) -> &'a str {
        self.0.get(did).map_or(did, String::as_str)
    }
}

/// `pings`, which are newest first, with those of one thread together and oldest first.
pub(crate) fn threaded(pings: &[Ping]) -> Vec<&Ping> {
    let mut threads = HashMap::new();
    let mut ranked: Vec<_> = pings
        .iter()
        .enumerate()
        .map(|(index, ping)| {
            // Someone else's ping cannot join a thread by naming it.
            (
                *threads.entry((ping.peer(), &ping.thread_id)).or_insert(index),
                std::cmp::Reverse(index),
                ping,
            )
        })
        .collect();
    ranked.sort_by_key(|(thread, index, _)| (*thread, *index));
    ranked.into_iter().map(|(.., ping)| ping).collect()
}

fn seconds_left(ping: &Ping, now: Timestamp) -> Option<i64> {
    ping.state.is_open().then(|| ping.deadline.duration_since(now).as_secs().max(0))
}

pub(crate) fn describe(ping: &Ping, names: &Names, now: Timestamp) -> Value {
    let supplements = ping.supplements.iter().filter(|said| said.refused.is_none());
    json!({
        "id": ping.message_id,
        "type": "ping",
        "from": ping.from,
        "to": ping.to,
        "name": names.0.get(ping.peer()),
        "direction": ping.direction,
        "thread": ping.thread_id,
        "state": ping.state,
        "message": ping.content,
        "supplements": supplements.map(|said| &said.content).collect::<Vec<_>>(),
        "response": ping.response.as_ref().map(|said| &said.content),
        "attachments": ping.attachments,
        "metadata": ping.metadata,
        "deadline": ping.deadline,
        "seconds_left": seconds_left(ping, now),
        "receipts": ping.receipts.iter().map(|receipt| receipt.status).collect::<Vec<_>>(),
        "attested_by": ping.attested_by,
        "failure": ping.failure.as_ref().map(|problem| &problem.message),
    })
}

pub(crate) fn word(value: &impl serde::Serialize) -> String {
    json!(value).as_str().unwrap_or_default().into()
}

pub(crate) fn lines(ping: &Ping, names: &Names, now: Timestamp) -> Vec<String> {
    let is_sent = ping.direction == Direction::Sent;
    let mut facts = vec![word(&ping.state)];
    facts.extend(seconds_left(ping, now).map(|seconds| format!("{} left", roughly(seconds))));
    if is_sent {
        let furthest = ping.receipts.iter().map(|receipt| receipt.status).max();
        facts.push(furthest.map_or("not delivered".into(), |status| word(&status)));
    }
    facts.extend(
        (ping.thread_id != ping.message_id).then(|| format!("in thread {}", ping.thread_id)),
    );
    let way = if is_sent { "to" } else { "from" };
    let mut lines = vec![format!(
        "{}  ping {way} {}{}: {}",
        ping.message_id,
        names.of(ping.peer()),
        mark(ping.attested_by),
        facts.join(", ")
    )];
    lines.extend(quote(&ping.content, 2));
    lines.extend(ping.attachments.iter().map(|it| {
        format!("  attached: {}", it["url"].as_str().map_or_else(|| it.to_string(), String::from))
    }));
    let said = |label: &str, said: &Said| {
        let refusal =
            said.refused.as_ref().map(|problem| format!(", not taken ({})", problem.message));
        let heading =
            format!("  {label}{}{}:", mark(said.attested_by), refusal.unwrap_or_default());
        [heading].into_iter().chain(quote(&said.content, 2)).collect::<Vec<_>>()
    };
    lines.extend(ping.supplements.iter().flat_map(|it| said("supplement", it)));
    lines.extend(ping.response.iter().flat_map(|it| said("pong", it)));
    lines.extend(
        ping.failure.iter().map(|problem| format!("  delivery failed: {}", problem.message)),
    );
    lines
}

fn mark(attestation: Attestation) -> &'static str {
    if attestation == Attestation::Server { " [attested only by their server]" } else { "" }
}

fn roughly(seconds: i64) -> String {
    match (seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60) {
        (0, 0, 0) => format!("{seconds} s"),
        (0, 0, minutes) => format!("{minutes} min"),
        (0, hours, minutes) => format!("{hours} h {minutes} min"),
        (days, hours, _) => format!("{days} d {hours} h"),
    }
}
