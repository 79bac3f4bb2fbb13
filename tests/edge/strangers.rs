//! What a stranger is served is the same with and without private posts.

use hosting::bundle::{Audience, Policy, Post, Site};
use spxp::{KeyGraph, KeyId, Timestamp};

use crate::harness::{Host, Live};

/// The body and the tag of each page that a stranger gets from the newest post to the oldest.
fn pages(live: &Live) -> Vec<(String, String)> {
    let mut pages = Vec::new();
    let mut before = String::new();
    loop {
        let answer = live.get(&format!("spxp/posts.json?max=100&before={before}"));
        let page = answer.json();
        pages.push((answer.header("etag").to_owned(), answer.body));
        if page["more"] == false {
            return pages;
        }
        before = super::stamps(&page).pop().unwrap();
    }
}

#[test]
fn public_post_keeps_a_millisecond_that_private_ones_wish_for() {
    let mut live = Live::new(Host::Native);
    let link = live.profile.reader("Gran", "family");
    let date = "date: 2024-06-22T03:17:42.500Z";
    live.profile.write_post("public.md", date, "Public");
    // Among equal dates the lowest id is placed first, so this many make sure that a private post
    // has it.
    for number in 0..50 {
        live.profile.write_post(&format!("{number}.md"), &format!("{date}\naudience: family"), "P");
    }
    live.deploy();
    assert_eq!(super::stamps(&live.get("spxp/posts.json").json()), ["2024-06-22T03:17:42.500"]);
    assert_eq!(live.messages(Some(&link)).len(), 51);
}

/// The edge never looks inside a post, so these are filler, and nothing is signed.
#[test]
fn pages_end_at_the_same_posts_however_many_private_ones_lie_between() {
    let group = [KeyId::from("0123456789abcdef.0123456789")];
    let large: Vec<_> = (0..30).map(|number| format!("{{\"n\":\"{number:040000}\"}}")).collect();
    let pages_with = |has_private: bool| {
        let mut live = Live::new(Host::Native);
        let post = |number: u16| {
            let is_public = number.is_multiple_of(400);
            let seqts = Timestamp::from_millis(1_000_000_000_000 + i64::from(number) * 3_600_000);
            (is_public || has_private).then(|| Post {
                id: format!("{number:016x}"),
                seqts,
                dated: seqts,
                is_closed: false,
                is_news: false,
                is_imported: false,
                threads: Vec::new(),
                audience: if is_public { Audience::Public } else { Audience::Groups(&group) },
                json: if is_public { &large[usize::from(number / 400)] } else { "{\"n\":0}" },
            })
        };
        let site = Site {
            url: &live.url,
            public_key: live.profile.key().public_key(),
            root: "{}",
            friends: "{}",
            keys: &KeyGraph::default(),
            groups: group.iter().collect(),
            memberships: Vec::new(),
            revocations: &[],
            roster: &[],
            ends: [].into(),
            posts: (0..12_000).rev().filter_map(post).collect(),
            withheld: &[],
            policy: Policy::default(),
        };
        live.profile.run(&["build"]).ok();
        for (path, bytes) in site.bundle() {
            live.profile.write(&format!("site/{path}"), bytes);
        }
        live.restart();
        pages(&live)
    };
    let alone = pages_with(false);
    assert!(alone.len() > 1, "the budget cuts a page short");
    assert!(alone == pages_with(true), "the pages differ");
}
