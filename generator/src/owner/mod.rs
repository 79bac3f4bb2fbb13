//! What the holder of the secret can do to a profile. Each change takes the lock.

mod access;
mod catalogue;
mod edit;
mod enclosed;
mod holdings;
mod init;
mod leftovers;
mod loose;
mod posting;
mod pull;
pub(crate) mod rotation;
mod seal;
mod working_copy;

pub use self::catalogue::{Listed, State};
pub use self::edit::Editing;
pub(crate) use self::holdings::{Holding, exclusive_media, exposed_media, holdings, kept_copy};
pub use self::init::NewProfile;
pub use self::posting::NewPost;
pub use self::working_copy::KeptEdit;
use crate::content::Content;
use crate::diagnostic::Report;
use crate::keyring::{self, Record};
use crate::{Diagnostic, Error, Keyring, Project, Secret};

/// A profile together with its secret.
pub struct Owner {
    project: Project,
    secret: Secret,
    /// The keyring of a throw-away identity, which is never written down.
    throwaway: Option<Vec<Record>>,
}

impl Owner {
    pub(crate) fn new(project: Project, secret: Secret) -> Self {
        Self { project, secret, throwaway: None }
    }

    /// A new identity for previewing a profile that has no keyring. It has the groups that every
    /// profile starts with, and one reader who is in them all.
    pub fn throwaway(project: Project) -> Result<Self, Error> {
        let (secret, first) = (Secret::generate(), keyring::first_record(None));
        let keyring = Keyring::from_records(&secret, std::slice::from_ref(&first))?;
        let reader = keyring
            .add_reader("Preview", &keyring.groups().map(crate::Group::name).collect::<Vec<_>>())?;
        Ok(Self { project, secret, throwaway: Some(vec![first, reader]) })
    }

    /// The profile's folder.
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// The secret.
    pub fn secret(&self) -> &Secret {
        &self.secret
    }

    /// The keyring as it is now.
    pub fn keyring(&self) -> Result<Keyring, Error> {
        match &self.throwaway {
            Some(records) => Ok(Keyring::from_records(&self.secret, records)?),
            None => keyring::folder::load(&self.project, &self.secret),
        }
    }

    pub(crate) fn content(&self, report: &mut Report) -> Result<Content, Diagnostic> {
        Content::list(&self.project.content(), &self.secret, report)
    }

    /// The content, for a command that has to know the settings in order to keep text private.
    pub(crate) fn sound_content(&self) -> Result<Content, Error> {
        let mut report = Report::default();
        let content = self.content(&mut report)?;
        report.finish(&mut Vec::new())?;
        Ok(content)
    }

    /// Anything that a throw-away identity stored could never be opened again.
    pub(crate) fn lock_to_change(&self) -> Result<crate::project::Lock, Diagnostic> {
        if self.throwaway.is_some() {
            return Err(Diagnostic::new("a throw-away identity cannot change the profile")
                .fix("Run `signpost init`."));
        }
        let lock = self.project.lock()?.staging_for(&self.project);
        if self.project.has_keyring()
            && keyring::folder::fingerprint(&self.project)? != self.secret.fingerprint()
        {
            return Err(Diagnostic::new("the secret was replaced while this command ran")
                .fix("Run it again."));
        }
        loose::settle(&self.project, &lock)?;
        Ok(lock)
    }
}
