//! `follow`, `feed` and `unfollow`.

use std::io::Write;

use serde_json::json;

use super::{array, feed, person};
use crate::harness::{Address, Host, Live, Profile, Stub, files_with, snapshot};

fn messages(profile: &Profile, arguments: &[&str]) -> Vec<String> {
    array(profile.json(arguments)).iter().map(|entry| super::text(&entry["message"])).collect()
}

#[test]
fn feed_merges_both_kinds_of_host_and_fetches_only_what_is_new() {
    let me = Profile::new();
    let mut others = [("Bob", "cloudflare"), ("Carol", "static")]
        .map(|(name, kind)| Live::named(name, Host::Native, "/", kind));
    for (live, days) in others.iter_mut().zip([[1, 3], [2, 4]]) {
        for day in days {
            live.profile.write_post(&format!("2025-01-0{day}-a.md"), "", &day.to_string());
        }
        live.profile.post("Quince", "family");
        live.deploy();
        me.run(&["follow", &live.url]).ok();
        me.run(&["follow", &format!("{}2025/01/", live.url)]).ok();
    }
    assert_eq!(array(me.json(&["follow"])).len(), 2);
    assert_eq!(messages(&me, &["feed"]), ["4", "3", "2", "1"]);
    assert_eq!(messages(&me, &["feed", "--new"]), [""; 0]);

    let [bob, carol] = &mut others;
    bob.address.take_requests();
    bob.profile.post("Fresh", "public");
    carol.profile.write_post("2024-12-31-late.md", "", "0");
    bob.deploy();
    carol.deploy();
    assert_eq!(messages(&me, &["feed"]), ["Fresh", "4", "3", "2", "1", "0"]);
    let requests = bob.address.take_requests();
    assert!(requests.len() == 2 && requests[1].contains("after=2025-01-03"), "{requests:?}");
    assert_eq!(messages(&me, &["feed", "--max", "1"]), ["Fresh"]);
    for folder in [me.outside("home"), me.path("content")] {
        assert_eq!(
            [files_with(&snapshot(&folder), "Fresh"), files_with(&snapshot(&folder), "Carol")],
            [[""; 0]; 2]
        );
    }

    me.run(&["unfollow", bob.url.trim_end_matches('/')]).ok();
    me.run(&["unfollow", &bob.url]).failed().says("do not follow");
    assert_eq!(messages(&me, &["feed"]), ["4", "2", "0"]);
    me.commit().ok();
    me.run(&["build"]).ok();
}

#[test]
fn changed_key_is_a_warning_and_hides_the_profile() {
    let me = person("Alice", Host::Native);
    let mut bob = person("Bob", Host::Native);
    bob.profile.post("Genuine", "public");
    bob.deploy();
    me.profile.run(&["follow", &bob.url]).ok();
    assert_eq!(feed(&me), ["Bob: Genuine"]);

    bob.kill();
    bob.profile = Profile::blank();
    bob.profile.run(&["init", "--name", "Bob", "--url", &bob.url]).ok();
    bob.profile.post("Usurped", "public");
    bob.deploy();
    me.profile
        .run(&["feed"])
        .ok()
        .says("warning")
        .says("key has changed")
        .never_says("Usurped")
        .never_says("Genuine");
    me.profile.run(&["follow", &bob.url]).failed().says("unfollow");
    me.profile.run(&["connect", &bob.url, "--group", "family"]).failed().says("key has changed");
    me.profile.run(&["unfollow", &bob.url]).ok();
    me.profile.run(&["follow", &bob.url]).ok();
    assert_eq!(feed(&me), ["Bob: Usurped"]);
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn slow_endless_or_misleading_profiles_hold_up_no_other() {
    let me = person("Alice", Host::Native);
    let mut bob = person("Bob", Host::Native);
    bob.profile.post("Fine", "public");
    bob.deploy();
    me.profile.run(&["follow", &bob.url]).ok();
    let stub = |name: &'static str,
                endpoint: &'static str,
                posts: fn(&mut std::net::TcpStream) -> std::io::Result<()>| {
        Stub::new(move |request, mut client| {
            let root = json!({ "ver": "0.3", "name": name, "postsEndpoint": endpoint });
            let _ = client.write_all(b"HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n");
            let _ = if request.contains("/posts") {
                posts(&mut client)
            } else {
                write!(client, "{root}")
            };
        })
    };
    let stubs = [
        stub("Slow", "/posts", |client| {
            loop {
                client.write_all(b" ")?;
                std::thread::sleep(std::time::Duration::from_millis(200));
            }
        }),
        stub("Endless", "/posts", |client| {
            loop {
                client.write_all(&[b' '; 8192])?;
            }
        }),
        stub("Broken", "/posts", |client| client.write_all(b"<html>")),
    ];
    for stub in &stubs {
        me.profile.run(&["follow", &stub.url]).ok().says("signs nothing");
    }
    let outcome = me.profile.run(&["feed", "--timeout", "5"]).ok().says("Fine");
    outcome.says("Slow: cannot reach").says("limit of 32 MiB").says("Broken: invalid JSON");
}

/// The profile is reached under a name, through a proxy, and so does not count as being on
/// loopback.
#[test]
fn profile_cannot_send_its_followers_to_their_own_machine() {
    let me = Profile::new();
    let inside = Address::new();
    let target = Stub::new(|_, _| {});
    inside.point_at(Some(&target.url));
    let front = Address::new();
    let posts = format!("{}/posts", inside.origin);
    let profile = Stub::new(move |request, mut client| {
        let _ = match request.split(' ').nth(1).unwrap_or_default() {
            "/direct" => write!(
                client,
                "HTTP/1.1 200 OK\r\n\r\n{}",
                json!({ "ver": "0.3", "name": "A", "postsEndpoint": posts })
            ),
            _ => write!(client, "HTTP/1.1 302 Found\r\nlocation: {posts}\r\n\r\n"),
        };
    });
    front.point_at(Some(&profile.url));
    let proxy = Stub::proxy_to(&front);
    let run = |arguments: &[&str]| {
        crate::harness::run(super::moving::through(&proxy, &mut me.command(arguments)), "")
    };
    run(&["follow", "http://a.test/redirect"]).failed().says("not a public https address");
    run(&["follow", "http://a.test/direct"]).ok();
    run(&["feed"]).ok().says("not a public https address");
    assert_eq!(inside.take_requests(), [""; 0]);
}
