//! The tables of pings, and the way from each earlier version of them to this one.

use crate::schema::Step;

pub(crate) const TABLES: &[Step] = &[
    // `ping` is a `pingpong::Ping`, and `expires` its deadline for as long as it is open.
    (
        3,
        "CREATE TABLE pings (place INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE,
            sender TEXT NOT NULL, is_from_stranger INTEGER NOT NULL, stored INTEGER NOT NULL,
            expires INTEGER, ping TEXT NOT NULL)",
    ),
    (3, "CREATE INDEX open_pings ON pings (expires) WHERE expires IS NOT NULL"),
    (3, "CREATE INDEX recent_pings ON pings (stored)"),
    // The entries of the owner's event stream.
    (3, "CREATE TABLE events (id INTEGER PRIMARY KEY, name TEXT NOT NULL, data TEXT NOT NULL)"),
    (
        3,
        "CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, ping TEXT NOT NULL,
            event TEXT NOT NULL, due INTEGER NOT NULL, attempts INTEGER NOT NULL,
            envelope TEXT NOT NULL)",
    ),
    (3, "CREATE TABLE nonces (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID"),
    // These two hold hashes.
    (3, "CREATE TABLE sessions (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID"),
    (
        3,
        "CREATE TABLE idempotency (id TEXT PRIMARY KEY, request TEXT NOT NULL,
            expires INTEGER NOT NULL) WITHOUT ROWID",
    ),
    (4, "DROP INDEX recent_pings"),
    (4, "CREATE INDEX recent_pings ON pings (sender, stored)"),
    // One row has the number and the size of all pings, so that a check of the limit reads no ping.
    (5, "CREATE TABLE ping_totals (count INTEGER NOT NULL, bytes INTEGER NOT NULL)"),
    (
        5,
        "INSERT INTO ping_totals
            SELECT count(*), coalesce(sum(length(CAST(ping AS BLOB))), 0) FROM pings",
    ),
    (
        5,
        "CREATE TRIGGER ping_added AFTER INSERT ON pings BEGIN UPDATE ping_totals
            SET count = count + 1, bytes = bytes + length(CAST(new.ping AS BLOB)); END",
    ),
    (
        5,
        "CREATE TRIGGER ping_changed AFTER UPDATE ON pings BEGIN UPDATE ping_totals
            SET bytes = bytes + length(CAST(new.ping AS BLOB)) - length(CAST(old.ping AS BLOB)); END",
    ),
    (
        5,
        "CREATE TRIGGER ping_removed AFTER DELETE ON pings BEGIN UPDATE ping_totals
            SET count = count - 1, bytes = bytes - length(CAST(old.ping AS BLOB)); END",
    ),
    // Waiting deliveries become jobs. They keep their ids, and so their order.
    (
        5,
        "INSERT INTO jobs
            SELECT id, 'ping delivery', ping, event, due, attempts, CAST(envelope AS BLOB) FROM outbox",
    ),
    (5, "DROP TABLE outbox"),
    // The timer for deadlines.
    (5, "INSERT INTO jobs SELECT NULL, 'ping deadline', '', '', min(expires), 0, x'' FROM pings"),
];

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use futures_util::FutureExt;
    use pingpong::{Direction, Envelope, Event, Kind, Ping, Proof, State, Status, did};
    use serde_json::json;

    use super::super::store;
    use crate::clock::{HOUR, MINUTE};
    use crate::migrations::SCHEMA;
    use crate::schema::{migrate, migrate_to};
    use crate::sql::{Json, Sql};
    use crate::{alarm, testing};

    const OWN_DID: &str = "did:web:a.example";
    const PEER_DID: &str = "did:web:b.example";

    /// Stores the ping `id` as version 4 did: sent at `now`, open for an hour, and to be delivered
    /// in a minute.
    fn send_in_version_4(sql: &dyn Sql, id: &str, now: i64) {
        let time = |millis| pingpong::Timestamp::from_millisecond(millis).unwrap();
        let body = json!({
            "messageId": id, "from": OWN_DID, "to": PEER_DID, "content": "Grüße?",
            "createdAt": time(now), "deadline": time(now + HOUR),
        });
        let proof = Proof::new("POST", "/v1/messages", body.to_string(), "nonce".into(), time(now));
        let event = Event::of_request(Kind::Ping, id.into(), &proof, [""; 3]).unwrap();
        let envelope = Envelope::new(&event, "https://a.example");
        let parties = [OWN_DID.into(), PEER_DID.into()];
        let (ping, _) = Ping::new(&envelope, Direction::Sent, parties, time(now)).unwrap();
        let statement = "INSERT INTO pings VALUES (NULL, ?, ?, 0, ?, ?, ?)";
        sql.run(statement, &[&id, &OWN_DID, &now, &(now + HOUR), &Json(ping)]).unwrap();
        let statement = "INSERT INTO outbox VALUES (NULL, ?1, ?1, ?2, 6, ?3)";
        sql.run(statement, &[&id, &(now + MINUTE), &Json(envelope)]).unwrap();
    }

    #[test]
    fn delivery_and_deadline_that_wait_in_version_4_still_happen_on_time() {
        let now = testing::edge().now().millis();
        let database = testing::connection();
        migrate_to(&database, SCHEMA, 4).unwrap();
        send_in_version_4(&database, "waiting", now);
        let edge = testing::edge_on(database);
        let ring_after = |millis| {
            edge.platform.pass(millis);
            alarm::run_due_jobs(&edge).now_or_never().unwrap().unwrap();
            let ping = edge.read(|sql| store::Store::at(sql, &edge).load("waiting")).unwrap();
            (ping, edge.platform.alarms.take().pop())
        };

        let (ping, alarm) = ring_after(0);
        assert_eq!((ping.has(Status::Delivered), alarm), (false, Some(now + MINUTE)));

        let key = ed25519_dalek::SigningKey::from_bytes(&[3; 32]).verifying_key();
        let document = did::document(&"https://b.example/".parse().unwrap(), &key, &key);
        let answers = [document, json!({})].map(|answer| (Duration::ZERO, answer));
        edge.platform.answers.replace(answers.into());
        let (ping, alarm) = ring_after(MINUTE);
        assert_eq!((ping.has(Status::Delivered), alarm), (true, Some(now + HOUR)));

        let (ping, alarm) = ring_after(HOUR - MINUTE);
        assert_eq!((ping.state, alarm), (State::Expired, None));
    }

    #[test]
    fn waiting_deliveries_of_a_stored_version_4_keep_their_order_and_attempts() {
        let sql = &*testing::fixture(4);
        let statement = "INSERT INTO outbox VALUES (7, 'p', 'first', 20, 3, 'ä'), (9, 'p', 'second', 10, 0, 'b')";
        sql.run(statement, &[]).unwrap();
        migrate(sql, SCHEMA).unwrap();
        let query = "SELECT label, due, attempts, payload FROM jobs WHERE kind = ? AND queue = 'p' ORDER BY id";
        let jobs: Vec<(String, i64, u32, Vec<u8>)> =
            sql.rows(query, &[&store::DELIVERY_JOB.0]).unwrap();
        assert_eq!(
            jobs,
            [("first".into(), 20, 3, "ä".into()), ("second".into(), 10, 0, "b".into())]
        );
    }

    #[test]
    fn totals_follow_the_pings_of_a_stored_database() {
        for version in [3, 5] {
            let sql = &*testing::fixture(version);
            migrate(sql, SCHEMA).unwrap();
            let totals = |query| sql.aggregate::<(i64, i64)>(query, &[]).unwrap();
            for change in [
                "INSERT INTO pings VALUES (NULL, 'new', '', 0, 0, NULL, 'Grüße')",
                "UPDATE pings SET ping = 'Hi' WHERE id = 'new'",
                "DELETE FROM pings WHERE id != 'new'",
            ] {
                sql.run(change, &[]).unwrap();
                let counted = totals("SELECT count(*), sum(length(CAST(ping AS BLOB))) FROM pings");
                assert_eq!(totals("SELECT count, bytes FROM ping_totals"), counted, "{change}");
            }
        }
    }
}
