//! The copy that `edit` hands to an editor, and what becomes of it when the edit is not stored.
//!
//! A working copy is in the clear, in a folder of its own below `SIGNPOST_HOME/edit/`, and the
//! command that made it holds a lock. A folder whose lock is free was left by a command that died.
//! Whoever finds it seals it as a [`KeptEdit`], which the next `edit` of that file goes on with.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

use content::catalogue::Content;
use serde::{Deserialize, Serialize};
use spxp::base64url;
use vault::cipher::Cipher;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::home::Home;
use vault::names::{PRIVATE, is_post};
use vault::secret::{Purpose, Secret};
use vault::{Vault, disk, names, random, records};
use walkdir::WalkDir;

const VERSION: u32 = 1;

/// In each folder, this file says what is being edited. It is a [`KeptEdit`] without files.
const ABOUT: &str = ".about.age";

/// A folder with this extension is being made or deleted, and holds nothing that is only there.
const WORTHLESS: &str = "tmp";

/// An edit that was never stored.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct KeptEdit {
    version: u32,
    /// The source's path below `content/`. It is empty if that is not known.
    pub(crate) path: String,
    /// What the source held when the edit began. Bytes are in `Base64Url`, here and in `files`.
    original: String,
    /// The copy and all that the editor put beside it, such as a swap file with unsaved words.
    files: BTreeMap<String, String>,
}

impl KeptEdit {
    /// An edit of the source at `path` that has not changed anything yet.
    pub(crate) fn of(path: &str, original: &[u8]) -> Self {
        let original = base64url::encode(original);
        let files = [(copy_name(path), original.clone())].into();
        Self { version: VERSION, path: path.into(), original, files }
    }

    /// The source that was edited, if that is known.
    pub fn source(&self) -> Option<String> {
        (!self.path.is_empty()).then(|| format!("content/{}", self.path))
    }

    /// The words in the copy and in each of the editor's files, by the file's name.
    pub fn texts(&self) -> BTreeMap<&str, String> {
        let words_in = |encoded| {
            let bytes = base64url::decode(encoded).unwrap_or_default();
            let pieces = bytes.split(|byte| *byte == 0).filter(|piece| !piece.is_empty());
            pieces.map(String::from_utf8_lossy).collect::<Vec<_>>().join("\n")
        };
        self.files.iter().map(|(name, encoded)| (name.as_str(), words_in(encoded))).collect()
    }

    pub(crate) fn starts_from(&self, bytes: &[u8]) -> bool {
        self.original == base64url::encode(bytes)
    }

    /// Whether it has no words that a source with `bytes` lacks.
    fn adds_nothing_to(&self, bytes: &[u8]) -> bool {
        let stored = base64url::encode(bytes);
        self.files.values().all(|file| *file == stored || *file == self.original)
    }

    fn seal(&self, secret: &Secret) -> Vec<u8> {
        Cipher::new(secret).seal(serde_json::json!(self).to_string().as_bytes())
    }

    fn open(file: &Path, secret: &Secret) -> Result<Self, Diagnostic> {
        let mut json = Vec::new();
        Cipher::new(secret)
            .open(&disk::read(file)?[..])
            .and_then(|mut plaintext| plaintext.read_to_end(&mut json))
            .map_err(|error| Diagnostic::io("open", file, &error))?;
        let edit = serde_json::from_slice::<Self>(&json).ok();
        edit.filter(|edit| edit.version == VERSION)
            .ok_or_else(|| records::too_new(&file.display().to_string()))
    }

    /// It is named after what it holds, so that keeping it twice makes one file.
    fn file(&self, home: &Home, secret: &Secret) -> PathBuf {
        let json = serde_json::json!(self).to_string();
        let name = hex::encode(&secret.derive(Purpose::WorkingCopy, &[json.as_bytes()])[..16]);
        kept_folder(home, secret).join(format!("{name}.age"))
    }

    pub(crate) fn keep(&self, home: &Home, secret: &Secret) -> Result<(), Diagnostic> {
        home.write_private(&self.file(home, secret), &self.seal(secret))
    }

    pub(crate) fn discard(&self, home: &Home, secret: &Secret) -> Result<(), Diagnostic> {
        disk::remove(&self.file(home, secret), &home.state_folder(secret))
    }
}

/// A folder with a copy in the clear, for as long as this command has it.
#[derive(Debug)]
pub(crate) struct WorkingCopy {
    folder: PathBuf,
    /// The file for the editor.
    pub(crate) file: PathBuf,
    kept_in: PathBuf,
    secret: Secret,
    _lock: File,
}

impl WorkingCopy {
    /// Lays the files of `edit` out in a new folder, which appears whole.
    pub(crate) fn of(edit: &KeptEdit, home: &Home, secret: &Secret) -> Result<Self, Diagnostic> {
        let name = format!("{}-{}", secret.fingerprint(), random::name());
        let folder = edit_folder(home).join(name);
        disk::create_private_folder(&edit_folder(home))?;
        let lock = take_lock(&folder)?.expect("nobody else knows the random name");
        let staged = folder.with_extension(WORTHLESS);
        let about = KeptEdit { files: BTreeMap::new(), ..edit.clone() };
        home.write_private(&staged.join(ABOUT), &about.seal(secret))?;
        for (name, encoded) in &edit.files {
            home.write_private(
                &staged.join(name),
                &base64url::decode(encoded).unwrap_or_default(),
            )?;
        }
        fs::rename(&staged, &folder).map_err(|error| Diagnostic::io("create", &folder, &error))?;
        Ok(Self {
            file: folder.join(copy_name(&edit.path)),
            folder,
            kept_in: home.folder().into(),
            secret: secret.clone(),
            _lock: lock,
        })
    }

    /// Seals what the editor has changed, and deletes the folder.
    pub(crate) fn put_away(self) -> Result<(), Diagnostic> {
        let about = KeptEdit::open(&self.folder.join(ABOUT), &self.secret)?;
        put_away(&self.folder, about, &Home::at(&self.kept_in), &self.secret).map(drop)
    }

    /// Deletes the folder, whose text has been stored.
    pub(crate) fn remove(self) -> Result<(), Diagnostic> {
        remove(&self.folder)
    }
}

/// Seals the working copies that interrupted edits have left in the clear, and says what it did.
/// The profile in `folder` takes those whose own secret is not here.
pub fn put_away_edits(home: &Home, folder: &Path) -> Vec<Diagnostic> {
    let mut report = Report::default();
    for copy in report.check(working_copies(home)).unwrap_or_default() {
        let vault =
            vault::find_profile(folder).and_then(|folder| Vault::unlock(&folder, home)).ok();
        let kept = report.check(put_away_if_left(&copy, home, vault.as_ref()));
        report.errors(kept.flatten().iter().map(offer).collect());
    }
    let mut notes = Vec::new();
    report.tolerate(&mut notes);
    notes
}

/// The edits of this profile that were never stored.
pub(crate) fn kept_edits(vault: &Vault, home: &Home) -> Result<Vec<KeptEdit>, Error> {
    for copy in working_copies(home)? {
        put_away_if_left(&copy, home, Some(vault))?;
    }
    let folder = kept_folder(home, vault.secret());
    let mut edits = Vec::new();
    for name in disk::names(&folder)?.iter().filter(|name| names::extension(name) == "age") {
        let edit = KeptEdit::open(&folder.join(name), vault.secret())?;
        // A command can die between storing an edit and deleting its copy.
        if bytes_of(vault, &edit.path).is_some_and(|bytes| edit.adds_nothing_to(&bytes)) {
            edit.discard(home, vault.secret())?;
        } else {
            edits.push(edit);
        }
    }
    Ok(edits)
}

/// Deletes the edits of this profile that were never stored, and returns them.
pub(crate) fn discard_kept_edits(vault: &Vault, home: &Home) -> Result<Vec<KeptEdit>, Error> {
    let edits = kept_edits(vault, home)?;
    edits.iter().try_for_each(|edit| edit.discard(home, vault.secret()))?;
    Ok(edits)
}

/// Whether an editor has a source of this profile open now.
pub(crate) fn is_editing(vault: &Vault, home: &Home) -> Result<bool, Diagnostic> {
    let is_own = |copy: &PathBuf| fingerprint_in(copy) == Some(&vault.secret().fingerprint());
    Ok(working_copies(home)?.iter().any(is_own))
}

fn bytes_of(vault: &Vault, path: &str) -> Option<Vec<u8>> {
    let content = Content::of(vault, &mut Report::default()).ok()?;
    Some(content.sealed.read(&content.text_at(path)?).ok()?.1)
}

/// What the folder of a copy without [`ABOUT`] is an edit of. Such a folder is named after the
/// source's path and bytes, so a source that has changed since is not found.
fn edit_named(vault: &Vault, folder: &Path) -> Option<KeptEdit> {
    let content = Content::of(vault, &mut Report::default()).ok()?;
    let sealed = content.sealed.texts().into_iter();
    let sealed = sealed.filter_map(|file| Some(content.sealed.open_text(&file).ok()?.0.path));
    let clear = content.files.all().iter().map(|origin| origin.path.clone());
    let mut paths = sealed.chain(clear.filter(|path| is_post(path))).chain([PRIVATE.into()]);
    paths.find_map(|path| {
        let stored = content.text_at(&path).and_then(|origin| content.sealed.read(&origin).ok());
        let (_, bytes) = stored.unwrap_or_default();
        let name = vault.secret().derive(Purpose::WorkingCopy, &[path.as_bytes(), &bytes]);
        folder.ends_with(hex::encode(&name[..8])).then(|| KeptEdit::of(&path, &bytes))
    })
}

fn edit_folder(home: &Home) -> PathBuf {
    home.folder().join("edit")
}

fn kept_folder(home: &Home, secret: &Secret) -> PathBuf {
    home.state_folder(secret).join("edits")
}

fn copy_name(path: &str) -> String {
    format!("edit.{}", names::extension(path))
}

fn working_copies(home: &Home) -> Result<Vec<PathBuf>, Diagnostic> {
    let folder = edit_folder(home);
    let entries = disk::names(&folder)?.into_iter().map(|name| folder.join(name));
    Ok(entries.filter(|entry| entry.is_dir()).collect())
}

fn fingerprint_in(folder: &Path) -> Option<&str> {
    Some(folder.file_name()?.to_str()?.split_once('-')?.0)
}

/// `None` while another command has the folder.
fn take_lock(folder: &Path) -> Result<Option<File>, Diagnostic> {
    let path = folder.with_extension("lock");
    let file = File::create(&path).map_err(|error| Diagnostic::io("lock", &path, &error))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(Diagnostic::io("lock", &path, &error)),
    }
}

/// Puts `folder` away unless a command still has it, and returns what was worth keeping.
fn put_away_if_left(
    folder: &Path,
    home: &Home,
    vault: Option<&Vault>,
) -> Result<Option<KeptEdit>, Diagnostic> {
    let Some(_lock) = take_lock(folder)? else { return Ok(None) };
    if !folder.exists() || folder.extension().is_some_and(|extension| extension == WORTHLESS) {
        return remove(folder).map(|()| None);
    }
    let own_secret = fingerprint_in(folder).and_then(|fingerprint| home.secret(fingerprint).ok());
    let Some(secret) = own_secret.as_ref().or(vault.map(Vault::secret)) else {
        let message =
            format!("an interrupted edit has left text in the clear in {}", folder.display());
        return Err(Diagnostic::new(message).fix("Run any command in its profile to seal it."));
    };
    let about = KeptEdit::open(&folder.join(ABOUT), secret).ok();
    let about =
        about.or_else(|| edit_named(vault?, folder)).unwrap_or_else(|| KeptEdit::of("", &[]));
    put_away(folder, about, home, secret)
}

fn put_away(
    folder: &Path,
    about: KeptEdit,
    home: &Home,
    secret: &Secret,
) -> Result<Option<KeptEdit>, Diagnostic> {
    let mut edit = KeptEdit { files: BTreeMap::new(), ..about };
    for entry in WalkDir::new(folder) {
        let entry = entry.map_err(|error| Diagnostic::io("list", folder, &error.into()))?;
        let name = entry.path().strip_prefix(folder).unwrap_or(folder).to_string_lossy();
        if entry.file_type().is_file() && name != ABOUT {
            edit.files.insert(name.into(), base64url::encode(&disk::read(entry.path())?));
        }
    }
    let is_changed = edit.files.values().any(|file| *file != edit.original);
    if is_changed {
        edit.keep(home, secret)?;
    }
    remove(folder).map(|()| is_changed.then_some(edit))
}

/// The folder is renamed first, so that what a kill leaves of it is not taken for an edit.
fn remove(folder: &Path) -> Result<(), Diagnostic> {
    let worthless = folder.with_extension(WORTHLESS);
    if folder.exists() {
        fs::rename(folder, &worthless)
            .and_then(|()| fs::remove_dir_all(&worthless))
            .map_err(|error| Diagnostic::io("delete", folder, &error))?;
    }
    disk::remove(&folder.with_extension("lock"), folder.parent().unwrap_or(folder))
}

fn offer(edit: &KeptEdit) -> Diagnostic {
    let note = Diagnostic::new("an edit was interrupted; its text is sealed now, and kept for you");
    match edit.source() {
        Some(source) => note
            .fix(format!("Run `signpost edit` on {source} to go on with it."))
            .sealed_as(Some("SIGNPOST_HOME".into())),
        None => note.fix("`signpost edit --kept` prints it."),
    }
}
