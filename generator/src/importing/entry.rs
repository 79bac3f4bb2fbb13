//! An item that is to be stored.

use import::Item;
use vault::audience::Audience;

pub(super) struct Entry {
    /// With only the parts that are new.
    pub(super) item: Item,
    pub(super) audience: Audience,
    /// The path of its source below `content/`, without `.md`. It is also the folder of its files.
    pub(super) name: String,
}

impl Entry {
    /// Whatever the profile's settings say, what is private is never written in the clear.
    pub(super) fn is_sealed(&self) -> bool {
        !self.audience.is_public()
    }

    pub(super) fn path(&self) -> String {
        format!("{}.md", self.name)
    }
}
