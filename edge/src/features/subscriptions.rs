//! The browsers that readers want to be notified in.
//!
//! Whoever has a subscription and the edge's key can notify its browser. So none ever leaves the
//! edge: the owner learns only that it exists, and how its last push went.

use std::collections::BTreeMap;

use hosting::contacts::short_id;
use hosting::notifications::Failure;
use serde::{Deserialize, Serialize};
use spxp::{KeyId, Timestamp};
use url::Url;
use webpush::Subscription;

use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // `browser` is a `Browser`, and `failure` is set while its last push has failed.
    (
        5,
        "CREATE TABLE subscriptions (reader TEXT, id TEXT, made INTEGER NOT NULL,
            browser TEXT NOT NULL, failure TEXT, PRIMARY KEY (reader, id)) WITHOUT ROWID",
    ),
    (
        5,
        "CREATE TRIGGER subscriber_removed AFTER INSERT ON revocations BEGIN
            DELETE FROM subscriptions WHERE reader = new.id; END",
    ),
];

/// A further one takes the place of the oldest, which is likely a phone that is no longer in use.
const MOST_PER_READER: usize = 5;
/// In characters. With these limits, every message fits into a push.
const LONGEST_PHRASE: usize = 200;
const LONGEST_HOME: usize = 500;

/// Where one browser takes notifications, and how they are to read there.
#[derive(Serialize, Deserialize)]
pub(crate) struct Browser {
    pub(crate) subscription: Subscription,
    pub(crate) display: Display,
}

/// What the page chose for its notifications. They are in its language, and go to it alone.
#[derive(Serialize, Deserialize)]
pub(crate) struct Display {
    /// The front page, under the host name that the browser keeps the link for.
    pub(crate) home: String,
    pub(crate) title: String,
    /// The sentences for one new post, for several, and for a reply.
    pub(crate) post: String,
    pub(crate) posts: String,
    pub(crate) reply: String,
}

impl Display {
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let phrases = [&self.title, &self.post, &self.posts, &self.reply];
        if phrases.iter().any(|phrase| phrase.chars().count() > LONGEST_PHRASE) {
            let reason = format!("display: a phrase is limited to {LONGEST_PHRASE} characters");
            return Err(Refusal::malformed(reason));
        }
        let is_page = |url: Url| url.as_str() == self.home && url.scheme().starts_with("http");
        if self.home.len() > LONGEST_HOME || !Url::parse(&self.home).is_ok_and(is_page) {
            let reason = format!("display: home is an address of up to {LONGEST_HOME} characters");
            return Err(Refusal::malformed(reason));
        }
        Ok(())
    }
}

/// Names one subscription of one reader.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SubscriptionId {
    pub(crate) reader: KeyId,
    /// A hash of its endpoint.
    pub(crate) hash: String,
}

impl SubscriptionId {
    pub(crate) fn new(reader: &KeyId, endpoint: &Url) -> Self {
        Self { reader: reader.clone(), hash: short_id(endpoint.as_str()) }
    }

    /// Stores `browser` under this id. If it was another reader's, it is theirs no longer.
    pub(crate) fn store(
        &self,
        sql: &dyn Sql,
        browser: &Browser,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        sql.run("DELETE FROM subscriptions WHERE id = ?", &[&self.hash])?;
        let statement = "DELETE FROM subscriptions WHERE reader = ?1 AND id NOT IN
            (SELECT id FROM subscriptions WHERE reader = ?1 ORDER BY made DESC LIMIT ?2)";
        sql.run(statement, &[&self.reader, &(MOST_PER_READER - 1)])?;
        let statement = "INSERT INTO subscriptions VALUES (?, ?, ?, ?, NULL)";
        sql.run(statement, &[&self.reader, &self.hash, &now, &Json(browser)])
    }

    pub(crate) fn load(&self, sql: &dyn Sql) -> Result<Option<Browser>, Refusal> {
        let query = "SELECT browser FROM subscriptions WHERE reader = ? AND id = ?";
        Ok(sql.row(query, &[&self.reader, &self.hash])?.map(|Json(browser)| browser))
    }

    pub(crate) fn delete(&self, sql: &dyn Sql) -> Result<(), Refusal> {
        sql.run(
            "DELETE FROM subscriptions WHERE reader = ? AND id = ?",
            &[&self.reader, &self.hash],
        )
    }

    /// Notes how its last push went. A success after a success writes nothing.
    pub(crate) fn note(&self, sql: &dyn Sql, failure: Option<&Failure>) -> Result<(), Refusal> {
        let statement = "UPDATE subscriptions SET failure = ?1
            WHERE reader = ?2 AND id = ?3 AND failure IS NOT ?1";
        sql.run(statement, &[&failure.map(Json), &self.reader, &self.hash])
    }
}

/// The readers who have a subscription.
pub(crate) fn readers(sql: &dyn Sql) -> Result<Vec<KeyId>, Refusal> {
    sql.rows("SELECT DISTINCT reader FROM subscriptions", &[])
}

pub(crate) fn of(sql: &dyn Sql, reader: &KeyId) -> Result<Vec<SubscriptionId>, Refusal> {
    let hashes = sql.rows("SELECT id FROM subscriptions WHERE reader = ?", &[reader])?;
    Ok(hashes.into_iter().map(|hash| SubscriptionId { reader: reader.clone(), hash }).collect())
}

pub(crate) fn delete_all_of(sql: &dyn Sql, reader: &KeyId) -> Result<(), Refusal> {
    sql.run("DELETE FROM subscriptions WHERE reader = ?", &[reader])
}

/// How the last push to each subscription went, by reader.
pub(crate) fn outcomes(sql: &dyn Sql) -> Result<BTreeMap<KeyId, Vec<Option<Failure>>>, Refusal> {
    let rows: Vec<(KeyId, Option<Json<Failure>>)> =
        sql.rows("SELECT reader, failure FROM subscriptions", &[])?;
    let mut outcomes = BTreeMap::<_, Vec<_>>::new();
    for (reader, failure) in rows {
        outcomes.entry(reader).or_default().push(failure.map(|Json(failure)| failure));
    }
    Ok(outcomes)
}
