//! Chats in which nothing goes wrong.

use std::collections::HashSet;
use std::sync::atomic::Ordering;

use maep::{PeerId, SigningKey};

use super::world::{CLUB, Member, open_store};
use crate::actions::{self, Candidate};
use crate::chat::{Change, Joiner};
use crate::limits::{DAY, MAX_TEXT, MOST_QUEUED};
use crate::listing::{self, Trust};
use crate::{Error, Happening, Standing, invitations, key_packages, offering, stock, sync};

#[test]
fn new_member_reads_nothing_from_before_and_a_removed_one_nothing_after() {
    let [alice, bob, carol] = Member::contacts();
    alice.start(&[&bob]);
    bob.inbox();
    let before = sealed(&bob, "Before");
    bob.add(&carol);
    alice.say("Between");
    assert_eq!(carol.read(), ["Between"]);
    assert!(carol.group().open(&before).is_err());

    // Bob keeps all his keys, and gets hold of what the home edge would not give him.
    bob.inbox();
    let mut kept = bob.group();
    carol.remove(&bob);
    alice.inbox();
    assert!(kept.open(&sealed(&alice, "After")).is_err());
    alice.flush();
    assert_eq!(bob.read(), ["Before", "Between"]);
    assert_eq!((bob.chat().standing, bob.count("chat_secrets")), (Standing::Removed, 0));
    assert!(bob.try_to_say("Hello?").unwrap_err().to_string().contains("you were removed"));
    assert_eq!(carol.read(), ["Between", "After"]);
}

/// Queues `text`, and returns its ciphertext.
fn sealed(member: &Member, text: &str) -> String {
    let number = member.chat().number;
    actions::write(member.device(), number, text).unwrap();
    member.device().update(number, offering::next_call).unwrap().unwrap().message.unwrap()
}

#[test]
fn sending_is_one_request_and_catches_up_first() {
    let [alice, bob, carol] = Member::club();
    let requests_for = |text| {
        alice.requests.store(0, Ordering::Relaxed);
        alice.say(text);
        alice.requests.load(Ordering::Relaxed)
    };
    assert_eq!(requests_for("One"), 1);
    bob.say("Two");
    assert_eq!(requests_for("Three"), 1);
    bob.remove(&carol);
    assert_eq!(requests_for("Four"), 2);
    assert_eq!(alice.texts(), ["One", "Two", "Three", "Four"]);
    assert_eq!(carol.read(), ["One", "Two", "Three"]);
}

#[test]
fn of_two_who_commit_at_once_the_loser_tries_again_by_itself() {
    let [alice, bob, carol, dan] = Member::contacts();
    alice.start(&[&bob]);
    bob.inbox();
    for (member, new) in [(&alice, vec![&carol]), (&bob, vec![&carol, &dan])] {
        let candidates: Vec<_> = new.iter().map(|new| new.candidate()).collect();
        actions::add(member.device(), member.chat().number, &candidates).unwrap();
        member.device().update(member.chat().number, offering::next_call).unwrap();
    }
    alice.flush();
    bob.flush();
    for member in [&alice, &carol, &dan] {
        member.inbox();
        assert_eq!((member.chat().epoch, member.chat().members.len()), (3, 4));
        assert_eq!(member.group().authenticator(), bob.group().authenticator());
    }
}

#[test]
fn one_who_leaves_loses_the_keys_at_once_and_is_out_before_the_next_message() {
    let [alice, bob, carol] = Member::club();
    let mut kept = bob.group();
    actions::leave(bob.device(), bob.chat().number).unwrap();
    assert_eq!(bob.count("chat_secrets"), 0);
    bob.inbox();
    assert_eq!(bob.chat().standing, Standing::Left);

    carol.say("Just us");
    assert!(carol.happenings().contains(&Happening::Left));
    assert_eq!(carol.group().members().unwrap().len(), 2);
    assert!(kept.open(&sealed(&carol, "Still")).is_err());
    assert_eq!(alice.read(), ["Just us"]);

    alice.add(&bob);
    alice.say("Welcome back");
    assert_eq!(bob.read(), ["Welcome back"]);
    actions::forget(bob.device(), bob.chat().number).unwrap();
    assert_eq!(["chats", "chat_events", "chat_secrets"].map(|table| bob.count(table)), [0; 3]);
}

#[test]
fn invitation_of_a_stranger_waits_and_its_home_hears_nothing_until_it_is_accepted() {
    let [alice, bob, carol] = Member::strangers();
    alice.start(&[&bob, &carol]);
    alice.say("Hello");
    for member in [&bob, &carol] {
        member.inbox();
        assert_eq!((member.count("chats"), member.requests.load(Ordering::Relaxed)), (0, 0));
    }
    let waiting = listing::invitations(&bob.store).unwrap().remove(0);
    assert_eq!((&*waiting.chat_name, waiting.members), (CLUB, 3));
    assert_eq!(waiting.from.label(), format!("Alice ({})", alice.site));

    invitations::accept(bob.device(), &waiting.id).unwrap();
    assert_eq!(bob.read(), ["Hello"]);
    // Bob was added with his last resort, and has replaced its key.
    assert_eq!(bob.chat().epoch, 2);
    invitations::decline(&carol.store, &listing::invitations(&carol.store).unwrap()[0].id).unwrap();
    assert_eq!(carol.count("chat_invitations"), 0);
}

#[test]
fn member_whose_address_has_another_key_gets_no_name() {
    let [alice, bob, carol] = Member::strangers();
    alice.start(&[&bob]);
    // Alice adds a key of her own, with Carol's address in its leaf.
    let key = SigningKey::from_bytes(&[9; 32]);
    let impostor = open_store(":memory:".as_ref(), &key, &carol.site);
    let key_package =
        impostor.try_transact(|transaction| key_packages::create(transaction, false)).unwrap();
    let joiner = Joiner { peer: impostor.peer(), site: carol.site.clone(), key_package };
    let change = Change { adds: vec![joiner], ..Default::default() };
    actions::queue_change(alice.device(), alice.chat().number, change).unwrap();
    sync::exchange(alice.device(), alice.chat().number).unwrap();

    bob.inbox();
    invitations::accept(bob.device(), &listing::invitations(&bob.store).unwrap()[0].id).unwrap();
    bob.inbox();
    let members = listing::chat(&bob.store, bob.chat().number).unwrap().members;
    let trust: Vec<_> = members.iter().map(|member| member.trust.clone()).collect();
    assert_eq!(trust, [Trust::Verified("Alice".into()), Trust::Owner, Trust::Refuted]);
    assert!(members[2].label().starts_with(&format!("{} (NOT ", impostor.peer())));
}

#[test]
fn edge_cannot_hand_out_a_key_package_of_its_own() {
    let [alice, bob] = Member::strangers();
    let impostor = open_store(":memory:".as_ref(), &SigningKey::from_bytes(&[9; 32]), &bob.site);
    let package =
        impostor.try_transact(|transaction| key_packages::create(transaction, true)).unwrap();
    bob.run_at_edge(&format!("UPDATE key_packages SET package = '{package}'"));
    let error = actions::start(alice.device(), CLUB, &[bob.candidate()]).unwrap_err();
    assert!(error.to_string().contains("not signed with their profile key"), "{error}");
    // Bob's device sees that the edge does not offer what it was given.
    bob.visit_mailbox();
    alice.start(&[&bob]);
}

#[test]
fn key_packages_are_spent_refilled_and_replaced_each_month() {
    let [alice, bob] = Member::contacts();
    assert_eq!(bob.count("key_packages"), 21);
    alice.start(&[&bob]);
    bob.inbox();
    assert_eq!(bob.count("key_packages"), 20);
    bob.run_at_edge("DELETE FROM key_packages WHERE place > 11");
    bob.visit_mailbox();
    assert_eq!(bob.count("key_packages"), 30);

    let count_after = |days: i64| {
        let statement =
            "UPDATE key_packages SET made_at = made_at - ?1, withdrawn_at = withdrawn_at - ?1";
        bob.store.transact(|transaction| transaction.execute(statement, [days * DAY])).unwrap();
        bob.visit_mailbox();
        bob.count("key_packages")
    };
    assert_eq!([29, 1, 90].map(count_after), [30, 51, 42]);
}

#[test]
fn what_is_past_a_limit_is_refused_before_any_request() {
    let [alice, _bob] = Member::club();
    let number = alice.chat().number;
    alice.requests.store(0, Ordering::Relaxed);
    let write = |text: &str| actions::write(alice.device(), number, text);
    assert!(matches!(write(&"a".repeat(MAX_TEXT + 1)), Err(Error::TooLong)));
    for count in 0..MOST_QUEUED {
        write(&count.to_string()).unwrap();
    }
    assert!(matches!(write("One more"), Err(Error::TooManyQueued)));

    let crowd: Vec<_> =
        (0..128).map(|key| Candidate { peer: PeerId([key; 32]), site: key.to_string() }).collect();
    assert!(matches!(
        actions::add(alice.device(), number, &crowd[1..]),
        Err(Error::TooManyMembers)
    ));
    assert!(matches!(actions::start(alice.device(), "crowd", &crowd), Err(Error::TooManyMembers)));
    assert!(matches!(actions::start(alice.device(), "Club", &crowd), Err(Error::NameTaken(_))));
    assert!(matches!(actions::start(alice.device(), "a\nb", &[]), Err(Error::InvalidName)));
    assert_eq!(alice.requests.load(Ordering::Relaxed), 0);
}

#[test]
fn longest_message_arrives_whatever_its_characters() {
    let [alice, bob] = Member::club();
    let text = "\u{1}".repeat(MAX_TEXT);
    alice.say(&text);
    assert!(bob.read() == [text]);
}

#[test]
fn keys_that_mls_deletes_are_gone_from_the_disk() {
    let [alice, mut bob] = Member::contacts();
    let file = bob.folder.path().join("mail.sqlite");
    bob.change_device(open_store(&file, bob.store.identity(), &bob.site));
    alice.start(&[&bob]);
    bob.inbox();
    invitations::accept(bob.device(), &listing::invitations(&bob.store).unwrap()[0].id).unwrap();
    bob.inbox();

    let secrets = || -> Vec<(Vec<u8>,)> {
        bob.store
            .transact(|transaction| transaction.rows("SELECT secret_enc FROM chat_secrets", []))
            .unwrap()
    };
    let on_disk = |(secret,): &(Vec<u8>,)| {
        bob.store.truncate_log().unwrap();
        let pieces: HashSet<_> = secret.chunks_exact(32).collect();
        std::fs::read(&file).unwrap().windows(32).any(|window| pieces.contains(window))
    };
    let before = secrets();
    assert!(before.iter().all(on_disk));
    stock::revoke(&bob.store).unwrap();
    bob.inbox();
    assert_eq!((before.len(), secrets().len()), (2, 2));
    assert!(!before.iter().any(on_disk));

    // Nor do the rows that took their place have the keys of the last epoch, or the key package's.
    let decrypt = |(secret,)| {
        bob.store.transact(|transaction| transaction.decrypt_bytes("secret_enc", secret)).unwrap()
    };
    let rows: String = secrets()
        .into_iter()
        .map(|row| String::from_utf8_lossy(&decrypt(row)).into_owned())
        .collect();
    let count = |label: &str| rows.matches(&format!("{label}{{")).count();
    assert_eq!(["EpochKeyPairs", "KeyPackage"].map(count), [1, 0]);
}
