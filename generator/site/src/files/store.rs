//! The media of one build. They wait on disk, so memory does not grow with their number.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use media::fault::Fault;
use media::format::Format;
use media::photo::Photo;
use media::svg;
use spxp::{Resource, Sealer, SymmetricKey};
use vault::audience::Audience;
use vault::cipher::Cipher;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;
use vault::secret::{Purpose, Secret};
use vault::settings::site_url::SiteUrl;
use vault::{Vault, disk};

use crate::files::cache;

/// A file of the site, and how a post refers to it.
#[derive(Clone)]
pub(crate) struct Published {
    pub(crate) path: String,
    pub(crate) resource: Resource,
}

pub(crate) struct Store<'a> {
    secret: &'a Secret,
    cipher: Cipher,
    sealer: &'a Sealer,
    url: &'a SiteUrl,
    lock: &'a Lock,
    cache: PathBuf,
    /// Files just as the site has them, or will once their post is due.
    staged: PathBuf,
    /// The files of both folders that this build has asked for.
    used: Mutex<HashSet<PathBuf>>,
    prepared: AtomicUsize,
    progress: Option<fn(usize)>,
}

impl<'a> Store<'a> {
    pub(crate) fn new(
        vault: &'a Vault,
        lock: &'a Lock,
        sealer: &'a Sealer,
        url: &'a SiteUrl,
        progress: Option<fn(usize)>,
    ) -> Self {
        let local = vault.folder().local();
        Self {
            secret: vault.secret(),
            cipher: Cipher::new(vault.secret()),
            sealer,
            url,
            lock,
            cache: local.join("cache").join("photos"),
            staged: local.join("media"),
            used: Mutex::default(),
            prepared: AtomicUsize::new(0),
            progress,
        }
    }

    /// The photo whose file has `source`, from the cache if it is there.
    pub(crate) fn photo(&self, source: &[u8]) -> Result<Photo, Fault> {
        let drawing =
            (Format::of(source) == Ok(Format::Svg)).then(|| svg::with_plain_line_ends(source));
        let source = drawing.as_deref().unwrap_or(source);
        let name = cache::name(self.secret, source);
        let file = self.keep(self.cache.join(&name));
        if let Some(photo) =
            File::open(&file).ok().and_then(|entry| cache::open(&self.cipher, &name, entry))
        {
            return Ok(photo);
        }
        let photo = Photo::prepare(source)?;
        // Without the entry, the next build is only slower.
        let _ = self.write(&file, &cache::seal(&self.cipher, &name, &photo));
        let prepared = self.prepared.fetch_add(1, Ordering::Relaxed) + 1;
        self.progress.inspect(|report| report(prepared));
        Ok(photo)
    }

    /// Makes `bytes` a file of the site, for `audience`. A public one is called
    /// `media/<prefix><hash>.<extension>`, so its address changes whenever it does.
    pub(crate) fn publish(
        &self,
        bytes: &[u8],
        audience: &Audience<&SymmetricKey>,
        prefix: &str,
        extension: &str,
    ) -> Result<Published, Diagnostic> {
        match audience {
            Audience::Public => {
                let hash = hex::encode(&self.secret.derive(Purpose::MediaName, &[bytes])[..12]);
                let path = format!("media/{prefix}{hash}.{extension}");
                self.stage(&path, bytes)?;
                Ok(Published { resource: Resource::Clear(self.url.of_file(&path)), path })
            }
            Audience::Groups(keys) => {
                let mut path = String::new();
                let (resource, ciphertext) = self.sealer.seal_resource(bytes, keys, |name| {
                    // In hexadecimal, for file systems and hosts that ignore case.
                    path = format!("media/{}", hex::encode(name));
                    self.url.of_file(&path)
                });
                self.stage(&path, &ciphertext)?;
                Ok(Published { path, resource: Resource::Encrypted(resource) })
            }
        }
    }

    /// Where the file that was published at `path` waits.
    pub(crate) fn file(&self, path: &str) -> PathBuf {
        self.staged.join(path.rsplit('/').next().unwrap_or(path))
    }

    /// Deletes what this build did not use, such as the clear copy of a photo that is now private.
    pub(crate) fn prune(&self) -> Result<(), Diagnostic> {
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        for folder in [&self.cache, &self.staged] {
            let files = disk::names(folder)?.into_iter().map(|name| folder.join(name));
            files
                .filter(|file| !used.contains(file))
                .try_for_each(|file| disk::remove(&file, folder))?;
        }
        Ok(())
    }

    fn stage(&self, path: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        let file = self.keep(self.file(path));
        if fs::read(&file).is_ok_and(|found| found == bytes) {
            return Ok(());
        }
        self.write(&file, bytes).map_err(|error| Diagnostic::io("write", &file, &error))
    }

    fn keep(&self, file: PathBuf) -> PathBuf {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).insert(file.clone());
        file
    }

    /// Whole, but not durably: whatever is read from either folder is checked first.
    fn write(&self, file: &Path, bytes: &[u8]) -> std::io::Result<()> {
        let mut temporary = tempfile::NamedTempFile::new_in(self.lock.scratch())?;
        temporary.write_all(bytes)?;
        file.parent().map_or(Ok(()), fs::create_dir_all)?;
        temporary.persist(file)?;
        Ok(())
    }
}
