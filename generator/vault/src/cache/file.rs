//! One value in an encrypted file.
//!
//! The file is a byte with the version, a nonce, the value in postcard's format under AES-256-GCM,
//! and the tag. Its key follows from the secret, its name and its [`Edition`].
//!
//! Postcard writes no names of fields. So a type that is kept must not use serde's `flatten`,
//! `untagged`, `tag` or `skip_serializing_if`, nor hold a JSON value.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::cache::digest::Digest;
use crate::cache::encoding;
use crate::cache::stamp::FileStamp;
use crate::folder::Folder;
use crate::lock::Lock;
use crate::random;
use crate::secret::{Purpose, Secret};

const VERSION: u8 = 1;
const NONCE_BYTES: usize = 12;
const TAG_BYTES: usize = 16;

/// Which programs may use what one of them has kept.
#[derive(Clone, Copy)]
pub enum Edition {
    /// Only this very executable. This is for results that any change to the code could change.
    ThisProgram,
    /// Any that names this number, which has to change with the value's type or its meaning.
    Format(u32),
}

/// A file in `.signpost/kept/`.
pub struct CacheFile {
    path: PathBuf,
    key: Zeroizing<[u8; 32]>,
}

impl CacheFile {
    /// The file called `name`, which anyone may see.
    pub fn new(project: &Folder, secret: &Secret, name: &str, edition: Edition) -> Self {
        let edition: &[u8] = match edition {
            Edition::ThisProgram => &THIS_PROGRAM.0,
            Edition::Format(number) => &number.to_be_bytes(),
        };
        let key = secret.derive(Purpose::Cache, &[name.as_bytes(), edition]);
        Self { path: project.kept().join(name), key: Zeroizing::new(key) }
    }

    /// The value, or `None` if the file is missing, damaged, or not of this secret and edition.
    pub fn load<T: DeserializeOwned>(&self) -> Option<T> {
        let mut bytes = fs::read(&self.path).ok()?;
        let (version, rest) = bytes.split_first_mut().filter(|(first, _)| **first == VERSION)?;
        let (nonce, rest) = rest.split_first_chunk_mut::<NONCE_BYTES>()?;
        let (body, tag) = rest.split_last_chunk_mut::<TAG_BYTES>()?;
        let buffer = (&mut *body).into();
        self.cipher()
            .decrypt_inout_detached((&*nonce).into(), &[*version], buffer, (&*tag).into())
            .ok()?;
        postcard::from_bytes(body).ok()
    }

    /// Replaces the file, whole but not durably: one that a power cut has torn does not open.
    pub fn store(&self, lock: &Lock, value: &impl Serialize) -> io::Result<()> {
        let mut temporary = tempfile::NamedTempFile::new_in(lock.scratch())?;
        temporary.write_all(&self.seal(value)?)?;
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        temporary.persist(&self.path)?;
        Ok(())
    }

    /// Quicker than [`Self::store`], but a kill or a full disk loses the old value too.
    pub fn overwrite(&self, _: &Lock, value: &impl Serialize) -> io::Result<()> {
        let bytes = self.seal(value)?;
        // A file that is truncated, or renamed over, makes ext4 write its successor out at once.
        self.remove()?;
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::File::create_new(&self.path)?.write_all(&bytes).inspect_err(|_| drop(self.remove()))
    }

    /// Deletes the file, if it is there.
    pub fn remove(&self) -> io::Result<()> {
        match fs::remove_file(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    fn seal(&self, value: &impl Serialize) -> io::Result<Vec<u8>> {
        let nonce = random::bytes::<NONCE_BYTES>();
        let head = [&[VERSION], &nonce[..]].concat();
        let mut bytes = encoding::append(head, value).map_err(io::Error::other)?;
        let body = &mut bytes[1 + NONCE_BYTES..];
        let tag = self.cipher().encrypt_inout_detached((&nonce).into(), &[VERSION], body.into());
        bytes.extend(tag.map_err(|_| io::ErrorKind::FileTooLarge)?);
        Ok(bytes)
    }

    fn cipher(&self) -> Aes256Gcm {
        Aes256Gcm::new((&*self.key).into())
    }
}

/// Differs for each executable, also between two of one version. One that cannot find itself
/// shares nothing with any other run.
static THIS_PROGRAM: LazyLock<Digest> = LazyLock::new(|| {
    let identify = || {
        let path = env::current_exe().ok()?;
        let file = fs::metadata(&path).ok()?;
        let stamp = FileStamp::with_device(&file).map(|(stamp, _)| stamp);
        let version = (env!("CARGO_PKG_VERSION"), file.len(), file.modified().ok(), stamp);
        Some(Digest::of(&(path.to_string_lossy(), version)))
    };
    identify().unwrap_or_else(|| Digest(random::bytes()))
});

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "Mila walked for the first time";

    fn load(project: &Folder, secret: &Secret, name: &str, edition: Edition) -> Option<String> {
        CacheFile::new(project, secret, name, edition).load()
    }

    #[test]
    fn value_opens_only_with_its_secret_its_name_and_its_edition() {
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        let secret = Secret::generate();
        let file = CacheFile::new(&project, &secret, "a", Edition::Format(1));
        file.store(&Lock::take(&project).unwrap(), &TEXT).unwrap();
        fs::copy(&file.path, project.kept().join("b")).unwrap();

        assert!(!String::from_utf8_lossy(&fs::read(&file.path).unwrap()).contains(TEXT));
        assert_eq!(load(&project, &secret, "a", Edition::Format(1)).unwrap(), TEXT);
        assert_eq!(load(&project, &Secret::generate(), "a", Edition::Format(1)), None);
        assert_eq!(load(&project, &secret, "b", Edition::Format(1)), None);
        assert_eq!(load(&project, &secret, "a", Edition::Format(2)), None);
        assert_eq!(load(&project, &secret, "a", Edition::ThisProgram), None);
    }

    #[test]
    fn file_of_version_1_opens() {
        let secret = "SIGNPOST-KEY-1QYQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQQSY9NMT";
        let stored = "01000102030405060708090a0b6ccc70f3ac0e61ba0329b4615c5d626789f44d1770";
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        fs::create_dir_all(project.kept()).unwrap();
        fs::write(project.kept().join("a"), hex::decode(stored).unwrap()).unwrap();
        assert_eq!(
            load(&project, &secret.parse().unwrap(), "a", Edition::Format(1)).unwrap(),
            "Mila"
        );
    }

    #[test]
    fn file_that_is_changed_or_cut_anywhere_does_not_open() {
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        let file = CacheFile::new(&project, &Secret::generate(), "a", Edition::ThisProgram);
        file.store(&Lock::take(&project).unwrap(), &TEXT).unwrap();
        let whole = fs::read(&file.path).unwrap();
        for index in 0..whole.len() {
            let mut changed = whole.clone();
            changed[index] ^= 1;
            for bytes in [&changed, &whole[..index]] {
                fs::write(&file.path, bytes).unwrap();
                assert_eq!(file.load::<String>(), None, "at byte {index}");
            }
        }
    }
}
