//! How many pushes leave at a time, and what follows when a service cannot take one.

use super::*;
use crate::clock::{DAY, HOUR, SECOND};
use crate::features::news::{self, outbox};
use crate::features::push::message;
use crate::features::subscriptions;

fn failure_status(edge: &Edge<Fake>) -> Option<u16> {
    let outcomes = visits::activity(edge).unwrap().subscriptions.into_values().flatten();
    outcomes.flatten().next()?.status
}

#[test]
fn one_ring_stays_far_below_the_limit_of_50_requests() {
    let edge = edge_with(&[]);
    for reader in ["gran", "ann", "old", "bob", "both"] {
        for browser in 0..5 {
            subscribe(&edge, reader, &format!("{reader}{browser}"));
        }
    }
    family::deploy_with(&edge, vec![news(&edge, "a", Audience::Public)]);
    let written = edge.usage().rows_written;
    assert_eq!([(); 3].map(|()| told(&edge).len()), [24, 1, 0]);
    assert_eq!(edge.usage().rows_written - written, 5, "sending only deletes the jobs");
}

#[test]
fn busy_service_is_left_alone_for_as_long_as_it_asks_up_to_a_day() {
    for (retry_after, wait) in [("90", 90 * SECOND), ("0", 2 * SECOND), ("9999999", DAY)] {
        let edge = edge_with(&["gran"]);
        post_for_family(&edge, "a");
        assert_eq!(ring(&edge, 429, &[("retry-after", retry_after)]), ["gran"]);
        edge.platform.pass(wait - 1);
        assert!(told(&edge).is_empty());
        edge.platform.pass(1);
        assert_eq!(told(&edge), ["gran"]);
    }
}

#[test]
fn push_is_given_up_after_six_attempts_and_the_next_success_clears_the_failure() {
    let edge = edge_with(&["gran"]);
    post_for_family(&edge, "a");
    let attempts = [(); 8].map(|()| {
        edge.platform.pass(6 * HOUR);
        ring(&edge, 503, &[]).len()
    });
    assert_eq!(attempts, [1, 1, 1, 1, 1, 1, 0, 0]);
    assert_eq!(failure_status(&edge), Some(503));
    post_for_family(&edge, "b");
    assert_eq!(told(&edge), ["gran"]);
    assert_eq!(failure_status(&edge), None);
}

#[test]
fn push_that_waits_for_its_service_holds_up_no_later_one() {
    let edge = edge_with(&["gran"]);
    post_for_family(&edge, "a");
    ring(&edge, 429, &[("retry-after", "7200")]);
    edge.platform.pass(HOUR);
    post_for_family(&edge, "b");
    assert_eq!(told(&edge), ["gran"]);
}

#[test]
fn what_version_5_stored_still_opens() {
    let sql = &*testing::fixture(5);
    let (_, pushes) =
        outbox::first(sql, "2027-01-05T18:00:00.000 0123456789abcdef").unwrap().unwrap();
    let push = &pushes[0];
    let browser = push.to.load(sql).unwrap().unwrap();
    assert!(message::compose(push, &browser.display).contains("A reply"));
    let outcomes = subscriptions::outcomes(sql).unwrap();
    assert_eq!(outcomes[&push.to.reader][0].as_ref().unwrap().reason, "BadJwtToken");
    news::end_bursts(sql, &push.to.reader, push.made).unwrap();
    assert_eq!(sql.rows::<String>("SELECT told FROM bursts", &[]).unwrap(), ["[]"]);
}
