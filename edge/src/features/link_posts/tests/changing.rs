//! Correcting and deleting, before and after a deploy has the post.

use hosting::calls::{ANSWER, TAKE_BACK};
use hosting::contacts::short_id;
use hosting::link_posts::{CORRECT, DELETE_COMMENT, Discard, POST};
use serde_json::json;
use spxp::json::Object;
use spxp::{Grant, Sealer, SymmetricKey};

use super::*;
use crate::features::briefing;
use crate::testing::album::{ALBUM, DEVICE, PARTNER, Posted};
use crate::testing::family::{self, FAMILY, FOR_FAMILY, FRIENDS, refusal_of};

const THREAD: &str = "00000000000000aa";

/// The next version of `posted`, and the body of the call that sends it.
fn correction(edge: &Edge<Fake>, posted: &Posted) -> (Posted, Value) {
    edge.platform.pass(1000);
    let mut body = posted.album.body(edge.now());
    body["places"] = json!(posted.places);
    (Posted { version: edge.now(), places: posted.places.clone(), ..*posted }, body)
}

/// Returns the new version, and its blocks.
fn correct(edge: &Edge<Fake>, posted: &Posted) -> (Posted, Vec<Value>) {
    let (corrected, body) = correction(edge, posted);
    assert_eq!(testing::call(edge, posted.album.reader, CORRECT, body.clone()), (200, json!({})));
    (corrected, blocks(&body["parts"]))
}

fn take_back(edge: &Edge<Fake>) {
    assert_eq!(testing::call(edge, PARTNER, TAKE_BACK, json!({ "token": ALBUM.token() })).0, 200);
}

#[test]
fn correction_is_served_in_place_of_its_post_until_a_deploy_has_it() {
    let edge = edge();
    let first = ALBUM.post(&edge);
    let (second, blocks) = correct(&edge, &first);
    assert_eq!(served(&edge, "gran"), blocks);
    first.deploy_for(&edge, Some(FAMILY));
    assert_eq!(served(&edge, "gran"), blocks);
    assert!(file(&edge, ALBUM, 1).is_some());

    second.deploy_for(&edge, Some(FAMILY));
    assert_eq!(served(&edge, "gran"), ["deployed", "deployed"]);
    let (_, blocks) = correct(&edge, &second);
    assert_eq!(served(&edge, "gran"), blocks);
}

#[test]
fn correction_that_was_overtaken_changes_nothing() {
    let edge = edge();
    let posted = ALBUM.post(&edge);
    let (_, slow) = correction(&edge, &posted);
    let (_, blocks) = correct(&edge, &posted);
    assert_eq!(testing::call(&edge, PARTNER, CORRECT, slow).0, 200);
    assert_eq!(served(&edge, "gran"), blocks);
}

#[test]
fn correction_shows_nobody_a_post_that_the_owner_has_deleted_or_given_other_readers() {
    for group in [None, Some(FRIENDS)] {
        let edge = edge();
        let posted = ALBUM.post(&edge);
        correct(&edge, &posted);
        posted.deploy_for(&edge, group);
        assert_eq!((served(&edge, "gran"), file(&edge, ALBUM, 0)), (Vec::new(), None));
        let (_, body) = correction(&edge, &posted);
        assert_eq!(testing::call(&edge, PARTNER, CORRECT, body).1["code"], "no_post");
    }
}

#[test]
fn correction_takes_no_other_place_and_changes_neither_parts_nor_readers() {
    let edge = edge();
    let posted = Album { reader: DEVICE, ..ALBUM }.post(&edge);
    let Posted { album, version, .. } = posted;
    let owners = spxp::Timestamp::from_millis(FOR_FAMILY);
    for (album, places) in [
        (album, vec![posted.places[0], owners]),
        (Album { photos: 1, ..album }, vec![posted.places[0]]),
        (Album { round_key: FRIENDS, ..album }, posted.places.clone()),
        (ALBUM, posted.places.clone()),
    ] {
        let (_, body) = correction(&edge, &Posted { album, version, places });
        let call = family::signed(&edge, album.reader, CORRECT, &body);
        assert_eq!(refusal_of(&edge, &call), (404, "no_post".into()));
    }
}

#[test]
fn deleted_post_is_gone_at_once_with_its_files_whether_or_not_it_is_deployed() {
    for is_deployed in [false, true] {
        let edge = edge();
        let posted = ALBUM.post(&edge);
        if is_deployed {
            posted.deploy_for(&edge, Some(FAMILY));
        }
        take_back(&edge);
        assert_eq!((served(&edge, "gran"), room(&edge)), (Vec::new(), Room::default()));
        posted.deploy_for(&edge, Some(FAMILY));
        assert_eq!(served(&edge, "gran"), Vec::<Value>::new());
    }
}

#[test]
fn deletion_that_the_owner_discards_is_undone() {
    let edge = edge();
    ALBUM.post(&edge).deploy_for(&edge, Some(FAMILY));
    take_back(&edge);
    let discard = Discard { deletions: vec![ALBUM.id()], ..Discard::default() };
    briefing::discard_link_posts(&edge, &discard).unwrap();
    assert_eq!(served(&edge, "gran"), ["deployed", "deployed"]);
}

#[test]
fn post_that_is_discarded_on_its_way_is_not_stored_when_it_comes() {
    let edge = edge();
    ALBUM.upload(&edge);
    take_back(&edge);
    testing::call(&edge, PARTNER, POST, ALBUM.body(edge.now()));
    assert_eq!((served(&edge, "gran"), room(&edge)), (Vec::new(), Room::default()));
}

#[test]
fn device_deletes_anyones_comment_but_no_post_and_a_partner_deletes_neither() {
    let edge = edge();
    let posted = ALBUM.post(&edge);
    let token = family::token("gran", Grant::Comment, 1);
    let key = SymmetricKey::new(FAMILY.into(), [0; 32]);
    let block = Sealer::new(&[0; 32]).seal(&Object::new(), &[&key], Some(&token));
    let on = posted.places[1];
    let comment =
        json!({ "token": token, "post": { "private": [block] }, "on": on, "thread": THREAD });
    assert_eq!(testing::call(&edge, "gran", ANSWER, comment).0, 200);
    assert_eq!(served(&edge, "gran").len(), 3);

    let delete = |reader, id: String| {
        testing::call(&edge, reader, DELETE_COMMENT, json!({ "id": id, "thread": THREAD })).0
    };
    assert_eq!(delete(PARTNER, short_id(&token)), 403);
    assert_eq!([ALBUM.id(), FOR_FAMILY.to_string()].map(|id| delete(DEVICE, id)), [404, 404]);
    assert_eq!(delete(DEVICE, short_id(&token)), 200);
    assert_eq!(served(&edge, "gran"), blocks(&ALBUM.body(posted.version)["parts"]));
}
