//! Making a profile, and the files that its host and git need beside `content/`.

use std::path::{Path, PathBuf};

use signpost_generator::{Error, Home, NewProfile, Owner, Project};
use vault::names::WRANGLER;

use crate::sink::Sink;

/// A profile that was just made.
#[derive(Debug)]
pub struct Created {
    /// Its folder, as an absolute path.
    pub folder: PathBuf,
    /// The only copy of its secret, until the owner backs that up.
    pub secret_file: PathBuf,
}

/// Makes a profile in `folder`, and installs its new secret in `home`.
pub fn init(
    folder: &Path,
    new: &NewProfile,
    home: &Home,
    sink: &dyn Sink,
) -> Result<Created, Error> {
    let owner = sink.warnings_of(|warnings| Owner::init(folder, new, home, warnings))?;
    Ok(Created {
        folder: owner.project().root().into(),
        secret_file: home.secret_file(owner.secret()),
    })
}

/// Which of GitHub's workflows [`scaffold`] writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Workflows {
    /// The one that deploys on a push.
    Deploy,
    /// Also the one that pulls guest posts on a schedule.
    DeployAndPull,
}

/// Writes those of the host's files that are missing, and adds what is missing to `wrangler.toml`.
/// Returns the paths that it wrote.
pub fn scaffold(project: &Project, workflows: Workflows) -> Result<Vec<String>, Error> {
    let mut paths = project.scaffold()?;
    if project.complete_wrangler()? {
        paths.push(WRANGLER.into());
    }
    if workflows == Workflows::DeployAndPull {
        paths.extend(project.scaffold_pull()?);
    }
    Ok(paths)
}

#[cfg(test)]
mod tests {
    use super::{Workflows, scaffold};
    use crate::testing::TestProfile;

    #[test]
    fn scaffolding_writes_only_what_is_missing() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        assert!(scaffold(project, Workflows::Deploy).unwrap().is_empty());
        std::fs::remove_file(project.root().join("wrangler.toml")).unwrap();
        assert_eq!(scaffold(project, Workflows::Deploy).unwrap(), ["wrangler.toml"]);
    }
}
