//! How much strangers may bring in.
//!
//! Addresses and DIDs cost a stranger nothing, so beside the limit for each there are limits for
//! all together. Those keep most of the day's row writes for the owner and their contacts. What was
//! brought stays counted when the owner discards it.

use serde::{Deserialize, Serialize};

use crate::clock::{DAY, HOUR};
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // What strangers have brought in the last day, as a list for each way in.
    (4, "CREATE TABLE allowances (name TEXT PRIMARY KEY, spent TEXT NOT NULL) WITHOUT ROWID"),
];

/// The limits on one way in. Its account is a single row, so a refusal reads just that.
pub(crate) struct Allowance {
    /// What comes in, in the plural. It names the row.
    pub(crate) name: &'static str,
    /// What a refusal calls the one stranger who is over their limit.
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
    /// A hash of who brought it. It is erased after an hour, when no limit needs it any more.
    pub(crate) source: String,
    pub(crate) bytes: usize,
}

/// An account with one more item, for which there was room.
pub(crate) struct Charge {
    name: &'static str,
    items: Vec<Item>,
}

impl Allowance {
    /// Refuses `new` if it is over a limit. It writes nothing.
    pub(crate) fn check(&self, sql: &dyn Sql, new: Item) -> Result<Charge, Refusal> {
        let name = self.name;
        let stored = sql.row("SELECT spent FROM allowances WHERE name = ?", &[&name])?;
        let mut items: Vec<Item> = stored.map(|Json(items)| items).unwrap_or_default();
        items.retain(|item| item.at > new.at - DAY);
        for item in items.iter_mut().filter(|item| item.at <= new.at - HOUR) {
            item.source.clear();
        }

        let last_hour = || items.iter().filter(|item| item.at > new.at - HOUR);
        let bytes: usize = items.iter().chain([&new]).map(|item| item.bytes).sum();
        let refuse = |source: &str, span: &str| {
            Refusal::busy(format_args!("too many {name} came from {source} in the last {span}"))
        };
        if last_hour().filter(|item| item.source == new.source).count() >= self.each_per_hour {
            return Err(refuse(self.source, "hour"));
        }
        if items.len() >= self.per_day || bytes > self.bytes_per_day {
            return Err(refuse("strangers", "day"));
        }
        if last_hour().count() >= self.per_hour {
            return Err(refuse("strangers", "hour"));
        }
        items.push(new);
        Ok(Charge { name, items })
    }
}

impl Charge {
    /// Call this in the transaction of the check, once nothing else can refuse the item.
    pub(crate) fn book(self, sql: &dyn Sql) -> Result<(), Refusal> {
        let statement =
            "INSERT INTO allowances VALUES (?1, ?2) ON CONFLICT DO UPDATE SET spent = ?2";
        sql.run(statement, &[&self.name, &Json(&self.items)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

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
        let sql = &*testing::migrated_database();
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
        let spent: String = sql.row("SELECT spent FROM allowances", &[]).unwrap().unwrap();
        assert_eq!(["ann", "bob", "cat"].map(|name| spent.contains(name)), [false, false, true]);
    }
}
