//! Posts (chapter 11).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use sha2::{Digest, Sha512};

use crate::json::{self, Object};
use crate::{Error, Grant, ProfileReference, Resource, Timestamp, base64url};

/// One entry of a timeline.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Post {
    /// Its unique place in the timeline. The server assigns it, and no signature covers it.
    pub seqts: Option<Timestamp>,
    /// When it was written.
    pub createts: Option<Timestamp>,
    /// The profile URI of the guest who wrote it.
    pub author: Option<String>,
    /// The place that it is about.
    pub place: Option<ProfileReference>,
    /// Its type, and the members of that type.
    #[serde(flatten)]
    pub content: Content,
}

impl Post {
    /// A post with nothing but its content.
    pub fn new(content: Content) -> Self {
        Self { seqts: None, createts: None, author: None, place: None, content }
    }
}

/// What a post holds. Comments and reactions are from working draft 0.4.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Content {
    /// Text alone.
    Text {
        /// The text.
        message: String,
    },
    /// A link to a web page.
    Web {
        /// A remark on it.
        message: Option<String>,
        /// The page's URI.
        link: String,
    },
    /// A photo.
    Photo {
        /// Its caption.
        message: Option<String>,
        /// A preview.
        small: Resource,
        /// The photo in high resolution.
        full: Option<Resource>,
    },
    /// A video.
    Video {
        /// Its caption.
        message: Option<String>,
        /// A still.
        preview: Resource,
        /// The video itself.
        media: Resource,
    },
    /// A reply to another post.
    Comment {
        /// The text.
        message: String,
        /// The post that it answers.
        #[serde(rename = "ref")]
        target: PostReference,
    },
    /// An emoji on another post.
    Reaction {
        /// The emoji.
        emoji: String,
        /// The post that it is about.
        #[serde(rename = "ref")]
        target: PostReference,
    },
}

impl Content {
    /// A text post.
    pub fn text(message: impl Into<String>) -> Self {
        Self::Text { message: message.into() }
    }

    /// The text of the post, if it has any.
    pub fn message(&self) -> Option<&str> {
        match self {
            Self::Text { message } | Self::Comment { message, .. } => Some(message),
            Self::Web { message, .. }
            | Self::Photo { message, .. }
            | Self::Video { message, .. } => message.as_deref(),
            Self::Reaction { emoji, .. } => Some(emoji),
        }
    }

    /// The photos and videos that the post refers to.
    pub fn resources(&self) -> Vec<&Resource> {
        match self {
            Self::Photo { small, full, .. } => [small].into_iter().chain(full).collect(),
            Self::Video { preview, media, .. } => vec![preview, media],
            _ => Vec::new(),
        }
    }

    /// The post that a comment or a reaction is about.
    pub fn target(&self) -> Option<&PostReference> {
        match self {
            Self::Comment { target, .. } | Self::Reaction { target, .. } => Some(target),
            _ => None,
        }
    }

    /// What a delegate needs in order to sign this.
    pub fn grant(&self) -> Grant {
        match self {
            Self::Comment { .. } => Grant::Comment,
            Self::Reaction { .. } => Grant::React,
            _ => Grant::Post,
        }
    }

    /// Media in the clear need an absolute URI: a post may be shown far from its profile.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let is_relative = |resource: &&Resource| {
            let scheme = resource.uri().split_once(':').map(|(scheme, _)| scheme);
            matches!(resource, Resource::Clear(_))
                && scheme.is_none_or(|scheme| scheme.is_empty() || scheme.contains(['/', '?', '#']))
        };
        match self.resources().into_iter().find(is_relative) {
            Some(resource) => {
                Err(Error::malformed("post", format_args!("{:?} is not absolute", resource.uri())))
            }
            None => Ok(()),
        }
    }
}

/// Names another post of the same timeline, as it read at the time.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostReference {
    /// The other post's `seqts`.
    pub seqts: Timestamp,
    /// Its SHA-512, in `Base64Url`.
    pub hash: String,
}

impl PostReference {
    /// Names `post`, which is given with its signature and its `seqts`, as
    /// [`Keychain::unseal`](crate::Keychain::unseal) gives it.
    pub fn to(post: &Object) -> Result<Self, Error> {
        let seqts = post.get("seqts").and_then(|seqts| seqts.as_str());
        let seqts = seqts.ok_or_else(|| Error::malformed("post", "it has no seqts"))?.parse()?;
        Ok(Self { seqts, hash: base64url::encode(Sha512::digest(json::canonical(post))) })
    }
}
