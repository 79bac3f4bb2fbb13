//! The checks of the site that is live, and of its edge.

use hosting::path;
use signpost_client::{Channel, Error, Http, Reply};
use signpost_generator::{Host, Keyring, Settings};
use spxp::{Keychain, Verifier};

use super::check::Check;
use super::{notifications, room};
use crate::session::Session;
use crate::wording::count;
use crate::{failure, live, trust_ping};

/// Without `unlocked`, the checks that need the secret are left out.
pub(crate) fn checks(settings: &Settings, unlocked: Option<(&Session, &Keyring)>) -> Vec<Check> {
    if !live::has_address(settings) {
        let fix = "Run `signpost go-live`, or set `url` under [site] in content/profile.toml.";
        return vec![Check::warning("live site", "the profile has no address yet", fix)];
    }
    let http = Http::default();
    let get = |path: &str| {
        let url = settings.url().as_url().join(path).map_err(|_| Error::NoProfile(path.into()))?;
        http.get(&url)
    };
    let root = match get(path::ROOT).and_then(|reply| reply.object().map(|_| reply)) {
        Ok(root) => root,
        Err(error) => {
            let fix = "Run `signpost deploy`, or correct `url` in content/profile.toml.";
            return vec![Check::problem("live site", error, fix)];
        }
    };
    let (session, keyring) = unlocked.unzip();
    let mut checks = vec![Check::ok("live site", format!("it answers at {}", settings.url()))];
    checks.extend(keyring.map(|keyring| key(&root, keyring)));
    checks.extend([content_type(&root), cors(&root)]);
    checks.extend(unlocked.map(|(session, keyring)| removals(session, settings, keyring)));
    if settings.host() == Host::Cloudflare {
        checks.push(filter(&get));
        checks.extend(session.into_iter().flat_map(|session| edge(session, settings)));
        checks.extend(keyring.map(|keyring| trust_ping(&http, settings, keyring)));
    }
    checks
}

fn edge(session: &Session, settings: &Settings) -> Vec<Check> {
    let ask = |edge: &Channel<'_>| Ok::<_, live::Error>((edge.activity()?, edge.room()?));
    match live::with_edge(session, settings, ask) {
        Ok((activity, room)) => {
            let check = Check::ok("edge", "you can sign in, and it is up to date on who may read");
            [check]
                .into_iter()
                .chain(notifications::checks(&activity))
                .chain(room::check(room))
                .collect()
        }
        Err(error) => {
            let fix = "Check this machine's clock, and run `signpost deploy`.";
            vec![Check::problem("edge", error, fix)]
        }
    }
}

/// A failure is only a warning, since a profile works without pings.
fn trust_ping(http: &Http, settings: &Settings, keyring: &Keyring) -> Check {
    let detail = match trust_ping::own_edge(http, settings, keyring) {
        Ok(outcome) if outcome.trusted => {
            let time = outcome.round_trip_ms;
            let detail = format!("the edge answered in {time:.0} ms, encrypted and authenticated");
            return Check::ok("trust ping", detail);
        }
        Ok(_) => "the edge did not answer with the key in your DID document".into(),
        Err(error) => {
            let root_cause = failure::messages(&error).pop().unwrap_or_default();
            format!("nobody can ping you: {root_cause}")
        }
    };
    let fix = "Run `signpost deploy`. A did.json of your own in content/static/ takes the place of the edge's.";
    Check::warning("trust ping", detail, fix)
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

fn removals(session: &Session, settings: &Settings, keyring: &Keyring) -> Check {
    let marker = match live::marker(settings) {
        Ok(marker) => marker,
        Err(error) => {
            return Check::problem("removals", error, "Run `signpost deploy --skip-live-check`.");
        }
    };
    let grants = marker.as_ref().map_or(Ok(0), |live| session.project().grants_missing(live));
    let grants = match grants {
        Ok(missing) => missing,
        Err(error) => return Check::problem("removals", error, "Upgrade Signpost."),
    };
    let live = marker.map(|marker| marker.removals).unwrap_or_default();
    let shared = keyring.removal_names().filter(|name| live.contains_key(*name)).count();
    match (live.len() - shared, keyring.removal_names().count() - shared) {
        (0, _) if grants > 0 => Check::problem(
            "removals",
            format!("this checkout lacks {}", count(grants, "grant")),
            "Run `signpost pull`.",
        ),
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

/// Checks that the edge keeps all that is private from a stranger.
fn filter(get: &dyn Fn(&str) -> Result<Reply, Error>) -> Check {
    let fix = "Delete wrangler.toml, then run `signpost scaffold` and `signpost deploy`.";
    match find_leak(get) {
        Ok(None) => Check::ok("filter", "a stranger gets no private block and no hidden file"),
        Ok(Some(path)) => Check::problem(
            "filter",
            format!("a stranger gets what is meant for readers, at {path}"),
            fix,
        ),
        Err(error) => Check::problem("filter", error, fix),
    }
}

/// The first path at which a stranger gets a hidden file or a private block.
fn find_leak(get: &dyn Fn(&str) -> Result<Reply, Error>) -> Result<Option<&'static str>, Error> {
    if get(path::MANIFEST)?.status() != 404 {
        return Ok(Some(path::MANIFEST));
    }
    for endpoint in [path::ROOT, path::FRIENDS, path::POSTS] {
        let document = get(endpoint)?.object()?;
        let mut posts = document.get("data").and_then(|data| data.as_array()).into_iter().flatten();
        if document.contains_key("private") || posts.any(|post| post.get("private").is_some()) {
            return Ok(Some(endpoint));
        }
    }
    Ok(None)
}
