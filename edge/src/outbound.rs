//! The one way in which the edge calls another server.

use std::time::Duration;

use hosting::outbound::{Verdict, judge};
use pingpong::{Code, Problem};
use url::Url;

use crate::edge::Edge;
use crate::host::Host;
use crate::reply::Response;

/// A request that may be made. The host follows no redirect, and keeps within the two limits.
pub(crate) struct Call<'a> {
    pub(crate) url: &'a Url,
    /// Whether its name may stand for an address that is not public.
    #[cfg_attr(target_arch = "wasm32", expect(dead_code, reason = "Cloudflare reaches no other"))]
    pub(crate) is_trusted: bool,
    pub(crate) headers: &'a [(&'static str, &'a str)],
    /// It is a POST if it has one, and otherwise a GET.
    pub(crate) body: Option<String>,
    /// How long to wait for the whole answer.
    pub(crate) patience: Duration,
}

impl Call<'_> {
    pub(crate) const PATIENCE: Duration = Duration::from_secs(8);
    pub(crate) const MAX_ANSWER: usize = 64 << 10;
}

impl<H: Host> Edge<H> {
    /// Calls `url` if it is public, or has the origin of `trusted`, which the owner has set.
    pub(crate) async fn call(
        &self,
        trusted: &Url,
        url: &Url,
        headers: &[(&'static str, &str)],
        body: Option<String>,
    ) -> Result<Response, Problem> {
        self.call_within(Call::PATIENCE, trusted, url, headers, body).await
    }

    /// As [`Self::call`], for an answer that may take longer than most.
    pub(crate) async fn call_within(
        &self,
        patience: Duration,
        trusted: &Url,
        url: &Url,
        headers: &[(&'static str, &str)],
        body: Option<String>,
    ) -> Result<Response, Problem> {
        let is_trusted = match judge(url, std::slice::from_ref(trusted)) {
            Verdict::Refused => {
                return Err(
                    Code::NoService.because(format_args!("{url} is not a public https address"))
                );
            }
            verdict => verdict == Verdict::Trusted,
        };
        let response = self.host.fetch(Call { url, is_trusted, headers, body, patience }).await;
        response.map_err(|reason| {
            Code::Unreachable.because(format_args!("cannot reach {url}: {reason}"))
        })
    }
}
