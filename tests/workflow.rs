//! From `init` and `git push` to a live site, by the workflow's own commands and a release package.
//!
//! GitHub cannot be reached from a test. So a script plays `gh`, a bare repository is the one on
//! GitHub, and steps that are actions are left out.

use serde_json::{Value, json};

use crate::friends::{connect, person};
use crate::harness::{
    Address, BareMachine, Cloudflare, Host, Profile, Wrangler, package_file, run, snapshot,
};

/// It keeps what GitHub would in files beside the profile, and notes its arguments.
const GH: &str = r#"
test -z "$SIGNPOST_KEY" || exit 1
echo "$@" >> ../gh-arguments
case "$1 $2" in
"auth status") test ! -e ../signed-out ;;
"repo create") git init --quiet --bare --initial-branch=main ../forge && git remote add origin ../forge ;;
"repo view") cat ../repository.json ;;
"secret set") mkdir -p ../secrets && cat > "../secrets/$3" ;;
"secret list") ls ../secrets ;;
"workflow list") cat ../workflows.json ;;
esac"#;

fn machine_with_gh(profile: &Profile) -> BareMachine<'_> {
    let machine = BareMachine::around(profile);
    machine.add_script("gh", GH);
    describe_repository(profile, true, "ADMIN");
    machine
}

fn describe_repository(profile: &Profile, is_private: bool, permission: &str) {
    let url = "https://github.example/alice/profile";
    let repository = json!({ "url": url, "isPrivate": is_private, "viewerPermission": permission });
    profile.write("../repository.json", repository.to_string());
}

/// A profile that was pushed to a bare repository, and the link of its one reader.
fn pushed(url: &str, host: &str) -> (Profile, String) {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice", "--url", url, "--host", host]).ok();
    let link = profile.reader("Gran", "family");
    profile.post("Loud", "public");
    profile.post("Quiet", "family");
    push(&profile);
    (profile, link)
}

/// Sets the repository up by hand, as for a `signpost` that is not from a release, and pushes.
fn push(profile: &Profile) {
    let releases = package_file("install.sh").parent().unwrap().display().to_string();
    profile.write("../vars/SIGNPOST_RELEASES", format!("file://{releases}"));
    profile.write("../secrets/SIGNPOST_KEY", profile.secret());
    profile.commit().ok();
    profile.git(&["init", "--quiet", "--bare", "--initial-branch=main", "../forge"]).ok();
    profile.git(&["push", "--quiet", "../forge", "main"]).ok();
    run(&mut profile.program("actionlint"), "").ok();
}

fn clone_branch(profile: &Profile, branch: &str) -> Profile {
    let clone = Profile::blank();
    let forge = format!("file://{}", profile.outside("forge").display());
    clone.git(&["clone", "--quiet", "--depth=1", "--branch", branch, &forge, "."]).ok();
    clone
}

/// `text` with its one expression filled in, from what `profile` has given its repository.
fn evaluate(text: &str, workflow: &Value, profile: &Profile) -> String {
    let Some((before, expression)) = text.split_once("${{ ") else { return text.into() };
    let value = match expression.trim_end_matches(" }}").split_once('.').unwrap() {
        ("env", name) => workflow["env"][name].as_str().unwrap().into(),
        (kind, name) => {
            std::fs::read_to_string(profile.outside(kind).join(name)).unwrap_or_default()
        }
    };
    format!("{before}{value}")
}

/// Runs the workflow in a fresh shallow clone, on a machine that has neither Rust nor Node.
fn run_workflow(profile: &Profile, job: &str, cloudflare: Option<&Cloudflare>) -> Profile {
    let runner = clone_branch(profile, "main");
    let machine = BareMachine::around(&runner);
    machine.add_script("gh", "echo \"$@\" > ../gh-arguments");
    runner.write("../temp/path", "");
    let to_json = "import json, sys, yaml; print(json.dumps(yaml.safe_load(sys.stdin)))";
    let text = runner.read(&format!(".github/workflows/{job}.yml"));
    let workflow = run(runner.program("python3").args(["-c", to_json]), text).ok().json();
    for step in workflow["jobs"][job]["steps"].as_array().unwrap() {
        let Some(script) = step["run"].as_str() else { continue };
        let added = runner.read("../temp/path");
        let mut shell = machine.shell(&format!("PATH=$PATH:'{}'\n{script}", added.trim()));
        let variables =
            [&workflow["env"], &step["env"]].into_iter().filter_map(Value::as_object).flatten();
        for (name, text) in variables {
            shell.env(name, evaluate(text.as_str().unwrap(), &workflow, profile));
        }
        shell
            .envs(cloudflare.into_iter().flat_map(Cloudflare::network))
            .env("RUNNER_TEMP", runner.outside("temp"))
            .env("GITHUB_PATH", runner.outside("temp/path"))
            .env("CI", "true")
            .env("GITHUB_REF_NAME", "main")
            .env("GITHUB_REPOSITORY", "alice/profile");
        run(&mut shell, "").ok();
    }
    runner
}

/// An address at which everything is a 404, as before the first deploy.
fn vacant_address(folder: &Profile) -> (Address, signpost_edge::Server) {
    let address = Address::new();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    address.point_at(Some(&format!("http://{}", listener.local_addr().unwrap())));
    (address, signpost_edge::Server::start(listener, &folder.path(""), None).unwrap())
}

#[test]
fn push_deploys_to_cloudflare_after_the_offer_and_the_worker_is_under_a_mebibyte() {
    let cloudflare = Cloudflare::start();
    let profile = Profile::blank();
    let machine = machine_with_gh(&profile);
    let online = |lines| run(machine.shell(lines).envs(cloudflare.network()), Cloudflare::TOKEN);
    machine.install();
    machine.run("signpost init --name Alice && signpost scaffold --git-push hook").ok();
    online("signpost go-live --token-file - --backed-up --git-push actions --repository blog")
        .ok()
        .says("git push -u origin main");
    let arguments = profile.read("../gh-arguments");
    assert!(arguments.contains("repo create --private --source . --remote origin -- blog\n"));
    assert!(!arguments.contains(&profile.secret()) && !arguments.contains(Cloudflare::TOKEN));
    assert!(!profile.path(".git/hooks/pre-push").exists(), "a push would deploy twice");

    let link = profile.reader("Gran", "family");
    profile.post("Quiet", "family");
    profile.commit().ok();
    profile.git(&["push", "--quiet", "-u", "origin", "main"]).ok();
    run(&mut profile.program("actionlint"), "").ok();
    let runner = run_workflow(&profile, "deploy", Some(&cloudflare));
    assert_eq!(runner.git(&["status", "--porcelain"]).stdout, "");
    assert_eq!(cloudflare.view(&profile, &link).messages(), ["Quiet"]);
    online("signpost doctor").ok().says("GitHub has the secrets").never_says("old workflow");

    let count = "cat .signpost/worker/* | gzip | wc -c";
    let size = run(runner.program("sh").args(["-c", count]), "").ok().stdout;
    assert!((100_000..1_048_576).contains(&size.trim().parse::<u32>().unwrap()), "{size}");
}

#[test]
fn push_by_actions_is_set_up_only_for_a_repository_that_is_private_and_ones_own() {
    let profile = Profile::blank();
    let machine = machine_with_gh(&profile);
    machine.install();
    machine.run("signpost init --name Alice --url https://alice.example").ok();
    let set_up = |more: &str| {
        let mut shell = machine.shell(&format!("signpost scaffold --git-push actions {more}"));
        run(
            shell
                .env("CLOUDFLARE_API_TOKEN", "a".repeat(40))
                .env("CLOUDFLARE_ACCOUNT_ID", "b".repeat(32)),
            "",
        )
    };
    profile.run(&["scaffold", "--git-push", "actions"]).failed().says("not from a release");
    machine.run("signpost scaffold --git-push actions").failed().says("signpost go-live");
    profile.write("../signed-out", "");
    set_up("").failed().says("gh auth login");
    std::fs::remove_file(profile.outside("signed-out")).unwrap();
    for (is_private, permission) in [(false, "ADMIN"), (true, "WRITE")] {
        describe_repository(&profile, is_private, permission);
        set_up("").failed().says("does not get your secret");
    }
    assert!(!profile.outside("secrets").exists());

    describe_repository(&profile, true, "ADMIN");
    set_up("--repository other").failed().says("a remote origin already");
    set_up("--repository forge").ok();
    assert_eq!(snapshot(&profile.outside("secrets")).len(), 3);
    assert_eq!(profile.read("../gh-arguments").matches("repo create").count(), 1);
}

#[test]
fn earlier_workflow_is_reported_and_replaced_only_on_request() {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    let path = ".github/workflows/deploy.yml";
    let current = profile.read(path);
    let earlier = include_str!("fixtures/workflow-v1.yml");
    profile.write(path, earlier);
    profile.run(&["doctor"]).says("from an earlier version").says("scaffold --update");
    profile.run(&["scaffold"]).ok().says("scaffold --update");
    assert_eq!(profile.read(path), earlier);

    profile.run(&["scaffold", "--update"]).ok().says("deploy.yml.old");
    assert_eq!(profile.read(path), current);
    profile.run(&["doctor"]).never_says("from an earlier version");
}

#[test]
fn doctor_reports_a_schedule_that_github_has_turned_off() {
    let profile = Profile::blank();
    profile.run(&["init", "--name", "Alice"]).ok();
    profile.run(&["scaffold", "--pull"]).ok().says("60 days");
    let doctor = |state: &str| {
        let listing = json!([{ "path": ".github/workflows/pull.yml", "state": state }]);
        profile.run_with_only(&[("gh", &format!("echo '{listing}'"))], &["doctor"])
    };
    doctor("active").never_says("gh workflow enable");
    doctor("disabled_inactivity").failed().says("gh workflow enable pull.yml");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn push_deploys_to_a_branch_that_keeps_no_history() {
    let empty = Profile::blank();
    let (address, _server) = vacant_address(&empty);
    let (profile, link) = pushed(&format!("{}/profile", address.origin), "static");
    let runner = run_workflow(&profile, "deploy", None);
    assert_eq!(
        runner.read("../gh-arguments"),
        "api --method POST repos/alice/profile/pages/builds\n"
    );
    assert_eq!(
        clone_branch(&profile, "gh-pages").view_of(".", Some(&link)).messages(),
        ["Quiet", "Loud"]
    );

    profile.git(&["remote", "add", "origin", "../forge"]).ok();
    profile.run(&["reader", "remove", "Gran"]).ok();
    profile.run(&["deploy"]).ok();
    assert_eq!(clone_branch(&profile, "gh-pages").view_of(".", Some(&link)).messages(), ["Loud"]);
    assert_eq!(profile.git(&["-C", "../forge", "rev-list", "--count", "gh-pages"]).stdout, "1\n");

    // The host has not caught up with the branch, so only the branch knows of the removal.
    run(runner.command(&["deploy"]).env("SIGNPOST_KEY", profile.secret()), "")
        .failed()
        .says("removal");
    profile.git(&["push", "--quiet", "--force", "origin", "main:gh-pages"]).ok();
    profile.run(&["deploy"]).failed().says("not made by Signpost");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn scheduled_pull_commits_what_came_in_and_starts_a_deploy() {
    let [alice, bob] = ["Alice", "Bob"].map(|name| person(name, Host::Native));
    connect(&bob, &alice, "family", "post");
    alice.profile.run(&["scaffold", "--pull"]).ok().says("pull.yml");
    push(&alice.profile);
    assert!(!run_workflow(&alice.profile, "pull", None).outside("gh-arguments").exists());

    bob.profile.run(&["post", "--on", &alice.url, "--to", "family", "Rowan"]).ok();
    let runner = run_workflow(&alice.profile, "pull", None);
    assert_eq!(runner.read("../gh-arguments"), "workflow run deploy.yml --ref main\n");
    alice.profile.git(&["pull", "--quiet", "../forge", "main"]).ok();
    assert_eq!(alice.profile.json(&["list"])[0]["title"], "Rowan");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn wrangler_accepts_the_configuration_for_each_kind_of_address() {
    for (url, line) in [
        ("https://blog.alice.workers.dev", "name = \"blog\""),
        ("https://alice.example.com", "custom_domain = true }]\n\n"),
        ("https://example.com/me", "run_worker_first = true"),
    ] {
        let profile = Profile::blank();
        for arguments in [&["init", "--name", "Zoë", "--url", url][..], &["build"], &["worker"]] {
            profile.run(arguments).ok();
        }
        assert!(profile.read("wrangler.toml").contains(line), "{url}");
        run(
            Wrangler::isolate(profile.program("wrangler").args(["deploy", "--dry-run"]), &profile),
            "",
        )
        .ok()
        .never_says("WARNING");
    }
}
