//! Two devices that crash at every write, on a network that loses, repeats and reorders.

use std::collections::{BTreeMap, HashMap};

use maep::{Body, Bundle, Envelope, Timestamp};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::history::{self, Filter};
use crate::testing::Device;
use crate::time::{DAY, SECOND};
use crate::{State, Via, expiry, outbox, prekeys, receive, rotation};

/// A side is an index into `devices`, and `1 - side` is the other one.
pub(crate) struct Simulation {
    dice: ChaCha8Rng,
    pub(crate) devices: [Device; 2],
    network: Vec<Packet>,
    /// The ciphertext under each message key: a session, a ratchet key and a place in its chain.
    used_keys: HashMap<(String, [u8; 32], u32), Vec<u8>>,
    /// The text of each message that a device has committed to, and the side of that device.
    written: BTreeMap<String, usize>,
}

/// An envelope on its way.
#[derive(Clone)]
struct Packet {
    to: usize,
    text: String,
}

impl Simulation {
    pub(crate) fn new(seed: u64) -> Self {
        let mut dice = ChaCha8Rng::seed_from_u64(seed);
        Self {
            devices: Device::pair_from(&mut dice),
            dice,
            network: Vec::new(),
            used_keys: HashMap::new(),
            written: BTreeMap::new(),
        }
    }

    /// Lets a sound network run until nothing is left.
    pub(crate) fn drain(&mut self) {
        for _ in 0..12 {
            self.devices[0].clock.advance(20 * SECOND);
            (0..2).for_each(|side| self.send(side));
            while let Some(packet) = self.network.pop() {
                self.arrive(&packet);
            }
        }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.dice.next_u32() as usize % limit
    }

    fn write(&mut self, side: usize) {
        let peer = self.devices[1 - side].peer();
        let text = format!("message {}", self.written.len());
        self.devices[side].transact(|transaction| outbox::queue_message(transaction, &peer, &text));
        self.written.insert(text, side);
    }

    fn send(&mut self, side: usize) {
        let has_one_time_prekey = self.below(2) == 0;
        let sender = &self.devices[side];
        let recipient = &self.devices[1 - side];
        let needs_prekeys = sender.transact(|transaction| {
            expiry::run(transaction)?;
            outbox::needs_prekeys(transaction, &recipient.peer())
        });
        let prekeys = needs_prekeys.then(|| {
            recipient.transact(|transaction| {
                let spk = rotation::signed_prekey(transaction)?;
                let opk = prekeys::create_one_time(transaction, has_one_time_prekey.into())?.pop();
                Ok(Bundle { spk, opk })
            })
        });
        let envelopes = sender.transact(|transaction| {
            let attempt = outbox::begin_attempt(transaction, &recipient.peer(), Via::Stream, &[])?;
            outbox::seal(transaction, &attempt, prekeys)
        });
        for envelope in envelopes {
            let sender = &self.devices[side];
            if !envelope.is_request() {
                sender.transact(|transaction| outbox::mark_handed_over(transaction, &envelope));
            }
            self.transmit(1 - side, envelope.sign(sender.store.identity()));
        }
    }

    fn transmit(&mut self, to: usize, text: String) {
        let recipient = self.devices[to].peer();
        let envelope =
            Envelope::verify(text.as_bytes(), &recipient, Timestamp::UNIX_EPOCH).unwrap();
        if let Body::Sealed(_, sealed) = envelope.body {
            let key = (sealed.session_id, sealed.header.dh.0, sealed.header.n);
            let first = self.used_keys.entry(key).or_insert(sealed.ciphertext.clone());
            assert_eq!(*first, sealed.ciphertext, "a message key was used twice");
        }
        self.network.push(Packet { to, text });
    }

    fn arrive(&mut self, Packet { to, text }: &Packet) {
        let device = &self.devices[*to];
        let Ok(envelope) = Envelope::verify(text.as_bytes(), &device.peer(), device.clock.now())
        else {
            return;
        };
        let via = [Via::Mailbox, Via::Stream][self.below(2)];
        let device = &self.devices[*to];
        if let Some(answer) =
            device.transact(|transaction| receive::take_in(transaction, &envelope, via)).answer
        {
            self.transmit(1 - to, answer.sign(device.store.identity()));
        }
    }

    fn step(&mut self, has_disasters: bool) {
        let side = self.below(2);
        self.devices[side].clock.advance((self.dice.next_u32() % 3000).into());
        let packet = (!self.network.is_empty()).then(|| self.below(self.network.len()));
        match (self.below(100), packet) {
            (0..15, _) => self.write(side),
            (15..55, Some(delivered)) => {
                let packet = self.network.remove(delivered);
                self.arrive(&packet);
            }
            (55..63, Some(repeated)) => self.arrive(&self.network[repeated].clone()),
            (63..75, Some(lost)) => drop(self.network.remove(lost)),
            (75, _) if has_disasters => drop(self.devices[side].transact(rotation::revoke)),
            (76, _) if has_disasters => self.devices[side].clock.advance(4 * DAY),
            // The device loses its keys, and keeps only what it has shown.
            (77, _) if has_disasters => self.devices[side].transact(|transaction| {
                transaction.execute("DELETE FROM sessions", [])?;
                transaction.execute("DELETE FROM prekeys", [])
            }),
            _ => self.send(side),
        }
    }

    /// Checks that each message was shown once or has failed. Returns how many have failed.
    fn count_failures(&self) -> usize {
        let histories = self
            .devices
            .each_ref()
            .map(|device| device.transact(|transaction| history::list(transaction, Filter::All)));
        let has_failed = |(text, side): &(&String, &usize)| {
            let copies_at = |side: usize| -> Vec<_> {
                histories[side].iter().filter(|message| message.text == **text).collect()
            };
            let sent = copies_at(**side);
            match (sent.len(), &sent[0].state, copies_at(1 - **side).len()) {
                (1, State::Delivered, 1) => false,
                (1, State::Failed(_), 0 | 1) => true,
                other => panic!("{text}: {other:?}"),
            }
        };
        self.written.iter().filter(has_failed).count()
    }
}

#[derive(Debug, Default)]
struct Totals {
    messages: usize,
    failures: usize,
    crashes: usize,
}

fn simulate(has_disasters: bool) -> Totals {
    let default = if std::env::var_os("SIGNPOST_TEST_LONG").is_some() { 20 } else { 5 };
    let runs =
        std::env::var("SIGNPOST_SIMULATION_RUNS").map_or(default, |runs| runs.parse().unwrap());
    let mut totals = Totals::default();
    for seed in 0..runs {
        let mut simulation = Simulation::new(seed);
        // Both sides start a session at once.
        (0..2).for_each(|side| simulation.write(side));
        (0..2).for_each(|side| simulation.send(side));
        (0..120).for_each(|_| simulation.step(has_disasters));
        simulation.drain();
        totals.messages += simulation.written.len();
        totals.failures += simulation.count_failures();
        totals.crashes +=
            simulation.devices.iter().map(|device| device.crashes.get()).sum::<usize>();
    }
    println!("{runs} runs: {totals:?}");
    totals
}

#[test]
fn every_message_is_shown_once_despite_loss_repeats_reordering_and_crashes() {
    let Totals { messages, failures, crashes } = simulate(false);
    assert!(failures == 0 && crashes > 10 * messages);
}

#[test]
fn with_lost_keys_revocations_and_long_absences_each_is_shown_once_or_reported_failed() {
    let Totals { messages, failures, .. } = simulate(true);
    assert!(0 < failures && failures < messages / 4);
}
