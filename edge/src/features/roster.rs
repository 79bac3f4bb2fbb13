//! The owner's [roster](hosting::roster), which comes with each deploy and each briefing.

use hosting::roster::Entry;
use spxp::KeyId;

use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[(
    5,
    "CREATE TABLE roster (reader TEXT PRIMARY KEY, allowed INTEGER NOT NULL, named INTEGER NOT NULL,
        entry TEXT NOT NULL) WITHOUT ROWID",
)];

/// Keeps the latest entry for each reader, so that neither a stale clone nor a rollback gives a grant
/// back. It writes only what has changed.
pub(crate) fn update(sql: &dyn Sql, entries: &[Entry]) -> Result<(), Refusal> {
    let statement = "INSERT INTO roster VALUES (?1, ?2, ?3, ?4)
        ON CONFLICT DO UPDATE SET allowed = ?2, named = ?3, entry = ?4
        WHERE (allowed, named) <= (?2, ?3) AND entry != ?4";
    entries.iter().try_for_each(|entry| {
        sql.run(statement, &[&entry.reader, &entry.allowed, &entry.named, &Json(entry)])
    })
}

/// The entry of `reader`. It says nothing of whether they have been removed.
pub(crate) fn entry(sql: &dyn Sql, reader: &KeyId) -> Result<Option<Entry>, Refusal> {
    let row = sql.row("SELECT entry FROM roster WHERE reader = ?", &[reader])?;
    Ok(row.map(|Json(entry)| entry))
}

#[cfg(test)]
mod tests {
    use spxp::Grant::{Comment, React};
    use spxp::Timestamp;

    use super::*;
    use crate::testing::{self, family};

    #[test]
    fn entry_of_a_stale_clone_gives_no_grant_back_even_with_a_newer_name() {
        let sql = &*testing::migrated_database();
        let said = |grants: &[_], allowed, named| Entry {
            allowed: Timestamp::from_millis(allowed),
            named: Timestamp::from_millis(named),
            ..family::entry("gran", grants)
        };
        update(sql, &[said(&[React], 2, 0), said(&[Comment, React], 1, 3)]).unwrap();
        assert_eq!(entry(sql, &"gran".into()).unwrap().unwrap().grants, [React]);
        update(sql, &[said(&[Comment], 4, 0)]).unwrap();
        assert_eq!(entry(sql, &"gran".into()).unwrap().unwrap().grants, [Comment]);
    }

    #[test]
    fn roster_that_is_told_again_writes_nothing() {
        let edge = testing::edge();
        let tell = || edge.transaction(|sql| update(sql, &[family::entry("gran", &[React])]));
        tell().unwrap();
        let written = edge.usage().rows_written;
        tell().unwrap();
        assert_eq!(edge.usage().rows_written, written);
    }
}
