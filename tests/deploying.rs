//! `deploy`, `pull` and `doctor`.

use crate::harness::{Host, Live, Outcome, Profile, Wrangler, run, snapshot};

fn deploy(profile: &Profile, flags: &[&str]) -> Outcome {
    run(Wrangler::isolate(&mut profile.command(&["deploy", "--dry-run"]), profile).args(flags), "")
}

fn clone_of(profile: &Profile) -> Profile {
    let clone = profile.shallow_clone();
    run(&mut clone.command(&["key", "import"]), profile.secret()).ok();
    clone
}

#[test]
fn stale_clone_cannot_undo_a_removal_until_it_has_pulled_it() {
    for kind in ["static", "cloudflare"] {
        let mut live = Live::with(Host::Native, "/", kind);
        let link = live.profile.reader("Bob", "family");
        live.profile.post("Quiet", "family");
        live.profile.commit().ok();
        let stale = clone_of(&live.profile);
        live.profile.run(&["reader", "remove", "Bob"]).ok();
        live.deploy();

        deploy(&stale, &["--skip-live-check"]).failed().says("1 removal").says("signpost pull");
        assert_eq!(
            [stale.json(&["pull"]), stale.json(&["pull"])]
                .map(|pulled| pulled["removals"].as_u64()),
            [Some(1), Some(0)]
        );
        deploy(&stale, &[]).ok().says("Ready to deploy");
        assert_eq!(stale.view(Some(&link)).messages(), [""; 0]);
        assert_eq!(snapshot(&stale.path("site")), snapshot(&live.profile.path("site")));
    }
}

#[test]
fn removal_in_a_stale_clone_waits_for_the_grant_that_another_has_deployed() {
    for kind in ["static", "cloudflare"] {
        let mut live = Live::with(Host::Native, "/", kind);
        live.profile.reader("Bob", "friends");
        live.profile.post("Quiet", "family");
        live.profile.commit().ok();
        let stale = clone_of(&live.profile);
        live.profile.reader("Bob", "family");
        live.deploy();
        let family_key = |profile: &Profile| {
            profile.owner().keyring().unwrap().group("family").unwrap().round_key().id().clone()
        };

        stale.run(&["reader", "remove", "Bob"]).ok();
        assert_eq!(family_key(&stale), family_key(&live.profile));
        deploy(&stale, &["--skip-live-check"]).failed().says("1 grant").says("signpost pull");
        assert_eq!(stale.json(&["pull"])["grants"], 1);
        deploy(&stale, &[]).ok();
        assert_ne!(family_key(&stale), family_key(&live.profile));
    }
}

#[test]
fn only_a_404_passes_for_a_site_that_is_not_there_yet() {
    let mut live = Live::with(Host::Native, "/", "static");
    deploy(&live.profile, &[]).failed().says("--skip-live-check");
    deploy(&live.profile, &["--skip-live-check"]).ok();
    live.deploy();
    live.profile.commit().ok();
    let clone = clone_of(&live.profile);
    live.profile.write("site/signpost.json", "<html>A page for every address</html>");
    deploy(&clone, &[]).failed().says("--skip-live-check");
    std::fs::remove_file(live.profile.path("site/signpost.json")).unwrap();
    deploy(&clone, &[]).ok();
}

#[test]
fn pull_takes_no_removal_that_the_owner_did_not_seal() {
    let mut live = Live::with(Host::Native, "/", "static");
    live.deploy();
    let keyring = snapshot(&live.profile.path("content"));
    let other = Profile::new();
    other.run(&["group", "remove", "friends"]).ok();
    other.run(&["build"]).ok();
    live.profile.write("site/signpost.json", other.read("site/signpost.json"));
    live.profile.run(&["pull"]).failed().says("did not make");
    assert_eq!(snapshot(&live.profile.path("content")), keyring);
}

#[test]
fn checkout_behind_its_upstream_is_refused() {
    let mut live = Live::with(Host::Native, "/", "static");
    live.deploy();
    live.profile.commit().ok();
    let clone = clone_of(&live.profile);
    live.profile.commit().ok();
    deploy(&clone, &["--skip-upstream-check"]).failed().says("git pull");
    clone.git(&["pull", "--quiet"]).ok();
    clone.commit().ok();
    deploy(&clone, &[]).ok();
    clone.git(&["remote", "set-url", "origin", "../gone"]).ok();
    deploy(&clone, &[]).failed().says("--skip-upstream-check");
}

#[test]
fn prebuilt_site_needs_no_secret_but_has_to_be_current() {
    let mut live = Live::with(Host::Native, "/", "static");
    live.profile.reader("Bob", "family");
    std::fs::remove_file(live.profile.path("site/.gitignore")).unwrap();
    live.deploy();
    live.profile.commit().ok();
    deploy(&live.profile.shallow_clone(), &["--prebuilt"]).ok();
    for change in [
        &["post", "Oops"][..],
        &["delete", "oops"],
        &["post", "Quiet", "--to", "family"],
        &["reader", "remove", "Bob"],
    ] {
        live.profile.run(change).ok();
        live.profile.commit().ok();
        deploy(&live.profile.shallow_clone(), &["--prebuilt"]).failed().says("not built from this");
        live.deploy();
    }
}

#[test]
fn deploy_refuses_what_would_go_wrong_on_the_host() {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    deploy(&profile, &[]).failed().says("no address yet");

    let live = Live::new(Host::Native);
    live.profile.replace("wrangler.toml", "\"/_edge/*\", ", "");
    deploy(&live.profile, &[]).failed().says("wrangler.toml:").says("/_edge/*");
    std::fs::remove_file(live.profile.path("wrangler.toml")).unwrap();
    live.profile.run(&["scaffold"]).ok();
    live.profile.write("content/static/large.bin", vec![0; (25 << 20) + 1]);
    live.profile.run(&["build"]).ok().says("large.bin is larger than the 25 MiB");
    deploy(&live.profile, &["--skip-live-check"]).failed().says("25 MiB");
}

#[test]
fn binary_from_source_names_the_tools_that_it_lacks() {
    let profile = Profile::new();
    let mut worker = profile.command(&["worker"]);
    worker.env("PATH", "").env_remove("SIGNPOST_CACHE").env_remove("SIGNPOST_WORKER_TOOLCHAIN");
    run(&mut worker, "")
        .failed()
        .says("rustup target add wasm32-unknown-unknown")
        .says("cargo install --locked worker-build");
}

#[test]
fn doctor_finds_each_problem_and_names_its_fix() {
    let problems = |profile: &Profile| {
        let outcome = profile.run(&["doctor", "--json"]);
        let is_success = outcome.is_success;
        let checks = outcome.json();
        let failed = checks.as_array().unwrap().iter().filter(|check| check["status"] == "problem");
        let names: Vec<_> = failed
            .inspect(|check| assert!(check["fix"].is_string()))
            .map(|check| check["name"].as_str().unwrap())
            .collect();
        assert_eq!(is_success, names.is_empty());
        names.join(", ")
    };
    let mut live = Live::new(Host::Native);
    live.profile.post("Quiet", "family");
    assert_eq!(problems(&live.profile), "live site");
    live.deploy();
    assert_eq!(problems(&live.profile), "");
    live.profile.commit().ok();
    assert_eq!(problems(&live.profile.shallow_clone()), "secret, git hook");

    live.profile.run(&["group", "remove", "friends"]).ok();
    assert_eq!(problems(&live.profile), "removals");

    // A plain file server with someone else's unfiltered site, where the edge should be.
    let other = Profile::new();
    other.post("Quiet", "family");
    other.run(&["build"]).ok();
    let server = crate::harness::Running::start(
        other.program("python3").args(["-u", "-c", PLAIN_SERVER]).current_dir(other.path("site")),
    );
    live.profile.replace("content/profile.toml", &live.url, &server.url);
    assert_eq!(problems(&live.profile), "key, content type, CORS, removals, filter, edge");
}

const PLAIN_SERVER: &str = "
from http.server import HTTPServer, SimpleHTTPRequestHandler as Handler
Handler.extensions_map['.json'] = 'text/plain'
server = HTTPServer(('127.0.0.1', 0), Handler)
print(f'http://127.0.0.1:{server.server_port}/')
server.serve_forever()";

#[test]
fn doctor_asks_gh_for_the_secrets_that_the_workflow_needs() {
    use std::os::unix::fs::PermissionsExt;
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    let doctor = |secrets: &str| {
        // GitHub cannot be reached from a test, so this prints what `gh secret list` would.
        let script = format!(
            "#!/bin/sh\n[ $1 = secret ] && printf '%s\\t2025\\n' {secrets} || printf 'SIGNPOST_RELEASES\\tx\\n'\n"
        );
        profile.write("../bin/gh", script);
        std::fs::set_permissions(profile.outside("bin/gh"), PermissionsExt::from_mode(0o755))
            .unwrap();
        let path =
            format!("{}:{}", profile.outside("bin").display(), std::env::var("PATH").unwrap());
        run(profile.command(&["doctor"]).env("PATH", path), "")
    };
    doctor("CLOUDFLARE_API_TOKEN").failed().says(
        "signpost key show | gh secret set SIGNPOST_KEY; gh secret set CLOUDFLARE_ACCOUNT_ID",
    );
    doctor("SIGNPOST_KEY CLOUDFLARE_API_TOKEN CLOUDFLARE_ACCOUNT_ID")
        .ok()
        .says("GitHub has the secrets");

    let without_gh = || profile.run_with_only(&[("git", r#"exec git "$@""#)], &["doctor"]);
    without_gh().says("no remote to push to").never_says("cannot be checked");
    profile.git(&["remote", "add", "origin", "../remote.git"]).ok();
    without_gh().says("cannot be checked");
}
