//! Comparing the profile's address with where a deploy goes. Every link and signature in the site
//! names that address, so a site that is served anywhere else does not work.

use signpost_client::cloudflare::Domain;
use signpost_generator::SiteUrl;

use super::error::Error;
use crate::sink::Sink;

/// The domain of `url`, unless it has an IP address or the like.
pub(crate) fn domain_of(url: &SiteUrl) -> Option<Domain> {
    url.as_url().domain()?.parse().ok()
}

/// Fails if `url` is on `workers.dev` and is none of `destinations`, which are domains or patterns
/// of routes. Any other address only gets a warning: it may have been attached in Cloudflare's
/// dashboard, or be a proxy's.
pub(super) fn compare(
    url: &SiteUrl,
    destinations: &[String],
    sink: &dyn Sink,
) -> Result<(), Error> {
    let host = url.as_url().host_str().unwrap_or_default();
    if destinations.iter().any(|destination| covers(destination, host)) {
        return Ok(());
    }
    let destinations =
        if destinations.is_empty() { "no address".into() } else { destinations.join(", ") };
    if domain_of(url).is_some_and(|domain| domain.is_on_workers_dev()) {
        return Err(Error::Elsewhere { url: url.to_string(), destinations });
    }
    sink.warn(&format!(
        "the profile's url is {url}, but this deploy goes to {destinations}\n  \
         ╰─ Unless you have seen to it that the one leads to the other, run `signpost go-live --domain {host}`."
    ));
    Ok(())
}

fn covers(pattern: &str, host: &str) -> bool {
    let pattern = pattern.split('/').next().unwrap_or(pattern);
    pattern.strip_prefix('*').map_or(pattern == host, |ending| host.ends_with(ending))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sink::Collector;

    /// How many warnings there are, or `None` for an error.
    fn warnings(url: &str, destination: &str) -> Option<usize> {
        let sink = Collector::default();
        compare(&url.parse().unwrap(), &[destination.into()], &sink)
            .ok()
            .map(|()| sink.take().len())
    }

    #[test]
    fn address_on_workers_dev_has_to_be_the_workers_own() {
        assert_eq!(warnings("https://blog.ann.workers.dev", "blog.ann.workers.dev"), Some(0));
        assert_eq!(warnings("https://blog.ann.workers.dev", "blog.bob.workers.dev"), None);
        assert_eq!(warnings("https://blog.ann.workers.dev", "ann.example"), None);
    }

    #[test]
    fn other_address_gets_a_warning_unless_a_domain_or_a_route_covers_it() {
        assert_eq!(warnings("https://ann.example/me", "ann.example/me/*"), Some(0));
        assert_eq!(warnings("https://www.ann.example", "*.ann.example/*"), Some(0));
        assert_eq!(warnings("https://www.ann.example", "ann.example"), Some(1));
    }
}
