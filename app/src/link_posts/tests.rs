//! Posts as a browser writes them, and as a dishonest edge could change them.

use hosting::contacts::short_id;
use hosting::link_key;
use hosting::token::Token;
use hosting::uploads::FileName;
use serde_json::{Value, json};
use signpost_generator::{BuildOptions, Built, Changes, Listed};
use spxp::{Grant, Keychain, SymmetricKey, Timestamp, json};
use vault::keyring::writing::Writing;

use super::*;
use crate::testing::{self, TestProfile};
use crate::{devices, posts, readers};

const CLIP: &[u8] = include_bytes!("../../../tests/fixtures/clip.mp4");
const PHOTO: &[u8] = br#"<svg xmlns="http://www.w3.org/2000/svg" width="4" height="3"/>"#;

/// A post that is yet to be signed.
#[derive(Clone, Copy)]
struct Draft<'a> {
    link: &'a SymmetricKey,
    text: &'a str,
    /// One for each photo. With none, it is text alone.
    captions: &'a [&'a str],
    group: &'a str,
    nonce: u8,
    /// How many seconds after the first version it is signed.
    later: i64,
}

/// What the edge holds of a post.
struct Sent {
    waiting: Waiting,
    files: Vec<Vec<u8>>,
}

impl<'a> Draft<'a> {
    fn by(link: &'a SymmetricKey) -> Self {
        let captions = &["First", "Second"];
        Self { link, text: "At the lake", captions, group: "family", nonce: 0, later: 0 }
    }

    fn send(self, profile: &TestProfile) -> Sent {
        let keyring = profile.session.keyring().unwrap();
        let key = link_key::derive(self.link);
        let author = keyring.writer(self.link.id()).unwrap().author();
        let certificate =
            keyring.signing_key().certify_author(&key.public_key(), &[Grant::Post], &author);
        let token =
            Token::new(&[Grant::Post], Some(key.id().clone()), &[self.nonce; 16]).to_string();
        let group = keyring.group(self.group).unwrap();
        let keys = [group.round_key()];
        let place = Timestamp::from_millis(1_700_000_000_000 + i64::from(self.nonce) * 1000);
        let version = profile.session.now().plus_millis(self.later * 1000);

        let mut files = Vec::new();
        let mut upload = |bytes| {
            let uri = |name: &str| format!("https://a.example/{name}");
            let (resource, ciphertext) = keyring.sealer().seal_resource(bytes, &keys, uri);
            files.push(ciphertext);
            resource
        };
        let count = self.captions.len().max(1);
        let part = |(index, age): (usize, i64)| {
            let caption = self.captions.get(index);
            let mut part = match caption {
                None => json!({ "type": "text" }),
                Some(&"Clip") => {
                    json!({ "type": "video", "preview": upload(PHOTO), "media": upload(CLIP) })
                }
                Some(_) => {
                    json!({ "type": "photo", "small": upload(PHOTO), "full": upload(PHOTO) })
                }
            };
            part["author"] = json!(author.uri);
            part["createts"] = json!(place);
            part["message"] = json!(if index == 0 { self.text } else { "" });
            part["signpost"] = json!({
                "version": version, "audience": group.id().as_str(), "alt": caption.unwrap_or(&""),
                "index": index.to_string(), "count": count.to_string(),
            });
            let signed =
                key.sign_with(json::to_object(&part).unwrap(), Some(&certificate), Some(&token));
            let block = keyring.sealer().seal(&signed, &keys, Some(&token));
            (place.plus_millis(-age), json::to_object(&json!({ "private": [block] })).unwrap())
        };
        let parts = (0..count).zip(0..).map(part).collect();
        let waiting = Waiting {
            id: short_id(&token),
            reader: self.link.id().clone(),
            version,
            is_new: true,
            parts,
        };
        Sent { waiting, files }
    }
}

impl Sent {
    /// Returns whether it was taken.
    fn pull(&self, profile: &TestProfile) -> bool {
        let fetch = |name: &FileName| Ok(self.files.get(name.index).cloned());
        take_all(&profile.session, std::slice::from_ref(&self.waiting), &fetch).unwrap() == 1
    }

    /// Fails the test unless it is left at the edge because of `flaw`.
    fn assert_left(&self, profile: &TestProfile, flaw: &Flaw) {
        assert!(!self.pull(profile) && listed(profile).is_empty(), "{flaw}");
        let warnings = profile.warnings().join("\n");
        assert!(warnings.contains(&flaw.to_string()), "{flaw}: {warnings}");
    }
}

fn with_phone() -> (TestProfile, SymmetricKey) {
    let profile = TestProfile::new();
    let link = devices::add(&profile.session, "Phone", false).unwrap().links.link.key().clone();
    (profile, link)
}

fn listed(profile: &TestProfile) -> Vec<Listed> {
    posts::list(&profile.session, None).unwrap()
}

/// The one post that the profile has.
fn only_post(profile: &TestProfile) -> Listed {
    let [post] = listed(profile).try_into().unwrap();
    post
}

fn change(profile: &TestProfile, path: &str, changes: &Changes) {
    let session = &profile.session;
    session.owner().change_post(path, changes, session.now(), &mut Vec::new()).unwrap();
}

/// Returns the number of warnings about posts too.
fn build(profile: &TestProfile) -> Result<(Built, usize), signpost_generator::Error> {
    let mut warnings = Vec::new();
    let built =
        profile.session.owner().build(&BuildOptions::at(profile.session.now()), &mut warnings)?;
    Ok((built, warnings.iter().filter(|warning| warning.message().contains("post")).count()))
}

fn source(profile: &TestProfile) -> String {
    let session = &profile.session;
    let editing = session.owner().begin_edit(&only_post(profile).path, session.home()).unwrap();
    let text = std::fs::read_to_string(editing.file()).unwrap();
    editing.abandon().unwrap();
    text
}

#[test]
fn album_becomes_one_sealed_post_with_its_id_however_often_it_is_pulled() {
    let (alice, phone) = with_phone();
    let sent = Draft { captions: &["First", "Clip"], ..Draft::by(&phone) }.send(&alice);
    assert!(sent.pull(&alice) && sent.pull(&alice));
    let post = only_post(&alice);
    assert_eq!((post.id.as_str(), post.sealed), (sent.waiting.id.as_str(), true));
    let source = source(&alice);
    for expected in ["alt: First", "2.mp4", "poster2", "\nAt the lake\n"] {
        assert!(source.contains(expected), "{source}");
    }
    assert!(is_pulled(&alice.session.vault().pulled().unwrap(), &sent.waiting));
}

#[test]
fn pull_that_loses_the_edge_at_any_file_stores_no_half_of_an_album() {
    let (alice, phone) = with_phone();
    let sent = Draft::by(&phone).send(&alice);
    for lost in [1, 3] {
        let fetch = |name: &FileName| match name.index {
            index if index == lost => Err(spxp::json::parse(b"").unwrap_err().into()),
            index => Ok(Some(sent.files[index].clone())),
        };
        assert!(take_all(&alice.session, std::slice::from_ref(&sent.waiting), &fetch).is_err());
    }
    let without_last = Sent { files: sent.files[..3].into(), waiting: sent.waiting.clone() };
    without_last.assert_left(&alice, &Flaw::MissingFile);
    assert!(sent.pull(&alice));
}

#[test]
fn text_and_captions_name_no_file_change_no_audience_and_stop_no_build() {
    let (alice, phone) = with_phone();
    // The build for a static host has all posts in one file.
    let profile = alice.session.vault().folder().content().join("profile.toml");
    let settings = std::fs::read_to_string(&profile).unwrap();
    std::fs::write(&profile, settings.replace("\"cloudflare\"", "\"static\"")).unwrap();
    let secret = posts::write(&alice.session, testing::post("Results", "family")).unwrap();
    change(&alice, &secret.path, &Changes { title: Some("Results".into()), ..Changes::default() });
    std::fs::create_dir_all(alice.session.vault().folder().content().join("posts")).unwrap();
    alice.write("content/posts/hidden.svg", "<svg width='9' height='9'/>");
    let site = alice.session.settings().unwrap().url().to_string();
    let text = format!(
        "---\naudience: public\n---\n![a](hidden.svg) ![[hidden.svg]] <img src=hidden.svg> [[Results]]\n\
        {{{{< figure src=hidden.svg >}}}} {site}results {site}posts/hidden.svg <!-- $"
    );
    let captions = &["\"\naudience: public\nfile: hidden.svg"];
    let draft = Draft { text: &text, captions, group: "friends", ..Draft::by(&phone) };
    let sent = draft.send(&alice);
    assert!(sent.pull(&alice));

    let (built, _) = build(&alice).unwrap();
    assert_eq!((built.public, built.private), (0, 2));
    let keyring = alice.session.keyring().unwrap();
    let friends = Keychain::from_iter([keyring.group("friends").unwrap().round_key().clone()]);
    let page = json::parse(&std::fs::read(built.folder.join("spxp/posts.json")).unwrap()).unwrap();
    let open = |served: &Value| friends.unseal(served.as_object()?).ok()?;
    let post = page["data"].as_array().unwrap().iter().find_map(open).unwrap();
    let html = post["signpost"]["html"].as_str().unwrap();
    assert!(
        html.contains(&format!(">{site}results<")) && html.contains("audience: public"),
        "{html}"
    );
    assert!(!html.contains("<img") && !html.contains(&secret.id), "{html}");
}

#[test]
fn correction_is_dropped_once_the_post_has_other_readers() {
    let (alice, phone) = with_phone();
    let first = Draft::by(&phone);
    assert!(first.send(&alice).pull(&alice));
    change(
        &alice,
        &only_post(&alice).path,
        &Changes { audience: vec!["friends".into()], ..Changes::default() },
    );
    let before = source(&alice);
    assert!(Draft { text: "Between us", later: 1, ..first }.send(&alice).pull(&alice));
    assert_eq!(source(&alice), before);
    assert!(alice.warnings().concat().contains("other readers"));
}

#[test]
fn caption_stays_with_its_photo_when_the_owner_has_removed_another() {
    let (alice, phone) = with_phone();
    let first = Draft::by(&phone);
    assert!(first.send(&alice).pull(&alice));
    change(&alice, &only_post(&alice).path, &Changes { removed: [1].into(), ..Changes::default() });
    assert!(Draft { captions: &["Gone", "Kept"], later: 1, ..first }.send(&alice).pull(&alice));
    assert!(source(&alice).contains("alt: Kept"));
}

#[test]
fn second_clones_copy_undoes_neither_an_edit_nor_a_deletion() {
    let (alice, phone) = with_phone();
    let sent = Draft::by(&phone).send(&alice);
    let keyring = alice.session.keyring().unwrap();
    let genuine = authenticate(&keyring, &sent.waiting).unwrap();
    let merge_a_copy = || {
        let fetch = |name: &FileName| Ok(sent.files.get(name.index).cloned());
        assert!(write(&alice.session, &genuine, &fetch).is_ok());
    };
    let published = || build(&alice).map(|(built, warnings)| (built.private, warnings));
    let delete = |post: &Listed| alice.session.owner().delete(&post.path, &mut Vec::new()).unwrap();
    assert!(sent.pull(&alice));
    merge_a_copy();
    assert_eq!(published().unwrap(), (1, 1));

    let copies = listed(&alice);
    change(&alice, &copies[0].path, &Changes { removed: [1].into(), ..Changes::default() });
    assert!(published().unwrap_err().to_string().contains("copies differ"));
    delete(&copies[1]);
    assert_eq!(published().unwrap(), (1, 0));
    delete(&copies[0]);
    merge_a_copy();
    assert_eq!(published().unwrap(), (0, 1));
}

#[test]
fn correction_changes_the_words_of_its_post_and_brings_no_deleted_one_back() {
    let (alice, phone) = with_phone();
    let first = Draft::by(&phone);
    assert!(first.send(&alice).pull(&alice));
    let before = source(&alice);
    let corrected = Draft { text: "At the sea", captions: &["First", "Last"], later: 1, ..first };
    // The edge no longer has the files of a post that is deployed.
    assert!(Sent { files: Vec::new(), ..corrected.send(&alice) }.pull(&alice));
    assert_eq!(
        source(&alice),
        before.replace("At the lake", "At the sea").replace("Second", "Last")
    );

    alice.session.owner().delete(&only_post(&alice).path, &mut Vec::new()).unwrap();
    assert!(Draft { later: 2, ..first }.send(&alice).pull(&alice));
    assert!(listed(&alice).is_empty());
}

#[test]
fn edge_can_neither_swap_a_file_nor_drop_reorder_or_mix_parts() {
    let (alice, phone) = with_phone();
    let draft = Draft::by(&phone);
    let changed = |change: &dyn Fn(&mut Sent)| {
        let mut sent = draft.send(&alice);
        change(&mut sent);
        sent
    };
    changed(&|sent| sent.files[1] = PHOTO.into()).assert_left(&alice, &Flaw::OtherFile);
    changed(&|sent| sent.waiting.parts.reverse()).assert_left(&alice, &Flaw::MixedParts);
    changed(&|sent| sent.waiting.parts.truncate(1)).assert_left(&alice, &Flaw::MixedParts);
    for other in [Draft { nonce: 1, ..draft }, Draft { later: 1, ..draft }] {
        let mixed =
            changed(&|sent| sent.waiting.parts[1] = other.send(&alice).waiting.parts.remove(1));
        mixed.assert_left(&alice, &Flaw::MixedParts);
    }
    changed(&|sent| sent.waiting.id = short_id("other")).assert_left(&alice, &Flaw::OtherToken);
    let gran = alice.add_reader("Gran");
    changed(&|sent| sent.waiting.reader = gran.id().clone())
        .assert_left(&alice, &Flaw::OtherSigner);
}

#[test]
fn post_counts_only_if_its_writer_was_allowed_to_post_at_the_time() {
    let (alice, phone) = with_phone();
    Draft::by(&alice.add_reader("Gran")).send(&alice).assert_left(&alice, &Flaw::NotAllowed);
    let before = Draft { captions: &[], ..Draft::by(&phone) }.send(&alice);
    let after = Draft { later: 3600, ..Draft::by(&phone) }.send(&alice);
    devices::remove(&alice.session, "Phone").unwrap().unwrap();
    alice.warnings();
    after.assert_left(&alice, &Flaw::NotAllowed);
    assert!(before.pull(&alice));
}

#[test]
fn partner_posts_for_a_group_of_theirs() {
    let alice = TestProfile::new();
    let writing = Writing { grants: Some(&[Grant::Post]), shown_as: None };
    let sam = readers::add(&alice.session, "Sam", &["friends"], writing).unwrap().links.link;
    let draft = Draft { captions: &[], group: "friends", ..Draft::by(sam.key()) };
    assert!(draft.send(&alice).pull(&alice));
    assert!(source(&alice).contains("friends"));
}
