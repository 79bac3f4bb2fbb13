//! Where converters read and write. They take only files, and what is in those is in the clear.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use vault::diagnostic::Diagnostic;
use vault::disk;

/// Where the bytes of a converter's files may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Workspace {
    /// In a folder outside the repository that is closed to other users.
    TemporaryFolder,
    /// Only in memory, so that even a kill leaves nothing. On a system other than Linux, no
    /// converter is run then.
    Memory,
}

/// The folder of one conversion.
pub(super) struct Folder {
    workspace: Workspace,
    /// Inside `_temporary`.
    path: PathBuf,
    /// In memory, the folder has only links to these.
    open: RefCell<Vec<File>>,
    _temporary: TempDir,
}

impl Folder {
    /// `None` if this system has no such workspace.
    pub(super) fn new(workspace: Workspace, repository: &Path) -> Result<Option<Self>, Diagnostic> {
        if workspace == Workspace::Memory && !cfg!(target_os = "linux") {
            return Ok(None);
        }
        let parent = disk::absolute(&std::env::temp_dir())?;
        if parent.starts_with(repository) {
            return Err(Diagnostic::new("the folder for temporary files is inside the repository")
                .fix("Set TMPDIR to one outside it."));
        }
        let temporary = TempDir::with_prefix_in("signpost-", &parent)
            .map_err(|error| Diagnostic::io("create a folder in", &parent, &error))?;
        let path = temporary.path().join("private");
        disk::create_private_folder(&path)?;
        Ok(Some(Self { workspace, path, open: RefCell::default(), _temporary: temporary }))
    }

    pub(super) fn is_in_memory(&self) -> bool {
        self.workspace == Workspace::Memory
    }

    /// The path of a file that a converter may write. Each name has to be asked for before that.
    pub(super) fn file(&self, name: &str) -> Result<PathBuf, Diagnostic> {
        let path = self.path.join(name);
        if self.is_in_memory() && !path.exists() {
            let file =
                link_to_memory(&path).map_err(|error| Diagnostic::io("create", &path, &error))?;
            self.open.borrow_mut().push(file);
        }
        Ok(path)
    }
}

/// Makes `path` lead to a new file in memory, which lasts as long as it is open here.
#[cfg(target_os = "linux")]
fn link_to_memory(path: &Path) -> io::Result<File> {
    use std::os::fd::AsRawFd;

    let file = File::from(rustix::fs::memfd_create("signpost", rustix::fs::MemfdFlags::CLOEXEC)?);
    std::os::unix::fs::symlink(
        format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd()),
        path,
    )?;
    Ok(file)
}

#[cfg(not(target_os = "linux"))]
fn link_to_memory(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs;
    use std::process::Command;

    use super::*;

    #[test]
    fn what_a_program_writes_to_memory_can_be_read_and_is_not_in_the_folder() {
        let folder = Folder::new(Workspace::Memory, Path::new("/repository")).unwrap().unwrap();
        let path = folder.file("photo.jpg").unwrap();
        assert!(
            Command::new("sh")
                .args(["-c", "echo Quince > \"$0\""])
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(fs::read(&path).unwrap(), b"Quince\n");
        assert!(fs::read_link(&path).unwrap().starts_with("/proc"));
    }
}
