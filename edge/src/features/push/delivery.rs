//! Sends the pushes of the outbox.
//!
//! Unlike other jobs, these run at most once. A service takes a second copy as a new message, and
//! nobody should be alerted twice. So a job is deleted at the last moment before its requests
//! leave, and a push goes back into the outbox only if it did not get through.

use futures_util::future::join_all;
use hosting::notifications::Failure;
use spxp::Timestamp;
use url::Url;
use webpush::{Answer, Randomness};

use super::message;
use super::sender::Sender;
use crate::clock::{DAY, HOUR, MINUTE, SECOND};
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::news::outbox::{self, Push};
use crate::features::readers::Access;
use crate::features::{deploys, subscriptions};
use crate::outbound::Outbound;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::sql::Sql;

/// How long a service is to keep a push for a phone that is off.
const TIME_TO_LIVE: i64 = 3 * DAY;
/// The wait after each attempt that a service could not take. After the last, a push is given up.
const WAITS: [i64; 5] = [2 * SECOND, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR];
/// A service can ask for a longer wait, up to this.
const LONGEST_WAIT: i64 = DAY;

/// Runs the first job of each of `queues`, one after the other.
pub(crate) async fn send_due(edge: &Edge<impl Platform>, queues: &[String]) -> Result<(), Refusal> {
    let deploy = deploys::current(edge).await?;
    let sender = Sender::of(edge, &deploy)?;
    for queue in queues {
        let Some((job, pushes)) = edge.read(|sql| outbox::first(sql, queue))? else { continue };
        let mut attempts = Vec::new();
        for push in pushes {
            attempts.extend(Attempt::prepare(edge, &deploy, &sender, push)?);
        }
        if edge.transaction(|sql| job.finish(sql))? {
            let outcomes = attempts.iter().map(|attempt| attempt.make(edge, &sender));
            join_all(outcomes).await.into_iter().collect::<Result<(), _>>()?;
        }
    }
    Ok(())
}

/// Takes in a new deploy without waiting for a request, if anybody wants to be told of it.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) async fn look_for_deploy(edge: &Edge<impl Platform>) -> Result<(), Refusal> {
    if !edge.read(subscriptions::readers)?.is_empty() {
        deploys::current(edge).await?;
    }
    Ok(())
}

/// A push that is encrypted and signed.
struct Attempt {
    push: Push,
    endpoint: Url,
    authorization: String,
    body: Vec<u8>,
}

impl Attempt {
    /// `None` if the reader no longer wants the push, or may no longer see what it is about.
    fn prepare(
        edge: &Edge<impl Platform>,
        deploy: &Deploy,
        sender: &Sender,
        push: Push,
    ) -> Result<Option<Self>, Refusal> {
        if !may_be_told(edge, deploy, &push)? {
            return Ok(None);
        }
        let browser = edge.read(|sql| push.to.load(sql))?;
        let Some(browser) = browser.filter(|browser| sender.may_post_to(&browser.subscription))
        else {
            return Ok(None);
        };
        let message = message::compose(&push, &browser.display);
        let body = webpush::encrypt(message.as_bytes(), &browser.subscription, &randomness(edge)?)
            .map_err(Refusal::internal)?;
        let endpoint = browser.subscription.endpoint;
        let authorization = sender.key.authorization(&endpoint, sender.site.as_str(), edge.now());
        Ok(Some(Self { push, endpoint, authorization, body }))
    }

    async fn make(&self, edge: &Edge<impl Platform>, sender: &Sender) -> Result<(), Refusal> {
        let time_to_live = (TIME_TO_LIVE / SECOND).to_string();
        let headers = [
            ("authorization", self.authorization.as_str()),
            ("content-encoding", webpush::CONTENT_ENCODING),
            ("content-type", "application/octet-stream"),
            ("ttl", &time_to_live),
        ];
        let request = Outbound::post(&self.endpoint, &headers, self.body.clone());
        // The error would name the endpoint, so it is not kept.
        let response = request.send(&edge.platform, &sender.site).await.ok();
        edge.transaction(|sql| self.settle(sql, response.as_ref(), edge.now()))
    }

    /// Does what the service's `response`, or the lack of one, asks for.
    fn settle(
        &self,
        sql: &dyn Sql,
        response: Option<&Response>,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        let Push { to, failures, .. } = &self.push;
        let fail = |reason| {
            let service = self.endpoint.host_str().unwrap_or_default().into();
            let status = response.map(|response| response.status().as_u16());
            to.note(sql, Some(&Failure { service, at: now, status, reason }))
        };
        match response.map_or(Answer::Busy { until: None }, |response| answer_in(response, now)) {
            Answer::Accepted => to.note(sql, None),
            Answer::Gone => to.delete(sql),
            Answer::Refused(reason) => fail(reason),
            Answer::Busy { until } => {
                let Some(wait) = WAITS.get(*failures) else { return fail(String::new()) };
                let due = until.unwrap_or(now);
                let due = due.clamp(now.plus_millis(*wait), now.plus_millis(LONGEST_WAIT));
                outbox::add(sql, &[Push { failures: failures + 1, ..self.push.clone() }], due)
            }
        }
    }
}

/// Asks anew whether the reader may see it, since a push can wait for hours. A link that has ended
/// by itself leaves no revocation behind, so its subscriptions are deleted here.
fn may_be_told(edge: &Edge<impl Platform>, deploy: &Deploy, push: &Push) -> Result<bool, Refusal> {
    let reader = &push.to.reader;
    let access = Access::of(edge, &deploy.directory, std::slice::from_ref(reader))?;
    if access.readers.is_empty() {
        edge.transaction(|sql| subscriptions::delete_all_of(sql, reader))?;
        return Ok(false);
    }
    let mut groups = access.keys.keys().filter_map(|key| key.group_and_round());
    Ok(push.notice.group.as_ref().is_none_or(|wanted| groups.any(|(group, _)| group == wanted)))
}

fn randomness(edge: &Edge<impl Platform>) -> Result<Randomness, Refusal> {
    let mut salt = [0; 16];
    salt.copy_from_slice(&edge.platform.random()?[..16]);
    Ok(Randomness { private_key: edge.platform.random()?, salt })
}

fn answer_in(response: &Response, now: Timestamp) -> Answer {
    let retry_after = response.headers().get(http::header::RETRY_AFTER);
    let retry_after = retry_after.and_then(|value| value.to_str().ok());
    Answer::read(response.status().as_u16(), retry_after, response.body(), now)
}
