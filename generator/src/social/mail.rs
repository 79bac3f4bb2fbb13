//! What the repository gives the device's store of private messages.

use hosting::mail::{Account, Profile};
use maep::PeerId;

use super::{Followed, Social};
use crate::secret::Purpose;
use crate::{Diagnostic, Error, Home, Host, SiteUrl, disk};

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
        let (folder, settings) = (self.state_folder(home), self.owner.project().settings()?);
        disk::create_private_folder(&folder)?;
        let profile =
            |it: Followed| Some(Profile::new(PeerId(*it.key?.as_bytes()), it.name, it.uri));
        let has_edge = settings.host == Host::Cloudflare && settings.url != SiteUrl::default();
        Ok(Account {
            file: folder.join("mail.sqlite"),
            storage_key: self.owner.secret().derive(Purpose::MailStore, &[]).into(),
            identity: self.owner.keyring()?.signing_key().expose().into(),
            site: has_edge.then(|| settings.url.to_string()),
            profiles: self.pinned()?.into_iter().filter_map(profile).collect(),
        })
    }
}
