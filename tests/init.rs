//! `init` and `key`.

use serde_json::json;

use crate::harness::{Profile, files_with, run, snapshot};

#[test]
fn new_profile_is_ready_to_commit_and_build() {
    let profile = Profile::blank();
    profile
        .run(&["init", "--name", "Zoë \"Z\" O'Hara\\"])
        .ok()
        .says("signpost key show")
        .never_says("SIGNPOST-KEY");
    profile.commit().ok();
    assert_eq!(profile.view(None).0["profile"]["name"], "Zoë \"Z\" O'Hara\\");
    assert_eq!(profile.git(&["status", "--porcelain"]).stdout, "");
    assert_eq!(files_with(&snapshot(&profile.path("")), &profile.secret()), [""; 0]);
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_the_secret() {
    use std::os::unix::fs::PermissionsExt;
    let profile = Profile::blank();
    let result = profile.json(&["init", "--name", "Alice"]);
    let mode =
        std::fs::metadata(result["secret_file"].as_str().unwrap()).unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
}

#[test]
fn init_overwrites_nothing() {
    let profile = Profile::blank();
    profile.git(&["init", "--quiet"]).ok();
    let mine =
        [("content/profile.toml", "name = \"Mine\"\n"), (".git/hooks/pre-commit", "#!/bin/sh\n")];
    for (path, text) in mine {
        profile.write(path, text);
    }
    profile
        .run(&["init", "--name", "Alice"])
        .ok()
        .says("kept as it is")
        .says("another pre-commit hook");
    assert_eq!(mine.map(|(path, _)| profile.read(path)), mine.map(|(_, text)| text));

    let before = snapshot(&profile.outside(""));
    profile.run(&["init", "--name", "Bob"]).failed().says("already");
    assert_eq!(snapshot(&profile.outside("")), before);
}

#[test]
fn secret_is_never_kept_inside_the_repository() {
    let profile = Profile::blank();
    let mut init = profile.command(&["init", "--name", "Alice"]);
    run(init.env("SIGNPOST_HOME", "home"), "").failed().says("inside the repository");
    assert!(snapshot(&profile.path("")).is_empty());
}

#[test]
fn existing_profile_key_is_carried_on() {
    let profile = Profile::blank();
    let key = spxp::SigningKey::from_seed("old".into(), &[7; 32]);
    profile.write("../public.jwk", json!(key.public_key()).to_string());
    profile
        .run(&["init", "--name", "A", "--profile-key", "../public.jwk"])
        .failed()
        .says("private half");
    profile.write("../pair.jwk", format!("\u{feff}{}\r\n", json!(key)));
    profile.run(&["init", "--name", "A", "--profile-key", "../pair.jwk"]).ok();
    assert_eq!(profile.view(None).0["profile"]["publicKey"], json!(key.public_key()));
}

#[test]
fn imported_secret_opens_a_clone_and_installs_the_hook() {
    let profile = Profile::new();
    profile.post("For us", "family");
    profile.commit().ok();
    let clone = profile.shallow_clone();
    run(&mut clone.command(&["key", "import"]), Profile::new().secret())
        .failed()
        .says("wrong secret");
    clone.run(&["key", "import", &profile.secret()]).failed().never_says("SIGNPOST-KEY");
    run(&mut clone.command(&["key", "import"]), profile.secret()).ok();
    clone.run(&["unseal"]).ok();
    clone.commit().failed().says("in the clear");
}

#[test]
fn two_profiles_with_one_secret_share_no_group_key() {
    let first = Profile::new();
    let second = Profile::blank();
    run(second.command(&["init", "--name", "B"]).env("SIGNPOST_KEY", first.secret()), "").ok();
    assert_eq!(second.secret(), first.secret());
    let round_key = |profile: &Profile| {
        profile.reader("Gran", "family");
        profile.replace("content/profile.toml", "host = ", "host = \"static\" # ");
        profile.run(&["build"]).ok();
        let graph: serde_json::Value =
            serde_json::from_str(&profile.read("site/spxp/keys.json")).unwrap();
        graph
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap()
            .as_object()
            .unwrap()
            .keys()
            .next()
            .unwrap()
            .clone()
    };
    assert_ne!(round_key(&first), round_key(&second));
}

#[test]
fn stock_age_opens_the_keyring_and_sealed_posts() {
    let profile = Profile::new();
    profile.post("For us", "family");
    profile.write("../identity", profile.run(&["key", "show", "--age"]).ok().stdout);
    let files =
        snapshot(&profile.path("content")).into_iter().filter(|(name, _)| name.contains(".age"));
    let open = |(_, bytes)| {
        run(profile.program("age").args(["--decrypt", "-i", "../identity"]), bytes).ok().stdout
    };
    let opened: String = files.map(open).collect();
    assert!(opened.contains("For us") && opened.contains("\"friends\""), "{opened}");
}
