//! The owner's event stream. Entries are numbered, and kept as long as their ping, so one that breaks off can be resumed.

use std::fmt::Write as _;
use std::ops::Deref;
use std::pin::pin;

use futures_util::future::select;
use futures_util::{Stream, stream};
use http::HeaderValue;
use pingpong::Route;
use serde_json::{Value, json};

use super::store::{last_event, parse};
use super::{Home, client, cursor, header, parameter};
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

/// Between signs of life, which keep proxies from closing a quiet stream.
const HEARTBEAT: i64 = 15_000;
const PER_CHUNK: usize = 20;
const OPENING: &str = "retry: 1000\n\n";

/// Marks a response whose body goes on, for the host to hand to [`Edge::events`].
#[derive(Clone, Copy)]
pub(crate) struct Subscription {
    /// The id of the last entry that the client has.
    after: u32,
    /// When its session ends.
    until: i64,
    /// When the last entry went out.
    busy_at: i64,
}

impl<H: Host> Edge<H> {
    pub(super) fn subscribe(&self, home: &Home, request: &Request) -> Result<Response, Refusal> {
        let until = self.may_read(home, Route::Events, request)?;
        let named = header(request, "last-event-id")
            .map(String::from)
            .or_else(|| parameter(request, "after"));
        let last = self.database(last_event)?;
        // An id from the future is from a database that was lost.
        let after = cursor(named.as_deref())?.filter(|after| *after <= last).unwrap_or(0);
        let mut response = reply::confidential(&Value::Null);
        response.body_mut().clear();
        let headers = response.headers_mut();
        headers.insert(http::header::CONTENT_TYPE, HeaderValue::from_static("text/event-stream"));
        headers.insert(
            http::header::CACHE_CONTROL,
            HeaderValue::from_static("no-store, no-transform"),
        );
        response.extensions_mut().insert(Subscription {
            after,
            until,
            busy_at: self.host.now().millis(),
        });
        Ok(response)
    }

    /// The body of an event stream. After an error it just ends, and the client comes back.
    pub(crate) fn events(
        edge: impl Deref<Target = Self>,
        subscription: Subscription,
    ) -> impl Stream<Item = String> {
        let entries = stream::unfold((edge, subscription), |(edge, mut subscription)| async move {
            let text = edge.next_chunk(&mut subscription).await.ok()??;
            Some((text, (edge, subscription)))
        });
        stream::StreamExt::chain(stream::iter([OPENING.into()]), entries)
    }

    async fn next_chunk(&self, subscription: &mut Subscription) -> Result<Option<String>, Refusal> {
        let quiet_until = self.host.now().millis() + HEARTBEAT;
        loop {
            let (changed, now) = (self.changed.listen(), self.host.now().millis());
            if now >= subscription.until {
                return Ok(None);
            }
            let query = "SELECT id, name, data FROM events WHERE id > ? ORDER BY id LIMIT ?";
            let entries: Vec<(u32, String, String)> = self
                .database(|sql| sql.rows(query, &[json!(subscription.after), json!(PER_CHUNK)]))?;
            if let Some((last, ..)) = entries.last() {
                (subscription.after, subscription.busy_at) = (*last, now);
                return self.present(&entries).await.map(Some);
            }
            if let Some(rest) = H::STREAM_REST.filter(|rest| now >= subscription.busy_at + rest) {
                subscription.until = now;
                return Ok(Some(format!("retry: {rest}\n\n")));
            }
            if now >= quiet_until {
                return Ok(Some(":\n\n".into()));
            }
            select(changed, pin!(self.host.sleep(quiet_until - now))).await;
        }
    }

    /// The text of `entries`. The senders of the pings among them get a receipt.
    async fn present(&self, entries: &[(u32, String, String)]) -> Result<String, Refusal> {
        let (home, mut text) = (Home::of(&self.deploy().await?.manifest)?, String::new());
        for (id, name, data) in entries {
            let _ = write!(text, "event: {name}\nid: {id}\ndata: {data}\n\n");
            let data: Value = parse(data)?;
            if let (Some(ping), true) = (
                data["messageId"].as_str(),
                name == "message.created" && data["direction"] == "received",
            ) {
                self.change(|store| client::present(store, &home, ping))?;
            }
        }
        self.arm().await.map(|()| text)
    }
}
