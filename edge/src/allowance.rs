//! How much strangers may bring in. Addresses and DIDs cost them nothing, so each limit for one has
//! another for all, which keeps most of the day's row writes for the owner and their contacts.
//!
//! What was brought stays counted when the owner discards it.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::clock::{DAY, HOUR};
use crate::host::Sql;
use crate::reply::Refusal;

/// The limits on one way in. Its account is a single row, so a refusal reads just that.
pub(crate) struct Allowance {
    /// What comes in, in the plural. It names the row.
    pub(crate) name: &'static str,
    /// What tells strangers apart, as a refusal puts it.
    pub(crate) source: &'static str,
    pub(crate) each_per_hour: usize,
    pub(crate) per_hour: usize,
    pub(crate) per_day: usize,
    pub(crate) bytes_per_day: usize,
}

/// One thing that a stranger brings.
#[derive(Serialize, Deserialize)]
pub(crate) struct Item {
    pub(crate) at: i64,
    /// A hash, which is kept only for the hourly limit.
    pub(crate) source: String,
    pub(crate) bytes: usize,
}

/// An account with one more item, for which there was room.
pub(crate) struct Charge {
    name: &'static str,
    items: Vec<Item>,
}

impl Allowance {
    /// Refuses `item` if it is over a limit. It writes nothing.
    pub(crate) fn check(&self, sql: &dyn Sql, item: Item) -> Result<Charge, Refusal> {
        let (name, now) = (self.name, item.at);
        let stored: Option<(String,)> =
            sql.row("SELECT spent FROM allowances WHERE name = ?", &[json!(name)])?;
        let stored = stored.map(|(text,)| serde_json::from_str(&text)).transpose();
        let mut items: Vec<Item> = stored.map_err(Refusal::internal)?.unwrap_or_default();
        items.retain(|it| it.at > now - DAY);
        items.iter_mut().filter(|it| it.at <= now - HOUR).for_each(|it| it.source.clear());

        let recent = || items.iter().filter(|it| it.at > now - HOUR);
        let bytes = items.iter().chain([&item]).map(|it| it.bytes).sum::<usize>();
        let (source, span) =
            if recent().filter(|it| it.source == item.source).count() >= self.each_per_hour {
                (self.source, "hour")
            } else if items.len() >= self.per_day || bytes > self.bytes_per_day {
                ("strangers", "day")
            } else if recent().count() >= self.per_hour {
                ("strangers", "hour")
            } else {
                items.push(item);
                return Ok(Charge { name, items });
            };
        Err(Refusal::busy(format_args!("too many {name} came from {source} in the last {span}")))
    }
}

impl Charge {
    /// To be called in the transaction of the check, once nothing else can refuse the item.
    pub(crate) fn book(self, sql: &dyn Sql) -> Result<(), Refusal> {
        let items = serde_json::to_string(&self.items).map_err(Refusal::internal)?;
        let statement =
            "INSERT INTO allowances VALUES (?1, ?2) ON CONFLICT DO UPDATE SET spent = ?2";
        sql.run(statement, &[json!(self.name), items.into()]).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_lifts_when_its_hour_or_day_is_over() {
        let allowance = Allowance {
            name: "things",
            source: "you",
            each_per_hour: 1,
            per_hour: 2,
            per_day: 3,
            bytes_per_day: 100,
        };
        let sql: &dyn Sql = &rusqlite::Connection::open_in_memory().unwrap();
        crate::schema::migrate(sql).unwrap();
        for (at, source, bytes, is_taken) in [
            (0, "ann", 1, true),
            (1, "ann", 1, false),
            (1, "bob", 1, true),
            (HOUR - 1, "cat", 1, false),
            (HOUR, "ann", 99, false),
            (HOUR, "ann", 1, true),
            (DAY - 1, "cat", 1, false),
            (DAY, "cat", 98, true),
        ] {
            let charge = allowance.check(sql, Item { at, source: source.into(), bytes });
            let outcome = charge.and_then(|charge| charge.book(sql));
            assert_eq!(outcome.is_ok(), is_taken, "{source} at {at}: {outcome:?}");
        }
        let (spent,): (String,) = sql.row("SELECT spent FROM allowances", &[]).unwrap().unwrap();
        assert_eq!(["ann", "bob", "cat"].map(|it| spent.contains(it)), [false, false, true]);
    }
}
