//! From `init` and `git push` to a live site, by the workflow's own commands and a release package.
//!
//! Cloudflare's and GitHub's APIs cannot be reached from a test. So `wrangler deploy` gets
//! `--dry-run`, `gh` only notes its arguments, and steps that are actions are left out.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use serde_json::Value;

use crate::friends::{connect, person};
use crate::harness::{Address, Host, Profile, Wrangler, run};

/// A profile that was pushed to a bare repository, and the link of its one reader.
fn pushed(url: &str, host: &str) -> (Profile, String) {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice", "--url", url, "--host", host]).ok();
    let link = profile.reader("Gran", "family");
    profile.post("Loud", "public");
    profile.post("Quiet", "family");
    push(&profile);
    (profile, link)
}

fn push(profile: &Profile) {
    profile.commit().ok();
    profile.git(&["init", "--quiet", "--bare", "--initial-branch=main", "../forge"]).ok();
    profile.git(&["push", "--quiet", "../forge", "main"]).ok();
    run(&mut profile.program("actionlint"), "").ok();
}

fn clone_branch(profile: &Profile, branch: &str) -> Profile {
    let clone = Profile::blank();
    let forge = format!("file://{}", profile.outside("forge").display());
    clone.git(&["clone", "--quiet", "--depth=1", "--branch", branch, &forge, "."]).ok();
    clone
}

/// Runs the workflow in a fresh shallow clone, on a machine that has no Rust and only the secret.
fn run_workflow(profile: &Profile, job: &str) -> Profile {
    let releases = std::env::var("SIGNPOST_TEST_RELEASES").expect("scripts/test makes a package");
    let runner = clone_branch(profile, "main");
    let real = |program| which::which(program).unwrap();
    for (name, script) in [
        (
            "wrangler",
            format!(
                "test -z \"$SIGNPOST_KEY\" && exec '{}' \"$@\" --dry-run --outdir ../upload",
                real("wrangler").display()
            ),
        ),
        ("node", format!("exec '{}' \"$@\"", real("node").display())),
        ("gh", "echo \"$@\" > ../gh-arguments".into()),
        ("cargo", "exit 1".into()),
    ] {
        runner.write(&format!("../bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(
            runner.outside("bin").join(name),
            PermissionsExt::from_mode(0o755),
        )
        .unwrap();
    }
    runner.write("../temp/path", "");
    let to_json = "import json, sys, yaml; print(json.dumps(yaml.safe_load(sys.stdin)))";
    let workflow = run(
        runner.program("python3").args(["-c", to_json]),
        runner.read(&format!(".github/workflows/{job}.yml")),
    )
    .ok()
    .json();
    let value = |expression: &Value| match expression.as_str().unwrap() {
        "${{ secrets.SIGNPOST_KEY }}" => profile.secret(),
        "${{ vars.SIGNPOST_RELEASES }}" => format!("file://{releases}"),
        other if other.starts_with("${{") => String::new(),
        literal => literal.into(),
    };
    for step in workflow["jobs"][job]["steps"].as_array().unwrap() {
        let Some(script) = step["run"].as_str() else { continue };
        let added = runner.read("../temp/path");
        let path = added.lines().map(PathBuf::from).chain([
            runner.outside("bin"),
            "/usr/bin".into(),
            "/bin".into(),
        ]);
        let mut shell = runner.program("bash");
        shell
            .args(["-e", "-c", script])
            .env("PATH", std::env::join_paths(path).unwrap())
            .env_remove("SIGNPOST_CACHE");
        shell
            .env("RUNNER_TEMP", runner.outside("temp"))
            .env("GITHUB_PATH", runner.outside("temp/path"));
        let variables =
            [&workflow["env"], &step["env"]].into_iter().filter_map(Value::as_object).flatten();
        shell
            .envs(variables.map(|(name, expression)| (name, value(expression))))
            .env("CI", "true")
            .env("GITHUB_REF_NAME", "main")
            .env("GITHUB_REPOSITORY", "alice/profile");
        run(Wrangler::isolate(&mut shell, &runner), "").ok();
    }
    runner
}

/// An address at which everything is a 404, as before the first deploy.
fn vacant_address(folder: &Profile) -> (Address, signpost_edge::Server) {
    let address = Address::new();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    address.point_at(Some(&format!("http://{}", listener.local_addr().unwrap())));
    (address, signpost_edge::Server::start(listener, &folder.path(""), None).unwrap())
}

#[test]
fn push_deploys_to_cloudflare_and_the_worker_is_under_a_megabyte() {
    let empty = Profile::blank();
    let (address, _server) = vacant_address(&empty);
    let (profile, link) = pushed(&address.origin, "cloudflare");
    let runner = run_workflow(&profile, "deploy");
    assert_eq!(runner.git(&["status", "--porcelain"]).stdout, "");

    let size = run(
        runner.program("sh").args(["-c", "cat ../upload/*.wasm ../upload/*.js | gzip | wc -c"]),
        "",
    )
    .ok()
    .stdout;
    assert!((100_000..1_000_000).contains(&size.trim().parse::<u32>().unwrap()), "{size}");

    let wrangler = Wrangler::start(&runner);
    address.point_at(Some(&wrangler.url));
    assert_eq!(profile.view_of(&link, None).messages(), ["Quiet", "Loud"]);
    assert_eq!(profile.view_of(&address.origin, None).0["unreadable"], 0);
    profile.run(&["doctor"]).ok();
}

#[test]
fn push_deploys_to_a_branch_that_keeps_no_history() {
    let empty = Profile::blank();
    let (address, _server) = vacant_address(&empty);
    let (profile, link) = pushed(&format!("{}/profile", address.origin), "static");
    let runner = run_workflow(&profile, "deploy");
    assert_eq!(
        runner.read("../gh-arguments"),
        "api --method POST repos/alice/profile/pages/builds\n"
    );
    assert_eq!(
        clone_branch(&profile, "gh-pages").view_of(".", Some(&link)).messages(),
        ["Quiet", "Loud"]
    );

    profile.git(&["remote", "add", "origin", "../forge"]).ok();
    profile.run(&["reader", "remove", "Gran"]).ok();
    profile.run(&["deploy"]).ok();
    assert_eq!(clone_branch(&profile, "gh-pages").view_of(".", Some(&link)).messages(), ["Loud"]);
    assert_eq!(profile.git(&["-C", "../forge", "rev-list", "--count", "gh-pages"]).stdout, "1\n");

    // The host has not caught up with the branch, so only the branch knows of the removal.
    run(runner.command(&["deploy"]).env("SIGNPOST_KEY", profile.secret()), "")
        .failed()
        .says("removal");
    profile.git(&["push", "--quiet", "--force", "origin", "main:gh-pages"]).ok();
    profile.run(&["deploy"]).failed().says("not made by Signpost");
}

#[test]
fn scheduled_pull_commits_what_came_in_and_starts_a_deploy() {
    let [alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    connect(&bob, &alice, "family", "post");
    alice.profile.run(&["scaffold", "--pull"]).ok().says("pull.yml");
    push(&alice.profile);
    assert!(!run_workflow(&alice.profile, "pull").outside("gh-arguments").exists());

    bob.profile.run(&["post", "--on", &alice.url, "--to", "family", "Rowan"]).ok();
    let runner = run_workflow(&alice.profile, "pull");
    assert_eq!(runner.read("../gh-arguments"), "workflow run deploy.yml --ref main\n");
    alice.profile.git(&["pull", "--quiet", "../forge", "main"]).ok();
    assert_eq!(alice.profile.json(&["list"])[0]["title"], "Rowan");
}

#[test]
fn wrangler_accepts_the_configuration_for_each_kind_of_address() {
    for (url, line) in [
        ("https://blog.alice.workers.dev", "name = \"blog\""),
        ("https://alice.example.com", "custom_domain = true }]\n\n"),
        ("https://example.com/me", "run_worker_first = true"),
    ] {
        let profile = Profile::blank();
        for arguments in [&["init", "--name", "Zoë", "--url", url][..], &["build"], &["worker"]] {
            profile.run(arguments).ok();
        }
        assert!(profile.read("wrangler.toml").contains(line), "{url}");
        run(
            Wrangler::isolate(profile.program("wrangler").args(["deploy", "--dry-run"]), &profile),
            "",
        )
        .ok()
        .never_says("WARNING");
    }
}
