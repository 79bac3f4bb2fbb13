//! A profile in a temporary folder, on a pretended machine that shares nothing with the real one.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use serde_json::Value;
use signpost_generator::{Home, Owner, Project};
use spxp::Resource;
use tempfile::TempDir;

use super::{Outcome, Running, View, picture, run};

/// One machine: a profile's folder, and a home for its secret.
pub(crate) struct Profile {
    machine: Arc<TempDir>,
    folder: String,
}

impl Profile {
    /// A machine with nothing on it.
    pub(crate) fn blank() -> Self {
        let profile = Self { machine: TempDir::new().unwrap().into(), folder: "profile".into() };
        std::fs::create_dir(profile.path("")).unwrap();
        profile
    }

    /// A profile for a static host, in the time zone of Berlin.
    pub(crate) fn new() -> Self {
        let profile = Self::blank();
        profile
            .run(&["init", "--name", "Alice", "--host", "static", "--url", "https://alice.example"])
            .ok();
        profile.append("content/profile.toml", "timezone = \"Europe/Berlin\"\n");
        profile
    }

    /// A clone of the last commit on another machine, which does not have the secret.
    pub(crate) fn shallow_clone(&self) -> Self {
        let clone = Self::blank();
        clone
            .git(&[
                "clone",
                "--quiet",
                "--depth=1",
                &format!("file://{}", self.path("").display()),
                ".",
            ])
            .ok();
        clone
    }

    /// Another folder on the same machine, such as a second clone or a worktree.
    pub(crate) fn beside(&self, name: &str) -> Self {
        std::fs::create_dir_all(self.outside(name)).unwrap();
        Self { machine: self.machine.clone(), folder: name.into() }
    }

    pub(crate) fn path(&self, path: &str) -> PathBuf {
        self.machine.path().join(&self.folder).join(path)
    }

    /// A place on the same machine, outside the profile.
    pub(crate) fn outside(&self, path: &str) -> PathBuf {
        self.machine.path().join(path)
    }

    pub(crate) fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        super::write(&self.path(path), bytes);
    }

    pub(crate) fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.path(path)).unwrap()
    }

    pub(crate) fn append(&self, path: &str, text: &str) {
        self.write(path, self.read(path) + text);
    }

    pub(crate) fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} has no {old:?}");
        self.write(path, text.replace(old, new));
    }

    /// Writes `content/posts/<name>`.
    pub(crate) fn write_post(&self, name: &str, front_matter: &str, body: &str) {
        self.write(&format!("content/posts/{name}"), format!("---\n{front_matter}\n---\n{body}\n"));
    }

    /// Any program, in the profile's folder and kept from the settings of whoever runs the tests.
    pub(crate) fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("SIGNPOST_HOME", self.outside("home"));
        command.env("GIT_CONFIG_GLOBAL", self.outside("gitconfig")).env("GIT_CONFIG_NOSYSTEM", "1");
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "Test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.com");
        }
        for name in [
            "SIGNPOST_KEY",
            "CI",
            "VISUAL",
            "EDITOR",
            "GIT_DIR",
            "GIT_INDEX_FILE",
            "CLICOLOR_FORCE",
            "SIGNPOST_DNS",
            "SIGNPOST_BUCKET_KEY_ID",
            "SIGNPOST_BUCKET_SECRET",
            "CLOUDFLARE_API_TOKEN",
            "CLOUDFLARE_ACCOUNT_ID",
            "CF_API_TOKEN",
            "CF_ACCOUNT_ID",
        ] {
            command.env_remove(name);
        }
        command
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_signpost"));
        command.args(arguments);
        command
    }

    /// A command that is ended if it takes more memory or processor time than this.
    ///
    /// Each thread's stack counts, so their number is kept from growing with the machine's cores.
    pub(crate) fn capped(&self, mebibytes: u32, seconds: u32, arguments: &[&str]) -> Command {
        let script =
            format!(r#"ulimit -d {} && ulimit -t {seconds} && exec "$0" "$@""#, mebibytes << 10);
        let mut command = self.program("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_signpost")]).args(arguments);
        command.envs([("RAYON_NUM_THREADS", "2"), ("TOKIO_WORKER_THREADS", "2")]);
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Outcome {
        run(&mut self.command(arguments), "")
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &[&str]) -> Value {
        run(self.command(arguments).arg("--json"), "").ok().json()
    }

    pub(crate) fn git(&self, arguments: &[&str]) -> Outcome {
        run(self.program("git").args(arguments), "")
    }

    pub(crate) fn commit(&self) -> Outcome {
        self.git(&["add", "-A"]).ok();
        self.git(&["commit", "--quiet", "--allow-empty", "-m", "Change"])
    }

    pub(crate) fn owner(&self) -> Owner {
        Project::find(&self.path("")).unwrap().unlock(&Home::at(self.outside("home"))).unwrap()
    }

    pub(crate) fn key(&self) -> spxp::SigningKey {
        self.owner().keyring().unwrap().signing_key().clone()
    }

    pub(crate) fn secret(&self) -> String {
        self.run(&["key", "show"]).ok().stdout.trim().into()
    }

    /// Adds a reader, and returns their link.
    pub(crate) fn reader(&self, name: &str, group: &str) -> String {
        self.json(&["reader", "add", name, "--group", group])["link"].as_str().unwrap().into()
    }

    /// Posts `text` for `audience`, and returns its id.
    pub(crate) fn post(&self, text: &str, audience: &str) -> String {
        self.json(&["post", text, "--to", audience])["id"].as_str().unwrap().into()
    }

    /// Runs `signpost edit` with a line of shell for an editor.
    pub(crate) fn edit(&self, name: &str, editor: &str) -> Outcome {
        run(self.command(&["edit", name]).env("EDITOR", editor), "")
    }

    /// What the holder of `link`, or a stranger, sees at `target`.
    #[track_caller]
    pub(crate) fn view_of(&self, target: &str, link: Option<&str>) -> View {
        let reader = link.map(|link| ["--reader", link]);
        View(self.json(&[&["verify", target], reader.as_slice().as_flattened()].concat()))
    }

    /// Builds, and reads the result.
    #[track_caller]
    pub(crate) fn view(&self, link: Option<&str>) -> View {
        self.run(&["build"]).ok();
        self.view_of("site", link)
    }

    pub(crate) fn serve(&self, arguments: &[&str]) -> Running {
        Running::start(self.command(&["serve", "--port", "0"]).args(arguments))
    }

    /// Draws a picture at `path`, with the options of `draw` in `pictures.py`. Returns its bytes.
    pub(crate) fn draw(&self, path: &str, options: &Value) -> Vec<u8> {
        self.write(path, "");
        picture::draw(&self.path(path), options);
        self.bytes(path)
    }

    pub(crate) fn bytes(&self, path: &str) -> Vec<u8> {
        std::fs::read(self.path(path)).unwrap()
    }

    /// The file of the site that `resource` describes, decrypted if need be.
    #[track_caller]
    pub(crate) fn fetch(&self, resource: &Value) -> Vec<u8> {
        let resource: Resource = serde_json::from_value(resource.clone()).unwrap();
        let (_, name) = resource.uri().split_once("/media/").unwrap();
        let bytes = self.bytes(&format!("site/media/{name}"));
        match resource {
            Resource::Clear(_) => bytes,
            Resource::Encrypted(resource) => resource.open(&bytes).unwrap(),
        }
    }

    /// Runs `signpost` where no other program is installed but `scripts`: names, and lines of
    /// shell.
    #[cfg(unix)]
    pub(crate) fn run_with_only(&self, scripts: &[(&str, &str)], arguments: &[&str]) -> Outcome {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        for (name, script) in scripts {
            let file = folder.path().join(name);
            // Another process writes the file, because it could not be run while a thread of ours
            // has it open.
            let script = format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n");
            run(Command::new("tee").arg(&file), script).ok();
            std::fs::set_permissions(file, PermissionsExt::from_mode(0o755)).unwrap();
        }
        run(self.command(arguments).env("PATH", folder.path()), "")
    }
}
