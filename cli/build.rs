//! Embeds the Worker, so that an installed `signpost` deploys without this repository.
//!
//! A release package has the built Worker, from the folder that `SIGNPOST_BUILT_WORKER` names. Any
//! other build has its sources and the lock file, which `signpost` compiles on first use.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// What the Worker is compiled from.
const SOURCES: [&str; 4] = ["Cargo.toml", "Cargo.lock", "edge", "protocol"];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=SIGNPOST_BUILT_WORKER");
    let built = env::var_os("SIGNPOST_BUILT_WORKER").map(PathBuf::from);
    let mut files = Vec::new();
    if let Some(folder) = &built {
        collect(folder, "", &mut files)?;
    } else {
        let root = Path::new(&env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("..");
        for part in SOURCES {
            collect(&root, part, &mut files)?;
        }
        // The lock file holds only if the workspace has all its members, if only in name.
        for member in other_members(&root)? {
            collect(&root, &format!("{member}/Cargo.toml"), &mut files)?;
            files.push((format!("{member}/src/lib.rs"), "&[]".into()));
        }
    }
    files.sort();
    let mut code = format!(
        "const IS_BUILT: bool = {};\nconst FILES: &[(&str, &[u8])] = &[\n",
        built.is_some()
    );
    for (path, contents) in files {
        writeln!(code, "({path:?}, {contents}),").map_err(io::Error::other)?;
    }
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join("worker.rs"), code + "];\n")
}

/// The folders of the workspace's members that are not among [`SOURCES`]. A member lies at most
/// two folders deep, and its manifest inherits from the workspace, which no other manifest can.
fn other_members(root: &Path) -> io::Result<Vec<String>> {
    let mut folders = Vec::new();
    for top in subfolders(root)?.into_iter().filter(|top| !SOURCES.contains(&top.as_str())) {
        let below = subfolders(&root.join(&top)).unwrap_or_default();
        folders.extend(below.iter().map(|name| format!("{top}/{name}")));
        folders.push(top);
    }
    folders.retain(|folder| {
        fs::read_to_string(root.join(folder).join("Cargo.toml"))
            .is_ok_and(|manifest| manifest.contains("workspace = true"))
    });
    Ok(folders)
}

fn subfolders(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() && !name.starts_with('.') && name != "target" {
            names.push(name);
        }
    }
    Ok(names)
}

/// Adds each file at or below `path`, with the expression for its bytes.
fn collect(root: &Path, path: &str, files: &mut Vec<(String, String)>) -> io::Result<()> {
    let file = root.join(path);
    println!("cargo::rerun-if-changed={}", file.display());
    if file.is_file() {
        files.push((path.into(), format!("include_bytes!({:?})", file.to_string_lossy())));
        return Ok(());
    }
    for entry in fs::read_dir(file)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') && !["tests", "target", "build"].contains(&name.as_str()) {
            collect(root, format!("{path}/{name}").trim_start_matches('/'), files)?;
        }
    }
    Ok(())
}
