//! Each limit, at its exact value and far past it, in a process with little memory and processor
//! time.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use spxp::json::to_object;
use spxp::{Grant, SigningKey};

use crate::harness::{Host, Live, Outcome, Picture, Profile, Running, View, id_in, now, run};

/// Several times what any of these needs, and much less than reading all that is sent would take.
const MEBIBYTES: u32 = 400;
const SECONDS: u32 = 10;
const POST: &str = "content/posts/2024-06-22-a.md";

fn capped(profile: &Profile, arguments: &[&str]) -> Outcome {
    run(&mut profile.capped(MEBIBYTES, SECONDS, arguments), "")
}

/// Builds, and puts a capped home server behind the profile's address.
fn serve_capped(live: &Live) -> Running {
    live.profile.run(&["build"]).ok();
    let serve = ["serve", "--port", "0", "--site", "site"];
    let server = Running::start(&mut live.profile.capped(MEBIBYTES, SECONDS, &serve));
    live.address.point_at(Some(&server.url));
    server
}

#[test]
fn post_may_have_one_mebibyte() {
    let profile = Profile::new();
    let text = "A line of text.\n".repeat(1 << 16);
    profile.write(POST, &text);
    capped(&profile, &["build"]).ok();
    assert_eq!(profile.view_of("site", None).messages()[0].matches("line").count(), 1 << 16);

    // The file is sparse, and takes no room on the disk.
    for length in [(1 << 20) + 1, 16 << 30] {
        let file = std::fs::File::options().write(true).open(profile.path(POST)).unwrap();
        file.set_len(length).unwrap();
        for command in ["build", "seal"] {
            capped(&profile, &[command]).failed().says("limit of 1 MiB").says("a.md");
        }
    }
}

#[test]
fn post_from_standard_input_may_have_one_mebibyte() {
    let profile = Profile::new();
    let mut post = profile.capped(MEBIBYTES, SECONDS, &["post", "--to", "family"]);
    // Eight lines fewer leave room for the front matter.
    run(&mut post, "A line of text.\n".repeat((1 << 16) - 8)).ok();

    let mut endless = profile.program("sh");
    endless.args(["-c", r#"yes | "$@""#, "sh"]).arg(post.get_program()).args(post.get_args());
    run(endless.env("RAYON_NUM_THREADS", "2"), "").failed().says("limit of 1 MiB");
    assert_eq!(profile.json(&["list"]).as_array().unwrap().len(), 1);
}

#[test]
fn post_may_nest_32_deep() {
    let profile = Profile::new();
    // Front matter is itself a table, and so one level deep.
    let kinds = [
        (32, "", ">", " a", "", ""),
        (32, "", "- ", "a", "", ""),
        (32, "", "![", "a", "](/b)", ""),
        (32, "", "<div>", "a", "", ""),
        (32, "", "<ul><li>", "a", "", ""),
        (32, "", "a <dl>\n\n", "a", "", ""),
        (31, "---\na: ", "[", "", "]", "\n---\na"),
        (31, "---\na:\n", "- ", "a", "", "\n---\na"),
        (31, "+++\na = ", "[", "", "]", "\n+++\na"),
        (31, "+++\n", "a.", "a = 1", "", "\n+++\na"),
    ];
    for (most, before, open, inside, close, after) in kinds {
        let build = |depth: usize| {
            let open = open.repeat(depth);
            let close = close.repeat(depth);
            profile.write(POST, format!("{before}{open}{inside}{close}{after}"));
            capped(&profile, &["build"])
        };
        build(most).ok().says("1 post");
        for depth in [most + 1, 100_000] {
            build(depth).failed().says("limit of 32").says("a.md:");
        }
    }
}

#[test]
fn html_that_is_only_long_or_sloppy_is_not_deep() {
    let profile = Profile::new();
    profile.write(POST, "<div><ul><li><p>a<br><font>b</div>\n\nA Vec<T>\n\n".repeat(100));
    capped(&profile, &["build"]).ok().says("1 post");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn picture_may_have_200_megapixels() {
    let profile = Profile::new();
    let mut jpeg = profile.draw("../a.jpg", &json!({ "size": [20_000, 10_000] }));
    let post = ["post", "--photo", "../a.jpg"];
    run(&mut profile.capped(MEBIBYTES, 6 * SECONDS, &post), "").ok();
    let view = profile.view(None);
    assert_eq!(Picture::of(&profile.fetch(&view.posts()[0]["full"])).size, [2048, 1024]);

    let frame = jpeg.windows(2).position(|bytes| bytes == b"\xff\xc0").unwrap();
    profile.write_post("2024-06-22-a.md", "photos: [a.jpg]", "");
    for size in [[10_000, 20_001], [u16::MAX; 2]] {
        jpeg[frame + 5..frame + 9].copy_from_slice(size.map(u16::to_be_bytes).as_flattened());
        profile.write("../a.jpg", &jpeg);
        profile.write("content/posts/a.jpg", &jpeg);
        for command in [&post[..], &["build"]] {
            capped(&profile, command).failed().says("limit of 200 megapixels").says("a.jpg");
        }
    }
}

#[test]
fn request_body_may_have_256_kibibytes() {
    const PATH: &str = "spxp/manage/auth/device";
    let live = Live::new(Host::Native);
    let server = serve_capped(&live);
    let address = server.url.trim_start_matches("http://").trim_end_matches('/');
    // The body is sent in blocks of 1 KiB. The server may answer, and close the connection, before
    // all are sent.
    let send = |framing: &str, block: String, count: usize| {
        let mut stream = TcpStream::connect(address).unwrap();
        write!(
            stream,
            "POST /{PATH} HTTP/1.1\r\nhost: a\r\nconnection: close\r\n{framing}\r\n\r\n"
        )
        .unwrap();
        let _ = (0..count).try_for_each(|_| stream.write_all(block.as_bytes()));
        let mut answer = Vec::new();
        let _ = stream.read_to_end(&mut answer);
        String::from_utf8(answer).unwrap()
    };
    let spaces = " ".repeat(1024);
    for answer in [
        send(&format!("content-length: {}", 257 << 10), spaces.clone(), 257),
        send(&format!("content-length: {}", 1 << 30), spaces.clone(), 1 << 20),
        send("transfer-encoding: chunked", format!("400\r\n{spaces}\r\n"), 1 << 20),
    ] {
        assert!(
            answer.starts_with("HTTP/1.1 413") && answer.contains("limit of 256 KiB"),
            "{answer}"
        );
    }

    let uri = format!("{}spxp.json", live.url);
    let request = json!({ "profile_uri": uri, "device_id": "a", "timestamp": now() });
    let request = json!(live.profile.key().sign(to_object(&request).unwrap())).to_string();
    let padding = " ".repeat((256 << 10) - request.len());
    let answer = live.send("POST", PATH, &[], &(padding + &request));
    assert!(answer.json()["device_token"].is_string(), "{answer:?}");
}

#[test]
fn chain_may_have_8_certificates() {
    let profile = Profile::blank();
    let key = |seed: u8| SigningKey::from_seed(format!("key-{seed}").into(), &[seed; 32]);
    let root = json!({ "ver": "0.3", "name": "A", "publicKey": key(0).public_key(), "postsEndpoint": "posts" });
    profile.write("spxp.json", json!(key(0).sign(to_object(&root).unwrap())).to_string());
    let verify = |post: &str| {
        profile.write("posts", format!(r#"{{"data":[{post}],"more":false}}"#));
        capped(&profile, &["verify", ".", "--json"])
    };
    let signed_through = |length: u8| {
        let grants = [Grant::Ca, Grant::Post, Grant::Impersonate];
        let certificate = (0..length).fold(None, |own, seed| {
            Some(key(seed).certify(&key(seed + 1).public_key(), &grants, own.as_ref()))
        });
        let post = json!({ "seqts": "2020-01-01T00:00:00.000", "type": "text", "message": "Far" });
        json!(key(length).sign_with(to_object(&post).unwrap(), certificate.as_ref(), None))
    };
    assert_eq!(View(verify(&signed_through(8).to_string()).ok().json()).messages(), ["Far"]);
    for length in [9, 13] {
        verify(&signed_through(length).to_string()).failed().says("more than 8 certificates");
    }
    // Each certificate holds the next, so a much longer chain meets the limit for JSON first.
    let endless = format!("{}0{}", r#"{"signature":{"key":"#.repeat(100_000), "}}".repeat(100_000));
    verify(&endless).failed().says("more than 32 deep");
}

#[test]
fn request_may_name_32_readers() {
    let live = Live::new(Host::Native);
    let gran = id_in(&live.profile.reader("Gran", "family"));
    live.profile.post("Quince", "family");
    let _server = serve_capped(&live);
    let ask = |path: &str, count: usize| {
        let others: Vec<_> = (1..count).map(|number| number.to_string()).collect();
        live.get(&format!("{path}?reader={},{gran}", others.join(",")))
    };
    for path in ["spxp.json", "spxp/friends.json", "spxp/keys.json", "spxp/posts.json"] {
        for answer in [ask(path, 33), ask(path, 10_000)] {
            assert!(answer.status == 400 && answer.body.contains("limit is 32 ids"), "{answer:?}");
        }
        assert_eq!(ask(path, 32).status, 200);
    }
    assert!(ask("spxp/keys.json", 32).json()[&gran].is_object());
    assert_eq!(length(&ask("spxp/posts.json", 32).json()), 1);
}

#[test]
fn page_has_50_posts_and_at_most_100() {
    let live = Live::new(Host::Native);
    for number in 0..150 {
        live.profile.write_post(&format!("2024-06-22-{number}.md"), "", "Text");
    }
    let _server = serve_capped(&live);
    let huge = "9".repeat(10_000);
    for (max, expected) in
        [("", 50), ("99", 99), ("100", 100), ("101", 100), ("4000000000", 100), (&huge, 100)]
    {
        let page = live.get(&format!("spxp/posts.json?max={max}")).json();
        assert_eq!((length(&page), &page["more"]), (expected, &json!(true)), "{max}");
    }
}

fn length(page: &Value) -> usize {
    page["data"].as_array().unwrap().len()
}
