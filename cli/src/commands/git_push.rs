//! The offer to make `git push` publish, which `go-live` and `scaffold` share.

use anyhow::Result;
use signpost_app::Session;
use signpost_app::git_push::actions::{self, Ready};
use signpost_app::git_push::hook;
use signpost_generator::Workflow;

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

    /// Does what the command line says, or else what the owner answers. Returns the paths of the
    /// workflows that it wrote.
    pub(super) fn make(&self, session: &Session) -> Result<Vec<String>> {
        match self.git_push.map_or_else(|| ask(session), Ok)? {
            Way::Hook => install_hook(session).map(|()| Vec::new()),
            Way::Actions => {
                let Ready { url, branch, written } =
                    actions::set_up(session, self.repository.as_deref(), RELEASES)?;
                terminal::note(format!(
                    "{url} has its secrets, and deploys each push of {branch}.\n\
                     Commit your profile, and then run `git push -u origin {branch}`."
                ));
                Ok(written)
            }
            Way::No => Ok(Vec::new()),
        }
    }
}

fn install_hook(session: &Session) -> Result<()> {
    let branch = hook::install(session.project())?;
    terminal::note(format!(
        "Each `git push` of {branch} now deploys it, from this machine.\n\
         Any remote will do, such as a bare repository on another disk."
    ));
    if session.project().has_workflow() {
        let workflow = Workflow::Deploy.path();
        terminal::note(format!(
            "If you push to GitHub, delete {workflow}, or GitHub runs that too."
        ));
    }
    Ok(())
}

fn ask(session: &Session) -> Result<Way> {
    let project = session.project();
    if hook::is_installed(project) || actions::is_set_up(project, session.settings()?.host()) {
        return Ok(Way::No);
    }
    let has_github = actions::is_possible(project, RELEASES);
    if prompt::is_possible() {
        let repository = actions::origin(project);
        let repository = repository.as_deref().unwrap_or("a new private repository on GitHub");
        let for_actions = format!(
            "Give your secret and the token to {repository}, and have it deploy each push?"
        );
        if has_github && prompt::confirm(&for_actions)? {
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
