//! `signpost-peer` listens to strangers, so it links nothing that it does not need.

use std::process::Command;

/// Picture codecs, the Markdown parser, the templates, MLS, and our own crates that use them.
const UNWANTED: &[&str] = &[
    "ammonia",
    "fast_image_resize",
    "gif",
    "image",
    "image-webp",
    "jpeg-encoder",
    "kamadak-exif",
    "minijinja",
    "openmls",
    "png",
    "pulldown-cmark",
    "signpost-chat",
    "signpost-content",
    "signpost-generator",
    "signpost-media",
    "signpost-site",
    "zune-jpeg",
];

#[test]
fn peer_links_no_picture_codec_markdown_parser_or_template_crate() {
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
    let linked: Vec<_> = tree.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(linked.contains(&"signpost-vault"), "{tree}");
    let unwanted: Vec<_> = UNWANTED.iter().filter(|name| linked.contains(name)).collect();
    assert!(unwanted.is_empty(), "{unwanted:?}");
}
