//! Pings name their two sides by DID, and people want to see names.

use std::collections::HashMap;

use vault::following;

use super::error::Error;
use crate::dids::did_of;
use crate::session::Session;

/// What the owner calls the profiles that they know, by DID.
#[derive(Debug, Default)]
pub struct Names(HashMap<String, String>);

impl Names {
    /// The names of all that the owner follows or is connected with.
    pub fn read(session: &Session) -> Result<Self, Error> {
        let known = following::pinned(session.vault())?.into_iter();
        Ok(Self(known.filter_map(|profile| Some((did_of(&profile.uri)?, profile.name))).collect()))
    }

    /// The name for `did`, if the owner knows that profile.
    pub fn get(&self, did: &str) -> Option<&str> {
        self.0.get(did).map(String::as_str)
    }

    /// The name for `did`, or else the DID itself.
    pub fn label<'a>(&'a self, did: &'a str) -> &'a str {
        self.get(did).unwrap_or(did)
    }
}
