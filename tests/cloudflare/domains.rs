//! Going live at a domain of the owner's.

use serde_json::json;

use super::{DOMAIN, Scene, URL, WORKER, is_to_a_site};

#[test]
fn new_domain_is_not_asked_for_before_it_is_attached() {
    let scene = Scene::at("https://alice.example");
    scene.cloudflare.set(&json!({ "subdomain": null }));
    scene.run(&["deploy", "--no-wait"]).ok().never_says("warning");
    assert!(!scene.cloudflare.calls().iter().any(|call| is_to_a_site(call)));
    assert_eq!(scene.cloudflare.state()["domains"], json!({ DOMAIN: WORKER }));
    assert_eq!([&scene.worker()["workersDev"], &scene.worker()["previews"]], [false; 2]);
}

#[test]
#[ignore = "goes live several times; `scripts/test --long` runs it"]
fn dns_record_or_another_workers_domain_is_replaced_only_by_agreement() {
    for (occupant, words, previews_early) in [
        (json!({ "dnsRecords": [DOMAIN] }), "alice.example has a DNS record", false),
        (json!({ "domains": { DOMAIN: "shop" } }), "belongs to your Worker shop", true),
    ] {
        let scene = Scene::new();
        scene.cloudflare.set(&occupant);
        scene.cloudflare.set(&json!({ "previewsEarly": previews_early }));
        let names = || ["dnsRecords", "domains"].map(|key| scene.cloudflare.state()[key].take());
        let before = names();
        scene.go_live(&["--domain", DOMAIN]).failed().says(words).says("--replace-domain");
        scene.run(&["deploy"]).failed().says(words);
        assert_eq!(names(), before);

        // What is there gives no answer, so it might be a site with removals.
        let outcome = scene.go_live(&["--replace-domain", "--skip-live-check"]);
        outcome.ok().says("live at https://alice.example/");
        assert_eq!(names(), [json!([]), json!({ DOMAIN: WORKER })]);
    }
}

#[test]
#[ignore = "goes live several times; `scripts/test --long` runs it"]
fn profile_can_give_up_a_domain_until_it_is_live_and_has_to_move_after_that() {
    let scene = Scene::new();
    scene.cloudflare.set(&json!({ "dnsRecords": ["taken.example"] }));
    scene.go_live(&["--domain", "taken.example"]).failed();
    let link = scene.go_live(&["--no-domain", "--reader", "Gran", "--group", "family"]).ok().stdout;
    let link = link.split_whitespace().last().unwrap();
    assert!(link.starts_with(URL) && !scene.profile.read("wrangler.toml").contains("taken"));

    scene.go_live(&["--domain", DOMAIN]).failed().says("signpost move https://alice.example/");
    scene.run(&["move", "https://alice.example/"]).ok();
    let before = scene.worker();
    scene.fail(&json!({ "call": "/domains/records", "status": 403, "code": 10000 }));
    scene.go_live(&["--domain", DOMAIN]).failed().says("attach the domain").says("workers_routes");
    assert_eq!(scene.worker(), before, "readers would be sent to a domain that does not answer");
    scene.heal();
    scene.go_live(&["--domain", DOMAIN]).ok().says("Gran  https://alice.example/#r=");
    assert_eq!(scene.messages(link), ["Mila walked"]);
    scene.go_live(&["--name", "blog"]).failed().says("holds its comments");
    assert!(!scene.profile.read("wrangler.toml").contains("blog"));
}
