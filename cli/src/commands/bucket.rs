//! `signpost bucket`.

use std::env;

use anyhow::{Result, bail};
use serde_json::json;
use signpost_app::bucket::{self, Keys, Moved, PruneOptions, Wishes};
use signpost_app::wording::count;

use crate::context::Context;
use crate::{prompt, terminal};

const KEY_ID_VARIABLE: &str = "SIGNPOST_BUCKET_KEY_ID";
const SECRET_VARIABLE: &str = "SIGNPOST_BUCKET_SECRET";

#[derive(clap::Subcommand)]
pub(crate) enum Bucket {
    /// Try a bucket, and move the photos and videos there. Run it again to go on, or to change it
    Setup(Setup),
    /// Upload the site's media and delete the old ones, as `deploy` does, but deploy nothing
    Sync,
    /// Delete the originals that no commit needs
    Prune(Prune),
    /// Move the photos and videos back into the repository
    Leave,
}

#[derive(clap::Args)]
pub(crate) struct Setup {
    /// The address of the store's S3 API
    #[arg(long, value_name = "URL")]
    endpoint: Option<String>,
    /// The bucket for the originals, which nobody else may read
    #[arg(long, value_name = "NAME")]
    bucket: Option<String>,
    /// The bucket that readers fetch from [default: the same]
    #[arg(long, value_name = "NAME")]
    public_bucket: Option<String>,
    /// The public address of that bucket [default: its address at the endpoint]
    #[arg(long, value_name = "URL")]
    url: Option<String>,
    /// The store's region [default: us-east-1]
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// Ask for other access keys
    #[arg(long)]
    new_keys: bool,
}

#[derive(clap::Args)]
pub(crate) struct Prune {
    /// Also delete what only old commits need. The last of each branch keeps its photos
    #[arg(long)]
    forget_history: bool,
    /// Keep what was uploaded in the last days, which another clone may not have pushed yet
    #[arg(long, value_name = "DAYS", default_value_t = 30)]
    keep_days: u32,
    /// Only count them
    #[arg(long)]
    dry_run: bool,
}

impl Bucket {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Setup(command) => command.run(context),
            Self::Sync => sync(context),
            Self::Prune(command) => command.run(context),
            Self::Leave => leave(context),
        }
    }
}

impl Setup {
    fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let is_first = !bucket::has_one(session.project());
        let is_described = self.endpoint.is_some() && self.bucket.is_some();
        let wishes = Wishes {
            keys: keys(self.new_keys || (is_first && is_described))?,
            endpoint: self.endpoint,
            region: self.region,
            private: self.bucket,
            public: self.public_bucket,
            url: self.url,
        };
        let moved = bucket::set_up(&session, wishes)?;
        context.report(&moved, [format!("Moved {} to the bucket", amount(moved))])?;
        terminal::note(
            "Commit content/, and deploy. Back the bucket up: git will not have new photos.",
        );
        Ok(())
    }
}

impl Prune {
    fn run(self, context: &Context) -> Result<()> {
        let options = PruneOptions {
            forgets_history: self.forget_history,
            days_kept: self.keep_days,
            is_dry_run: self.dry_run,
        };
        let pruned = bucket::prune(&context.session()?, options)?;
        let verb = if self.dry_run { "Would delete" } else { "Deleted" };
        context.report(&pruned, [format!("{verb} {} of originals", amount(pruned))])
    }
}

fn sync(context: &Context) -> Result<()> {
    let is_live = bucket::sync(&context.session()?)?;
    let line = if is_live {
        "The bucket has just what the live site needs"
    } else {
        "The bucket has what site/ needs. That site is not live yet"
    };
    context.report(&json!({ "live": is_live }), [line])
}

fn leave(context: &Context) -> Result<()> {
    let moved = bucket::leave(&context.session()?)?;
    context.report(&moved, [format!("Moved {} back into content/", amount(moved))])?;
    terminal::note(
        "Commit content/, and deploy, which takes the readers' files out of the bucket. The originals stay, for old commits.",
    );
    Ok(())
}

/// The keys in the environment. Without those, it asks for them if they `are_needed`.
fn keys(are_needed: bool) -> Result<Option<Keys>> {
    let variable = |name| env::var(name).ok().filter(|value| !value.trim().is_empty());
    let (id, secret) = match (variable(KEY_ID_VARIABLE), variable(SECRET_VARIABLE)) {
        (Some(id), Some(secret)) => (id, secret),
        (None, None) if !are_needed => return Ok(None),
        (None, None) if prompt::is_possible() => {
            (prompt::line("Access key id:")?, prompt::hidden("Secret access key:")?)
        }
        _ => bail!("the bucket's keys are missing: set {KEY_ID_VARIABLE} and {SECRET_VARIABLE}"),
    };
    Ok(Some(Keys { id: id.trim().into(), secret: secret.trim().into() }))
}

/// "3 files (12 MB)".
fn amount(Moved { files, bytes }: Moved) -> String {
    format!("{} ({} MB)", count(files, "file"), bytes.div_ceil(1_000_000))
}
