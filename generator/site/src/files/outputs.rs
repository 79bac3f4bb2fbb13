//! Making the files of one entry of the ledger: scaling, naming and encrypting them.

use std::sync::atomic::{AtomicUsize, Ordering};

use media::fault::Fault;
use media::format::Format;
use media::photo::Photo;
use media::svg;
use serde::Serialize;
use spxp::{Sealer, SymmetricKey};
use vault::Vault;
use vault::audience::Audience;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;
use vault::secret::{Purpose, Secret};

use crate::files::cache::ScaledPhotos;
use crate::files::ledger::{Entry, Output};
use crate::files::staging::Staging;
use crate::output::Check;

/// Why nothing was made from a source.
pub(crate) enum Refusal {
    /// It is no photo or video that can be published.
    Fault(Fault),
    /// It could not be read, or its files could not be written.
    Failure(Diagnostic),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Diagnostic> for Refusal {
    fn from(failure: Diagnostic) -> Self {
        Self::Failure(failure)
    }
}

/// What all the jobs of a build work with.
pub(super) struct Tools<'a> {
    pub(super) lock: &'a Lock,
    pub(super) staging: Staging,
    pub(super) scaled: ScaledPhotos<'a>,
    secret: &'a Secret,
    sealer: &'a Sealer,
    prepared: AtomicUsize,
    progress: Option<fn(usize)>,
}

impl<'a> Tools<'a> {
    pub(super) fn new(
        vault: &'a Vault,
        lock: &'a Lock,
        sealer: &'a Sealer,
        progress: Option<fn(usize)>,
    ) -> Self {
        Self {
            lock,
            staging: Staging::of(vault.folder()),
            scaled: ScaledPhotos::of(vault),
            secret: vault.secret(),
            sealer,
            prepared: AtomicUsize::new(0),
            progress,
        }
    }
}

/// Takes the files of one job.
pub(crate) struct Outputs<'a> {
    tools: &'a Tools<'a>,
    audience: &'a Audience<&'a SymmetricKey>,
    /// An archive in a bucket may be larger than the disk, so its scaled photos are not kept.
    keeps_scaled: bool,
    files: Vec<Output>,
    scaled: Option<String>,
}

impl<'a> Outputs<'a> {
    pub(super) fn new(
        tools: &'a Tools<'a>,
        audience: &'a Audience<&'a SymmetricKey>,
        keeps_scaled: bool,
    ) -> Self {
        Self { tools, audience, keeps_scaled, files: Vec::new(), scaled: None }
    }

    /// The photo whose file has `source`, from the cache if it is there.
    pub(crate) fn scale(&mut self, source: &[u8]) -> Result<Photo, Fault> {
        let Tools { scaled, lock, prepared, progress, .. } = self.tools;
        let drawing =
            (Format::of(source) == Ok(Format::Svg)).then(|| svg::with_plain_line_ends(source));
        let source = drawing.as_deref().unwrap_or(source);
        self.scaled = self.keeps_scaled.then(|| scaled.name(source));
        if let Some(photo) = self.scaled.as_ref().and_then(|name| scaled.get(name)) {
            return Ok(photo);
        }
        let photo = Photo::prepare(source)?;
        self.scaled.iter().for_each(|name| scaled.insert(lock, name, &photo));
        let prepared = prepared.fetch_add(1, Ordering::Relaxed) + 1;
        progress.inspect(|report| report(prepared));
        Ok(photo)
    }

    /// Makes `bytes` a file of the site. A public one is called `media/<prefix><hash>.<extension>`,
    /// so its address changes whenever it does.
    pub(crate) fn publish(
        &mut self,
        bytes: &[u8],
        prefix: &str,
        extension: &str,
    ) -> Result<(), Diagnostic> {
        let Tools { secret, sealer, staging, lock, .. } = self.tools;
        let mut path = String::new();
        let sealed = match self.audience {
            Audience::Public => {
                let hash = hex::encode(&secret.derive(Purpose::MediaName, &[bytes])[..12]);
                path = format!("media/{prefix}{hash}.{extension}");
                None
            }
            Audience::Groups(keys) => Some(sealer.seal_resource(bytes, keys, |name| {
                // In hexadecimal, for file systems and hosts that ignore case.
                path = format!("media/{}", hex::encode(name));
                String::new()
            })),
        };
        let (encryption, ciphertext) = sealed.unzip();
        let bytes = ciphertext.as_deref().unwrap_or(bytes);
        staging.write(lock, &path, bytes)?;
        self.files.push(Output { path, check: Check::of(bytes), encryption });
        Ok(())
    }

    pub(super) fn into_entry(self, facts: &impl Serialize) -> Entry {
        Entry {
            files: self.files,
            facts: serde_json::json!(facts).to_string(),
            scaled: self.scaled,
        }
    }
}
