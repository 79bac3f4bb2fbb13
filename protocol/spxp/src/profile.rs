//! The root document (chapter 5), references to profiles (7) and the list of friends (10).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

use crate::json::Object;
use crate::{Error, KeySource, PublicKey, Resource, Timestamp};

/// The document at a profile's URI.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Root {
    /// The protocol version.
    pub ver: String,
    /// The display name.
    pub name: String,
    /// What the profile says about itself.
    #[serde(flatten)]
    pub details: Details,
    /// Where the list of friends is, relative to the profile's URI.
    pub friends_endpoint: Option<String>,
    /// Where the posts are.
    pub posts_endpoint: Option<String>,
    /// Where the wrapped keys are.
    pub keys_endpoint: Option<String>,
    /// Where guests send posts.
    pub publish_endpoint: Option<String>,
    /// The key that identifies the profile.
    pub public_key: Option<KeySource>,
    /// How to ask for a connection (16.2).
    pub connect: Option<Object>,
    /// When this version of the root was made.
    pub timestamp: Option<Timestamp>,
    /// The URI that the profile has moved to.
    pub profile_location: Option<String>,
}

impl Root {
    /// A root with a name and nothing else.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            ver: crate::VERSION.into(),
            name: name.into(),
            details: Details::default(),
            friends_endpoint: None,
            posts_endpoint: None,
            keys_endpoint: None,
            publish_endpoint: None,
            public_key: None,
            connect: None,
            timestamp: None,
            profile_location: None,
        }
    }
}

/// The optional members of a root that describe the person. A private block may hold any of them.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Details {
    /// A line of description.
    pub short_info: Option<String>,
    /// A longer description.
    pub about: Option<String>,
    /// Free text.
    pub gender: Option<String>,
    /// The URI of a website.
    pub website: Option<String>,
    /// An email address.
    pub email: Option<String>,
    /// `dd-mm`.
    pub birth_day_and_month: Option<String>,
    /// A positive number.
    pub birth_year: Option<String>,
    /// The profile of the home town.
    pub hometown: Option<ProfileReference>,
    /// The profile of the current location.
    pub location: Option<ProfileReference>,
    /// The current position.
    pub coordinates: Option<Coordinates>,
    /// A portrait.
    pub profile_photo: Option<Resource>,
}

impl Details {
    /// Checks the members for which chapter 5 sets a format.
    pub fn check(&self) -> Result<(), Error> {
        let within = |text: &str, last: u32| {
            text.bytes().all(|byte| byte.is_ascii_digit())
                && text.parse().is_ok_and(|number| (1..=last).contains(&number))
        };
        let is_birthday = |text: &str| {
            text.split_once('-').is_some_and(|(day, month)| within(day, 31) && within(month, 12))
        };
        let is_angle =
            |text: &str, limit| text.parse().is_ok_and(|angle: f64| angle.abs() <= limit);
        let is_position =
            |at: &Coordinates| is_angle(&at.latitude, 90.0) && is_angle(&at.longitude, 180.0);
        if !self.birth_day_and_month.as_deref().is_none_or(is_birthday) {
            Err(Error::malformed("birthDayAndMonth", "expected dd-mm, such as 24-12"))
        } else if !self.birth_year.as_deref().is_none_or(|year| within(year, u32::MAX)) {
            Err(Error::malformed("birthYear", "expected a year, such as 1984"))
        } else if !self.coordinates.as_ref().is_none_or(is_position) {
            Err(Error::malformed(
                "coordinates",
                "expected a latitude to ±90 and a longitude to ±180",
            ))
        } else {
            Ok(())
        }
    }
}

/// A position in signed degrees (WGS 84), as text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coordinates {
    /// From -90 to 90.
    pub latitude: String,
    /// From -180 to 180.
    pub longitude: String,
}

/// Another profile: its URI and, to tell that it is still the same one, its key.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ProfileReference {
    /// The profile's URI.
    pub uri: String,
    /// The profile's key.
    pub public_key: Option<KeySource>,
}

impl ProfileReference {
    /// A reference to the profile at `uri`.
    pub fn new(uri: impl Into<String>, public_key: Option<KeySource>) -> Self {
        Self { uri: uri.into(), public_key }
    }

    /// Whether the reference agrees with `key`, as one does that embeds none.
    pub(crate) fn may_have(&self, key: &PublicKey) -> bool {
        !matches!(&self.public_key, Some(KeySource::Embedded(named)) if !named.is_same_key(key))
    }
}

/// What the friends endpoint serves.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Friends {
    /// The friends.
    pub data: Vec<ProfileReference>,
}

impl From<Vec<ProfileReference>> for Friends {
    fn from(data: Vec<ProfileReference>) -> Self {
        Self { data }
    }
}
