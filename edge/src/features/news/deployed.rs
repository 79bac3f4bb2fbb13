//! What a new deploy brings for readers: the owner's new posts and comments.
//!
//! A transaction cannot wait for a file, so this has two steps, as the sequencer's intake has.

use hosting::bundle::News;
use hosting::notifications::QUIET;
use spxp::Timestamp;

use super::posts::{Post, Subscribers};
use super::replies;
use crate::clock::DAY;
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::{receipts, sequencer};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

/// What is dated earlier is old or imported, even if this deploy is the first to have it.
const GREATEST_AGE: i64 = 7 * DAY;

/// What a deploy may have to tell, and to whom.
pub(crate) struct DeployedNews<'a> {
    subscribers: Subscribers<'a>,
    latest: Vec<News>,
}

impl<'a> DeployedNews<'a> {
    /// A first deploy finds no subscriber, since subscribing takes a deploy.
    pub(crate) async fn read(
        edge: &Edge<impl Platform>,
        deploy: &'a Deploy,
    ) -> Result<Self, Refusal> {
        let subscribers = Subscribers::read(edge, &deploy.directory)?;
        let latest = match &deploy.manifest.news {
            Some(file)
                if !subscribers.is_empty() && edge.platform.asset(QUIET).await?.is_none() =>
            {
                edge.files().json(file).await?
            }
            _ => Vec::new(),
        };
        Ok(Self { subscribers, latest })
    }

    /// Tells of what the last deploy did not have. Call it before the sequencer admits this one.
    pub(crate) fn announce(&self, sql: &dyn Sql, now: Timestamp) -> Result<(), Refusal> {
        let mut posts = Vec::new();
        for News { id, dated, audience, threads } in &self.latest {
            // Readers were told of a post by link when the edge took it.
            if dated.plus_millis(GREATEST_AGE) < now
                || sequencer::is_recent(sql, id)?
                || receipts::place_of(sql, id)?.is_some()
            {
                continue;
            }
            if threads.is_empty() {
                posts.push(Post { id, dated: *dated, audience });
            }
            for thread in threads {
                replies::tell(sql, thread, None, now)?;
            }
        }
        self.subscribers.tell(sql, &posts, now)
    }
}
