//! `signpost go-live`.

mod backup;
mod questions;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_app::go_live::{self, Choices, NewReader};
use signpost_app::publish::arrival::Wait;
use signpost_app::publish::cloudflare::Replaces;
use signpost_app::publish::deploy::Options;
use signpost_app::readers::Links;
use signpost_client::cloudflare::{Domain, Label, Token};
use signpost_generator::SiteUrl;

use super::git_push::Offer;
use crate::bundle::{BUNDLE, RELEASES};
use crate::context::Context;
use crate::terminal;

/// Reading stops here, so that an endless input cannot fill the memory.
const MAX_TOKEN_BYTES: u64 = 4096;

#[derive(clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "they are flags")]
pub(crate) struct GoLive {
    /// Give this person a link, as `reader add` does
    #[arg(long, value_name = "NAME", requires = "group")]
    reader: Option<String>,
    /// A group whose posts they may read
    #[arg(long, num_args = 1.., requires = "reader")]
    group: Vec<String>,
    #[arg(
        long,
        value_name = "FILE",
        help = "A file with Cloudflare's token, or - for standard input [default: CLOUDFLARE_API_TOKEN, or the token from last time]"
    )]
    token_file: Option<PathBuf>,
    /// The Cloudflare account, if the token reaches several
    #[arg(long, value_name = "ID|NAME")]
    account: Option<String>,
    /// The workers.dev subdomain to register, if the account has none
    #[arg(long, value_name = "NAME")]
    subdomain: Option<Label>,
    /// The Worker's name, with which an address on workers.dev starts [default: that in wrangler.toml]
    #[arg(long)]
    name: Option<Label>,
    /// A domain of your own that is in the same account, such as alice.example.com
    #[arg(long)]
    domain: Option<Domain>,
    /// Use workers.dev after all, in place of a domain that did not go live
    #[arg(long, conflicts_with = "domain")]
    no_domain: bool,
    /// Agree to replace another Worker that has the same name
    #[arg(long)]
    replace_worker: bool,
    /// Agree to take the domain from a DNS record, or from another Worker
    #[arg(long)]
    replace_domain: bool,
    #[command(flatten)]
    backup: backup::Backup,
    /// Deploy even if the live site cannot be asked for its removals
    #[arg(long)]
    skip_live_check: bool,
    /// How long to wait until the site is served
    #[arg(long, value_name = "SECONDS", default_value_t = Wait::USUAL_SECONDS)]
    wait: u64,
    #[command(flatten)]
    git_push: Offer,
}

impl GoLive {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let mut choices = self.choices(context)?;
        let url = loop {
            match go_live::run(&session, BUNDLE, &choices) {
                Ok(url) => break url,
                Err(error) => questions::resolve(error, &session, &mut choices)?,
            }
        };
        self.backup.require(context, &session, &url)?;
        report(context, &url, &go_live::links(&session)?)?;
        for path in self.git_push.make(&session)? {
            terminal::note(format!("Wrote {path}"));
        }
        Ok(())
    }

    fn choices(&self, context: &Context) -> Result<Choices> {
        let reader = |name| NewReader { name, groups: self.group.clone() };
        Ok(Choices {
            token: self.token_file.as_deref().map(|file| read_token(context, file)).transpose()?,
            account: self.account.clone(),
            subdomain: self.subdomain.clone(),
            name: self.name.clone(),
            domain: self.domain.clone(),
            drops_domain: self.no_domain,
            reader: self.reader.clone().map(reader),
            releases: RELEASES,
            deploy: Options {
                skips_live_check: self.skip_live_check,
                wait: Wait::AtMost(Duration::from_secs(self.wait)),
                replaces: Replaces { worker: self.replace_worker, domain: self.replace_domain },
                ..Options::default()
            },
        })
    }
}

/// No message names `file`, because it may be the token itself, given by mistake.
fn read_token(context: &Context, file: &Path) -> Result<Token> {
    let read = |input: &mut dyn Read| io::read_to_string(input.take(MAX_TOKEN_BYTES));
    let text = if file.as_os_str() == "-" {
        read(&mut io::stdin())
    } else {
        File::open(context.path(file)).and_then(|mut file| read(&mut file))
    };
    text.context("cannot read the file that --token-file names")?.parse().context("--token-file")
}

fn report(context: &Context, url: &SiteUrl, readers: &[Links]) -> Result<()> {
    if let [only] = readers
        && !context.is_json()
    {
        terminal::qr_code(&only.link.to_string());
    }
    let row = |Links { name, link, .. }: &Links| [name.clone(), link.to_string()];
    let rows: Vec<_> = readers.iter().map(row).collect();
    let values: Vec<_> =
        rows.iter().map(|[name, link]| json!({ "name": name, "link": link })).collect();
    context.report(
        &json!({ "url": url.to_string(), "readers": values }),
        [format!("Your profile is live at {url}")].into_iter().chain(terminal::table(&rows)),
    )?;
    terminal::note(if readers.is_empty() {
        "\nNobody has a link yet. Add someone with `signpost reader add NAME --group family`."
    } else {
        "\nWhoever has a link can read what its reader can, so send each to that person alone."
    });
    terminal::note(
        "From now on, `signpost deploy` publishes your changes. Commit them too, with this address.",
    );
    Ok(())
}
