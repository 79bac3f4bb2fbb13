//! Pings in the database. A change, its entries in the event stream and its jobs are one
//! transaction, so a crash never leaves one without the others.

use pingpong::{Code, Envelope, Event, Notice, Ping, Timestamp};

use crate::edge::Edge;
use crate::jobs::{Kind, Queue, Timer};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::{Json, Sql};

/// Sends an event to the other side of its ping.
pub(crate) const DELIVERY_JOB: Kind<'_> = Kind("ping delivery");
/// Expires the pings whose deadline has passed.
pub(crate) const DEADLINE_JOB: Kind<'_> = Kind("ping deadline");
/// It is set for the earliest deadline. A job for each ping would let strangers write more rows.
const NEXT_DEADLINE: Timer = Timer(DEADLINE_JOB);

const PER_PAGE: usize = 50;
const BYTES_PER_PAGE: usize = 1 << 20;

/// The events that wait to be sent for the ping `id`.
pub(super) fn deliveries(id: &str) -> Queue<'_> {
    Queue { kind: DELIVERY_JOB, name: id }
}

/// Runs `work` in a transaction, and wakes the event streams if anything was written.
///
/// Pings that are overdue expire first, whether or not the alarm was on time.
pub(super) fn change<T>(
    edge: &Edge<impl Platform>,
    work: impl FnOnce(&Store<'_>) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let now = edge.now_as_jiff();
    let written = edge.platform.rows_written();
    // This has a transaction of its own, since a refusal in `work` would undo it.
    if !edge.read(|sql| Store { sql, now }.overdue())?.is_empty() {
        edge.transaction(|sql| Store { sql, now }.expire())?;
    }
    let result = edge.transaction(|sql| work(&Store { sql, now }));
    if edge.platform.rows_written() > written {
        edge.changed.notify(usize::MAX);
    }
    result
}

/// Runs the [`DEADLINE_JOB`]. [`change`] expires what is overdue, and this sets the timer anew.
pub(crate) fn expire_due(edge: &Edge<impl Platform>) -> Result<(), Refusal> {
    let query = "SELECT min(expires) FROM pings WHERE expires IS NOT NULL";
    change(edge, |store| NEXT_DEADLINE.set(store.sql, store.sql.aggregate(query, &[])?))
}

/// The pings, within one transaction and at one instant.
pub(super) struct Store<'a> {
    pub(super) sql: &'a dyn Sql,
    pub(super) now: Timestamp,
}

impl<'a> Store<'a> {
    /// For reading only: unlike [`change`], this expires no ping.
    pub(super) fn at(sql: &'a dyn Sql, edge: &Edge<impl Platform>) -> Self {
        Self { sql, now: edge.now_as_jiff() }
    }

    pub(super) fn find(&self, id: &str) -> Result<Option<Ping>, Refusal> {
        let stored = self.sql.row("SELECT ping FROM pings WHERE id = ?", &[&id])?;
        Ok(stored.map(|Json(ping)| ping))
    }

    pub(super) fn load(&self, id: &str) -> Result<Ping, Refusal> {
        Ok(self.find(id)?.ok_or_else(|| Code::NotFound.because("no message has this id"))?)
    }

    /// The pings before the place `before`, newest first, and the place to go on from.
    pub(super) fn page(&self, before: Option<u32>) -> Result<(Vec<Ping>, Option<u32>), Refusal> {
        let query =
            "SELECT place, id, length(ping) FROM pings WHERE place < ? ORDER BY place DESC LIMIT ?";
        let rows: Vec<(u32, String, usize)> =
            self.sql.rows(query, &[&before.unwrap_or(u32::MAX), &(PER_PAGE + 1)])?;
        let mut pings = Vec::new();
        let mut bytes = 0;
        for (place, id, length) in rows {
            if pings.len() == PER_PAGE || bytes > BYTES_PER_PAGE {
                return Ok((pings, Some(place + 1)));
            }
            bytes += length;
            pings.push(self.load(&id)?);
        }
        Ok((pings, None))
    }

    /// Stores a new ping, and puts its `notices` on the event stream.
    pub(super) fn insert(
        &self,
        ping: &Ping,
        is_from_stranger: bool,
        notices: &[Notice],
    ) -> Result<(), Refusal> {
        let stored = self.now.as_millisecond();
        let expires = expiry(ping);
        self.sql.run(
            "INSERT INTO pings VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            &[&ping.message_id, &ping.from, &is_from_stranger, &stored, &expires, &Json(ping)],
        )?;
        // A deadline never changes and a ping never opens again, so `save` need not do this.
        if let Some(deadline) = expires {
            NEXT_DEADLINE.run_by(self.sql, deadline)?;
        }
        self.announce(notices)
    }

    /// Stores a changed ping. With no `notices` nothing has changed, and nothing is written.
    pub(super) fn save(&self, ping: &Ping, notices: &[Notice]) -> Result<(), Refusal> {
        if notices.is_empty() {
            return Ok(());
        }
        let statement = "UPDATE pings SET expires = ?, ping = ? WHERE id = ?";
        self.sql.run(statement, &[&expiry(ping), &Json(ping), &ping.message_id])?;
        self.announce(notices)
    }

    fn announce(&self, notices: &[Notice]) -> Result<(), Refusal> {
        notices.iter().try_for_each(|Notice { name, data }| {
            self.sql.run("INSERT INTO events VALUES (NULL, ?, ?)", &[name, &Json(data)])
        })
    }

    /// Applies something that this side did and, if it is new, queues it for the other.
    pub(super) fn send(&self, mut ping: Ping, envelope: &Envelope) -> Result<(), Refusal> {
        let Some(notice) = ping.apply(envelope, self.now)? else { return Ok(()) };
        self.save(&ping, &[notice])?;
        self.enqueue(envelope)
    }

    pub(super) fn enqueue(&self, envelope: &Envelope) -> Result<(), Refusal> {
        let event = envelope.event()?;
        let payload = serde_json::to_vec(envelope).map_err(Refusal::internal)?;
        deliveries(&event.message_id).push(self.sql, &event.id, &payload, self.now.as_millisecond())
    }

    pub(super) fn is_queued(&self, event: &Event) -> Result<bool, Refusal> {
        deliveries(&event.message_id).contains(self.sql, &event.id)
    }

    /// The ids of the pings that are open past their deadline.
    fn overdue(&self) -> Result<Vec<String>, Refusal> {
        self.sql.rows("SELECT id FROM pings WHERE expires <= ?", &[&self.now.as_millisecond()])
    }

    fn expire(&self) -> Result<(), Refusal> {
        self.overdue()?.iter().try_for_each(|id| {
            let mut ping = self.load(id)?;
            let notice = ping.expire(self.now);
            self.save(&ping, notice.as_slice())
        })
    }
}

/// The id of the newest entry of the event stream, or 0.
pub(crate) fn last_event(sql: &dyn Sql) -> Result<u32, Refusal> {
    sql.aggregate("SELECT coalesce(max(id), 0) FROM events", &[])
}

/// Reads a place in the list of pings or of events, as a client names it.
pub(super) fn parse_cursor(text: Option<&str>) -> Result<Option<u32>, Refusal> {
    let number = text.filter(|text| !text.is_empty()).map(str::parse).transpose();
    Ok(number.map_err(|_| Code::InvalidRequest.because("a place in a list is a whole number"))?)
}

/// The deadline of an open ping, rounded up so that the alarm does not come before it.
fn expiry(Ping { state, deadline, .. }: &Ping) -> Option<i64> {
    let has_fraction = deadline.subsec_nanosecond() % 1_000_000 > 0;
    state.is_open().then(|| deadline.as_millisecond() + i64::from(has_fraction))
}
