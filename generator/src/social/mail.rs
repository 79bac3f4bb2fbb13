//! What the repository gives the device's store of private messages.

use std::path::PathBuf;

use hosting::mail::{Account, Profile};
use maep::{PeerId, SecretKey};

use super::{Followed, Social};
use crate::secret::Purpose;
use crate::{Diagnostic, Error, Home, Host, Secret, SiteUrl, disk};

impl Social<'_> {
    /// Not under `SIGNPOST_KEY`: a machine that is thrown away would take mail with it.
    pub fn keeps_mail(self, home: &Home) -> bool {
        matches!(home.given_secret(), Ok(None))
    }

    pub fn account(self, home: &Home) -> Result<Account, Error> {
        if !self.keeps_mail(home) {
            return Err(Diagnostic::new(
                "private messages are not touched while SIGNPOST_KEY is set",
            )
            .fix(
                "On your own machine, install the secret with `signpost key import`, and unset it.",
            )
            .into());
        }
        let settings = self.owner.project().settings()?;
        let (file, storage_key) = store_of(self.owner.secret(), home)?;
        let profile =
            |it: Followed| Some(Profile::new(PeerId(*it.key?.as_bytes()), it.name, it.uri));
        let has_edge = settings.host == Host::Cloudflare && settings.url != SiteUrl::default();
        Ok(Account {
            file,
            storage_key,
            identity: self.owner.keyring()?.signing_key().expose().into(),
            site: has_edge.then(|| settings.url.to_string()),
            profiles: self.pinned()?.into_iter().filter_map(profile).collect(),
        })
    }
}

/// Where the store of messages under `secret` is, and its key.
pub(crate) fn store_of(secret: &Secret, home: &Home) -> Result<(PathBuf, SecretKey), Diagnostic> {
    let folder = home.state_folder(secret);
    disk::create_private_folder(&folder)?;
    Ok((folder.join("mail.sqlite"), secret.derive(Purpose::MailStore, &[]).into()))
}
