//! What an earlier release stored of its chats still opens, OpenMLS's own state included.

use std::fs;
use std::path::Path;

use signpost_mail::Store;
use vault::home::Home;
use vault::{Vault, find_profile, mail_account};

use crate::listing::{self, Filter};
use crate::mls::{Group, Opened};
use crate::{Happening, key_packages, offering, records};

/// Opens a copy, below `scratch`, of one device in the fixture.
fn open(scratch: &Path, device: &str) -> Store {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/v2-chats");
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

#[test]
fn version_2_of_the_store_has_its_chat_its_keys_and_what_was_queued() {
    let scratch = tempfile::tempdir().unwrap();
    let [alice, bob] = ["alice", "bob"].map(|device| open(scratch.path(), device));
    let history = listing::events(&bob, Filter::All).unwrap();
    assert_eq!(history[1].happening, Happening::Message { text: "Sunday at nine?".into() });
    assert_eq!(listing::invitations(&alice).unwrap()[0].chat_name, "choir");

    let call = alice.try_transact(|transaction| {
        assert!(key_packages::last_resort(transaction, 0)?.is_some());
        let mut chat = records::all(transaction)?.remove(0);
        offering::next_call(transaction, &mut chat)
    });
    let message = call.unwrap().unwrap().message.unwrap();
    let opened = bob.try_transact(|transaction| {
        Group::load(transaction, &records::all(transaction)?[0])?.open(&message)
    });
    let Opened::Plaintext { from, bytes } = opened.unwrap() else { panic!("it is a commit") };
    assert_eq!(from, alice.peer());
    assert!(String::from_utf8(bytes).unwrap().contains("Still queued"));
}
