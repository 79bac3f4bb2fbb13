//! What Signpost asks of GitHub. It goes through GitHub's own tool `gh`, and so needs no token.

use std::io::Write;
use std::process::{Command, Stdio};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use signpost_generator::{Project, Workflow};

use crate::publish::programs::{self, Error};

/// `gh`, in a profile's folder.
pub(crate) struct GitHub<'a>(pub(crate) &'a Project);

/// A repository on GitHub.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Remote {
    pub(crate) url: String,
    pub(crate) is_private: bool,
    viewer_permission: String,
}

impl Remote {
    /// Whether the user who is signed in administers it.
    pub(crate) fn is_own(&self) -> bool {
        self.viewer_permission == "ADMIN"
    }
}

impl GitHub<'_> {
    pub(crate) fn is_signed_in(&self) -> bool {
        self.output(&["auth", "status"]).is_some()
    }

    /// Makes a private repository, and adds it to this clone as `origin`.
    pub(crate) fn create_private(&self, name: &str) -> Result<(), Error> {
        let options = ["--private", "--source", ".", "--remote", "origin"];
        programs::run(self.command(&["repo", "create"]).args(options).args(["--", name]))
    }

    /// The repository that git reaches at `address`, if that is one on GitHub.
    pub(crate) fn remote(&self, address: &str) -> Option<Remote> {
        self.json(&["repo", "view", "--json", "url,isPrivate,viewerPermission", "--", address])
    }

    /// Sets a secret of Actions. `gh` reads it from its input, since others can see its arguments.
    pub(crate) fn set_secret(&self, remote: &Remote, name: &str, value: &str) -> Result<(), Error> {
        let not_started = |source| Error::NotStarted { program: "gh".into(), source };
        let mut command = self.command(&["secret", "set", name, "--repo", &remote.url]);
        let mut child = command.stdin(Stdio::piped()).spawn().map_err(not_started)?;
        let written = child.stdin.take().map(|mut input| input.write_all(value.as_bytes()));
        match child.wait().map_err(not_started)? {
            status if status.success() => written.transpose().map(drop).map_err(not_started),
            status => Err(Error::Failed { program: "gh".into(), status }),
        }
    }

    /// The names of the repository's secrets, or with the `kind` "variable" those of its variables.
    pub(crate) fn names_of(&self, kind: &str) -> Option<Vec<String>> {
        let listing = self.output(&[kind, "list"])?;
        Some(
            listing
                .lines()
                .filter_map(|line| Some(line.split_whitespace().next()?.into()))
                .collect(),
        )
    }

    /// Whether GitHub has turned `workflow` off, after 60 days without activity.
    pub(crate) fn has_turned_off(&self, workflow: Workflow) -> bool {
        #[derive(Deserialize)]
        struct Listed {
            path: String,
            state: String,
        }
        let all: Option<Vec<Listed>> =
            self.json(&["workflow", "list", "--all", "--json", "path,state"]);
        let is_off = |listed: &Listed| listed.state == "disabled_inactivity";
        all.iter().flatten().any(|listed| listed.path == workflow.path() && is_off(listed))
    }

    fn json<T: DeserializeOwned>(&self, arguments: &[&str]) -> Option<T> {
        serde_json::from_str(&self.output(arguments)?).ok()
    }

    fn output(&self, arguments: &[&str]) -> Option<String> {
        programs::output(&mut self.command(arguments))
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = programs::command("gh");
        command.args(arguments).current_dir(self.0.root()).env("GH_PROMPT_DISABLED", "1");
        command
    }
}
