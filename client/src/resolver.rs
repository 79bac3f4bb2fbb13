//! Looks a host up once for several requests in a row.
//!
//! ureq asks its resolver before every request, even one that goes over a connection that is open
//! already. Each lookup takes a thread, and on many systems a round trip to the name server.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ureq::config::Config;
use ureq::http::Uri;
use ureq::http::uri::{Authority, Scheme};
use ureq::unversioned::resolver::{ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;

/// This is as long as ureq keeps a connection that is idle.
const REMEMBERED_FOR: Duration = Duration::from_secs(15);

/// The scheme is part of it, since it gives the port where the authority has none.
type Origin = (Option<Scheme>, Option<Authority>);

#[derive(Debug)]
struct Lookup {
    addresses: Vec<SocketAddr>,
    at: Instant,
}

/// Remembers what another resolver has found. A failure is not remembered.
#[derive(Debug)]
pub(crate) struct Remembering<R> {
    resolver: R,
    lifetime: Duration,
    lookups: Mutex<HashMap<Origin, Lookup>>,
}

impl<R> Remembering<R> {
    pub(crate) fn new(resolver: R) -> Self {
        Self { resolver, lifetime: REMEMBERED_FOR, lookups: Mutex::default() }
    }

    fn recent_lookups(&self) -> MutexGuard<'_, HashMap<Origin, Lookup>> {
        let mut lookups = self.lookups.lock().unwrap_or_else(PoisonError::into_inner);
        lookups.retain(|_, lookup| lookup.at.elapsed() < self.lifetime);
        lookups
    }
}

impl<R: Resolver> Resolver for Remembering<R> {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let origin = (uri.scheme().cloned(), uri.authority().cloned());
        if let Some(lookup) = self.recent_lookups().get(&origin) {
            let mut addresses = self.empty();
            lookup.addresses.iter().for_each(|address| addresses.push(*address));
            return Ok(addresses);
        }
        // The lock is not held meanwhile, so a slow name holds up no other.
        let addresses = self.resolver.resolve(uri, config, timeout)?;
        let lookup = Lookup { addresses: addresses.to_vec(), at: Instant::now() };
        self.recent_lookups().insert(origin, lookup);
        Ok(addresses)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU16, Ordering};

    use super::*;

    /// Fails the first time. After that, the port in its answer is the number of the lookup.
    #[derive(Debug, Default)]
    struct Counting(AtomicU16);

    impl Resolver for Counting {
        fn resolve(
            &self,
            _: &Uri,
            _: &Config,
            _: NextTimeout,
        ) -> Result<ResolvedSocketAddrs, ureq::Error> {
            let port = self.0.fetch_add(1, Ordering::Relaxed);
            let mut addresses = self.empty();
            addresses.push(([127, 0, 0, 1], port).into());
            if port == 0 { Err(ureq::Error::HostNotFound) } else { Ok(addresses) }
        }
    }

    fn port(resolver: &impl Resolver, uri: &str) -> Option<u16> {
        let uri = uri.parse().unwrap();
        Some(resolver.resolve(&uri, &Config::default(), NextTimeout::default()).ok()?[0].port())
    }

    #[test]
    fn each_origin_is_looked_up_until_it_is_found_and_then_no_more() {
        let resolver = Remembering::new(Counting::default());
        let uris = [
            "https://a.example/",
            "https://a.example/",
            "https://b.example/",
            "http://a.example/",
            "https://a.example:8443/",
            "https://a.example/posts",
        ];
        let ports = uris.map(|uri| port(&resolver, uri));
        assert_eq!(ports, [None, Some(1), Some(2), Some(3), Some(4), Some(1)]);
    }

    #[test]
    fn old_answer_is_looked_up_again() {
        let resolver = Remembering::new(Counting::default());
        let resolver = Remembering { lifetime: Duration::ZERO, ..resolver };
        let ports = ["https://a.example/"; 3].map(|uri| port(&resolver, uri));
        assert_eq!(ports, [None, Some(1), Some(2)]);
    }
}
