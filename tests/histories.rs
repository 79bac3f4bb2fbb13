//! Random histories of two clones and one live site, against a plain model of who may read what.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hosting::Marker;
use proptest::prelude::*;
use serde_json::Value;
use signpost_generator::{BuildOptions, Home, NewPost, Owner, Project};
use spxp::{Keychain, SymmetricKey, Timestamp, Verifier, base64url, json};

use crate::harness::{Profile, copy, for_all};

const GROUPS: [&str; 4] = ["friends", "family", "close", "club"];
const READERS: [&str; 3] = ["Ann", "Bob", "Cem"];

type Name = &'static str;

#[derive(Debug, Clone)]
enum Step {
    AddGroup(Name, Option<Name>),
    RemoveGroup(Name),
    Detach(Name, Name),
    AddReader(Name, Name),
    RemoveReader(Name, Option<Name>),
    Post(Vec<Name>),
    /// Takes in all that the other clone has done.
    Merge,
    /// Pulls if the live site has what this clone lacks, and then takes its place.
    Deploy,
}

fn step() -> impl Strategy<Value = Step> {
    let group = || proptest::sample::select(&GROUPS[..]);
    let reader = || proptest::sample::select(&READERS[..]);
    prop_oneof![
        3 => (group(), proptest::option::of(group())).prop_map(|(name, parent)| Step::AddGroup(name, parent)),
        1 => group().prop_map(Step::RemoveGroup),
        5 => (reader(), group()).prop_map(|(name, group)| Step::AddReader(name, group)),
        3 => (reader(), proptest::option::of(group())).prop_map(|(name, group)| Step::RemoveReader(name, group)),
        4 => proptest::sample::subsequence(&GROUPS[..], 0..3).prop_map(Step::Post),
        2 => (group(), group()).prop_map(|(name, parent)| Step::Detach(name, parent)),
        2 => Just(Step::Merge),
        5 => Just(Step::Deploy),
    ]
}

/// What one clone knows. Everything is numbered when it is made, and merging is set union.
#[derive(Clone, Default)]
struct Model {
    /// Groups and readers.
    named: BTreeMap<usize, Name>,
    /// Number, member and group.
    joins: BTreeSet<(usize, usize, usize)>,
    ended: BTreeSet<usize>,
    posts: BTreeMap<String, Vec<Name>>,
    /// By reader and group: the numbers of the grants, and of the removals.
    grants: BTreeSet<(usize, Name, Option<Name>)>,
    removals: BTreeSet<(usize, Name, Option<Name>)>,
}

impl Model {
    fn live(&self, name: &str) -> Vec<usize> {
        self.named
            .iter()
            .filter(|(number, known)| **known == name && !self.ended.contains(number))
            .map(|(number, _)| *number)
            .collect()
    }

    fn joins_of(&self, members: &[usize]) -> Vec<(usize, Name)> {
        let is_live =
            |numbers: [&usize; 3]| numbers.iter().all(|number| !self.ended.contains(number));
        let joins = self.joins.iter().filter(|(join, member, group)| {
            members.contains(member) && is_live([join, member, group])
        });
        joins.map(|(join, _, group)| (*join, self.named[group])).collect()
    }

    fn join(&mut self, number: usize, members: &[usize], group: Name) {
        let groups = self.live(group);
        self.joins.extend(
            members.iter().flat_map(|member| groups.iter().map(|group| (number, *member, *group))),
        );
    }

    fn reach(&self, members: &[usize]) -> BTreeSet<Name> {
        let mut reached: BTreeSet<_> =
            self.joins_of(members).into_iter().map(|(_, group)| group).collect();
        for _ in GROUPS {
            let members: Vec<_> = reached.iter().flat_map(|group| self.live(group)).collect();
            reached.extend(self.joins_of(&members).into_iter().map(|(_, group)| group));
        }
        reached
    }

    /// Returns whether the step is one that the product has to accept.
    fn apply(&mut self, number: usize, step: &Step) -> bool {
        let exists = |name: &Name| !self.live(name).is_empty();
        match *step {
            Step::AddGroup(_, Some(group)) | Step::AddReader(_, group) if !exists(&group) => {
                return false;
            }
            Step::AddGroup(name, Some(parent))
                if name == parent || self.reach(&self.live(parent)).contains(name) =>
            {
                return false;
            }
            Step::AddGroup(name, parent) => {
                if !exists(&name) {
                    self.named.insert(number, name);
                }
                let members = self.live(name);
                if let Some(parent) = parent.filter(|parent| {
                    self.joins_of(&members).iter().all(|(_, group)| group != parent)
                }) {
                    self.join(number + 1, &members, parent);
                    self.grants.insert((number + 1, name, Some(parent)));
                }
            }
            Step::AddReader(name, group) => {
                if !exists(&name) {
                    self.named.insert(number, name);
                    self.grants.insert((number, name, None));
                }
                self.grants.insert((number + 1, name, Some(group)));
                let mut members = self.live(name);
                members.retain(|member| {
                    self.joins_of(&[*member]).iter().all(|(_, joined)| *joined != group)
                });
                self.join(number + 1, &members, group);
            }
            Step::RemoveGroup(name)
                if self.posts.values().flatten().any(|group| *group == name) =>
            {
                return false;
            }
            Step::RemoveGroup(name) | Step::RemoveReader(name, _) if !exists(&name) => {
                return false;
            }
            Step::RemoveGroup(name) => self.ended.extend(self.live(name)),
            Step::RemoveReader(name, None) => {
                self.ended.extend(self.live(name));
                self.removals.insert((number, name, None));
            }
            Step::RemoveReader(name, Some(group)) | Step::Detach(name, group) => {
                let joins: Vec<_> = self
                    .joins_of(&self.live(name))
                    .into_iter()
                    .filter(|(_, member_of)| *member_of == group)
                    .collect();
                self.ended.extend(joins.iter().map(|(join, _)| join));
                self.removals.extend((!joins.is_empty()).then_some((number, name, Some(group))));
                return !joins.is_empty();
            }
            Step::Post(ref groups) if !groups.iter().all(exists) => return false,
            Step::Post(ref groups) => {
                drop(self.posts.insert(format!("post {number}"), groups.clone()))
            }
            Step::Merge | Step::Deploy => unreachable!("that takes two models"),
        }
        true
    }

    fn merge(&mut self, other: Self) {
        // A removal also ends what the other clone granted without knowing of it.
        let beaten = |ours: &Self, theirs: &Self| {
            let unknown = |grant: &&(_, _, _)| {
                ours.removals
                    .difference(&theirs.removals)
                    .any(|removal| (removal.1, removal.2) == (grant.1, grant.2))
            };
            theirs
                .grants
                .difference(&ours.grants)
                .filter(unknown)
                .map(|grant| grant.0)
                .collect::<Vec<usize>>()
        };
        self.ended.extend([beaten(self, &other), beaten(&other, self)].concat());
        self.grants.extend(other.grants);
        self.removals.extend(other.removals);
        self.named.extend(other.named);
        self.joins.extend(other.joins);
        self.ended.extend(other.ended);
        self.posts.extend(other.posts);
    }

    /// Whether it knows of all readers, groups and removals that `earlier` did.
    fn follows(&self, earlier: &Self) -> bool {
        earlier.named.keys().all(|number| self.named.contains_key(number))
            && earlier.joins.is_subset(&self.joins)
            && earlier.ended.is_subset(&self.ended)
    }

    fn readable_by(&self, reader: usize) -> BTreeSet<String> {
        let reached = self.reach(&[reader]);
        let is_readable = |groups: &Vec<Name>| {
            groups.is_empty() || groups.iter().any(|group| reached.contains(group))
        };
        self.posts
            .iter()
            .filter(|(_, groups)| is_readable(groups))
            .map(|(text, _)| text.clone())
            .collect()
    }
}

fn perform(owner: &Owner, number: usize, step: &Step) -> bool {
    match step {
        Step::AddGroup(name, parent) => owner.add_group(name, *parent).is_ok(),
        Step::RemoveGroup(name) => owner.remove_group(name).is_ok(),
        Step::Detach(name, parent) => owner.detach_group(name, parent).is_ok(),
        Step::AddReader(name, group) => owner.add_reader(name, &[group]).is_ok(),
        Step::RemoveReader(name, group) => owner.remove_reader(name, *group).is_ok(),
        Step::Post(groups) => {
            let mut post = NewPost::default();
            (post.text, post.audience) =
                (format!("post {number}").into(), groups.iter().map(ToString::to_string).collect());
            owner.post(&post, Timestamp::from_millis(0), &mut Vec::new()).is_ok()
        }
        Step::Merge | Step::Deploy => unreachable!("that takes two clones"),
    }
}

/// Everyone who ever had a link, with every key that they could get from any site so far.
#[derive(Default)]
struct World {
    readers: BTreeMap<usize, (SymmetricKey, Vec<Hoard>)>,
    /// The ciphertext for each key id and IV that was ever served.
    ciphertexts: HashMap<(String, String), String>,
    /// The marker of the live site, and what its clone knew of the keyring.
    live: Option<(Marker, Model)>,
    /// How often a clone had every removal of the live site, and lacked a grant.
    grants_pulled: usize,
}

/// The keys that a reader has from one site.
struct Hoard {
    keys: Keychain,
    built_from: Model,
    was_deployed: bool,
}

impl World {
    /// Pulls, if `deploy` would ask for that. It goes by the marker alone, and the model follows.
    fn pull_if_refused(&mut self, owner: &Owner, model: &mut Model) {
        let Some((marker, known)) = &self.live else { return };
        let keyring = owner.keyring().unwrap();
        let has_removals =
            marker.removals.keys().all(|name| keyring.removal_names().any(|own| own == name));
        if !has_removals || owner.project().grants_missing(marker).unwrap() > 0 {
            self.grants_pulled += usize::from(has_removals);
            owner.pull_removals(marker).unwrap();
            model.merge(known.clone());
        }
    }

    fn check(&mut self, profile: &Profile, owner: &Owner, model: &Model, is_deployed: bool) {
        let built = owner.build(&BuildOptions::at(Timestamp::MAX), &mut Vec::new());
        // One clone may remove a group while the other posts to it. That has to fail closed.
        let is_orphaned = model.posts.values().flatten().any(|group| model.live(group).is_empty());
        assert_eq!(built.is_err(), is_orphaned, "{built:?}");
        if is_orphaned {
            return;
        }
        let [keys, posts] = ["keys", "posts"].map(|name| {
            serde_json::from_str::<Value>(&profile.read(&format!("site/spxp/{name}.json"))).unwrap()
        });
        self.note_ciphertexts(&keys);
        self.note_ciphertexts(&posts);
        let graph = serde_json::from_value(keys).unwrap();
        let verifier = Verifier::new(owner.keyring().unwrap().public_key());
        if is_deployed {
            let marker = Marker::parse(profile.read("site/signpost.json").as_bytes()).unwrap();
            self.live = Some((marker, Model { posts: BTreeMap::new(), ..model.clone() }));
        }
        for (number, (key, hoards)) in &mut self.readers {
            // They try all keys that an earlier state of this clone gave them, or of one that it
            // has merged. On a live site they also try those of every site that was ever live.
            let is_at_hand = |hoard: &&Hoard| {
                model.follows(&hoard.built_from) || (is_deployed && hoard.was_deployed)
            };
            let kept =
                hoards.iter().filter(is_at_hand).flat_map(|hoard| hoard.keys.keys().cloned());
            let mut keys: Keychain = kept.chain([key.clone()]).collect();
            keys.unlock(&graph).unwrap();
            let open = |post: &Value| verifier.post(post.as_object().unwrap(), &keys).unwrap();
            let opened = posts["data"].as_array().unwrap().iter().filter_map(open);
            let texts: BTreeSet<_> =
                opened.map(|post| post.value().content.message().unwrap().to_owned()).collect();
            assert_eq!(texts, model.readable_by(*number), "reader {number}");

            let mut own = Keychain::from_iter([key.clone()]);
            own.unlock(&graph).unwrap();
            hoards.push(Hoard { keys: own, built_from: model.clone(), was_deployed: is_deployed });
        }
    }

    /// With one key and IV, equal ciphertexts mean equal plaintexts. A content key has no id, so
    /// all of them are treated as one key, which asks for more than is needed.
    fn note_ciphertexts(&mut self, value: &Value) {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let found = match value {
            Value::String(compact) => match compact.split('.').collect::<Vec<_>>()[..] {
                [header, "", iv, ciphertext, tag] => {
                    let header = json::parse(&base64url::decode(header).unwrap()).unwrap();
                    Some((text(&header["kid"]), iv.into(), format!("{ciphertext}{tag}")))
                }
                _ => None,
            },
            _ if value.get("ciphertext").is_some() => {
                Some((String::new(), text(&value["iv"]), text(&value["ciphertext"])))
            }
            _ if value.get("encrypted_key").is_some() => Some((
                text(&value["header"]["kid"]),
                text(&value["header"]["iv"]),
                text(&value["encrypted_key"]),
            )),
            _ => None,
        };
        if let Some((key, iv, ciphertext)) = found {
            assert_eq!(
                *self.ciphertexts.entry((key, iv)).or_insert(ciphertext.clone()),
                ciphertext
            );
        }
        let inner = value
            .as_array()
            .into_iter()
            .flatten()
            .chain(value.as_object().into_iter().flat_map(|object| object.values()));
        inner.for_each(|value| self.note_ciphertexts(value));
    }
}

#[test]
fn each_reader_opens_exactly_what_the_model_says_and_no_iv_is_reused() {
    let saw_several_groups = std::cell::Cell::new(false);
    let grants_pulled = std::cell::Cell::new(0);
    for_all(48, &proptest::collection::vec((0..2_usize, step()), 10..40), |steps| {
        let clones = [Profile::new(), Profile::blank()];
        copy(&clones[0].path("content"), &clones[1].path("content"));
        let home = Home::at(clones[0].outside("home"));
        let owners = [0, 1]
            .map(|side| Project::find(&clones[side].path("")).unwrap().unlock(&home).unwrap());
        let start = Model { named: [(0, "friends"), (1, "family")].into(), ..Model::default() };
        let mut models = [start.clone(), start];
        let mut world = World::default();

        for (number, (side, step)) in
            (2..).step_by(2).zip(steps.into_iter().chain([(0, Step::Merge)]))
        {
            if let Step::Merge = step {
                copy(&clones[1 - side].path("content"), &clones[side].path("content"));
                let other = models[1 - side].clone();
                models[side].merge(other);
            } else if let Step::Deploy = step {
                world.pull_if_refused(&owners[side], &mut models[side]);
            } else {
                assert_eq!(
                    perform(&owners[side], number, &step),
                    models[side].apply(number, &step),
                    "{step:?}"
                );
            }
            if let (Step::AddReader(name, _), true) =
                (&step, models[side].named.contains_key(&number))
            {
                let key =
                    owners[side].keyring().unwrap().readers_named(name).unwrap()[0].key().clone();
                world.readers.insert(number, (key, Vec::new()));
            }
            world.check(&clones[side], &owners[side], &models[side], matches!(step, Step::Deploy));
        }
        grants_pulled.set(grants_pulled.get() + world.grants_pulled);
        saw_several_groups.set(
            saw_several_groups.get() || world.ciphertexts.keys().any(|(key, _)| key.is_empty()),
        );
    });
    assert!(saw_several_groups.get(), "no history had a post for several groups");
    assert!(grants_pulled.get() > 0, "no clone was stale by a grant alone");
}
