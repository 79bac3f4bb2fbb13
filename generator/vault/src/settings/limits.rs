//! What hosts accept.

use crate::diagnostic::Diagnostic;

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

impl Limits {
    /// What is wrong with a site that has these files and sizes.
    pub fn excesses(&self, files: &[(String, u64)]) -> Vec<Diagnostic> {
        let host = self.host;
        let count = files.len() as u64;
        let total = files.iter().map(|(_, size)| size).sum::<u64>();
        let too_large =
            files.iter().filter(|(_, size)| *size > self.file_bytes).map(|(path, _)| {
                let message = format!(
                    "{path} is larger than the {} MiB that {host} takes",
                    self.file_bytes >> 20
                );
                Diagnostic::new(message).fix("Make it smaller, use another host, or keep media in a bucket: `signpost bucket setup`.")
            });
        let too_many = (count > self.files).then(|| {
            let message = format!("the site has {count} files, and {host} takes {}", self.files);
            Diagnostic::new(message).fix("Move photos and videos to a bucket with `signpost bucket setup`. Or take its paid plan, for 100000, and set `plan = \"paid\"`.")
        });
        let too_much = (total > self.site_bytes).then(|| {
            let message = format!(
                "the site has {} MiB, and {host} takes {}",
                total >> 20,
                self.site_bytes >> 20
            );
            Diagnostic::new(message).fix("Move photos and videos to a bucket with `signpost bucket setup`, or use another host.")
        });
        too_large.chain(too_many).chain(too_much).collect()
    }
}
