//! The records that make a contact.

use std::collections::BTreeMap;

use spxp::connect::{Package, PrivatePublishing, Publishing};
use spxp::{Author, Grant, Timestamp};
use url::Url;

use super::contact::{Exchange, Opening, Peer, Terms};
use super::record::{Fact, Record};
use super::{Keyring, Reader};
use crate::diagnostic::shorten;
use crate::{Diagnostic, Error};

/// What the owner gives another profile.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gift<'a> {
    /// What to call the reader, in place of the profile's own name.
    pub name: Option<&'a str>,
    pub groups: &'a [String],
    /// With none, a contact keeps those that they have.
    pub grants: &'a [Grant],
}

impl Keyring {
    /// Makes `peer` a contact, or adds to what they have.
    pub(crate) fn add_contact(
        &self,
        peer: &Peer,
        gift: Gift<'_>,
        opening: Option<Opening>,
        now: Timestamp,
    ) -> Result<(Record, Terms), Error> {
        let known = self.contact_with(&peer.key);
        let name = match known {
            Some((reader, _)) => reader.name.clone(),
            None => self.free_name(peer, gift.name)?,
        };
        let earlier = known.map(|(_, contact)| contact.terms());
        let grants = widened(&name, earlier.map_or(&[], |terms| &terms.grants), gift.grants)?;
        let mut groups: Vec<_> = gift.groups.iter().map(String::as_str).collect();
        let mut record = self.add_reader(&name, &groups)?;
        let key = known.map(|(reader, _)| reader.key()).or(record.new_reader());
        let key = key.expect("a free name makes a new reader").clone();
        groups.extend(known.iter().flat_map(|(reader, _)| reader.groups()));

        let certificate = (!grants.is_empty()).then(|| match &peer.uri {
            Some(uri) => {
                let author = Author { name: peer.name.clone(), uri: uri.clone() };
                self.profile_key.certify_author(&peer.key, &grants, &author)
            }
            None => self.profile_key.certify(&peer.key, &grants, None),
        });
        let exchange = opening.map(|opening| {
            let mut package = Package::new(&opening.establish_id);
            package.publishing = certificate.clone().map(|certificate| Publishing {
                certificate,
                post_public: true,
                post_private: Some(PrivatePublishing {
                    publish_key: self.publish_key(key.id()),
                    groups: self.group_ids(&groups),
                }),
            });
            package.reader_key = Some(key.clone());
            let package = package.seal(&self.profile_key, &self.sealer, &opening.establish_key);
            Exchange { opening, package }
        });
        let made = earlier.map_or(now, |terms| now.max(terms.made.plus_millis(1)));
        let (reader, groups) = (key.id().clone(), self.group_ids(&groups).into_keys().collect());
        let terms =
            Terms { reader, made, peer: peer.clone(), grants, groups, certificate, exchange };
        record.facts.push(Fact::Contact { terms: Box::new(terms.clone()) });
        Ok((record, terms))
    }

    /// The ids of all groups that the members of `groups` read, by name.
    fn group_ids(&self, groups: &[&str]) -> BTreeMap<String, String> {
        let readable = self.readable(groups);
        let groups = self.groups().filter(|group| readable.contains(group.name()));
        groups.map(|group| (group.name.clone(), group.id().into())).collect()
    }

    /// Anyone can call their profile anything, so a name never joins it to a reader who exists.
    fn free_name(&self, peer: &Peer, chosen: Option<&str>) -> Result<String, Diagnostic> {
        let is_free = |name: &String| self.readers_named(name).is_err();
        if let Some(chosen) = chosen {
            return Some(chosen.trim().to_owned()).filter(is_free).ok_or_else(|| {
                Diagnostic::new(format!("a reader is already called \"{chosen}\""))
                    .fix("Choose another --name.")
            });
        }
        let uri = peer.uri.as_deref().and_then(|uri| Url::parse(uri).ok());
        let host = uri.as_ref().and_then(Url::host_str).map(|host| shorten(host, 30));
        let marks = host.into_iter().chain((2..).map(|number: usize| number.to_string()));
        let mut names = [peer.name.clone()]
            .into_iter()
            .chain(marks.map(|mark| format!("{} ({mark})", peer.name)));
        Ok(names.find(is_free).unwrap_or_default())
    }
}

/// Their package completes an exchange.
pub(crate) fn connected(reader: &Reader, package: Package) -> Record {
    Record::new(vec![Fact::Connected {
        reader: reader.key.id().clone(),
        package: Box::new(package),
    }])
}

/// A certificate cannot be taken back, and the edge cannot see which one a private post has.
fn widened(name: &str, held: &[Grant], wanted: &[Grant]) -> Result<Vec<Grant>, Diagnostic> {
    if let Some(lost) = held.iter().find(|grant| !wanted.is_empty() && !wanted.contains(grant)) {
        return Err(Diagnostic::new(format!("{name} has a certificate that allows \"{lost}\""))
            .fix(
                "To allow less, end the contact with `signpost reader remove`, and connect again.",
            ));
    }
    let mut grants = [held, wanted].concat();
    grants.sort_by_key(Grant::to_string);
    grants.dedup();
    Ok(grants)
}
