//! What senders call: they fetch prekeys to start a session, and leave envelopes.

use hosting::bundle::Manifest;
use hosting::contacts::short_id;
use maep::mailbox::{Claim, Receipt};
use maep::{Bundle, Envelope, PeerId};
use serde_json::json;
use spxp::Timestamp;

use super::{mailbox, quotas};
use crate::clock::{self, DAY};
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, bearer};
use crate::sql::Sql;

/// Past this, a sender gets the signed prekey alone, so that nobody can drain the one-time prekeys.
const OPKS_PER_SENDER_AND_DAY: usize = 20;

/// Why a sender may write.
enum Permit<'a> {
    /// The owner knows them.
    Known,
    /// They have bought the quota with this token.
    Paid(&'a str),
}

/// Gives the signed prekey, and a one-time prekey if there is one. A repeated claim gets none.
pub(crate) async fn hand_out_prekeys(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let claim = Claim::verify(request.body(), &mailbox::owner(manifest))?;
    let claimant = &claim.from_peer_id;
    let now = edge.now();
    let bundle = edge.transaction(|sql| {
        admit(sql, manifest, claimant, request, now)?;
        clock::check(Timestamp::from_millis(claim.created_at.as_millisecond()), now)?;
        let spk = mailbox::signed_prekey(sql, manifest)?;
        let statement = "UPDATE opks SET claimant = ?1, claim = ?2, claimed = ?3
            WHERE place = (SELECT min(place) FROM opks WHERE claimed IS NULL)
            AND NOT EXISTS (SELECT 1 FROM opks WHERE claimant = ?1 AND claim = ?2)
            AND (SELECT count(*) FROM opks WHERE claimant = ?1 AND claimed > ?4) < ?5 RETURNING key";
        let claim_id = short_id(&claim.nonce);
        let since = now.plus_millis(-DAY);
        let opk =
            sql.row(statement, &[claimant, &claim_id, &now, &since, &OPKS_PER_SENDER_AND_DAY])?;
        Ok(Bundle { spk, opk })
    })?;
    Ok(reply::confidential(&json!(bundle)))
}

/// Stores a letter. One that is waiting already counts once, and costs nothing more.
pub(crate) async fn take_envelope(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let envelope = Envelope::verify(request.body(), &mailbox::owner(manifest), edge.now_as_jiff())?;
    envelope.check_not_ahead(edge.now_as_jiff())?;
    let Envelope { from, msg_id, .. } = &envelope;
    let text = &*String::from_utf8_lossy(request.body());
    let now = edge.now();
    let quota = edge.transaction(|sql| {
        if sql.exists("SELECT 1 FROM letters WHERE sender = ? AND msg_id = ?", &[from, msg_id])? {
            return Ok(None);
        }
        let permit = admit(sql, manifest, from, request, now)?;
        mailbox::drop_expired(sql, now)?;
        mailbox::check_room_for(sql, from, text.len())?;
        let quota = match permit {
            Permit::Known => None,
            Permit::Paid(token) => {
                mailbox::check_room_for_paid(sql, text.len())?;
                Some(quotas::spend(sql, token, text.len())?)
            }
        };
        sql.run(
            "INSERT INTO letters VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            &[from, msg_id, &quota.is_some(), &envelope.expires_at(), &text.len(), &text],
        )?;
        Ok(quota)
    })?;
    Ok(reply::confidential(&json!(Receipt { msg_id: envelope.msg_id, quota })))
}

/// Refuses a sender who may not write.
fn admit<'a>(
    sql: &dyn Sql,
    manifest: &Manifest,
    sender: &PeerId,
    request: &'a Request,
    now: Timestamp,
) -> Result<Permit<'a>, Refusal> {
    if mailbox::is_known(sql, sender)? {
        return Ok(Permit::Known);
    }
    // A quota that was paid for holds even after the owner has stopped selling.
    if let Some(token) = bearer(request) {
        quotas::check(sql, token, sender, now)?;
        return Ok(Permit::Paid(token));
    }
    if manifest.policy.relay.is_some() {
        return Err(quotas::unpaid(format_args!(
            "strangers pay to write here; a quota is sold at {}{}",
            manifest.url,
            maep::relay::RESERVATIONS
        )));
    }
    Err(Refusal::forbidden(
        "this profile takes messages only from those that it follows or is connected with",
    ))
}
