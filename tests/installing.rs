//! The release packages and `cargo install`, away from the checkout.

use std::path::{Path, PathBuf};

use crate::harness::{BareMachine, Cloudflare, Profile, checkout, package_file, run};

const DOWNLOAD: &str =
    "curl -fsSL https://github.example/signpost/signpost/releases/latest/download/install.sh | sh";

/// The commands that follow the one which installs.
const FIRST_STEPS: [&str; 4] = [
    r#"signpost init my-profile --name "Alice Example""#,
    "cd my-profile",
    r#"signpost post "Mila walked today" --to family --photo ~/steps.jpg"#,
    "signpost go-live --reader Grandma --group family --backed-up",
];

/// Types `install` and the first steps, and then opens the private photo with the link they print.
fn from_nothing_to_a_private_photo(profile: &Profile, machine: &BareMachine<'_>, install: &str) {
    let cloudflare = Cloudflare::start();
    profile.write(
        "../user/steps.jpg",
        std::fs::read(checkout().join("content/sunflower.jpg")).unwrap(),
    );
    let mut shell = machine.shell(&[&[install], &FIRST_STEPS[..]].concat().join("\n"));
    shell.envs(cloudflare.network()).env("CLOUDFLARE_API_TOKEN", Cloudflare::TOKEN);
    let printed = run(&mut shell, "").ok().stdout;
    let link = printed.split_whitespace().find(|word| word.contains("#r=")).unwrap();

    assert!(link.starts_with("https://"), "{link}");
    let seen = cloudflare.view(profile, link);
    assert_eq!(seen.messages(), ["Mila walked today"]);
    assert_eq!(seen.each("type"), ["photo"]);
}

/// The command that installs the wheel with `installer`, which is not on the machine's PATH.
fn with_wheel(installer: &str) -> String {
    let (name, arguments) = installer.split_once(' ').unwrap();
    let [program, python] = [name, "python3"].map(|name| which::which(name).unwrap());
    let variables = "XDG_BIN_HOME= XDG_CACHE_HOME= XDG_DATA_HOME= PIP_NO_INDEX=1 UV_OFFLINE=1";
    let [program, python, wheel] =
        [program, python, package_file(".whl")].map(|path| path.display().to_string());
    format!("{variables} '{program}' {arguments} --python '{python}' '{wheel}'")
}

#[test]
fn package_as_an_archive_leads_to_a_private_photo_in_five_commands() {
    let profile = Profile::blank();
    let machine = BareMachine::around(&profile);
    from_nothing_to_a_private_photo(&profile, &machine, DOWNLOAD);
    machine.run("signpost-peer --version").ok();
    assert_eq!(machine.run("ls -A ~/.local/bin").stdout, "signpost\nsignpost-peer\n");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn package_as_a_wheel_for_uv_leads_to_a_private_photo_in_five_commands() {
    let profile = Profile::blank();
    let machine = BareMachine::around(&profile);
    from_nothing_to_a_private_photo(&profile, &machine, &with_wheel("uv tool install"));
    machine.run("signpost-peer --version").ok();
}

#[test]
#[ignore = "pipx first makes an environment of its own; `scripts/test --long` runs it"]
fn package_as_a_wheel_for_pipx_leads_to_a_private_photo_in_five_commands() {
    let profile = Profile::blank();
    let machine = BareMachine::around(&profile);
    from_nothing_to_a_private_photo(&profile, &machine, &with_wheel("pipx install"));
    machine.run("signpost-peer --version").ok();
}

#[test]
fn package_with_another_hash_is_refused_and_replaces_nothing() {
    let profile = Profile::blank();
    let machine = BareMachine::around(&profile);
    let archive = package_file(".tar.gz").file_name().unwrap().to_string_lossy().into_owned();
    profile.write("install.sh", std::fs::read(package_file("install.sh")).unwrap());
    profile.write(&archive, "Half a download");
    profile.write("../user/.local/bin/signpost", "The earlier version");
    machine.run("sh install.sh").failed().says("does not have the hash");
    assert_eq!(machine.run("ls -A ~/.local/bin").stdout, "signpost\n");
    assert_eq!(profile.read("../user/.local/bin/signpost"), "The earlier version");
}

#[test]
fn package_puts_its_folder_on_the_path_of_new_terminals() {
    let profile = Profile::blank();
    let machine = BareMachine::around(&profile);
    let without = "PATH=${PATH#*:}";
    machine.run(&format!("{without}; {DOWNLOAD}")).ok().says("Open a new terminal");
    machine.run(&format!("{without}; . ~/.profile; signpost --version")).ok();
}

#[test]
fn package_has_the_man_page_and_completions() {
    let profile = Profile::blank();
    let mut unpack = profile.program("tar");
    unpack.arg("-xf").arg(package_file(".tar.gz")).arg("--strip-components=1");
    run(&mut unpack, "").ok();
    let page = profile.read("signpost.1");
    assert!(page.contains(".SS signpost reader add") && !page.contains("signpost hook"));
    let complete = r#". completions/signpost.bash; COMP_WORDS=(signpost trus); COMP_CWORD=1; _signpost signpost trus signpost; echo "${COMPREPLY[@]}""#;
    assert_eq!(run(profile.program("bash").args(["-c", complete]), "").stdout, "trust-ping\n");
}

/// Cargo takes sources from git to be unchanged, so it would reuse Signpost's crates from an earlier
/// commit. It keeps them apart for each wrapper of `rustc`, even one that does nothing, as this does.
fn wrapper_for_the_last_commit(profile: &Profile, folder: &Path) -> PathBuf {
    let mut git = profile.program("git");
    let head = run(git.arg("-C").arg(checkout()).args(["rev-parse", "HEAD"]), "").ok().stdout;
    let wrapper = folder.join(format!("wrapper-{}", head.trim()));
    let write = r#"printf '#!/bin/sh\nexec "$@"\n' >"$0" && chmod +x "$0""#;
    run(profile.program("sh").args(["-c", write]).arg(&wrapper), "").ok();
    wrapper
}

/// It installs the last commit, and not the files as they are now.
#[test]
#[ignore = "compiles Signpost again; `scripts/test --long` runs it"]
fn cargo_install_from_git_leads_to_a_private_photo() {
    let profile = Profile::blank();
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Cargo cannot fetch from a shallow clone, as in CI, and keeps a copy for each address.
    let source = scratch.join("source");
    let export = r#"rm -rf "$1" && git init --quiet "$1" && git -C "$0" archive HEAD | tar -x -C "$1" &&
        cd "$1" && git add --force . && git commit --quiet --message Source"#;
    run(profile.program("sh").args(["-c", export]).args([&checkout(), &source]), "").ok();

    let mut cargo = profile.program(env!("CARGO"));
    cargo.args(["install", "--debug", "--locked", "--root", "../user/.local", "signpost", "--git"]);
    cargo.arg(format!("file://{}", source.display())).env_remove("SIGNPOST_BUILT_WORKER");
    // It shares the compiled dependencies, whose lock `cargo test` has let go of by now, but not
    // the place of the binary that the other tests are running.
    cargo.env("CARGO_BUILD_BUILD_DIR", scratch.parent().unwrap());
    cargo.arg("--target-dir").arg(scratch.join("installed"));
    cargo.env("CARGO_INCREMENTAL", "0");
    cargo.env("RUSTC_WORKSPACE_WRAPPER", wrapper_for_the_last_commit(&profile, scratch));
    run(&mut cargo, "").ok();

    // It compiles the Worker with the tools of the tests, or finds that in their cache.
    let cache = std::env::var_os("SIGNPOST_CACHE").expect("scripts/test names a cache");
    let mut compile = profile.program(profile.outside("user/.local/bin/signpost"));
    run(compile.args(["worker", "--out", "../worker"]), "").ok();
    let use_cache = format!("export SIGNPOST_CACHE='{}'", cache.display());
    from_nothing_to_a_private_photo(&profile, &BareMachine::around(&profile), &use_cache);
}

#[test]
fn signpost_is_built_without_what_only_the_direct_link_needs() {
    let uses = |package| {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["tree", "--locked", "--edges", "no-dev", "--package", package]);
        let tree = run(cargo.current_dir(checkout()), "").ok().stdout;
        ["libp2p", "ed25519-zebra"].map(|name| tree.contains(name))
    };
    assert_eq!([uses("signpost"), uses("signpost-peer")], [[false; 2], [true; 2]]);
}
