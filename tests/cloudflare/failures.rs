//! What goes wrong between here and Cloudflare. The live site stays whole through all of it.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::{DOMAIN, Scene, URL, is_to_a_site};
use crate::harness::{run, wait_until};

const UPLOAD: &str = "/assets/upload";

/// Each kind of call to the API since the last look, in the order of their first use.
fn steps(scene: &Scene) -> Vec<String> {
    let mut steps = Vec::new();
    for call in scene.cloudflare.calls() {
        if !is_to_a_site(&call) && !steps.contains(&call) {
            steps.push(call);
        }
    }
    steps
}

/// Kills `command` once Cloudflare has carried out `step`, and before the answer arrives.
fn kill_at(scene: &Scene, step: &str, mut command: Command) {
    let hanging = || scene.cloudflare.state()["hanging"].as_u64().unwrap();
    let before = hanging();
    scene.fail(&json!({ "call": step, "hangs": true, "isCarriedOut": true }));
    let mut child = command.stdin(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(step, || {
        assert_eq!(child.try_wait().unwrap(), None, "it ended before {step}");
        hanging() > before
    });
    child.kill().unwrap();
    child.wait().unwrap();
    scene.heal();
}

#[test]
#[ignore = "deploys twice for each call; `scripts/test --long` runs it"]
fn fault_or_kill_at_any_step_of_a_deploy_leaves_the_old_site_or_the_new_one() {
    let scene = Scene::at("https://alice.example");
    let link = scene.profile.reader("Gran", "family");
    let deploy = ["deploy", "--no-wait"];
    scene.run(&deploy).ok();
    scene.profile.post("Mila ran", "family");
    scene.cloudflare.calls();
    scene.run(&deploy).ok();
    let steps = steps(&scene);
    assert!(steps.len() > 10, "{steps:?}");

    let publishing =
        steps.iter().position(|step| step.ends_with("/scripts/alice-signpost")).unwrap();
    let mut live = scene.worker()["id"].take();
    scene.profile.post("Mila jumped", "family");
    for (index, step) in steps.iter().enumerate() {
        let mut has_changed = || std::mem::replace(&mut live, scene.worker()["id"].take()) != live;
        scene.fail(&json!({ "call": step, "status": 503, "retryAfter": 0 }));
        scene.run(&deploy).failed().says("Cloudflare failed to").says("Run the command again");
        assert_eq!(has_changed(), index > publishing, "{step}");
        kill_at(&scene, step, scene.command(&deploy));
        assert_eq!(has_changed(), index >= publishing, "{step}");
        if index + 1 == publishing {
            assert_eq!(scene.messages(&link), ["Mila ran", "Mila walked"]);
        }
    }
    assert_eq!(scene.messages(&link), ["Mila jumped", "Mila ran", "Mila walked"]);
}

#[test]
#[ignore = "goes live twice for each call; `scripts/test --long` runs it"]
fn go_live_carries_on_after_a_fault_and_a_kill_at_each_step() {
    let on_workers_dev = ["go-live", "--backed-up", "--subdomain", "family"];
    let at_a_domain = ["go-live", "--backed-up", "--domain", DOMAIN];
    let uploading = ["/assets-upload-session", UPLOAD, "/scripts/alice-signpost"];
    for (arguments, first, last) in [
        (
            on_workers_dev,
            "PUT /accounts/0123456789abcdef0123456789abcdef/workers/subdomain",
            "POST /accounts/0123456789abcdef0123456789abcdef/workers/scripts/alice-signpost/subdomain",
        ),
        (at_a_domain, "/domains/changeset", "/domains/records"),
    ] {
        let scene = Scene::new();
        scene.cloudflare.set(&json!({ "subdomain": null }));
        for step in [&["GET /accounts", "/services/alice-signpost", first], &uploading[..], &[last]]
            .concat()
        {
            scene.fail(&json!({ "call": step, "status": 500, "retryAfter": 0 }));
            scene.run(&arguments).failed().says("Run the command again");
            kill_at(&scene, step, scene.command(&arguments));
        }
        let address = if arguments == at_a_domain { "https://alice.example/" } else { URL };
        scene.cloudflare.run(&scene.profile, &["go-live", "--backed-up"]).ok().says(address);
    }
}

#[test]
#[ignore = "waits for an address; `scripts/test --long` runs it"]
fn go_live_that_is_run_again_waits_for_an_address_that_does_not_resolve_yet() {
    let scene = Scene::new();
    scene.cloudflare.set(&json!({ "outage": 1000 }));
    scene.go_live(&["--wait", "0"]).failed().says("run the command again in a few minutes");
    scene.cloudflare.set(&json!({ "outage": 3 }));
    scene.go_live(&[]).ok().says("Waiting for").says(URL);
}

#[test]
fn first_deploy_to_a_domain_carries_on_where_cloudflare_tells_little() {
    let scene = Scene::at("https://alice.example");
    scene.fail(&json!({ "call": "/domains/records", "status": 500, "retryAfter": 0 }));
    scene.run(&["deploy", "--no-wait"]).failed().says("attach the domain");
    let refusals = ["/workers/domains", "/settings"]
        .map(|call| json!({ "call": call, "status": 403, "code": 10000 }));
    scene.cloudflare.set(&json!({ "faults": refusals }));
    scene.run(&["deploy", "--no-wait"]).ok();

    scene.cloudflare.set(&json!({ "workers": { "alice-signpost": { "tag": "shop-1" } } }));
    scene.run(&["deploy", "--no-wait"]).failed().says("another Worker");
}

#[test]
fn upload_goes_on_where_it_broke_off() {
    let scene = Scene::at(URL);
    scene.fail(&json!({ "call": UPLOAD, "skip": 1, "status": 502, "retryAfter": 0 }));
    scene.run(&["deploy", "--no-wait"]).failed();
    let uploads = || {
        serde_json::from_value::<Vec<String>>(scene.cloudflare.state()["uploads"].take()).unwrap()
    };
    let at_first = uploads().len();

    // The upload's own token ends after an hour.
    scene.fail(&json!({ "call": UPLOAD, "times": 1, "status": 401, "code": 10000 }));
    scene.run(&["deploy", "--no-wait"]).ok();
    let mut distinct = uploads();
    distinct.dedup();
    assert!((1..distinct.len()).contains(&at_first), "{at_first} of {}", distinct.len());
    assert_eq!(distinct, uploads());
}

#[test]
fn passing_faults_and_lost_answers_are_tried_again() {
    let scene = Scene::at(URL);
    scene.cloudflare.set(&json!({ "faults": [
        { "call": "/assets-upload-session", "times": 1, "status": 429, "retryAfter": 1 },
        { "call": UPLOAD, "times": 2, "status": 504, "retryAfter": 0 },
        { "call": "/scripts/alice-signpost", "times": 1, "status": 500, "isCarriedOut": true },
    ]}));
    scene.run(&["deploy", "--no-wait"]).ok().says("asks for a pause. Trying again in 1 s");
    let is_a_session = |request: &&Value| request["call"].as_str().unwrap().ends_with("-session");
    let requests = scene.cloudflare.requests();
    let times: Vec<_> = requests
        .iter()
        .filter(is_a_session)
        .map(|request| request["time"].as_u64().unwrap())
        .collect();
    assert!(times[1] - times[0] >= 1000, "{times:?}");
    assert_eq!(scene.worker()["workersDev"], true);

    scene.fail(&json!({ "call": "", "status": 429, "retryAfter": 3600 }));
    scene.cloudflare.calls();
    scene.run(&["deploy"]).failed().says("again in 60 minutes");
    assert_eq!(scene.cloudflare.calls().len(), 1);
}

#[test]
fn deploy_names_the_fix_for_a_bad_or_narrow_token_several_accounts_and_a_taken_name() {
    let scene = Scene::at(URL);
    let deploy = |token: &str| {
        run(scene.command(&["deploy"]).env("CLOUDFLARE_API_TOKEN", token), "")
            .failed()
            .never_says(token)
    };
    deploy("mistyped-t0ken").says("does not let this token list your accounts").says("go-live");
    deploy("token-for-something-else").says("Account Settings: Read");
    deploy("token-that-may-only-read").says("start the upload").says("lacks a permission");
    deploy("two words").says("CLOUDFLARE_API_TOKEN: expected");

    let accounts: Vec<_> =
        (0..51).map(|number| json!({ "id": format!("id{number}"), "name": "Work" })).collect();
    scene.cloudflare.set(&json!({ "accounts": accounts }));
    scene.run(&["deploy"]).failed().says("id50  Work").says("CLOUDFLARE_ACCOUNT_ID");
    scene
        .cloudflare
        .set(&json!({ "workers": { "alice-signpost": { "metadata": { "bindings": [] } } } }));
    run(scene.command(&["deploy"]).env("CLOUDFLARE_ACCOUNT_ID", "id7"), "")
        .failed()
        .says("another Worker called alice-signpost")
        .says("--replace-worker");
    assert_eq!(scene.cloudflare.state()["uploads"], json!([]));
}
