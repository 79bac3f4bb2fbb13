//! What the edge is told about contacts. It all follows from the repository, so it can be told again.

use hosting::Marker;
use hosting::contacts::{Briefing, Discard, Prepared, Wrap, Writer, digest};
use spxp::{KeyGraph, KeyId};
use vault::diagnostic::Error;
use vault::keyring::{Keyring, Record};

use crate::social::{Role, Social};

impl Social<'_> {
    /// `live` is the marker of the site that the edge serves.
    pub fn briefing(self, live: Option<&Marker>) -> Result<Briefing, Error> {
        let keyring = self.vault.keyring()?;
        let live_round = live.and_then(|live| self.round_of(&keyring, live));
        let memberships = keyring.memberships();
        let mut briefing = Briefing::default();
        for (reader, contact) in keyring.contacts() {
            let (id, terms) = (reader.key().id(), contact.terms());
            for membership in memberships.iter().filter(|membership| membership.member == id) {
                let group = membership.group.group_and_round().map(|(group, _)| group);
                let live_key = group
                    .zip(live_round.as_deref())
                    .map(|(group, round)| KeyId::of_round(group, round));
                let ids =
                    live_key.iter().filter(|it| *it != membership.group).chain([membership.group]);
                for round_key in ids.filter_map(|id| keyring.round_key_named(id)) {
                    let mut keys = KeyGraph::default();
                    keys.add_reader(keyring.sealer(), reader.key(), &round_key)
                        .expect("a round key's id has a group and a round");
                    let (membership, round_key) = (membership.id.into(), round_key.id().clone());
                    briefing.wraps.push(Wrap { membership, reader: id.clone(), round_key, keys });
                }
            }
            let keys =
                [(terms.peer.key.clone(), false), (keyring.publish_key(id).public_key(), true)];
            briefing.writers.extend(keys.into_iter().filter(|_| !terms.grants.is_empty()).map(
                |(key, is_for_groups)| Writer {
                    key,
                    reader: id.clone(),
                    is_for_groups,
                    grants: terms.grants.clone(),
                    made: terms.made,
                },
            ));
            let waiting = contact.exchanges().filter(|(exchange, is_complete)| {
                !is_complete && matches!(exchange.opening.role, Role::Requester { .. })
            });
            briefing.prepared.extend(waiting.map(|(exchange, _)| Prepared {
                exchange: digest(&exchange.opening.establish_id),
                reader: id.clone(),
                expires: exchange.opening.expires,
                package: exchange.package.clone(),
            }));
        }
        Ok(briefing)
    }

    /// The requests that the owner has answered, and the guest posts that they have deleted.
    pub fn discarded(self) -> Result<Discard, Error> {
        let pulled = self.vault.pulled()?;
        let requests = self.answered(&pulled)?.into_iter().collect();
        Ok(Discard { requests, posts: pulled.deleted.iter().map(ToString::to_string).collect() })
    }

    /// The round of the keys in the `live` site, unless it has a removal that we do not know of:
    /// that removal may be of the very contact whom the key would be wrapped for.
    fn round_of(self, keyring: &Keyring, live: &Marker) -> Option<String> {
        let records = self.vault.keyring_records();
        let open = |name: &String| records.open(name, keyring.removals.get(name)?).ok();
        let removals: Vec<Record> = live.removals.keys().map(open).collect::<Option<_>>()?;
        Some(keyring.round_after(&removals))
    }
}
