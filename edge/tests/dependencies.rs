//! The edge can read no chat, and the Worker has no room for the code that could.

use std::process::Command;

#[test]
fn edge_links_no_mls() {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--offline", "--edges", "normal", "--prefix", "none"])
        .args(["--package", env!("CARGO_PKG_NAME")])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        // If features are unified over the workspace, cargo lists every member and not only this one.
        .env_remove("CARGO_RESOLVER_FEATURE_UNIFICATION")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    assert!(tree.contains("signpost-maep") && !tree.contains("openmls"), "{tree}");
    // That tree is the native host's, and the Worker's own dependencies are not in it.
    assert!(!include_str!("../Cargo.toml").contains("openmls"));
}
