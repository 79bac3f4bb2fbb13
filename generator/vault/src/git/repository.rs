//! The git repository around a profile. It may hold other profiles, and other things.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::git::run::{command_in, finish};
use crate::names::PROFILE;

/// A work tree. Git is always run at its top, since in a hook it takes the current folder for that.
pub struct Repository {
    pub top: PathBuf,
}

/// A file as git has it.
pub struct Blob {
    /// From the top of the repository. Below `content/` it is in NFC, as the paths of sources are.
    pub path: String,
    pub id: String,
}

impl Repository {
    /// The repository that `folder` is in, or was in before it was moved away.
    pub fn around(folder: &Path) -> Result<Option<Self>, Diagnostic> {
        let folder = disk::absolute(folder)?;
        let found = folder.ancestors().find(|top| top.join(".git").exists());
        let top = match env::var_os("GIT_WORK_TREE") {
            Some(top) => Some(disk::absolute(top.as_ref())?),
            None if found.is_none() && env::var_os("GIT_DIR").is_some() => env::current_dir().ok(),
            None => found.map(PathBuf::from),
        };
        Ok(top.map(|top| Self { top }))
    }

    /// The repository that `project` is part of. It can lie in one that ignores it, such as that of a home folder.
    pub fn of(project: &Folder) -> Result<Option<Self>, Diagnostic> {
        let Some(repository) = Self::around(project.root())? else { return Ok(None) };
        let prefix = repository.prefix_of(project.root());
        let settings = format!("{prefix}content/{PROFILE}");
        let if_ignored =
            ["ls-files", "--others", "--ignored", "--exclude-standard", "--", &settings];
        let is_part = prefix.is_empty() || repository.text(&if_ignored, "")?.is_empty();
        Ok(is_part.then_some(repository))
    }

    /// The way from the top to `folder`: empty, or with a slash at its end.
    pub fn prefix_of(&self, folder: &Path) -> String {
        let parts = folder.strip_prefix(&self.top).unwrap_or(folder).iter();
        parts.flat_map(|part| [part.to_string_lossy(), "/".into()]).collect()
    }

    /// Git, which takes no path for a pattern.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = command_in(&self.top, &["--literal-pathspecs"]);
        command.args(arguments);
        command
    }

    /// What git prints, without its last line end.
    pub fn text(&self, arguments: &[&str], input: &str) -> Result<String, Diagnostic> {
        let output = finish(self.command(arguments), input.as_bytes())?;
        Ok(String::from_utf8_lossy(&output).trim_end_matches(['\n', '\r']).into())
    }

    /// The entries that git prints with `-z`.
    pub fn list(&self, arguments: &[&str]) -> Result<Vec<String>, Diagnostic> {
        let listing = self.text(arguments, "")?;
        Ok(listing.split_terminator('\0').map(String::from).collect())
    }

    /// Whether a merge, a rebase or the like waits for the owner to resolve a conflict.
    pub fn is_stopped(&self) -> Result<bool, Diagnostic> {
        let own_folder = PathBuf::from(self.text(&["rev-parse", "--absolute-git-dir"], "")?);
        let signs =
            ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD", "rebase-merge", "rebase-apply"];
        Ok(signs.iter().any(|sign| own_folder.join(sign).exists()))
    }

    /// Every file of the next commit.
    pub fn index(&self) -> Result<Vec<Blob>, Diagnostic> {
        let parse = |entry: &String| {
            let (details, path) = entry.split_once('\t')?;
            let mut details = details.split(' ');
            Blob::of_file(details.next()?, details.next()?, path)
        };
        Ok(self.list(&["ls-files", "--stage", "-z"])?.iter().filter_map(parse).collect())
    }

    /// The files that differ between the two sides of a `diff`, as the second side has them.
    pub fn changes(&self, diff: &[&str]) -> Result<Vec<Blob>, Diagnostic> {
        Ok(self.changes_and_deletions(diff)?.0)
    }

    /// Like [`Self::changes`], and the paths of the files that only the first side has.
    pub fn changes_and_deletions(
        &self,
        diff: &[&str],
    ) -> Result<(Vec<Blob>, Vec<String>), Diagnostic> {
        let entries =
            self.list(&[diff, &["--raw", "--no-abbrev", "--no-renames", "-z"]].concat())?;
        let parse = |[details, path]: &[String; 2]| {
            let mut of_second_side = details.split(' ').skip(1).step_by(2);
            Blob::of_file(of_second_side.next()?, of_second_side.next()?, path)
        };
        let entries = entries.as_chunks().0.iter();
        let deleted = entries.clone().filter(|[details, _]| details.ends_with('D'));
        Ok((entries.filter_map(parse).collect(), deleted.map(|[_, path]| path.clone()).collect()))
    }

    /// How many bytes each of `blobs` has.
    pub fn lengths(&self, blobs: &[&Blob]) -> Result<Vec<u64>, Diagnostic> {
        let sizes = self.text(&["cat-file", "--batch-check=%(objectsize)"], &request(blobs))?;
        let lengths = sizes.lines().zip(blobs);
        lengths.map(|(size, blob)| size.parse().map_err(|_| blob.unreadable())).collect()
    }

    /// The bytes of each of `blobs`.
    pub fn read(&self, blobs: &[&Blob]) -> Result<Vec<Vec<u8>>, Diagnostic> {
        let batch = self.command(&["cat-file", "--batch=%(objectsize)"]);
        let output = finish(batch, request(blobs).as_bytes())?;
        let mut rest = output.as_slice();
        let next =
            |blob: &&Blob| next_blob(&mut rest).map(Vec::from).ok_or_else(|| blob.unreadable());
        blobs.iter().map(next).collect()
    }
}

impl Blob {
    /// What git calls these bytes.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// `None` for a deleted file and for a submodule, whose modes say that they have no bytes here.
    fn of_file(mode: &str, id: &str, path: &str) -> Option<Self> {
        let (prefix, rest) = path.split_at(path.find("content/").unwrap_or(path.len()));
        let path =
            if rest.is_ascii() { path.into() } else { prefix.chars().chain(rest.nfc()).collect() };
        (!matches!(mode, "000000" | "160000")).then(|| Self { path, id: id.into() })
    }

    fn unreadable(&self) -> Diagnostic {
        Diagnostic::new(format!("git cannot read {}", self.path))
    }
}

fn request(blobs: &[&Blob]) -> String {
    blobs.iter().flat_map(|blob| [&blob.id, "\n"]).collect()
}

fn next_blob<'a>(output: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (size, rest) = output.split_at(output.iter().position(|byte| *byte == b'\n')?);
    let (blob, rest) = rest[1..].split_at_checked(str::from_utf8(size).ok()?.parse().ok()?)?;
    *output = rest.get(1..)?;
    Some(blob)
}
