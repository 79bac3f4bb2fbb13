//! `content/sealed/`: private sources, encrypted with age under names that tell nothing.
//!
//! Inside each is a line of JSON with the format's version and the file's path, then its bytes.
//!
//! With a bucket, the bytes of a photo or a video are a [`Pointer`], sealed or not. [`Sealed::read`]
//! follows it, and [`Sealed::write`] uploads the file and stores one.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::bucket::{Bucket, Pointer, belongs_in_bucket, may_be_pointer, sha256};
use crate::cache::{Digest, Memo, Stamper};
use crate::cipher::Cipher;
use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::listing::Listing;
use crate::lock::Lock;
use crate::names::{is_clutter, normalise};
use crate::origin::Origin;
use crate::secret::{Purpose, Secret};
use crate::seekable::{Rest, Seekable};
use crate::text::fold::fold;
use crate::text::source::read_bounded;

const VERSION: u32 = 1;
const MEDIA: &str = "media";
/// The folder of the bucket's settings.
const BUCKET: &str = "bucket";

/// A photo or a video is held in memory whole, here and by the browser that decrypts it.
pub const MAX_MEDIA_BYTES: u64 = 512 << 20;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    #[serde(default)]
    path: String,
}

/// Media are in a folder of their own, so that reading the posts does not open every photo.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Media,
}

/// The sealed files of a profile. Their names are read once, when they are first needed.
pub struct Sealed {
    folder: PathBuf,
    secret: Secret,
    cipher: Cipher,
    bucket: Option<Arc<Bucket>>,
    /// The paths in the media that were opened before, by the stamps of their files.
    known_paths: Option<(Arc<Memo<String>>, Stamper)>,
    texts: Listing,
    media: Listing,
}

impl Sealed {
    /// The sealed files below `content`. It opens none.
    pub fn list(content: &Path, secret: &Secret) -> Result<Self, Diagnostic> {
        let folder = content.join("sealed");
        let is_wanted = |name: &str| name != MEDIA && name != BUCKET && !is_clutter(name);
        let texts = Listing::new(folder.clone(), is_wanted)?;
        let media = Listing::new(folder.join(MEDIA), is_wanted)?;
        let cipher = Cipher::new(secret);
        Ok(Self {
            folder,
            secret: secret.clone(),
            cipher,
            bucket: None,
            known_paths: None,
            texts,
            media,
        })
    }

    /// Reads all names now. Whoever acts on the whole archive has to, to learn of a failure.
    pub fn read_names(&self) -> Result<(), Diagnostic> {
        self.texts.read().and(self.media.read())
    }

    /// Lets it follow pointers into `bucket`, and store new media there.
    pub fn set_bucket(&mut self, bucket: Option<Arc<Bucket>>) {
        self.bucket = bucket;
    }

    /// From now on, listing the media opens only those that are not yet `known`.
    pub fn remember_paths(&mut self, known: Arc<Memo<String>>, stamper: Stamper) {
        self.known_paths = Some((known, stamper));
    }

    /// Whether the profile has a bucket, or has left one.
    pub fn has_bucket(&self) -> bool {
        self.bucket.is_some()
    }

    /// The bucket that new media go to.
    pub fn bucket_in_use(&self) -> Option<&Bucket> {
        self.bucket.as_deref().filter(|bucket| !bucket.settings().is_left)
    }

    /// The files of all sealed posts, and of `private.toml`.
    pub fn texts(&self) -> Vec<PathBuf> {
        self.texts.iter().map(|name| self.folder.join(name)).collect()
    }

    /// Every sealed file. None is opened, so their paths are still empty.
    pub fn unopened(&self) -> impl Iterator<Item = Origin> {
        self.texts().into_iter().map(unopened).chain(self.unopened_media())
    }

    /// Like [`Self::unopened`], without the texts.
    pub fn unopened_media(&self) -> impl Iterator<Item = Origin> {
        self.media.iter().map(|name| unopened(self.folder.join(MEDIA).join(name)))
    }

    /// All sealed media that open, in the order of their paths.
    pub fn all_media(&self) -> Vec<Origin> {
        self.media_but(&BTreeSet::new())
    }

    /// Like [`Self::all_media`], but it leaves out `files` and saves opening them.
    pub fn media_but(&self, files: &BTreeSet<&Path>) -> Vec<Origin> {
        let all = self.media.iter().map(|name| self.folder.join(MEDIA).join(name));
        let wanted = all.filter(|file| !files.contains(file.as_path()));
        let mut media: Vec<_> = wanted.filter_map(|file| self.identify(file)).collect();
        media.sort_unstable();
        media
    }

    /// Where the file at `path` is, or would be, once sealed.
    pub fn origin(&self, kind: Kind, path: &str) -> Origin {
        let name = format!(
            "{}.age",
            hex::encode(&self.secret.derive(Purpose::SealedName, &[fold(path).as_bytes()])[..16])
        );
        let folder = if kind == Kind::Media { &self.folder.join(MEDIA) } else { &self.folder };
        Origin { path: path.into(), file: folder.join(name), is_sealed: true }
    }

    /// The sealed photo or video at `path`, if there is one.
    pub fn media(&self, path: &str) -> Option<Origin> {
        let origin = (!self.media.is_known_empty()).then(|| self.origin(Kind::Media, path))?;
        self.media.contains(origin.file.file_name()?.to_str()?).then_some(origin)
    }

    /// Opens a sealed source, and reads it up to the limit for sources.
    pub fn open_text(&self, file: &Path) -> Result<(Origin, Vec<u8>), Diagnostic> {
        let (origin, reader) = self.open(file)?;
        Ok((origin, read_bounded(reader).map_err(|error| self.damaged(file, &error))?))
    }

    /// All the bytes of a file, whether it is clear, sealed or in the bucket, and the path that it
    /// was sealed with.
    pub fn read(&self, origin: &Origin) -> Result<(String, Vec<u8>), Diagnostic> {
        let (path, bytes) = self.read_here(origin)?;
        let origin = Origin { path, ..origin.clone() };
        let bytes = match pointer_in(&origin, &bytes)? {
            Some(pointer) => self.follow(&origin, &pointer)?,
            None => bytes,
        };
        Ok((origin.path, bytes))
    }

    /// The pointer at `origin`, if the file is in the bucket.
    pub fn pointer(&self, origin: &Origin) -> Result<Option<(String, Pointer)>, Diagnostic> {
        if disk::length(&origin.file)? > Pointer::MAX_STORED_BYTES && origin.file.is_file() {
            return Ok(None);
        }
        let (path, bytes) = self.read_here(origin)?;
        let origin = Origin { path, ..origin.clone() };
        Ok(pointer_in(&origin, &bytes)?.map(|pointer| (origin.path, pointer)))
    }

    /// Downloads the file whose `pointer` is at `origin`.
    pub fn follow(&self, origin: &Origin, pointer: &Pointer) -> Result<Vec<u8>, Diagnostic> {
        let bucket = self.bucket.as_ref().ok_or_else(|| {
            let error = Diagnostic::new("this file is in a bucket, and the profile has none");
            origin.place(error).fix("Restore content/sealed/bucket/ from git.")
        })?;
        bucket.fetch_original(pointer)?.map_err(|flaw| origin.place(bucket.explain(pointer, flaw)))
    }

    /// Whether `origin` has the same file as `bytes`. Either may be a pointer, which is not followed.
    pub fn holds(&self, origin: &Origin, bytes: &[u8]) -> Result<bool, Diagnostic> {
        let identify = |bytes: &[u8]| {
            let pointer = pointer_in(origin, bytes)?;
            Ok::<_, Diagnostic>(pointer.map_or_else(|| sha256(bytes), |pointer| pointer.sha256))
        };
        let (_, own) = self.read_here(origin)?;
        Ok(own == bytes || identify(&own)? == identify(bytes)?)
    }

    /// Like [`Self::read`], but for a file in the bucket it gives the pointer.
    pub fn read_here(&self, origin: &Origin) -> Result<(String, Vec<u8>), Diagnostic> {
        if !origin.is_sealed {
            return Ok((origin.path.clone(), disk::read(&origin.file)?));
        }
        let (stored, mut reader) = self.open(&origin.file)?;
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map_err(|error| self.damaged(&origin.file, &error))?;
        Ok((stored.path, bytes))
    }

    /// What is inside a `copy` of a sealed file, such as one that git has, if it opens.
    pub fn open_copy(&self, copy: &[u8]) -> Option<Vec<u8>> {
        let mut reader = BufReader::new(self.cipher.open(copy).ok()?);
        reader.skip_until(b'\n').ok()?;
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).ok().map(|_| bytes)
    }

    /// The bytes of a photo or a video, whether it is sealed or not.
    pub fn read_media(&self, origin: &Origin) -> Result<Vec<u8>, Diagnostic> {
        disk::refuse_longer(&origin.file, MAX_MEDIA_BYTES)?;
        Ok(self.read(origin)?.1)
    }

    /// Like [`Self::read_here`], for a file of any length.
    pub fn open_in_parts(&self, origin: &Origin) -> Result<Box<dyn Seekable>, Diagnostic> {
        let file = &origin.file;
        if origin.is_sealed {
            let rest = Rest::of(self.open(file)?.1);
            Ok(Box::new(rest.map_err(|error| self.damaged(file, &error))?))
        } else {
            Ok(Box::new(File::open(file).map_err(|error| Diagnostic::io("read", file, &error))?))
        }
    }

    /// Stores `bytes` at `origin`, whether that is sealed or not.
    pub fn write(&self, lock: &Lock, origin: &Origin, bytes: &[u8]) -> Result<(), Diagnostic> {
        lock.write(&origin.file, &self.as_stored(origin, bytes)?)
    }

    /// Like [`Self::write`], but it never uses the bucket.
    pub fn write_here(&self, lock: &Lock, origin: &Origin, bytes: &[u8]) -> Result<(), Diagnostic> {
        lock.write(&origin.file, &self.sealed_if_due(origin, bytes))
    }

    /// What the file at `origin` holds once `bytes` are stored there. With a bucket, media are
    /// uploaded now, so that no pointer is ever written before its object.
    pub fn as_stored<'a>(
        &self,
        origin: &Origin,
        bytes: &'a [u8],
    ) -> Result<Cow<'a, [u8]>, Diagnostic> {
        match self.bucket_in_use().filter(|_| belongs_in_bucket(&origin.path)) {
            Some(bucket) if pointer_in(origin, bytes)?.is_none() => {
                let pointer = bucket.store_original(bytes)?.to_bytes();
                Ok(self.sealed_if_due(origin, &pointer).into_owned().into())
            }
            _ => Ok(self.sealed_if_due(origin, bytes)),
        }
    }

    fn sealed_if_due<'a>(&self, origin: &Origin, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        if !origin.is_sealed {
            return bytes.into();
        }
        let header = serde_json::json!(Header { version: VERSION, path: origin.path.clone() });
        self.cipher.seal(&[format!("{header}\n").as_bytes(), bytes].concat()).into()
    }

    /// Seals every file again, in `other`. One that does not open is an error.
    pub fn copy_to(&self, other: &Self, lock: &Lock) -> Result<(), Diagnostic> {
        let media = self.media.iter().map(|name| (Kind::Media, self.folder.join(MEDIA).join(name)));
        let files: Vec<_> =
            self.texts().into_iter().map(|file| (Kind::Text, file)).chain(media).collect();
        if let Some((bucket, content)) = self.bucket.as_ref().zip(other.folder.parent()) {
            bucket.settings().store(content, &other.secret, lock)?;
        }
        files.into_par_iter().try_for_each(|(kind, file)| {
            let (path, bytes) = self.read_here(&unopened(file))?;
            other.write_here(lock, &other.origin(kind, &path), &bytes)
        })
    }

    /// The sealed `file` with its path, if it opens.
    fn identify(&self, file: PathBuf) -> Option<Origin> {
        let open = || Some(self.open(&file).ok()?.0);
        let Some((known, stamper)) = &self.known_paths else { return open() };
        let Some(stamp) = stamper.stamp(&file) else { return open() };
        let version = Digest::of(&(file.to_string_lossy(), stamp));
        let path = known.get(version).or_else(|| Some(known.insert(version, open()?.path)))?;
        Some(Origin { path: String::clone(&path), file, is_sealed: true })
    }

    fn open(&self, file: &Path) -> Result<(Origin, impl Read + Seek + use<>), Diagnostic> {
        let open = || -> io::Result<_> {
            let mut reader = BufReader::new(self.cipher.open(BufReader::new(File::open(file)?))?);
            let mut line = String::new();
            reader.by_ref().take(8192).read_line(&mut line)?;
            Ok((serde_json::from_str::<Header>(&line)?, reader))
        };
        let (header, reader) = open().map_err(|error| self.damaged(file, &error))?;
        if header.version != VERSION {
            return Err(self
                .fault(file, "a newer Signpost sealed this file")
                .fix("Upgrade Signpost."));
        }
        let path = normalise("", &header.path)
            .ok_or_else(|| self.damaged(file, &io::ErrorKind::InvalidFilename.into()))?;
        Ok((Origin { path, file: file.into(), is_sealed: true }, reader))
    }

    fn damaged(&self, file: &Path, error: &io::Error) -> Diagnostic {
        self.fault(file, &format!("this sealed file does not open: {error}"))
            .fix("Restore it from git, or move it away if Signpost did not write it.")
    }

    fn fault(&self, file: &Path, message: &str) -> Diagnostic {
        let name = file.strip_prefix(&self.folder).unwrap_or(file);
        Diagnostic::new(message).in_file(format!("content/sealed/{}", name.display()))
    }
}

fn unopened(file: PathBuf) -> Origin {
    Origin { path: String::new(), file, is_sealed: true }
}

fn pointer_in(origin: &Origin, bytes: &[u8]) -> Result<Option<Pointer>, Diagnostic> {
    if !may_be_pointer(&origin.path) {
        return Ok(None);
    }
    Pointer::parse(bytes).map_err(|error| origin.place(error))
}

/// Where `unseal` keeps the ciphertext of `sealed`, outside git.
pub fn kept_copy(project: &Folder, sealed: &Origin) -> Origin {
    let name = sealed.file.iter().rev().take(2).collect::<Vec<_>>().join("-".as_ref());
    Origin { file: project.unsealed().join(name), ..sealed.clone() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sealed_file_shows_neither_name_nor_text_and_opens_only_with_its_secret() {
        let root = tempfile::tempdir().unwrap();
        let folder = Folder::at(root.path().into());
        let sealed = Sealed::list(&folder.content(), &Secret::generate()).unwrap();
        let origin = sealed.origin(Kind::Text, "posts/mila.md");
        sealed.write(&Lock::take(&folder).unwrap(), &origin, b"Mila walked").unwrap();

        let stored = String::from_utf8_lossy(&disk::read(&origin.file).unwrap()).into_owned();
        assert!(!stored.contains("Mila walked") && !stored.contains("mila.md"));
        assert!(!origin.file.ends_with("mila.md"));
        assert_eq!(sealed.read(&origin).unwrap(), ("posts/mila.md".into(), b"Mila walked".into()));
        let stranger = Sealed::list(&folder.content(), &Secret::generate()).unwrap();
        assert!(stranger.read(&origin).is_err());
    }
}
