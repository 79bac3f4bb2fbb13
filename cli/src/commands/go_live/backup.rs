//! The step of `go-live` that sees to the secret's backup.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use signpost_app::Session;
use signpost_app::go_live::backup;
use signpost_generator::SiteUrl;

use crate::context::Context;
use crate::{prompt, terminal};

#[derive(clap::Args)]
#[group(id = "backing_up", multiple = false)]
pub(super) struct Backup {
    /// Write a copy of the secret to this file or folder, such as one on a USB stick
    #[arg(long, value_name = "FILE")]
    backup: Option<PathBuf>,
    /// Say that you have a copy of the secret already
    #[arg(long)]
    backed_up: bool,
}

impl Backup {
    /// Returns once the secret of the profile that is live at `url` has a copy.
    pub(super) fn require(
        &self,
        context: &Context,
        session: &Session,
        url: &SiteUrl,
    ) -> Result<()> {
        if let Some(place) = &self.backup {
            return write(session, &context.path(place));
        }
        if self.backed_up {
            return Ok(backup::confirm(session)?);
        }
        if backup::is_confirmed(session) {
            return Ok(());
        }
        ensure!(
            prompt::is_possible(),
            "the profile is live at {url}, but its secret has no backup, so no links are printed yet\n  \
             ╰─ Run this again with --backup FILE. Or keep what `signpost key show` prints in your password manager, \
             and run it with --backed-up."
        );
        ask(context, session)
    }
}

fn ask(context: &Context, session: &Session) -> Result<()> {
    terminal::note(
        "\nOne thing is left. Your profile has a secret, which is only on this machine. If it is lost,\n\
         so are your private posts.",
    );
    while !backup::is_confirmed(session) {
        let place = prompt::line(
            "Name a folder for a copy, such as a USB stick, or press Enter to see it for your password manager:",
        )?;
        if place.is_empty() {
            show(session)?;
        } else if let Err(error) = write(session, &context.path(expand_home(&place))) {
            terminal::fail(&error);
        }
    }
    Ok(())
}

fn write(session: &Session, place: &Path) -> Result<()> {
    let file = backup::write(session, place)?;
    terminal::note(format!("A copy of the secret is in {}. Keep it safe.", file.display()));
    Ok(())
}

fn show(session: &Session) -> Result<()> {
    terminal::note(format!("\n  {}\n", *session.owner().secret().expose()));
    let copy = prompt::hidden("Store that line, and then paste it here from where you stored it:")?;
    if backup::is_the_secret(session, copy.as_bytes()) {
        backup::confirm(session)?;
    } else {
        terminal::warn("that is not the secret");
    }
    Ok(())
}

/// No shell has seen the answer, so `~` is still there.
fn expand_home(path: &str) -> PathBuf {
    let below_home = Path::new(path).strip_prefix("~").ok().zip(std::env::home_dir());
    below_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}
