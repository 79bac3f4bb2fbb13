//! The Worker that this binary carries: built already, or as sources that are compiled once.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail};
use signpost_generator::{Home, Project};
use walkdir::WalkDir;

use super::{ask, run, tool};
use crate::terminal;

include!(concat!(env!("OUT_DIR"), "/worker.rs"));

const TARGET: &str = "wasm32-unknown-unknown";
const OUTPUT: [&str; 2] = ["index_bg.wasm", "index.js"];

/// Where `wrangler.toml` looks for it.
pub(crate) fn folder(project: &Project) -> Result<PathBuf> {
    Ok(project.local_folder()?.join("worker"))
}

/// Puts the built Worker into `folder`.
pub(crate) fn install(folder: &Path, home: &Home) -> Result<()> {
    if IS_BUILT {
        return FILES.iter().try_for_each(|(name, bytes)| update(&folder.join(name), bytes));
    }
    let compiled = compile(home)?;
    OUTPUT.iter().try_for_each(|name| update(&folder.join(name), &fs::read(compiled.join(name))?))
}

/// What has to be installed before [`install`] can work, each with the way to get it.
pub(crate) fn missing_tools(home: &Home) -> Vec<String> {
    if IS_BUILT || compiled(home).exists() {
        return Vec::new();
    }
    let answer =
        |program, arguments: &[&str]| ask(tool(program).args(arguments).env("PATH", path()));
    let library = answer("rustc", &["--print", "target-libdir", "--target", TARGET]);
    let needs = [
        (
            answer("cargo", &["--version"]).is_some(),
            "Rust: install it from https://rustup.rs".into(),
        ),
        (
            library.is_some_and(|folder| Path::new(&folder).is_dir()),
            format!("Rust's wasm target: rustup target add {TARGET}"),
        ),
        (
            answer("worker-build", &["--version"]).is_some(),
            "worker-build: cargo install --locked worker-build@0.8.7".into(),
        ),
    ];
    needs.into_iter().filter(|(is_met, _)| !is_met).map(|(_, need)| need).collect()
}

fn cache(home: &Home) -> PathBuf {
    env::var_os("SIGNPOST_CACHE")
        .map_or_else(|| home.folder().join("cache"), PathBuf::from)
        .join("worker")
}

/// The folder for what these very sources compile to.
fn compiled(home: &Home) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    FILES.hash(&mut hasher);
    cache(home).join(format!("{:016x}", hasher.finish()))
}

fn compile(home: &Home) -> Result<PathBuf> {
    let (cache, compiled) = (std::path::absolute(cache(home))?, compiled(home));
    fs::create_dir_all(&cache).with_context(|| format!("cannot create {}", cache.display()))?;
    let lock = fs::File::create(cache.join("lock"))?;
    lock.lock()?;
    if compiled.exists() {
        return Ok(compiled);
    }
    let missing = missing_tools(home);
    if !missing.is_empty() {
        bail!(
            "this signpost was installed from source, and compiles the Worker once. That takes:\n  {}",
            missing.join("\n  ")
        );
    }
    terminal::note(
        "Compiling the Worker. This happens once for each version of Signpost, and takes a few minutes.",
    );
    let source = cache.join("source");
    mirror(&source, FILES)?;
    let mut build = tool("worker-build");
    build
        .args(["--release", "--", "--locked"])
        .current_dir(source.join("edge"))
        .env("PATH", path());
    build.env("CARGO_TARGET_DIR", cache.join("target")).env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s");
    run(build
        .env("CARGO_PROFILE_RELEASE_LTO", "true")
        .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1"))?;
    fs::rename(source.join("edge/build"), &compiled)?;
    Ok(compiled)
}

/// `PATH`, after the toolchain that is set aside for the Worker, if there is one.
fn path() -> OsString {
    let usual = env::var_os("PATH").unwrap_or_default();
    let toolchain = env::var_os("SIGNPOST_WORKER_TOOLCHAIN").map(PathBuf::from);
    env::join_paths(toolchain.into_iter().chain(env::split_paths(&usual))).unwrap_or(usual)
}

/// Leaves only `files` in `folder`. Cargo would take a crate of another version for a member.
fn mirror(folder: &Path, files: &[(&str, &[u8])]) -> Result<()> {
    for entry in WalkDir::new(folder).min_depth(1).contents_first(true).into_iter().flatten() {
        let path = entry.path();
        if !files.iter().any(|(name, _)| folder.join(name).starts_with(path)) {
            let is_folder = entry.file_type().is_dir();
            let removed = if is_folder { fs::remove_dir(path) } else { fs::remove_file(path) };
            removed.with_context(|| format!("cannot delete {}", path.display()))?;
        }
    }
    files.iter().try_for_each(|(name, bytes)| update(&folder.join(name), bytes))
}

/// Leaves a file alone if it is current, so that cargo and wrangler see no change.
fn update(file: &Path, bytes: &[u8]) -> Result<()> {
    if fs::read(file).is_ok_and(|present| present == bytes) {
        return Ok(());
    }
    let written =
        file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(file, bytes));
    written.with_context(|| format!("cannot write {}", file.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sources_of_another_version_are_removed() {
        let cache = tempfile::tempdir().unwrap();
        let source = cache.path();
        mirror(source, &[("protocol/gone/Cargo.toml", b""), ("protocol/kept/a", b"old")]).unwrap();
        mirror(source, &[("protocol/kept/a", b"new")]).unwrap();
        assert!(!source.join("protocol/gone").exists());
        assert_eq!(fs::read(source.join("protocol/kept/a")).unwrap(), b"new");
    }
}
