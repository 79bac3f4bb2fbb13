//! The wrapped keys of a profile, and the search for paths through them (chapters 13 and 14).

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use crate::{Error, Jwe, KeyId, Sealer, SymmetricKey};

/// Round keys, each encrypted for the readers and groups that may have it.
///
/// It has the form that the keys endpoint serves: holder, then group, then round. Searching it
/// takes no key, so a server can do it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct KeyGraph(BTreeMap<String, BTreeMap<String, BTreeMap<String, Jwe>>>);

/// One wrapped key, and its place in the graph.
#[derive(Clone, Copy)]
pub(crate) struct Edge<'a> {
    holder: &'a str,
    group: &'a str,
    round: &'a str,
    pub(crate) wrap: &'a Jwe,
}

impl Edge<'_> {
    pub(crate) fn target(&self) -> KeyId {
        KeyId::of_round(self.group, self.round)
    }
}

impl KeyGraph {
    /// Lets the `reader` key open `round_key`.
    pub fn add_reader(
        &mut self,
        sealer: &Sealer,
        reader: &SymmetricKey,
        round_key: &SymmetricKey,
    ) -> Result<(), Error> {
        self.add(reader.id().as_str(), sealer.wrap(round_key, reader), round_key.id())
    }

    /// Lets the round key of one group, `member`, open that of another, `parent`.
    pub fn add_group(
        &mut self,
        sealer: &Sealer,
        member: &SymmetricKey,
        parent: &SymmetricKey,
    ) -> Result<(), Error> {
        self.add(split(member.id())?.0, sealer.wrap(parent, member), parent.id())
    }

    /// Takes in the wraps of `other`, which replace those in the same place.
    pub fn merge(&mut self, other: &Self) {
        other.0.keys().flat_map(|holder| other.held_by(holder)).for_each(|edge| self.insert(edge));
    }

    /// The wraps for whose holder and round key `keep` says yes.
    #[must_use]
    pub fn select(&self, keep: impl Fn(&str, &KeyId) -> bool) -> Self {
        let mut selected = Self::default();
        let edges = self.0.keys().flat_map(|holder| self.held_by(holder));
        edges
            .filter(|edge| keep(edge.holder, &edge.target()))
            .for_each(|edge| selected.insert(edge));
        selected
    }

    /// The ids of all keys that the holder of `readers` can get, those included.
    pub fn reachable(&self, readers: &[KeyId]) -> BTreeSet<KeyId> {
        self.search(readers).into_keys().collect()
    }

    /// The answer of the keys endpoint (13.2): a shortest path from `readers` to each key in
    /// `request` that has one, or, with no request, to every key that they can reach.
    #[must_use]
    pub fn paths(&self, readers: &[KeyId], request: Option<&[KeyId]>) -> Self {
        let mut found = self.search(readers);
        let mut pending = request.map_or_else(|| found.keys().cloned().collect(), <[_]>::to_vec);
        let mut answer = Self::default();
        while let Some(key) = pending.pop() {
            if let Some(Some((opener, edge))) = found.remove(&key) {
                answer.insert(edge);
                pending.push(opener);
            }
        }
        answer
    }

    /// The wraps that `key` opens. A reader's id may contain a dot, so both readings are tried.
    pub(crate) fn opened_by<'a>(&'a self, key: &KeyId) -> impl Iterator<Item = Edge<'a>> {
        let holders = [Some(key.as_str()), key.group_and_round().map(|(group, _)| group)];
        let candidates = holders.into_iter().flatten().flat_map(|holder| self.held_by(holder));
        candidates.filter(move |edge| edge.wrap.recipients().is_ok_and(|ids| ids.contains(key)))
    }

    /// Breadth first: each reachable key, with the key and the wrap that first led to it.
    fn search(&self, readers: &[KeyId]) -> BTreeMap<KeyId, Option<(KeyId, Edge<'_>)>> {
        let mut found: BTreeMap<_, _> = readers.iter().map(|id| (id.clone(), None)).collect();
        let mut queue: VecDeque<_> = found.keys().cloned().collect();
        while let Some(key) = queue.pop_front() {
            for edge in self.opened_by(&key) {
                if let Entry::Vacant(slot) = found.entry(edge.target()) {
                    queue.push_back(slot.key().clone());
                    slot.insert(Some((key.clone(), edge)));
                }
            }
        }
        found
    }

    fn held_by<'a>(&'a self, holder: &str) -> impl Iterator<Item = Edge<'a>> + use<'a> {
        self.0.get_key_value(holder).into_iter().flat_map(|(holder, groups)| {
            groups.iter().flat_map(move |(group, rounds)| {
                rounds.iter().map(move |(round, wrap)| Edge { holder, group, round, wrap })
            })
        })
    }

    fn add(&mut self, holder: &str, wrap: Jwe, target: &KeyId) -> Result<(), Error> {
        let (group, round) = split(target)?;
        self.rounds(holder, group).insert(round.into(), wrap);
        Ok(())
    }

    fn insert(&mut self, edge: Edge<'_>) {
        self.rounds(edge.holder, edge.group).insert(edge.round.into(), edge.wrap.clone());
    }

    fn rounds(&mut self, holder: &str, group: &str) -> &mut BTreeMap<String, Jwe> {
        self.0.entry(holder.into()).or_default().entry(group.into()).or_default()
    }
}

fn split(id: &KeyId) -> Result<(&str, &str), Error> {
    id.group_and_round().ok_or_else(|| Error::malformed("round key id", "expected group.round"))
}
