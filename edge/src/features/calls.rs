//! What holds for every [signed call](hosting::calls) of a reader: who made it, that it is good
//! once, and that each reader has limits of their own.
//!
//! A feature calls [`authenticate`], and then [`Call::spend`] in the transaction that carries the
//! call out. So a call that is refused, for whatever reason, writes nothing.

use hosting::calls::{self, Head};
use hosting::roster::{Device, Entry};
use hosting::token::Token;
use http::StatusCode;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use spxp::json::{self, Object};
use spxp::{Grant, KeyId};

use crate::clock::{self, DAY, HOUR, TOLERANCE};
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::readers::Access;
use crate::features::roster;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::request::Request;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // The calls of the last day, as a list for each reader, so that a call writes one row.
    (5, "CREATE TABLE calls (reader TEXT PRIMARY KEY, recent TEXT NOT NULL) WITHOUT ROWID"),
];

const MOST_PER_HOUR: usize = 120;
const MOST_PER_DAY: usize = 400;
/// A group has to fetch all that is newer than a post before it sees that post.
const MOST_MEBIBYTES_PER_DAY: usize = 1;
/// The words of an album of 40 take a tenth of one. Its files do not count.
const MOST_MEBIBYTES_WITH_POSTS: usize = 8;
/// A call that is dated as far ahead as it may be stays fresh for this long.
const NONCE_LIFETIME: i64 = 2 * TOLERANCE;

/// A fresh call that a current reader has signed.
pub(crate) struct Call<T> {
    pub(crate) reader: KeyId,
    /// The id of the key that signed it.
    key: KeyId,
    /// What the roster lets them write.
    pub(crate) grants: Vec<Grant>,
    /// Set if they are a device of the owner's.
    pub(crate) device: Option<Device>,
    pub(crate) body: T,
    /// All of it, for the owner to verify.
    pub(crate) signed: Object,
    made: Made,
}

/// A call in its reader's account.
#[derive(Clone, Serialize, Deserialize)]
struct Made {
    at: i64,
    bytes: usize,
    /// It is erased once the call is too old to be taken again.
    nonce: Option<String>,
}

/// Checks a call to `path`, by any reader with a link, whatever they may write. It writes nothing.
pub(crate) fn authenticate<T: DeserializeOwned>(
    edge: &Edge<impl Platform>,
    deploy: &Deploy,
    request: &Request,
    path: &str,
) -> Result<Call<T>, Refusal> {
    let signed = json::parse(request.body()).map_err(Refusal::malformed)?;
    let head = Head::of(&signed, path).map_err(Refusal::malformed)?;
    let access = Access::of(edge, &deploy.directory, std::slice::from_ref(&head.reader))?;
    let reader = access.readers.first().ok_or_else(unknown_reader)?;
    let Entry { reader, key, grants, device, .. } =
        edge.read(|sql| roster::entry(sql, reader))?.ok_or_else(unknown_reader)?;
    let body = calls::verify(&signed, &key).map_err(Refusal::malformed)?;
    let body = body.ok_or_else(unknown_reader)?;
    let now = edge.now();
    clock::check_call(head.timestamp, now)?;
    let made =
        Made { at: now.millis(), bytes: request.body().len(), nonce: Some(head.nonce.clone()) };
    Ok(Call { reader, key: key.id().clone(), grants, device, body, signed, made })
}

impl<T> Call<T> {
    /// Reads a token, which has to name the caller's key.
    pub(crate) fn own_token(&self, text: &str) -> Result<Token, Refusal> {
        let token =
            Token::parse(text).ok_or_else(|| Refusal::malformed("token: it is malformed"))?;
        if token.link_key.as_ref() != Some(&self.key) {
            return Err(not_allowed("the token is someone else's"));
        }
        Ok(token)
    }

    /// Uses the call up. It refuses one that was used before, or is over its reader's limits.
    pub(crate) fn spend(&self, sql: &dyn Sql) -> Result<(), Refusal> {
        // The reader may have been removed while the request waited for a file.
        if sql.exists("SELECT 1 FROM revocations WHERE id = ?", &[&self.reader])? {
            return Err(unknown_reader());
        }
        let now = self.made.at;
        let stored = sql.row("SELECT recent FROM calls WHERE reader = ?", &[&self.reader])?;
        let mut recent: Vec<Made> = stored.map(|Json(recent)| recent).unwrap_or_default();
        recent.retain(|made| made.at > now - DAY);
        if recent.iter().any(|made| made.nonce == self.made.nonce) {
            let refusal = Refusal::new(StatusCode::CONFLICT, "this call was made before");
            return Err(refusal.coded("replay"));
        }
        let last_hour = recent.iter().filter(|made| made.at > now - HOUR).count();
        let bytes: usize = recent.iter().chain([&self.made]).map(|made| made.bytes).sum();
        let may_post = self.grants.contains(&Grant::Post);
        let mebibytes = if may_post { MOST_MEBIBYTES_WITH_POSTS } else { MOST_MEBIBYTES_PER_DAY };
        if last_hour >= MOST_PER_HOUR || recent.len() >= MOST_PER_DAY || bytes > mebibytes << 20 {
            let reason = format!(
                "one link may make {MOST_PER_HOUR} calls an hour and {MOST_PER_DAY} a day, of {mebibytes} MiB in all; try later"
            );
            return Err(Refusal::busy(reason).coded("limit"));
        }
        for made in recent.iter_mut().filter(|made| made.at < now - NONCE_LIFETIME) {
            made.nonce = None;
        }
        recent.push(self.made.clone());
        let statement = "INSERT INTO calls VALUES (?1, ?2) ON CONFLICT DO UPDATE SET recent = ?2";
        sql.run(statement, &[&self.reader, &Json(&recent)])
    }
}

/// One answer for all of these, so that it does not tell whether an id is a reader's.
pub(crate) fn unknown_reader() -> Refusal {
    Refusal::forbidden("this is not signed with the link of a reader").coded("unknown_reader")
}

pub(crate) fn not_allowed(reason: &str) -> Refusal {
    Refusal::forbidden(reason).coded("not_allowed")
}

#[cfg(test)]
mod tests {
    use hosting::calls::TAKE_BACK;
    use hosting::manage::Revocations;
    use serde_json::{Value, json};

    use super::*;
    use crate::clock::MINUTE;
    use crate::features::readers;
    use crate::testing::family::{self, refusal_of};
    use crate::testing::{self, Fake};

    /// Taking back needs no grant and no post, so any reader can make this call.
    fn any_call(edge: &Edge<Fake>, reader: &str) -> Object {
        let token = family::token(reader, Grant::React, 0);
        family::signed(edge, reader, TAKE_BACK, &json!({ "token": token }))
    }

    fn status(edge: &Edge<Fake>, reader: &str) -> u16 {
        family::send(edge, &any_call(edge, reader)).0
    }

    #[test]
    fn call_is_good_once_for_as_long_as_it_is_fresh() {
        let edge = testing::family_edge();
        edge.platform.pass(TOLERANCE);
        let dated_ahead = any_call(&edge, "old");
        edge.platform.pass(-TOLERANCE);
        assert_eq!(family::send(&edge, &dated_ahead).0, 200);
        edge.platform.pass(NONCE_LIFETIME);
        assert_eq!(status(&edge, "old"), 200);
        assert_eq!(refusal_of(&edge, &dated_ahead), (409, "replay".into()));
        edge.platform.pass(1);
        assert_eq!(refusal_of(&edge, &dated_ahead), (403, "clock".into()));
    }

    #[test]
    fn phone_with_a_wrong_clock_is_told_the_time() {
        let edge = testing::family_edge();
        let call = any_call(&edge, "gran");
        edge.platform.pass(DAY);
        assert_eq!(family::send(&edge, &call).1["now"], json!(edge.now()));
    }

    #[test]
    fn id_of_another_reader_authorises_nothing() {
        let edge = testing::family_edge();
        let mut call = any_call(&edge, "ann");
        call["reader"] = Value::from("gran");
        let call = hosting::link_key::derive(&family::link("ann")).sign(call);
        assert_eq!(refusal_of(&edge, &call), (403, "unknown_reader".into()));
        assert_eq!(refusal_of(&edge, &any_call(&edge, "nobody")), (403, "unknown_reader".into()));
    }

    #[test]
    fn removed_reader_is_refused_without_a_deploy() {
        let edge = testing::family_edge();
        readers::revoke(&edge, &Revocations { ids: vec!["gran".into()] }).unwrap();
        assert_eq!(refusal_of(&edge, &any_call(&edge, "gran")), (403, "unknown_reader".into()));
    }

    #[test]
    fn reader_at_their_limits_silences_nobody_else() {
        let edge = testing::family_edge();
        let calls_taken = || (0..MOST_PER_DAY).take_while(|_| status(&edge, "gran") == 200).count();
        let mut each_hour = Vec::new();
        for _ in 0..5 {
            each_hour.push(calls_taken());
            assert_eq!(refusal_of(&edge, &any_call(&edge, "gran")), (429, "limit".into()));
            assert_eq!(status(&edge, "ann"), 200);
            edge.platform.pass(HOUR + MINUTE);
        }
        assert_eq!(each_hour, [120, 120, 120, 40, 0]);
        edge.platform.pass(DAY);
        assert_eq!(status(&edge, "gran"), 200);
    }
}
