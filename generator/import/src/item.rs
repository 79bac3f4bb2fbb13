//! What every reader yields: a post or a page, in terms of no particular service.

use std::ops::Range;

use sha2::{Digest, Sha256};

use crate::when::When;

/// Who could read an item where it came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Reach {
    /// The export proves that anyone could.
    Public,
    /// Only some could, or the export does not say.
    #[default]
    Restricted,
    /// Nobody could: it was not published, or was taken back.
    Draft,
    /// A site's draft that also had a password or the like, and so must not lie in the clear.
    PrivateDraft,
}

impl Reach {
    pub fn is_draft(self) -> bool {
        matches!(self, Self::Draft | Self::PrivateDraft)
    }

    /// The same, but not published.
    pub(crate) fn as_draft(self) -> Self {
        match self {
            Self::Public | Self::Draft => Self::Draft,
            Self::Restricted | Self::PrivateDraft => Self::PrivateDraft,
        }
    }
}

/// What a part is recognised by, in a later export too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mark([u8; 8]);

impl Mark {
    /// `fields` name the source, and then the part within it.
    pub fn of(fields: &[&str]) -> Self {
        let hash = Sha256::digest(fields.join("\0"));
        Self(std::array::from_fn(|index| hash[index]))
    }

    /// Reads what [`Self::to_hex`] wrote.
    pub fn from_hex(digits: &str) -> Option<Self> {
        Some(Self(hex::decode(digits).ok()?.try_into().ok()?))
    }

    pub fn to_hex(self) -> String {
        hex::encode(self.0)
    }
}

/// A post or a page.
#[derive(Debug, Clone, Default)]
pub struct Item {
    /// The file of the export that it was read from.
    pub file: String,
    pub reach: Reach,
    /// Whether it stands outside the timeline.
    pub is_page: bool,
    /// Its name in its old address.
    pub slug: Option<String>,
    pub title: Option<String>,
    pub description: Option<String>,
    pub language: Option<String>,
    pub updated: Option<When>,
    pub tags: Vec<String>,
    /// Its old addresses, as decoded paths that start with a slash.
    pub aliases: Vec<String>,
    pub is_in_menu: bool,
    /// The file of the picture that stands for it in previews.
    pub cover: Option<String>,
    /// The other files of its page bundle.
    pub bundled: Vec<String>,
    /// What it is also known by, where the mark of its text may differ between copies of the export.
    pub mark_of_copies: Option<Mark>,
    /// In their order. A newer export may have more of them, as when a thread has gone on.
    pub parts: Vec<Part>,
}

impl Item {
    /// The date of its first part.
    pub fn when(&self) -> Option<&When> {
        self.parts.first()?.when.as_ref()
    }

    /// What links to it name it by.
    pub fn mark(&self) -> Option<Mark> {
        Some(self.parts.first()?.mark)
    }

    /// Whether it has nothing to show.
    pub fn is_empty(&self) -> bool {
        let is_blank = |part: &Part| matches!(&part.content, Content::Text(body) if body.markdown.trim().is_empty());
        self.title.is_none() && self.parts.iter().all(is_blank)
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        self.parts.iter().filter_map(|part| match &part.content {
            Content::Text(body) => Some(body),
            Content::Medium { .. } => None,
        })
    }

    /// The files of its album, of its text and of its cover. One may come more than once.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let album = self.parts.iter().filter_map(|part| match &part.content {
            Content::Medium { file, .. } => Some(file),
            Content::Text(_) => None,
        });
        let links = self.bodies().flat_map(|body| &body.links);
        let linked = links.filter_map(|link| match &link.target {
            Target::File(file) => Some(file),
            _ => None,
        });
        album.chain(linked).chain(&self.cover).map(String::as_str)
    }
}

/// One text of a thread, or one photo or clip of an album.
#[derive(Debug, Clone)]
pub struct Part {
    pub mark: Mark,
    pub when: Option<When>,
    pub content: Content,
}

#[derive(Debug, Clone)]
pub enum Content {
    Text(Body),
    /// A photo or a clip. Its bytes decide which.
    Medium {
        file: String,
        alt: Option<String>,
    },
}

/// Markdown, and those addresses in it that change with the move.
#[derive(Debug, Clone, Default)]
pub struct Body {
    pub markdown: String,
    /// In their order, and without overlaps.
    pub links: Vec<Link>,
}

impl Body {
    /// A text whose addresses all stay as they are.
    pub fn new(markdown: String) -> Self {
        Self { markdown, links: Vec::new() }
    }

    /// The Markdown, with the address that `address_of` gives in place of each link's own.
    pub fn render(&self, mut address_of: impl FnMut(&Target) -> String) -> String {
        let mut rendered = String::with_capacity(self.markdown.len());
        let mut position = 0;
        for Link { span, target } in &self.links {
            rendered.push_str(&self.markdown[position..span.start]);
            rendered.push_str(&address_of(target));
            position = span.end;
        }
        rendered + &self.markdown[position..]
    }
}

#[derive(Debug, Clone)]
pub struct Link {
    /// Where the address is in the Markdown.
    pub span: Range<usize>,
    pub target: Target,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    /// A file of the export.
    File(String),
    /// Another item. `fragment` is empty, or starts with `#`.
    Item { mark: Mark, fragment: String },
    /// The name of a file that the export lacks.
    Missing(String),
    /// An address that can name no file of the profile.
    Address(String),
}
