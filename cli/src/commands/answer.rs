//! `accept` and `decline`.

use anyhow::{Context as _, Result, ensure};
use hosting::contacts::digest;
use serde_json::json;
use signpost_client::remote::connect;
use signpost_generator::Reader;
use signpost_generator::social::{Contact, Exchange, Opening, Role, stands_for};
use spxp::connect::Request;

use crate::context::{Context, now};
use crate::friends::arguments::Terms;
use crate::friends::requests::{Opened, pick};
use crate::friends::{Circle, PATIENCE, show_key};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Accept {
    /// The request's id, from `signpost inbox`
    id: String,
    #[command(flatten)]
    terms: Terms,
}

#[derive(clap::Args)]
pub(crate) struct Decline {
    /// The request's id, from `signpost inbox`
    id: String,
}

impl Accept {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        if begun(&circle, &self.id)?.is_none() {
            self.begin(&circle)?;
        }
        let Begun { reader, contact, exchange, is_complete } =
            begun(&circle, &self.id)?.context("the contact was removed meanwhile")?;
        let (name, peer) = (reader.name(), &contact.terms().peer);
        ensure!(
            self.terms.are_met_by(&reader, &contact),
            "this request was accepted on other terms; to give {name} more, use `signpost connect`"
        );
        if !is_complete {
            // The key in our package has to work from the moment that they have it.
            circle.with_edge(|_| Ok(()))?;
            finish(&circle, &exchange).with_context(|| {
                format!("the exchange with {name} did not finish; run this again, or end it with `signpost reader remove`")
            })?;
        }
        if let Err(error) = circle.with_edge(|_| Ok(())) {
            terminal::warn(format!("the request stays at your edge until the next pull: {error}"));
        }
        let value = json!({ "name": name, "uri": peer.uri, "key": show_key(&peer.key), "state": "connected" });
        context.report(
            &value,
            [format!("You are connected with {name}. Commit content/ to keep the connection.")],
        )
    }

    /// Checks who is asking, and writes down the contact with our package.
    fn begin(&self, circle: &Circle) -> Result<()> {
        let opened = find(circle, &self.id)?;
        let remote = circle
            .requester(&opened, PATIENCE)
            .context("cannot confirm who this request is from")?;
        let Request { establish_id, establish_key, expires, response_endpoint, .. } =
            opened.request;
        let response_endpoint = match response_endpoint {
            Some(endpoint) => remote.uri().join(&endpoint)?,
            None => connect::endpoint(&remote)?.1,
        };
        let role = Role::Requestee {
            request: opened.waiting.id,
            response_endpoint: response_endpoint.into(),
        };
        let opening = Opening { establish_id, establish_key, expires, role };
        circle.social().give(&circle.peer(&remote)?, self.terms.gift(), Some(opening), now())?;
        Ok(())
    }
}

impl Decline {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let circle = Circle::new(context)?;
        ensure!(
            begun(&circle, &self.id)?.is_none(),
            "this request was accepted; `signpost reader remove` ends the contact"
        );
        let id = match circle.social().declined()?.into_iter().find(|id| stands_for(&self.id, id)) {
            Some(id) => id,
            None => find(&circle, &self.id)?.waiting.id,
        };
        circle.social().decline(&id)?;
        circle.with_edge(|_| Ok(()))?;
        context.report(&json!({ "id": id }), ["Declined. They are not told."])
    }
}

fn find(circle: &Circle, id: &str) -> Result<Opened> {
    pick(circle.with_edge(|edge| circle.requests(edge, edge.messages()?.requests))?, id)
}

/// The acceptance of a request, as far as it has got.
struct Begun {
    reader: Reader,
    contact: Contact,
    exchange: Exchange,
    is_complete: bool,
}

fn begun(circle: &Circle, id: &str) -> Result<Option<Begun>> {
    Ok(circle.social().contacts()?.into_iter().find_map(|(reader, contact)| {
        let (exchange, is_complete) = contact.exchanges().find(|(exchange, _)| {
            matches!(&exchange.opening.role, Role::Requestee { request, .. } if stands_for(id, request))
        })?;
        Some(Begun { exchange: exchange.clone(), is_complete, reader, contact })
    }))
}

fn finish(circle: &Circle, Exchange { opening, package }: &Exchange) -> Result<()> {
    let Role::Requestee { response_endpoint, .. } = &opening.role else { return Ok(()) };
    let (http, id) = (circle.http(None, PATIENCE), &opening.establish_id);
    let theirs = connect::accept(&http, &response_endpoint.parse()?, id, package)?;
    let packages = [(digest(id), theirs)].into();
    let mut refusals = Vec::new();
    circle.social().complete(&packages, &mut refusals)?;
    refusals.first().map_or(Ok(()), |refusal| Err(anyhow::anyhow!("{}", refusal.message())))
}
