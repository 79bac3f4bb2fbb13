//! Pings in the database. A change, its notices and what has to be sent on are one transaction.

use pingpong::{Code, Envelope, Event, Notice, Ping, Timestamp};
use serde_json::{Value, json};

use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

const PER_PAGE: usize = 50;
const BYTES_PER_PAGE: usize = 1 << 20;

pub(super) struct Store<'a> {
    pub(super) sql: &'a dyn Sql,
    pub(super) now: Timestamp,
}

impl<H: Host> Edge<H> {
    /// Runs `work` on pings that have expired where they should, whether or not the alarm was on time.
    pub(super) fn change<T>(
        &self,
        work: impl FnOnce(&Store<'_>) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let (now, written) = (self.time(), self.host.rows_written());
        // By itself, since a refusal would undo it.
        if !self.look(|sql| Store { sql, now }.overdue())?.is_empty() {
            self.database(|sql| Store { sql, now }.expire())?;
        }
        let result = self.database(|sql| work(&Store { sql, now }));
        if self.host.rows_written() > written {
            self.changed.notify(usize::MAX);
        }
        result
    }
}

impl Store<'_> {
    pub(super) fn find(&self, id: &str) -> Result<Option<Ping>, Refusal> {
        self.sql
            .row("SELECT ping FROM pings WHERE id = ?", &[json!(id)])?
            .map(|(text,): (String,)| parse(&text))
            .transpose()
    }

    pub(super) fn load(&self, id: &str) -> Result<Ping, Refusal> {
        Ok(self.find(id)?.ok_or_else(|| Code::NotFound.because("no message has this id"))?)
    }

    /// The pings before the place `before`, newest first, and the place to go on from.
    pub(super) fn page(&self, before: Option<u32>) -> Result<(Vec<Ping>, Option<u32>), Refusal> {
        let query =
            "SELECT place, id, length(ping) FROM pings WHERE place < ? ORDER BY place DESC LIMIT ?";
        let rows: Vec<(u32, String, usize)> =
            self.sql.rows(query, &[json!(before.unwrap_or(u32::MAX)), json!(PER_PAGE + 1)])?;
        let (mut pings, mut bytes) = (Vec::new(), 0);
        for (place, id, length) in rows {
            if pings.len() == PER_PAGE || bytes > BYTES_PER_PAGE {
                return Ok((pings, Some(place + 1)));
            }
            bytes += length;
            pings.push(self.load(&id)?);
        }
        Ok((pings, None))
    }

    pub(super) fn insert(
        &self,
        ping: &Ping,
        is_from_stranger: bool,
        notices: &[Notice],
    ) -> Result<(), Refusal> {
        let row = [
            json!(ping.message_id),
            json!(ping.from),
            json!(u8::from(is_from_stranger)),
            json!(self.now.as_millisecond()),
            expiry(ping),
            text(ping)?,
        ];
        self.sql.run("INSERT INTO pings VALUES (NULL, ?, ?, ?, ?, ?, ?)", &row)?;
        notices.iter().try_for_each(|notice| self.announce(notice))
    }

    /// With no notices nothing has changed, and nothing is written.
    pub(super) fn save(
        &self,
        ping: &Ping,
        notices: impl IntoIterator<Item = Notice>,
    ) -> Result<(), Refusal> {
        let notices: Vec<_> = notices.into_iter().collect();
        if !notices.is_empty() {
            let row = [expiry(ping), text(ping)?, json!(ping.message_id)];
            self.sql.run("UPDATE pings SET expires = ?, ping = ? WHERE id = ?", &row)?;
        }
        notices.iter().try_for_each(|notice| self.announce(notice))
    }

    fn announce(&self, Notice { name, data }: &Notice) -> Result<(), Refusal> {
        self.sql
            .run("INSERT INTO events VALUES (NULL, ?, ?)", &[json!(name), text(data)?])
            .map(drop)
    }

    /// Applies something that this side did and, if it is new, queues it for the other.
    pub(super) fn send(&self, mut ping: Ping, envelope: &Envelope) -> Result<(), Refusal> {
        let Some(notice) = ping.apply(envelope, self.now)? else { return Ok(()) };
        self.save(&ping, [notice])?;
        self.enqueue(envelope)
    }

    pub(super) fn enqueue(&self, envelope: &Envelope) -> Result<(), Refusal> {
        let event = envelope.event()?;
        let row = [
            json!(event.message_id),
            json!(event.id),
            json!(self.now.as_millisecond()),
            text(envelope)?,
        ];
        self.sql.run("INSERT INTO outbox VALUES (NULL, ?, ?, ?, 0, ?)", &row).map(drop)
    }

    pub(super) fn is_queued(&self, event: &Event) -> Result<bool, Refusal> {
        self.sql.exists(
            "SELECT 1 FROM outbox WHERE ping = ? AND event = ?",
            &[json!(event.message_id), json!(event.id)],
        )
    }

    fn overdue(&self) -> Result<Vec<(String,)>, Refusal> {
        self.sql
            .rows("SELECT id FROM pings WHERE expires <= ?", &[json!(self.now.as_millisecond())])
    }

    fn expire(&self) -> Result<(), Refusal> {
        self.overdue()?.iter().try_for_each(|(id,)| {
            let mut ping = self.load(id)?;
            let notice = ping.expire(self.now);
            self.save(&ping, notice)
        })
    }
}

/// The id of the newest entry of the event stream, or 0.
pub(super) fn last_event(sql: &dyn Sql) -> Result<u32, Refusal> {
    let last: Option<(u32,)> = sql.row("SELECT coalesce(max(id), 0) FROM events", &[])?;
    Ok(last.unwrap_or_default().0)
}

/// The deadline of an open ping, rounded up so that the alarm does not come before it.
fn expiry(Ping { state, deadline, .. }: &Ping) -> Value {
    let rest = deadline.subsec_nanosecond() % 1_000_000;
    json!(state.is_open().then(|| deadline.as_millisecond() + i64::from(rest > 0)))
}

fn text(value: &impl serde::Serialize) -> Result<Value, Refusal> {
    serde_json::to_string(value).map(Value::from).map_err(Refusal::internal)
}

pub(super) fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, Refusal> {
    serde_json::from_str(text).map_err(Refusal::internal)
}
