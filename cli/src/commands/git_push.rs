//! The offer to make `git push` publish, which `go-live` and `scaffold` share.

use anyhow::Result;
use signpost_app::Session;
use signpost_app::git_push::actions::{self, Ready};
use signpost_app::git_push::hook;
use signpost_generator::Project;

use crate::bundle::RELEASES;
use crate::{prompt, terminal};

#[derive(clap::Args)]
pub(crate) struct Offer {
    /// Make `git push` publish
    #[arg(long, value_name = "HOW")]
    git_push: Option<Way>,
    /// The name of the private repository that is made on GitHub [default: that of the folder]
    #[arg(long, value_name = "NAME")]
    repository: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Way {
    /// With a hook that deploys from this machine
    Hook,
    /// With a private repository on GitHub, which gets your secret and deploys
    Actions,
    /// Leave `git push` as it is
    No,
}

impl Offer {
    /// Whether the command line has the answer.
    pub(super) fn is_answered(&self) -> bool {
        self.git_push.is_some()
    }

    /// Does what the command line says, or else what the owner answers.
    pub(super) fn make(&self, session: &Session) -> Result<()> {
        let project = session.project();
        match self.git_push.map_or_else(|| ask(project), Ok)? {
            Way::Hook => {
                let branch = hook::install(project)?;
                terminal::note(format!(
                    "Each `git push` of {branch} now deploys it, from this machine. Any remote will do, \
                     such as\na bare repository on another disk."
                ));
            }
            Way::Actions => {
                let Ready { url, branch } =
                    actions::set_up(session, self.repository.as_deref(), RELEASES)?;
                terminal::note(format!(
                    "{url} has its secrets, and deploys each push of {branch}.\n\
                     Commit your profile, and then run `git push -u origin {branch}`."
                ));
            }
            Way::No => {}
        }
        Ok(())
    }
}

fn ask(project: &Project) -> Result<Way> {
    if hook::is_installed(project) || actions::is_set_up(project) {
        return Ok(Way::No);
    }
    let has_github = actions::is_possible(project, RELEASES);
    if prompt::is_possible() {
        let for_actions = "Make a private repository on GitHub, give it your secret and the token, \
                           and have it deploy each `git push`?";
        if has_github && prompt::confirm(for_actions)? {
            return Ok(Way::Actions);
        }
        if prompt::confirm("Have each `git push` deploy, from this machine?")? {
            return Ok(Way::Hook);
        }
    }
    let way = if has_github { "actions" } else { "hook" };
    terminal::note(format!(
        "To have `git push` publish, run `signpost scaffold --git-push {way}`."
    ));
    Ok(Way::No)
}
