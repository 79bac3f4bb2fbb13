//! The calls of a reader's page.

use hosting::manage::Revocations;
use hosting::notifications::UNSUBSCRIBE;

use super::*;
use crate::clock::{HOUR, MINUTE};
use crate::features::readers;

fn is_subscribed(edge: &Edge<Fake>, reader: &str, browser: &str) -> bool {
    !visit(edge, reader, browser)["display"].is_null()
}

#[test]
fn unsound_subscription_is_refused_and_stores_nothing() {
    let edge = edge_with(&[]);
    visit(&edge, "gran", "phone");
    for (member, value, status) in [
        ("/subscription/endpoint", "https://b.example/".into(), 403),
        ("/subscription/endpoint", testing::SITE.into(), 403),
        // Only a site that is itself on loopback may post there.
        ("/subscription/endpoint", "http://127.0.0.1:1/".into(), 403),
        ("/subscription/keys/auth", "short".into(), 400),
        ("/display/home", "mailto:a@a.example".into(), 400),
        ("/display/title", "x".repeat(201), 400),
    ] {
        let mut body = subscription("phone");
        *body.pointer_mut(member).unwrap() = Value::String(value);
        let call = family::signed(&edge, "gran", SUBSCRIBE, &body);
        assert_eq!(family::refusal_of(&edge, &call).0, status, "{body}");
    }
}

#[test]
fn subscribing_is_good_once() {
    let edge = edge_with(&[]);
    let call = family::signed(&edge, "old", SUBSCRIBE, &subscription("phone"));
    assert_eq!(family::send(&edge, &call).0, 200);
    assert_eq!(family::refusal_of(&edge, &call), (409, "replay".into()));
}

#[test]
fn longest_display_still_fits_into_a_push() {
    let edge = edge_with(&[]);
    let mut body = subscription("phone");
    body["display"]["home"] = format!("{}#{}", testing::SITE, "\\".repeat(480)).into();
    for phrase in ["title", "post"] {
        body["display"][phrase] = "\u{1}".repeat(200).into();
    }
    assert_eq!(testing::call(&edge, "gran", SUBSCRIBE, body).0, 200);
    post_for_family(&edge, "0123456789abcdef");
    assert_eq!(told(&edge), ["phone"]);
}

#[test]
fn sixth_browser_takes_the_place_of_its_readers_oldest_and_of_nobody_elses() {
    let edge = edge_with(&["ann"]);
    for browser in ["1", "2", "3", "4", "5", "5", "6"] {
        edge.platform.pass(1);
        subscribe(&edge, "gran", browser);
    }
    post_for_family(&edge, "a");
    assert_eq!(told(&edge), ["2", "3", "4", "5", "6", "ann"]);
}

#[test]
fn browser_belongs_to_the_reader_who_subscribed_it_last() {
    let edge = edge_with(&[]);
    subscribe(&edge, "gran", "tablet");
    assert!(!is_subscribed(&edge, "bob", "tablet"));
    subscribe(&edge, "bob", "tablet");
    assert_eq!(subscribers(&edge), ["bob"]);
}

#[test]
fn reader_ends_their_own_subscription_and_no_other() {
    let edge = edge_with(&["gran"]);
    for (reader, remains) in [("ann", true), ("gran", false)] {
        let body = json!({ "endpoint": endpoint("gran") });
        assert_eq!(testing::call(&edge, reader, UNSUBSCRIBE, body).0, 200);
        assert_eq!(is_subscribed(&edge, "gran", "gran"), remains);
    }
}

#[test]
fn removal_deletes_the_subscriptions_and_the_visit_at_once() {
    let edge = edge_with(&["gran", "ann"]);
    visit(&edge, "gran", "gran");
    readers::revoke(&edge, &Revocations { ids: vec!["gran".into()] }).unwrap();
    assert_eq!(subscribers(&edge), ["ann"]);
    assert!(visits::activity(&edge).unwrap().visits.is_empty());
}

#[test]
fn visits_write_once_an_hour_and_get_the_same_key() {
    let edge = edge_with(&[]);
    let key = visit(&edge, "gran", "phone")["key"].clone();
    let written = edge.usage().rows_written;
    for _ in 0..6 {
        edge.platform.pass(20 * MINUTE);
        assert_eq!(visit(&edge, "gran", "phone")["key"], key);
    }
    assert_eq!(edge.usage().rows_written - written, 2);
    let last = visits::activity(&edge).unwrap().visits[&"gran".into()];
    assert_eq!(last.millis(), edge.now().millis() / HOUR * HOUR);
}
