//! Keeps requests to other people's profiles on the open Internet, and within one deadline.

use std::time::{Duration, Instant};

use hosting::outbound::{self, Verdict};
use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;
use url::Url;

/// The default limit on the size of an answer from someone else's server.
const MAX_BYTES: u64 = 32 << 20;

/// The limits on requests to addresses that someone other than the owner has named.
#[derive(Debug, Clone)]
pub(crate) struct Guard {
    trusted: Vec<Url>,
    deadline: Instant,
    pub(crate) max_bytes: u64,
}

impl Guard {
    pub(crate) fn new(trusted: &[Url], timeout: Duration) -> Self {
        Self { trusted: trusted.into(), deadline: Instant::now() + timeout, max_bytes: MAX_BYTES }
    }

    pub(crate) fn renewed(&self, timeout: Duration) -> Self {
        Self::new(&self.trusted, timeout)
    }

    pub(crate) fn judge(&self, url: &Url) -> Verdict {
        outbound::judge(url, &self.trusted)
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }
}

/// Resolves a name to its public addresses only. The connection goes to exactly these, so a name
/// server cannot pass the check with one answer and redirect the request with a second.
#[derive(Debug, Default)]
pub(crate) struct PublicResolver(DefaultResolver);

impl Resolver for PublicResolver {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let mut public = self.empty();
        for address in &self.0.resolve(uri, config, timeout)? {
            if outbound::is_public(address.ip()) {
                public.push(*address);
            }
        }
        if public.is_empty() { Err(ureq::Error::HostNotFound) } else { Ok(public) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_of_this_machine_is_not_found() {
        let timeout = NextTimeout::default();
        let uri = "https://localhost/".parse().unwrap();
        let config = Config::default();
        assert!(DefaultResolver::default().resolve(&uri, &config, timeout).is_ok());
        assert!(PublicResolver::default().resolve(&uri, &config, timeout).is_err());
    }
}
