//! What every use case that needs the secret starts from.

use std::path::Path;
use std::sync::Arc;

use signpost_generator::{Error, Home, Keyring, Owner, Project, Settings};
use spxp::Timestamp;
use vault::Vault;

use crate::bucket_access;
use crate::sink::Sink;

/// A profile that is open: its folder, its secret, this machine's home, and a sink to report to.
pub struct Session {
    owner: Owner,
    home: Home,
    sink: Arc<dyn Sink>,
}

impl Session {
    /// Opens the profile in `folder`, or in the nearest folder above it, with its secret from `home`.
    pub fn open(folder: &Path, home: Home, sink: Arc<dyn Sink>) -> Result<Self, Error> {
        Self::unlock(&Project::find(folder)?, home, sink)
    }

    /// Opens `project` with its secret from `home`.
    pub fn unlock(project: &Project, home: Home, sink: Arc<dyn Sink>) -> Result<Self, Error> {
        let owner = project.unlock(&home)?;
        // Git does not copy hooks to a clone. A failure to install them is ignored here, because
        // each use case that depends on a hook checks for it, and so does `doctor`.
        let _ = project.refresh_hook();
        Ok(Self::new(owner, home, sink))
    }

    /// A session for an owner whose secret is open already. It leaves git's hooks alone.
    pub fn new(owner: Owner, home: Home, sink: Arc<dyn Sink>) -> Self {
        owner.vault().connect_with(Box::new(bucket_access::connect));
        Self { owner, home, sink }
    }

    /// This session, for the owner that the profile has once its secret is replaced.
    pub(crate) fn with_owner(self, owner: Owner) -> Self {
        Self::new(owner, self.home, self.sink)
    }

    /// The profile with its secret.
    pub fn owner(&self) -> &Owner {
        &self.owner
    }

    /// The profile's records, and its lock.
    pub fn vault(&self) -> &Vault {
        self.owner.vault()
    }

    /// The profile's folder.
    pub fn project(&self) -> &Project {
        self.owner.project()
    }

    /// Where this machine keeps secrets and local state.
    pub fn home(&self) -> &Home {
        &self.home
    }

    /// Where progress and warnings go.
    pub fn sink(&self) -> &dyn Sink {
        &*self.sink
    }

    /// The same, for a use case that opens a session of its own.
    pub(crate) fn shared_sink(&self) -> &Arc<dyn Sink> {
        &self.sink
    }

    /// The `[site]` table of `content/profile.toml`. Each call reads it, since a use case may
    /// change it.
    pub fn settings(&self) -> Result<Settings, Error> {
        self.project().settings()
    }

    /// The keyring, with every change that was made so far.
    pub fn keyring(&self) -> Result<Keyring, Error> {
        self.owner.keyring()
    }

    /// The present time.
    pub fn now(&self) -> Timestamp {
        now()
    }
}

/// The present time, for use cases without a session.
pub fn now() -> Timestamp {
    vault::clock::now()
}
