//! Photos in a bucket, against SeaweedFS. `faults::bucket` has the kills and the full disk.

mod failures;
mod story;

use serde_json::json;

use crate::harness::{Outcome, Profile, Store, profile_on_pages, run};

/// A family with one public and two private photos, and the readers Gran and Eve.
pub(crate) struct Family {
    pub(crate) store: Store,
    pub(crate) profile: Profile,
    url: String,
    /// Gran's link.
    link: String,
}

impl Family {
    /// Its photos are still in git.
    pub(crate) fn new() -> Self {
        let store = Store::start();
        let (profile, url) = profile_on_pages();
        for (name, width) in [("a", 40), ("b", 41), ("c", 42), ("d", 43)] {
            profile.draw(&format!("../{name}.jpg"), &json!({ "size": [width, 30] }));
        }
        let link = profile.reader("Gran", "family");
        profile.reader("Eve", "family");
        profile.run(&["post", "Lighthouse", "--to", "public", "--photo", "../a.jpg"]).ok();
        profile.run(&["post", "Picnic", "--to", "family", "--photo", "../b.jpg", "../c.jpg"]).ok();
        Self { store, profile, url, link }
    }

    /// Its photos are in the bucket, and it is live.
    pub(crate) fn deployed() -> Self {
        let family = Self::new();
        family.store.set_up(&family.profile);
        family.profile.run(&["deploy"]).ok();
        family.profile.commit().ok();
        family
    }

    /// Has Gran download and decrypt every photo of the live site.
    pub(crate) fn visit(&self) -> Outcome {
        self.profile.run(&["verify", &self.url, "--reader", &self.link, "--media"])
    }

    /// A clone of the last commit on another machine, which is given only the secret.
    fn fresh_clone(&self) -> Profile {
        let clone = self.profile.shallow_clone();
        run(&mut clone.command(&["key", "import"]), self.profile.secret()).ok();
        let remote = self.profile.outside("remote.git");
        clone.git(&["remote", "set-url", "origin", remote.to_str().unwrap()]).ok();
        clone
    }
}
