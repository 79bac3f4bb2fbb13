//! Rounds, in chosen histories and in random ones of three clones.

use std::collections::{BTreeMap, BTreeSet};

use hosting::roster::Device;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use spxp::{KeyId, Timestamp};

use crate::diagnostic::Error;
use crate::keyring::changes::{add_group, add_reader, remove_group, remove_reader};
use crate::keyring::record::Fact;
use crate::keyring::testing::Checkout;
use crate::keyring::{Group, Keyring, Reader, Record, devices, ends, writing};

/// The groups of `before` that have another key in `after`.
fn replaced(before: &Checkout, after: &Checkout) -> Vec<String> {
    let names: Vec<_> = before.keyring().groups().map(|group| group.name().to_owned()).collect();
    names.into_iter().filter(|name| before.key_of(name) != after.key_of(name)).collect()
}

fn without(checkout: &Checkout, name: &str) -> Checkout {
    checkout.after(|keyring| remove_reader(keyring, name, None))
}

#[test]
fn removal_reaches_the_groups_around_its_readers_own_but_not_those_inside() {
    let before = Checkout::with_reader("Ex", &["family"])
        .after(|keyring| add_group(keyring, "family", Some("friends")))
        .after(|keyring| add_group(keyring, "children", Some("family")));
    assert_eq!(replaced(&before, &without(&before, "Ex")), ["family", "friends"]);
}

#[test]
fn removal_leaves_the_keys_of_groups_that_its_reader_had_left_or_never_reached() {
    let before = Checkout::with_reader("Ex", &["family"])
        .after(|keyring| add_group(keyring, "friends", Some("family")))
        .after(|keyring| remove_group(keyring, "friends", Some("family")))
        .after(|keyring| remove_reader(keyring, "Ex", Some("family")))
        .after(|keyring| add_reader(keyring, "Ex", &["friends"]));
    assert_eq!(replaced(&before, &without(&before, "Ex")), ["friends"]);
}

#[test]
fn grant_from_another_clone_widens_the_removal_that_did_not_know_of_it() {
    let base = Checkout::with_reader("Ex", &["friends"]);
    let joined = base.after(|keyring| add_reader(keyring, "Ex", &["family"]));
    let nested = base.after(|keyring| add_group(keyring, "friends", Some("family")));
    for there in [joined, nested] {
        assert_eq!(
            replaced(&there, &without(&base, "Ex").merged_with(&there)),
            ["family", "friends"]
        );
    }
}

#[test]
fn grant_that_was_picked_without_an_earlier_removal_stops_the_build() {
    let base = Checkout::with_reader("Ex", &["friends"]);
    let whole = without(&base, "Ex").after(|keyring| add_group(keyring, "friends", Some("family")));
    let picked = base.merged_with(&whole);
    assert_eq!(picked.groups_of("Ex").unwrap(), ["friends"]);
    assert!(picked.keyring().check_whole().is_err() && whole.keyring().check_whole().is_ok());
}

#[test]
fn older_keyring_keeps_its_keys_until_one_last_removal_replaces_them_all() {
    let mut older = Checkout::with_reader("Ann", &["friends"])
        .after(|keyring| add_reader(keyring, "Bob", &["friends"]));
    for fact in older.records.iter_mut().flat_map(|record| &mut record.facts) {
        if let Fact::Profile { rounds_by_group, .. } = fact {
            *rounds_by_group = false;
        }
    }
    let keyring = older.keyring();
    let family = keyring.group("family").unwrap();
    let shared = KeyId::of_round(family.id().as_str(), &keyring.shared_round_after(&[]));
    assert_eq!(*family.round_key().id(), shared);

    let first = without(&older, "Ann");
    assert_eq!(replaced(&older, &first), ["family", "friends"]);
    assert_eq!(replaced(&first, &without(&first, "Bob")), ["friends"]);
}

const GROUPS: [&str; 4] = ["friends", "family", "close", "club"];
/// Readers and devices share them, and pass them on.
const NAMES: [&str; 3] = ["Ann", "Bob", "Cem"];
const CLONES: usize = 3;

type Name = &'static str;

#[derive(Debug, Clone, Copy)]
enum Change {
    AddGroup(Name, Option<Name>),
    RemoveGroup(Name, Option<Name>),
    AddReader(Name, Name),
    /// Their link ends after this many more steps.
    AddUntil(Name, Name, i64),
    AddDevice(Name),
    Rename(Name, Name),
    RemoveReader(Name, Option<Name>),
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Change(Change),
    /// Takes in some earlier state of any clone, as `git pull` or a site's marker would bring it.
    Merge(prop::sample::Index),
    /// All clones go on from this one's new keys.
    Rotate,
}

fn step() -> impl Strategy<Value = Step> {
    let group = || prop::sample::select(&GROUPS[..]);
    let name = || prop::sample::select(&NAMES[..]);
    let any_group = || prop::option::of(group());
    let change = prop_oneof![
        6 => (group(), any_group()).prop_map(|(name, parent)| Change::AddGroup(name, parent)),
        3 => (group(), any_group()).prop_map(|(name, parent)| Change::RemoveGroup(name, parent)),
        8 => (name(), group()).prop_map(|(name, group)| Change::AddReader(name, group)),
        2 => (name(), group(), 1..9_i64).prop_map(|(name, group, end)| Change::AddUntil(name, group, end)),
        1 => name().prop_map(Change::AddDevice),
        2 => (name(), name()).prop_map(|(old, new)| Change::Rename(old, new)),
        6 => (name(), any_group()).prop_map(|(name, group)| Change::RemoveReader(name, group)),
    ];
    prop_oneof![
        70 => change.prop_map(Step::Change),
        29 => any::<prop::sample::Index>().prop_map(Step::Merge),
        1 => Just(Step::Rotate),
    ]
}

impl Change {
    fn record(self, keyring: &Keyring) -> Result<Record, Error> {
        let now = keyring.now;
        match self {
            Self::AddGroup(name, parent) => add_group(keyring, name, parent),
            Self::RemoveGroup(name, parent) => remove_group(keyring, name, parent),
            Self::AddReader(name, group) => add_reader(keyring, name, &[group]),
            Self::AddUntil(name, group, steps) => {
                let record = add_reader(keyring, name, &[group])?;
                ends::with_end(keyring, name, now.plus_millis(steps), record)
            }
            Self::AddDevice(name) => {
                devices::add(keyring, name, "Alice", Device { may_post_in_public: false }, now)
            }
            Self::Rename(old, new) => writing::rename(keyring, old, Some(new), None, now),
            Self::RemoveReader(name, group) => remove_reader(keyring, name, group),
        }
    }

    /// The keys that it may replace in `keyring`: none for a grant, and else those that it takes away.
    fn may_replace(self, keyring: &Keyring) -> BTreeSet<KeyId> {
        match self {
            Self::RemoveGroup(_, Some(group)) | Self::RemoveGroup(group, None) => {
                keys_of(keyring, &[group])
            }
            Self::RemoveReader(name, group) => {
                let lost_by = |reader: &Reader| match group {
                    // A device cannot be in only some groups, and so ends altogether.
                    Some(group) if !reader.is_device() => keys_of(keyring, &[group]),
                    _ => held_by(keyring, reader),
                };
                let readers = keyring.readers_named(name).unwrap_or_default().into_iter();
                readers.flat_map(lost_by).collect()
            }
            _ => BTreeSet::new(),
        }
    }
}

fn key_id(group: &Group) -> KeyId {
    group.round_key().id().clone()
}

fn keys_of(keyring: &Keyring, groups: &[&str]) -> BTreeSet<KeyId> {
    let names = keyring.readable(groups).into_iter();
    names.map(|name| key_id(keyring.group(name).unwrap())).collect()
}

fn held_by(keyring: &Keyring, reader: &Reader) -> BTreeSet<KeyId> {
    let is_held = |owner: &&Reader| reader.is_device() || owner.key().id() == reader.key().id();
    let personal = keyring.readers().filter(is_held).map(|owner| key_id(owner.personal_group()));
    keys_of(keyring, &reader.groups()).into_iter().chain(personal).collect()
}

/// One state of a clone, and what a site that was built from it would give away.
#[derive(Clone)]
struct State {
    /// By the order in which they were made.
    records: BTreeMap<usize, Record>,
    in_use: BTreeSet<KeyId>,
    held: BTreeMap<KeyId, BTreeSet<KeyId>>,
}

impl State {
    fn of(records: BTreeMap<usize, Record>, keyring: &Keyring) -> Self {
        let held =
            keyring.readers().map(|reader| (reader.key().id().clone(), held_by(keyring, reader)));
        Self { records, in_use: keyring.all_groups().map(key_id).collect(), held: held.collect() }
    }

    /// Whether the marker of `earlier` lets this be deployed over it.
    fn may_follow(&self, earlier: &Self) -> bool {
        earlier.records.keys().all(|number| self.records.contains_key(number))
    }

    fn assert_safe_after(&self, earlier: &Self) {
        for (reader, keys) in &earlier.held {
            for key in keys.intersection(&self.in_use) {
                let is_still_theirs = self.held.get(reader).is_some_and(|held| held.contains(key));
                assert!(is_still_theirs, "a reader has lost a key that is still in use");
            }
        }
    }
}

/// All that the clones have been through.
struct World {
    /// For its secret.
    checkout: Checkout,
    clones: [BTreeMap<usize, Record>; CLONES],
    /// Those since the last rotation can be merged.
    states: Vec<State>,
    rotated_at: usize,
    /// For each clone, the keys that it uses, and those that it has stopped using.
    keys: [(BTreeSet<KeyId>, BTreeSet<KeyId>); CLONES],
}

impl World {
    fn new() -> Self {
        let checkout = Checkout::with_reader("Ann", &["friends"]);
        let records: BTreeMap<_, _> = checkout.records.iter().cloned().enumerate().collect();
        Self {
            states: vec![State::of(records.clone(), &checkout.keyring())],
            clones: std::array::from_fn(|_| records.clone()),
            rotated_at: 0,
            keys: Default::default(),
            checkout,
        }
    }

    fn keyring(&mut self, side: usize, now: Timestamp) -> Keyring {
        self.checkout.records = self.clones[side].values().cloned().collect();
        self.checkout.keyring_at(now)
    }

    fn take(&mut self, side: usize, step: Step) {
        let number = 100 * self.states.len();
        let now = Timestamp::from_millis(self.states.len().try_into().unwrap());
        let before = self.keyring(side, now);
        match step {
            Step::Change(change) => {
                self.clones[side]
                    .extend(change.record(&before).ok().map(|record| (number, record)));
            }
            Step::Merge(index) => {
                self.clones[side]
                    .extend(index.get(&self.states[self.rotated_at..]).records.clone());
            }
            Step::Rotate => self.rotate(side, number, &before),
        }
        let after = self.keyring(side, now);
        after.check_whole().unwrap();
        let state = State::of(self.clones[side].clone(), &after);
        if let Step::Change(change) = step {
            let lost = before.all_groups().map(key_id).filter(|key| !state.in_use.contains(key));
            assert!(
                lost.collect::<BTreeSet<_>>().is_subset(&change.may_replace(&before)),
                "{change:?}"
            );
        }
        for earlier in self.states.iter().filter(|earlier| state.may_follow(earlier)) {
            state.assert_safe_after(earlier);
        }
        let (in_use, retired) = &mut self.keys[side];
        assert!(retired.is_disjoint(&state.in_use), "a round has come back");
        retired.extend(in_use.difference(&state.in_use).cloned());
        in_use.clone_from(&state.in_use);
        self.states.push(state);
    }

    fn rotate(&mut self, side: usize, number: usize, before: &Keyring) {
        let mut renewed = self.checkout.renewed_from(before);
        renewed.records.extend(ends::carried_over(before, &renewed.keyring_at(before.now)));
        let numbers = self.clones[side].keys().copied().chain(number..);
        let records: BTreeMap<_, _> = numbers.zip(renewed.records).collect();
        self.clones.fill(records);
        self.rotated_at = self.states.len();
    }
}

#[test]
fn in_any_history_a_lost_key_is_replaced_for_good_and_no_other() {
    let cases = if std::env::var_os("SIGNPOST_TEST_LONG").is_some() { 1000 } else { 100 };
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&prop::collection::vec((0..CLONES, step()), 20..60), |steps| {
        let mut world = World::new();
        for (side, step) in steps {
            world.take(side, step);
        }
        Ok(())
    });
    result.unwrap();
}
