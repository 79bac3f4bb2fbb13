//! The mailbox for private messages. It holds public keys and ciphertext, and opens nothing.
//!
//! This file has what senders call. `holder` serves the owner's device, and `relay` sells quotas.

mod holder;
mod relay;

use hosting::bundle::Manifest;
use hosting::contacts::short_id;
use http::Method;
use maep::mailbox::{self, Claim, Receipt};
use maep::{Bundle, Code, Envelope, PeerId, SignedPrekey};
use serde_json::{Value, json};

use crate::clock::{self, DAY};
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::{self, Refusal, Request, Response};

pub(crate) const ENDPOINTS: [&str; 4] =
    [mailbox::PREKEYS, mailbox::ENVELOPES, maep::relay::RESERVATIONS, maep::relay::TOP_UP];

/// Past this, a sender gets the signed prekey alone.
const OPKS_PER_SENDER_AND_DAY: usize = 20;
/// How many letters, and how many bytes, may wait: from one sender, and from all who paid.
const ROOM_PER_SENDER: (usize, usize) = (1000, 16 << 20);
const ROOM_FOR_PAID: (usize, usize) = (2000, 32 << 20);

impl<H: Host> Edge<H> {
    pub(crate) async fn mail(
        &self,
        endpoint: &str,
        request: &Request,
    ) -> Result<Response, Refusal> {
        if let Some(response) = reply::other_method(request.method(), &Method::POST) {
            return Ok(response);
        }
        let manifest = &self.deploy().await?.manifest;
        match endpoint {
            mailbox::PREKEYS => Ok(reply::confidential(&json!(self.hand_out(manifest, request)?))),
            mailbox::ENVELOPES => Ok(reply::confidential(&json!(self.store(manifest, request)?))),
            _ => self.sell(manifest, endpoint, request).await,
        }
    }

    fn hand_out(&self, manifest: &Manifest, request: &Request) -> Result<Bundle, Refusal> {
        let (claim, now) = (Claim::verify(request.body(), &owner(manifest))?, self.host.now());
        self.database(|sql| {
            admit(sql, manifest, &claim.from_peer_id, request, now.millis())?;
            clock::check(spxp::Timestamp::from_millis(claim.created_at.as_millisecond()), now)?;
            let spk = signed_prekey(sql, manifest)?;
            let statement = "UPDATE opks SET claimant = ?1, claim = ?2, claimed = ?3
                WHERE place = (SELECT min(place) FROM opks WHERE claimed IS NULL)
                AND NOT EXISTS (SELECT 1 FROM opks WHERE claimant = ?1 AND claim = ?2)
                AND (SELECT count(*) FROM opks WHERE claimant = ?1 AND claimed > ?4) < ?5 RETURNING key";
            let parameters = [
                json!(claim.from_peer_id),
                json!(short_id(&claim.nonce)),
                json!(now.millis()),
                json!(now.millis() - DAY),
                json!(OPKS_PER_SENDER_AND_DAY),
            ];
            Ok(Bundle { spk, opk: sql.row(statement, &parameters)?.map(|(key,)| key) })
        })
    }

    /// A letter that is waiting already counts once, and costs nothing more.
    fn store(&self, manifest: &Manifest, request: &Request) -> Result<Receipt, Refusal> {
        let (text, now) = (String::from_utf8_lossy(request.body()), self.host.now().millis());
        let envelope = Envelope::verify(request.body(), &owner(manifest), self.time())?;
        envelope.check_not_ahead(self.time())?;
        let (sender, msg_id) = (json!(envelope.from), json!(envelope.msg_id));
        let quota = self.database(|sql| {
            let query = "SELECT 1 FROM letters WHERE sender = ? AND msg_id = ?";
            if sql.exists(query, &[sender.clone(), msg_id.clone()])? {
                return Ok(None);
            }
            let token = admit(sql, manifest, &envelope.from, request, now)?;
            drop_expired(sql, now)?;
            check_room(sql, "sender", sender.clone(), ROOM_PER_SENDER, text.len())?;
            if token.is_some() {
                check_room(sql, "is_paid", json!(1), ROOM_FOR_PAID, text.len())?;
            }
            let (is_paid, expires) = (u8::from(token.is_some()), envelope.expires_at());
            let row =
                [sender, msg_id, json!(is_paid), json!(expires), json!(text.len()), json!(text)];
            sql.run("INSERT INTO letters VALUES (NULL, ?, ?, ?, ?, ?, ?)", &row)?;
            token.map(|token| relay::spend(sql, token, text.len())).transpose()
        })?;
        Ok(Receipt { msg_id: envelope.msg_id, quota })
    }
}

fn owner(manifest: &Manifest) -> PeerId {
    PeerId(*manifest.public_key.as_bytes())
}

/// Refuses a sender who may not write. Returns their token, if that is why they may.
fn admit<'a>(
    sql: &dyn Sql,
    manifest: &Manifest,
    sender: &PeerId,
    request: &'a Request,
    now: i64,
) -> Result<Option<&'a str>, Refusal> {
    let query = "SELECT 1 FROM senders WHERE key = ? AND is_allowed AND reader NOT IN revocations
        UNION ALL SELECT 1 FROM correspondents WHERE peer = ?";
    if sql
        .exists(query, &[json!(sender.key().as_ref().map(pingpong::did::of_key)), json!(sender)])?
    {
        return Ok(None);
    }
    // A quota that was paid for holds even after the owner has stopped selling.
    match (crate::sign_in::bearer(request), &manifest.policy.relay) {
        (Some(token), _) => relay::check(sql, token, sender, now).map(|()| Some(token)),
        (None, Some(_)) => Err(relay::unpaid(format_args!(
            "strangers pay to write here; a quota is sold at {}{}",
            manifest.url,
            maep::relay::RESERVATIONS
        ))),
        (None, None) => Err(Refusal::forbidden(
            "this profile takes messages only from those that it follows or is connected with",
        )),
    }
}

fn signed_prekey(sql: &dyn Sql, manifest: &Manifest) -> Result<SignedPrekey, Refusal> {
    let (text,): (String,) =
        sql.row("SELECT spk FROM mailbox WHERE peer = ?", &[json!(owner(manifest))])?.ok_or_else(
            || Code::PrekeyExhausted.because("its owner has not opened this mailbox yet"),
        )?;
    serde_json::from_str(&text).map_err(Refusal::internal)
}

fn drop_expired(sql: &dyn Sql, now: i64) -> Result<(), Refusal> {
    sql.run("DELETE FROM letters WHERE expires <= ?", &[json!(now)]).map(drop)
}

/// Whether one more letter of `size` fits beside those that have `value` in `column`.
fn check_room(
    sql: &dyn Sql,
    column: &str,
    value: Value,
    (most_letters, most_bytes): (usize, usize),
    size: usize,
) -> Result<(), Refusal> {
    let query = format!("SELECT count(*), coalesce(sum(bytes), 0) FROM letters WHERE {column} = ?");
    let (letters, bytes): (usize, usize) = sql.row(&query, &[value])?.unwrap_or_default();
    if letters >= most_letters || bytes + size > most_bytes {
        return Err(Refusal::busy("the mailbox is full until its owner empties it"));
    }
    Ok(())
}
