//! Waiting until the live site is the one that was just uploaded.
//!
//! A deploy takes a while to spread, and a new address takes minutes to resolve. Until then, the
//! address may give the old site, an error, or a page of the host's own.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use hosting::path;
use signpost_client::Http;
use signpost_generator::SiteUrl;

use crate::session::now;
use crate::sink::Sink;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Whether a deploy waits for its site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// It makes no request to the site after the upload.
    No,
    /// It fails if the site has not arrived in this time.
    AtMost(Duration),
}

impl Wait {
    /// Cloudflare's own tools allow a new address five minutes.
    pub const USUAL_SECONDS: u64 = 300;
}

impl Default for Wait {
    fn default() -> Self {
        Self::AtMost(Duration::from_secs(Self::USUAL_SECONDS))
    }
}

/// The site was uploaded, and its address does not serve it.
#[derive(Debug, thiserror::Error)]
#[error(
    "the site was uploaded, but after {} s {url} does not serve it: {reason}\n  \
     ╰─ A new address can take longer: run the command again in a few minutes. \
     Otherwise, check that `url` in content/profile.toml leads to where the deploy went: {destinations}.",
    patience.as_secs()
)]
pub struct Late {
    url: String,
    patience: Duration,
    reason: String,
    destinations: String,
}

/// What the live site has to serve to count as one build.
pub(crate) struct Arrival<'a> {
    url: &'a SiteUrl,
    marker: Vec<u8>,
    /// The marker's paths: the one that names this build, and then the usual one. A site that an
    /// earlier Signpost built has only the last.
    paths: Vec<String>,
}

impl<'a> Arrival<'a> {
    /// For the build that is in `site` now, whose marker has been checked.
    pub(crate) fn of(site: &Path, url: &'a SiteUrl) -> Self {
        let mut paths = vault::disk::names(site).unwrap_or_default();
        paths.retain(|name| path::is_marker_of_a_build(name));
        paths.push(path::MARKER.into());
        Self { url, marker: fs::read(site.join(path::MARKER)).unwrap_or_default(), paths }
    }

    /// Whether the build is live at this moment.
    pub(crate) fn is_live(&self) -> bool {
        let http = Http::default();
        self.paths.iter().all(|path| self.compare(&http, path).is_ok())
    }

    /// Returns once the build is live. `destinations` are where the host says that it went.
    pub(super) fn wait(
        &self,
        patience: Duration,
        destinations: &[String],
        sink: &dyn Sink,
    ) -> Result<(), Late> {
        let http = Http::default();
        let has_arrived = || self.paths.iter().try_for_each(|path| self.compare(&http, path));
        poll(self.url, patience, sink, has_arrived).map_err(|reason| Late {
            url: self.url.to_string(),
            patience,
            reason,
            destinations: if destinations.is_empty() {
                "nowhere".into()
            } else {
                destinations.join(", ")
            },
        })
    }

    /// The reason leaves out the address, since that may name the build and a log may be public.
    fn compare(&self, http: &Http, path: &str) -> Result<(), String> {
        // The query gets past a cache that has kept an earlier answer.
        let url = self.url.as_url().join(&format!("{path}?at={}", now().millis()));
        let reply =
            http.get(&url.map_err(|error| error.to_string())?).map_err(|error| match error {
                signpost_client::Error::Unreachable { reason, .. } => reason,
                other => other.to_string(),
            })?;
        match reply.status() {
            200 if reply.body() == self.marker => Ok(()),
            200 | 404 => Err("it has another site, or none".into()),
            status => Err(format!("it answers with status {status}")),
        }
    }
}

/// Repeats `attempt` on the site at `url` until it succeeds, or else returns its last failure.
pub(crate) fn poll<E>(
    url: &SiteUrl,
    patience: Duration,
    sink: &dyn Sink,
    attempt: impl Fn() -> Result<(), E>,
) -> Result<(), E> {
    let start = Instant::now();
    let mut pause = FIRST_PAUSE;
    loop {
        let outcome = attempt();
        let time_left = patience.saturating_sub(start.elapsed());
        if outcome.is_ok() || time_left.is_zero() {
            return outcome;
        }
        if pause == FIRST_PAUSE {
            sink.note(&format!("Waiting for {url}. A new address can take a few minutes."));
        }
        thread::sleep(pause.min(time_left));
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}
