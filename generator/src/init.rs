//! `init`: a repository that is ready to use.

use std::path::Path;

use spxp::SigningKey;
use vault::diagnostic::{Diagnostic, Error};
use vault::folder::Folder;
use vault::home::Home;
use vault::lock::Lock;
use vault::names::PROFILE;
use vault::secret::Secret;
use vault::settings::host::Host;
use vault::settings::profile;
use vault::settings::site_url::SiteUrl;
use vault::text::encoding;
use vault::{Vault, disk, git, keyring};

use crate::scaffold;
use crate::scaffold::workflow::Releases;

/// The files that every profile starts with, besides `profile.toml`.
const FILES: [(&str, &str); 3] = [
    (
        "content/.gitattributes",
        "# Git has to leave line ends alone, or the site would differ from machine to machine.\n\
         * -text\n*.age binary\n",
    ),
    (
        "content/.gitignore",
        "# An editor's backup of a private post would reach git in the clear.\n\
         *~\n.*.sw?\n\\#*#\n.#*\n*.bak\n*.orig\n*.tmp\n._*\n.DS_Store\nThumbs.db\ndesktop.ini\n",
    ),
    ("site/.gitignore", "*\n!.gitignore\n"),
];

/// What a new profile starts with.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NewProfile {
    /// The name that everyone sees.
    pub name: String,
    /// Its address.
    pub url: SiteUrl,
    /// Its kind of host.
    pub host: Host,
    /// The private Ed25519 key, as a JWK, of a profile that exists elsewhere.
    pub profile_key: Option<Vec<u8>>,
    /// Where its workflow downloads Signpost.
    #[doc(hidden)]
    pub releases: Releases,
}

impl NewProfile {
    /// A profile with a name, and the defaults for the rest.
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            url: SiteUrl::default(),
            host: Host::default(),
            profile_key: None,
            releases: Releases::default(),
        }
    }

    fn signing_key(&self) -> Result<Option<SigningKey>, Diagnostic> {
        let parse = |bytes: &Vec<u8>| {
            let text = zeroize::Zeroizing::new(
                encoding::decode(bytes).map(|decoded| decoded.text).unwrap_or_default(),
            );
            serde_json::from_str(&text).map_err(|error| {
                Diagnostic::new(format!("the profile key cannot be used: {error}"))
                    .fix("It has to be a JWK with kid, kty \"OKP\", crv \"Ed25519\", x and d.")
            })
        };
        self.profile_key.as_ref().map(parse).transpose()
    }

    fn to_toml(&self) -> String {
        let quote = |text: &str| toml::Value::from(text).to_string();
        format!(
            "name = {name}\n\
             # short_info = \"A line about you\"\n\
             \n\
             [site]\n\
             url = {url}\n\
             host = \"{host}\"\n\
             # timezone = \"Europe/Berlin\"   # for dates without an offset; UTC if not set\n\
             # default_audience = \"family\"  # for posts that name none; public if not set\n",
            name = quote(self.name.trim()),
            url = quote(self.url.as_url().as_str()),
            host = self.host,
        )
    }
}

/// Makes a profile in `folder`, and keeps its secret in `home`. It overwrites nothing.
pub(crate) fn init(
    folder: &Path,
    new: &NewProfile,
    home: &Home,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vault, Error> {
    if new.name.trim().is_empty() {
        return Err(Diagnostic::new("the profile needs a name").fix("Give it with --name.").into());
    }
    let project = Folder::at(disk::absolute(folder)?);
    let profile_key = new.signing_key()?;
    let secret = home.given_secret()?.unwrap_or_else(Secret::generate);
    home.refuse_inside(&project)?;
    refuse_existing(&project)?;
    let lock = Lock::take(&project)?.staging_for(&project);
    refuse_existing(&project)?;
    git::run::init(&project)?;

    disk::create_folder(&project.content().join("posts"))?;
    let path = format!("content/{PROFILE}");
    let settings = new.to_toml();
    for (path, text) in FILES.into_iter().chain([(path.as_str(), settings.as_str())]) {
        match disk::read_if_present(&project.root().join(path))? {
            None => lock.write(&project.root().join(path), text.as_bytes())?,
            Some(present) if present == text.as_bytes() => {}
            Some(_) => warnings.push(
                Diagnostic::new("this file was there already, and is kept as it is").in_file(path),
            ),
        }
    }
    match profile::settings(&project) {
        Ok(_) => drop(scaffold::write_missing(&project, new.releases, &lock)?),
        Err(mistakes) => warnings.extend_from_slice(mistakes.diagnostics()),
    }
    warnings.extend(git::hook::install_or_advise(&project)?);
    // The keyring comes last: until it is there, `init` can simply be run again.
    home.install(&secret)?;
    keyring::folder::create(
        &project,
        &lock,
        &secret,
        &keyring::changes::first_record(profile_key),
    )?;
    Ok(Vault::new(project, secret))
}

fn refuse_existing(project: &Folder) -> Result<(), Diagnostic> {
    if keyring::folder::exists(project)
        || !disk::names(&project.content().join("sealed"))?.is_empty()
    {
        return Err(Diagnostic::new(format!(
            "there is a profile in {} already",
            project.root().display()
        ))
        .fix("To use it on this machine, run `signpost key import`."));
    }
    Ok(())
}
