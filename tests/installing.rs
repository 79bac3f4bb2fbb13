//! The release package and `cargo install`, away from the checkout.

use std::ffi::OsStr;
use std::path::Path;

use crate::harness::{Profile, Running, Wrangler, checkout, run};

/// A new user's first steps with `program`, and with a `cache` for the compiled Worker.
fn from_init_to_a_dry_run(profile: &Profile, program: &str, cache: Option<&OsStr>) {
    let signpost = |arguments: &[&str]| {
        let mut command = profile.program(profile.outside(program));
        command.env_remove("SIGNPOST_CACHE").envs(cache.map(|cache| ("SIGNPOST_CACHE", cache)));
        Wrangler::isolate(command.args(arguments), profile);
        command
    };
    let photo = checkout().join("content/sunflower.jpg");
    profile.write("../steps.jpg", std::fs::read(photo).unwrap());
    run(&mut signpost(&["init", "--name", "Alice"]), "").ok();
    run(&mut signpost(&["post", "First steps", "--to", "family", "--photo", "../steps.jpg"]), "")
        .ok();
    let link = run(&mut signpost(&["reader", "add", "Gran", "--group", "family"]), "").ok().stdout;

    let server = Running::start(&mut signpost(&["serve", "--port", "0"]));
    let seen = run(
        &mut signpost(&["verify", &server.url, "--reader", link.trim(), "--media", "--json"]),
        "",
    )
    .ok()
    .json();
    assert_eq!(
        (&seen["posts"][0]["type"], &seen["doubts"]),
        (&"photo".into(), &serde_json::json!([]))
    );

    profile.replace("content/profile.toml", "http://127.0.0.1:7797/", &server.url);
    run(&mut signpost(&["deploy", "--dry-run"]), "").ok().says("Ready to deploy");
}

#[test]
fn package_goes_from_init_to_a_served_private_photo_and_a_dry_run() {
    let releases = std::env::var("SIGNPOST_TEST_RELEASES").expect("scripts/test makes a package");
    let profile = Profile::blank();
    let unpack = r#"cd "$0" && sha256sum --check ./*.sha256 && tar -xf ./*.tar.gz -C "$1" --strip-components 1"#;
    run(profile.program("sh").args(["-c", unpack, &releases]).arg(profile.outside("")), "").ok();
    // Without the cache, it could not fall back on a Worker that the other tests compiled.
    from_init_to_a_dry_run(&profile, "signpost", None);

    let page = profile.read("../signpost.1");
    assert!(page.contains(".SS signpost reader add") && !page.contains("signpost hook"));
    let complete = r#". ../completions/signpost.bash; COMP_WORDS=(signpost trus); COMP_CWORD=1; _signpost signpost trus signpost; echo "${COMPREPLY[@]}""#;
    assert_eq!(run(profile.program("bash").args(["-c", complete]), "").stdout, "trust-ping\n");
}

/// It installs the last commit, and not the files as they are now.
#[test]
#[ignore = "compiles Signpost again; `scripts/test --long` runs it"]
fn cargo_install_from_git_goes_from_init_to_a_served_private_photo_and_a_dry_run() {
    let profile = Profile::blank();
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Cargo cannot fetch from a shallow clone, as in CI, and keeps a copy for each address.
    let source = scratch.join("source");
    let export = r#"rm -rf "$1" && git init --quiet "$1" && git -C "$0" archive HEAD | tar -x -C "$1" &&
        cd "$1" && git add --force . && git commit --quiet --message Source"#;
    run(profile.program("sh").args(["-c", export]).args([&checkout(), &source]), "").ok();

    let mut cargo = profile.program(env!("CARGO"));
    cargo.args(["install", "--debug", "--locked", "--root", "..", "signpost", "--git"]);
    cargo.arg(format!("file://{}", source.display())).env_remove("SIGNPOST_BUILT_WORKER");
    // It shares the compiled dependencies, whose lock `cargo test` has let go of by now, but not
    // the place of the binary that the other tests are running.
    cargo.env("CARGO_BUILD_BUILD_DIR", scratch.parent().unwrap());
    cargo.arg("--target-dir").arg(scratch.join("installed"));
    cargo.env("CARGO_INCREMENTAL", "0");
    run(&mut cargo, "").ok();

    let cache = std::env::var_os("SIGNPOST_CACHE");
    from_init_to_a_dry_run(&profile, "bin/signpost", cache.as_deref());
}

#[test]
fn signpost_is_built_without_what_only_the_direct_link_needs() {
    let uses = |package| {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["tree", "--locked", "--edges", "no-dev", "--package", package]);
        let tree = run(cargo.current_dir(checkout()), "").ok().stdout;
        ["libp2p", "ed25519-zebra"].map(|name| tree.contains(name))
    };
    assert_eq!([uses("signpost"), uses("signpost-peer")], [[false; 2], [true; 2]]);
}
