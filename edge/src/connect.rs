//! The connect endpoint (chapter 16). All that passes through it is encrypted for the two owners.

use std::net::IpAddr;

use hosting::bundle::Manifest;
use hosting::contacts::{self, Messages, Waiting, digest, short_id};
use hosting::web_flow;
use serde_json::json;
use spxp::connect::{Message, Token, WEB_FLOW};
use spxp::{Jwe, Timestamp, json};

use crate::allowance::{Allowance, Item};
use crate::edge::Edge;
use crate::host::{Host, Peer, Sql};
use crate::reply::{self, Refusal, Request, Response};

const MAX_MESSAGE: usize = 16 << 10;
const MOST_WAITING: usize = 100;
const REQUESTS: Allowance = Allowance {
    name: "requests",
    source: "your address",
    each_per_hour: 10,
    per_hour: usize::MAX,
    per_day: 500,
    // Only those that are waiting take room.
    bytes_per_day: usize::MAX,
};

impl<H: Host> Edge<H> {
    pub(crate) async fn connect(&self, request: &Request) -> Result<Response, Refusal> {
        if request.body().len() > MAX_MESSAGE {
            return Err(Refusal::larger_than(MAX_MESSAGE));
        }
        let mut body = json::parse(request.body()).map_err(Refusal::malformed)?;
        let is_resumed = body.get("type").is_some_and(|kind| kind == contacts::RESUME);
        if is_resumed {
            body.insert("type".into(), "connection_accept".into());
        }
        let manifest = &self.deploy().await?.manifest;
        let answer = match json::from_object("message", &body).map_err(Refusal::malformed)? {
            Message::Discovery { .. } => {
                let source =
                    manifest.policy.asks_for_token.then(|| web_flow::source(&manifest.url));
                Message::Discovery { accepted_tokens: Vec::from_iter(source) }
            }
            Message::Request { msg, token } => {
                self.queue(manifest, &msg, token.as_ref(), &sender(request))?;
                return Ok(reply::done());
            }
            Message::Accept { establish_id, package } => {
                let package = self.exchange(&establish_id, &package, is_resumed)?;
                Message::Finish { establish_id, package }
            }
            _ => return Err(Refusal::malformed("this type of message is an answer")),
        };
        Ok(reply::confidential(&answer.to_object().into()))
    }

    /// A request that is waiting already counts once, so that its sender can safely repeat it.
    fn queue(
        &self,
        manifest: &Manifest,
        message: &Jwe,
        token: Option<&Token>,
        sender: &str,
    ) -> Result<(), Refusal> {
        let message = json!(message);
        if !message["ciphertext"].is_string() && !message.is_string() {
            return Err(Refusal::malformed("msg: expected a JWE"));
        }
        let (text, now) = (message.to_string(), self.host.now());
        let id = json!(short_id(&text));
        self.database(|sql| {
            if sql.exists("SELECT 1 FROM requests WHERE id = ?", std::slice::from_ref(&id))? {
                return Ok(());
            }
            let item = Item { at: now.millis(), source: sender.into(), bytes: text.len() };
            let charge = REQUESTS.check(sql, item)?;
            let (waiting,): (usize,) =
                sql.row("SELECT count(*) FROM requests", &[])?.unwrap_or_default();
            if waiting >= MOST_WAITING {
                return Err(Refusal::busy(
                    "too many requests are waiting for this profile's owner",
                ));
            }
            if manifest.policy.asks_for_token {
                spend(sql, &manifest.url, token, now)?;
            }
            let row = [id, json!(now.millis()), json!(text)];
            sql.run("INSERT INTO requests VALUES (?, ?, ?)", &row)?;
            charge.book(sql)
        })
    }

    /// Takes the requestee's package, once, and gives ours for it.
    fn exchange(&self, establish_id: &str, theirs: &Jwe, is_resumed: bool) -> Result<Jwe, Refusal> {
        theirs.recipients().map_err(Refusal::malformed)?;
        let statement = if is_resumed {
            "SELECT package FROM prepared WHERE exchange = ?1 AND answer = ?2 AND reader NOT IN revocations"
        } else {
            "UPDATE prepared SET answer = ?2 WHERE exchange = ?1 AND answer IS NULL AND expires > ?3
             AND reader NOT IN revocations RETURNING package"
        };
        let mut parameters = vec![json!(digest(establish_id)), json!(json!(theirs).to_string())];
        parameters.extend((!is_resumed).then(|| json!(self.host.now().millis())));
        let (ours,): (String,) =
            self.database(|sql| sql.row(statement, &parameters))?.ok_or_else(|| {
                Refusal::missing("this request is unknown, has expired or was accepted before")
            })?;
        serde_json::from_str(&ours).map_err(Refusal::internal)
    }

    pub(crate) fn messages(&self) -> Result<Messages, Refusal> {
        let jwe = |text: String| serde_json::from_str(&text).map_err(Refusal::internal);
        self.database(|sql| {
            let requests = sql.rows("SELECT id, received, message FROM requests ORDER BY received", &[])?;
            let requests = requests.into_iter().map(|(id, received, message)| {
                Ok(Waiting { id, received: Timestamp::from_millis(received), message: jwe(message)? })
            });
            let query = "SELECT exchange, answer FROM prepared WHERE answer IS NOT NULL AND reader NOT IN revocations";
            let accepted = sql.rows(query, &[])?.into_iter().map(|(id, answer)| Ok((id, jwe(answer)?)));
            Ok(Messages {
                requests: requests.collect::<Result<_, Refusal>>()?,
                accepted: accepted.collect::<Result<_, Refusal>>()?,
            })
        })
    }
}

fn spend(sql: &dyn Sql, site: &str, token: Option<&Token>, now: Timestamp) -> Result<(), Refusal> {
    let token = token.filter(|token| token.method == WEB_FLOW).ok_or_else(|| {
        Refusal::forbidden(format!("a request needs a token from {site}{}", web_flow::PAGE))
    })?;
    let expires = web_flow::check(site, &token.value, now)
        .ok_or_else(|| Refusal::forbidden("the token is not valid, or has expired"))?;
    let row = [json!(digest(&token.value)), json!(expires.millis())];
    if !sql.exists("INSERT OR IGNORE INTO proofs VALUES (?, ?) RETURNING 1", &row)? {
        return Err(Refusal::forbidden("the token was used already"));
    }
    sql.run("DELETE FROM proofs WHERE expires < ?", &[json!(now.millis())]).map(drop)
}

/// Stands for the network that a request came from. With IPv6, one line has a whole /64.
fn sender(request: &Request) -> String {
    short_id(&match request.extensions().get().map(|Peer(address)| address.to_canonical()) {
        Some(IpAddr::V4(address)) => address.to_string(),
        Some(IpAddr::V6(address)) => format!("{:x?}", &address.segments()[..4]),
        None => String::new(),
    })
}
