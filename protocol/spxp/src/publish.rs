//! Writing on another profile's timeline (chapter 15), with the tokens of working draft 0.4.
//!
//! A guest asks for a [`Token`], signs a post with that token as its `aad`, and sends both. The
//! token works once, so nobody can send the post a second time.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

use crate::json::{self, Object};
use crate::{Error, Timestamp};

/// What is sent to a publish endpoint.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type")]
#[non_exhaustive]
pub enum Message {
    /// Asks for a token. It is signed with the guest's profile key for a public post, and with
    /// their publish key for a private one.
    #[serde(rename = "prepare_post")]
    Prepare {
        /// The present, which has to be later than in the key's last request.
        timestamp: Timestamp,
        /// The id of the group that the post will be for.
        group: Option<String>,
    },
    /// Sends a post.
    #[serde(rename = "post")]
    Post {
        /// Signed, and maybe encrypted.
        #[serde(alias = "payload")]
        post: Object,
        /// The token that it is bound to.
        #[serde(alias = "authToken")]
        token: String,
    },
}

impl Message {
    /// The body to send, with the protocol's version.
    pub fn to_object(&self) -> Object {
        json::versioned(self)
    }

    /// Reads a body. One without a type is a post, as in draft 0.3.
    pub fn from_object(body: &Object) -> Result<Self, Error> {
        let mut body = body.clone();
        body.entry("type").or_insert("post".into());
        json::from_object("message", &body)
    }
}

/// The answer to [`Message::Prepare`].
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    /// What the post has to be bound to.
    pub token: String,
    /// For a private post, the round of the group's key to encrypt it with.
    pub group_round: Option<String>,
}
