//! The signed calls of a reader's page. Any reader may make them, whatever they may write.

use hosting::notifications::{SUBSCRIBE, UNSUBSCRIBE, VISIT};
use serde::Deserialize;
use serde_json::json;
use spxp::KeyId;

use super::sender::Sender;
use crate::edge::Edge;
use crate::features::subscriptions::{Browser, SubscriptionId};
use crate::features::{calls, deploys, news, visits};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;

/// A call about the subscription that a browser has, if it has one.
#[derive(Deserialize)]
struct About {
    endpoint: Option<String>,
}

impl About {
    fn subscription(&self, reader: &KeyId) -> Result<Option<SubscriptionId>, Refusal> {
        let Some(endpoint) = &self.endpoint else { return Ok(None) };
        let endpoint =
            endpoint.parse().map_err(|_| Refusal::malformed(webpush::Error::Endpoint))?;
        Ok(Some(SubscriptionId::new(reader, &endpoint)))
    }
}

/// Notes a visit. The answer has the key to subscribe with, and the `display` of the browser's
/// subscription if the edge has that.
///
/// Every page makes this call, so it is not spent: it would use up the reader's limits, and a
/// replay within its five minutes says only what is true.
pub(crate) async fn visit(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<About>(edge, &deploy, request, VISIT)?;
    let subscription = call.body.subscription(&call.reader)?;
    let browser = edge.transaction(|sql| {
        visits::note(sql, &call.reader, edge.now())?;
        news::end_bursts(sql, &call.reader, edge.now())?;
        subscription.map_or(Ok(None), |subscription| subscription.load(sql))
    })?;
    let key = Sender::of(edge, &deploy)?.key.public_key();
    let display = browser.map(|browser| browser.display);
    Ok(reply::confidential(&json!({ "key": key, "display": display })))
}

pub(crate) async fn subscribe(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<Browser>(edge, &deploy, request, SUBSCRIBE)?;
    let browser = &call.body;
    browser.display.check()?;
    if !Sender::of(edge, &deploy)?.may_post_to(&browser.subscription) {
        let reason = "the edge posts only to the push services of Chrome, Firefox, Safari and Edge";
        return Err(Refusal::forbidden(reason).coded("unknown_service"));
    }
    let id = SubscriptionId::new(&call.reader, &browser.subscription.endpoint);
    edge.transaction(|sql| {
        call.spend(sql)?;
        id.store(sql, browser, edge.now())
    })?;
    Ok(reply::confidential(&json!({})))
}

pub(crate) async fn unsubscribe(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let deploy = deploys::current(edge).await?;
    let call = calls::authenticate::<About>(edge, &deploy, request, UNSUBSCRIBE)?;
    let subscription = call.body.subscription(&call.reader)?;
    let subscription = subscription.ok_or_else(|| Refusal::malformed(webpush::Error::Endpoint))?;
    edge.transaction(|sql| {
        call.spend(sql)?;
        subscription.delete(sql)
    })?;
    Ok(reply::confidential(&json!({})))
}
