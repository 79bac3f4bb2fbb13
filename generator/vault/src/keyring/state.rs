//! The state that a keyring's records add up to.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hosting::bundle;
use spxp::connect::AgreementKey;
use spxp::{KeyGraph, KeyId, PublicKey, Sealer, SigningKey, SymmetricKey, Timestamp};
use x25519_dalek::{X25519_BASEPOINT_BYTES, x25519};
use zeroize::Zeroizing;

use crate::audience::Audience;
use crate::clock;
use crate::diagnostic::{Diagnostic, Error, suggest};
use crate::ids::GroupId;
use crate::keyring::contact::Contact;
use crate::keyring::members::{Group, Reader};
use crate::keyring::names::NameHistory;
use crate::keyring::record::{Access, Record};
use crate::keyring::removals::Removals;
use crate::keyring::rounds::{self, Rounds};
use crate::keyring::writer::Writer;
use crate::keyring::{assembly, keys};
use crate::secret::{Purpose, Secret};
use crate::text::fold::fold;

/// The profile key, the groups and the readers.
pub struct Keyring {
    profile_key: SigningKey,
    /// Derived from the profile's secret and this keyring's salt.
    secret: Secret,
    sealer: Sealer,
    /// By folded name. Clones that each added a group of one name added the same group.
    groups: BTreeMap<String, Group>,
    readers: Vec<Reader>,
    /// By reader id, with those who were removed.
    contacts: HashMap<KeyId, Contact>,
    /// By reader id, with those who were removed.
    writers: HashMap<KeyId, Writer>,
    revocations: Vec<String>,
    ends: BTreeMap<KeyId, Timestamp>,
    /// The time for which this is the state.
    pub(super) now: Timestamp,
    pub(super) history: Removals,
    pub(super) names: NameHistory,
    pub(super) has_rounds_by_group: bool,
    has_every_removal: bool,
    /// The records that take access away, by file name and still sealed.
    #[doc(hidden)]
    pub removals: BTreeMap<String, Vec<u8>>,
    /// The other records that a marker carries, in the same form.
    pub(super) grants: BTreeMap<String, Vec<u8>>,
    /// What the marker's grants are encrypted for, unless the records are only in memory.
    pub(super) marker_key: Option<SymmetricKey>,
}

impl Keyring {
    /// The key that identifies the profile.
    pub fn public_key(&self) -> PublicKey {
        self.profile_key.public_key()
    }

    /// The key that signs for the profile.
    pub fn signing_key(&self) -> &SigningKey {
        &self.profile_key
    }

    /// The groups, by name.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.values()
    }

    /// The readers, by name.
    pub fn readers(&self) -> impl Iterator<Item = &Reader> {
        self.readers.iter()
    }

    /// The readers called `name`: one, unless two clones each added that name.
    pub fn readers_named(&self, name: &str) -> Result<Vec<&Reader>, Error> {
        let folded = fold(name.trim());
        let found: Vec<_> = self.readers().filter(|reader| fold(&reader.name) == folded).collect();
        if found.is_empty() {
            return Err(Diagnostic::new(format!("no reader is called \"{name}\""))
                .confidential_fix(suggest(name, self.readers().map(Reader::name)))
                .into());
        }
        Ok(found)
    }

    /// The names of all groups whose posts the members of `groups` read, those included.
    pub fn readable<'a>(&'a self, groups: &[&'a str]) -> BTreeSet<&'a str> {
        let mut found = BTreeSet::new();
        let mut pending = groups.to_vec();
        while let Some(name) = pending.pop() {
            if let Some(group) = self.groups.get(&fold(name))
                && found.insert(group.name())
            {
                pending.extend(group.parents());
            }
        }
        found
    }

    /// The ids of all readers and memberships that have ended, for the edge to remember.
    pub fn revocations(&self) -> &[String] {
        &self.revocations
    }

    /// The names of the records that take access away, as a site's marker has them.
    pub fn removal_names(&self) -> impl Iterator<Item = &str> {
        self.removals.keys().map(String::as_str)
    }
}

/// For Signpost's own crates.
#[doc(hidden)]
impl Keyring {
    pub fn from_records(secret: &Secret, records: &[Record]) -> Result<Self, Diagnostic> {
        Self::from_records_at(secret, records, clock::now())
    }

    /// The state at the time `now`, which decides whose links have ended.
    pub fn from_records_at(
        secret: &Secret,
        records: &[Record],
        now: Timestamp,
    ) -> Result<Self, Diagnostic> {
        let facts = records.iter().flat_map(|record| &record.facts);
        let (profile_key, salt) = assembly::the_profile(facts.clone())?;
        let secret = secret.child(Purpose::Keyring, &[salt.as_bytes()]);
        let history = Removals::among(facts.clone(), now);
        let rounds = Rounds::among(facts.clone(), &history, &secret);
        let mut groups = assembly::groups_among(facts.clone(), &secret, &history, &rounds);
        let writers = Writer::among(facts.clone());
        let mut readers =
            assembly::readers_among(facts.clone(), &writers, &secret, &history, &rounds);
        let mut ended =
            assembly::add_memberships(facts.clone(), &history, &mut groups, &mut readers);
        ended.extend(history.ended().cloned());
        let ends = assembly::ends_among(facts.clone(), &readers);
        let mut readers: Vec<_> = readers.into_values().collect();
        readers.sort_by_cached_key(|reader| fold(&reader.name));
        Ok(Self {
            profile_key: profile_key.clone(),
            sealer: Sealer::new(&secret.derive(Purpose::Sealer, &[])),
            secret,
            groups,
            readers,
            ends,
            now,
            has_every_removal: history.are_all_here(facts.clone()),
            names: NameHistory::among(facts.clone()),
            contacts: Contact::among(facts),
            writers,
            revocations: ended.iter().map(|id| id.as_str().into()).collect(),
            history,
            has_rounds_by_group: matches!(rounds, Rounds::ByGroup(_)),
            removals: BTreeMap::new(),
            grants: BTreeMap::new(),
            marker_key: None,
        })
    }

    /// Fails if a record is here without a removal that came before it. That grant would open more
    /// than it was meant to, and the removal would not be seen to concern those keys.
    pub fn check_whole(&self) -> Result<(), Diagnostic> {
        if self.has_every_removal {
            return Ok(());
        }
        Err(Diagnostic::new("the keyring lacks a removal that one of its later records knew of")
            .in_file("content/keyring")
            .fix("Merge the commit that has it, or restore it from git. If a link has just ended, check this machine's clock."))
    }

    pub fn has_group(&self, name: &str) -> bool {
        self.groups.contains_key(&fold(name))
    }

    pub fn find_group(&self, name: &str) -> Option<&Group> {
        self.groups.get(&fold(name.trim()))
    }

    pub fn group(&self, name: &str) -> Result<&Group, Diagnostic> {
        self.find_group(name).ok_or_else(|| {
            let advice = suggest(name, self.groups().map(Group::name));
            Diagnostic::new(format!("no group is called \"{name}\""))
                .confidential_fix(format!("{advice} `signpost group add` makes a new one."))
        })
    }

    /// The groups, and then the personal group of each reader.
    pub fn all_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups().chain(self.readers().map(Reader::personal_group))
    }

    /// The readers who hold the key of the personal group of `reader`: they, and the owner's devices.
    pub fn holders_of_personal_group<'a>(
        &'a self,
        reader: &'a Reader,
    ) -> impl Iterator<Item = &'a Reader> {
        self.readers().filter(|holder| holder.is_device || holder.key.id() == reader.key.id())
    }

    /// The names of all groups whose posts every member of `group` reads, which may be a personal one.
    pub fn readable_in<'a>(&'a self, group: &'a Group) -> BTreeSet<&'a str> {
        let owner = self.readers().find(|reader| reader.personal_group.id == group.id);
        let mut readable = self.readable(&owner.map_or_else(|| group.parents(), Reader::groups));
        readable.insert(group.name());
        readable
    }

    /// When each link ends that has an end and has not reached it, by reader id.
    pub fn ends(&self) -> &BTreeMap<KeyId, Timestamp> {
        &self.ends
    }

    /// The groups that `audience` names. It fails if one of them does not exist.
    pub fn resolve(&self, audience: &Audience) -> Result<Audience<&Group>, Diagnostic> {
        audience.try_map(|name| self.group(name))
    }

    /// Those groups of `audience` that still exist, by name. `None` if it has lost them all.
    pub fn remainder_of(&self, audience: &Audience<GroupId>) -> Option<Audience<&Group>> {
        match audience {
            Audience::Public => Some(Audience::Public),
            Audience::Groups(ids) => {
                Audience::private(self.all_groups().filter(|group| ids.contains(&group.id)))
            }
        }
    }

    /// Whether a reader of this name was ever removed, or taken out of `group`.
    pub fn has_removed(&self, name: &str, group: Option<&str>) -> bool {
        self.history.has(&match group {
            Some(group) => Access::reader_in(name, group.trim()),
            None => Access::reader(name),
        })
    }

    /// Every membership of a reader or of a group, as the edge is told of them.
    pub fn memberships(&self) -> Vec<bundle::Membership<'_>> {
        let of_readers = self.readers().map(|reader| (reader.key.id(), &reader.memberships));
        let of_groups = self.groups().map(|group| (group.round_key.id(), &group.parents));
        let memberships = of_readers.chain(of_groups).flat_map(|(member, memberships)| {
            memberships.iter().map(move |membership| bundle::Membership {
                id: membership.id.as_str(),
                member,
                group: self.round_key_of(&membership.group).id(),
            })
        });
        memberships.collect()
    }

    /// The readers who are contacts, by name.
    pub fn contacts(&self) -> impl Iterator<Item = (&Reader, &Contact)> {
        self.readers().filter_map(|reader| Some((reader, self.contacts.get(reader.key.id())?)))
    }

    /// The contact whose profile has `key`.
    pub fn contact_with(&self, key: &PublicKey) -> Option<(&Reader, &Contact)> {
        self.contacts().find(|(_, contact)| contact.terms().peer.key.is_same_key(key))
    }

    /// All contacts, with those who were removed.
    pub fn all_contacts(&self) -> impl Iterator<Item = &Contact> {
        self.contacts.values()
    }

    /// The contact who is `reader`, even if they were removed.
    pub fn any_contact(&self, reader: &KeyId) -> Option<&Contact> {
        self.contacts.get(reader)
    }

    /// Everyone who is or was a reader, as a writer.
    pub fn writers(&self) -> impl Iterator<Item = &Writer> {
        self.writers.values()
    }

    /// The reader with the id `reader` as a writer, even if they were removed.
    pub fn writer(&self, reader: &KeyId) -> Option<&Writer> {
        self.writers.get(reader)
    }

    /// `reader` has to be one of this keyring's.
    pub fn writer_of(&self, reader: &Reader) -> &Writer {
        &self.writers[reader.key.id()]
    }

    /// Encrypts for groups, and gives the same bytes for the same text.
    pub fn sealer(&self) -> &Sealer {
        &self.sealer
    }

    /// The current round keys, wrapped along reader → group → parent group.
    ///
    /// # Panics
    ///
    /// Never: the id of each round key here has a group and a round.
    pub fn graph(&self) -> KeyGraph {
        const INVARIANT: &str = "a round key's id has a group and a round";
        let mut graph = KeyGraph::default();
        for reader in self.readers() {
            for group in reader.groups() {
                let key = self.round_key_of(group);
                graph.add_reader(&self.sealer, &reader.key, key).expect(INVARIANT);
            }
        }
        for group in self.groups() {
            for parent in group.parents() {
                let key = self.round_key_of(parent);
                graph.add_group(&self.sealer, &group.round_key, key).expect(INVARIANT);
            }
        }
        graph
    }

    /// Signs a contact's requests for a token to post in private.
    pub fn publish_key(&self, reader: &KeyId) -> SigningKey {
        let derive = |part: &[u8]| {
            self.secret.derive(Purpose::PublishKey, &[part, reader.as_str().as_bytes()])
        };
        SigningKey::from_seed(hex::encode(&derive(b"id")[..8]).into(), &derive(b"seed"))
    }

    /// The key with the id `id`, of this round or of any other.
    pub fn round_key_named(&self, id: &KeyId) -> Option<SymmetricKey> {
        let (_, round) = id.group_and_round()?;
        Some(keys::round_key(&self.secret, &GroupId::of_round_key(id)?, round))
    }

    /// The round of all groups in a site that has these `removals`, and no grants in its marker.
    pub fn shared_round_after(&self, removals: &[Record]) -> String {
        let facts = removals.iter().flat_map(|record| &record.facts);
        rounds::shared_round(&self.secret, &Removals::among(facts, self.now))
    }

    /// The key that connection requests are encrypted for, and its private half.
    pub fn connect_key(&self) -> (AgreementKey, Zeroizing<[u8; 32]>) {
        let private = Zeroizing::new(self.secret.derive(Purpose::ConnectKey, &[]));
        let public = x25519(*private, X25519_BASEPOINT_BYTES);
        (AgreementKey::new(hex::encode(&public[..8]).into(), public), private)
    }

    /// `group` is from a membership, and so exists.
    fn round_key_of(&self, group: &str) -> &SymmetricKey {
        &self.groups[&fold(group)].round_key
    }
}
