//! What the TOML files say about people: the members of a root, and references to profiles.

use serde_json::json;
use spxp::{Coordinates, Details, KeySource, ProfileReference};
use url::Url;

use crate::diagnostic::Diagnostic;
use crate::text::source::{Located, Source};
use crate::text::tree::{Entry, Node};

pub const KEYS: [&str; 12] = [
    "name",
    "short_info",
    "about",
    "gender",
    "website",
    "email",
    "birth_day_and_month",
    "birth_year",
    "hometown",
    "location",
    "coordinates",
    "photo",
];

/// Members of a root that follow from the keyring and the host.
const DERIVED: [&str; 11] = [
    "ver",
    "publickey",
    "signature",
    "private",
    "friendsendpoint",
    "postsendpoint",
    "keysendpoint",
    "publishendpoint",
    "connect",
    "timestamp",
    "profilelocation",
];

/// The members of a root that the owner writes, for everyone or for one group.
#[derive(Default)]
pub struct Person {
    pub name: Option<String>,
    pub details: Details,
    /// A file or an address.
    pub photo: Option<Located>,
}

impl Person {
    /// Takes in one key. `others` are the keys that its table has besides ours.
    pub fn set(
        &mut self,
        source: &Source,
        entry: &Entry,
        others: &[&str],
    ) -> Result<(), Diagnostic> {
        let text = || entry.text(source).map(|text| text.map(String::from));
        let mut details = self.details.clone();
        match entry.name.as_str() {
            "name" => self.name = text()?,
            "shortinfo" => details.short_info = text()?,
            "about" => details.about = text()?,
            "gender" => details.gender = text()?,
            "email" => details.email = text()?,
            "birthdayandmonth" => details.birth_day_and_month = text()?,
            "birthyear" => details.birth_year = text()?,
            "website" => {
                details.website =
                    text()?.map(|text| web_address(source, entry.line, &text)).transpose()?
            }
            "hometown" => details.hometown = Some(reference(source, &entry.node)?),
            "location" => details.location = Some(reference(source, &entry.node)?),
            "coordinates" => details.coordinates = Some(coordinates(source, entry)?),
            "photo" | "profilephoto" => {
                self.photo = text()?.map(|text| Located { line: entry.line, text })
            }
            name if DERIVED.contains(&name) => {
                let message = format!("`{}` is written by Signpost itself", entry.key);
                return Err(source.at(entry.line, message).fix("Remove it."));
            }
            _ => return Err(entry.unknown(source, &[&KEYS[..], others].concat())),
        }
        details.check().map_err(|error| {
            source.at(entry.line, error.to_string()).fix("Write it that way, in quotes.")
        })?;
        self.details = details;
        Ok(())
    }
}

/// Checks that `text` is an address on the web, and gives it back as it was written.
pub fn web_address(source: &Source, line: usize, text: &str) -> Result<String, Diagnostic> {
    match Url::parse(text) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => {
            Ok(if text.contains(char::is_whitespace) { url.into() } else { text.into() })
        }
        _ => {
            Err(source.at(line, "this is not an address on the web").fix("Start it with https://."))
        }
    }
}

/// A profile's address, or a table with `uri` and `public_key`.
pub fn reference(source: &Source, node: &Node) -> Result<ProfileReference, Diagnostic> {
    let mut uri = node.as_text().map(|text| (node.line, text));
    let mut key = None;
    for entry in node.entries().unwrap_or_default() {
        match entry.name.as_str() {
            "uri" | "url" => uri = entry.text(source)?.map(|text| (entry.line, text)),
            "publickey" => key = Some(public_key(source, entry)?),
            // For the owner's own eyes: a reference has no name on the wire.
            "name" => {}
            _ => return Err(entry.unknown(source, &["uri", "public_key", "name"])),
        }
    }
    let (line, uri) = uri.ok_or_else(|| {
        source
            .at(node.line, "the profile's address is missing")
            .fix("Add `uri = \"https://…/spxp.json\"`.")
    })?;
    Ok(ProfileReference::new(web_address(source, line, uri)?, key))
}

fn public_key(source: &Source, entry: &Entry) -> Result<KeySource, Diagnostic> {
    let members = entry
        .table(source)?
        .iter()
        .map(|member| (member.name.clone(), json!(member.node.as_text())));
    KeySource::try_from(members.collect::<spxp::json::Object>()).map_err(|error| {
        source
            .at(entry.line, error.to_string())
            .fix("Copy kid, kty, crv and x from the profile's publicKey.")
    })
}

fn coordinates(source: &Source, entry: &Entry) -> Result<Coordinates, Diagnostic> {
    let degrees = |name| {
        entry
            .node
            .entries()?
            .iter()
            .find(|member| member.name == name)?
            .node
            .as_text()
            .map(String::from)
    };
    let (latitude, longitude) = degrees("latitude").zip(degrees("longitude")).ok_or_else(|| {
        source
            .at(entry.line, "the coordinates are incomplete")
            .fix("Write `{ latitude = 52.52, longitude = 13.40 }`.")
    })?;
    Ok(Coordinates { latitude, longitude })
}
