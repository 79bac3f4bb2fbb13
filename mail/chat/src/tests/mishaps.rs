//! Each thing that can go wrong, the message that names it, and the way on.

use maep::SigningKey;
use maep::chat::{Answer, CHATS, Call};
use spxp::base64url;

use super::world::{CLUB, Member, open_store};
use crate::chat::Change;
use crate::handover::{self, Handover};
use crate::limits::DAY;
use crate::{
    Device, Error, Happening, Internet, Standing, actions, invitations, listing, offering, sync,
};

fn problem(member: &Member) -> String {
    listing::chat(&member.store, member.chat().number).unwrap().problem.unwrap()
}

/// Has `member` make their next call, after `spoil` has changed it.
fn call_with(member: &Member, spoil: impl FnOnce(&mut Call)) {
    let chat = member.chat();
    let mut call = member.device().update(chat.number, offering::next_call).unwrap().unwrap();
    spoil(&mut call);
    let answer: Answer =
        member.device().post(&chat.home, CHATS, call.sign(member.store.identity())).unwrap();
    assert_eq!(answer.last, call.after + 1);
}

fn flip_last_bit(call: &mut Call) {
    let mut bytes = base64url::decode(call.message.as_ref().unwrap()).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    call.message = Some(base64url::encode(bytes));
}

#[test]
fn member_who_is_away_for_weeks_gets_the_invitation_and_all_since() {
    let [alice, bob, carol] = Member::contacts();
    alice.start(&[&bob]);
    alice.say("One");
    alice.add(&carol);
    let eighty_days = 80 * DAY;
    alice.run_at_edge(&format!("UPDATE chat_entries SET at = at - {eighty_days}"));
    bob.run_at_edge(&format!("UPDATE invitations SET at = at - {eighty_days}"));
    alice.say("Two");
    assert_eq!(bob.read(), ["One", "Two"]);
}

#[test]
fn member_who_has_missed_commits_is_told_and_goes_on_once_added_again() {
    let [alice, bob, carol] = Member::club();
    alice.say("Read");
    bob.inbox();
    alice.remove(&carol);
    alice.run_at_edge("UPDATE chat_entries SET at = 0");
    alice.say("Missed");

    assert_eq!(bob.try_to_say("Unsent").unwrap().standing, Standing::Missed);
    assert!(problem(&bob).contains("has missed commits"));
    assert!(problem(&bob).contains(&format!("signpost chat add club {}", bob.site)));
    assert!(bob.happenings().contains(&Happening::NotSent { text: "Unsent".into() }));
    alice.add(&bob);
    alice.say("Again");
    assert_eq!(bob.read(), ["Read", "Again"]);
}

#[test]
fn member_who_has_lost_their_device_is_added_again_and_the_old_one_reads_no_more() {
    let [alice, mut bob] = Member::club();
    alice.say("Before");
    alice.add(&bob);
    let lost = bob.change_device(open_store(":memory:".as_ref(), bob.store.identity(), &bob.site));
    assert!(bob.troubled_inbox().contains("was for another device"));

    alice.add(&bob);
    alice.say("After");
    bob.inbox();
    let waiting = listing::invitations(&bob.store).unwrap();
    invitations::accept(bob.device(), &waiting[0].id).unwrap();
    assert_eq!(bob.read(), ["After"]);

    bob.store = lost;
    sync::update_all(bob.device()).unwrap();
    assert_eq!((bob.chat().standing, bob.texts()), (Standing::AddedAgain, vec!["Before".into()]));
}

#[test]
fn member_who_is_added_again_without_need_loses_nothing() {
    let [alice, bob] = Member::club();
    alice.say("One");
    alice.add(&bob);
    alice.say("Two");
    alice.add(&bob);
    actions::write(bob.device(), bob.chat().number, "Three").unwrap();
    assert_eq!(bob.read(), ["One", "Two", "Three"]);
}

#[test]
fn device_that_was_restored_from_a_backup_notices() {
    let [_alice, bob] = Member::club();
    let run = |statement: &str| {
        bob.store.transact(|transaction| transaction.execute(statement, [])).unwrap()
    };
    let tables = ["chats", "chat_secrets", "chat_events"];
    for table in tables {
        run(&format!("CREATE TABLE saved_{table} AS SELECT * FROM {table}"));
    }
    bob.say("One");
    for table in tables {
        run(&format!("DELETE FROM {table}"));
        run(&format!("INSERT INTO {table} SELECT * FROM saved_{table}"));
    }
    assert_eq!(bob.try_to_say("Two").unwrap().standing, Standing::Copied);
    assert!(problem(&bob).contains("restored from a backup"));
}

#[test]
fn rotated_secret_leaves_the_chat_keeps_its_messages_and_is_added_again() {
    let [alice, mut bob] = Member::club();
    bob.say("Old key");
    let new = open_store(":memory:".as_ref(), &SigningKey::from_bytes(&[8; 32]), &bob.site);
    Handover::read(&bob.store).unwrap().write(&new).unwrap();
    let old = bob.change_device(new);
    assert!(problem(&bob).contains("your secret was replaced"));

    // Adding the new key takes the old one out, even if that has not left.
    alice.add(&bob);
    assert_eq!(alice.chat().members.len(), 2);
    assert!(handover::leave_all(Device { store: &old, network: &Internet::of(&old) }).unwrap());
    alice.say("New key");
    assert_eq!(bob.read(), ["Old key", "New key"]);
}

#[test]
fn invalid_commit_is_named_and_the_chat_starts_anew_without_its_sender() {
    let list_a_stranger =
        |call: &mut Call| call.members.as_mut().unwrap().push(maep::PeerId([7; 32]));
    for spoil in [flip_last_bit, list_a_stranger] {
        let [alice, bob, carol] = Member::club();
        alice.say("Before");
        carol.inbox();
        let refresh = Change { is_refresh: true, ..Default::default() };
        actions::queue_change(carol.device(), carol.chat().number, refresh).unwrap();
        call_with(&carol, spoil);

        bob.inbox();
        assert!(
            problem(&bob).contains("invalid commit") && problem(&bob).contains("chat restart club")
        );
        assert!(actions::restart(bob.device(), bob.chat().number).unwrap().is_empty());
        bob.flush();
        bob.say("After");
        assert_eq!(alice.read(), ["Before", "After"]);
        assert!(!alice.chat().has_member(&carol.peer()));
    }
}

#[test]
fn message_that_does_not_open_is_noted_and_stops_nothing() {
    let [alice, bob] = Member::club();
    actions::write(bob.device(), bob.chat().number, "Spoilt").unwrap();
    call_with(&bob, flip_last_bit);
    call_with(&bob, |call| {
        flip_last_bit(call);
        call.after += 1;
    });
    alice.say("Fine");
    let happenings = alice.happenings();
    assert_eq!(
        happenings.iter().filter(|happening| **happening == Happening::Unreadable).count(),
        1
    );
    assert_eq!(alice.texts(), ["Fine"]);
}

#[test]
fn chat_whose_home_is_gone_starts_anew_elsewhere_with_what_was_queued() {
    let [mut alice, bob, carol] = Member::club();
    alice.run_at_edge("DELETE FROM chats");
    assert!(bob.try_to_say("One").unwrap_err().to_string().contains("no longer has it"));
    alice.edge = None;
    let error = carol.try_to_say("Two").unwrap_err().to_string();
    assert!(error.contains("gone for good") && error.contains("chat restart club"), "{error}");

    let left_out = actions::restart(bob.device(), bob.chat().number).unwrap();
    assert!(
        matches!(&left_out[..], [Error::NoKeyPackage { address, .. }] if *address == alice.site)
    );
    bob.flush();
    carol.troubled_inbox();
    assert_eq!(carol.chat().home, bob.site);
    assert_eq!([carol.read(), bob.read()], [["One", "Two"]; 2]);
}

#[test]
fn full_chat_says_so_and_takes_the_message_once_the_absent_member_is_out() {
    let [alice, bob] = Member::club();
    alice.say(&"a".repeat(4000));
    alice.run_at_edge("UPDATE chats SET bytes = (8 << 20) + 5000");
    assert!(matches!(alice.try_to_say("Queued"), Err(Error::Full(_))));
    alice.remove(&bob);
    assert_eq!(alice.texts()[1], "Queued");
}

#[test]
fn invitation_for_an_edge_that_is_down_is_sent_again() {
    let [alice, bob] = Member::contacts();
    actions::start(alice.device(), CLUB, &[bob.candidate()]).unwrap();
    bob.run_at_edge("ALTER TABLE invitations RENAME TO away");
    assert!(alice.troubled_inbox().contains("is not delivered yet"));
    alice.say("Hello");
    bob.run_at_edge("ALTER TABLE away RENAME TO invitations");
    alice.inbox();
    assert_eq!(bob.read(), ["Hello"]);
}

#[test]
fn queued_removal_still_goes_before_the_next_message_after_a_restart_or_a_new_leaf() {
    for is_restart in [true, false] {
        let [alice, bob, carol] = Member::club();
        actions::remove(alice.device(), alice.chat().number, &[carol.peer()]).unwrap();
        actions::write(alice.device(), alice.chat().number, "Not for Carol").unwrap();
        if is_restart {
            alice.run_at_edge("DELETE FROM chats");
            actions::restart(bob.device(), bob.chat().number).unwrap();
            bob.flush();
        } else {
            carol.add(&alice);
        }
        alice.troubled_inbox();
        carol.troubled_inbox();
        assert_eq!((carol.chat().standing, carol.texts()), (Standing::Removed, vec![]));
        assert_eq!(bob.read(), ["Not for Carol"]);
    }
}

#[test]
fn restart_that_brings_a_removed_member_back_waits_for_the_owner() {
    let [alice, bob, carol] = Member::club();
    alice.remove(&carol);
    actions::restart(bob.device(), bob.chat().number).unwrap();
    bob.flush();
    alice.inbox();
    assert_eq!(alice.chat().home, alice.site);

    let waiting = listing::invitations(&alice.store).unwrap().remove(0);
    assert!(waiting.is_restart);
    invitations::accept(alice.device(), &waiting.id).unwrap();
    assert_eq!(alice.happenings().pop(), Some(Happening::Added { members: vec![carol.peer()] }));
}

#[test]
fn restart_by_a_removed_member_or_the_sender_of_an_invalid_commit_takes_no_chat_over() {
    for is_removed in [true, false] {
        let [alice, bob] = Member::club();
        if is_removed {
            alice.remove(&bob);
        } else {
            let refresh = Change { is_refresh: true, ..Change::default() };
            actions::queue_change(bob.device(), bob.chat().number, refresh).unwrap();
            call_with(&bob, flip_last_bit);
        }
        actions::restart(bob.device(), bob.chat().number).unwrap();
        bob.flush();
        alice.inbox();
        assert_eq!(alice.chat().home, alice.site);
        assert!(alice.device().chat_called("club-2").unwrap().is_some());
    }
}

#[test]
fn message_that_went_to_the_old_home_after_a_restart_is_reported() {
    let [alice, bob] = Member::club();
    alice.say("In time");
    bob.inbox();
    actions::restart(bob.device(), bob.chat().number).unwrap();
    bob.flush();
    alice.say("Too late");
    alice.inbox();
    let is_unsent = |happening: &Happening| matches!(happening, Happening::NotSent { .. });
    let unsent: Vec<_> = alice.happenings().into_iter().filter(is_unsent).collect();
    assert_eq!(unsent, [Happening::NotSent { text: "Too late".into() }]);
}

#[test]
fn member_whom_only_the_edge_has_shut_out_can_restart() {
    let [alice, bob] = Member::club();
    alice.run_at_edge(&format!("DELETE FROM chat_members WHERE peer = '{}'", bob.peer()));
    bob.inbox();
    assert!(problem(&bob).contains("no longer admits you"));
    actions::restart(bob.device(), bob.chat().number).unwrap();
    bob.flush();
    bob.say("Here");
    assert_eq!(alice.read(), ["Here"]);
}
