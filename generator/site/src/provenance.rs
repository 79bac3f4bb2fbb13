//! What a site was built from, so that a deploy without the secret can tell that it is out of date.
//!
//! A site that goes into git says so in its marker, since that has to reach other machines. Any other
//! must not change with how its sources are saved or sealed, so the note stays in `.signpost/`.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use content::catalogue::Content;
use content::files::Files;
use content::holdings::holdings;
use hosting::{Marker, path};
use rayon::prelude::*;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::folder::Folder;
use vault::names::{STATIC, THEME};
use vault::origin::Origin;
use vault::settings::profile;
use vault::settings::site_url::SiteUrl;
use vault::{disk, keyring, names, records};

/// With its length, this many bytes tell a photo or a video from another. A folder of originals
/// that no post uses must not slow every build.
const START_OF_MEDIA: u64 = 1 << 20;

/// The sources at the start of a build.
pub(super) enum Provenance {
    /// The members of the marker that have these names.
    InMarker {
        sources: String,
        files: String,
        unused: Vec<String>,
    },
    Local {
        files: String,
    },
}

impl Provenance {
    pub(super) fn of(project: &Folder, content: &Content) -> Result<Self, Diagnostic> {
        if project.site().join(".gitignore").exists() {
            return Ok(Self::Local { files: files_digest(project, &content.files, &[])? });
        }
        // What no source uses may be ignored by git, and so be missing where the site is deployed.
        let holdings = holdings(content, &mut Report::default());
        let used = holdings.iter().flat_map(|holding| &holding.media).map(|origin| &origin.path);
        let used: HashSet<_> = used.collect();
        let is_unused =
            |origin: &&Origin| !is_always_read(&origin.path) && !used.contains(&origin.path);
        let salt = salt(project)?;
        let unused = content.files.all().iter().filter(is_unused);
        let mut unused: Vec<_> = unused.map(|origin| tag(&salt, &origin.path)).collect();
        unused.sort_unstable();
        let files = files_digest(project, &content.files, &unused)?;
        Ok(Self::InMarker { sources: sources_digest(project)?, files, unused })
    }

    /// Runs `write_site`. There is a local note only while the site is whole and fits it.
    pub(super) fn note_around<T>(
        &self,
        project: &Folder,
        write_site: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let note = built_from(project);
        disk::remove(&note, &project.local())?;
        let written = write_site()?;
        if let Self::Local { files } = self {
            // Half a note fits no sources, so this need not be atomic.
            std::fs::write(&note, local_note(project, files))
                .map_err(|error| Diagnostic::io("write", &note, &error))?;
        }
        Ok(written)
    }
}

/// Whether the site with this `marker` was built from the profile as it is now.
pub fn is_current(project: &Folder, marker: &Marker) -> Result<bool, Error> {
    let now = self::marker(project, &profile::settings(project)?.url, None)?;
    let listed = Files::list(&disk::absolute(&project.content())?, &mut Report::default());
    let files = files_digest(project, &listed, &marker.unused)?;
    let has_same_sources = match &marker.sources {
        Some(sources) => {
            *sources == sources_digest(project)?
                && marker.files.as_ref().is_none_or(|built_from| *built_from == files)
        }
        None => {
            disk::read_if_present(&built_from(project))? == Some(local_note(project, &files).into())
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
    if let Some(Provenance::InMarker { sources, files, unused }) = provenance {
        marker.sources = Some(sources.clone());
        marker.files = Some(files.clone());
        marker.unused.clone_from(unused);
    }
    Ok(marker)
}

/// It also names the site's posts, in case an older site takes the place of the one that was built.
fn local_note(project: &Folder, files: &str) -> String {
    let of_site =
        |path| std::fs::read(project.site().join(path)).map(|bytes| crc32fast::hash(&bytes)).ok();
    format!("{files} {:?}", [path::POSTS, path::MANIFEST].map(of_site))
}

fn built_from(project: &Folder) -> PathBuf {
    project.local().join("built-from")
}

/// From the random names in the keyring, so that nobody without the repository can try guesses.
fn salt(project: &Folder) -> Result<[u8; 32], Diagnostic> {
    let names = records::names(&project.keyring())?.concat();
    Ok(spxp::derive(&[0; 32], "files", &[names.as_bytes()]))
}

/// Covers every file that a build can read, but for those with the tags in `unused`, which is sorted.
fn files_digest(project: &Folder, listed: &Files, unused: &[String]) -> Result<String, Diagnostic> {
    let content = disk::absolute(&project.content())?;
    let salt = salt(project)?;
    let mut all = listed.all().to_vec();
    all.retain(|origin| {
        // Editors keep their own state in hidden folders, and change it all the time.
        let is_hidden = origin.path.split('/').any(|name| name.starts_with('.'));
        let is_listed =
            || !unused.is_empty() && unused.binary_search(&tag(&salt, &origin.path)).is_ok();
        is_always_read(&origin.path) || !(is_hidden || is_listed())
    });
    for folder in ["sealed", "sealed/media", "pulled"] {
        let names = records::names(&content.join(folder))?.into_iter();
        let names = names.filter(|name| names::extension(name) == "age");
        all.extend(names.map(|name| Origin::clear(&content, &format!("{folder}/{name}"))));
    }
    // Whether it matters that a file cannot be read is for the build to say.
    let line = |origin: &Origin| {
        let (length, checksum) = checksum(origin).unwrap_or_default();
        format!("{}\0{length}\0{checksum}\n", origin.path)
    };
    let lines: String = all.par_iter().map(line).collect();
    Ok(hex::encode(&spxp::derive(&salt, "digest", &[lines.as_bytes()])[..16]))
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

/// Whether a build reads the file at `path` even if no post names it.
fn is_always_read(path: &str) -> bool {
    let is_settings = !path.contains('/') && names::extension(path) == "toml";
    let is_section = path.starts_with(names::POSTS) && names::is_section(path);
    names::is_post(path)
        || is_settings
        || is_section
        || path.starts_with(STATIC)
        || path.starts_with(THEME)
}

fn tag(salt: &[u8; 32], path: &str) -> String {
    hex::encode(&spxp::derive(salt, "tag", &[path.as_bytes()])[..6])
}

/// The length and the CRC of a file. Every build takes them, to notice mistakes and not attacks.
fn checksum(origin: &Origin) -> io::Result<(u64, u32)> {
    let mut file = File::open(&origin.file)?;
    let length = file.metadata()?.len();
    let mut bytes = Vec::with_capacity(4096);
    file.by_ref().take(START_OF_MEDIA).read_to_end(&mut bytes)?;
    // Git takes a file without a zero byte for text, and may add carriage returns to it on the way.
    if !bytes.contains(&0) {
        file.read_to_end(&mut bytes)?;
        bytes.retain(|byte| *byte != b'\r');
        return Ok((bytes.len() as u64, crc32fast::hash(&bytes)));
    }
    let mut hasher = crc32fast::Hasher::new();
    while !bytes.is_empty() {
        hasher.update(&bytes);
        bytes.clear();
        if is_always_read(&origin.path) {
            file.by_ref().take(START_OF_MEDIA).read_to_end(&mut bytes)?;
        }
    }
    Ok((length, hasher.finalize()))
}
