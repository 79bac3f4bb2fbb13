//! All that an import leaves out or leaves to the owner, so that nothing is lost unreported.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;
use vault::diagnostic::shorten;

/// Of each reason. Further ones are only counted.
const MOST_LISTED: usize = 50_000;

/// Why something is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    Repost,
    Message,
    Trash,
    Locked,
    ArchivedPhoto,
    PartnersPhoto,
    Comment,
    EarlierVersion,
    Duplicate,
    Motion,
    Empty,
    Ignored,
    /// It was not public, and no group was named for it.
    NeedsGroup,
    /// A photo in a Takeout, of which nothing says that it was not locked.
    NoSidecar,
    Script,
    Unsupported,
    Unused,
    MissingFile,
    Broken,
    /// An entry that points outside the export, or is past a limit.
    Refused,
    TemplateTag,
    /// A picture of a bundle.
    Unshown,
    /// It comes in, but less visibly than the owner may expect.
    HeldBack,
    /// A link or a picture whose file is in the export, but does not come in.
    LinkToLeftOut,
}

impl Reason {
    /// What one of them is called, and what several are.
    pub fn nouns(self) -> [&'static str; 2] {
        match self {
            Self::Repost => ["repost", "reposts"],
            Self::Message => ["direct message", "direct messages"],
            Self::Trash => ["item in the trash", "items in the trash"],
            Self::Locked => ["locked photo", "locked photos"],
            Self::ArchivedPhoto => ["archived photo", "archived photos"],
            Self::PartnersPhoto => ["photo of a partner's", "photos of a partner's"],
            Self::Comment => ["comment", "comments"],
            Self::EarlierVersion => ["version before an edit", "versions before an edit"],
            Self::Duplicate => ["second copy of an item", "second copies of items"],
            Self::Motion => ["clip of a Live Photo", "clips of Live Photos"],
            Self::Empty => ["empty post", "empty posts"],
            Self::Ignored => ["file that was not published", "files that were not published"],
            Self::NeedsGroup => {
                ["private item, which needs --to", "private items, which need --to"]
            }
            Self::NoSidecar => ["photo that may be locked", "photos that may be locked"],
            Self::Script => ["script or HTML file", "scripts and HTML files"],
            Self::Unsupported => {
                ["item with no place in Signpost", "items with no place in Signpost"]
            }
            Self::Unused => ["file that no post uses", "files that no post uses"],
            Self::MissingFile => ["file that the export lacks", "files that the export lacks"],
            Self::Broken => ["broken item", "broken items"],
            Self::Refused => ["refused entry", "refused entries"],
            Self::TemplateTag => ["template tag to replace", "template tags to replace"],
            Self::Unshown => ["picture that is on no page", "pictures that are on no page"],
            Self::HeldBack => ["item that is held back", "items that are held back"],
            Self::LinkToLeftOut => {
                ["link to a file that is left out", "links to files that are left out"]
            }
        }
    }

    /// Whether the thing stays behind. If not, it comes in and needs a look.
    pub fn is_left_out(self) -> bool {
        !matches!(self, Self::TemplateTag | Self::Unshown | Self::HeldBack | Self::LinkToLeftOut)
    }
}

/// One thing that is reported with its place.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Note {
    pub reason: Reason,
    /// In the export.
    pub file: String,
    pub line: Option<usize>,
    pub detail: String,
}

/// What was counted, and what was also listed.
#[derive(Debug, Clone, Default)]
pub struct Notes {
    pub counts: BTreeMap<Reason, usize>,
    pub listed: Vec<Note>,
}

impl Notes {
    /// Counts things that the owner would not want listed, such as messages.
    pub fn count(&mut self, reason: Reason, number: usize) {
        if number > 0 {
            *self.counts.entry(reason).or_default() += number;
        }
    }

    pub fn list(&mut self, reason: Reason, file: &str, detail: impl Display) {
        self.list_at(reason, file, None, detail);
    }

    pub fn list_at(
        &mut self,
        reason: Reason,
        file: &str,
        line: Option<usize>,
        detail: impl Display,
    ) {
        self.count(reason, 1);
        if self.number(reason) > MOST_LISTED {
            return;
        }
        let detail = shorten(&detail.to_string().replace('\n', " "), 300);
        self.listed.push(Note { reason, file: file.into(), line, detail });
    }

    /// The value, or `None` once `file` is listed as broken.
    pub fn check<T>(&mut self, file: &str, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|error| self.list(Reason::Broken, file, error)).ok()
    }

    pub fn absorb(&mut self, other: Self) {
        for (reason, number) in other.counts {
            self.count(reason, number);
        }
        self.listed.extend(other.listed);
    }

    /// How many things are reported for `reason`.
    pub fn number(&self, reason: Reason) -> usize {
        self.counts.get(&reason).copied().unwrap_or_default()
    }
}
