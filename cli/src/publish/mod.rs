//! What `deploy`, `pull` and `doctor` share: the Worker, wrangler, and the live site.

pub(crate) mod live;
pub(crate) mod wrangler;

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Another program. It never gets the secret, and what it prints is progress, not our result.
fn tool(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env_remove("SIGNPOST_KEY").stdout(std::io::stderr());
    command
}

fn run(command: &mut Command) -> Result<()> {
    let name =
        Path::new(command.get_program()).file_stem().unwrap_or_default().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed ({status}); its own messages are above");
    Ok(())
}

/// What `command` prints, if it can be run and succeeds.
pub(crate) fn ask(command: &mut Command) -> Option<String> {
    let output = command
        .env_remove("SIGNPOST_KEY")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .output()
        .ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

/// The path and size of every file that a deploy of `site` uploads.
pub(crate) fn sizes(site: &Path) -> Result<Vec<(String, u64)>> {
    let entries =
        walkdir::WalkDir::new(site).into_iter().filter_entry(|entry| entry.file_name() != ".git");
    let mut sizes = Vec::new();
    for entry in entries {
        let entry = entry?;
        if entry.file_type().is_file() {
            sizes.push((
                entry.path().strip_prefix(site)?.display().to_string(),
                entry.metadata()?.len(),
            ));
        }
    }
    Ok(sizes)
}
