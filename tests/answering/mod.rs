//! Readers with only a link comment and react, on both hosts of the edge.

mod refusals;
mod relative;
mod story;

use serde_json::json;

pub(crate) use self::relative::Relative;
use crate::harness::{Host, Live};

/// Alice's live profile, where Gran and Ann are in the family and Bob is among the friends.
struct Family {
    alice: Live,
    gran: Relative,
    ann: Relative,
    bob: Relative,
}

impl Family {
    fn on(host: Host) -> Self {
        let mut alice = Live::new(host);
        let profile = &alice.profile;
        profile.post("Open day", "public");
        for photo in ["../one.jpg", "../two.jpg"] {
            profile.draw(photo, &json!({ "size": [8, 8] }));
        }
        profile
            .run(&["post", "Picnic", "--to", "family", "--photo", "../one.jpg", "../two.jpg"])
            .ok();
        profile.write_post("2025-01-01-hush.md", "audience: family\ncomments: false", "Hush");
        let gran = Relative::add(profile, &["Gran", "--group", "family", "--shown-as", "Omama"]);
        let ann = Relative::add(profile, &["Ann", "--group", "family"]);
        let bob = Relative::add(profile, &["Bob", "--group", "friends"]);
        alice.deploy();
        Self { alice, gran, ann, bob }
    }
}
