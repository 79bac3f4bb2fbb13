//! `go-live`, from a new profile to links that work.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::{Scene, URL, WORKER, type_into};
use crate::harness::{Cloudflare, checkout, files_with, run, snapshot};

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn go_live_names_each_choice_that_it_lacks_and_carries_on_with_it() {
    let scene = Scene::new();
    let other = json!({ "id": "f".repeat(32), "name": "Work" });
    scene.cloudflare.set(&json!({
        "accounts": [other, { "id": Cloudflare::ACCOUNT, "name": "Home" }],
        "subdomain": null,
        "workers": { WORKER: { "tag": "v1", "metadata": { "bindings": [{ "class_name": "Shop" }] } } },
    }));
    let go_live = |options: &[&str], input: &str| {
        let arguments = [&["go-live", "--reader", "Gran", "--group", "family"], options].concat();
        let mut command = scene.cloudflare.command(&scene.profile, &arguments);
        run(&mut command, input).never_says("token-that").never_says("SIGNPOST-KEY")
    };
    let with_token = |token: &str| go_live(&["--token-file", "-"], token);
    let form = "https://dash.cloudflare.com/profile/api-tokens?permissionGroupKeys=";

    go_live(&[], "").failed().says(form).says("--token-file");
    with_token("token-that-is-mistyped").failed().says("does not let this token").says(form);
    with_token("token-for-something-else").failed().says("shows no account").says(form);
    with_token(&scene.profile.secret()).failed().says("not the profile's secret");
    with_token(Cloudflare::TOKEN).failed().says("Work").says("--account");
    go_live(&["--account", "Hmoe"], "").failed().says("no account called");
    go_live(&["--account", "home"], "").failed().says("another Worker").says("--replace-worker");
    go_live(&["--name", "blog"], "").failed().says("--subdomain NAME");
    go_live(&["--name", "blog", "--subdomain", "smith"], "").failed().says("is taken");
    let address = ["--name", "blog", "--subdomain", "miller"];
    go_live(&address, "").failed().says("--backup FILE").never_says("#r=");
    go_live(&["--subdomain", "jones"], "").failed().says("has the subdomain miller");
    go_live(&["--name", "diary"], "").failed().says("signpost move");

    let result =
        go_live(&[&address[..], &["--backup", "../copy", "--json"]].concat(), "").ok().json();
    assert_eq!(result["url"], "https://blog.miller.workers.dev/");
    assert_eq!(scene.messages(result["readers"][0]["link"].as_str().unwrap()), ["Mila walked"]);
    assert_eq!(scene.profile.read("../copy").trim(), scene.profile.secret());
    assert_eq!(scene.worker()["metadata"]["bindings"][0]["class_name"], "Shop");
    assert!(!scene.cloudflare.received().contains(&scene.profile.secret()));
}

#[test]
fn token_is_kept_for_its_owner_alone_and_nothing_private_is_in_any_request() {
    let scene = Scene::new();
    let photo = std::fs::read(checkout().join("content/sunflower.jpg")).unwrap();
    scene.profile.write("../zebra-at-the-zoo.jpg", photo);
    scene.profile.run(&["group", "add", "quokkas"]).ok();
    scene
        .profile
        .run(&["post", "Wombat", "--to", "quokkas", "--photo", "../zebra-at-the-zoo.jpg"])
        .ok();
    scene.profile.post("Platypus", "public");
    let outcome = scene.go_live(&["--reader", "Aunt Numbat", "--group", "quokkas", "--json"]);
    let result = outcome.ok().never_says(Cloudflare::TOKEN).never_says("warning").json();
    let link = result["readers"][0]["link"].as_str().unwrap();
    assert_eq!(scene.messages(link), ["Platypus", "Wombat"]);
    assert_eq!(scene.messages(URL), ["Platypus"]);

    let received = scene.cloudflare.received();
    assert!(received.contains("Platypus"));
    let secret = scene.profile.secret();
    let readers_key = link.rsplit('.').next().unwrap();
    for private in [&secret, readers_key, "Wombat", "Mila walked", "zebra-at", "quokkas", "Numbat"]
    {
        assert!(!received.contains(private), "{private}");
    }
    let is_ours = |request: &Value| request["agent"].as_str().unwrap().starts_with("signpost/");
    assert!(scene.cloudflare.requests().iter().all(is_ours));

    let holders = files_with(&snapshot(&scene.profile.outside("")), Cloudflare::TOKEN);
    let [kept] = &holders[..] else { panic!("{holders:?}") };
    assert!(kept.starts_with("home/cloudflare/"));
    let permissions = scene.profile.outside(kept).metadata().unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o600);
    scene.cloudflare.run(&scene.profile, &["deploy", "--no-wait"]).ok().never_says("wrangler");
}

#[test]
#[ignore = "goes live several times; `scripts/test --long` runs it"]
fn another_profile_of_the_same_name_is_replaced_only_by_agreement() {
    let first = Scene::new();
    first.profile.post("The first", "public");
    first.go_live(&[]).ok();

    let second = Scene { profile: Scene::new().profile, ..first };
    second.go_live(&[]).failed().says("another Worker called alice-signpost");
    let third = Scene { profile: Scene::at("https://alice.example").profile, ..second };
    third.run(&["deploy"]).failed().says("another Worker called alice-signpost");
    let second = Scene { profile: second.profile, ..third };
    assert_eq!(second.messages(URL), ["The first"]);
    second.go_live(&["--replace-worker"]).ok();
    assert_eq!(second.messages(URL), [""; 0]);
}

#[test]
#[ignore = "goes live twice more; `scripts/test --long` runs it"]
fn site_with_a_new_secret_replaces_the_old_one_and_no_other_profile_undoes_that() {
    let first = Scene::new();
    first.go_live(&[]).ok();
    first.run(&["key", "rotate"]).ok();
    first.go_live(&[]).failed().says("If you have replaced your secret");
    first.go_live(&["--replace-worker"]).ok();

    // A clone from before the rotation looks just like another profile.
    let second = Scene { profile: Scene::new().profile, ..first };
    second.go_live(&["--replace-worker"]).failed().says("would give that access back");
}

#[test]
#[ignore = "goes live once more; `scripts/test --long` runs it"]
fn at_a_terminal_go_live_asks_for_all_that_it_lacks() {
    let scene = Scene::new();
    let other = json!({ "id": "f".repeat(32), "name": "Work" });
    scene.cloudflare.set(&json!({
        "accounts": [other, { "id": Cloudflare::ACCOUNT, "name": "Home" }],
        "subdomain": null,
        "workers": { WORKER: { "metadata": { "bindings": [] } } },
    }));
    let dialogue = json!([
        ["Paste it here", "token-that-is-mistyped"],
        ["Paste it here", Cloudflare::TOKEN],
        ["Which one", "2"],
        ["Replace it?", ""],
        ["Which name is yours", "blog"],
        ["Which name?", "not a name"],
        ["Which name?", "smith"],
        ["Which other name?", "Miller"],
        ["press Enter", ""],
        ["paste it here", "something else"],
        ["press Enter", ""],
        ["paste it here", scene.profile.secret()],
        ["Have each `git push` deploy", "y"],
    ]);
    let arguments = ["go-live", "--reader", "Gran", "--group", "family"];
    type_into(&scene.cloudflare.command(&scene.profile, &arguments), &dialogue)
        .ok()
        .says("Uploading [#########################] 100%")
        .says("Gran  https://blog.miller.workers.dev/#r=")
        .never_says("token-that");
    assert!(scene.profile.path(".git/hooks/pre-push").exists());
    assert!(
        scene
            .cloudflare
            .calls()
            .concat()
            .contains(&format!("PUT /accounts/{}", Cloudflare::ACCOUNT))
    );
}
