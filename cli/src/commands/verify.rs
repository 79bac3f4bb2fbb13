//! `verify`.

use std::sync::Arc;

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};
use signpost_app::bucket::{self, Depth, Inspection};
use signpost_app::wording::{count, show_key};
use signpost_app::{Session, verify};
use signpost_client::{Finding, Visit, VisitOptions};
use signpost_generator::{Home, Project, ReaderLink};
use spxp::{Post, SymmetricKey, Verified};
use url::Url;

use crate::context::Context;
use crate::terminal::{self, Terminal};

const POSTS_SHOWN: usize = 20;
/// In characters.
const LONGEST_LINE: usize = 72;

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
        options.readers = self.reader_keys(context)?;
        options.media = self.media;
        let is_reader = !options.readers.is_empty();
        let visit = match Url::parse(&self.target) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => verify::address(&url, &options),
            _ => verify::folder(&context.path(&self.target), options),
        };
        // The fragment of a link is its key, which no message may repeat.
        let name = self.target.split('#').next().unwrap_or_default();
        let mut visit = visit.with_context(|| format!("cannot verify {name}"))?;
        if let Some(project) = self.profile_with_bucket(context) {
            let depth = if self.media { Depth::Download } else { Depth::Listing };
            add_bucket(&mut visit, &project, depth)?;
        }

        let lines = [profile_lines(&visit), post_lines(&visit, is_reader), finding_lines(&visit)];
        context.report(&to_json(&visit), lines.join(&String::new()))?;
        if is_reader && opens_nothing(&visit) {
            terminal::note(
                "This link opens nothing here: its reader was removed, is not deployed yet, or has no private posts.",
            );
        }
        ensure!(visit.faults.is_empty(), "the profile has {}", count(visit.faults.len(), "fault"));
        Ok(())
    }

    /// The profile that the target is a folder of, if that has a bucket.
    fn profile_with_bucket(&self, context: &Context) -> Option<Project> {
        Project::find(&context.path(&self.target)).ok().filter(bucket::has_one)
    }

    /// The keys of all `--reader` options, and that of the target if it is a reader's link.
    fn reader_keys(&self, context: &Context) -> Result<Vec<SymmetricKey>> {
        let target = Some(&self.target).filter(|target| target.contains("#r="));
        let links = self.reader.iter().chain(target);
        let mut keys = links.map(|link| reader_key(context, link)).collect::<Result<Vec<_>>>()?;
        keys.dedup_by(|key, previous| key.id() == previous.id());
        Ok(keys)
    }
}

/// Adds what is missing or damaged in the bucket of `project`.
fn add_bucket(visit: &mut Visit, project: &Project, depth: Depth) -> Result<()> {
    let home = Home::from_environment()?;
    let Ok(owner) = project.unlock(&home) else {
        visit.doubts.push(Finding::new("bucket".into(), "its keys need the secret".into()));
        return Ok(());
    };
    let session = Session::new(owner, home, Arc::new(Terminal));
    let inspection = bucket::inspect(&session, depth).context("cannot verify the bucket")?;
    if let Some(Inspection { url, faults, .. }) = inspection {
        visit.doubts.retain(|doubt| !doubt.problem.starts_with(&url));
        visit
            .faults
            .extend(faults.into_iter().map(|fault| Finding::new(fault.subject, fault.problem)));
    }
    Ok(())
}

fn reader_key(context: &Context, link_or_file: &str) -> Result<SymmetricKey> {
    match std::fs::read(context.path(link_or_file)) {
        Ok(jwk) => spxp::json::parse(&jwk)
            .and_then(|jwk| spxp::json::from_object("reader key", &jwk))
            .with_context(|| format!("{link_or_file} does not hold a reader's key")),
        Err(_) => Ok(link_or_file.parse::<ReaderLink>()?.key().clone()),
    }
}

fn is_private(post: &Verified<Post>) -> bool {
    post.opened() > 0
}

fn opens_nothing(visit: &Visit) -> bool {
    visit.round_keys == 0 && visit.root.opened() == 0 && !visit.posts.iter().any(is_private)
}

fn to_json(visit: &Visit) -> Value {
    let post = |post: &Verified<Post>| {
        let mut object = post.object().clone();
        object.insert("private".into(), json!(is_private(post)));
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

fn profile_lines(visit: &Visit) -> Vec<String> {
    let root = visit.root.value();
    let signature = match &visit.key {
        Some(key) => format!("Signed with the key {}", show_key(key)),
        None => {
            "Unverified: this profile has no key, so anyone on the way could have changed it".into()
        }
    };
    let mut lines = vec![format!("{} at {}", root.name, visit.uri), signature];
    let details = spxp::json::to_object(&root.details).unwrap_or_default();
    lines.extend(details.iter().filter_map(|(name, value)| {
        Some(format!("  {name}: {}", first_line(value.as_str().or(value["uri"].as_str())?)))
    }));
    let friends = visit.friends.as_ref().map_or(0, |friends| friends.value().data.len());
    lines.push(format!("  friends: {friends}"));
    lines
}

fn post_lines(visit: &Visit, is_reader: bool) -> Vec<String> {
    let who = if is_reader { "This reader" } else { "A stranger" };
    let posts = count(visit.posts.len(), "post");
    let private = visit.posts.iter().filter(|post| is_private(post)).count();
    let unreadable = match visit.unreadable {
        0 => String::new(),
        number => format!(", and cannot open {number} more"),
    };
    let mut lines = vec![format!("{who} sees {posts} ({private} private){unreadable}")];
    lines.extend(visit.posts.iter().take(POSTS_SHOWN).map(post_line));
    if visit.posts.len() > POSTS_SHOWN {
        let older = visit.posts.len() - POSTS_SHOWN;
        lines.push(format!("  … and {older} older; --json prints them all"));
    }
    lines
}

fn post_line(post: &Verified<Post>) -> String {
    let Post { createts, seqts, content, .. } = post.value();
    let time = createts.or(*seqts).map(String::from).unwrap_or_default();
    let audience = if is_private(post) { "private" } else { "public" };
    let link = post.object().get("link").and_then(Value::as_str);
    let text = first_line(content.message().or(link).unwrap_or_default());
    format!("  {time:.10}  {audience:7}  {text}")
}

fn finding_lines(visit: &Visit) -> Vec<String> {
    let line =
        |kind: &str, finding: &Finding| format!("{kind}: {}: {}", finding.subject, finding.problem);
    let doubts = visit.doubts.iter().map(|doubt| line("not checked", doubt));
    let faults = visit.faults.iter().map(|fault| line("fault", fault));
    doubts.chain(faults).chain(visit.faults.is_empty().then(|| "No faults.".into())).collect()
}

fn first_line(text: &str) -> String {
    let line = text.lines().next().unwrap_or_default();
    if line.chars().count() <= LONGEST_LINE {
        return line.into();
    }
    line.chars().take(LONGEST_LINE - 1).chain(['…']).collect()
}
