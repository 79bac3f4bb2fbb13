//! The release package, away from the checkout.

use crate::harness::{Profile, Running, Wrangler, run};

#[test]
fn package_goes_from_init_to_a_served_private_photo_and_a_dry_run() {
    let releases = std::env::var("SIGNPOST_TEST_RELEASES").expect("scripts/test makes a package");
    let profile = Profile::blank();
    let unpack = r#"cd "$0" && sha256sum --check ./*.sha256 && tar -xf ./*.tar.gz -C "$1" --strip-components 1"#;
    run(profile.program("sh").args(["-c", unpack, &releases]).arg(profile.outside("")), "").ok();
    let signpost = |arguments: &[&str]| {
        let mut command = profile.program(profile.outside("signpost"));
        Wrangler::isolate(command.args(arguments).env_remove("SIGNPOST_CACHE"), &profile);
        command
    };
    let photo = crate::harness::checkout().join("content/sunflower.jpg");
    profile.write("../steps.jpg", std::fs::read(photo).unwrap());
    run(&mut signpost(&["init", "--name", "Alice"]), "").ok();
    run(&mut signpost(&["post", "First steps", "--to", "family", "--photo", "../steps.jpg"]), "")
        .ok();
    let link = run(&mut signpost(&["reader", "add", "Gran", "--group", "family"]), "").ok().stdout;

    let server = Running::start(&mut signpost(&["serve", "--port", "0"]));
    let seen = run(
        &mut signpost(&["verify", &server.url, "--reader", link.trim(), "--media", "--json"]),
        "",
    )
    .ok()
    .json();
    assert_eq!(
        (&seen["posts"][0]["type"], &seen["doubts"]),
        (&"photo".into(), &serde_json::json!([]))
    );

    profile.replace("content/profile.toml", "http://127.0.0.1:7797/", &server.url);
    run(&mut signpost(&["deploy", "--dry-run"]), "").ok().says("Ready to deploy");

    let page = profile.read("../signpost.1");
    assert!(page.contains(".SS signpost reader add") && !page.contains("signpost hook"));
    let complete = r#". ../completions/signpost.bash; COMP_WORDS=(signpost trus); COMP_CWORD=1; _signpost signpost trus signpost; echo "${COMPREPLY[@]}""#;
    assert_eq!(run(profile.program("bash").args(["-c", complete]), "").stdout, "trust-ping\n");
}
