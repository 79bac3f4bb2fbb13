//! Keeping private text out of git. A private source is *sealed*, that is encrypted, before it is
//! committed, and a pre-commit hook refuses one that is in the clear.

use std::path::Path;

use signpost_generator::{Error, Home, Project};

use crate::session::Session;

/// The next commit has a private source in the clear, or could not be checked for one.
#[derive(Debug, thiserror::Error)]
#[error("Nothing was committed.")]
pub struct CommitRefused(#[source] pub Error);

/// Seals every private source that is in the clear. Returns their paths.
pub fn seal(session: &Session) -> Result<Vec<String>, Error> {
    session.sink().warnings_of(|warnings| session.owner().seal(warnings))
}

/// Puts the post with this id, slug or path back in the clear, or with `None` all that is sealed.
/// Returns the paths of the files.
pub fn unseal(session: &Session, post: Option<&str>) -> Result<Vec<String>, Error> {
    session.owner().unseal(post)
}

/// Installs the pre-commit hook in this clone.
pub fn install_hook(project: &Project) -> Result<(), Error> {
    project.install_hook()
}

/// The check that the pre-commit hook makes. It takes a folder and not a [`Project`], because the
/// profile may have moved since the hook was written.
pub fn check_commit(folder: &Path, home: &Home) -> Result<(), CommitRefused> {
    Project::check_commit_in(folder, home).map_err(CommitRefused)
}

#[cfg(test)]
mod tests {
    use super::{seal, unseal};
    use crate::testing::TestProfile;

    #[test]
    fn a_private_post_is_sealed_once_and_can_be_unsealed() {
        let alice = TestProfile::new();
        let path = "content/posts/picnic.md";
        alice.write(path, "---\ndate: 2024-06-22\naudience: family\n---\nPicnic\n");
        assert_eq!(seal(&alice.session).unwrap(), [path]);
        assert!(!alice.session.project().root().join(path).exists());
        assert!(seal(&alice.session).unwrap().is_empty());
        assert_eq!(unseal(&alice.session, None).unwrap(), [path]);
    }
}
