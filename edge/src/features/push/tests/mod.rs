//! From a subscription to the requests that leave the edge. The platform is a fake, which calls
//! nobody. `tests/edge/notifications.rs` has a push service that decrypts.

mod delivery;
mod recipients;
mod subscribing;

use futures_util::FutureExt;
use hosting::bundle::{Audience, Post};
use hosting::notifications::{SUBSCRIBE, VISIT};
use serde_json::{Value, json};
use spxp::KeyId;

use crate::alarm;
use crate::edge::Edge;
use crate::features::visits;
use crate::reply::Response;
use crate::testing::family::{self, FAMILY};
use crate::testing::{self, Fake};

fn endpoint(browser: &str) -> String {
    format!("https://test.push.apple.com/{browser}")
}

/// The body of the call that subscribes `browser`. Its keys are those of RFC 8291's example.
fn subscription(browser: &str) -> Value {
    let p256dh = "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcx\
        aOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4";
    let keys = json!({ "p256dh": p256dh, "auth": "BTBZMqHH6r4Tts7J_aSIgg" });
    json!({
        "subscription": { "endpoint": endpoint(browser), "keys": keys },
        "display": { "home": testing::SITE, "title": "A", "post": "1", "posts": "2", "reply": "3" },
    })
}

fn subscribe(edge: &Edge<Fake>, reader: &str, browser: &str) {
    assert_eq!(testing::call(edge, reader, SUBSCRIBE, subscription(browser)), (200, json!({})));
}

/// An edge on which each of `readers` has subscribed a browser that has their name.
fn edge_with(readers: &[&str]) -> Edge<Fake> {
    let edge = testing::family_edge();
    for reader in readers {
        subscribe(&edge, reader, reader);
    }
    edge
}

fn visit(edge: &Edge<Fake>, reader: &str, browser: &str) -> Value {
    let (status, answer) =
        testing::call(edge, reader, VISIT, json!({ "endpoint": endpoint(browser) }));
    assert_eq!(status, 200, "{answer}");
    answer
}

/// The readers who have a subscription.
fn subscribers(edge: &Edge<Fake>) -> Vec<String> {
    visits::activity(edge).unwrap().subscriptions.keys().map(KeyId::to_string).collect()
}

/// A post of the owner's that was written just now.
fn news<'a>(edge: &Edge<Fake>, id: &str, audience: Audience<'a>) -> Post<'a> {
    edge.platform.pass(1);
    Post { is_news: true, ..family::post(id, edge.now().millis(), audience) }
}

fn post_for_family(edge: &Edge<Fake>, id: &str) {
    family::deploy_with(edge, vec![news(edge, id, Audience::Groups(&[FAMILY.into()]))]);
}

/// Rings the alarm once, and returns the browsers that were posted to. Each gets `status`.
fn ring(edge: &Edge<Fake>, status: u16, headers: &[(&str, &str)]) -> Vec<String> {
    let response = || -> Response {
        let response = http::Response::builder().status(status);
        let response =
            headers.iter().fold(response, |response, (name, value)| response.header(*name, *value));
        response.body(Vec::new()).unwrap()
    };
    edge.platform.responses.replace(std::iter::repeat_with(response).take(100).collect());
    alarm::run_due_jobs(edge).now_or_never().unwrap().unwrap();
    let mut browsers: Vec<String> =
        edge.platform.called.take().iter().map(|url| url.path()[1..].into()).collect();
    browsers.sort();
    browsers
}

/// The browsers that get a push now.
fn told(edge: &Edge<Fake>) -> Vec<String> {
    ring(edge, 201, &[])
}
