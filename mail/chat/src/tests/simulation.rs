//! Four members on a network that loses, repeats and reorders calls and answers.
//!
//! Several calls of one device can be under way at once, as when two commands run. A lost answer is
//! also all that a kill can do, since a device keeps nothing between its transactions. The seed fixes
//! the course of a run. Keys are random, and decide nothing.

use maep::chat::{Answer, CHATS, Call};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::world::Member;
use crate::listing::{self, Filter};
use crate::{Happening, actions, invitations, offering, receiving, sync};

const STEPS: usize = 250;
/// This member is never removed, and so has the whole history.
const WITNESS: usize = 0;

#[derive(Clone)]
enum Packet {
    Call { from: usize, call: Call },
    Answer { to: usize, call: Call, answer: Answer },
}

/// What happens to the chat, besides messages.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Upheaval {
    MembersChange,
    /// The witness starts it anew, again and again.
    Restarts,
}

#[derive(Debug, Default)]
struct Totals {
    messages: usize,
    epochs: u64,
    lost: usize,
    repeated: usize,
    /// Commits that the home edge did not take, because another entry had come first.
    lost_races: usize,
    /// Messages that never reached the witness, as their writers were told.
    reported: usize,
}

struct Simulation<'a> {
    dice: ChaCha8Rng,
    upheaval: Upheaval,
    members: [Member; 4],
    network: Vec<Packet>,
    /// Each text that was queued, and by whom.
    written: Vec<(usize, String)>,
    totals: &'a mut Totals,
}

impl Simulation<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.dice.next_u32() as usize % limit
    }

    fn step(&mut self) {
        let index = self.below(4);
        let other = 1 + self.below(3);
        let packet = (!self.network.is_empty()).then(|| self.below(self.network.len()));
        let roll = self.below(100);
        let member = &self.members[index];
        let device = member.device();
        let chat = member.chat();
        let peer = self.members[other].peer();
        match (roll, packet) {
            (0..12, _) if chat.is_active() => {
                let text = format!("message {}", self.written.len());
                actions::write(device, chat.number, &text).unwrap();
                self.written.push((index, text));
            }
            (12..21, _) if self.upheaval == Upheaval::Restarts => {
                // As in the command, a restart that is under way is not begun again.
                if index == WITNESS && !chat.is_being_founded() {
                    assert!(actions::restart(device, chat.number).unwrap().is_empty());
                }
            }
            (12..14, _) if chat.is_active() => {
                actions::remove(device, chat.number, &[peer]).unwrap()
            }
            (14..20, _) if chat.is_active() && index != other => {
                actions::add(device, chat.number, &[self.members[other].candidate()]).unwrap()
            }
            (20, _) if index != WITNESS => actions::leave(device, chat.number).unwrap(),
            (21..26, _) => {
                assert!(sync::deliver_invitations(device, chat.number).unwrap().is_empty())
            }
            (26..31, _) => {
                member.visit_mailbox();
                assert!(invitations::settle(device).unwrap().troubles.is_empty());
            }
            (31..65, Some(delivered)) => {
                let packet = self.network.remove(delivered);
                self.deliver(packet);
            }
            (65..72, Some(repeated)) => {
                self.totals.repeated += 1;
                self.deliver(self.network[repeated].clone());
            }
            (72..79, Some(lost)) => {
                self.totals.lost += 1;
                self.network.remove(lost);
            }
            _ => {
                let call = device.update(chat.number, offering::next_call).unwrap();
                self.network.extend(call.map(|call| Packet::Call { from: index, call }));
            }
        }
    }

    fn deliver(&mut self, packet: Packet) {
        match packet {
            Packet::Call { from, call } => {
                let member = &self.members[from];
                let signed = call.sign(member.store.identity());
                let answer: Answer =
                    member.device().post(&self.members[0].site, CHATS, signed).unwrap();
                let is_taken = answer.entries.iter().any(|entry| entry.message == call.message);
                self.totals.lost_races += usize::from(call.members.is_some() && !is_taken);
                self.network.push(Packet::Answer { to: from, call, answer });
            }
            Packet::Answer { to, call, answer } => {
                let member = &self.members[to];
                let outcome = member.device().update(member.chat().number, |transaction, chat| {
                    receiving::take_answer(transaction, chat, &call, &answer)
                });
                outcome.unwrap();
            }
        }
    }

    /// Lets a sound network run until all is sent, and brings back those who are out.
    fn settle(&mut self) {
        let is_quiet = |member: &Member| !member.chat().is_active() || !member.chat().has_offer();
        let round = || self.members.iter().for_each(Member::inbox);
        (0..3).for_each(|_| round());
        for member in self.members.iter().filter(|member| !member.chat().is_active()) {
            self.members[WITNESS].add(member);
        }
        round();
        for (index, member) in self.members.iter().enumerate() {
            let text = format!("last word of {index}");
            member.say(&text);
            self.written.push((index, text));
        }
        // What has been on its way all this time changes nothing.
        while let Some(packet) = self.network.pop() {
            self.deliver(packet);
        }
        self.members.iter().for_each(Member::inbox);
        assert!(self.members.iter().all(is_quiet));
    }

    fn check(&mut self) {
        let witness = &self.members[WITNESS];
        let history = witness.texts();
        for (author, text) in &self.written {
            let copies = history.iter().filter(|known| *known == text).count();
            if copies == 0 {
                let report = Happening::NotSent { text: text.clone() };
                assert!(self.members[*author].happenings().contains(&report), "{text} is lost");
                self.totals.reported += 1;
            }
            assert!(copies <= 1, "{text} is there {copies} times");
        }
        for member in &self.members {
            assert_eq!(member.chat().epoch, witness.chat().epoch);
            assert_eq!(member.group().authenticator(), witness.group().authenticator());
            assert!(!member.happenings().contains(&Happening::Unreadable));
            if self.upheaval == Upheaval::Restarts {
                assert_eq!(member.device().chats().unwrap().len(), 1);
                assert_eq!(since_last_restart(member), since_last_restart(witness));
                continue;
            }
            let (allowed, owed) = self.texts_for(member);
            let texts = member.texts();
            let mut rest = allowed.iter();
            assert!(
                texts.iter().all(|text| rest.any(|allowed| allowed == text)),
                "{texts:?} of {allowed:?}"
            );
            assert!(texts.ends_with(&owed), "{texts:?} lacks some of {owed:?}");
        }
        self.totals.messages += history.len();
        self.totals.epochs += witness.chat().epoch;
    }

    /// The texts from all the times that `member` was in the chat, and those since they last came in.
    fn texts_for(&self, member: &Member) -> (Vec<String>, Vec<String>) {
        let mut allowed = Vec::new();
        let mut owed = Vec::new();
        let mut is_in = true;
        for event in listing::events(&self.members[WITNESS].store, Filter::All).unwrap() {
            let is_about = event.members.iter().any(|named| named.peer == member.peer());
            match event.happening {
                Happening::Message { text } if is_in => {
                    allowed.push(text.clone());
                    owed.push(text);
                }
                Happening::Added { .. } if is_about => {
                    is_in = true;
                    owed.clear();
                }
                Happening::Removed { .. } if is_about => is_in = false,
                Happening::Left if event.by.peer == member.peer() => is_in = false,
                _ => {}
            }
        }
        (allowed, owed)
    }
}

/// What came before may differ, since members stop reading at the old home at different times.
fn since_last_restart(member: &Member) -> Vec<Happening> {
    let happenings = member.happenings();
    let latest = happenings.into_iter().rev().take_while(|last| *last != Happening::Restarted);
    latest.filter(|happening| matches!(happening, Happening::Message { .. })).collect()
}

fn simulate(upheaval: Upheaval) -> Totals {
    let default = if std::env::var_os("SIGNPOST_TEST_LONG").is_some() { 20 } else { 3 };
    let runs =
        std::env::var("SIGNPOST_SIMULATION_RUNS").map_or(default, |runs| runs.parse().unwrap());
    let mut totals = Totals::default();
    for seed in 0..runs {
        let mut simulation = Simulation {
            dice: ChaCha8Rng::seed_from_u64(seed),
            upheaval,
            members: Member::club(),
            network: Vec::new(),
            written: Vec::new(),
            totals: &mut totals,
        };
        (0..STEPS).for_each(|_| simulation.step());
        simulation.settle();
        simulation.check();
    }
    println!("{runs} runs: {totals:?}");
    totals
}

#[test]
fn all_end_in_one_epoch_with_the_same_messages_despite_loss_repeats_reordering_and_races() {
    let totals = simulate(Upheaval::MembersChange);
    assert!([totals.lost, totals.repeated, totals.lost_races].iter().all(|count| *count > 0));
}

#[test]
fn all_follow_each_restart_and_no_message_is_lost_unless_its_writer_is_told() {
    let totals = simulate(Upheaval::Restarts);
    assert!([totals.lost, totals.repeated, totals.reported].iter().all(|count| *count > 0));
}
