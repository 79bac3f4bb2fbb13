//! What a site was built from, so that a deploy without the secret can tell that it is out of date.
//!
//! A site that goes into git says so in its marker, since that has to reach other machines. Any other
//! must not change with how its sources are saved or sealed, so the note stays in `.signpost/`.

use std::collections::HashSet;
use std::path::PathBuf;

use content::catalogue::Content;
use content::files::Files;
use content::holdings::holdings;
use hosting::{Marker, path};
use vault::cache::{Memo, Stamper};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::folder::Folder;
use vault::origin::Origin;
use vault::settings::profile;
use vault::settings::site_url::SiteUrl;
use vault::{disk, keyring, names, records};

use crate::inventory::{Checksums, Inventory, ReadPosts, Salt, is_always_read};

/// The sources at the start of a build, before it has read the posts.
pub(super) struct Snapshot<'a> {
    inventory: Inventory<'a>,
    for_marker: Option<ForMarker>,
}

/// The members of the marker that have these names.
struct ForMarker {
    sources: String,
    unused: Vec<String>,
}

impl<'a> Snapshot<'a> {
    pub(super) fn of(
        project: &Folder,
        content: &'a Content,
        checksums: Checksums<'_>,
    ) -> Result<Self, Diagnostic> {
        if project.site().join(".gitignore").exists() {
            let inventory = Inventory::take(project, &content.files, &[], checksums)?;
            return Ok(Self { inventory, for_marker: None });
        }
        // What no source uses may be ignored by git, and so be missing where the site is deployed.
        let holdings = holdings(content, &mut Report::default());
        let used = holdings.iter().flat_map(|holding| &holding.media).map(|origin| &origin.path);
        let used: HashSet<_> = used.collect();
        let is_unused =
            |origin: &&Origin| !is_always_read(&origin.path) && !used.contains(&origin.path);
        let salt = Salt::of(project)?;
        let unused = content.files.all().iter().filter(is_unused);
        let mut unused: Vec<_> = unused.map(|origin| salt.tag(&origin.path)).collect();
        unused.sort_unstable();
        let inventory = Inventory::take(project, &content.files, &unused, checksums)?;
        let sources = sources_digest(project)?;
        Ok(Self { inventory, for_marker: Some(ForMarker { sources, unused }) })
    }

    /// Adds the posts, as the build has read them.
    pub(super) fn with_posts(self, read: &ReadPosts) -> Provenance {
        Provenance { files: self.inventory.digest(read), for_marker: self.for_marker }
    }
}

/// The sources that a build has used.
pub(super) struct Provenance {
    files: String,
    /// `None` if the note stays on this machine.
    for_marker: Option<ForMarker>,
}

impl Provenance {
    /// Runs `write_site`. There is a local note only while the site is whole and fits it.
    pub(super) fn note_around<T>(
        &self,
        project: &Folder,
        write_site: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let note = built_from(project);
        disk::remove(&note, &project.local())?;
        let written = write_site()?;
        if self.for_marker.is_none() {
            // Half a note fits no sources, so this need not be atomic.
            std::fs::write(&note, local_note(project, &self.files)?)
                .map_err(|error| Diagnostic::io("write", &note, &error))?;
        }
        Ok(written)
    }
}

/// Whether the site with this `marker` was built from the profile as it is now.
pub fn is_current(project: &Folder, marker: &Marker) -> Result<bool, Error> {
    let now = self::marker(project, &profile::settings(project)?.url, None)?;
    let listed = Files::list(&disk::absolute(&project.content())?, &mut Report::default());
    let checksums = Checksums { known: &Memo::default(), stamper: Stamper::default() };
    let files =
        Inventory::take(project, &listed, &marker.unused, checksums)?.digest(&ReadPosts::new());
    let has_same_sources = match &marker.sources {
        Some(sources) => {
            *sources == sources_digest(project)?
                && marker.files.as_ref().is_none_or(|built_from| *built_from == files)
        }
        None => {
            disk::read_if_present(&built_from(project))?
                == Some(local_note(project, &files)?.into())
        }
    };
    Ok(now.url == marker.url && now.keyring == marker.keyring && has_same_sources)
}

/// A marker with no removals yet.
pub(crate) fn marker(
    project: &Folder,
    url: &SiteUrl,
    provenance: Option<&Provenance>,
) -> Result<Marker, Diagnostic> {
    let mut marker = Marker::new(url.to_string());
    marker.keyring = keyring::folder::digest(project)?;
    if let Some(Provenance { files, for_marker: Some(ForMarker { sources, unused }) }) = provenance
    {
        marker.sources = Some(sources.clone());
        marker.files = Some(files.clone());
        marker.unused.clone_from(unused);
    }
    Ok(marker)
}

/// It also names the site's posts, in case an older site takes the place of the one that was built.
fn local_note(project: &Folder, files: &str) -> Result<String, Diagnostic> {
    let of_site = |path| {
        let bytes = disk::read_if_present(&project.site().join(path))?;
        Ok::<_, Diagnostic>(bytes.map(|bytes| crc32fast::hash(&bytes)))
    };
    Ok(format!("{files} {:?}", [of_site(path::POSTS)?, of_site(path::MANIFEST)?]))
}

fn built_from(project: &Folder) -> PathBuf {
    project.local().join("built-from")
}

/// Covers the texts only, and is all that the first version of Signpost checks. It starts from the random names in the keyring, so
/// that nobody without the repository can try guesses against it.
fn sources_digest(project: &Folder) -> Result<String, Diagnostic> {
    let content = disk::absolute(&project.content())?;
    let mut digest = [0; 32];
    let mut add = |name: &str, bytes: &[u8]| {
        digest = spxp::derive(&digest, "source", &[name.as_bytes(), bytes])
    };
    add(
        &disk::names(&project.keyring())?
            .into_iter()
            .filter(|name| !names::is_clutter(name))
            .collect::<String>(),
        &[],
    );
    for origin in Files::list(&content, &mut Report::default()).all() {
        if names::is_post(&origin.path) || names::extension(&origin.path) == "toml" {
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
        .filter(|name| names::extension(name) == "age" && !names::is_clutter(name))
    {
        add(name, &disk::read(&sealed.join(name))?);
    }
    Ok(hex::encode(&digest[..16]))
}
