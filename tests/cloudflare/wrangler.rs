//! The real wrangler: as the measure of our own upload, and as the way out for what we cannot do.

use std::process::Command;

use serde_json::{Value, json};

use super::{DOMAIN, Scene, URL, WORKER, type_into};
use crate::harness::{Cloudflare, Running, Wrangler, checkout, run};

const STRATEGY: &str = "[durable_objects.code_update_strategy]\nmode = \"immediate\"\n";

/// What the account has, less the id that the stand-in makes up for each upload.
fn outcome(cloudflare: &Cloudflare) -> Value {
    let mut state = cloudflare.state();
    state["workers"][WORKER]["id"].take();
    let bindings = state["workers"][WORKER]["metadata"]["bindings"].as_array_mut().unwrap();
    bindings.sort_by_key(ToString::to_string);
    state
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn two_deploys_leave_the_account_as_two_of_wranglers_do() {
    let scene = Scene::at("https://alice.example");
    let profile = &scene.profile;
    profile.replace("wrangler.toml", "preview_urls", "workers_dev = true\npreview_urls");
    let photo = checkout().join("content/sunflower.jpg");
    for audience in ["public", "family"] {
        profile.run(&["post", "Sun", "--to", audience, "--photo", photo.to_str().unwrap()]).ok();
    }
    let kinds = "css csv gif html ico ics js json mjs mp3 mp4 pdf png svg txt vcf wasm webm webmanifest webp woff2 xml zip JPG";
    for kind in kinds.split(' ').chain(["unheard-of"]) {
        profile.write(&format!("content/static/Zoë's file.{kind}"), "The same");
    }
    profile.write("content/static/.well-known/empty", "");
    profile.write("content/static/below/_headers", "Only a file");
    profile.write("content/static/_redirects", "/old /new 301\n");

    let wranglers = Cloudflare::start();
    for round in ["first", "second"] {
        profile.post(round, "public");
        scene.run(&["deploy", "--no-wait"]).ok();
        let mut wrangler = profile.program("wrangler");
        Wrangler::isolate(wrangler.arg("deploy"), profile).envs(wranglers.network());
        wrangler.env("CLOUDFLARE_API_TOKEN", Cloudflare::TOKEN);
        run(wrangler.env("CLOUDFLARE_ACCOUNT_ID", Cloudflare::ACCOUNT), "").ok();

        let [ours, theirs] = [&scene.cloudflare, &wranglers].map(outcome);
        let [our_files, their_files] =
            [&ours, &theirs].map(|state| state["workers"][WORKER]["files"].as_object().unwrap());
        let differences =
            their_files.iter().filter(|(path, file)| our_files.get(*path) != Some(file));
        assert_eq!(differences.collect::<Vec<_>>(), [], "in the {round} round");
        assert_eq!(ours, theirs, "in the {round} round");
        assert!(our_files.len() > 50 && ours["domains"] == json!({ DOMAIN: WORKER }));
    }
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn unknown_setting_goes_to_wrangler_which_gets_the_strategy_and_takes_no_dns_record() {
    let scene = Scene::at("https://alice.example");
    scene.profile.replace("wrangler.toml", STRATEGY, "");
    scene.profile.append("wrangler.toml", "\n[vars]\nGREETING = \"Hello\"\n");
    scene.cloudflare.set(&json!({ "dnsRecords": [DOMAIN] }));
    scene
        .run(&["deploy"])
        .failed()
        .says("Deploying through wrangler, because wrangler.toml has the setting `vars`")
        .says("alice.example has a DNS record");
    assert_eq!(scene.cloudflare.state()["dnsRecords"], json!([DOMAIN]));
    let worker = scene.worker();
    assert!(worker["metadata"]["bindings"].to_string().contains("GREETING"));
    assert_eq!(worker["metadata"]["code_update_strategy"], json!({ "mode": "immediate" }));
    assert_eq!(worker["workersDev"], false);
    assert!(scene.profile.read("wrangler.toml").contains(STRATEGY));
    scene.profile.git(&["status", "--short"]).ok().never_says(".wrangler");
}

/// `signpost deploy` with no token, where wrangler can sign in by a key of its own.
fn deploy_by_wranglers_key(scene: &Scene, options: &[&str]) -> Command {
    let mut command = scene.cloudflare.command(&scene.profile, &[&["deploy"], options].concat());
    command
        .env("CLOUDFLARE_API_KEY", Cloudflare::TOKEN)
        .env("CLOUDFLARE_EMAIL", "alice@example.com");
    command.env("CLOUDFLARE_ACCOUNT_ID", Cloudflare::ACCOUNT);
    command
}

#[test]
#[ignore = "runs wrangler once more; `scripts/test --long` runs it"]
fn with_no_token_and_no_terminal_wrangler_leaves_the_domain_alone() {
    let scene = Scene::at("https://alice.example");
    scene.cloudflare.set(&json!({ "dnsRecords": [DOMAIN] }));
    let mut python = scene.profile.program("python3");
    let name_server =
        Running::start(python.arg(checkout().join("tests/name_server.py")).arg("../zone"));
    let deploy = || {
        let mut command = deploy_by_wranglers_key(&scene, &["--no-wait"]);
        run(command.env("SIGNPOST_DNS", &name_server.url), "")
    };
    scene.profile.write("../zone", "alice.example. 60 IN A 127.0.0.1");
    deploy().failed().says("--skip-live-check");
    scene.profile.write("../zone", "");
    deploy().ok().says("because there is no Cloudflare token").says("Left alice.example");
    assert_eq!(scene.cloudflare.state()["dnsRecords"], json!([DOMAIN]));
    assert_eq!(scene.worker()["workersDev"], false);
}

#[test]
#[ignore = "runs wrangler three more times; `scripts/test --long` runs it"]
fn deploy_through_wrangler_is_waited_for_and_compared_with_the_address() {
    let scene = Scene::at(URL);
    let link = scene.profile.reader("Gran", "family");
    run(&mut deploy_by_wranglers_key(&scene, &[]), "").ok().says("The edge is up to date");
    assert_eq!(scene.messages(&link), ["Mila walked"]);
    scene.cloudflare.set(&json!({ "subdomain": "work" }));
    run(&mut deploy_by_wranglers_key(&scene, &["--skip-live-check"]), "")
        .failed()
        .says("this deploy goes to alice-signpost.work.workers.dev");

    let scene = Scene::at("https://alice.example");
    scene.profile.append("wrangler.toml", "\n[vars]\nGREETING = \"Hello\"\n");
    scene.run(&["deploy"]).ok().says("Deployed to https://alice.example/");
}

#[test]
#[ignore = "runs wrangler once more; `scripts/test --long` runs it"]
fn at_a_terminal_wrangler_asks_before_it_takes_a_dns_record() {
    let scene = Scene::at("https://alice.example");
    scene.cloudflare.set(&json!({ "dnsRecords": [DOMAIN] }));
    let mut deploy = deploy_by_wranglers_key(&scene, &["--no-wait", "--skip-live-check"]);
    // By this variable, wrangler would take the terminal for CI's, and say yes by itself.
    deploy.env("BUILD_NUMBER", "1");
    type_into(&deploy, &json!([["point to this script instead?", "n"]]))
        .failed()
        .says("was skipped");
    assert_eq!(scene.cloudflare.state()["dnsRecords"], json!([DOMAIN]));
}

#[test]
fn with_a_token_it_takes_no_node_and_without_one_it_says_so() {
    let scene = Scene::at(URL);
    let bin = scene.profile.outside("bin");
    std::fs::create_dir(&bin).unwrap();
    std::os::unix::fs::symlink(which::which("git").unwrap(), bin.join("git")).unwrap();
    let mut without_token = scene.cloudflare.command(&scene.profile, &["deploy"]);
    run(without_token.env("PATH", &bin), "").failed().says("no Cloudflare token").says("go-live");
    scene.profile.replace("wrangler.toml", STRATEGY, "");
    run(scene.command(&["deploy", "--no-wait"]).env("PATH", &bin), "").ok().says("Commit it");
    assert_eq!(scene.worker()["metadata"]["code_update_strategy"], json!({ "mode": "immediate" }));
}
