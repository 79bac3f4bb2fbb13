//! Plain files, and the ones that are hidden.

use crate::harness::{Host, Live, on_both_hosts, snapshot};

on_both_hosts![
    files_at_the_top_of_a_domain in Workerd,
    files_below_a_path in Native,
    ranges_of_a_long_video,
];

/// The Worker reads a video in pieces, and these ranges begin and end inside of several.
fn ranges_of_a_long_video(host: Host) {
    let video = (0..200_000).map(|number| format!("{number:06} ")).collect::<Vec<_>>().concat();
    let length = video.len();
    let mut live = Live::new(host);
    live.profile.write("content/static/media/video/a b.mp4", &video);
    live.deploy();
    let check = |live: &Live, first: usize, last: usize| {
        let range = format!("bytes={first}-{last}");
        let answer = live.send("GET", "media/video/a%20b.mp4", &[("range", &range)], "");
        assert_eq!(answer.header("content-range"), format!("bytes {first}-{last}/{length}"));
        assert_eq!(answer.header("content-length"), (last - first + 1).to_string());
        assert!(answer.status == 206 && answer.body == video[first..=last], "{range}");
    };
    for (first, last) in [(0, 1), (0, length - 1), (600_001, 1_300_000), (600_001, length - 1)] {
        check(&live, first, last);
    }
    // A site that an earlier version built has no list of lengths.
    std::fs::remove_file(live.profile.path(&format!("site/{}", hosting::path::VIDEO_LENGTHS)))
        .unwrap();
    live.restart();
    check(&live, 5, 300_000);
}

fn files_at_the_top_of_a_domain(host: Host) {
    check(Live::with(host, "/", "cloudflare"));
}

fn files_below_a_path(host: Host) {
    check(Live::with(host, "/me/", "cloudflare"));
}

fn check(mut live: Live) {
    let link = live.profile.reader("Gran", "family");
    live.profile.post("Quiet", "family");
    for path in ["notes/index.html", "media/video/a.mp4", "a.svg"] {
        live.profile.write(&format!("content/static/{path}"), "0123456789");
    }
    live.profile.write("site/.git/HEAD", "ref");
    live.deploy();
    assert_eq!(live.messages(Some(&link)), ["Quiet"]);

    for path in ["notes/", "notes", "media/video/a.mp4"] {
        let answer = live.get(path);
        assert_eq!(
            (answer.body.as_str(), answer.header("access-control-allow-origin")),
            ("0123456789", "*"),
            "{path}"
        );
    }
    assert_eq!(live.get("a.svg").header("content-security-policy"), "sandbox");
    let range = |range| live.send("GET", "media/video/a.mp4", &[("range", range)], "");
    for (asked, body, given) in [
        ("bytes=0-1", "01", "bytes 0-1/10"),
        ("bytes=-3", "789", "bytes 7-9/10"),
        ("bytes=8-99", "89", "bytes 8-9/10"),
    ] {
        let answer = range(asked);
        assert_eq!(
            (answer.status, answer.body.as_str(), answer.header("content-range")),
            (206, body, given)
        );
    }
    assert_eq!(range("bytes=10-").status, 416);
    for path in ["gone", ".git/HEAD", ".gitignore", "_headers"] {
        assert_eq!(live.get(path).status, 404, "{path}");
    }

    let hidden = snapshot(&live.profile.path("site/_edge"));
    for name in [hidden.keys().next().unwrap(), "manifest.json"] {
        for spelling in [
            "_edge/",
            "/_edge/",
            "//_edge/",
            "_edge//",
            "./_edge/",
            "_edge/./",
            "notes/../_edge/",
            "notes/%2e%2e/_edge/",
            "notes/..%2f_edge/",
            "%5fedge/",
            "%5Fedge/",
            "_%65dge/",
            "%255Fedge/",
            "_edge%2f",
            "%2F_edge/",
            "_edge%5c",
            "_EDGE/",
            "_edge./",
            "media/video/../../_edge/",
            "media/video/..%2f..%2f_edge/",
            "spxp/manage/../../_edge/",
            "spxp/..%2F_edge/",
        ] {
            for headers in [&[][..], &[("sec-fetch-mode", "navigate")]] {
                let answer = live.send("GET", &format!("{spelling}{name}"), headers, "");
                assert!((400..500).contains(&answer.status), "{spelling}{name}: {answer:?}");
            }
        }
    }
}
