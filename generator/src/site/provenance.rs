//! What a site was built from, so that a deploy without the secret can tell that it is out of date.

use hosting::Marker;

use crate::content::files::{self, Files};
use crate::diagnostic::Report;
use crate::{Diagnostic, Error, Project, SiteUrl, disk, keyring, records};

impl Project {
    /// Whether the site with this `marker` was built from the profile as it is now.
    pub fn is_current(&self, marker: &Marker) -> Result<bool, Error> {
        let now = self.marker(&self.settings()?.url, marker.sources.is_some())?;
        Ok((&now.url, &now.keyring, &now.sources)
            == (&marker.url, &marker.keyring, &marker.sources))
    }

    /// A marker with no removals yet. Hashing the sources reads them all a second time.
    pub(super) fn marker(&self, url: &SiteUrl, with_sources: bool) -> Result<Marker, Diagnostic> {
        let mut marker = Marker::new(url.to_string());
        marker.keyring = keyring::folder::digest(self)?;
        marker.sources = with_sources.then(|| self.sources_digest()).transpose()?;
        Ok(marker)
    }

    /// Covers all that says who reads what. It starts from the random names in the keyring, so
    /// that nobody without the repository can try guesses against it.
    fn sources_digest(&self) -> Result<String, Diagnostic> {
        let content = disk::absolute(&self.content())?;
        let mut digest = [0; 32];
        let mut add = |name: &str, bytes: &[u8]| {
            digest = spxp::derive(&digest, "source", &[name.as_bytes(), bytes])
        };
        add(
            &disk::names(&keyring::folder::path(self))?
                .into_iter()
                .filter(|name| !files::is_clutter(name))
                .collect::<String>(),
            &[],
        );
        for origin in Files::list(&content, &mut Report::default()).all() {
            if files::is_post(&origin.path) || files::extension(&origin.path) == "toml" {
                // Git may change line ends on the way.
                let mut bytes = disk::read(&origin.file)?;
                bytes.retain(|byte| *byte != b'\r');
                add(&origin.path, &bytes);
            }
        }
        for name in records::names(&content.join("pulled"))? {
            add(&name, &[]);
        }
        let sealed = content.join("sealed");
        for name in disk::names(&sealed)?
            .iter()
            .filter(|name| files::extension(name) == "age" && !files::is_clutter(name))
        {
            add(name, &disk::read(&sealed.join(name))?);
        }
        Ok(hex::encode(&digest[..16]))
    }
}
