//! The root, friends, posts and keys endpoints.

use std::collections::BTreeSet;

use proptest::prelude::*;
use serde_json::json;
use spxp::{Keychain, Timestamp};

use super::stamps;
use crate::harness::{Host, Live, checkout, copy, for_all, id_in, on_both_hosts};

on_both_hosts![
    readers_get_their_own_blocks_and_keys,
    tag_of_a_page_changes_when_its_body_does_and_only_then in Native,
    bad_requests_get_their_reason,
    queries_match_a_plain_filter in Native,
];

fn readers_get_their_own_blocks_and_keys(host: Host) {
    let mut live = Live::new(host);
    live.profile.run(&["group", "add", "close", "--in", "friends"]).ok();
    let links = [("Gran", "family"), ("Carol", "close")]
        .map(|(name, group)| live.profile.reader(name, group));
    let [gran, carol] = links.each_ref().map(|link| id_in(link));
    let section =
        |group| format!("[{group}]\nemail = \"{group}\"\nfriends = \"https://{group}.example\"\n");
    live.profile
        .write("content/private.toml", ["family", "friends", "close"].map(section).concat());
    live.profile.post("family", "family");
    live.deploy();

    for path in ["spxp.json", "spxp/friends.json"] {
        let blocks = |readers: &str| {
            live.get(&format!("{path}?reader={readers}")).json()["private"].as_array().map(Vec::len)
        };
        assert_eq!(
            [blocks(""), blocks("unknown"), blocks(&gran), blocks(&carol)],
            [None, None, Some(1), Some(2)]
        );
        assert_eq!(blocks(&format!("{gran},{carol}")), Some(3));
    }

    let keys = |query: String| live.get(&format!("spxp/keys.json?{query}")).json();
    let unlocked = |query| {
        let mut keychain = Keychain::from_iter([links[1]
            .parse::<signpost_generator::ReaderLink>()
            .unwrap()
            .key()
            .clone()]);
        keychain.unlock(&serde_json::from_value(keys(query)).unwrap()).unwrap();
        keychain
            .keys()
            .map(|key| key.id().to_string())
            .filter(|id| *id != carol)
            .collect::<Vec<_>>()
    };
    let rounds = unlocked(format!("reader={carol}"));
    let mut path_lengths: Vec<_> = rounds
        .iter()
        .map(|round| unlocked(format!("reader={carol}&request={round}")).len())
        .collect();
    path_lengths.sort_unstable();
    assert_eq!(path_lengths, [1, 2]);
    assert_eq!(keys(format!("reader={gran}&request={}", rounds[0])), json!({}));
    // Whoever was once a reader knows the groups' ids.
    assert_eq!(keys(format!("reader={}", rounds.join(","))), json!({}));

    let [open, closed] = [&gran, &carol].map(|reader| format!("spxp/posts.json?reader={reader}"));
    let answer = live.get(&open);
    assert_eq!(
        (stamps(&answer.json()).len(), live.get(&closed).json()),
        (1, json!({ "data": [], "more": false }))
    );
    let headers = ["content-type", "cache-control", "access-control-allow-origin"]
        .map(|name| answer.header(name));
    assert_eq!(headers, ["application/json", "private, no-cache", "*"]);
    let again =
        |path| live.send("GET", path, &[("if-none-match", answer.header("etag"))], "").status;
    assert_eq!((again(&open), again(&closed)), (304, 200));
    assert_eq!(live.send("HEAD", &open, &[], "").status, 200);
    let preflight = live.send("OPTIONS", &open, &[("origin", "https://app.example")], "");
    assert_eq!((preflight.status, preflight.header("access-control-allow-origin")), (204, "*"));
}

fn tag_of_a_page_changes_when_its_body_does_and_only_then(host: Host) {
    let mut live = Live::new(host);
    let gran = id_in(&live.profile.reader("Gran", "family"));
    let mut page_after = |name: &str, audience: &str, text: &str| {
        live.profile.write_post(name, &format!("audience: {audience}"), text);
        live.deploy();
        let answer = live.get(&format!("spxp/posts.json?reader={gran}"));
        (answer.header("etag").to_owned(), answer.body)
    };
    let first = page_after("2025-01-01-a.md", "[family, friends]", "One");
    assert_eq!(page_after("2025-01-02-b.md", "friends", "Not for Gran"), first);
    assert_ne!(page_after("2025-01-01-a.md", "[family, friends]", "Two").0, first.0);
}

fn bad_requests_get_their_reason(host: Host) {
    let mut live = Live::new(host);
    live.deploy();
    let readers = |count| format!("spxp.json?reader={}", vec!["a"; count].join(","));
    let device = "spxp/manage/auth/device";
    for (method, path, body, status, reason) in [
        ("GET", "spxp/posts.json?max=0", "", 400, "max"),
        ("GET", "spxp/posts.json?max=-1", "", 400, "max"),
        ("GET", "spxp/posts.json?before=yesterday", "", 400, "before"),
        ("GET", "spxp/posts.json?after=2024-13-01T00:00:00.000", "", 400, "after"),
        ("GET", "spxp/posts.json?after=%FF%00%", "", 400, "after"),
        ("GET", "spxp/keys.json", "", 400, "reader"),
        ("GET", &format!("spxp/posts.json?thread={}", "a,".repeat(101)), "", 400, "100"),
        ("GET", &readers(33), "", 400, "32"),
        ("POST", "spxp.json", "{}", 405, "GET"),
        ("PUT", "spxp.json", "{}", 405, "GET"),
        ("GET", device, "", 405, "POST"),
        ("GET", device, "{}", 405, "POST"),
        ("GET", "spxp/manage/other", "", 404, "nothing"),
        ("POST", device, "", 400, "JSON"),
        ("POST", device, "{}", 400, "missing"),
        ("POST", device, &format!("{{\"a\":{}", "[".repeat(100_000)), 400, "32 deep"),
        ("POST", device, &" ".repeat(256 << 10), 400, "JSON"),
        ("POST", device, &" ".repeat((256 << 10) + 1), 413, "256 KiB"),
    ] {
        let answer = live.send(method, path, &[], body);
        assert_eq!(
            (answer.status, answer.header("access-control-allow-origin")),
            (status, "*"),
            "{path}: {answer:?}"
        );
        assert!(answer.json()["error"].as_str().unwrap().contains(reason), "{path}: {answer:?}");
    }
    for path in [&readers(32), "spxp/posts.json?max=99999999999999999999999&other=1&before="] {
        assert_eq!(live.get(path).status, 200, "{path}");
    }
}

#[test]
fn site_in_version_1_of_the_layout_is_still_served() {
    let mut live = Live::new(Host::Native);
    live.profile.run(&["build"]).ok();
    copy(&checkout().join("tests/fixtures/v1-site/_edge"), &live.profile.path("site/_edge"));
    live.restart();
    let link = include_str!("../fixtures/v1-site/link").trim();
    assert_eq!(live.messages(Some(link)), ["Three", "Two", "One"]);
    assert_eq!(live.messages(None), ["Three", "One"]);
}

/// Several chunks of posts for mixed audiences, some of which the sequencer has moved.
fn queries_match_a_plain_filter(host: Host) {
    const POSTS: i64 = 2600;
    const AUDIENCES: [&str; 7] =
        ["public", "family", "public", "friends", "close", "[close, family]", "public"];
    let mut live = Live::new(host);
    live.profile.run(&["group", "add", "close", "--in", "friends"]).ok();
    live.profile.run(&["group", "add", "rare"]).ok();
    let groups = ["family", "friends", "close", "rare"];
    let readers = groups.map(|group| id_in(&live.profile.reader(group, group)));
    let write = |live: &Live, number: i64| {
        let audience = if number % 1200 == 0 {
            "rare"
        } else {
            AUDIENCES[usize::try_from(number).unwrap() % 7]
        };
        let date = Timestamp::from_millis(1_700_000_000_000 + number * 3_600_000);
        live.profile.write_post(
            &format!("{number}.md"),
            &format!("date: {date}Z\naudience: {audience}"),
            &"word ".repeat(100),
        );
        (date, audience)
    };
    let is_late = |number: &i64| number % 100 == 0 && *number > 1000;
    let mut all: Vec<_> =
        (0..POSTS).filter(|number| !is_late(number)).map(|number| write(&live, number)).collect();
    live.deploy();
    live.get("spxp.json");
    let late: Vec<_> = (0..POSTS).filter(is_late).map(|number| write(&live, number).1).collect();
    live.deploy();
    let assigned = live.as_owner(|edge| edge.assignments().unwrap().assigned);
    let places: BTreeSet<_> = assigned.into_values().collect();
    assert!(places.len() == late.len() && places.first() > all.last().map(|(seqts, _)| seqts));
    all.extend(places.into_iter().zip(late));

    let bound =
        || proptest::option::of((prop_oneof![0..all.len(), all.len() - 30..all.len()], -1..2_i64));
    let inputs = (
        proptest::sample::subsequence(vec![0, 1, 2, 3], 0..3),
        bound(),
        bound(),
        proptest::option::of(1..130_usize),
    );
    for_all(250, &inputs, |(who, before, after, max)| {
        let [before, after] = [before, after]
            .map(|bound| bound.map(|(index, nudge)| all[index].0.plus_millis(nudge)));
        let reads = |group: &str| {
            who.iter().any(|index| {
                groups[*index] == group || (groups[*index], group) == ("close", "friends")
            })
        };
        let is_visible = |audience: &str| {
            audience == "public" || audience.trim_matches(['[', ']']).split(", ").any(reads)
        };
        let is_within = |seqts| {
            before.is_none_or(|before| seqts < before) && after.is_none_or(|after| seqts > after)
        };
        let expected =
            all.iter().rev().filter(|(seqts, audience)| is_within(*seqts) && is_visible(audience));
        let expected: Vec<_> = expected.map(|(seqts, _)| seqts.to_string()).collect();

        let ids: Vec<_> = who.iter().map(|index| readers[*index].as_str()).collect();
        let [before, after] =
            [before, after].map(|bound| bound.map(String::from).unwrap_or_default());
        let limit = max.map(|max| max.to_string()).unwrap_or_default();
        let page = live
            .get(&format!(
                "spxp/posts.json?reader={}&before={before}&after={after}&max={limit}",
                ids.join(",")
            ))
            .json();
        let served = stamps(&page);
        let full = max.unwrap_or(50).min(100).min(expected.len());
        assert!(
            served.len() <= full && served.is_empty() == expected.is_empty(),
            "{} of {full}",
            served.len()
        );
        assert_eq!(served, expected[..served.len()]);
        assert_eq!(page["more"], served.len() < expected.len());
        assert!(!who.is_empty() || served.len() == full, "a stranger's page fits the budget");
    });
}
