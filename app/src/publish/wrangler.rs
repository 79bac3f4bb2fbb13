//! Cloudflare's own tool, which does the upload.

use std::process::Command;

use signpost_generator::Project;
use vault::names::WRANGLER;

use super::programs::{self, Error};

/// The version that the tests run. It is fetched if no wrangler is installed.
const PACKAGE: &str = "wrangler@4.173.1";

/// The profile's own wrangler, or else the one on `PATH`, or else one that npx fetches.
pub(crate) fn find(project: &Project) -> Result<Command, Error> {
    let local = project.root().join("node_modules/.bin/wrangler");
    let installed = which::which(local).or_else(|_| which::which("wrangler"));
    let mut command = installed.map(programs::command).or_else(|_| through_npx())?;
    command.current_dir(project.root()).env("WRANGLER_SEND_METRICS", "false");
    Ok(command)
}

fn through_npx() -> Result<Command, Error> {
    let mut command = programs::command(which::which("npx").map_err(|_| Error::NoNode)?);
    command.args(["--yes", PACKAGE]);
    Ok(command)
}

pub(crate) fn deploy(project: &Project, is_dry_run: bool) -> Result<(), Error> {
    programs::run(
        find(project)?
            .args(["deploy", "--config", WRANGLER])
            .args(is_dry_run.then_some("--dry-run")),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn users_get_the_version_that_is_tested() {
        let tools: serde_json::Value =
            serde_json::from_str(include_str!("../../../package.json")).unwrap();
        assert_eq!(
            super::PACKAGE.strip_prefix("wrangler@"),
            tools["devDependencies"]["wrangler"].as_str()
        );
    }
}
