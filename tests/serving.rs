//! `serve`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use crate::harness::{Profile, Running, checkout, copy, files_with, snapshot, wait_until};

#[test]
fn demonstration_is_served_with_a_throwaway_identity() {
    let profile = Profile::blank();
    copy(&checkout().join("content"), &profile.path("content"));
    let content = snapshot(&profile.path("content"));
    let server = profile.serve(&[]);
    wait_until("a link is printed", || server.log().contains("#r="));
    let log = server.log();
    assert!(log.contains("throw-away") && !log.contains("warning"), "{log}");

    let link = log.split_whitespace().find(|word| word.contains("#r=")).unwrap();
    let stranger = profile.view_of(&server.url, None);
    let reader = profile.view_of(link, None);
    assert!(!stranger.posts().is_empty() && reader.posts().len() > stranger.posts().len());
    assert_eq!(snapshot(&profile.path("content")), content);
    profile.run(&["build"]).failed().says("no keyring");
}

#[test]
fn preview_follows_changes_and_survives_a_broken_post() {
    let profile = Profile::new();
    profile.replace("content/profile.toml", "alice.example/", "alice.example/me/");
    profile.write_post("2024-06-22-a.md", "", "First");
    let server = profile.serve(&[]);
    assert!(server.url.starts_with("http://127.0.0.1:") && server.url.ends_with("/me/"));

    profile.write_post("2024-06-22-a.md", "audience: famly", "Broken");
    wait_until("the mistake is reported", || server.log().contains("famly"));
    assert_eq!(profile.view_of(&server.url, None).messages(), ["First"]);

    let link = profile.reader("Gran", "family");
    profile.write_post("2024-06-22-a.md", "audience: family", "Mended");
    wait_until("it is rebuilt", || {
        profile.view_of(&server.url, Some(&link)).messages() == ["Mended"]
    });
    assert_eq!(snapshot(&profile.path("site")).len(), 1, "only .gitignore");
}

#[test]
fn drafts_and_future_posts_are_previewed_for_their_audience_and_never_built() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.write_post("undated.md", "title: Plums\ndraft: true", "");
    profile.write_post("2999-01-02-later.md", "title: Quinces\naudience: family", "");
    let server = profile.serve(&["--drafts"]);
    assert_eq!(profile.view_of(&server.url, None).messages(), ["[Draft] Plums"]);
    assert_eq!(
        profile.view_of(&server.url, Some(&link)).messages(),
        ["[Scheduled for 2999-01-02] Quinces", "[Draft] Plums"]
    );
    let feed = ureq::get(format!("{}feed.xml", server.url)).call().unwrap();
    assert!(!feed.headers().contains_key("access-control-allow-origin"));
    assert_eq!(snapshot(&profile.path("site")).len(), 1, "only .gitignore");
    profile.run(&["build"]).ok().says("0 posts");
}

#[test]
fn preview_starts_on_a_broken_profile() {
    let profile = Profile::new();
    profile.write_post("a.md", "", "No date");
    let server = profile.serve(&[]);
    profile.write_post("a.md", "date: 2024-06-22", "Dated");
    wait_until("it is built", || server.log().contains("Built 1 post"));
    assert_eq!(profile.view_of(&server.url, None).messages(), ["Dated"]);
}

#[test]
fn key_of_a_previewed_reader_goes_to_no_other_origin() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    let key = link.rsplit('.').next().unwrap();
    let server = profile.serve(&["--as", "Gran"]);
    let ask = || ureq::get(format!("{}_preview", server.url));

    let mut answer = ask().header("origin", "https://other.example").call().unwrap();
    assert!(answer.body_mut().read_to_string().unwrap().contains(key));
    assert!(!answer.headers().contains_key("access-control-allow-origin"));
    assert_eq!(answer.headers()["cache-control"], "no-store");
    let renamed = ask().header("host", "other.example").call();
    assert!(matches!(renamed, Err(ureq::Error::StatusCode(403))), "{renamed:?}");
    assert_eq!(files_with(&snapshot(&profile.outside("home")), key), [""; 0]);
    assert!(!server.url.contains(key) && !server.log().contains(key));
}

#[test]
fn preview_as_a_reader_needs_a_reader_and_stays_on_loopback() {
    let profile = Profile::new();
    profile.reader("Gran", "family");
    profile.run(&["serve", "--port", "0", "--as", "Grann"]).failed().says("Grann");
    for other in [["--bind", "127.0.0.1"], ["--site", "site"]] {
        profile
            .run(&[&["serve", "--as", "Gran"], &other[..]].concat())
            .failed()
            .says("cannot be used with");
    }
}

#[test]
fn home_server_with_no_file_descriptor_left_answers_503_and_recovers() {
    let profile = Profile::new();
    profile.run(&["build"]).ok();
    let mut command = profile.program("sh");
    let script = r#"ulimit -n 64 && exec "$0" serve --site site --port 0"#;
    let server = Running::start(command.args(["-c", script, env!("CARGO_BIN_EXE_signpost")]));
    let address = server.url.trim_start_matches("http://").trim_end_matches('/');
    // The server takes this connection first, and it stays open.
    let mut visitor = BufReader::new(TcpStream::connect(address).unwrap());
    let mut status = |path: &str| {
        write!(visitor.get_mut(), "HEAD {path} HTTP/1.1\r\nhost: a\r\n\r\n").unwrap();
        let lines = visitor.by_ref().lines().map(Result::unwrap);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        head[0].split(' ').nth(1).unwrap().parse::<u16>().unwrap()
    };
    assert_eq!(["/", "/gone"].map(&mut status), [200, 404]);

    let silent: Vec<_> = (0..80).map(|_| TcpStream::connect(address).unwrap()).collect();
    wait_until("no file can be opened", || {
        let status = status("/");
        assert!([200, 503].contains(&status), "{status}");
        status == 503
    });
    drop(silent);
    wait_until("the page is served again", || status("/") == 200);
}
