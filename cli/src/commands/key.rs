use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use signpost_client::remote;
use signpost_generator::{Home, Secret};

use crate::context::Context;
use crate::terminal;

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
    Rotate(super::rotate::Rotate),
}

impl Key {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Show { jwk: true, .. } => {
                terminal::print_json(context.owner()?.keyring()?.signing_key())
            }
            Self::Show { age, .. } => {
                let owner = context.owner()?;
                let text = if age {
                    owner.secret().expose_age_identity()
                } else {
                    owner.secret().expose()
                };
                context.report(&json!({ "secret": *text }), [&*text])
            }
            Self::Rotate(command) => command.run(context),
            Self::Dns => dns(context),
            Self::Import { file } => {
                let (project, home) = (context.project()?, Home::from_environment()?);
                let secret = Secret::from_bytes(&read_secret(context, file)?)?;
                terminal::warning_of(|warnings| project.import_secret(&secret, &home, warnings))?;
                let file = home.secret_file(&secret);
                context.report(
                    &json!({ "secret_file": file.to_string_lossy() }),
                    [format!("The secret is installed in {}", file.display())],
                )
            }
        }
    }
}

fn dns(context: &Context) -> Result<()> {
    let owner = context.owner()?;
    let (key, settings) = (owner.keyring()?.public_key(), owner.project().settings()?);
    let url = settings.url().as_url();
    let (name, value) = (remote::dns_record_name(url)?, key.to_dns_record());
    let is_published = remote::key_in_dns(url).is_ok_and(|found| found == key);
    let result = json!({ "name": name, "type": "TXT", "value": value, "published": is_published });
    context.report(&result, [format!("{name}. IN TXT \"{value}\"")])?;
    terminal::note(match (is_published, settings.has_key_in_dns()) {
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

fn read_secret(context: &Context, file: Option<PathBuf>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match file.filter(|file| file.as_os_str() != "-") {
        Some(file) => {
            ensure!(
                file.to_string_lossy().parse::<Secret>().is_err(),
                "other programs can see a command line; run `signpost key import` alone, and paste the secret there"
            );
            let read = std::fs::File::open(context.path(&file))
                .and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
            read.with_context(|| format!("cannot read {}", file.display()))?;
        }
        None if io::stdin().is_terminal() => {
            bytes = rpassword::prompt_password("Paste the secret: ")?.into()
        }
        None => drop(io::stdin().take(1 << 20).read_to_end(&mut bytes)?),
    }
    Ok(bytes)
}
