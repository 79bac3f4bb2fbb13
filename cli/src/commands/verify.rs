use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};
use signpost_client::{Http, Visit, VisitOptions};
use signpost_edge::Server;
use signpost_generator::ReaderLink;
use spxp::{Post, SymmetricKey, Verified};
use url::Url;

use crate::context::Context;
use crate::terminal::{self, count};

const POSTS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Verify {
    /// A profile's address, a reader's link, or the folder of a built site
    #[arg(value_name = "URL|DIR")]
    target: String,
    /// Read as the holder of this link, or of the key in this JWK file
    #[arg(long, value_name = "LINK")]
    reader: Vec<String>,
    /// Also download and decrypt every photo and video
    #[arg(long)]
    media: bool,
}

impl Verify {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut options = VisitOptions::default();
        let links =
            self.reader.iter().chain(Some(&self.target).filter(|target| target.contains("#r=")));
        options.readers = links.map(|link| reader_key(context, link)).collect::<Result<_>>()?;
        options.readers.dedup_by(|a, b| a.id() == b.id());
        options.media = self.media;
        let name = self.target.split('#').next().unwrap_or_default();
        let visit = match Url::parse(&self.target) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => {
                Visit::run(&Http::default(), &url, &options).map_err(Into::into)
            }
            _ => visit_folder(&context.path(&self.target), options.clone()),
        };
        let visit = visit.with_context(|| format!("cannot verify {name}"))?;

        context.report(&to_json(&visit), describe(&visit, !options.readers.is_empty()))?;
        if !options.readers.is_empty() && visit.round_keys == 0 && !has_private(&visit) {
            terminal::note(
                "This link opens nothing here: its reader was removed, is not deployed yet, or has no private posts.",
            );
        }
        ensure!(visit.faults.is_empty(), "the profile has {}", count(visit.faults.len(), "fault"));
        Ok(())
    }
}

fn reader_key(context: &Context, link: &str) -> Result<SymmetricKey> {
    match std::fs::read(context.path(link)) {
        Ok(jwk) => spxp::json::parse(&jwk)
            .and_then(|jwk| spxp::json::from_object("reader key", &jwk))
            .with_context(|| format!("{link} does not hold a reader's key")),
        Err(_) => Ok(link.parse::<ReaderLink>()?.key().clone()),
    }
}

/// Reads a folder as its host would serve it.
pub(super) fn visit_folder(path: &Path, mut options: VisitOptions) -> Result<Visit> {
    let root = [path.join("spxp.json"), path.join("site/spxp.json"), path.into()]
        .into_iter()
        .find(|root| root.is_file());
    let root = root.context(
        "it is neither an address that starts with https://, nor a folder with an spxp.json",
    )?;
    let folder = root.parent().unwrap_or(path);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut url = Url::parse(&format!("http://{}", listener.local_addr()?))?;
    let server = Server::start(listener, folder, None)?;
    let original = server.site_url();
    let base = original.as_deref().and_then(|original| Url::parse(original).ok());
    url.set_path(&format!(
        "{}{}",
        base.as_ref().map_or("/", Url::path),
        root.file_name().unwrap_or_default().display()
    ));
    options.copy_of = Some(original.unwrap_or_default());
    options.key_in_dns = key_for_browsers(folder);
    let mut visit = Visit::run(&Http::default(), &url, &options)?;
    visit.uri = base
        .and_then(|base| base.join(url.path()).ok())
        .or(Url::from_file_path(root.canonicalize()?).ok())
        .unwrap_or(url);
    Ok(visit)
}

/// A site whose key is in DNS also has it in a file, since browsers cannot ask DNS.
pub(super) fn key_for_browsers(site: &Path) -> Option<spxp::PublicKey> {
    let mut about = spxp::json::parse(&std::fs::read(site.join("theme/site.json")).ok()?).ok()?;
    serde_json::from_value(about.remove("publicKey")?).ok()
}

fn has_private(visit: &Visit) -> bool {
    visit.root.opened() > 0 || visit.posts.iter().any(|post| post.opened() > 0)
}

fn to_json(visit: &Visit) -> Value {
    let post = |post: &Verified<Post>| {
        let mut object = post.object().clone();
        object.insert("private".into(), json!(post.opened() > 0));
        object
    };
    json!({
        "uri": visit.uri.as_str(),
        "signed": visit.key.is_some(),
        "profile": visit.root.object(),
        "friends": visit.friends.as_ref().map_or(&[][..], |friends| &friends.value().data),
        "posts": visit.posts.iter().map(post).collect::<Vec<_>>(),
        "unreadable": visit.unreadable,
        "faults": visit.faults,
        "doubts": visit.doubts,
    })
}

fn describe(visit: &Visit, is_reader: bool) -> Vec<String> {
    let mut lines = vec![
        format!("{} at {}", visit.root.value().name, visit.uri),
        match &visit.key {
            Some(key) => format!("Signed with the key {}", spxp::base64url::encode(key.as_bytes())),
            None => {
                "Unverified: this profile has no key, so anyone on the way could have changed it"
                    .into()
            }
        },
    ];
    let details = spxp::json::to_object(&visit.root.value().details).unwrap_or_default();
    lines.extend(details.iter().filter_map(|(name, value)| {
        Some(format!("  {name}: {}", first_line(value.as_str().or(value["uri"].as_str())?)))
    }));

    let private = visit.posts.iter().filter(|post| post.opened() > 0).count();
    let friends = visit.friends.as_ref().map_or(0, |friends| friends.value().data.len());
    let who = if is_reader { "This reader" } else { "A stranger" };
    let closed = if visit.unreadable > 0 {
        format!(", and cannot open {} more", visit.unreadable)
    } else {
        String::new()
    };
    lines.push(format!("  friends: {friends}"));
    lines.push(String::new());
    lines.push(format!(
        "{who} sees {} ({private} private){closed}",
        count(visit.posts.len(), "post")
    ));
    for post in visit.posts.iter().take(POSTS_SHOWN) {
        let value = post.value();
        let time = value.createts.or(value.seqts).map(String::from).unwrap_or_default();
        let link = post.object().get("link").and_then(Value::as_str);
        let audience = if post.opened() > 0 { "private" } else { "public" };
        lines.push(format!(
            "  {time:.10}  {audience:7}  {}",
            first_line(value.content.message().or(link).unwrap_or_default())
        ));
    }
    if visit.posts.len() > POSTS_SHOWN {
        lines.push(format!(
            "  … and {} older; --json prints them all",
            visit.posts.len() - POSTS_SHOWN
        ));
    }
    lines.push(String::new());
    for (kind, findings) in [("not checked", &visit.doubts), ("fault", &visit.faults)] {
        lines.extend(
            findings
                .iter()
                .map(|finding| format!("{kind}: {}: {}", finding.subject, finding.problem)),
        );
    }
    lines.extend(visit.faults.is_empty().then(|| "No faults.".into()));
    lines
}

fn first_line(text: &str) -> String {
    let line = text.lines().next().unwrap_or_default();
    if line.chars().count() > 72 { format!("{line:.71}…") } else { line.into() }
}
