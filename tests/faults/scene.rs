//! What an interrupted command starts from, and what is compared after it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::friends::{connect, id_in_feed, person, request_id};
use crate::harness::{Host, Live, Outcome, Profile, run, snapshot};

/// It rewrites the sealed post, and makes the public one private.
pub(super) const EDITOR: &str = "sed -i -e s/ripe/picked/ -e s/public/family/";

static PHOTO: LazyLock<Vec<u8>> = LazyLock::new(|| Profile::blank().draw("a.jpg", &json!({})));

/// Alice, who runs the command, and the profiles that she deals with.
///
/// "Quince" is in what is private from the start, and "Plum" in what is public.
pub(super) struct Scene {
    lives: Vec<Live>,
    is_served: bool,
    /// Gran's reader link.
    link: String,
    /// What `{}` in the command stands for.
    pub(super) subject: String,
    saved: TempDir,
}

impl Scene {
    fn of(alice: Live, link: String) -> Self {
        let saved = TempDir::new().unwrap();
        Self { lives: vec![alice], is_served: false, link, subject: String::new(), saved }
    }

    pub(super) fn blank() -> Self {
        let mut alice = Live::new(Host::Native);
        alice.profile = Profile::blank();
        Self::of(alice, String::new())
    }

    /// A public and a sealed post with a photo each, two readers, and a built site.
    fn furnished(host: &str) -> Self {
        let alice = Live::with(Host::Native, "/", host);
        let profile = &alice.profile;
        profile.write("../photo.jpg", &*PHOTO);
        profile.write("../robot.jwk", json!(Profile::new().key().public_key()).to_string());
        for (name, audience) in [("plum", "public"), ("quince", "family")] {
            profile.write(&format!("content/posts/{name}.jpg"), &*PHOTO);
            let front_matter = format!("audience: {audience}\nphotos: [{name}.jpg]");
            profile.write_post(
                &format!("2024-06-22-{name}.md"),
                &front_matter,
                &format!("A ripe {name}"),
            );
        }
        profile.write("content/private.toml", "[family]\nemail = \"quince@a.example\"\n");
        profile.reader("Bob", "friends");
        let link = profile.reader("Gran", "family");
        Self::of(alice, link).after(&["seal", "build"])
    }

    pub(super) fn on_a_static_host() -> Self {
        Self::furnished("static")
    }

    /// Beside the profile is a vault with two notes, of which one has a photo.
    pub(super) fn with_notes(self) -> Self {
        self.alice().write("../notes/2024-07-01.md", "Quince jelly ![[jelly.jpg]]");
        self.alice().write("../notes/2024-07-02.md", "Quince cheese");
        self.alice().write("../notes/jelly.jpg", &*PHOTO);
        self
    }

    pub(super) fn with_an_edge() -> Self {
        let mut scene = Self { is_served: true, ..Self::furnished("cloudflare") };
        scene.lives[0].restart();
        scene
    }

    /// The subject is Carol's address.
    pub(super) fn with_carol() -> Self {
        let mut scene = Self::with_an_edge();
        let carol = person("Carol", Host::Native);
        scene.subject.clone_from(&carol.url);
        scene.lives.push(carol);
        scene
    }

    /// The subject is the id of her request.
    pub(super) fn asked_by_carol() -> Self {
        let scene = Self::with_carol();
        scene.carol().run(&["connect", &scene.lives[0].url, "--group", "friends"]).ok();
        Self { subject: request_id(&scene.lives[0]), ..scene }
    }

    pub(super) fn accepted_by_carol() -> Self {
        let scene = Self::with_carol().after(&["connect {} --group friends"]);
        scene.carol().run(&["accept", &request_id(&scene.lives[1]), "--group", "friends"]).ok();
        scene
    }

    /// Her guest post and her comment wait at the edge.
    pub(super) fn written_to_by_carol() -> Self {
        let scene = Self::with_carol();
        connect(&scene.lives[1], &scene.lives[0], "family", "post,comment");
        let post = id_in_feed(&scene.lives[1], "A ripe plum");
        scene
            .carol()
            .run(&["post", "--on", &scene.lives[0].url, "--to", "family", "Quince jam"])
            .ok();
        scene.carol().run(&["comment", &post, "Plum jam"]).ok();
        scene.after(&["inbox"])
    }

    /// The live site has a removal that the checkout lacks.
    pub(super) fn stale() -> Self {
        let scene = Self::with_an_edge();
        scene.alice().commit().ok();
        let scene = scene.after(&["reader remove Bob", "build"]);
        scene.alice().git(&["reset", "--hard"]).ok();
        scene
    }

    /// A fresh clone, with the secret in a file beside it.
    pub(super) fn without_the_secret() -> Self {
        let scene = Self::on_a_static_host();
        scene.alice().write("../secret", scene.alice().secret());
        scene.without(&["../home", ".git/hooks"])
    }

    pub(super) fn with_a_long_video(self) -> Self {
        self.alice().write("../long.mp4", crate::long_video::LONG);
        self
    }

    pub(super) fn after(self, commands: &[&str]) -> Self {
        for line in commands {
            self.run(line).ok();
        }
        self
    }

    pub(super) fn without(self, paths: &[&str]) -> Self {
        run(self.alice().program("rm").arg("-r").args(paths), "").ok();
        self
    }

    /// Makes the subject the id of the post with this title.
    pub(super) fn about(self, title: &str) -> Self {
        let posts = self.alice().json(&["list"]);
        let post = posts.as_array().unwrap().iter().find(|post| post["title"] == title).unwrap();
        Self { subject: post["id"].as_str().unwrap().into(), ..self }
    }

    pub(super) fn alice(&self) -> &Profile {
        &self.lives[0].profile
    }

    fn carol(&self) -> &Profile {
        &self.lives[1].profile
    }

    pub(super) fn arguments<'a>(&'a self, line: &'a str) -> Vec<&'a str> {
        line.split(' ').map(|word| if word == "{}" { &self.subject } else { word }).collect()
    }

    pub(super) fn run(&self, line: &str) -> Outcome {
        run(self.alice().command(&self.arguments(line)).env("EDITOR", EDITOR), "")
    }

    /// Keeps every machine as it is now, with its edge's database.
    pub(super) fn save(&mut self) {
        self.with_each_machine(mirror);
    }

    pub(super) fn restore(&mut self) {
        self.with_each_machine(|machine, saved| mirror(saved, machine));
    }

    fn with_each_machine(&mut self, copy: fn(&Path, &Path)) {
        for (index, live) in self.lives.iter_mut().enumerate() {
            live.kill();
            copy(&live.profile.outside(""), &self.saved.path().join(index.to_string()));
            if self.is_served {
                live.restart();
            }
        }
    }

    /// What the commands tell Alice, and what Gran reads now and after a build. Ids, keys and times
    /// are left out, since they differ from run to run. What fails is null.
    pub(super) fn state(&self) -> Value {
        let ask = |line: &str| {
            let outcome = self.run(&format!("{line} --json"));
            if outcome.is_success { outcome.json() } else { Value::Null }
        };
        // After `key rotate`, the next site opens with her new link.
        let link = ask("reader link Gran")["link"].as_str().unwrap_or_default().to_owned();
        let key_in = |link: &str| link.split_once('#').map(|(_, key)| key.to_owned());
        let read = |folder: &str, link: &str| {
            let view = ask(&format!("verify {folder} --media --reader {link}"));
            let mut posts = pick(&view["posts"], &["/type", "/message"]);
            // The link to a long video has its post's id and time, which differ in each run.
            for post in posts.as_array_mut().into_iter().flatten() {
                if let Some((words, _)) = post[1].as_str().and_then(|text| text.split_once("/p/#"))
                {
                    post[1] = json!(words);
                }
            }
            // Within a day, the order follows from the secret.
            posts.as_array_mut().unwrap_or(&mut Vec::new()).sort_by_key(Value::to_string);
            json!([view["uri"], view["profile"]["email"], posts])
        };
        std::thread::scope(|scope| {
            let site = scope.spawn(|| read("site", &self.link));
            let next = scope
                .spawn(|| ask("build --out ../next").is_object().then(|| read("../next", &link)));
            json!({
                "posts": pick(&ask("list"), &["/title", "/audience", "/state", "/author"]),
                "link is the same": key_in(&link) == key_in(&self.link),
                "groups": ask("group list"),
                "readers": pick(&ask("reader list"), &["/name", "/groups", "/allow", "/contact/state"]),
                "follows": pick(&ask("follow"), &["/name", "/connected"]),
                "site": site.join().unwrap(),
                "next site": next.join().unwrap(),
            })
        })
    }

    /// What waits in the inbox of each profile that is live.
    pub(super) fn inboxes(&self) -> Vec<Value> {
        let lives = self.lives.iter().filter(|_| self.lives.len() > 1);
        lives.map(|live| pick(&live.profile.json(&["inbox"]), &["/type", "/name"])).collect()
    }

    /// The size of every file on every machine, caches and databases too.
    pub(super) fn leftovers(&self) -> Vec<(String, usize)> {
        let files = self.lives.iter().flat_map(|live| snapshot(&live.profile.outside("")));
        files.filter(|(name, _)| name != "trace").map(|(name, bytes)| (name, bytes.len())).collect()
    }

    /// All in Alice's folder but the caches, and of git's own files the hook.
    pub(super) fn files(&self) -> BTreeMap<String, Vec<u8>> {
        const HOOK: &str = ".git/hooks/pre-commit";
        // Once this file exists a rotation counts as done, although no other file shows it yet.
        const MARK: &str = ".signpost/rotation/whole";
        let mut files = snapshot(&self.alice().path(""));
        files.retain(|name, _| !name.starts_with(".signpost/") || name == MARK);
        files.extend(std::fs::read(self.alice().path(HOOK)).map(|hook| (HOOK.into(), hook)));
        files
    }
}

/// These members of each in a list.
fn pick(list: &Value, members: &[&str]) -> Value {
    let of =
        |item: &Value| json!(members.iter().map(|member| item.pointer(member)).collect::<Vec<_>>());
    list.as_array().map_or(Value::Null, |items| items.iter().map(of).collect())
}

fn mirror(from: &Path, to: &Path) {
    let _ = std::fs::remove_dir_all(to);
    run(Command::new("cp").arg("-a").args([from, to]), "").ok();
}
