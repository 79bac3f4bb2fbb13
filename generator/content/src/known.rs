//! Posts that an earlier build has read, so that an unchanged file is neither opened nor decrypted.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vault::cache::{Digest, Memo, Stamper};
use vault::diagnostic::Report;
use vault::settings::profile::Profile;

use crate::post::Post;

/// A post as its own file and the settings describe it, with its warnings.
#[derive(Serialize, Deserialize)]
pub struct Parsed {
    post: Post,
    report: Report,
}

pub(crate) struct KnownPosts {
    memo: Arc<Memo<Parsed>>,
    stamper: Stamper,
    settings: Digest,
}

impl KnownPosts {
    pub(crate) fn new(memo: Arc<Memo<Parsed>>, stamper: Stamper, profile: &Profile) -> Self {
        Self { memo, stamper, settings: Digest::of(&profile.source) }
    }

    /// What `parse` makes of `file`. It may depend on nothing but that file and the settings.
    pub(crate) fn post(
        &self,
        file: &Path,
        report: &mut Report,
        parse: impl FnOnce(&mut Report) -> Option<Post>,
    ) -> Option<Post> {
        let Some(stamp) = self.stamper.stamp(file) else { return parse(report) };
        let path = Digest::of_bytes(file.as_os_str().as_encoded_bytes());
        let inputs = Digest::of(&(self.settings, path, stamp));
        if let Some(known) = self.memo.get(inputs) {
            report.absorb(known.report.clone());
            return Some(known.post.clone());
        }
        let mut found = Report::default();
        let post = parse(&mut found);
        if let Some(post) = &post {
            self.memo.insert(inputs, Parsed { post: post.clone(), report: found.clone() });
        }
        report.absorb(found);
        post
    }
}
