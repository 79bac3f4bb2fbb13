//! A profile's folder: where things are, and the lock that keeps commands apart.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::content::profile::Profile;
use crate::diagnostic::Report;
use crate::owner::rotation;
use crate::{Diagnostic, Error, Home, Owner, Secret, Settings, disk, git, home, keyring};

/// The folder that holds `content/`. Nothing here needs the secret.
#[derive(Debug, Clone)]
pub struct Project {
    root: PathBuf,
}

impl Project {
    /// A folder that has one of these holds a profile.
    pub(crate) const SIGNS: [&str; 2] = ["content/profile.toml", "content/keyring/"];

    /// The profile in `folder`, or in the nearest folder above it.
    pub fn find(folder: &Path) -> Result<Self, Error> {
        let start = disk::absolute(folder)?;
        let root = start.ancestors().find(|folder| Self::is_in(folder));
        let root = root.filter(|_| start.is_dir()).ok_or_else(|| {
            Diagnostic::new(format!("there is no profile in {}", start.display()))
                .fix("Make one with `signpost init --name NAME`, or name its folder with -C.")
        })?;
        let project = Self::at(root.into());
        if rotation::is_under_way(&project) {
            drop(project.lock()?);
        }
        Ok(project)
    }

    pub(crate) fn is_in(folder: &Path) -> bool {
        Self::SIGNS.iter().any(|sign| folder.join(sign).exists())
    }

    pub(crate) fn at(root: PathBuf) -> Self {
        Self { root }
    }

    /// The folder itself.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The folder of sources.
    pub fn content(&self) -> PathBuf {
        self.root.join("content")
    }

    /// Where `build` writes by default.
    pub fn site(&self) -> PathBuf {
        self.root.join("site")
    }

    /// The `[site]` table of `content/profile.toml`.
    pub fn settings(&self) -> Result<Settings, Error> {
        let mut report = Report::default();
        let profile = Profile::read(&self.content(), &mut report);
        report.finish(&mut Vec::new())?;
        Ok(profile.settings)
    }

    /// Whether the profile has keys of its own. The demonstration has none.
    pub fn has_keyring(&self) -> bool {
        keyring::folder::exists(self)
    }

    /// Finds the profile's secret in `home`.
    pub fn unlock(&self, home: &Home) -> Result<Owner, Error> {
        let secret = home.secret(&keyring::folder::fingerprint(self)?)?;
        Ok(Owner::new(self.clone(), secret))
    }

    /// Installs the profile's secret in `home`, and the pre-commit hook in this clone.
    pub fn import_secret(
        &self,
        secret: &Secret,
        home: &Home,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Error> {
        if secret.fingerprint() != keyring::folder::fingerprint(self)? {
            return Err(home::wrong_secret().into());
        }
        self.refuse_home_inside(home)?;
        home.install(secret)?;
        warnings.extend(git::hook::install_or_advise(self).unwrap_or_else(Some));
        Ok(())
    }

    pub(crate) fn refuse_home_inside(&self, home: &Home) -> Result<(), Diagnostic> {
        if disk::absolute(home.folder())?.starts_with(&self.root) {
            let message = format!(
                "the secret would be kept inside the repository, in {}",
                home.folder().display()
            );
            return Err(Diagnostic::new(message)
                .fix("Use another folder, or set SIGNPOST_HOME to one outside it."));
        }
        Ok(())
    }

    /// Caches and temporary files. The folder keeps itself out of git, and can be deleted.
    pub(crate) fn local(&self) -> PathBuf {
        self.root.join(".signpost")
    }

    /// The ciphertext of the files that are unsealed at present.
    pub(crate) fn unsealed(&self) -> PathBuf {
        self.local().join("unsealed")
    }

    /// The ids of the posts that were public in the last build.
    pub(crate) fn public_posts(&self) -> PathBuf {
        self.local().join("public-posts")
    }

    /// The folder for what can be made again, ready to use and kept out of git.
    pub fn local_folder(&self) -> Result<PathBuf, Error> {
        Ok(self.lock().map(|_| self.local())?)
    }

    /// Waits until no other command works on this profile.
    pub(crate) fn lock(&self) -> Result<Lock, Diagnostic> {
        let local = self.local();
        disk::create_folder(&local)?;
        let path = local.join("lock");
        let file = File::create(&path)
            .and_then(|file| file.lock().map(|()| file))
            .map_err(|error| Diagnostic::io("lock", &path, &error))?;
        let lock = Lock { _file: file, scratch: local.join("scratch"), to_stage: None };
        // Whatever is in there, a killed command left.
        disk::clear_folder(&lock.scratch)?;
        if !local.join(".gitignore").exists() {
            lock.write(&local.join(".gitignore"), b"*\n")?;
        }
        rotation::finish(self)?;
        Ok(lock)
    }
}

/// The right to change the profile. The system releases it when the process ends, however it ends.
pub(crate) struct Lock {
    _file: File,
    scratch: PathBuf,
    to_stage: Option<Project>,
}

impl Lock {
    /// Makes git learn of the new records and sealed files of `project` when the lock is released.
    pub(crate) fn staging_for(mut self, project: &Project) -> Self {
        self.to_stage = Some(project.clone());
        self
    }

    pub(crate) fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        disk::replace(path, bytes, &self.scratch, disk::Access::Usual)
    }

    pub(crate) fn scratch(&self) -> &Path {
        &self.scratch
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // This fails while another git runs. The hook then refuses a commit that lacks the files.
        let _ = self.to_stage.as_ref().map(git::tracking::stage_new_files);
    }
}
