//! Random histories of Signpost's commands and git's, in several clones and worktrees.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::prelude::*;

use crate::harness::{Outcome, Profile, for_all, run};

/// Every private text has this word, and nothing else does.
const WORD: &str = "quince";

#[derive(Debug, Clone, Copy)]
enum Step {
    Post,
    WriteByHand,
    Edit,
    EditorCopies,
    Seal,
    Unseal,
    AddReader,
    RemoveReader,
    Commit,
    CommitAll,
    AddAllAndCommit,
    Unstage,
    Stash,
    PopStash,
    Move,
    AddWorktree,
    Clone,
    Merge,
}

fn steps() -> impl Strategy<Value = Vec<(Step, usize)>> {
    use Step::*;
    let all = vec![
        Post,
        WriteByHand,
        Edit,
        EditorCopies,
        Seal,
        Seal,
        Unseal,
        AddReader,
        RemoveReader,
        RemoveReader,
        Commit,
        CommitAll,
        CommitAll,
        AddAllAndCommit,
        AddAllAndCommit,
        Unstage,
        Stash,
        PopStash,
        Move,
        AddWorktree,
        Clone,
        Merge,
        Merge,
    ];
    proptest::collection::vec((proptest::sample::select(all), 0..60_usize), 40)
}

/// A clone or a worktree.
struct Place {
    top: Profile,
    /// The readers whose removal was made here, or has come here with a merge.
    removed: BTreeSet<String>,
    /// Those of them who were removed before its last commit.
    removed_in_commit: BTreeSet<String>,
}

impl Place {
    /// The profile's folder, wherever a move, a stash or a merge has left it.
    fn folder(&self) -> &'static str {
        folder_in(&self.top)
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        let mut command = self.top.command(&["-C", self.folder()]);
        run(command.args(arguments).env("EDITOR", format!("echo More {WORD} >>")), "")
    }
}

fn folder_in(top: &Profile) -> &'static str {
    let has_profile = |folder: &&str| top.path(folder).join("content/profile.toml").exists();
    ["blog", "."].into_iter().find(has_profile).unwrap_or(".")
}

#[derive(Default)]
struct Tally {
    commits: AtomicUsize,
    refusals: AtomicUsize,
    merges: AtomicUsize,
    removals_checked: AtomicUsize,
}

struct World<'a> {
    places: Vec<Place>,
    links: BTreeMap<String, String>,
    tally: &'a Tally,
}

impl World<'_> {
    /// A step may fail, as it would for a person. Only what is committed counts.
    fn take(&mut self, step: Step, choice: usize, number: usize) {
        // Most work goes on in the newest place, so that a command and its commit meet.
        let count = self.places.len();
        let index = if choice.is_multiple_of(3) { choice / 3 % count } else { count - 1 };
        let place = &self.places[index];
        let text = format!("---\ndate: 2024-06-22\naudience: family\n---\nA {WORD} by hand\n");
        match step {
            Step::Post => drop(place.run(&["post", WORD, "--to", "family"])),
            Step::WriteByHand => {
                place.top.write(&format!("{}/content/posts/{number}.md", place.folder()), text)
            }
            Step::EditorCopies => {
                place.top.write(&format!(".history/{number}"), text);
                self.commit(index, &["add", "-A"], &[]);
                self.places[index].top.git(&["rm", "-r", "--force", ".history"]).ok();
            }
            Step::Edit => drop(place.run(&["edit", "first"])),
            Step::Seal => drop(place.run(&["seal"])),
            Step::Unseal => drop(place.run(&["unseal"])),
            Step::AddReader => self.add_reader(index, format!("Reader {number}")),
            Step::RemoveReader => {
                let name = self.links.keys().nth(choice % self.links.len()).unwrap();
                if place.run(&["reader", "remove", name]).is_success {
                    self.places[index].removed.insert(name.clone());
                }
            }
            Step::Commit => self.commit(index, &["status"], &[]),
            Step::CommitAll => self.commit(index, &["status"], &["--all"]),
            Step::AddAllAndCommit => self.commit(index, &["add", "-A"], &[]),
            Step::Unstage => drop(place.top.git(&["reset", "--quiet"])),
            Step::Stash if choice.is_multiple_of(2) => drop(place.top.git(&["stash"])),
            Step::Stash => drop(place.top.git(&["stash", "--include-untracked"])),
            Step::PopStash => self.pop_stash(index),
            Step::Move => {
                let from = place.top.path(place.folder());
                let to = place.top.path(if place.folder() == "." { "blog" } else { "." });
                std::fs::create_dir_all(&to).unwrap();
                let _ = std::fs::rename(from.join("content"), to.join("content"));
                self.commit(index, &["add", "-A"], &[]);
            }
            Step::AddWorktree => self.branch_off(index, &["worktree", "add", "--quiet"], number),
            Step::Clone => self.branch_off(index, &["clone", "--quiet", "."], number),
            Step::Merge => self.merge(index, (index + 1 + choice) % count),
        }
    }

    fn add_reader(&mut self, index: usize, name: String) {
        let added =
            self.places[index].run(&["reader", "add", &name, "--group", "family", "--json"]);
        if added.is_success {
            self.links.insert(name, added.json()["link"].as_str().unwrap().into());
        }
    }

    /// Worktrees share their stash, and what is popped in one has left the other for good.
    fn pop_stash(&self, index: usize) {
        let git = |arguments: &[&str]| self.places[index].top.git(arguments);
        let branch = git(&["branch", "--show-current"]).stdout;
        if git(&["stash", "list", "-1"]).stdout.contains(&format!(" {}:", branch.trim())) {
            git(&["stash", "pop"]);
        }
    }

    fn branch_off(&mut self, index: usize, git: &[&str], number: usize) {
        let from = &self.places[index];
        let top = from.top.beside(&format!("place-{number}"));
        from.top.git(&[git, &[format!("../place-{number}").as_str()]].concat()).ok();
        let removed = from.removed_in_commit.clone();
        let place = Place { top, removed_in_commit: removed.clone(), removed };
        // A clone has no hook until Signpost has run in it.
        place.run(&["list"]);
        self.places.push(place);
    }

    fn commit(&mut self, index: usize, before: &[&str], flags: &[&str]) {
        let git = |arguments: &[&str]| self.places[index].top.git(arguments);
        git(before).ok();
        if git(&[&["commit", "--allow-empty", "-m", "Change"], flags].concat()).is_success {
            let place = &mut self.places[index];
            place.removed_in_commit.clone_from(&place.removed);
            self.tally.commits.fetch_add(1, Relaxed);
            self.check(index);
        } else {
            self.tally.refusals.fetch_add(1, Relaxed);
        }
    }

    fn merge(&mut self, index: usize, other: usize) {
        let git = |arguments: &[&str]| self.places[index].top.git(arguments);
        let from = self.places[other].top.path("");
        let pull = ["-c", "merge.directoryRenames=true", "pull", "--no-rebase", "--no-edit"];
        if !git(&[&pull[..], &[from.to_str().unwrap(), "HEAD"]].concat()).is_success {
            git(&["merge", "--abort"]);
        } else if index != other {
            let removed = self.places[other].removed_in_commit.clone();
            self.places[index].removed.extend(removed.clone());
            self.places[index].removed_in_commit.extend(removed);
            self.tally.merges.fetch_add(1, Relaxed);
            self.check(index);
        }
    }

    /// Looks at the last commit of a place as the forge and the workflow would.
    fn check(&self, index: usize) {
        let place = &self.places[index];
        let found = place.top.git(&["grep", "--ignore-case", "--text", "-l", WORD, "HEAD"]);
        assert_eq!((found.stdout.as_str(), found.stderr.as_str()), ("", ""));
        if place.removed_in_commit.is_empty() {
            return;
        }
        let clone = place.top.shallow_clone();
        let secret = self.places[0].run(&["key", "show"]).ok().stdout;
        let mut build = clone.command(&["-C", folder_in(&clone), "build", "--out"]);
        // A build that stops, as it does for half a move, publishes nothing.
        if !run(build.arg(clone.outside("site")).env("SIGNPOST_KEY", secret), "").is_success {
            return;
        }
        let posts_for =
            |name: &str| clone.view_of("../site", Some(&self.links[name])).posts().len();
        for name in &place.removed_in_commit {
            assert_eq!(posts_for(name), 0, "{name} still reads");
        }
        if self.links.keys().any(|name| posts_for(name) > 0) {
            self.tally.removals_checked.fetch_add(1, Relaxed);
        }
    }
}

#[test]
#[ignore = "runs git hundreds of times; `scripts/test --long` runs it"]
fn no_commit_has_private_text_or_lacks_a_removal() {
    let tally = Tally::default();
    let runs = std::env::var("SIGNPOST_SIMULATION_RUNS").map_or(6, |runs| runs.parse().unwrap());
    for_all(runs, &steps(), |steps| {
        let top = Profile::new();
        top.run(&["post", WORD, "--title", "First", "--to", "family"]).ok();
        let places =
            vec![Place { top, removed: BTreeSet::new(), removed_in_commit: BTreeSet::new() }];
        let mut world = World { places, links: BTreeMap::new(), tally: &tally };
        for name in ["Ann", "Ben", "Cy"] {
            world.add_reader(0, name.into());
        }
        world.places[0].top.commit().ok();
        for (number, (step, choice)) in steps.into_iter().enumerate() {
            world.take(step, choice, number);
        }
    });
    let counts = [tally.commits, tally.refusals, tally.merges, tally.removals_checked]
        .map(AtomicUsize::into_inner);
    eprintln!("commits, refusals, merges and builds after a removal: {counts:?}");
    assert!(counts.iter().all(|count| *count >= 3), "the histories try too little");
}
