//! What an earlier release stored still opens. Files in `fixtures/` are never changed.

use crate::harness::{Profile, checkout, copy};

#[test]
fn version_1_of_the_secret_keyring_sealed_files_links_pulled_records_and_marker() {
    let profile = Profile::blank();
    copy(&checkout().join("tests/fixtures/v1"), &profile.outside(""));
    let link = |name: &str| profile.read(&format!("../links/{name}")).trim().to_owned();

    let gran = profile.view(Some(&link("gran")));
    assert_eq!(gran.messages(), ["For the family", "For everyone"]);
    assert_eq!(gran.0["profile"]["email"], "fixture@example.com");
    assert_eq!(profile.view(Some(&link("removed"))).messages(), ["For everyone"]);
    assert_eq!(profile.run(&["reader", "link", "Gran"]).ok().stdout.trim(), link("gran"));
    // Ids and times are what other people's apps have stored.
    let list = profile.json(&["list"]);
    let identity = format!(
        "{} {} {}\n",
        list[0]["id"],
        gran.posts()[0]["seqts"],
        gran.0["profile"]["publicKey"]["x"]
    );
    assert_eq!(identity, profile.read("../identity"));

    assert_eq!(gran.posts()[1]["seqts"], "2025-01-01T12:00:00.001");
    let marker = |path| hosting::Marker::parse(profile.read(path).as_bytes()).unwrap();
    let (stored, built) = (marker("../marker.json"), marker("site/signpost.json"));
    assert_eq!((stored.removals.len(), stored.removals_missing_from(&built)), (4, 0));

    profile.run(&["unseal"]).ok();
    assert_eq!(profile.read("content/posts/note.txt"), "An attachment\n");
}
