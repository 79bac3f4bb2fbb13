//! Any history of guest posts, deploys and pulls.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use serde_json::json;
use signpost_generator::ReaderLink;
use spxp::{Keychain, Verifier};

use super::guest::Guest;
use super::{ALL, array, person, request_id, text};
use crate::harness::{Host, Live, for_all};

/// `close` is inside `friends`.
const AUDIENCES: [&str; 4] = ["public", "friends", "family", "close"];

#[derive(Debug, Clone)]
enum Step {
    Write {
        audience: usize,
    },
    Readdress {
        post: usize,
        audience: usize,
    },
    GuestPost {
        audience: usize,
    },
    /// The guest chooses its audience freely, even against the post's.
    Comment {
        post: usize,
        audience: usize,
    },
    Rekey,
    Pull,
    Deploy,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let audience = || 0..AUDIENCES.len();
    let post = || 0..8usize;
    let step = prop_oneof![
        2 => audience().prop_map(|audience| Step::Write { audience }),
        2 => (post(), audience()).prop_map(|(post, audience)| Step::Readdress { post, audience }),
        2 => audience().prop_map(|audience| Step::GuestPost { audience }),
        5 => (post(), audience()).prop_map(|(post, audience)| Step::Comment { post, audience }),
        1 => Just(Step::Rekey),
        2 => Just(Step::Pull),
        3 => Just(Step::Deploy),
    ];
    proptest::collection::vec(step, 12..28)
}

/// Someone in one audience, who polls with `after`.
struct Poller {
    link: Option<ReaderLink>,
    after: String,
    /// The places at which each message came.
    got: BTreeMap<String, BTreeSet<String>>,
}

impl Poller {
    /// The places and messages of all posts after `after`, newest first.
    fn read(&self, alice: &Live, after: &str) -> Vec<(String, String)> {
        let reader = self.link.as_ref().map(|link| link.key().id().to_string()).unwrap_or_default();
        let mut keys: Keychain = self.link.iter().map(|link| link.key().clone()).collect();
        if self.link.is_some() {
            let graph = alice.get(&format!("spxp/keys.json?reader={reader}")).json();
            keys.unlock(&serde_json::from_value(graph).unwrap()).unwrap();
        }
        let key = serde_json::from_value(alice.get("spxp.json").json()["publicKey"].clone());
        let verifier = Verifier::new(key.unwrap());
        let mut posts = Vec::<(String, _)>::new();
        loop {
            let before = posts.last().map_or("", |(seqts, _)| seqts);
            let page = alice
                .get(&format!(
                    "spxp/posts.json?reader={reader}&max=4&after={after}&before={before}"
                ))
                .json();
            for served in array(page["data"].clone()) {
                let post = verifier.post(served.as_object().unwrap(), &keys).unwrap().unwrap();
                posts
                    .push((text(&served["seqts"]), post.value().content.message().unwrap().into()));
            }
            if page["more"] == false {
                return posts;
            }
        }
    }

    fn poll(&mut self, alice: &Live) {
        for (seqts, message) in self.read(alice, &self.after).into_iter().rev() {
            self.got.entry(message).or_default().insert(seqts.clone());
            self.after = seqts;
        }
    }
}

struct World {
    alice: Live,
    bob: Guest,
    pollers: Vec<Poller>,
    posts: usize,
    /// Messages whose audience has changed, so that a poller may rightly have passed them.
    readdressed: BTreeSet<String>,
    /// The message that each comment is on, and the audience that its author chose.
    comments: BTreeMap<String, (String, usize)>,
    guest_posts: BTreeMap<String, usize>,
    pulled: BTreeSet<String>,
}

fn reads(reader: usize, audience: usize) -> bool {
    audience == 0 || reader == audience || (reader, audience) == (3, 1)
}

impl World {
    fn new(host: Host) -> Self {
        let mut alice = Live::new(host);
        let bob = person("Bob", Host::Native);
        alice.profile.run(&["group", "add", "close", "--in", "friends"]).ok();
        let link = |group: &str| {
            (group != "public").then(|| alice.profile.reader(group, group).parse().unwrap())
        };
        let pollers = AUDIENCES.map(|audience| Poller {
            link: link(audience),
            after: String::new(),
            got: BTreeMap::new(),
        });
        alice.deploy();
        bob.profile.run(&["connect", &alice.url, "--group", "friends"]).ok();
        alice
            .profile
            .run(&["accept", &request_id(&alice), "--group", "family", "close", "--allow", ALL])
            .ok();
        bob.profile.run(&["pull"]).ok();
        let bob = Guest::of(&bob);
        let pollers = pollers.into();
        let (readdressed, comments, guest_posts, pulled) = Default::default();
        Self { alice, bob, pollers, posts: 0, readdressed, comments, guest_posts, pulled }
    }

    /// An hour old, so that it is late once a guest has written.
    fn write(&self, post: usize, audience: usize) {
        static START: std::sync::LazyLock<spxp::Timestamp> =
            std::sync::LazyLock::new(crate::harness::now);
        let front =
            format!("date: {}Z\naudience: {}", START.plus_millis(-3_600_000), AUDIENCES[audience]);
        self.alice.profile.write_post(&format!("{post}.md"), &front, &format!("post {post}"));
    }

    fn send(&self, mut post: serde_json::Value, audience: usize) -> bool {
        post["author"] = json!(self.bob.uri);
        let group = Some(AUDIENCES[audience]).filter(|_| audience > 0);
        self.bob.send(&self.alice, group, |token| self.bob.sign(&post, token)).status == 204
    }

    fn take(&mut self, number: usize, step: &Step) {
        match *step {
            Step::Write { audience } => {
                self.write(self.posts, audience);
                self.posts += 1;
            }
            Step::Readdress { post, audience } => {
                self.write(post % self.posts, audience);
                self.readdressed.insert(format!("post {}", post % self.posts));
            }
            Step::GuestPost { audience } => {
                let message = format!("guest {number}");
                assert!(self.send(json!({ "type": "text", "message": message }), audience));
                self.guest_posts.insert(message, audience);
            }
            Step::Comment { post, audience } => {
                let mut posts: Vec<_> = self.pollers[2..]
                    .iter()
                    .flat_map(|poller| poller.read(&self.alice, ""))
                    .collect();
                posts.retain(|(_, message)| !message.starts_with("comment"));
                let (seqts, on) = posts.swap_remove(post % posts.len());
                let message = format!("comment {number}");
                if self.send(json!({ "type": "comment", "message": message, "ref": { "seqts": seqts, "hash": "" } }), audience) {
                    self.comments.insert(message, (on, audience));
                }
            }
            Step::Rekey => {
                self.alice.profile.reader("Eve", "family");
                self.alice.profile.run(&["reader", "remove", "Eve"]).ok();
            }
            Step::Pull => {
                self.alice.profile.run(&["pull"]).ok();
                self.pulled.extend(self.comments.keys().cloned());
            }
            Step::Deploy => self.alice.deploy(),
        }
        for (reader, poller) in self.pollers.iter_mut().enumerate() {
            poller.poll(&self.alice);
            let all: Vec<_> =
                poller.read(&self.alice, "").into_iter().map(|(_, message)| message).collect();
            assert_eq!(all.len(), all.iter().collect::<BTreeSet<_>>().len(), "doubled: {all:?}");
            for message in &all {
                let comment = self.comments.get(message);
                let is_exempt = self.readdressed.contains(comment.map_or(message, |(on, _)| on));
                assert!(poller.got.contains_key(message) || is_exempt, "{reader} missed {message}");
                let Some((on, audience)) = comment else { continue };
                assert!(reads(reader, *audience), "{message} went beyond its own audience");
                let is_settled = matches!(step, Step::Deploy) && self.pulled.contains(message);
                assert!(!is_settled || all.contains(on), "{reader} reads {message}, but not {on}");
            }
        }
    }

    fn run(host: Host, steps: &[Step]) {
        let mut world = Self::new(host);
        let start = [Step::Write { audience: 1 }, Step::Deploy];
        let end = [Step::Pull, Step::Deploy];
        for (number, step) in start.iter().chain(steps).chain(&end).enumerate() {
            world.take(number, step);
        }
        // Every acknowledged post still reaches its audience.
        for (reader, poller) in world.pollers.iter().enumerate() {
            let all: BTreeSet<_> =
                poller.read(&world.alice, "").into_iter().map(|(_, post)| post).collect();
            for (message, audience) in &world.guest_posts {
                assert_eq!(all.contains(message), reads(reader, *audience), "{reader}, {message}");
            }
            for (message, (on, audience)) in &world.comments {
                assert_eq!(
                    all.contains(message),
                    all.contains(on) && reads(reader, *audience),
                    "{reader}, {message}"
                );
            }
        }
    }
}

#[test]
fn poller_misses_nothing_and_a_pulled_comment_stays_within_its_posts_audience() {
    for_all(12, &steps(), |steps| World::run(Host::Native, &steps));
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn the_same_holds_in_workerd() {
    for_all(1, &steps(), |steps| World::run(Host::Workerd, &steps));
}
