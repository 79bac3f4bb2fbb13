//! The edge opens no message, so these are headers with nothing behind them.

use maep::chat::{self, Answer, Call, ChatId, DAYS_KEPT, Verdict};
use maep::{Bytes, PeerId, SigningKey};
use spxp::base64url;

use super::log::{MOST_BYTES, MOST_CHATS, MOST_ENTRIES};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::testing::{self, Fake};

/// Each person is the byte that their key is made of. Alice owns the edge.
const ALICE: u8 = 1;
const BOB: u8 = 2;
const CAROL: u8 = 3;

fn key(person: u8) -> SigningKey {
    SigningKey::from_bytes(&[person; 32])
}

struct Home {
    edge: Edge<Fake>,
    chat: ChatId,
}

impl Home {
    fn empty() -> Self {
        Self { edge: testing::edge(), chat: ChatId(Bytes([0; 16])) }
    }

    /// Its first entry is the commit that adds Bob.
    fn of_alice_and_bob() -> Self {
        let home = Self::empty();
        assert_eq!(home.commit(ALICE, 0, 0, &[ALICE, BOB]).last, 1);
        home
    }

    fn call(&self, person: u8, after: u64) -> Call {
        Call {
            from_peer_id: (&key(person)).into(),
            created_at: self.edge.now_as_jiff(),
            chat: self.chat,
            after,
            message: None,
            members: None,
            leaves: false,
        }
    }

    fn commit_call(&self, person: u8, after: u64, epoch: u64, members: &[u8]) -> Call {
        let members = members.iter().map(|member| PeerId::from(&key(*member))).collect();
        Call {
            message: Some(self.message(epoch, 3, 0)),
            members: Some(members),
            ..self.call(person, after)
        }
    }

    fn message(&self, epoch: u64, content_type: u8, size: usize) -> String {
        let header = [&[0, 1, 0, 2, 16][..], &self.chat.0.0, &epoch.to_be_bytes(), &[content_type]];
        base64url::encode([header.concat(), vec![0; size]].concat())
    }

    fn post(&self, person: u8, call: &Call) -> (u16, serde_json::Value) {
        testing::request(&self.edge, "POST", chat::CHATS, &[], &call.sign(&key(person)))
    }

    fn answer(&self, person: u8, call: &Call) -> Answer {
        serde_json::from_value(self.post(person, call).1).unwrap()
    }

    fn fetch(&self, person: u8, after: u64) -> Answer {
        self.answer(person, &self.call(person, after))
    }

    fn say(&self, person: u8, after: u64, epoch: u64) -> Answer {
        self.answer(
            person,
            &Call { message: Some(self.message(epoch, 1, 0)), ..self.call(person, after) },
        )
    }

    fn commit(&self, person: u8, after: u64, epoch: u64, members: &[u8]) -> Answer {
        self.answer(person, &self.commit_call(person, after, epoch, members))
    }

    fn leave(&self, person: u8, after: u64) {
        self.answer(person, &Call { leaves: true, ..self.call(person, after) });
    }

    fn run(&self, statement: &str) {
        self.edge.transaction(|sql| sql.run(statement, &[])).unwrap();
    }
}

fn places(answer: &Answer) -> Vec<u64> {
    answer.entries.iter().map(|entry| entry.place).collect()
}

#[test]
fn only_the_owner_starts_a_chat_and_only_members_use_it() {
    assert_eq!(Home::empty().commit(BOB, 0, 0, &[BOB]).verdict, Verdict::NoChat);
    let home = Home::of_alice_and_bob();
    let before = home.edge.usage().rows_written;
    for answer in [home.fetch(CAROL, 1), home.say(CAROL, 1, 1), home.commit(CAROL, 1, 1, &[CAROL])]
    {
        assert_eq!((answer.verdict, answer.entries.len()), (Verdict::NotMember, 0));
    }
    assert_eq!(home.post(CAROL, &home.call(BOB, 1)).0, 403);
    assert_eq!(home.edge.usage().rows_written, before);
}

#[test]
fn call_from_long_ago_is_refused() {
    let home = Home::of_alice_and_bob();
    let call = home.call(BOB, 1);
    home.edge.platform.pass(DAY);
    assert_eq!(home.post(BOB, &call).0, 403);
}

#[test]
fn of_two_commits_in_one_epoch_the_first_wins_and_the_loser_is_given_it() {
    let home = Home::of_alice_and_bob();
    home.commit(BOB, 1, 1, &[ALICE, BOB]);
    let lost = home.commit(ALICE, 1, 1, &[ALICE]);
    assert_eq!((places(&lost), lost.entries[0].from_peer_id), (vec![2], (&key(BOB)).into()));
    assert_eq!(home.commit(ALICE, 2, 1, &[ALICE]).last, 2);
    assert_eq!(home.commit(ALICE, 2, 2, &[ALICE]).last, 3);
}

#[test]
fn message_that_comes_twice_is_stored_once_and_an_idle_call_writes_nothing() {
    let home = Home::of_alice_and_bob();
    assert_eq!([(); 2].map(|()| places(&home.say(BOB, 1, 1))), [[2], [2]]);
    home.fetch(BOB, 2);
    let before = home.edge.usage().rows_written;
    assert_eq!(home.fetch(BOB, 2).last, 2);
    assert_eq!(home.edge.usage().rows_written, before);
}

#[test]
fn member_gets_nothing_from_before_they_came_or_after_they_were_removed() {
    let home = Home::of_alice_and_bob();
    home.say(ALICE, 1, 1);
    home.commit(ALICE, 2, 1, &[ALICE, CAROL]);
    home.say(ALICE, 3, 2);
    assert_eq!(places(&home.say(BOB, 1, 1)), [2, 3]);
    assert_eq!(home.say(BOB, 3, 2).verdict, Verdict::NotMember);
    assert_eq!(home.fetch(CAROL, 1).verdict, Verdict::NotMember);
    assert_eq!(places(&home.fetch(CAROL, 3)), [4]);
}

#[test]
fn nothing_is_taken_from_one_who_has_not_seen_that_a_member_left() {
    let home = Home::of_alice_and_bob();
    home.leave(BOB, 1);
    let answer = home.say(ALICE, 1, 1);
    assert_eq!((places(&answer), &answer.entries[0].message), (vec![2], &None));

    // The same call once more does not end a later membership.
    home.commit(ALICE, 2, 1, &[ALICE, BOB]);
    home.leave(BOB, 1);
    assert_eq!(home.fetch(BOB, 3).verdict, Verdict::Ok);
}

#[test]
fn chat_ends_with_its_last_member() {
    let home = Home::of_alice_and_bob();
    home.leave(ALICE, 1);
    home.leave(BOB, 1);
    assert_eq!(home.fetch(BOB, 1).verdict, Verdict::NoChat);
    assert!(!home.edge.read(|sql| sql.exists("SELECT 1 FROM chat_entries", &[])).unwrap());
}

#[test]
fn removed_member_still_gets_their_entries_after_the_last_member_has_left() {
    let home = Home::of_alice_and_bob();
    home.commit(ALICE, 1, 1, &[ALICE]);
    home.leave(ALICE, 2);
    assert_eq!(places(&home.fetch(BOB, 1)), [2]);
}

#[test]
fn returning_member_does_not_expire_what_they_came_for() {
    let home = Home::of_alice_and_bob();
    home.say(ALICE, 1, 1);
    home.edge.platform.pass(2 * DAYS_KEPT * DAY);
    assert_eq!(places(&home.say(BOB, 1, 1)), [2, 3]);
}

#[test]
fn entry_is_kept_for_ninety_days() {
    for (days, verdict) in [(DAYS_KEPT - 1, Verdict::Ok), (DAYS_KEPT, Verdict::Missed)] {
        let home = Home::of_alice_and_bob();
        home.say(ALICE, 1, 1);
        home.edge.platform.pass(days * DAY);
        home.say(ALICE, 2, 1);
        assert_eq!(home.fetch(BOB, 1).verdict, verdict);
    }
}

#[test]
fn full_log_refuses_until_the_last_member_has_fetched_or_is_removed() {
    for (last, bytes) in [(MOST_ENTRIES + 1, 1000), (2, MOST_BYTES + 1000)] {
        for is_removed in [false, true] {
            let home = Home::of_alice_and_bob();
            home.run(&format!("UPDATE chats SET last = {last}, bytes = {bytes}"));
            home.run(&format!(
                "INSERT INTO chat_entries SELECT id, last, written, json_object('place', last,
                    'from_peer_id', '{}', 'message', hex(zeroblob(bytes / 4))) FROM chats",
                PeerId::from(&key(ALICE))
            ));
            assert_eq!(home.say(ALICE, last, 1).verdict, Verdict::Full);
            let answer = if is_removed {
                home.commit(ALICE, last, 1, &[ALICE]);
                home.say(ALICE, last + 1, 2)
            } else {
                home.fetch(BOB, last);
                home.say(ALICE, last, 1)
            };
            assert_eq!((answer.verdict, answer.entries.len()), (Verdict::Ok, 1));
        }
    }
}

#[test]
fn long_log_comes_in_pages() {
    let home = Home::of_alice_and_bob();
    for after in 1..8 {
        let message = Some(home.message(1, 1, 150_000));
        home.answer(ALICE, &Call { message, ..home.call(ALICE, after) });
    }
    let page = home.fetch(BOB, 1);
    assert_eq!((places(&page), page.last), (vec![2, 3, 4, 5, 6], 8));
}

#[test]
fn edge_is_home_to_fifty_chats_and_makes_room_from_those_that_are_abandoned() {
    let mut home = Home::empty();
    let mut start = |number: usize, days: i64| {
        home.chat.0.0[0] = number.try_into().unwrap();
        home.edge.platform.pass(days * DAY);
        home.post(ALICE, &home.commit_call(ALICE, 0, 0, &[ALICE])).0
    };
    assert!((0..MOST_CHATS).all(|number| start(number, 0) == 200));
    assert_eq!([365, 1].map(|days| start(MOST_CHATS, days)), [429, 200]);
}
