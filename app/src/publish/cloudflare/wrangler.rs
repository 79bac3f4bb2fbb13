//! Deploying through wrangler, Cloudflare's own tool.
//!
//! Where it cannot ask, wrangler takes a domain from whatever has it: a DNS record, or another
//! Worker. So it gets to see the owner's domains only at a terminal. With a token, Signpost
//! attaches them itself; without one, they stay as they are.

use std::io::{self, IsTerminal};
use std::process::Command;
use std::{env, fs};

use serde::Deserialize;
use signpost_client::remote::has_no_address;
use signpost_generator::{Diagnostic, Project};
use vault::names::WRANGLER;

use super::config::{self, is_custom_domain};
use super::destination;
use super::error::Error;
use super::survey::Survey;
use super::upload::Upload;
use crate::publish::credentials::{ACCOUNT_VARIABLE, Credentials, TOKEN_VARIABLE};
use crate::publish::{programs, safeguards};

/// The version that the tests run. It is fetched if no wrangler is installed.
const PACKAGE: &str = "wrangler@4.173.1";
/// `wrangler.toml` less its domains. It has to be in the same folder, since its paths are relative.
const WITHOUT_DOMAINS: &str = ".wrangler-without-domains.toml";

/// A line of the report that wrangler writes for programs.
#[derive(Deserialize)]
struct Report {
    #[serde(rename = "type")]
    kind: String,
    version_id: Option<String>,
    #[serde(default)]
    targets: Vec<String>,
}

/// The profile's own wrangler, or else the one on `PATH`, or else one that npx fetches.
pub(crate) fn find(project: &Project) -> Result<Command, which::Error> {
    let local = project.root().join("node_modules/.bin/wrangler");
    let installed = which::which(local).or_else(|_| which::which("wrangler"));
    let mut command = installed.map(programs::command).or_else(|_| through_npx())?;
    command.current_dir(project.root()).env("WRANGLER_SEND_METRICS", "false");
    Ok(command)
}

fn through_npx() -> Result<Command, which::Error> {
    let mut command = programs::command(which::which("npx")?);
    command.args(["--yes", PACKAGE]);
    Ok(command)
}

/// Runs wrangler for this `reason`. Returns the addresses that the site went to.
pub(super) fn deploy(
    upload: &Upload<'_>,
    reason: &str,
    credentials: Option<&Credentials>,
    survey: Option<&Survey<'_>>,
) -> Result<Vec<String>, Error> {
    let Upload { project, sink, .. } = *upload;
    let mut settings =
        config::read_table(project).map_err(|error| Diagnostic::new(error.to_string()))?;
    let domains = take_domains(&mut settings);
    match survey {
        Some(survey) => survey.check_live_site(upload)?,
        None => check_removals(upload, &domains)?,
    }

    let mut command = find(project).map_err(|_| Error::NoNode(reason.into()))?;
    sink.note(&format!("Deploying through wrangler, because {reason}."));
    if let Some(Credentials { token, account }) = credentials {
        command.env(TOKEN_VARIABLE, token.expose());
        // Wrangler's own way to find the account takes a permission that our token lacks.
        let account = survey.map(|survey| survey.worker.account).or(account.as_ref());
        command.envs(account.map(|account| (ACCOUNT_VARIABLE, account.as_str())));
    }
    if upload.is_dry_run {
        programs::run(command.args(["deploy", "--config", WRANGLER, "--dry-run"]))?;
        return Ok(Vec::new());
    }
    let hides_domains = !domains.is_empty() && (survey.is_some() || !can_ask());
    if !domains.is_empty() && !hides_domains {
        // Many other variables would make wrangler believe that it runs in CI, and answer for itself.
        command.env("CI", "false");
    }
    let publish = || run(command, project, hides_domains.then_some(&settings));
    let report = match survey {
        Some(survey) => survey.publish_with_domains(upload.replaces, publish)?,
        None => publish()?,
    };
    if hides_domains && survey.is_none() {
        sink.note(&format!(
            "Left {} attached as before, since wrangler would not ask before it replaces a DNS record. \
             To attach a new domain, deploy at a terminal.",
            domains.join(", ")
        ));
    }
    // An old wrangler writes no report. Waiting for the site then has to do.
    let Some(report) = report else { return Ok(vec!["what wrangler says above".into()]) };
    if report.version_id.is_none() {
        return Err(Error::Declined);
    }
    let mut destinations: Vec<_> = report.targets.iter().map(|target| address_in(target)).collect();
    destinations.extend(domains.into_iter().filter(|_| hides_domains));
    destination::compare(upload.url, &destinations, sink)?;
    Ok(destinations)
}

/// Deploys with `wrangler.toml`, or with other `settings` in its place.
fn run(
    mut command: Command,
    project: &Project,
    settings: Option<&toml::Table>,
) -> Result<Option<Report>, Error> {
    let report = project.local_folder()?.join("wrangler-report.jsonl");
    let copy = project.root().join(WITHOUT_DOMAINS);
    fs::write(&report, "").map_err(|error| Diagnostic::io("write", &report, &error))?;
    if let Some(settings) = settings {
        fs::write(&copy, settings.to_string())
            .map_err(|error| Diagnostic::io("write", &copy, &error))?;
    }
    let file = if settings.is_some() { WITHOUT_DOMAINS } else { WRANGLER };
    command.args(["deploy", "--config", file]).env("WRANGLER_OUTPUT_FILE_PATH", &report);
    let outcome = programs::run(&mut command);
    // It holds nothing that wrangler.toml does not, and the next run replaces it.
    let _ = fs::remove_file(&copy);
    outcome?;
    let lines = fs::read_to_string(&report).unwrap_or_default();
    let mut reports = lines.lines().filter_map(|line| serde_json::from_str::<Report>(line).ok());
    Ok(reports.find(|report| report.kind == "deploy"))
}

/// With no token, only DNS can tell that one of `domains` has never been attached.
fn check_removals(upload: &Upload<'_>, domains: &[String]) -> Result<(), safeguards::Error> {
    let url = upload.url.as_url();
    let checked = safeguards::check_removals(upload.project, url, upload.marker);
    let is_new =
        || domains.iter().any(|domain| url.domain() == Some(domain) && has_no_address(domain));
    match safeguards::unless_skipped(checked, upload.skips_live_check) {
        Err(safeguards::Error::RemovalsUnknown(_)) if is_new() => Ok(()),
        checked => checked,
    }
}

/// Whether wrangler can put its questions to the owner. Its output goes to our stderr.
fn can_ask() -> bool {
    let is_automated =
        ["CI", "CF_PAGES", "WORKERS_CI"].iter().any(|name| env::var_os(name).is_some());
    io::stdin().is_terminal() && io::stderr().is_terminal() && !is_automated
}

/// Takes the owner's domains out of `settings` and of each environment in them, and returns them.
fn take_domains(settings: &mut toml::Table) -> Vec<String> {
    let mut taken = Vec::new();
    if settings.get("route").is_some_and(is_custom_domain) {
        taken.extend(settings.remove("route"));
    }
    if let Some(toml::Value::Array(routes)) = settings.get_mut("routes") {
        taken.extend(routes.extract_if(.., |route| is_custom_domain(route)));
    }
    if !taken.is_empty() {
        // A Worker that is left with no routes would be put on workers.dev.
        settings.entry("workers_dev").or_insert(false.into());
    }
    let pattern = |route: &toml::Value| Some(route.get("pattern")?.as_str()?.to_owned());
    let mut domains: Vec<_> = taken.iter().filter_map(pattern).collect();
    if let Some(toml::Value::Table(environments)) = settings.get_mut("env") {
        let tables = environments.iter_mut().filter_map(|(_, settings)| settings.as_table_mut());
        domains.extend(tables.flat_map(take_domains));
    }
    domains
}

/// The domain or the pattern in one of wrangler's targets, such as `a.example (custom domain)`.
fn address_in(target: &str) -> String {
    target.trim_start_matches("https://").split(' ').next().unwrap_or_default().into()
}

#[cfg(test)]
mod tests {
    use super::take_domains;

    #[test]
    fn users_get_the_version_that_is_tested() {
        let tools: serde_json::Value =
            serde_json::from_str(include_str!("../../../../package.json")).unwrap();
        assert_eq!(
            super::PACKAGE.strip_prefix("wrangler@"),
            tools["devDependencies"]["wrangler"].as_str()
        );
    }

    #[test]
    fn domains_are_hidden_wherever_they_stand_and_other_routes_stay() {
        let mut settings = toml::toml! {
            routes = ["a.example/me/*", { pattern = "b.example", custom_domain = true }]
            [env.test]
            workers_dev = true
            route = { pattern = "c.example", custom_domain = true }
        };
        assert_eq!(take_domains(&mut settings), ["b.example", "c.example"]);
        let expected = toml::toml! {
            routes = ["a.example/me/*"]
            workers_dev = false
            [env.test]
            workers_dev = true
        };
        assert_eq!(settings, expected);
    }
}
