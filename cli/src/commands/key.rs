//! `signpost key`.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use signpost_app::keys::{self, DnsRecord};
use signpost_generator::{Home, Secret};

use super::rotate::Rotate;
use crate::context::Context;
use crate::terminal::{self, Terminal};

/// Reading stops here, so that an endless input cannot fill the memory.
const MAX_SECRET_BYTES: u64 = 1 << 20;

#[derive(clap::Subcommand)]
pub(crate) enum Key {
    /// Print the secret, to back it up or to give it to CI
    Show {
        /// Print the identity with which `age` opens the keyring and the sealed files
        #[arg(long)]
        age: bool,
        /// Print the profile's private key as a JWK, for another client to sign with
        #[arg(long, conflicts_with = "age")]
        jwk: bool,
    },
    /// Print the DNS record that holds the profile's public key, and check whether it is published
    Dns,
    /// Install the secret on this machine, and the pre-commit hook in this clone
    Import {
        /// A file that holds it [default: standard input]
        file: Option<PathBuf>,
    },
    /// Replace a secret that has leaked. All links end at once, and contacts have to connect again
    Rotate(Rotate),
}

impl Key {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Show { jwk: true, .. } => {
                terminal::print_json(context.session()?.keyring()?.signing_key())
            }
            Self::Show { age, .. } => {
                let session = context.session()?;
                let secret = session.owner().secret();
                let text = if age { secret.expose_age_identity() } else { secret.expose() };
                context.report(&json!({ "secret": *text }), [&*text])
            }
            Self::Dns => dns(context),
            Self::Import { file } => import(context, file.as_deref()),
            Self::Rotate(command) => command.run(context),
        }
    }
}

fn dns(context: &Context) -> Result<()> {
    let DnsRecord { name, value, is_published, is_in_use } = keys::dns_record(&context.session()?)?;
    let result = json!({ "name": name, "type": "TXT", "value": value, "published": is_published });
    context.report(&result, [format!("{name}. IN TXT \"{value}\"")])?;
    terminal::note(match (is_published, is_in_use) {
        (true, true) => "The record is published, and the profile points to it.",
        (true, false) => {
            "The record is published. To use it, set `key_in_dns = true` under [site]."
        }
        (false, _) => {
            "Add this record at your DNS provider. Until it is there, `key_in_dns` makes the profile unreadable for apps."
        }
    });
    Ok(())
}

fn import(context: &Context, file: Option<&Path>) -> Result<()> {
    let project = context.project()?;
    let home = Home::from_environment()?;
    let secret = Secret::from_bytes(&read_secret(context, file)?)?;
    let installed = keys::import(&project, &secret, &home, &Terminal)?;
    context.report(
        &json!({ "secret_file": installed.to_string_lossy() }),
        [format!("The secret is installed in {}", installed.display())],
    )
}

fn read_secret(context: &Context, file: Option<&Path>) -> Result<Vec<u8>> {
    match file.filter(|file| file.as_os_str() != "-") {
        Some(file) => {
            ensure!(
                file.to_string_lossy().parse::<Secret>().is_err(),
                "other programs can see a command line; run `signpost key import` alone, and paste the secret there"
            );
            let read = std::fs::File::open(context.path(file)).and_then(read_bounded);
            read.with_context(|| format!("cannot read {}", file.display()))
        }
        None if io::stdin().is_terminal() => {
            Ok(rpassword::prompt_password("Paste the secret: ")?.into())
        }
        None => Ok(read_bounded(io::stdin())?),
    }
}

fn read_bounded(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_SECRET_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
