//! Who may send pings and private messages: the profiles that the owner follows or is connected
//! with. The owner reports them, since the edge cannot read the list of friends.

use ed25519_dalek::VerifyingKey;
use hosting::contacts::Senders;
use pingpong::did;
use spxp::KeyId;

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    // `key` is a `did:key`. `reader` is the id of its reader if that is a contact, or else ''.
    (
        3,
        "CREATE TABLE senders (key TEXT, reader TEXT, did TEXT NOT NULL, at INTEGER NOT NULL,
            is_allowed INTEGER NOT NULL, PRIMARY KEY (key, reader)) WITHOUT ROWID",
    ),
    (4, "CREATE INDEX senders_by_did ON senders (did)"),
];

const IS_ALLOWED: &str = "is_allowed AND reader NOT IN revocations";

/// What the owner has said of a DID.
pub(crate) struct Identity {
    /// Its `did:web`, in one spelling. `None` if there is no way to find its server.
    pub(crate) did: Option<String>,
    /// The keys that the owner knows it by. It is a stranger if there are none.
    pub(crate) pinned: Vec<VerifyingKey>,
}

/// Keeps the latest report on each sender, so that a stale clone lets nobody back in.
pub(crate) fn note(edge: &Edge<impl Platform>, senders: &Senders) -> Result<(), Refusal> {
    let mut rows = Vec::new();
    for sender in &senders.senders {
        let reader = sender.reader.as_ref().map_or("", KeyId::as_str);
        let is_allowed = u8::from(sender.is_allowed);
        rows.push((&sender.key, reader, &sender.did, sender.at.millis(), is_allowed));
    }
    // Without `WHERE true`, SQLite would read `ON` as part of a join.
    let statement = "INSERT INTO senders
        SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4
        FROM json_each(?) WHERE true
        ON CONFLICT DO UPDATE SET did = excluded.did, at = excluded.at, is_allowed = excluded.is_allowed
        WHERE at < excluded.at";
    edge.transaction(|sql| sql.run_in_batches(statement, &rows))
}

/// Looks up a `did:web` or a `did:key`.
pub(crate) fn identify(sql: &dyn Sql, stated: &str) -> Result<Identity, Refusal> {
    let web = did::site_of(stated).map(|site| did::of_site(&site));
    let column = if web.is_some() { "did" } else { "key" };
    let query = format!("SELECT at, did, key FROM senders WHERE {column} = ? AND {IS_ALLOWED}");
    let rows: Vec<(i64, String, String)> =
        sql.rows(&query, &[&web.as_deref().unwrap_or(stated)])?;
    let pinned = rows.iter().filter_map(|(.., key)| did::key_in(key)).collect();
    let latest = rows.into_iter().max().map(|(_, did, _)| did);
    Ok(Identity { did: web.or(latest), pinned })
}

/// Whether the profile with `key` may send.
pub(crate) fn is_allowed(sql: &dyn Sql, key: &VerifyingKey) -> Result<bool, Refusal> {
    let query = format!("SELECT 1 FROM senders WHERE key = ? AND {IS_ALLOWED}");
    sql.exists(&query, &[&did::of_key(key)])
}

#[cfg(test)]
mod tests {
    use ed25519_dalek::SigningKey;
    use hosting::contacts::Sender;
    use spxp::Timestamp;

    use super::*;
    use crate::testing;

    #[test]
    fn older_report_does_not_let_a_sender_back_in() {
        let edge = testing::edge();
        let key = SigningKey::from_bytes(&[3; 32]).verifying_key();
        let is_allowed_after = |(millis, is_allowed)| {
            let sender = Sender {
                did: "did:web:b.example".into(),
                key: did::of_key(&key),
                reader: None,
                at: Timestamp::from_millis(millis),
                is_allowed,
            };
            note(&edge, &Senders { senders: vec![sender] }).unwrap();
            edge.read(|sql| super::is_allowed(sql, &key)).unwrap()
        };
        let reports = [(1, true), (2, false), (1, true), (3, true)];
        assert_eq!(reports.map(is_allowed_after), [true, false, false, true]);
    }
}
