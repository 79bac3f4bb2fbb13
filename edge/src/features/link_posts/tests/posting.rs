//! What the edge takes, from whom, and how much of it.

use hosting::bundle::Policy;
use hosting::link_posts::{MOST_PARTS, POST};
use hosting::manage::Revocations;
use hosting::uploads::{ANNOUNCE, File, MOST_FILE_BYTES, PIECE, PIECE_BYTES};
use serde_json::json;

use super::*;
use crate::clock::DAY;
use crate::features::readers;
use crate::testing::album::{ALBUM, DEVICE, PARTNER};
use crate::testing::family::{self, FAMILY, FRIENDS, refusal_of};

fn refusal(edge: &Edge<Fake>, reader: &str, path: &str, body: &Value) -> (u16, String) {
    refusal_of(edge, &family::signed(edge, reader, path, body))
}

/// Announces `count` files of `bytes` each, which are never sent.
fn announcement(album: Album, count: usize, bytes: usize) -> Value {
    let file = File { bytes, pieces: vec![String::new(); bytes.div_ceil(PIECE_BYTES)] };
    json!({ "token": album.token(), "files": vec![file; count] })
}

#[test]
fn album_is_served_whole_to_its_group_and_not_before_its_last_piece() {
    let edge = edge();
    let mut pieces = ALBUM.announce(&edge);
    let last = pieces.remove(2);
    assert!(pieces.into_iter().all(|piece| ALBUM.send_piece(&edge, piece) == 200));
    assert_eq!(refusal(&edge, PARTNER, POST, &ALBUM.body(edge.now())), (409, "incomplete".into()));
    assert_eq!((served(&edge, "gran"), file(&edge, ALBUM, 0)), (Vec::new(), None));

    assert_eq!(ALBUM.announce(&edge), [last]);
    let posted = ALBUM.post(&edge);
    assert_eq!(served(&edge, "gran"), blocks(&ALBUM.body(posted.version)["parts"]));
    assert!(served(&edge, "bob").is_empty() && served(&edge, "nobody").is_empty());
    assert!((0..4).all(|index| file(&edge, ALBUM, index).as_ref() == ALBUM.files().get(index)));
}

#[test]
fn text_alone_needs_no_file() {
    let edge = edge();
    Album { photos: 0, ..ALBUM }.post(&edge);
    assert_eq!(served(&edge, "gran").len(), 1);
}

#[test]
fn second_try_stores_nothing_even_after_a_deploy_has_the_first() {
    let edge = edge();
    let posted = ALBUM.post(&edge);
    let written = edge.usage().rows_written;
    edge.platform.pass(1000);
    assert_eq!(ALBUM.post(&edge).places, posted.places);
    assert_eq!(edge.usage().rows_written, written);

    posted.deploy_for(&edge, Some(FAMILY));
    assert_eq!(ALBUM.post(&edge).places, posted.places);
    assert_eq!(served(&edge, "gran"), ["deployed", "deployed"]);
    assert_eq!((room(&edge), file(&edge, ALBUM, 0)), (Room::default(), None));
}

#[test]
fn deploy_from_a_clone_that_has_not_pulled_it_keeps_it() {
    let edge = edge();
    ALBUM.post(&edge);
    family::deploy(&edge, &["another".into()]);
    assert_eq!(served(&edge, "gran").len(), 2);
    assert!(file(&edge, ALBUM, 1).is_some());
}

#[test]
fn post_for_a_replaced_key_is_hidden_with_its_files_but_kept_for_the_owner() {
    let edge = edge();
    ALBUM.post(&edge);
    edge.platform.deploy(Policy::default(), &[]);
    assert_eq!(file(&edge, ALBUM, 0), None);
    assert_eq!(room(&edge).parts, 2);
}

#[test]
fn reader_without_the_grant_can_neither_upload_nor_post() {
    let edge = edge();
    let album = Album { reader: "gran", ..ALBUM };
    let refused = (403, "not_allowed".into());
    assert_eq!(refusal(&edge, "gran", ANNOUNCE, &album.announcement()), refused);
    assert_eq!(refusal(&edge, "gran", POST, &album.body(edge.now())), refused);
    assert_eq!(refusal(&edge, DEVICE, ANNOUNCE, &ALBUM.announcement()), refused);
}

#[test]
fn partner_posts_only_to_their_own_groups_and_a_device_not_in_public_unless_allowed() {
    let edge = edge();
    let for_friends = Album { round_key: FRIENDS, ..ALBUM };
    for_friends.upload(&edge);
    let refused = refusal(&edge, PARTNER, POST, &for_friends.body(edge.now()));
    assert_eq!(refused, (409, "other_group".into()));
    for reader in [PARTNER, DEVICE] {
        let mut public = Album { reader, ..ALBUM }.body(edge.now());
        public["parts"] = json!([{ "type": "text", "message": "To all" }]);
        assert_eq!(refusal(&edge, reader, POST, &public), (403, "not_allowed".into()));
    }
    Album { reader: DEVICE, ..for_friends }.post(&edge);
}

#[test]
fn removed_device_is_refused_in_the_middle_of_an_upload_and_its_room_is_freed() {
    let edge = edge();
    let album = Album { reader: DEVICE, ..ALBUM };
    let pieces = album.announce(&edge);
    assert_eq!(album.send_piece(&edge, pieces[0]), 200);
    readers::revoke(&edge, &Revocations { ids: vec![DEVICE.into()] }).unwrap();
    assert_eq!(album.send_piece(&edge, pieces[1]), 409);
    let refused = (403, "unknown_reader".into());
    assert_eq!(refusal(&edge, DEVICE, ANNOUNCE, &album.announcement()), refused);
    assert_eq!(refusal(&edge, DEVICE, POST, &album.body(edge.now())), refused);
    assert_eq!(room(&edge), Room::default());
}

#[test]
fn piece_that_was_not_announced_is_refused() {
    let edge = edge();
    assert_eq!(ALBUM.send_piece(&edge, (0, 0)), 409);
    ALBUM.announce(&edge);
    for (file, piece) in [(0, 0), (0, 1), (9, 0)] {
        let path = format!("{PIECE}?file={}-{file}&piece={piece}", ALBUM.id());
        assert_eq!(testing::request(&edge, "POST", &path, &[], "ten others").0, 400);
    }
}

#[test]
fn upload_past_a_limit_is_refused_before_any_byte_is_sent() {
    let edge = edge();
    for (count, bytes) in [(2, MOST_FILE_BYTES + 1), (10, MOST_FILE_BYTES), (2 * MOST_PARTS + 2, 1)]
    {
        let refused = refusal(&edge, PARTNER, ANNOUNCE, &announcement(ALBUM, count, bytes));
        assert_eq!(refused, (413, "too_large".into()));
    }
}

#[test]
fn full_edge_refuses_more_and_drops_only_uploads_that_were_given_up() {
    let edge = edge();
    ALBUM.post(&edge);
    let large = |nonce| announcement(Album { nonce, ..ALBUM }, 8, MOST_FILE_BYTES);
    let answers = [2, 3, 4, 5].map(|nonce| testing::call(&edge, PARTNER, ANNOUNCE, large(nonce)));
    assert_eq!(answers.each_ref().map(|(status, _)| *status), [200, 200, 200, 429]);
    assert_eq!(answers[3].1["code"], "full");
    let card = |reader| {
        let path = format!("{}?reader={reader}", hosting::calls::CARD);
        testing::request(&edge, "GET", &path, &[], "").1["percent_full"].clone()
    };
    assert_eq!([card(PARTNER), card("gran")], [json!(75), Value::Null]);

    edge.platform.pass(31 * DAY);
    assert_eq!(testing::call(&edge, PARTNER, ANNOUNCE, large(5)).0, 200);
    assert_eq!(file(&edge, ALBUM, 1).as_ref(), ALBUM.files().get(1));
}

#[test]
fn player_gets_the_range_that_it_asks_for_up_to_the_end_of_a_piece() {
    let edge = edge();
    ALBUM.post(&edge);
    let path = format!("{FOLDER}{}-1.mp4", ALBUM.id());
    let clip = &ALBUM.files()[1];
    let length = clip.len();
    for (asked, first, end) in [("0-1", 0, 2), ("5-", 5, PIECE_BYTES), ("-2", length - 2, length)] {
        let range = format!("bytes={asked}");
        let response = testing::respond(&edge, "GET", &path, &[("range", &range)], &[]);
        assert_eq!(response.status(), 206);
        assert_eq!(
            response.headers()["content-range"],
            format!("bytes {first}-{}/{length}", end - 1)
        );
        assert!(response.body()[..] == clip[first..end]);
    }
}
