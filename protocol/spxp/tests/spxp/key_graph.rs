//! The search for paths, on the hierarchy that 13.1 describes.

use serde_json::json;
use spxp::{KeyGraph, KeyId, Keychain, Sealer};

use crate::key;

fn graph() -> KeyGraph {
    let sealer = Sealer::new(&[0; 32]);
    let mut graph = KeyGraph::default();
    for (reader, round_key) in [("bob", "virt1.0"), ("da.vid", "virt2.1"), ("charlie", "family.0")]
    {
        graph.add_reader(&sealer, &key(reader), &key(round_key)).unwrap();
    }
    for (member, parent) in [
        ("virt1.0", "close.0"),
        ("virt1.0", "close.1"),
        ("virt2.1", "close.0"),
        ("virt2.2", "close.1"),
        ("close.0", "friends.0"),
        ("close.1", "friends.1"),
        ("family.0", "friends.0"),
        // A cycle must not keep the search going.
        ("friends.1", "virt1.0"),
    ] {
        graph.add_group(&sealer, &key(member), &key(parent)).unwrap();
    }
    graph
}

fn unlocked(reader: &str, graph: &KeyGraph) -> Vec<String> {
    let mut keys = Keychain::from_iter([key(reader)]);
    keys.unlock(graph).unwrap();
    assert!(keys.keys().all(|held| held.expose() == key(held.id().as_str()).expose()));
    keys.keys().map(|key| key.id().to_string()).collect()
}

#[test]
fn reader_reaches_only_the_rounds_that_their_keys_open() {
    let expected = ["close.0", "da.vid", "friends.0", "virt2.1"];
    assert_eq!(unlocked("da.vid", &graph()), expected);
    assert_eq!(graph().reachable(&["da.vid".into()]), expected.map(KeyId::from).into());
}

#[test]
fn request_is_answered_with_the_path_and_nothing_else() {
    let answer = graph().paths(&["bob".into()], Some(&["friends.1".into(), "family.0".into()]));
    assert_eq!(unlocked("bob", &answer), ["bob", "close.1", "friends.1", "virt1.0"]);
    assert_eq!(json!(answer).as_object().unwrap().len(), 3);
}

#[test]
fn without_a_request_every_reachable_key_is_given() {
    let answer = graph().paths(&["bob".into()], None);
    assert_eq!(unlocked("bob", &answer), unlocked("bob", &graph()));
    assert_eq!(graph().paths(&["stranger".into()], None), KeyGraph::default());
}

#[test]
fn wrap_filed_under_another_id_is_refused() {
    let mut graph = json!(graph());
    graph["bob"] = json!({ "family": { "0": graph["bob"]["virt1"]["0"] } });
    let error = Keychain::from_iter([key("bob")]).unlock(&serde_json::from_value(graph).unwrap());
    assert!(error.unwrap_err().to_string().contains("it is not family.0"));
}
