//! Two devices on a network that loses, repeats and reorders, with crashes at every write.
//!
//! A crash is a trigger that aborts the transaction at its n-th write, or letters that are dropped
//! after a commit. The desk keeps nothing between transactions, so that is all that a crash can do.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use hosting::mail::Account;
use maep::{Body, Envelope, SigningKey, Timestamp};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::history::{MOST_BYTES_KEPT, MOST_KEPT};
use super::outbox::MOST_ANSWERS;
use super::receive::{MOST_REMEMBERED, MOST_UNSEEN};
use super::{DAY, Desk, Office, Result, State, Via, Which, World};

const TABLES: [&str; 6] =
    ["contacts", "prekeys", "sessions", "inbox_messages", "outbox_messages", "messages"];

struct Simulation {
    dice: ChaCha8Rng,
    clock: Arc<AtomicI64>,
    offices: Vec<Office>,
    /// On their way, each with the index of its recipient.
    wire: Vec<(usize, String)>,
    /// The ciphertext under each key: a session, a ratchet key and a place in its chain.
    keys: HashMap<(String, [u8; 32], u32), Vec<u8>>,
    /// The text of each message that a device has committed to, and that device.
    written: BTreeMap<String, usize>,
    crashes: usize,
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let mut it = Self {
            dice: ChaCha8Rng::seed_from_u64(seed),
            clock: Arc::new(AtomicI64::new(1_800_000_000_000)),
            offices: Vec::new(),
            wire: Vec::new(),
            keys: HashMap::new(),
            written: BTreeMap::new(),
            crashes: 0,
        };
        it.offices = vec![it.device(0), it.device(1)];
        it
    }

    fn device(&mut self, side: u8) -> Office {
        let account = Account {
            file: ":memory:".into(),
            storage_key: [side; 32].into(),
            identity: SigningKey::from_bytes(&[side; 32]),
            site: Some("https://a.example/".into()),
            profiles: Vec::new(),
        };
        let (clock, mut dice) =
            (self.clock.clone(), ChaCha8Rng::seed_from_u64(self.dice.next_u64()));
        let clock =
            Box::new(move || Timestamp::from_millisecond(clock.load(Ordering::Relaxed)).unwrap());
        let random = Box::new(move || std::array::from_fn(|_| dice.next_u32().to_le_bytes()[0]));
        let office = Office::open_in(account, World { clock, random }).unwrap();
        let mut sql = vec!["CREATE TABLE fuse AS SELECT -1 AS remaining;".to_owned()];
        for (table, change) in
            TABLES.iter().flat_map(|it| ["INSERT", "UPDATE", "DELETE"].map(|change| (it, change)))
        {
            sql.push(format!(
                "CREATE TRIGGER {table}_{change} AFTER {change} ON {table} BEGIN
                 SELECT RAISE(ABORT, 'crash') FROM fuse WHERE remaining = 0; UPDATE fuse SET remaining = remaining - 1; END;"
            ));
        }
        office.inner.lock().unwrap().0.execute_batch(&sql.concat()).unwrap();
        office
    }

    fn below(&mut self, limit: usize) -> usize {
        self.dice.next_u32() as usize % limit
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_millisecond(self.clock.load(Ordering::Relaxed)).unwrap()
    }

    /// Runs `work` with a crash at its first write, then at its second, and so on until it is done.
    fn work<T>(&mut self, side: usize, work: impl Fn(&mut Desk<'_>) -> Result<T>) -> T {
        let office = &self.offices[side];
        for writes in 0.. {
            office
                .inner
                .lock()
                .unwrap()
                .0
                .execute("UPDATE fuse SET remaining = ?", [writes])
                .unwrap();
            match office.work(&work) {
                Ok(result) => return result,
                Err(error) => assert!(error.to_string().ends_with("crash"), "{error}"),
            }
            self.crashes += 1;
        }
        unreachable!()
    }

    fn write(&mut self, side: usize) {
        let (peer, text) =
            (self.offices[1 - side].peer(), format!("message {}", self.written.len()));
        self.work(side, |desk| desk.write(&peer, &text));
        self.written.insert(text, side);
    }

    fn send(&mut self, side: usize) {
        let (peer, has_opk) = (self.offices[1 - side].peer(), self.below(2) == 0);
        let needs_prekeys = self.work(side, |desk| desk.expire().and(desk.needs_prekeys(&peer)));
        let prekeys = needs_prekeys.then(|| {
            self.work(1 - side, |desk| {
                Ok(maep::Bundle {
                    spk: desk.signed_prekey()?,
                    opk: desk.one_time_prekeys(has_opk.into())?.pop(),
                })
            })
        });
        let letters = self.work(side, |desk| {
            let places = desk.attempt(&peer, Via::Stream, &[])?;
            desk.letters(&peer, &places, prekeys)
        });
        for letter in letters {
            if !letter.is_request() {
                self.work(side, |desk| desk.handed_over(&letter));
            }
            self.transmit(1 - side, letter.envelope.sign(self.offices[side].identity()));
        }
    }

    fn transmit(&mut self, to: usize, text: String) {
        let envelope =
            Envelope::verify(text.as_bytes(), &self.offices[to].peer(), Timestamp::UNIX_EPOCH)
                .unwrap();
        if let Body::Sealed(_, it) = envelope.body {
            let first = self
                .keys
                .entry((it.session_id, it.header.dh.0, it.header.n))
                .or_insert(it.ciphertext.clone());
            assert_eq!(*first, it.ciphertext, "a message key was used twice");
        }
        self.wire.push((to, text));
    }

    fn arrive(&mut self, (side, text): (usize, String)) {
        let Ok(envelope) =
            Envelope::verify(text.as_bytes(), &self.offices[side].peer(), self.now())
        else {
            return;
        };
        let via = [Via::Mailbox, Via::Stream][self.below(2)];
        let answer = self.work(side, |desk| desk.receive(&envelope, via)).answer;
        if let Some(answer) = answer {
            self.transmit(1 - side, answer.sign(self.offices[side].identity()));
        }
    }

    fn step(&mut self, has_disasters: bool) {
        let (side, millis) = (self.below(2), self.dice.next_u32() % 3000);
        self.clock.fetch_add(millis.into(), Ordering::Relaxed);
        let index = (!self.wire.is_empty()).then(|| self.below(self.wire.len()));
        match (self.below(100), index) {
            (0..15, _) => self.write(side),
            (15..55, Some(index)) => {
                let letter = self.wire.remove(index);
                self.arrive(letter);
            }
            (55..63, Some(index)) => self.arrive(self.wire[index].clone()),
            (63..75, Some(index)) => drop(self.wire.remove(index)),
            (75, _) if has_disasters => drop(self.work(side, |desk| desk.revoke())),
            (76, _) if has_disasters => drop(self.clock.fetch_add(4 * DAY, Ordering::Relaxed)),
            // A device that has lost its keys, and kept only what it has shown.
            (77, _) if has_disasters => {
                let lose = |desk: &mut Desk<'_>| {
                    desk.store
                        .run("DELETE FROM sessions", [])
                        .and(desk.store.run("DELETE FROM prekeys", []))
                };
                self.work(side, lose);
            }
            _ => self.send(side),
        }
    }

    /// Lets a sound network run until nothing is left. Returns how many messages failed.
    fn finish(&mut self) -> usize {
        for _ in 0..12 {
            self.clock.fetch_add(20_000, Ordering::Relaxed);
            (0..2).for_each(|side| self.send(side));
            while let Some(letter) = self.wire.pop() {
                self.arrive(letter);
            }
        }
        let messages = [0, 1].map(|side| self.work(side, |desk| desk.messages(Which::All)));
        let failed = self.written.iter().filter(|(text, side)| {
            let [sent, shown] = [**side, 1 - **side].map(|side| {
                messages[side].iter().filter(|it| it.text == **text).collect::<Vec<_>>()
            });
            match (sent.len(), &sent[0].state, shown.len()) {
                (1, State::Delivered, 1) => false,
                (1, State::Failed(_), 0 | 1) => true,
                other => panic!("{text}: {other:?}"),
            }
        });
        failed.count()
    }
}

/// Returns how many messages there were, how many failed, and how many crashes.
fn run(seed: u64, has_disasters: bool) -> [usize; 3] {
    let mut simulation = Simulation::new(seed);
    // Both sides start at once.
    (0..2).for_each(|side| simulation.write(side));
    (0..2).for_each(|side| simulation.send(side));
    (0..120).for_each(|_| simulation.step(has_disasters));
    let failed = simulation.finish();
    [simulation.written.len(), failed, simulation.crashes]
}

fn totals(has_disasters: bool) -> [usize; 3] {
    let runs = std::env::var("SIGNPOST_SIMULATION_RUNS").map_or(20, |it| it.parse().unwrap());
    let results: Vec<_> = (0..runs).map(|seed| run(seed, has_disasters)).collect();
    let totals = [0, 1, 2].map(|index| results.iter().map(|it| it[index]).sum());
    println!("{runs} runs: {totals:?} messages, failures and crashes");
    totals
}

#[test]
fn every_message_is_shown_once_despite_loss_repeats_reordering_and_crashes() {
    let [messages, failed, crashes] = totals(false);
    assert!(failed == 0 && crashes > 10 * messages);
}

#[test]
fn with_lost_keys_revocations_and_long_absences_each_is_shown_once_or_reported_failed() {
    let [messages, failed, _] = totals(true);
    assert!(0 < failed && failed < messages / 4);
}

#[test]
fn retries_follow_the_stated_defaults() {
    let mut simulation = Simulation::new(0);
    let peer = simulation.offices[1].peer();
    let id = simulation.work(0, |desk| desk.write(&peer, "a"));
    let waits = std::iter::from_fn(|| {
        assert_eq!(simulation.work(0, |desk| desk.attempt(&peer, Via::Stream, &[])).len(), 1);
        let wait =
            i64::try_from(simulation.work(0, |desk| desk.next_retry(&id))?.as_millis()).unwrap();
        simulation.clock.fetch_add(wait - 1, Ordering::Relaxed);
        assert!(simulation.work(0, |desk| desk.attempt(&peer, Via::Stream, &[])).is_empty());
        simulation.clock.fetch_add(1, Ordering::Relaxed);
        Some(wait - 5000)
    });
    assert_eq!(waits.collect::<Vec<_>>(), [500, 1000, 2000, 4000, 8000]);
}

#[test]
fn call_is_sent_only_by_its_caller_who_never_waits_for_another() {
    let mut simulation = Simulation::new(0);
    let peer = simulation.offices[1].peer();
    let own = [
        simulation.work(0, |desk| desk.call(&peer, maep::rpc::PING, None)),
        simulation.work(0, |desk| desk.write(&peer, "a")),
    ];
    let mut attempt = |own| simulation.work(0, |desk| desk.attempt(&peer, Via::Stream, own));
    assert_eq!([&[], &own[..1], &own[1..], &[]].map(&mut attempt), [&[2][..], &[1], &[2], &[]]);
}

#[test]
fn one_peer_cannot_have_more_than_so_many_envelopes_remembered() {
    let mut simulation = Simulation::new(0);
    let flood =
        "WITH RECURSIVE count(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM count WHERE n < ?2)
        INSERT INTO inbox_messages SELECT ?1, n, NULL, x'', ?3 + n FROM count";
    let (office, now) = (simulation.offices.remove(0), simulation.now().as_millisecond());
    let left = office.work(|desk| {
        desk.store.run(flood, ("loud", MOST_REMEMBERED + 5, now))?;
        desk.store.run(flood, ("quiet", 2, now))?;
        desk.expire()?;
        let query = "SELECT count(*), min(expires_at) - ? FROM inbox_messages GROUP BY peer_id";
        desk.store.rows::<(u32, i64)>(query, [now])
    });
    assert_eq!(left.unwrap(), [(MOST_REMEMBERED, 6), (2, 1)]);
}

/// Starts a statement that can select from `count`, which has the numbers `n` from 1 to `?2`.
const COUNT: &str =
    "WITH RECURSIVE count(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM count WHERE n < ?2)";

impl Simulation {
    /// Gives side 0 `count` old messages of `size` bytes from side 1. Their topic is `topic`.
    fn fill(&self, topic: &str, count: u32, size: u32, is_seen: bool) {
        let statement = format!(
            "{COUNT} INSERT INTO messages SELECT NULL, ?1, ?3, n, 0, 0, ?4, zeroblob(?5), x'' FROM count"
        );
        let row = (self.offices[1].peer().to_string(), count, topic, is_seen, size);
        self.offices[0].work(|desk| desk.store.run(&statement, row)).unwrap();
    }

    /// Has side 1 send a message, which reaches side 0 `via` a stream or the mailbox. Returns whether it was kept.
    fn push(&mut self, via: Via) -> bool {
        let peer = self.offices[0].peer();
        let prekeys = self.offices[0].work(|desk| desk.signed_prekey()).unwrap().into();
        let letters = self.work(1, |desk| {
            desk.write(&peer, "New")?;
            let places = desk.attempt(&peer, Via::Stream, &[])?;
            desk.letters(&peer, &places, Some(prekeys))
        });
        let text = letters.last().unwrap().envelope.sign(self.offices[1].identity());
        let envelope = Envelope::verify(text.as_bytes(), &peer, self.now()).unwrap();
        self.offices[0].work(|desk| desk.receive(&envelope, via)).unwrap().news.is_some()
    }

    /// How many messages side 0 has on each topic.
    fn topics(&self) -> Vec<(String, u32)> {
        let query = "SELECT topic, count(*) FROM messages GROUP BY topic ORDER BY min(place)";
        self.offices[0].work(|desk| desk.store.rows(query, [])).unwrap()
    }
}

#[test]
fn oldest_messages_past_a_limit_are_deleted_unless_they_are_unseen_or_on_their_way() {
    for (count, size) in [(MOST_KEPT, 1), (MOST_BYTES_KEPT >> 20, 1 << 20)] {
        let mut simulation = Simulation::new(0);
        let peer = simulation.offices[1].peer();
        simulation.offices[0].work(|desk| desk.write(&peer, "Still queued")).unwrap();
        simulation.fill("unseen", 2, 1, false);
        simulation.fill("oldest", 3, 1, true);
        simulation.fill("later", count, size, true);
        assert!(simulation.push(Via::Stream));
        let left = [(maep::rpc::CHAT, 2), ("unseen", 2), ("later", count - 1)];
        assert_eq!(simulation.topics(), left.map(|(topic, count)| (topic.to_owned(), count)));
    }
}

#[test]
fn stream_brings_no_more_while_too_much_is_unseen_and_the_mailbox_still_does() {
    for (count, size) in [(MOST_UNSEEN - 1, 1), (1, (16 << 20) - 1)] {
        let mut simulation = Simulation::new(0);
        simulation.fill("unseen", count, size, false);
        let ways = [Via::Stream, Via::Stream, Via::Mailbox];
        assert_eq!(ways.map(|via| simulation.push(via)), [true, false, true]);
    }
}

#[test]
fn answers_for_one_peer_do_not_pile_up_and_push_out_no_message() {
    let simulation = Simulation::new(0);
    let flood = format!(
        "{COUNT} INSERT INTO outbox_messages (peer_id, expires_at) SELECT ?1, 1 << 60 FROM count"
    );
    let peer = simulation.offices[1].peer();
    let left = simulation.offices[0].work(|desk| {
        desk.write(&peer, "Still queued")?;
        desk.store.run(&flood, ("quiet", 2))?;
        desk.store.run(&flood, (peer.to_string(), MOST_ANSWERS + 5))?;
        desk.expire()?;
        let query = "SELECT count(*), count(rpc_id) FROM outbox_messages GROUP BY peer_id";
        desk.store.rows::<(u32, u32)>(query, [])
    });
    assert_eq!(left.unwrap(), [(MOST_ANSWERS + 1, 1), (2, 0)]);
}

#[test]
fn rotation_is_announced_to_those_who_have_only_a_card() {
    let mut simulation = Simulation::new(0);
    let peer = simulation.offices[0].peer();
    for side in 0..2 {
        let card = simulation.work(1 - side, |desk| desk.card());
        simulation.work(side, |desk| desk.import(card.clone(), None, false));
    }
    let known = |it: &mut Simulation| it.work(1, |desk| desk.contact(&peer)).spk.unwrap();
    simulation.clock.fetch_add(7 * DAY, Ordering::Relaxed);
    let new = simulation.work(0, |desk| desk.signed_prekey());
    assert_ne!(known(&mut simulation), new);
    simulation.finish();
    assert_eq!(known(&mut simulation), new);
}

#[test]
fn signed_prekey_rotates_weekly_and_is_destroyed_once_nothing_can_name_it() {
    let mut simulation = Simulation::new(0);
    let mut after = |days: i64| {
        simulation.clock.fetch_add(days * DAY, Ordering::Relaxed);
        simulation.work(0, |desk| {
            let id = desk.signed_prekey()?.key.id();
            Ok((id, desk.store.rows::<(String,)>("SELECT id FROM prekeys", [])?))
        })
    };
    let first = after(0).0;
    assert_eq!(after(6).0, first);
    assert_ne!(after(1).0, first);
    assert_eq!([36, 1].map(|days| after(days).1.contains(&(first.clone(),))), [true, false]);
}
