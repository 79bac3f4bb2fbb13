//! One ping of the inbox, for programs and for people.

use pingpong::{Attestation, Direction, Ping, Said, Timestamp};
use serde::Serialize;
use serde_json::{Value, json};
use signpost_app::pings::Names;
use signpost_client::text::quote;

pub(crate) fn to_json(ping: &Ping, names: &Names, now: Timestamp) -> Value {
    let supplements = ping.supplements.iter().filter(|said| said.refused.is_none());
    json!({
        "id": ping.message_id,
        "type": "ping",
        "from": ping.from,
        "to": ping.to,
        "name": names.get(ping.peer()),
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

pub(crate) fn lines(ping: &Ping, names: &Names, now: Timestamp) -> Vec<String> {
    let mut lines = vec![heading(ping, names, now)];
    lines.extend(quote(&ping.content, 2));
    for attachment in &ping.attachments {
        let shown = attachment["url"].as_str().map_or_else(|| attachment.to_string(), String::from);
        lines.push(format!("  attached: {shown}"));
    }
    lines.extend(ping.supplements.iter().flat_map(|said| said_lines("supplement", said)));
    lines.extend(ping.response.iter().flat_map(|said| said_lines("pong", said)));
    lines.extend(
        ping.failure.iter().map(|problem| format!("  delivery failed: {}", problem.message)),
    );
    lines
}

fn heading(ping: &Ping, names: &Names, now: Timestamp) -> String {
    let is_sent = ping.direction == Direction::Sent;
    let mut facts = vec![word(&ping.state)];
    facts.extend(seconds_left(ping, now).map(|seconds| format!("{} left", roughly(seconds))));
    if is_sent {
        let furthest = ping.receipts.iter().map(|receipt| receipt.status).max();
        facts.push(furthest.map_or("not delivered".into(), |status| word(&status)));
    }
    if ping.thread_id != ping.message_id {
        facts.push(format!("in thread {}", ping.thread_id));
    }
    format!(
        "{}  ping {} {}{}: {}",
        ping.message_id,
        if is_sent { "to" } else { "from" },
        names.label(ping.peer()),
        caveat(ping.attested_by),
        facts.join(", ")
    )
}

fn said_lines(label: &str, said: &Said) -> Vec<String> {
    let refusal = said.refused.as_ref().map(|problem| format!(", not taken ({})", problem.message));
    let heading = format!("  {label}{}{}:", caveat(said.attested_by), refusal.unwrap_or_default());
    [heading].into_iter().chain(quote(&said.content, 2)).collect()
}

fn seconds_left(ping: &Ping, now: Timestamp) -> Option<i64> {
    ping.state.is_open().then(|| ping.deadline.duration_since(now).as_secs().max(0))
}

/// The word that the protocol has for `value`.
fn word(value: &impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().into()
}

fn caveat(attestation: Attestation) -> &'static str {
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

#[cfg(test)]
mod tests {
    use super::roughly;

    #[test]
    fn time_left_is_told_in_two_units_at_most() {
        assert_eq!([59, 60, 3660, 90_061].map(roughly), ["59 s", "1 min", "1 h 1 min", "1 d 1 h"]);
    }
}
