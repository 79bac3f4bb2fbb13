//! What the edge needs from the place where it runs: a clock, the site's files, a database, a way
//! to call other servers, and one alarm. Each host implements it, and so do the tests.

use std::time::Duration;

use hosting::outbound::USER_AGENT;
use http::Method;
use spxp::Timestamp;
use url::Url;

use crate::refusal::Refusal;
use crate::reply::Response;
use crate::sql::Sql;

/// Times and spans are in milliseconds.
pub(crate) trait Platform {
    /// Set if an open connection costs. An event stream is closed after it has been quiet for this
    /// long, and its client is asked to stay away for as long.
    const STREAM_REST: Option<i64> = None;

    /// Whether every deploy starts a new edge, so that an edge never sees the site change.
    const IS_SITE_FIXED: bool = false;

    /// How long to wait before an alarm that failed rings again.
    const ALARM_RETRY: i64;

    fn now(&self) -> Timestamp;

    fn random(&self) -> Result<[u8; 32], Refusal>;

    /// A file of the deployed site.
    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal>;

    /// Runs `work` alone, and keeps all of its writes or none. They are durable before any answer
    /// that follows leaves the host.
    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal>;

    /// Runs `work` alone. It must write nothing, and may then cost less than a transaction.
    fn read<T>(&self, work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>) -> Result<T, Refusal> {
        self.transaction(work)
    }

    /// How many rows have been written since the host started.
    fn rows_written(&self) -> u64;

    /// How many rows have been read since the host started.
    fn rows_read(&self) -> u64;

    /// Calls another server. Of the answer's headers, only `Retry-After` is kept. The error says why
    /// no answer came.
    async fn fetch(&self, call: Call<'_>) -> Result<Response, String>;

    /// Has the alarm ring at `due`, in place of any time that was set before. It has to ring even
    /// if the host is restarted meanwhile.
    async fn set_alarm(&self, due: i64) -> Result<(), Refusal>;

    async fn sleep(&self, millis: i64);
}

/// A request to another server, whose address `outbound` has allowed. A platform follows no
/// redirect, and gives up after `timeout` or [`Self::MAX_ANSWER`] bytes.
pub(crate) struct Call<'a> {
    pub(crate) url: &'a Url,
    /// Whether the server's name may resolve to an address that is not public.
    #[cfg_attr(target_arch = "wasm32", expect(dead_code, reason = "Cloudflare reaches no other"))]
    pub(crate) is_trusted: bool,
    pub(crate) headers: &'a [(&'static str, &'a str)],
    pub(crate) body: Option<Vec<u8>>,
    /// How long to wait for the whole answer.
    pub(crate) timeout: Duration,
}

impl Call<'_> {
    pub(crate) const MAX_ANSWER: usize = 64 << 10;

    pub(crate) fn method(&self) -> Method {
        if self.body.is_some() { Method::POST } else { Method::GET }
    }

    /// The headers to send: the caller's own, and those that every call has.
    pub(crate) fn all_headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers.iter().copied().chain([("user-agent", USER_AGENT)])
    }
}

/// A span of `millis`, or none if that is negative.
pub(crate) fn duration(millis: i64) -> Duration {
    Duration::from_millis(millis.try_into().unwrap_or(0))
}
