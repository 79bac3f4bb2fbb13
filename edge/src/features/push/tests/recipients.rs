//! Who is told of what.

use hosting::calls::ANSWER;
use hosting::manage::Revocations;
use hosting::query::thread_tag;
use spxp::json::Object;
use spxp::{Grant, Sealer, SymmetricKey, Timestamp};

use super::*;
use crate::clock::{DAY, MINUTE};
use crate::features::news::outbox::{self, Push};
use crate::features::readers;
use crate::jobs;
use crate::testing::album;
use crate::testing::family::{FOR_FAMILY, FRIENDS, PUBLIC};

const THREAD: &str = "00000000000000aa";
const OTHER_THREAD: &str = "00000000000000bb";

/// Each waiting push's reader, and where it leads.
fn addresses(edge: &Edge<Fake>) -> Vec<[String; 2]> {
    let waiting = edge.read(|sql| {
        let queues = jobs::waiting_queues(sql, outbox::JOB)?;
        queues.iter().map(|queue| Ok(outbox::first(sql, queue)?.unwrap().1)).collect()
    });
    let waiting: Vec<Vec<Push>> = waiting.unwrap();
    waiting
        .concat()
        .into_iter()
        .map(|push| [push.to.reader.to_string(), push.notice.address])
        .collect()
}

/// Answers the family's post, for the family.
fn answer(edge: &Edge<Fake>, reader: &str, grant: Grant, thread: &str) {
    answer_on(edge, (FOR_FAMILY, FAMILY), reader, grant, thread);
}

fn answer_on(
    edge: &Edge<Fake>,
    (post, round_key): (i64, &str),
    reader: &str,
    grant: Grant,
    thread: &str,
) {
    edge.platform.pass(1);
    let token = family::token(reader, grant, edge.now().millis().to_le_bytes()[0]);
    let key = SymmetricKey::new(round_key.into(), [0; 32]);
    let block = Sealer::new(&[0; 32]).seal(&Object::new(), &[&key], Some(&token));
    let on = Timestamp::from_millis(post);
    let body =
        json!({ "token": token, "post": { "private": [block] }, "on": on, "thread": thread });
    assert_eq!(testing::call(edge, reader, ANSWER, body).0, 200);
}

#[test]
fn one_readable_post_leads_to_itself_and_several_to_the_timeline() {
    let edge = edge_with(&["gran", "bob", "both"]);
    let family = [FAMILY.into()];
    let friends = [FRIENDS.into()];
    let posts = [("a", &family), ("b", &friends), ("c", &friends)];
    let posts = posts.map(|(id, groups)| news(&edge, id, Audience::Groups(groups)));
    let address = format!("p/#a@{}", posts[0].dated);
    family::deploy_with(&edge, posts.into());
    assert_eq!(addresses(&edge), [["bob", ""], ["both", ""], ["gran", &address]]);
    assert_eq!(told(&edge), ["bob", "both", "gran"]);
}

#[test]
fn post_is_told_to_those_who_can_read_it_and_only_with_its_first_deploy() {
    let edge = edge_with(&["gran", "bob"]);
    post_for_family(&edge, "a");
    assert_eq!(told(&edge), ["gran"]);
    edge.platform.pass(DAY);
    post_for_family(&edge, "a");
    assert!(told(&edge).is_empty());
    family::deploy_with(&edge, vec![news(&edge, "b", Audience::Public)]);
    assert_eq!(told(&edge), ["bob", "gran"]);
}

#[test]
fn post_is_news_for_a_week() {
    for (age, expected) in [(7 * DAY, 1), (7 * DAY + 1, 0)] {
        let edge = edge_with(&["gran"]);
        let post = news(&edge, "a", Audience::Public);
        edge.platform.pass(age);
        family::deploy_with(&edge, vec![post]);
        assert_eq!(told(&edge).len(), expected);
    }
}

#[test]
fn burst_of_posts_is_one_notification_until_a_visit_or_ten_minutes_end_it() {
    let edge = edge_with(&["gran", "ann"]);
    let told_after = |minutes, id| {
        edge.platform.pass(minutes * MINUTE);
        post_for_family(&edge, id);
        told(&edge)
    };
    assert_eq!(told_after(0, "a"), ["ann", "gran"]);
    assert!(told_after(4, "b").is_empty());
    visit(&edge, "ann", "ann");
    assert_eq!(told_after(5, "c"), ["ann"]);
    assert_eq!(told_after(1, "d"), ["gran"]);
}

#[test]
fn reply_is_told_to_those_who_commented_in_its_thread_but_never_to_its_writer() {
    let edge = edge_with(&["gran", "ann", "both", "old"]);
    answer(&edge, "gran", Grant::Comment, THREAD);
    answer(&edge, "gran", Grant::Comment, THREAD);
    answer(&edge, "both", Grant::React, THREAD);
    answer(&edge, "both", Grant::Comment, OTHER_THREAD);
    assert!(told(&edge).is_empty());

    answer(&edge, "ann", Grant::Comment, THREAD);
    let address = format!("p/#at={}", Timestamp::from_millis(FOR_FAMILY));
    assert_eq!(addresses(&edge), [["gran", &address]]);
    assert!(edge.platform.alarms.borrow().contains(&edge.now().millis()));
    assert_eq!(told(&edge), ["gran"]);
}

#[test]
fn owners_comment_is_told_as_a_reply_and_not_as_a_post() {
    let edge = edge_with(&["gran", "ann"]);
    answer(&edge, "gran", Grant::Comment, THREAD);
    let family = [FAMILY.into()];
    let reply =
        Post { threads: vec![THREAD.into()], ..news(&edge, "a", Audience::Groups(&family)) };
    family::deploy_with(&edge, vec![reply]);
    assert_eq!(told(&edge), ["gran"]);
}

#[test]
fn public_thread_tells_of_the_owners_comment_and_not_of_another_groups() {
    let edge = edge_with(&["gran", "ann"]);
    let public_thread = thread_tag(&PUBLIC.to_string(), None);
    answer_on(&edge, (PUBLIC, FAMILY), "gran", Grant::Comment, THREAD);
    for thread in [THREAD, &public_thread] {
        answer_on(&edge, (PUBLIC, FRIENDS), "bob", Grant::Comment, thread);
    }
    assert!(told(&edge).is_empty());
    let reply = Post { threads: vec![public_thread], ..news(&edge, "a", Audience::Public) };
    family::deploy_with(&edge, vec![reply]);
    assert_eq!(told(&edge), ["gran"]);
}

#[test]
fn replies_in_several_threads_are_one_burst() {
    let edge = edge_with(&["gran"]);
    for reader in ["gran", "ann"] {
        for thread in [THREAD, OTHER_THREAD] {
            answer(&edge, reader, Grant::Comment, thread);
        }
    }
    assert_eq!(told(&edge), ["gran"]);
}

#[test]
fn waiting_push_is_dropped_for_a_reader_who_has_left_the_group_or_whose_link_has_ended() {
    let edge = edge_with(&["gran", "ann", "both"]);
    let ends = [("ann".into(), edge.now().plus_millis(MINUTE))].into();
    edge.transaction(|sql| readers::add_ends(sql, &ends)).unwrap();
    post_for_family(&edge, "a");
    edge.platform.pass(MINUTE);
    readers::revoke(&edge, &Revocations { ids: vec![format!("both in {FAMILY}")] }).unwrap();
    assert_eq!(told(&edge), ["gran"]);
    assert_eq!(subscribers(&edge), ["both", "gran"]);
}

#[test]
fn album_by_link_is_told_once_and_not_to_its_writer_nor_again_when_it_is_deployed() {
    let edge = edge_with(&["gran", album::PARTNER, "bob"]);
    album::allow_posts(&edge);
    album::ALBUM.upload(&edge);
    assert!(told(&edge).is_empty());
    let posted = album::ALBUM.post(&edge);
    assert_eq!(told(&edge), ["gran"]);

    edge.platform.pass(DAY / 2);
    visit(&edge, "gran", "gran");
    album::ALBUM.post(&edge);
    posted.deploy_for(&edge, Some(FAMILY));
    assert!(told(&edge).is_empty());
    post_for_family(&edge, "next");
    assert!(told(&edge).contains(&"gran".into()));
}
