//! What hosts accept.

use std::collections::BTreeMap;

use super::output::Contents;
use crate::diagnostic::Report;
use crate::{Diagnostic, Host, Settings};

/// The limits of a host on a site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Whose limits they are.
    pub host: &'static str,
    /// How many files it may have.
    pub files: u64,
    /// How large one file may be, in bytes.
    pub file_bytes: u64,
    /// How large all of them may be.
    pub site_bytes: u64,
}

impl Settings {
    /// The limits of the profile's host and plan. For a static host, they are those of GitHub Pages.
    pub fn limits(&self) -> Limits {
        match self.host {
            Host::Cloudflare => {
                let files = if self.is_paid { 100_000 } else { 20_000 };
                Limits { host: "Cloudflare", files, file_bytes: 25 << 20, site_bytes: u64::MAX }
            }
            Host::Static => Limits {
                host: "GitHub Pages",
                files: u64::MAX,
                file_bytes: 100 << 20,
                site_bytes: 1 << 30,
            },
        }
    }
}

/// These are warnings, since a home server or another static host has other limits. `deploy` refuses.
pub(super) fn check(settings: &Settings, files: &BTreeMap<String, Contents>, report: &mut Report) {
    let size = |contents: &Contents| match contents {
        Contents::Bytes(bytes) => bytes.len() as u64,
        Contents::CopyOf(file) => std::fs::metadata(file).map_or(0, |metadata| metadata.len()),
    };
    let sizes: Vec<_> =
        files.iter().map(|(path, contents)| (path.clone(), size(contents))).collect();
    settings.limits().excesses(&sizes).into_iter().for_each(|excess| report.warn(excess));
}

impl Limits {
    /// What is wrong with a site that has these files and sizes.
    pub fn excesses(&self, files: &[(String, u64)]) -> Vec<Diagnostic> {
        let (host, count, total) =
            (self.host, files.len() as u64, files.iter().map(|(_, size)| size).sum::<u64>());
        let too_large =
            files.iter().filter(|(_, size)| *size > self.file_bytes).map(|(path, _)| {
                let message = format!(
                    "{path} is larger than the {} MiB that {host} takes",
                    self.file_bytes >> 20
                );
                Diagnostic::new(message).fix("Make it smaller, or use another host.")
            });
        let too_many = (count > self.files).then(|| {
            let message = format!("the site has {count} files, and {host} takes {}", self.files);
            Diagnostic::new(message).fix("Its paid plan takes 100000: set `plan = \"paid\"` once you have it. Or use another host.")
        });
        let too_much = (total > self.site_bytes).then(|| {
            let message = format!(
                "the site has {} MiB, and {host} takes {}",
                total >> 20,
                self.site_bytes >> 20
            );
            Diagnostic::new(message).fix("Remove some videos or photos, or use another host.")
        });
        too_large.chain(too_many).chain(too_much).collect()
    }
}
