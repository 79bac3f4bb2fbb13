//! The checks of the site that is live.

use hosting::path;
use signpost_client::{Error, Http, Reply};
use signpost_generator::{Host, Keyring, Owner, Settings};
use spxp::{Keychain, Verifier};

use super::Check;
use crate::publish::live;
use crate::terminal::count;

pub(super) fn checks(settings: &Settings, owner: Option<&(Owner, Keyring)>) -> Vec<Check> {
    if live::require_address(settings).is_err() {
        return vec![Check::warning(
            "live site",
            "the profile has no address yet",
            "Set `url` under [site] in content/profile.toml.",
        )];
    }
    let http = Http::default();
    let get = |path: &str| {
        let url = settings.url().as_url().join(path).map_err(|_| Error::NoProfile(path.into()))?;
        http.get(&url)
    };
    let root = match get(path::ROOT).and_then(|reply| reply.object().map(|_| reply)) {
        Ok(root) => root,
        Err(error) => {
            return vec![Check::problem(
                "live site",
                error,
                "Run `signpost deploy`, or correct `url` in content/profile.toml.",
            )];
        }
    };
    let mut checks = vec![Check::ok("live site", format!("it answers at {}", settings.url()))];
    checks.extend(owner.map(|(_, keyring)| key(&root, keyring)));
    checks.extend([content_type(&root), cors(&root)]);
    checks.extend(owner.map(|(_, keyring)| removals(settings, keyring)));
    if settings.host() == Host::Cloudflare {
        checks.push(filter(&get));
        checks.extend(owner.map(|(owner, _)| {
            match live::with_edge(owner, settings, |edge| Ok(edge.usage()?)) {
                Ok(_) => Check::ok("edge", "you can sign in, and it is up to date on who may read"),
                Err(error) => Check::problem(
                    "edge",
                    error,
                    "Check this machine's clock, and run `signpost deploy`.",
                ),
            }
        }));
        checks.extend(owner.map(|(_, keyring)| trust_ping(&http, settings, keyring)));
    }
    checks
}

fn trust_ping(http: &Http, settings: &Settings, keyring: &Keyring) -> Check {
    let outcome =
        signpost_app::trust_ping::own_edge(http, settings, keyring).map_err(anyhow::Error::from);
    // A warning, since a profile works without pings.
    let fix = "Run `signpost deploy`. A did.json of your own in content/static/ takes the place of the edge's.";
    match outcome {
        Ok(it) if it.trusted => Check::ok(
            "trust ping",
            format!("the edge answered in {:.0} ms, encrypted and authenticated", it.round_trip_ms),
        ),
        Ok(_) => Check::warning(
            "trust ping",
            "the edge did not answer with the key in your DID document",
            fix,
        ),
        Err(error) => Check::warning(
            "trust ping",
            format!("nobody can ping you: {}", error.root_cause()),
            fix,
        ),
    }
}

fn key(root: &Reply, keyring: &Keyring) -> Check {
    let verify = |root| Verifier::new(keyring.public_key()).root(&root, &Keychain::default());
    match root.object().and_then(|root| Ok(verify(root)?)) {
        Ok(_) => Check::ok("key", "the live profile is signed with yours"),
        Err(error) => Check::problem(
            "key",
            format!("the live profile is not yours: {error}"),
            "Correct `url`, or run `signpost deploy`.",
        ),
    }
}

fn content_type(root: &Reply) -> Check {
    match root.header("content-type").unwrap_or("nothing") {
        kind if kind.starts_with("application/json") => {
            Check::ok("content type", "the profile is served as JSON")
        }
        kind => Check::problem(
            "content type",
            format!("the profile is served as {kind}"),
            "Have the host serve .json as application/json.",
        ),
    }
}

fn cors(root: &Reply) -> Check {
    if root.header("access-control-allow-origin") == Some("*") {
        return Check::ok("CORS", "apps in a browser can read the profile");
    }
    Check::problem(
        "CORS",
        "apps in a browser cannot read the profile",
        "Have the host send `Access-Control-Allow-Origin: *`.",
    )
}

fn removals(settings: &Settings, keyring: &Keyring) -> Check {
    let live = match live::marker(settings) {
        Ok(marker) => marker.map(|marker| marker.removals).unwrap_or_default(),
        Err(error) => {
            return Check::problem("removals", error, "Run `signpost deploy --skip-live-check`.");
        }
    };
    let shared = keyring.removal_names().filter(|name| live.contains_key(*name)).count();
    match (live.len() - shared, keyring.removal_names().count() - shared) {
        (0, 0) => Check::ok("removals", "the live site and this checkout have the same"),
        (0, pending) => Check::problem(
            "removals",
            format!("the live site lacks {}", count(pending, "removal")),
            "Run `signpost deploy`.",
        ),
        (missing, _) => Check::problem(
            "removals",
            format!("this checkout lacks {}", count(missing, "removal")),
            "Run `signpost pull`.",
        ),
    }
}

/// Whether a stranger is kept from all that is private.
fn filter(get: &dyn Fn(&str) -> Result<Reply, Error>) -> Check {
    let leak = || -> Result<Option<&str>, Error> {
        if get(path::MANIFEST)?.status() != 404 {
            return Ok(Some(path::MANIFEST));
        }
        for endpoint in [path::ROOT, path::FRIENDS, path::POSTS] {
            let document = get(endpoint)?.object()?;
            let posts = document.get("data").and_then(|data| data.as_array()).into_iter().flatten();
            if document.contains_key("private")
                || posts.into_iter().any(|post| post.get("private").is_some())
            {
                return Ok(Some(endpoint));
            }
        }
        Ok(None)
    };
    let fix = "Delete wrangler.toml, then run `signpost scaffold` and `signpost deploy`.";
    match leak() {
        Ok(None) => Check::ok("filter", "a stranger gets no private block and no hidden file"),
        Ok(Some(path)) => Check::problem(
            "filter",
            format!("a stranger gets what is meant for readers, at {path}"),
            fix,
        ),
        Err(error) => Check::problem("filter", error, fix),
    }
}
