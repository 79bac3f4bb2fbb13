//! What a push has in it: one of the sentences that the browser gave, and an address.
//!
//! It has the form of Declarative Web Push, which Safari shows by itself from iOS 18.4 on. Other
//! browsers hand it to the site's service worker.

use serde_json::json;

use crate::features::news::outbox::{Kind, Push};
use crate::features::subscriptions::Display;

/// Marks a message as declarative. It is the number of Web Push's RFC.
const DECLARATIVE: u32 = 8030;

pub(super) fn compose(push: &Push, display: &Display) -> String {
    let body = match push.notice.kind {
        Kind::Post => &display.post,
        Kind::Posts => &display.posts,
        Kind::Reply => &display.reply,
    };
    let notification = json!({
        "title": display.title,
        "body": body,
        "navigate": format!("{}{}", display.home, push.notice.address),
        // If a service took a push whose answer was lost, the second takes the place of the first.
        "tag": format!("{} {}", push.made, push.notice.address),
    });
    json!({ "web_push": DECLARATIVE, "notification": notification }).to_string()
}
