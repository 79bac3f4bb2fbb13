//! The records that make a contact.

use spxp::connect::{Package, PrivatePublishing, Publishing};
use spxp::{Author, Grant, KeyId, Timestamp};
use url::Url;

use crate::diagnostic::{Diagnostic, Error, shorten};
use crate::keyring::allowed::normalised;
use crate::keyring::contact::Contact;
use crate::keyring::record::{Fact, Record};
use crate::keyring::terms::{Exchange, Opening, Peer, Terms};
use crate::keyring::{Keyring, Reader, changes};

/// What the owner is about to give another profile. It becomes part of their [`Terms`].
#[derive(Debug, Clone, Copy, Default)]
pub struct NewTerms<'a> {
    /// What to call the reader, in place of the profile's own name.
    pub name: Option<&'a str>,
    /// The names of the groups whose posts they may read.
    pub groups: &'a [String],
    /// What they may write. With none, a contact keeps the grants that they have.
    pub grants: &'a [Grant],
}

impl NewTerms<'_> {
    /// Whether a contact has all of this and, if grants are named, no others.
    pub fn are_met_by(&self, reader: &Reader, contact: &Contact) -> bool {
        let held = contact.terms();
        let is_in = |group: &String| {
            let is_named = |name: &str| name.to_lowercase() == group.trim().to_lowercase();
            // A contact who may write also needs a package that names the group.
            let was_told = held.grants.is_empty() || held.groups.iter().any(|name| is_named(name));
            was_told && reader.groups().into_iter().any(is_named)
        };
        let has_same_grants = held.grants.iter().all(|grant| self.grants.contains(grant))
            && self.grants.iter().all(|grant| held.grants.contains(grant));
        self.groups.iter().all(is_in) && (self.grants.is_empty() || has_same_grants)
    }
}

/// Makes `peer` a contact, or adds to what they have.
///
/// # Panics
///
/// Never: a name that is free makes a new reader.
pub fn add_contact(
    keyring: &Keyring,
    peer: &Peer,
    new: NewTerms<'_>,
    opening: Option<Opening>,
    now: Timestamp,
) -> Result<(Record, Terms), Error> {
    let known = keyring.contact_with(&peer.key);
    let name = match known {
        Some((reader, _)) => reader.name.clone(),
        None => free_name(keyring, peer, new.name)?,
    };
    let earlier = known.map(|(_, contact)| contact.terms());
    let grants = widened(&name, earlier.map_or(&[], |terms| &terms.grants), new.grants)?;
    let mut groups: Vec<_> = new.groups.iter().map(String::as_str).collect();
    let mut record = changes::add_reader(keyring, &name, &groups)?;
    let key = known.map(|(reader, _)| reader.key()).or(record.new_reader());
    let key = key.expect("a free name makes a new reader").clone();
    groups.extend(known.iter().flat_map(|(reader, _)| reader.groups()));

    let made = earlier.map_or(now, |terms| now.max(terms.made.plus_millis(1)));
    let mut terms = terms(keyring, key.id(), peer, &grants, &groups, made);
    let exchange = opening.map(|opening| {
        let mut package = Package::new(&opening.establish_id);
        package.publishing = publishing(keyring, &terms);
        package.reader_key = Some(key.clone());
        let package = package.seal(keyring.signing_key(), keyring.sealer(), &opening.establish_key);
        Exchange { opening, package }
    });
    terms.exchange = exchange;
    record.facts.push(Fact::Contact { terms: Box::new(terms.clone()) });
    Ok((record, terms))
}

/// The terms on which `peer`, who is `reader` and a member of `groups`, may write what `grants` name.
pub(super) fn terms(
    keyring: &Keyring,
    reader: &KeyId,
    peer: &Peer,
    grants: &[Grant],
    groups: &[&str],
    made: Timestamp,
) -> Terms {
    let certificate = (!grants.is_empty()).then(|| match &peer.uri {
        Some(uri) => {
            let author = Author { name: peer.name.clone(), uri: uri.clone() };
            keyring.signing_key().certify_author(&peer.key, grants, &author)
        }
        None => keyring.signing_key().certify(&peer.key, grants, None),
    });
    Terms {
        reader: reader.clone(),
        made,
        peer: peer.clone(),
        grants: grants.into(),
        groups: keyring.readable(groups).into_iter().map(String::from).collect(),
        certificate,
        exchange: None,
    }
}

/// What a contact needs in order to write on these `terms`, if they may write at all.
pub(super) fn publishing(keyring: &Keyring, terms: &Terms) -> Option<Publishing> {
    let groups = keyring.groups().filter(|group| terms.groups.contains(&group.name));
    Some(Publishing {
        certificate: terms.certificate.clone()?,
        post_public: true,
        post_private: Some(PrivatePublishing {
            publish_key: keyring.publish_key(&terms.reader),
            groups: groups.map(|group| (group.name.clone(), group.id().as_str().into())).collect(),
        }),
    })
}

/// A name that no reader has. Anyone can call their profile anything, so a name must never join a
/// profile to a reader who exists.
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

/// The record of a contact's package, which completes an exchange.
pub fn connected(reader: &Reader, package: Package) -> Record {
    Record::new(vec![Fact::Connected {
        reader: reader.key.id().clone(),
        package: Box::new(package),
    }])
}

/// The grants of a contact after `wanted` are added. Connecting again takes nothing away.
fn widened(name: &str, held: &[Grant], wanted: &[Grant]) -> Result<Vec<Grant>, Diagnostic> {
    if let Some(lost) = held.iter().find(|grant| !wanted.is_empty() && !wanted.contains(grant)) {
        return Err(Diagnostic::new(format!("{name} has a certificate that allows \"{lost}\""))
            .fix("To allow less, run `signpost reader allow`."));
    }
    Ok(normalised(&[held, wanted].concat()))
}

#[cfg(test)]
mod tests {
    use spxp::Grant::{Comment, Post};

    use super::widened;

    #[test]
    fn naming_no_grant_keeps_those_that_are_held() {
        assert_eq!(widened("Bob", &[Post], &[]).unwrap(), [Post]);
    }

    #[test]
    fn grants_can_be_added_but_not_taken_away() {
        assert_eq!(widened("Bob", &[Post], &[Post, Comment]).unwrap(), [Comment, Post]);
        let error = widened("Bob", &[Post], &[Comment]).unwrap_err();
        assert_eq!(error.message(), "Bob has a certificate that allows \"post\"");
    }
}
