//! What an earlier release stored of its chats still opens, OpenMLS's own state included.

use std::fs;
use std::path::Path;

use maep::{PeerId, Timestamp};
use signpost_mail::Store;
use vault::home::Home;
use vault::{Vault, find_profile, mail_account};

use crate::error::Result;
use crate::listing::{self, Filter};
use crate::mls::{Group, Opened};
use crate::{Happening, key_packages, offering, records};

/// Opens a copy, below `scratch`, of one device in a fixture.
fn open(fixture: &str, scratch: &Path, device: &str) -> Store {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").join(fixture);
    for entry in walkdir::WalkDir::new(fixture.join(device)) {
        let entry = entry.unwrap();
        let copy = scratch.join(entry.path().strip_prefix(&fixture).unwrap());
        if entry.file_type().is_dir() {
            fs::create_dir(copy).unwrap();
        } else {
            fs::copy(entry.path(), copy).unwrap();
        }
    }
    let home = Home::at(scratch.join(device).join("home"));
    let profile = find_profile(&scratch.join(device).join("profile")).unwrap();
    let vault = Vault::unlock(&profile, &home).unwrap();
    Store::open(mail_account::account(&vault, &home).unwrap()).unwrap()
}

/// Runs `work` on the group of a device's chat, and saves it.
fn with_group<T>(store: &Store, work: impl FnOnce(&mut Group) -> Result<T>) -> T {
    let outcome: Result<T> = store.try_transact(|transaction| {
        let chat = records::all(transaction)?.remove(0);
        let mut group = Group::load(transaction, &chat)?;
        let outcome = work(&mut group)?;
        group.save(transaction, chat.number)?;
        Ok(outcome)
    });
    outcome.unwrap()
}

fn read(store: &Store, message: &str) -> (PeerId, String) {
    match with_group(store, |group| group.open(message)) {
        Opened::Plaintext { from, bytes } => (from, String::from_utf8(bytes).unwrap()),
        Opened::Commit { .. } => panic!("it is a commit"),
    }
}

fn check_that_the_chat_goes_on(fixture: &str) {
    let scratch = tempfile::tempdir().unwrap();
    let [alice, bob] = ["alice", "bob"].map(|device| open(fixture, scratch.path(), device));
    let history = listing::events(&bob, Filter::All).unwrap();
    assert_eq!(history[1].happening, Happening::Message { text: "Sunday at nine?".into() });
    assert_eq!(listing::invitations(&alice).unwrap()[0].chat_name, "choir");

    let call = alice.try_transact(|transaction| {
        assert!(key_packages::last_resort(transaction, 0)?.is_some());
        let mut chat = records::all(transaction)?.remove(0);
        offering::next_call(transaction, &mut chat)
    });
    let (from, text) = read(&bob, &call.unwrap().unwrap().message.unwrap());
    assert!(from == alice.peer() && text.contains("Still queued"));

    // A commit needs the stored keys that a message does not, on both devices.
    for (sender, reader) in [(&alice, &bob), (&bob, &alice)] {
        let (key, both) = (sender.identity(), [alice.peer(), bob.peer()]);
        let (commit, _) =
            with_group(sender, |group| group.commit(key, &both, &[], Timestamp::now()));
        with_group(sender, Group::merge_own_commit);
        with_group(reader, |group| group.open(&commit));
        let message = with_group(sender, |group| group.seal(key, b"New keys"));
        assert_eq!(read(reader, &message), (sender.peer(), "New keys".into()));
    }
    for store in [alice, bob] {
        let query = "SELECT CAST(name AS TEXT) FROM chat_secrets WHERE chat = 1 ORDER BY name";
        let rows = store.transact(|transaction| transaction.rows::<(String,)>(query, []));
        assert_eq!(rows.unwrap(), [("epoch".into(),), ("ratchets".into(),)]);
    }
}

#[test]
fn version_2_of_the_store_has_its_chat_its_keys_and_what_was_queued() {
    check_that_the_chat_goes_on("v2-chats");
}

#[test]
fn version_3_of_the_store_has_its_chat_its_keys_and_what_was_queued() {
    check_that_the_chat_goes_on("v3-chats");
}
