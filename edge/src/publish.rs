//! The publish endpoint (chapter 15): a token for a known key, and then one post for the token.
//!
//! The edge checks a public post in full. Of a private one it sees only whom it is encrypted for
//! and which token it is bound to; its readers check the rest.

use hosting::contacts::{Writer, digest, short_id};
use serde_json::{Value, json};
use spxp::json::{self, Object};
use spxp::publish::{Message, Token};
use spxp::{Grant, Jwe, KeyId, Keychain, Signer, Timestamp, Verifier};

use crate::clock::{self, HOUR};
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::guests;
use crate::host::{Host, Sql};
use crate::reply::{self, Refusal, Request, Response};

const MAX_MESSAGE: usize = 64 << 10;
const TOKEN_LIFETIME: i64 = HOUR;
const MOST_PER_CONTACT_AND_HOUR: usize = 120;

impl<H: Host> Edge<H> {
    pub(crate) async fn publish(&self, request: &Request) -> Result<Response, Refusal> {
        if request.body().len() > MAX_MESSAGE {
            return Err(Refusal::larger_than(MAX_MESSAGE));
        }
        let body = json::parse(request.body()).map_err(Refusal::malformed)?;
        let deploy = self.deploy().await?;
        match Message::from_object(&body).map_err(Refusal::malformed)? {
            Message::Prepare { timestamp, group } => {
                let token = self.prepare(&deploy, &body, timestamp, group.as_deref())?;
                Ok(reply::confidential(&json!(token)))
            }
            Message::Post { post, token } => {
                self.take(&deploy, post, &token).await.map(|()| reply::done())
            }
            _ => Err(Refusal::malformed("this type of message is not supported")),
        }
    }

    fn prepare(
        &self,
        deploy: &Deploy,
        signed: &Object,
        timestamp: Timestamp,
        group: Option<&str>,
    ) -> Result<Token, Refusal> {
        let now = self.host.now();
        let key = signed.get("signature").map_or(Value::Null, |it| json!(it["key"].as_str()));
        let query = "SELECT writer FROM writers WHERE key = ? AND reader NOT IN revocations ORDER BY made DESC";
        let candidates = self.database(|sql| writers(sql, query, &[key]))?;
        let writer = candidates.into_iter().find(|writer| {
            writer.key.verify(signed) == Ok(Signer::Profile)
                && writer.is_for_groups == group.is_some()
                && !writer.grants.is_empty()
        });
        let writer = writer.ok_or_else(|| Refusal::forbidden("this key may not post here"))?;
        clock::check(timestamp, now)?;
        let round_key = group.map(|group| self.round_key(deploy, &writer, group)).transpose()?;

        let token = hex::encode(&self.host.random()?[..16]);
        let (key, reader) = (json!(writer.key.id()), json!(writer.reader));
        self.database(|sql| {
            let (issued,): (usize,) = sql
                .row("SELECT count(*) FROM tokens WHERE reader = ? AND expires > ?", &[reader.clone(), json!(now.millis())])?
                .unwrap_or_default();
            if issued >= MOST_PER_CONTACT_AND_HOUR {
                return Err(Refusal::busy("you have asked for too many tokens in the last hour"));
            }
            guests::check_room(sql, &writer.reader)?;
            let advance = "UPDATE writers SET signed_at = ?1 WHERE key = ?2 AND reader = ?3 AND signed_at < ?1 RETURNING 1";
            if !sql.exists(advance, &[json!(timestamp.millis()), key.clone(), reader.clone()])? {
                return Err(Refusal::forbidden("this request was used already, or is older than the key's last"));
            }
            sql.run("DELETE FROM tokens WHERE expires <= ?", &[json!(now.millis())])?;
            let row = [json!(digest(&token)), key, reader, json!(group), json!(now.millis() + TOKEN_LIFETIME)];
            sql.run("INSERT INTO tokens VALUES (?, ?, ?, ?, ?, 0)", &row)
        })?;
        let round = round_key.as_ref().and_then(KeyId::group_and_round);
        Ok(Token { token, group_round: round.map(|(_, round)| round.into()) })
    }

    /// The id of the deployed key of `group`, which the writer has to be able to read.
    fn round_key(&self, deploy: &Deploy, writer: &Writer, group: &str) -> Result<KeyId, Refusal> {
        let access = self.access(&deploy.directory, std::slice::from_ref(&writer.reader))?;
        let is_it = |key: &&KeyId| key.group_and_round().is_some_and(|(id, _)| id == group);
        let key = access.keys.into_keys().find(is_it).cloned();
        key.ok_or_else(|| Refusal::forbidden("you may not post for this group"))
    }

    async fn take(&self, deploy: &Deploy, mut post: Object, token: &str) -> Result<(), Refusal> {
        const USABLE: &str =
            "id = ?1 AND expires > ?2 AND NOT is_used AND tokens.reader NOT IN revocations";
        let unusable = || Refusal::forbidden("the token is unknown, used, expired or revoked");
        let now = self.host.now();
        let parameters = [json!(digest(token)), json!(now.millis())];
        let query = format!(
            "SELECT writer, group_id FROM tokens JOIN writers USING (key, reader) WHERE {USABLE}"
        );
        let (writer, group): (String, Option<String>) =
            self.database(|sql| sql.row(&query, &parameters))?.ok_or_else(unusable)?;
        let writer: Writer = serde_json::from_str(&writer).map_err(Refusal::internal)?;

        post.remove("seqts");
        // In a page it is nested deeper than here, and one post must not spoil a page for all.
        json::parse(json!({ "data": [post] }).to_string().as_bytes())
            .map_err(Refusal::malformed)?;
        let round_key = group.map(|group| self.round_key(deploy, &writer, &group)).transpose()?;
        match &round_key {
            Some(key) => check_private(&post, token, key)?,
            None => self.check_public(deploy, &post, token, &writer).await?,
        }
        self.database(|sql| {
            if !sql.exists(
                &format!("UPDATE tokens SET is_used = 1 WHERE {USABLE} RETURNING 1"),
                &parameters,
            )? {
                return Err(unusable());
            }
            let arrival = guests::Arrival {
                id: &short_id(token),
                reader: &writer.reader,
                round_key: round_key.as_ref(),
                post: &post,
            };
            arrival.store(sql, deploy, now)
        })
    }

    async fn check_public(
        &self,
        deploy: &Deploy,
        post: &Object,
        token: &str,
        writer: &Writer,
    ) -> Result<(), Refusal> {
        let refuse = |reason: &dyn std::fmt::Display| {
            Refusal::forbidden(format!("the post is refused: {reason}"))
        };
        if post.contains_key("private") {
            return Err(refuse(&"its token is for a public post"));
        }
        let profile = &deploy.manifest.public_key;
        let verified = Verifier::new(profile.clone()).post(post, &Keychain::default());
        let verified = verified.map_err(|it| refuse(&it))?.ok_or_else(|| refuse(&"it is empty"))?;
        if post["signature"]["aad"] != token {
            return Err(refuse(&"it is bound to another token"));
        }
        if !matches!(profile.verify(post), Ok(Signer::Delegate { key, .. }) if key.is_same_key(&writer.key))
        {
            return Err(refuse(&"the token was given to someone else"));
        }
        let value = verified.value();
        if value.author.is_some() && verified.author().is_none() {
            return Err(refuse(&"its author is not the one that the certificate names"));
        }
        // A certificate cannot be taken back, so the owner's latest word counts as well.
        let needed =
            [Some(value.content.grant()), value.author.is_none().then_some(Grant::Impersonate)];
        if let Some(grant) = needed.into_iter().flatten().find(|it| !writer.grants.contains(it)) {
            return Err(refuse(&spxp::Error::MissingGrant(grant)));
        }
        if let Some(target) = value.content.target() {
            // A private post gets the same answer as none at all, whether or not it is closed.
            let found = self.locate(deploy, target.seqts).await?.filter(|found| found.is_public);
            let found = found.ok_or_else(|| refuse(&"it is about a post that is not public"))?;
            if deploy.overlay.closed.contains_key(&found.id) {
                return Err(refuse(&"it is about a post that takes no comments"));
            }
        }
        Ok(())
    }
}

fn writers(sql: &dyn Sql, query: &str, parameters: &[Value]) -> Result<Vec<Writer>, Refusal> {
    let rows: Vec<(String,)> = sql.rows(query, parameters)?;
    rows.iter().map(|(text,)| serde_json::from_str(text).map_err(Refusal::internal)).collect()
}

/// A second part could be anybody's old post, so there has to be exactly one.
fn check_private(post: &Object, token: &str, round_key: &KeyId) -> Result<(), Refusal> {
    let blocks = post.get("private").and_then(Value::as_array).filter(|_| post.len() == 1);
    let Some([block]) = blocks.map(Vec::as_slice) else {
        return Err(Refusal::forbidden("a post for a group is one private block and nothing else"));
    };
    let block = Jwe::from(block.clone());
    if block.aad().map_err(Refusal::malformed)?.as_deref() != Some(token.as_bytes()) {
        return Err(Refusal::forbidden("the post is bound to another token"));
    }
    if block.recipients().map_err(Refusal::malformed)? != std::slice::from_ref(round_key) {
        return Err(Refusal::forbidden("the post is not encrypted for the group's current key"));
    }
    Ok(())
}
