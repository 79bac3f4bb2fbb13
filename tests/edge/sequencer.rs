//! A client that polls with `after` misses no new post.

use std::collections::BTreeMap;

use serde_json::json;
use spxp::Timestamp;

use crate::harness::{Host, Live, copy, for_all, id_in, now, on_both_hosts, run};

on_both_hosts![late_post_reaches_a_polling_client_and_keeps_its_place in Native];

#[derive(Default)]
struct Poller {
    /// Every message that the poller has received, with its `seqts`.
    seen: BTreeMap<String, String>,
}

impl Poller {
    /// The messages since the last poll, newest first.
    fn poll(&mut self, live: &Live) -> Vec<String> {
        let after = self.seen.values().max().cloned().unwrap_or_default();
        let mut before = String::new();
        let mut new = Vec::new();
        loop {
            let page =
                live.get(&format!("spxp/posts.json?max=2&after={after}&before={before}")).json();
            for post in page["data"].as_array().unwrap() {
                let [message, seqts] =
                    ["message", "seqts"].map(|name| post[name].as_str().unwrap().to_owned());
                assert_eq!(
                    self.seen.insert(message.clone(), seqts.clone()),
                    None,
                    "{message} came twice"
                );
                before = seqts;
                new.push(message);
            }
            if page["more"] == false {
                return new;
            }
        }
    }

    /// Checks that every post is still where this client got it.
    fn assert_nothing_moved(&self, live: &Live) {
        let mut afresh = Self::default();
        afresh.poll(live);
        for (message, seqts) in &afresh.seen {
            assert!(
                self.seen.get(message).is_none_or(|known| known == seqts),
                "{message} moved to {seqts}"
            );
        }
    }
}

fn late_post_reaches_a_polling_client_and_keeps_its_place(host: Host) {
    let mut live = Live::new(host);
    let mut poller = Poller::default();
    let write = |live: &Live, day: &str, name: &str| {
        live.profile.write_post(&format!("{day}-{name}.md"), "", name)
    };
    write(&live, "2024-06-22", "first");
    live.deploy();
    assert_eq!(poller.poll(&live), ["first"]);

    for (day, name) in [("2024-06-01", "late"), ("2024-04-01", "later"), ("2024-03-01", "import")] {
        write(&live, day, name);
    }
    live.deploy();
    assert_eq!(poller.poll(&live), ["late", "later"]);
    live.restart();
    poller.assert_nothing_moved(&live);
    assert_eq!(live.messages(None), ["late", "later", "first", "import"]);

    // A year later the late posts count as history, although nobody has pulled them.
    write(&live, "2025-06-22", "next-year");
    live.deploy();
    assert_eq!(poller.poll(&live), ["next-year"]);
    poller.assert_nothing_moved(&live);

    live.profile.commit().ok();
    let clone = live.profile.shallow_clone();
    run(clone.command(&["pull"]).env("SIGNPOST_KEY", live.profile.secret()), "").ok();
    assert_eq!(
        [live.profile.json(&["pull"]), live.profile.json(&["pull"])]
            .map(|answer| answer["sequenced"].clone()),
        [json!(3), json!(0)]
    );
    copy(&clone.path("content/pulled"), &live.profile.path("content/pulled"));

    // After the pull, the repository and the secret are enough to restore every place.
    live.kill();
    for state in ["state", "home/sites"] {
        let _ = std::fs::remove_dir_all(live.profile.outside(state));
    }
    live.deploy();
    poller.assert_nothing_moved(&live);
    assert_eq!(live.messages(None).len(), 5);
}

#[test]
fn late_public_post_is_placed_by_the_clock_and_not_by_a_private_one() {
    // The second is over 90 days after the public post. Strangers cannot see it, so for them the
    // public post is still new.
    for private_date in ["2024-06-22T03:17:42Z", "2025-06-22T03:17:42Z"] {
        let mut live = Live::new(Host::Native);
        let gran = id_in(&live.profile.reader("Gran", "family"));
        live.profile.write_post("a.md", &format!("date: {private_date}\naudience: family"), "A");
        live.deploy();
        let stamps = |live: &Live, query: &str| {
            super::stamps(&live.get(&format!("spxp/posts.json?{query}")).json())
        };
        let private = stamps(&live, &format!("reader={gran}")).remove(0);

        live.profile.write_post("2024-06-10-b.md", "", "B");
        let started = now();
        live.deploy();
        let public = stamps(&live, "");
        let place: Timestamp = public[0].parse().unwrap();
        assert!(place > started && place.millis() % 1000 == 0, "{place}");
        assert_eq!(stamps(&live, &format!("reader={gran}&after={private}")), public);
    }
}

#[test]
fn imported_post_keeps_its_place_although_it_is_the_newest() {
    let mut live = Live::new(Host::Native);
    live.profile.write_post("2024-06-22-a.md", "", "A");
    live.deploy();
    live.profile.write("../blog/hugo.toml", "");
    live.profile.write("../blog/content/2024-06-23-b.md", "B");
    live.profile.run(&["import", "../blog"]).ok();
    live.deploy();
    let stamps = super::stamps(&live.get("spxp/posts.json").json());
    assert!(stamps[0].starts_with("2024-06-23"), "{stamps:?}");
}

#[test]
fn post_that_was_away_for_a_deploy_comes_back_as_new() {
    let mut live = Live::new(Host::Native);
    live.profile.write_post("2024-06-22-newer.md", "", "newer");
    let mut poller = Poller::default();
    for (is_draft, expected) in [(false, None), (true, Some("newer")), (false, Some("older"))] {
        live.profile.write_post("2024-06-01-older.md", &format!("draft: {is_draft}"), "older");
        live.deploy();
        live.get("spxp.json");
        assert!(expected.is_none_or(|message| poller.poll(&live) == [message]));
    }
}

/// This runs on the native host alone, because it deploys often and each deploy restarts workerd.
#[test]
fn no_history_of_deploys_hides_a_post_from_a_polling_client() {
    const DAY: i64 = 86_400_000;
    let step = (proptest::collection::vec(-120..40_i64, 0..4), 0..6_u8);
    for_all(8, &proptest::collection::vec(step, 12), |steps| {
        let mut live = Live::new(Host::Native);
        let mut poller = Poller::default();
        let mut newest = 19_000;
        let mut owed = Vec::new();
        let mut files = Vec::new();
        for (offsets, event) in steps {
            let days: Vec<_> = offsets.iter().map(|offset| newest + offset).collect();
            newest = days.iter().copied().fold(newest, i64::max);
            for day in days {
                let name = format!("post-{}", files.len());
                live.profile.write_post(
                    &format!("{name}.md"),
                    &format!(
                        "date: {}Z",
                        Timestamp::from_millis(
                            day * DAY + i64::try_from(files.len()).unwrap() * 1000
                        )
                    ),
                    &name,
                );
                files.push(live.profile.path(&format!("content/posts/{name}.md")));
                owed.extend((day > newest - 90).then_some(name));
            }
            live.deploy();
            poller.poll(&live);
            assert!(
                owed.iter().all(|name| poller.seen.contains_key(name)),
                "{owed:?} {:?}",
                poller.seen
            );
            poller.assert_nothing_moved(&live);
            match event {
                0 => live.restart(),
                1 => drop(live.profile.run(&["pull"]).ok()),
                2 => drop(files.last().map(std::fs::remove_file)),
                // This is what a clone that never pulled would deploy, so the edge has to remember
                // the places.
                3 if newest < 19_030 => {
                    drop(std::fs::remove_dir_all(live.profile.path("content/pulled")))
                }
                _ => {}
            }
        }
    });
}
