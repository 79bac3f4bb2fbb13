//! `send` and `call`.

use std::sync::Arc;

use anyhow::{Context as _, Result, anyhow, bail};
use libp2p::Multiaddr;
use serde_json::{Value, json};
use signpost_client::mail::{Contact, News, State};
use signpost_client::text;
use signpost_peer::Link;
use tokio::task::block_in_place;

use super::{Context, multiaddr, say};

#[derive(clap::Args)]
struct Recipient {
    /// Their name, peer id or profile's address
    contact: String,
    /// Where they listen [default: the address book, and their card]
    #[arg(long, value_parser = multiaddr)]
    address: Vec<Multiaddr>,
}

#[derive(clap::Args)]
pub(crate) struct Send {
    #[command(flatten)]
    to: Recipient,
    /// The message. With -, it is read from standard input
    text: String,
}

#[derive(clap::Args)]
pub(crate) struct Call {
    #[command(flatten)]
    to: Recipient,
    /// Such as agent.ping or agent.capabilities.get
    method: String,
    /// A JSON object
    params: Option<String>,
}

impl Send {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let (office, contact) = (&context.office, self.to.find(context)?);
        let (peer, name) = (contact.peer, contact.label());
        let text = text::message(&self.text, signpost_generator::social::text_of)?;
        let id = office.work(|desk| desk.write(&peer, &text))?;
        // With a mailbox at hand, the retries are better spent there.
        let via = match self.to.ask(context, &contact, &id, contact.site.is_none()).await {
            Ok((link, _)) if link.is_relayed() => "relay",
            Ok(_) => "direct",
            Err(error) => {
                say("note", &format!("{name} was not reached directly: {error:#}"));
                if let Some(setback) = block_in_place(|| office.insist(&peer, &id))? {
                    say(
                        "warning",
                        &format!(
                            "it stays queued, and goes out with the next message: {}",
                            setback.reason
                        ),
                    );
                }
                "mailbox"
            }
        };
        let state = office.work(|desk| desk.state(&peer, &id))?.unwrap_or(State::Queued);
        if let Some(reason) = state.failure() {
            bail!("the message to {name} failed: {reason}");
        }
        let via = (state != State::Queued).then_some(via);
        let line = format!(
            "{id}  message to {name}: {}{}",
            state.word(),
            via.map(|it| format!(" ({it})")).unwrap_or_default()
        );
        context.report(
            &json!({ "id": id, "peer_id": peer, "state": state.word(), "via": via }),
            [line],
        )
    }
}

impl Call {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let (office, contact) = (&context.office, self.to.find(context)?);
        let parameters =
            self.params.map(|it| maep::json::parse(it.as_bytes(), maep::MAX_PLAINTEXT));
        let parameters = parameters.transpose().context("PARAMS cannot be sent")?.map(Value::from);
        let id = office.work(|desk| desk.call(&contact.peer, &self.method, parameters))?;
        let outcome = self.to.ask(context, &contact, &id, true).await;
        office.work(|desk| desk.withdraw(&id))?;
        let result = outcome.with_context(|| format!("{} was not reached", contact.label()))?.1?;
        context.report(&result, serde_json::to_string_pretty(&result)?.lines().map(String::from))
    }
}

impl Recipient {
    fn find(&self, context: &Context) -> Result<Contact> {
        let found = context.office.work(|desk| desk.find(&self.contact))?.filter(Contact::is_known);
        found.with_context(|| {
            format!("\"{}\" is no contact; follow their profile, or import their card with `signpost card import`", self.contact)
        })
    }

    /// Sends all that is queued for `contact`, until the request `id` has its response.
    async fn ask(
        &self,
        context: &Context,
        contact: &Contact,
        id: &str,
        retries: bool,
    ) -> Result<(Arc<Link>, Result<Value, maep::Error>)> {
        let (office, peer) = (&context.office, &contact.peer);
        let known =
            contact.addresses.iter().chain(contact.card.iter().flat_map(|card| &card.addresses));
        let addresses = if self.address.is_empty() {
            known.flat_map(|it| it.parse()).collect()
        } else {
            self.address.clone()
        };
        let node = context.node(Vec::new(), Vec::new())?;
        let link = node.reach(peer, &addresses).await.map_err(|error| {
            let fix = "; if they are listening, give their address to `signpost-peer identify`";
            anyhow!("{error:#}{}", if self.address.is_empty() { fix } else { "" })
        })?;
        let prekeys = link.greet().await?;
        office.work(|desk| desk.hurry())?;
        loop {
            let own = vec![id.to_owned()];
            let news = link.exchange(prekeys, |_| Ok(own)).await?;
            let is_refused = news.contains(&News::Refusal);
            for item in news {
                if let News::Response(answered, outcome) = item
                    && answered == id
                {
                    return Ok((link, outcome));
                }
            }
            let (state, wait) =
                office.work(|desk| Ok((desk.state(peer, id)?, desk.next_retry(id)?)))?;
            // Another command has sent the message along with its own, and has had the response.
            if state == Some(State::Delivered) {
                return Ok((link, Ok(Value::Null)));
            }
            let wait = wait.filter(|_| retries || is_refused);
            tokio::time::sleep(wait.context("no answer came")?).await;
        }
    }
}
