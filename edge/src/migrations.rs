//! The list of the modules that own tables.

use crate::features::{
    calls, chats, connect, deletions, guests, mail, news, pings, publish, readers, receipts,
    roster, senders, sequencer, sign_in, subscriptions, take_backs, uploads, visits, waiting_posts,
};
use crate::schema::Schema;
use crate::{allowance, jobs, server_key};

/// A module comes after those whose tables its steps use.
pub(crate) const SCHEMA: Schema = &[
    allowance::TABLES,
    jobs::TABLES,
    server_key::TABLES,
    readers::TABLES,
    guests::TABLES,
    deletions::TABLES,
    sequencer::TABLES,
    sign_in::TABLES,
    connect::TABLES,
    publish::TABLES,
    roster::TABLES,
    calls::TABLES,
    receipts::TABLES,
    uploads::TABLES,
    waiting_posts::TABLES,
    take_backs::TABLES,
    subscriptions::TABLES,
    visits::TABLES,
    news::TABLES,
    senders::TABLES,
    pings::TABLES,
    mail::TABLES,
    chats::TABLES,
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::{migrate, migrate_to};
    use crate::sql::Sql;
    use crate::testing;

    /// The definitions of all tables, indices and triggers, without their white space.
    fn definitions(sql: &dyn Sql) -> Vec<String> {
        let query = "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY name";
        let statements: Vec<String> = sql.rows(query, &[]).unwrap();
        statements.iter().map(|statement| statement.split_whitespace().collect()).collect()
    }

    #[test]
    fn steps_make_the_tables_that_each_stored_version_has() {
        for version in 1..=5 {
            let made = testing::database();
            migrate_to(&*made, SCHEMA, version).unwrap();
            let stored = testing::fixture(version);
            assert_eq!(definitions(&*made), definitions(&*stored), "version {version}");
        }
    }

    #[test]
    fn every_stored_version_migrates_to_the_tables_of_a_new_database() {
        let new = testing::migrated_database();
        for version in 1..=5 {
            let stored = testing::fixture(version);
            migrate(&*stored, SCHEMA).unwrap();
            assert_eq!(definitions(&*stored), definitions(&*new), "version {version}");
        }
    }

    #[test]
    fn database_of_a_later_release_is_refused() {
        let sql = &*testing::migrated_database();
        sql.run("INSERT INTO versions VALUES (999)", &[]).unwrap();
        assert_eq!(migrate(sql, SCHEMA).unwrap_err().into_response().status(), 503);
    }
}
