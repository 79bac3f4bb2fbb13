//! Changes to files that happen whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;

/// Who may read a new file.
#[derive(Clone, Copy)]
pub enum Access {
    Owner,
    Usual,
    Executable,
}

/// Puts `bytes` at `path`, durably. `scratch` is a folder on the same file system.
pub fn replace(
    path: &Path,
    bytes: &[u8],
    scratch: &Path,
    access: Access,
) -> Result<(), Diagnostic> {
    let write = || {
        let parent = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(match access {
            Access::Owner => 0o600,
            Access::Usual => 0o666,
            Access::Executable => 0o777,
        }));
        #[cfg(not(unix))]
        let _ = (access, &mut builder);
        let mut file = builder.tempfile_in(scratch)?;
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_all()?;
        fs::create_dir_all(parent)?;
        file.persist(path)?;
        sync_folder(parent)
    };
    write().map_err(|error| Diagnostic::io("write", path, &error))
}

/// Makes a rename durable, so that what it replaces can be deleted.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Deletes a file, and the folders below `stop` that this leaves empty: their names may be private.
pub fn remove(path: &Path, stop: &Path) -> Result<(), Diagnostic> {
    absent_is_fine(fs::remove_file(path))
        .map_err(|error| Diagnostic::io("delete", path, &error))?;
    for folder in path.ancestors().skip(1).take_while(|folder| *folder != stop) {
        if fs::remove_dir(folder).is_err() {
            break;
        }
    }
    Ok(())
}

/// Makes `folder` exist and be empty.
pub fn clear_folder(folder: &Path) -> Result<(), Diagnostic> {
    absent_is_fine(fs::remove_dir_all(folder))
        .map_err(|error| Diagnostic::io("clear", folder, &error))?;
    create_folder(folder)
}

pub fn create_folder(folder: &Path) -> Result<(), Diagnostic> {
    fs::create_dir_all(folder).map_err(|error| Diagnostic::io("create", folder, &error))
}

pub fn create_private_folder(folder: &Path) -> Result<(), Diagnostic> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).map_err(|error| Diagnostic::io("create", folder, &error))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    fs::read(path).map_err(|error| Diagnostic::io("read", path, &error))
}

pub fn length(path: &Path) -> Result<u64, Diagnostic> {
    fs::metadata(path).map(|file| file.len()).map_err(|error| Diagnostic::io("read", path, &error))
}

/// Whether `path` is there and may be run. Windows has no such permission.
pub fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    return fs::metadata(path)
        .is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o100 != 0);
    #[cfg(not(unix))]
    path.is_file()
}

/// Reads a file, unless it has more than `limit` bytes.
pub fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    refuse_longer(path, limit)?;
    read(path)
}

pub fn refuse_longer(path: &Path, limit: u64) -> Result<(), Diagnostic> {
    if length(path)? <= limit {
        return Ok(());
    }
    let message = format!("{} is larger than the limit of {} MiB", path.display(), limit >> 20);
    Err(Diagnostic::new(message).fix("Make it smaller, or keep it elsewhere and link to it."))
}

pub fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>, Diagnostic> {
    absent_is_fine(fs::read(path)).map_err(|error| Diagnostic::io("read", path, &error))
}

/// The names in `folder`, sorted. A folder that is not there is empty, since git keeps no empty ones.
pub fn names(folder: &Path) -> Result<Vec<String>, Diagnostic> {
    let list = || -> io::Result<Vec<_>> {
        let entries = absent_is_fine(fs::read_dir(folder))?.into_iter().flatten();
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    };
    let mut names = list().map_err(|error| Diagnostic::io("list", folder, &error))?;
    names.sort_unstable();
    Ok(names)
}

/// `path` without links and `..`, as far as it exists.
pub fn absolute(path: &Path) -> Result<PathBuf, Diagnostic> {
    let path = std::path::absolute(path).map_err(|error| Diagnostic::io("find", path, &error))?;
    let resolved = path.ancestors().find_map(|known| {
        let rest = path.strip_prefix(known).ok()?;
        Some(dunce::canonicalize(known).ok()?.iter().chain(rest).collect())
    });
    Ok(resolved.unwrap_or(path))
}

fn absent_is_fine<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
