//! `deploy` through the API, when nothing goes wrong there.

use serde_json::json;

use super::{Scene, URL, is_to_a_site};
use crate::harness::{Profile, Store, run};
use crate::long_video::LONG;

#[test]
fn deploy_sends_only_what_changed_and_calls_the_edge_only_once_the_build_is_live() {
    let scene = Scene::at(URL);
    let link = scene.profile.reader("Gran", "family");
    scene.run(&["deploy"]).ok().says("Deployed to").never_says("wrangler");
    let uploads = || scene.cloudflare.state()["uploads"].as_array().unwrap().len();
    let at_first = uploads();
    let marker = scene.profile.read("site/signpost.json");

    scene.profile.post("Mila ran", "family");
    scene.cloudflare.set(&json!({ "lag": 2 }));
    scene.cloudflare.calls();
    scene.run(&["deploy"]).ok().says("Waiting for").says("The edge is up to date");
    assert!((1..10).contains(&(uploads() - at_first)), "{} after {at_first}", uploads());
    let calls = scene.cloudflare.calls();
    let before_the_edge = calls.iter().take_while(|call| !call.contains("/spxp/manage/"));
    assert_eq!(before_the_edge.filter(|call| call.contains("/signpost-")).count(), 3, "{calls:?}");
    assert_eq!(scene.messages(&link), ["Mila ran", "Mila walked"]);
    assert_eq!(scene.profile.read("site/signpost.json"), marker, "a stranger could tell");

    scene.profile.post("Mila jumped", "family");
    scene.cloudflare.set(&json!({ "lag": 1000 }));
    scene.cloudflare.calls();
    scene.run(&["deploy", "--wait", "0"]).failed().says("does not serve it").never_says("Deployed");
    assert!(!scene.cloudflare.calls().concat().contains("/spxp/manage/"));

    scene.run(&["deploy", "--no-wait"]).ok().says("Uploaded 0 new files");
    let calls = scene.cloudflare.calls();
    let mut after_the_upload = calls.iter().skip_while(|call| !call.starts_with("PUT ")).peekable();
    assert!(after_the_upload.peek().is_some() && !after_the_upload.any(|call| is_to_a_site(call)));
}

#[test]
fn stale_clone_uploads_nothing_even_to_an_address_that_the_site_has_left() {
    let scene = Scene::at(URL);
    scene.profile.reader("Bob", "family");
    scene.profile.commit().ok();
    let stale = scene.profile.shallow_clone();
    run(&mut stale.command(&["key", "import"]), scene.profile.secret()).ok();
    stale.git(&["remote", "remove", "origin"]).ok();
    let deploy = |clone: &Profile| {
        let mut command = scene.cloudflare.command(clone, &["deploy"]);
        run(command.env("CLOUDFLARE_API_TOKEN", crate::harness::Cloudflare::TOKEN), "")
    };
    scene.profile.run(&["reader", "remove", "Bob"]).ok();
    scene.run(&["deploy", "--no-wait"]).ok();
    let before = scene.cloudflare.state();
    deploy(&stale).failed().says("1 removal");
    assert_eq!(scene.cloudflare.state(), before);

    scene.profile.replace("content/profile.toml", URL, "https://alice.example/");
    scene.profile.replace(
        "wrangler.toml",
        "# routes = [{ pattern = \"alice.example.com\"",
        "routes = [{ pattern = \"alice.example\"",
    );
    scene.run(&["deploy", "--no-wait"]).ok();
    deploy(&stale).failed().says("1 removal");
}

#[test]
fn deploy_that_would_go_to_another_address_or_is_a_dry_run_changes_nothing() {
    let scene = Scene::at(URL);
    let before = scene.cloudflare.state();
    scene.run(&["deploy", "--dry-run"]).ok().says("Ready to deploy");
    assert_eq!(scene.cloudflare.state(), before);

    scene.cloudflare.set(&json!({ "subdomain": "work" }));
    scene.run(&["deploy"]).failed().says("this deploy goes to alice-signpost.work.workers.dev");
    scene.cloudflare.set(&json!({ "subdomain": null }));
    scene.run(&["deploy"]).failed().says("go-live --subdomain");
    assert_eq!(scene.cloudflare.state()["uploads"], json!([]));
}

#[test]
#[ignore = "starts SeaweedFS; `scripts/test --long` runs it"]
fn with_a_bucket_cloudflare_gets_neither_media_nor_its_keys() {
    let scene = Scene::at(URL);
    let Scene { cloudflare, profile } = &scene;
    let store = Store::start();
    store.set_up(profile);
    let link = profile.reader("Gran", "family");
    profile.reader("Eve", "family");
    profile.draw("../a.jpg", &json!({}));
    profile.write("../long.mp4", LONG);
    profile.run(&["post", "Picnic", "--to", "family", "--photo", "../a.jpg"]).ok();
    profile.run(&["post", "Recital", "--to", "family", "--video", "../long.mp4"]).ok();
    scene.run(&["deploy"]).ok().says("The edge is up to date");
    assert_eq!(scene.messages(&link).len(), 3);
    let before = store.served();
    assert!(before.len() > 6, "the video has six chunks");

    profile.run(&["reader", "remove", "Eve"]).ok();
    profile.run(&["build"]).ok();
    scene.run(&["deploy", "--prebuilt"]).ok();
    assert_eq!(scene.messages(&link).len(), 3);
    let after = store.served();
    assert!(after.len() == before.len() && after.keys().all(|name| !before.contains_key(name)));
    assert!(!profile.path("site/media").exists());
    assert!(!cloudflare.received().contains(Store::KEYS[1].1));
}
