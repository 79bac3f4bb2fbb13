//! The notifications that wait to be sent, as jobs. They are stored as JSON, so the names of these
//! fields are a format.

use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::{KeyId, Timestamp};

use super::bursts::Bursts;
use crate::features::subscriptions::{self, SubscriptionId};
use crate::jobs::{self, Job, Queue};
use crate::refusal::Refusal;
use crate::sql::Sql;

/// Its payload is a list of [`Push`]es.
pub(crate) const JOB: jobs::Kind<'_> = jobs::Kind("push");

/// They are sent at once, and Cloudflare lets six requests wait at a time.
pub(crate) const PUSHES_PER_JOB: usize = 6;

/// What a reader is told.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Notice {
    pub(crate) kind: Kind,
    /// Where a tap leads, relative to the site's address.
    pub(crate) address: String,
    /// The id of the group through which the reader may see it, or `None` if anyone may.
    pub(crate) group: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Post,
    Posts,
    Reply,
}

/// A notice on its way to one browser.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Push {
    pub(crate) to: SubscriptionId,
    pub(crate) notice: Notice,
    pub(crate) made: Timestamp,
    /// How often its service could not take it.
    pub(crate) failures: usize,
}

/// Sends each notice to all browsers of its reader, unless they were just told of `topic`.
pub(super) fn notify(
    sql: &dyn Sql,
    topic: &str,
    notices: impl IntoIterator<Item = (KeyId, Notice)>,
    now: Timestamp,
) -> Result<(), Refusal> {
    let mut bursts = Bursts::load(sql, now)?;
    let mut pushes = Vec::new();
    for (reader, notice) in notices {
        let browsers = subscriptions::of(sql, &reader)?;
        if !browsers.is_empty() && bursts.begin(&reader, topic) {
            let push = |to| Push { to, notice: notice.clone(), made: now, failures: 0 };
            pushes.extend(browsers.into_iter().map(push));
        }
    }
    if pushes.is_empty() {
        return Ok(());
    }
    bursts.store(sql)?;
    add(sql, &pushes, now)
}

/// Has `pushes` sent at `due`.
pub(crate) fn add(sql: &dyn Sql, pushes: &[Push], due: Timestamp) -> Result<(), Refusal> {
    pushes.chunks(PUSHES_PER_JOB).try_for_each(|pushes| {
        // Only jobs that are due together can share a queue, so none waits for a later one.
        let name = &format!("{due} {}", pushes[0].to.hash);
        Queue { kind: JOB, name }.push(sql, "", json!(pushes).to_string().as_bytes(), due.millis())
    })
}

/// The first job of the queue `name`, and its pushes.
pub(crate) fn first(sql: &dyn Sql, name: &str) -> Result<Option<(Job, Vec<Push>)>, Refusal> {
    let queue = Queue { kind: JOB, name };
    let Some(job) = queue.first(sql)? else { return Ok(None) };
    let pushes = serde_json::from_slice(&job.payload).map_err(Refusal::internal)?;
    Ok(Some((job, pushes)))
}
