//! The Worker, which is the edge on Cloudflare. A release carries it built. A program that was
//! installed from source carries its sources, and compiles them once into a cache.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use signpost_generator::{Home, Project};
use walkdir::WalkDir;

use super::programs;
use crate::sink::Sink;

const TARGET: &str = "wasm32-unknown-unknown";
/// The Worker's JavaScript.
pub(super) const MAIN: &str = "index.js";
/// The WebAssembly that it imports.
pub(super) const WASM: &str = "index_bg.wasm";

/// Relative paths, each with the bytes of its file.
pub type Files = &'static [(&'static str, &'static [u8])];

/// The Worker as a program carries it. The program embeds it and hands it in, so that this crate
/// need not be compiled again for each build of the Worker.
#[derive(Clone, Copy)]
pub enum Bundle {
    /// What a deploy uploads.
    Built(Files),
    /// A workspace to compile it from.
    Sources(Files),
}

/// Why the Worker could not be installed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// These tools are missing. Each comes with the way to get it.
    #[error(
        "this signpost was installed from source, and compiles the Worker once. That takes:\n  {}",
        .0.join("\n  ")
    )]
    MissingTools(Vec<String>),
    /// The compiler failed.
    #[error("{0}")]
    Compiler(#[from] programs::Error),
    /// A file or folder could not be changed.
    #[error("cannot {action} {}", path.display())]
    File {
        /// What was tried, such as "write".
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The cache could not be used.
    #[error("{0}")]
    Cache(#[from] io::Error),
}

/// Where `wrangler.toml` looks for the Worker.
pub fn folder(project: &Project) -> Result<PathBuf, signpost_generator::Error> {
    Ok(project.local_folder()?.join("worker"))
}

/// Puts the built Worker into `folder`.
pub fn install(bundle: Bundle, folder: &Path, home: &Home, sink: &dyn Sink) -> Result<(), Error> {
    match bundle {
        Bundle::Built(files) => update_all(folder, files),
        Bundle::Sources(sources) => {
            let compiled = compile(sources, home, sink)?;
            let copy = |name: &&str| update(&folder.join(name), &fs::read(compiled.join(name))?);
            [WASM, MAIN].iter().try_for_each(copy)
        }
    }
}

/// What has to be installed before [`install`] can work, each with the way to get it.
pub(crate) fn missing_tools(bundle: Bundle, home: &Home) -> Vec<String> {
    if !matches!(bundle, Bundle::Sources(sources) if !compiled(sources, home).exists()) {
        return Vec::new();
    }
    let output = |program, arguments: &[&str]| {
        programs::output(programs::command(program).args(arguments).env("PATH", search_path()))
    };
    let mut missing = Vec::new();
    if output("cargo", &["--version"]).is_none() {
        missing.push("Rust: install it from https://rustup.rs".into());
    }
    let library = output("rustc", &["--print", "target-libdir", "--target", TARGET]);
    if !library.is_some_and(|folder| Path::new(&folder).is_dir()) {
        missing.push(format!("Rust's wasm target: rustup target add {TARGET}"));
    }
    if output("worker-build", &["--version"]).is_none() {
        missing.push("worker-build: cargo install --locked worker-build@0.8.7".into());
    }
    missing
}

fn cache(home: &Home) -> PathBuf {
    env::var_os("SIGNPOST_CACHE")
        .map_or_else(|| home.folder().join("cache"), PathBuf::from)
        .join("worker")
}

/// The folder for what exactly these sources compile to.
fn compiled(sources: Files, home: &Home) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    sources.hash(&mut hasher);
    cache(home).join(format!("{:016x}", hasher.finish()))
}

/// Compiles `sources` unless that was done before, and returns the folder with the result.
fn compile(sources: Files, home: &Home, sink: &dyn Sink) -> Result<PathBuf, Error> {
    let cache = std::path::absolute(cache(home))?;
    fs::create_dir_all(&cache).map_err(cannot("create", &cache))?;
    let lock = fs::File::create(cache.join("lock"))?;
    lock.lock()?;

    let compiled = compiled(sources, home);
    if compiled.exists() {
        return Ok(compiled);
    }
    let missing = missing_tools(Bundle::Sources(sources), home);
    if !missing.is_empty() {
        return Err(Error::MissingTools(missing));
    }
    sink.note(
        "Compiling the Worker. This happens once for each version of Signpost, and takes a few minutes.",
    );
    let source = cache.join("source");
    mirror(&source, sources)?;
    programs::run(
        programs::command("worker-build")
            .args(["--release", "--", "--locked"])
            .current_dir(source.join("edge"))
            .env("PATH", search_path())
            .env("CARGO_TARGET_DIR", cache.join("target"))
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s")
            .env("CARGO_PROFILE_RELEASE_LTO", "true")
            .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "1"),
    )?;
    fs::rename(source.join("edge/build"), &compiled)?;
    Ok(compiled)
}

/// `PATH`, after the toolchain that is set aside for the Worker, if there is one.
fn search_path() -> OsString {
    let usual = env::var_os("PATH").unwrap_or_default();
    let toolchain = env::var_os("SIGNPOST_WORKER_TOOLCHAIN").map(PathBuf::from);
    env::join_paths(toolchain.into_iter().chain(env::split_paths(&usual))).unwrap_or(usual)
}

/// Leaves only `files` in `folder`. Cargo would take a crate that another version of Signpost left
/// there for a member of the workspace.
fn mirror(folder: &Path, files: Files) -> Result<(), Error> {
    for entry in WalkDir::new(folder).min_depth(1).contents_first(true).into_iter().flatten() {
        let path = entry.path();
        if !files.iter().any(|(name, _)| folder.join(name).starts_with(path)) {
            let is_folder = entry.file_type().is_dir();
            let removed = if is_folder { fs::remove_dir(path) } else { fs::remove_file(path) };
            removed.map_err(cannot("delete", path))?;
        }
    }
    update_all(folder, files)
}

fn update_all(folder: &Path, files: Files) -> Result<(), Error> {
    files.iter().try_for_each(|(name, bytes)| update(&folder.join(name), bytes))
}

/// Leaves a file alone if it is current, so that cargo and wrangler see no change.
fn update(file: &Path, bytes: &[u8]) -> Result<(), Error> {
    if fs::read(file).is_ok_and(|present| present == bytes) {
        return Ok(());
    }
    let folder = file.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(file, bytes)).map_err(cannot("write", file))
}

fn cannot(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::File { action, path: path.into(), source }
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
