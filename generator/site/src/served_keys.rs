//! The groups that a site has: those of the keyring, and the personal group of each reader whom a
//! post is for. The other personal groups are left out, since apps would offer them as audiences.

use std::collections::{BTreeSet, HashSet};

use hosting::bundle::Membership;
use spxp::{KeyGraph, KeyId, SymmetricKey};
use vault::keyring::{Group, Keyring, Reader};

use crate::timeline::Timeline;

pub(super) struct ServedKeys<'a> {
    pub(super) graph: KeyGraph,
    /// By the ids of their round keys.
    pub(super) groups: BTreeSet<&'a KeyId>,
    pub(super) memberships: Vec<Membership<'a>>,
}

impl<'a> ServedKeys<'a> {
    pub(super) fn of(keyring: &'a Keyring, timeline: &Timeline) -> Self {
        let mut served = Self {
            graph: keyring.graph(),
            groups: keyring.groups().map(|group| group.round_key().id()).collect(),
            memberships: keyring.memberships(),
        };
        let entries = timeline.entries.iter().chain(&timeline.pages);
        let used: HashSet<_> = entries.flat_map(|entry| entry.audience.groups()).collect();
        for reader in keyring.readers() {
            let round_key = reader.personal_group().round_key();
            if !used.contains(round_key.id()) {
                continue;
            }
            served.groups.insert(round_key.id());
            for holder in keyring.holders_of_personal_group(reader) {
                let added = served.graph.add_reader(keyring.sealer(), holder.key(), round_key);
                added.expect("a round key's id has a group and a round");
                // This membership ends only with its reader, and so has their id.
                let member = holder.key().id();
                served.memberships.push(Membership {
                    id: member.as_str(),
                    member,
                    group: round_key.id(),
                });
            }
        }
        served
    }

    /// The round keys that `reader` unwraps from what the site serves.
    pub(super) fn held_by<'k>(
        &self,
        reader: &'k Reader,
        keyring: &'k Keyring,
    ) -> Vec<&'k SymmetricKey> {
        let names = keyring.readable(&reader.groups());
        let groups = keyring.groups().filter(|group| names.contains(group.name()));
        let people = if reader.is_device() { keyring.readers().collect() } else { vec![reader] };
        let personal = people.into_iter().map(Reader::personal_group);
        let keys = groups.chain(personal).map(Group::round_key);
        keys.filter(|key| self.groups.contains(key.id())).collect()
    }
}
