//! What the repository gives the device's store of private messages.

use std::path::PathBuf;

use hosting::mail::{Account, Profile};
use maep::{PeerId, SecretKey};

use crate::diagnostic::{Diagnostic, Error};
use crate::disk;
use crate::following::{self, Followed};
use crate::home::Home;
use crate::secret::{Purpose, Secret};
use crate::settings::host::Host;
use crate::settings::site_url::SiteUrl;
use crate::vault::Vault;

/// Not under `SIGNPOST_KEY`: a machine that is thrown away would take mail with it.
pub fn keeps_mail(home: &Home) -> bool {
    matches!(home.given_secret(), Ok(None))
}

pub fn account(vault: &Vault, home: &Home) -> Result<Account, Error> {
    if !keeps_mail(home) {
        return Err(Diagnostic::new("private messages are not touched while SIGNPOST_KEY is set")
            .fix(
                "On your own machine, install the secret with `signpost key import`, and unset it.",
            )
            .into());
    }
    let settings = vault.settings()?;
    let (file, storage_key) = store_of(vault.secret(), home)?;
    let profile =
        |Followed { key, name, uri, .. }| Some(Profile::new(PeerId(*key?.as_bytes()), name, uri));
    let has_edge = settings.host == Host::Cloudflare && settings.url != SiteUrl::default();
    Ok(Account {
        file,
        storage_key,
        identity: vault.keyring()?.signing_key().expose().into(),
        site: has_edge.then(|| settings.url.to_string()),
        profiles: following::pinned(vault)?.into_iter().filter_map(profile).collect(),
    })
}

/// Where the store of messages under `secret` is, and its key.
pub fn store_of(secret: &Secret, home: &Home) -> Result<(PathBuf, SecretKey), Diagnostic> {
    let folder = home.state_folder(secret);
    disk::create_private_folder(&folder)?;
    Ok((folder.join("mail.sqlite"), secret.derive(Purpose::MailStore, &[]).into()))
}
