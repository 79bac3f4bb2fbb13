//! Saving everything in the clear, for someone who leaves: the owner, or a reader with their link.

use std::path::Path;

use hosting::outbound::is_loopback;
use signpost_client::{Http, Page, Visit, VisitOptions};
use signpost_generator::{Exported, ReaderLink, Seen, View, check_export_folder, export_view};
use spxp::{Post, Resource, Verified};
use url::Url;

use crate::live;
use crate::session::Session;
use crate::sink::Sink;

/// Why no export was made.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder was refused or could not be written, or the profile could not be read.
    #[error("{0}")]
    Files(#[from] signpost_generator::Error),
    /// The link does not start with an address.
    #[error("the link does not start with https://\n  ╰─ Copy all of it, in quotes.")]
    NoAddress,
    /// The link's profile could not be read and trusted.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// Writes all that the repository has to `folder`.
pub fn own(session: &Session, folder: &Path) -> Result<Exported, Error> {
    let export = |warnings: &mut _| session.owner().export(folder, session.now(), warnings);
    let exported = session.sink().warnings_of(export)?;
    let settings = session.settings()?;
    if settings.host.has_edge() && live::has_address(&settings) {
        session.sink().note(
            "What came in since the last `signpost pull` is only on the live site, and not in the export.",
        );
    }
    Ok(exported)
}

/// Writes all that the holder of `link` may see to `folder`. It needs no repository and no secret.
pub fn by_link(link: &ReaderLink, folder: &Path, sink: &dyn Sink) -> Result<Exported, Error> {
    check_export_folder(folder)?;
    let address =
        Url::parse(link.site()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let mut options = VisitOptions::default();
    options.readers = vec![link.key().clone()];
    options.pages = true;
    let http = Http::default();
    let visit = Visit::run(&http, &address.ok_or(Error::NoAddress)?, &options)?;
    for fault in &visit.faults {
        sink.warn(&format!("{}: {}", fault.subject, fault.problem));
    }
    if visit.round_keys == 0 {
        sink.warn(
            "this link opens nothing private, so only what is public is saved. It may have ended.",
        );
    }
    let root = visit.root.value();
    let view = View {
        name: root.name.clone(),
        details: root.details.clone(),
        posts: visit.posts.iter().map(seen).chain(visit.pages.iter().flat_map(parts_of)).collect(),
        missing: visit.faults.len(),
    };
    sink.note(&format!("Saving the posts of {}", view.name));
    let bucket = bucket_of(&http, &visit.uri);
    let fetch = |resource: &Resource| {
        download(&http, &visit.uri, bucket.as_ref(), resource).map_err(|error| error.to_string())
    };
    Ok(sink.warnings_of(|warnings| export_view(&view, folder, &fetch, warnings))?)
}

fn seen(post: &Verified<Post>) -> Seen {
    let shown_name = |uri: &String| post.author().map_or(uri, |author| &author.name).clone();
    Seen {
        post: post.value().clone(),
        object: post.object().clone(),
        author: post.value().author.as_ref().map(shown_name),
        is_private: post.opened() > 0,
        is_page: false,
    }
}

fn parts_of(page: &Page) -> Vec<Seen> {
    match page {
        Page::Public { label, html } => vec![Seen::public_page(label, html)],
        Page::Private(parts) => parts.iter().filter_map(Seen::part_of_private_page).collect(),
    }
}

/// The address of the bucket that the profile's own pages fetch from, if it has one.
fn bucket_of(http: &Http, profile: &Url) -> Option<Url> {
    let about = http.get(&profile.join("theme/site.json").ok()?).ok()?.object().ok()?;
    let url = Url::parse(about.get("bucket")?.as_str()?).ok()?;
    // A profile on the Internet must not make us call a service on this machine.
    (is_loopback(profile) || (url.scheme() == "https" && !is_loopback(&url))).then_some(url)
}

/// Gives `None` for a file on another site. A post must not make its reader call anyone else.
fn download(
    http: &Http,
    profile: &Url,
    bucket: Option<&Url>,
    resource: &Resource,
) -> Result<Option<Vec<u8>>, signpost_client::Error> {
    let is_own = |url: &Url| {
        url.origin() == profile.origin()
            || bucket.is_some_and(|bucket| {
                url.origin() == bucket.origin() && url.path().starts_with(bucket.path())
            })
    };
    let url = Url::parse(resource.uri()).ok().filter(is_own);
    let Some(url) = url else { return Ok(None) };
    let reply = http.get(&url)?;
    Ok(Some(match resource {
        Resource::Encrypted(description) => description.open(reply.bytes()?)?,
        Resource::Clear(_) => reply.bytes()?.into(),
    }))
}
