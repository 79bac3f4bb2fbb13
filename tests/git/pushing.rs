//! The pre-push hook, which deploys what is being pushed.

use crate::harness::{Cloudflare, Host, Live, Outcome, Profile, run};

/// A profile for a static host, whose hook deploys to the branch `gh-pages` of its remote.
struct Pushing {
    live: Live,
    link: String,
}

impl Pushing {
    fn new() -> Self {
        let mut live = Live::with(Host::Native, "/", "static");
        let link = live.profile.reader("Gran", "family");
        live.profile.post("First", "family");
        live.deploy();
        add_remote(&live.profile, "origin");
        live.profile.run(&["scaffold", "--git-push", "hook"]).ok();
        live.profile.commit().ok();
        live.profile.git(&["push", "-u", "origin", "main"]).ok().says("Deployed to");
        Self { live, link }
    }

    fn git(&self, line: &str) -> Outcome {
        self.live.profile.git(&line.split(' ').collect::<Vec<_>>())
    }

    fn commit_post(&self, text: &str) {
        self.live.profile.post(text, "family");
        self.live.profile.commit().ok();
    }

    /// What the reader sees of the site that was deployed last.
    fn deployed(&self) -> Vec<String> {
        let clone = Profile::blank();
        let remote = self.live.profile.outside("origin").display().to_string();
        clone.git(&["clone", "--quiet", "--branch", "gh-pages", &remote, "."]).ok();
        clone.view_of(".", Some(&self.link)).messages().into_iter().map(String::from).collect()
    }
}

fn add_remote(profile: &Profile, name: &str) {
    let folder = format!("../{name}");
    profile.git(&["init", "--quiet", "--bare", "--initial-branch=main", &folder]).ok();
    profile.git(&["remote", "add", name, &folder]).ok();
}

#[test]
fn hook_deploys_the_commit_that_is_pushed_and_not_the_work_tree() {
    let pushing = Pushing::new();
    let profile = &pushing.live.profile;
    pushing.commit_post("Second");
    pushing.commit_post("Third");
    profile.post("Not committed", "public");
    // A checkout that was killed may leave any file in the copy.
    profile.write(".signpost/pushed/files/content/posts/2024-06-22-stray.md", "Stray");
    let before = pushing.git("status --porcelain").stdout;
    pushing.git("push origin HEAD~1:main").ok().says("without your changes");
    assert_eq!(pushing.deployed(), ["Second", "First"]);
    assert_eq!(pushing.git("status --porcelain").stdout, before);

    profile.run(&["delete", "second"]).ok();
    pushing.git("push").failed().says("deleted or made private");
    profile.commit().ok();
    pushing.git("push").ok().never_says("without your changes");
    assert_eq!(pushing.deployed(), ["Not committed", "Third", "First"]);
}

#[test]
fn hook_deploys_only_a_real_fast_forward_of_the_publishing_branch() {
    let pushing = Pushing::new();
    add_remote(&pushing.live.profile, "backup");
    pushing.commit_post("Second");
    pushing.git("push origin main:draft").ok();
    pushing.git("push --dry-run").ok().says("dry run");
    pushing.git("push backup main").ok().says("another remote");
    pushing.git("push --no-verify").ok();
    pushing.git("commit --quiet --amend --message Other").ok();
    pushing.git("push --force").ok().says("nothing is deployed");
    assert_eq!(pushing.deployed(), ["First"]);
}

#[test]
fn hook_stops_a_push_that_leaves_a_removal_behind() {
    let pushing = Pushing::new();
    let remote_tip = || pushing.git("ls-remote origin main").stdout;
    let before = remote_tip();
    pushing.commit_post("Second");
    pushing.live.profile.run(&["reader", "remove", "Gran"]).ok();
    let refused = |line| pushing.git(line).failed().says("a change to your readers");
    refused("push");
    pushing.git("stash").ok();
    refused("push");
    pushing.git("stash pop").ok();
    pushing.git("reset --quiet").ok();
    refused("push");
    pushing.live.profile.commit().ok();
    refused("push origin HEAD~1:main");
    assert_eq!((remote_tip(), pushing.deployed()), (before, vec!["First".to_owned()]));

    pushing.git("push").ok();
    assert_eq!(pushing.deployed(), [""; 0]);
}

#[test]
fn hook_of_the_owners_own_is_left_alone_and_can_call_signpost() {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    let hook = ".git/hooks/pre-push";
    profile.write(hook, "#!/bin/sh\n");
    let advice = profile.run(&["scaffold", "--git-push", "hook"]).failed().stderr;
    assert_eq!(profile.read(hook), "#!/bin/sh\n");

    profile.append(hook, advice.split_once("its input: ").unwrap().1);
    run(profile.program("chmod").args(["+x", hook]), "").ok();
    profile.run(&["doctor"]).says("a hook deploys what is pushed");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn hook_deploys_to_workerd_on_cloudflare_and_a_failed_deploy_stops_the_push() {
    let cloudflare = Cloudflare::start();
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    profile.run(&["worker"]).ok();
    profile.write("../token", Cloudflare::TOKEN);
    let go_live = ["go-live", "--token-file", "../token", "--backed-up", "--git-push", "hook"];
    cloudflare.run(&profile, &go_live).ok();
    add_remote(&profile, "origin");
    let link = profile.reader("Gran", "family");
    profile.post("Quiet", "family");
    profile.commit().ok();

    let mut push = profile.program("git");
    push.args(["push", "origin", "main"]).envs(cloudflare.network());
    run(push.env("CLOUDFLARE_API_TOKEN", "a".repeat(40)), "").failed().says("--no-verify");
    assert_eq!(profile.git(&["ls-remote", "origin"]).stdout, "");
    run(push.env_remove("CLOUDFLARE_API_TOKEN"), "").ok();
    assert_eq!(cloudflare.view(&profile, &link).messages(), ["Quiet"]);
}
