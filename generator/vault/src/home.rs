//! What Signpost keeps on this machine, outside every repository.

use std::env;
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use crate::diagnostic::{Diagnostic, Error};
use crate::disk;
use crate::folder::Folder;
use crate::secret::Secret;

/// The environment variable that gives the secret, as in CI. No other program may inherit it.
pub const SECRET_VARIABLE: &str = "SIGNPOST_KEY";

/// The folder for secrets and local state, and a secret that may take the place of those in it.
#[derive(Clone)]
pub struct Home {
    folder: PathBuf,
    given_secret: Option<Zeroizing<String>>,
}

impl Home {
    /// The home in `folder`.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), given_secret: None }
    }

    /// The home that `SIGNPOST_HOME` names, or else the platform's, with `SIGNPOST_KEY` if it is set.
    pub fn from_environment() -> Result<Self, Error> {
        // CI systems pass a secret that was never defined as an empty variable.
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let platform = directories::ProjectDirs::from("", "", "signpost");
        let folder = variable("SIGNPOST_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(platform?.data_local_dir().into()))
            .ok_or_else(|| {
                Diagnostic::new("this user has no home folder").fix("Set SIGNPOST_HOME.")
            })?;
        let given_secret =
            variable(SECRET_VARIABLE).map(|key| key.to_string_lossy().into_owned().into());
        Ok(Self { folder: disk::absolute(&folder)?, given_secret })
    }

    /// Where it is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The file that holds `secret` once it is installed.
    pub fn secret_file(&self, secret: &Secret) -> PathBuf {
        self.file_for(&secret.fingerprint())
    }

    #[doc(hidden)]
    pub fn given_secret(&self) -> Result<Option<Secret>, Error> {
        let parse = |text: &str| {
            text.parse()
                .map_err(|error: Error| error.diagnostics()[0].clone().in_file(SECRET_VARIABLE))
        };
        Ok(self.given_secret.as_ref().map(|text| parse(text)).transpose()?)
    }

    /// Fails if this home is inside the repository in `folder`, where git could get the secret.
    #[doc(hidden)]
    pub fn refuse_inside(&self, folder: &Folder) -> Result<(), Diagnostic> {
        if disk::absolute(&self.folder)?.starts_with(folder.root()) {
            let message = format!(
                "the secret would be kept inside the repository, in {}",
                self.folder.display()
            );
            return Err(Diagnostic::new(message)
                .fix("Use another folder, or set SIGNPOST_HOME to one outside it."));
        }
        Ok(())
    }

    /// The secret with this fingerprint.
    #[doc(hidden)]
    pub fn secret(&self, fingerprint: &str) -> Result<Secret, Error> {
        let file = self.file_for(fingerprint);
        let (secret, place) = if let Some(secret) = self.given_secret()? {
            (secret, SECRET_VARIABLE.into())
        } else {
            let bytes = disk::read_if_present(&file)?.ok_or_else(|| {
                Diagnostic::new("this profile's secret is not on this machine")
                    .in_file(file.display().to_string())
                    .fix("Restore it with `signpost key import`. In CI, set SIGNPOST_KEY.")
            })?;
            (Secret::from_bytes(&Zeroizing::new(bytes))?, file.display().to_string())
        };
        if secret.fingerprint() != fingerprint {
            return Err(wrong_secret().in_file(place).into());
        }
        Ok(secret)
    }

    #[doc(hidden)]
    pub fn install(&self, secret: &Secret) -> Result<(), Diagnostic> {
        let line = Zeroizing::new(format!("{}\n", *secret.expose()));
        self.write_private(&self.secret_file(secret), line.as_bytes())
    }

    /// Writes a file that only this user can read.
    #[doc(hidden)]
    pub fn write_private(&self, file: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        let folder = file.parent().unwrap_or(&self.folder);
        disk::create_private_folder(folder)?;
        disk::replace(file, bytes, folder, disk::Access::Owner)
    }

    #[doc(hidden)]
    pub fn state_folder(&self, secret: &Secret) -> PathBuf {
        self.folder.join("state").join(secret.fingerprint())
    }

    /// The file for the Cloudflare token of the profile whose secret has this fingerprint.
    #[doc(hidden)]
    pub fn token_file(&self, fingerprint: &str) -> PathBuf {
        self.folder.join("cloudflare").join(fingerprint)
    }

    /// Gives the Cloudflare token of a profile, if it has one, to the secret that replaces its `old` one.
    #[doc(hidden)]
    pub fn carry_token_over(&self, old: &Secret, new: &Secret) -> Result<(), Diagnostic> {
        let token =
            disk::read_if_present(&self.token_file(&old.fingerprint()))?.map(Zeroizing::new);
        token.map_or(Ok(()), |token| {
            self.write_private(&self.token_file(&new.fingerprint()), &token)
        })
    }

    fn file_for(&self, fingerprint: &str) -> PathBuf {
        self.folder.join("secrets").join(fingerprint)
    }
}

pub fn wrong_secret() -> Diagnostic {
    Diagnostic::new("this is the wrong secret: it belongs to another profile")
        .fix("Use the one that `signpost key show` prints where this profile was made.")
}
