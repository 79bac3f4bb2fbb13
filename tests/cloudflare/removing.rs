//! The deploy that follows the end of a link.

use serde_json::json;
use vault::keyring::{Keyring, changes, ends};

use super::{Scene, URL};
use crate::harness::{checkout, now, run};

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn removal_at_a_terminal_offers_the_deploy_and_an_end_warns_of_its_own() {
    let scene = Scene::at(URL);
    let [gran, ..] = ["Gran", "Ex", "Sitter"].map(|name| scene.profile.reader(name, "family"));
    scene.go_live(&[]).ok();

    let mut typist = scene.profile.program("python3");
    typist.arg(checkout().join("tests/typist.py")).envs(scene.cloudflare.network());
    typist.args([env!("CARGO_BIN_EXE_signpost"), "reader", "remove", "Ex"]);
    let removed = run(&mut typist, json!([["Deploy now", "y"]]).to_string());
    removed.ok().says("Deployed to").never_says("have not pulled");

    let end = |keyring: &Keyring| {
        ends::with_end(keyring, "Sitter", now(), changes::add_reader(keyring, "Sitter", &[])?)
    };
    scene.profile.owner().vault().change_keyring(end).unwrap();
    scene.run(&["deploy"]).ok().says("hides the posts and comments that you have not pulled");
    assert_eq!(scene.messages(&gran), ["Mila walked"]);
}
