//! The records that make a contact.

use std::collections::BTreeMap;

use spxp::connect::{Package, PrivatePublishing, Publishing};
use spxp::{Author, Grant, Timestamp};
use url::Url;

use crate::diagnostic::{Diagnostic, Error, shorten};
use crate::keyring::record::{Fact, Record};
use crate::keyring::terms::{Exchange, Opening, Peer, Terms};
use crate::keyring::{Keyring, Reader, changes};

/// What the owner gives another profile.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gift<'a> {
    /// What to call the reader, in place of the profile's own name.
    pub name: Option<&'a str>,
    pub groups: &'a [String],
    /// With none, a contact keeps those that they have.
    pub grants: &'a [Grant],
}

/// Makes `peer` a contact, or adds to what they have.
///
/// # Panics
///
/// Never: a name that is free makes a new reader.
pub fn add_contact(
    keyring: &Keyring,
    peer: &Peer,
    gift: Gift<'_>,
    opening: Option<Opening>,
    now: Timestamp,
) -> Result<(Record, Terms), Error> {
    let known = keyring.contact_with(&peer.key);
    let name = match known {
        Some((reader, _)) => reader.name.clone(),
        None => free_name(keyring, peer, gift.name)?,
    };
    let earlier = known.map(|(_, contact)| contact.terms());
    let grants = widened(&name, earlier.map_or(&[], |terms| &terms.grants), gift.grants)?;
    let mut groups: Vec<_> = gift.groups.iter().map(String::as_str).collect();
    let mut record = changes::add_reader(keyring, &name, &groups)?;
    let key = known.map(|(reader, _)| reader.key()).or(record.new_reader());
    let key = key.expect("a free name makes a new reader").clone();
    groups.extend(known.iter().flat_map(|(reader, _)| reader.groups()));

    let certificate = (!grants.is_empty()).then(|| match &peer.uri {
        Some(uri) => {
            let author = Author { name: peer.name.clone(), uri: uri.clone() };
            keyring.signing_key().certify_author(&peer.key, &grants, &author)
        }
        None => keyring.signing_key().certify(&peer.key, &grants, None),
    });
    let exchange = opening.map(|opening| {
        let mut package = Package::new(&opening.establish_id);
        package.publishing = certificate.clone().map(|certificate| Publishing {
            certificate,
            post_public: true,
            post_private: Some(PrivatePublishing {
                publish_key: keyring.publish_key(key.id()),
                groups: group_ids(keyring, &groups),
            }),
        });
        package.reader_key = Some(key.clone());
        let package = package.seal(keyring.signing_key(), keyring.sealer(), &opening.establish_key);
        Exchange { opening, package }
    });
    let made = earlier.map_or(now, |terms| now.max(terms.made.plus_millis(1)));
    let reader = key.id().clone();
    let groups = group_ids(keyring, &groups).into_keys().collect();
    let terms = Terms { reader, made, peer: peer.clone(), grants, groups, certificate, exchange };
    record.facts.push(Fact::Contact { terms: Box::new(terms.clone()) });
    Ok((record, terms))
}

/// The ids of all groups that the members of `groups` read, by name.
fn group_ids(keyring: &Keyring, groups: &[&str]) -> BTreeMap<String, String> {
    let readable = keyring.readable(groups);
    let groups = keyring.groups().filter(|group| readable.contains(group.name()));
    groups.map(|group| (group.name.clone(), group.id().as_str().into())).collect()
}

/// Anyone can call their profile anything, so a name never joins it to a reader who exists.
fn free_name(keyring: &Keyring, peer: &Peer, chosen: Option<&str>) -> Result<String, Diagnostic> {
    let is_free = |name: &String| keyring.readers_named(name).is_err();
    if let Some(chosen) = chosen {
        return Some(chosen.trim().to_owned()).filter(is_free).ok_or_else(|| {
            Diagnostic::new(format!("a reader is already called \"{chosen}\""))
                .fix("Choose another --name.")
        });
    }
    let uri = peer.uri.as_deref().and_then(|uri| Url::parse(uri).ok());
    let host = uri.as_ref().and_then(Url::host_str).map(|host| shorten(host, 30));
    let marks = host.into_iter().chain((2..).map(|number: usize| number.to_string()));
    let mut names =
        [peer.name.clone()].into_iter().chain(marks.map(|mark| format!("{} ({mark})", peer.name)));
    Ok(names.find(is_free).unwrap_or_default())
}

/// Their package completes an exchange.
pub fn connected(reader: &Reader, package: Package) -> Record {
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
