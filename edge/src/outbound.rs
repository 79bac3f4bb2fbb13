//! The one way in which the edge calls another server. Strangers choose most of the addresses, so
//! each is judged before the platform sees it.

use std::time::Duration;

use hosting::outbound::{Verdict, judge};
use pingpong::{Code, Problem};
use url::Url;

use crate::platform::{Call, Platform};
use crate::reply::Response;

const TIMEOUT: Duration = Duration::from_secs(8);

/// A request that has yet to be judged and sent.
pub(crate) struct Outbound<'a>(Call<'a>);

impl<'a> Outbound<'a> {
    pub(crate) fn get(url: &'a Url) -> Self {
        Self(Call { url, is_trusted: false, headers: &[], body: None, timeout: TIMEOUT })
    }

    pub(crate) fn post(
        url: &'a Url,
        headers: &'a [(&'static str, &'a str)],
        body: impl Into<Vec<u8>>,
    ) -> Self {
        Self(Call { headers, body: Some(body.into()), ..Self::get(url).0 })
    }

    /// Allows for an answer that takes longer than most.
    pub(crate) fn with_timeout(self, timeout: Duration) -> Self {
        Self(Call { timeout, ..self.0 })
    }

    /// Sends it if its address is public, or has the origin of `trusted`, which the owner has set.
    pub(crate) async fn send(
        self,
        platform: &impl Platform,
        trusted: &Url,
    ) -> Result<Response, Problem> {
        let url = self.0.url;
        let verdict = judge(url, std::slice::from_ref(trusted));
        if verdict == Verdict::Refused {
            return Err(
                Code::NoService.because(format_args!("{url} is not a public https address"))
            );
        }
        let call = Call { is_trusted: verdict == Verdict::Trusted, ..self.0 };
        platform.fetch(call).await.map_err(|reason| {
            Code::Unreachable.because(format_args!("cannot reach {url}: {reason}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::testing;

    #[test]
    fn address_that_is_not_public_https_never_reaches_the_platform() {
        let platform = testing::edge().platform;
        platform.answers.borrow_mut().push_back((Duration::ZERO, ().into()));
        let site = testing::SITE.parse().unwrap();
        let send = |url: &str| {
            Outbound::get(&url.parse().unwrap()).send(&platform, &site).now_or_never().unwrap()
        };
        assert!(send("http://b.example/").unwrap_err().is(Code::NoService));
        assert!(send("https://b.example/").is_ok(), "the answer was still there");
    }
}
