use hosting::calls::{CARD, TAKE_BACK};
use hosting::manage::Revocations;
use serde_json::Value;
use spxp::json::Object;
use spxp::{Sealer, SymmetricKey};

use super::*;
use crate::features::{deletions, readers, roster};
use crate::testing::family::{self, CLOSED, FAMILY, FOR_FAMILY, FRIENDS, PUBLIC, refusal_of};
use crate::testing::{self, Fake};

const THREAD: &str = "00000000000000aa";

/// An answer that is yet to be signed.
#[derive(Clone, Copy)]
struct Draft {
    reader: &'static str,
    is_heart: bool,
    on: i64,
    round_key: &'static str,
}

const COMMENT: Draft = Draft { reader: "gran", is_heart: false, on: FOR_FAMILY, round_key: FAMILY };

impl Draft {
    fn token(self) -> String {
        family::token(self.reader, if self.is_heart { Grant::React } else { Grant::Comment }, 1)
    }

    fn body(self) -> Value {
        let key = SymmetricKey::new(self.round_key.into(), [0; 32]);
        let block = Sealer::new(&[0; 32]).seal(&Object::new(), &[&key], Some(&self.token()));
        let on = Timestamp::from_millis(self.on);
        json!({ "token": self.token(), "post": { "private": [block] }, "on": on, "thread": THREAD })
    }

    fn signed(self, edge: &Edge<Fake>) -> Object {
        family::signed(edge, self.reader, ANSWER, &self.body())
    }

    fn send(self, edge: &Edge<Fake>) -> Value {
        let (status, receipt) = testing::call(edge, self.reader, ANSWER, self.body());
        assert_eq!(status, 200, "{receipt}");
        receipt
    }

    fn take_back(self, edge: &Edge<Fake>) {
        let body = json!({ "token": self.token() });
        assert_eq!(testing::call(edge, self.reader, TAKE_BACK, body).0, 200);
    }

    /// Deploys the site again, as after a pull.
    fn deploy(self, edge: &Edge<Fake>) {
        family::deploy(edge, &[short_id(&self.token())]);
    }
}

/// How many answers the posts endpoint gives for `query`.
fn served(edge: &Edge<Fake>, query: &str) -> usize {
    let (_, page) = testing::request(edge, "GET", &format!("spxp/posts.json?{query}"), &[], "");
    page["data"].as_array().unwrap().iter().filter(|post| post.get("private").is_some()).count()
}

#[test]
fn answer_is_served_at_once_to_its_group_and_under_its_tag_only() {
    let edge = testing::family_edge();
    Draft { on: PUBLIC, ..COMMENT }.send(&edge);
    let served = |query: &str| served(&edge, query);
    assert_eq!(["reader=ann", "reader=bob", ""].map(served), [1, 0, 0]);
    assert_eq!(served(&format!("reader=ann&thread={THREAD}")), 1);
    assert_eq!(served(&format!("reader=bob&thread={THREAD}")), 0);
    assert_eq!(served("reader=ann&thread=00000000000000bb"), 0);
}

#[test]
fn second_try_stores_nothing_even_after_a_deploy_has_the_first() {
    let edge = testing::family_edge();
    let receipt = COMMENT.send(&edge);
    assert_eq!(COMMENT.send(&edge), receipt);
    COMMENT.deploy(&edge);
    assert_eq!(COMMENT.send(&edge), receipt);
    assert_eq!(served(&edge, "reader=ann"), 1);
}

#[test]
fn answer_that_nobody_would_be_shown_is_refused() {
    let edge = testing::family_edge();
    let by_bob = Draft { reader: "bob", round_key: FRIENDS, ..COMMENT };
    for (draft, status, code) in [
        (Draft { reader: "old", ..COMMENT }, 403, "not_allowed"),
        (Draft { on: CLOSED, ..COMMENT }, 403, "closed"),
        (Draft { on: 1, ..COMMENT }, 404, "no_post"),
        (by_bob, 404, "no_post"),
        (Draft { on: CLOSED, ..by_bob }, 404, "no_post"),
        (Draft { on: PUBLIC, round_key: FAMILY, ..by_bob }, 409, "other_group"),
        (Draft { round_key: "family.0", ..COMMENT }, 409, "other_group"),
        (Draft { reader: "both", round_key: FRIENDS, ..COMMENT }, 409, "other_group"),
    ] {
        assert_eq!(refusal_of(&edge, &draft.signed(&edge)), (status, code.into()));
    }
}

#[test]
fn answer_has_to_be_one_block_that_is_bound_to_the_callers_own_token() {
    let edge = testing::family_edge();
    let status =
        |reader, body: &Value| refusal_of(&edge, &family::signed(&edge, reader, ANSWER, body)).0;
    assert_eq!(status("ann", &COMMENT.body()), 403);
    for (member, value, expected) in [
        ("token", json!(family::token("gran", Grant::Comment, 2)), 403),
        ("token", json!("signpost"), 400),
        ("post", json!({ "type": "comment", "message": "In the clear" }), 403),
        ("thread", json!("x".repeat(16)), 400),
    ] {
        let mut body = COMMENT.body();
        body[member] = value;
        assert_eq!(status("gran", &body), expected, "{member}");
    }
}

#[test]
fn narrower_roster_holds_at_once_and_through_a_stale_deploy() {
    let edge = testing::family_edge();
    let mut narrower = family::entry("gran", &[Grant::React]);
    narrower.allowed = edge.now();
    edge.transaction(|sql| roster::update(sql, &[narrower])).unwrap();
    family::deploy(&edge, &["another".into()]);
    assert_eq!(refusal_of(&edge, &COMMENT.signed(&edge)), (403, "not_allowed".into()));
    Draft { is_heart: true, ..COMMENT }.send(&edge);
}

#[test]
fn answer_can_be_taken_back_wherever_it_is() {
    type Step = fn(&Edge<Fake>);
    let send: Step = |edge| drop(COMMENT.send(edge));
    let deploy: Step = |edge| COMMENT.deploy(edge);
    let take_back: Step = |edge| COMMENT.take_back(edge);
    let histories: [&[Step]; 5] = [
        &[send, take_back, send],
        &[take_back, send],
        &[send, deploy, take_back],
        // It was pulled before it was taken back.
        &[send, take_back, deploy],
        // The database that took it was lost.
        &[deploy, take_back],
    ];
    for (index, history) in histories.into_iter().enumerate() {
        let edge = testing::family_edge();
        for step in history {
            step(&edge);
        }
        assert_eq!(served(&edge, "reader=ann"), 0, "history {index}");
    }
}

#[test]
fn nobody_takes_back_the_answer_of_another() {
    let edge = testing::family_edge();
    COMMENT.send(&edge);
    let call = family::signed(&edge, "ann", TAKE_BACK, &json!({ "token": COMMENT.token() }));
    assert_eq!(refusal_of(&edge, &call), (403, "not_allowed".into()));
}

#[test]
fn deletion_is_read_by_pages_only_while_the_live_deploy_has_the_answer() {
    let edge = testing::family_edge();
    let discard =
        || edge.transaction(|sql| deletions::discard(sql, &[short_id(&COMMENT.token())])).unwrap();
    let hidden = || edge.read(sequencer::deleted_posts).unwrap().len();
    COMMENT.send(&edge);
    for _ in 0..2 {
        discard();
        discard();
        assert_eq!((hidden(), served(&edge, "reader=ann")), (0, 0));
        COMMENT.deploy(&edge);
        assert_eq!((hidden(), served(&edge, "reader=ann")), (1, 0));
        family::deploy(&edge, &[]);
    }
}

#[test]
fn one_reader_sends_at_most_a_mebibyte_a_day() {
    let edge = testing::family_edge();
    let mut body = COMMENT.body();
    body["padding"] = json!("x".repeat(31 << 10));
    let is_taken = |_: &usize| testing::call(&edge, "gran", ANSWER, body.clone()).0 == 200;
    assert_eq!((0..40).take_while(is_taken).count(), 32);
    Draft { reader: "ann", ..COMMENT }.send(&edge);
}

#[test]
fn taking_back_what_no_deploy_has_adds_nothing_that_every_page_reads() {
    let edge = testing::family_edge();
    COMMENT.send(&edge);
    COMMENT.take_back(&edge);
    COMMENT.take_back(&edge);
    Draft { is_heart: true, ..COMMENT }.take_back(&edge);
    assert!(edge.read(sequencer::deleted_posts).unwrap().is_empty());
}

#[test]
fn card_is_served_until_its_reader_is_removed() {
    let edge = testing::family_edge();
    let card = || testing::request(&edge, "GET", &format!("{CARD}?reader=gran"), &[], "").1;
    assert_eq!(card(), json!({ "card": "the card of gran", "now": edge.now() }));
    readers::revoke(&edge, &Revocations { ids: vec!["gran".into()] }).unwrap();
    assert_eq!(card()["card"], Value::Null);
}
