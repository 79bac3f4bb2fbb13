//! The check that GitHub has what the workflow needs in order to deploy on a push.

use signpost_generator::{Host, Project, Settings};
use vault::home::SECRET_VARIABLE;

use super::check::Check;
use crate::publish::programs;

/// A value that the owner has to give the repository on GitHub.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Secret(&'static str),
    Variable(&'static str),
}

const PROFILE_SECRET: Need = Need::Secret(SECRET_VARIABLE);

impl Need {
    /// Its kind, as `gh` calls it, and its name.
    fn words(self) -> String {
        match self {
            Self::Secret(name) => format!("secret {name}"),
            Self::Variable(name) => format!("variable {name}"),
        }
    }

    /// The command that sets it.
    fn command(self) -> String {
        match self {
            Self::Secret(name) if self == PROFILE_SECRET => {
                format!("signpost key show | gh secret set {name}")
            }
            Self::Secret(name) => format!("gh secret set {name}"),
            Self::Variable(name) => format!("gh variable set {name}"),
        }
    }

    fn is_met(self, listings: &Listings) -> bool {
        let (name, listing) = match self {
            Self::Secret(name) => (name, &listings.secrets),
            Self::Variable(name) => (name, &listings.variables),
        };
        listing.lines().any(|line| line.split_whitespace().next() == Some(name))
    }
}

/// What `gh` lists. Each line starts with a name.
struct Listings {
    secrets: String,
    variables: String,
}

pub(super) fn check(project: &Project, settings: &Settings) -> Check {
    if !project.has_workflow() {
        return Check::warning(
            "workflow",
            "there is none, so a push deploys nothing",
            "Run `signpost scaffold`.",
        );
    }
    let needs = needs(project, settings);
    if let Some(listings) = listings(project) {
        return compare(&needs, &listings);
    }
    let needs: Vec<_> = needs.iter().map(|need| format!("the {}", need.words())).collect();
    Check::warning(
        "workflow",
        "without `gh`, signed in and with a remote on GitHub, its secrets cannot be checked",
        format!("In the repository's settings, under Actions, set {}.", needs.join(", ")),
    )
}

fn needs(project: &Project, settings: &Settings) -> Vec<Need> {
    let mut needs = vec![Need::Variable("SIGNPOST_RELEASES")];
    // A site that is committed is deployed as it is, without the secret.
    let marker = format!("site/{}", hosting::path::MARKER);
    if output(project, "git", &["ls-files", "--error-unmatch", &marker]).is_none() {
        needs.push(PROFILE_SECRET);
    }
    if settings.host() == Host::Cloudflare {
        needs.extend(["CLOUDFLARE_API_TOKEN", "CLOUDFLARE_ACCOUNT_ID"].map(Need::Secret));
    }
    needs
}

fn listings(project: &Project) -> Option<Listings> {
    Some(Listings {
        secrets: output(project, "gh", &["secret", "list"])?,
        variables: output(project, "gh", &["variable", "list"])?,
    })
}

fn output(project: &Project, program: &str, arguments: &[&str]) -> Option<String> {
    programs::output(programs::command(program).args(arguments).current_dir(project.root()))
}

fn compare(needs: &[Need], listings: &Listings) -> Check {
    let unmet = needs.iter().filter(|need| !need.is_met(listings));
    let commands: Vec<_> = unmet.map(|need| need.command()).collect();
    if commands.is_empty() {
        return Check::ok("workflow", "GitHub has the secrets and the variable that it needs");
    }
    let fix = format!("Run: {}", commands.join("; "));
    Check::problem("workflow", "GitHub lacks some of what it needs", fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_variable_nor_a_longer_name_stands_in_for_a_secret() {
        let listings = Listings {
            secrets: "SIGNPOST_KEY_OLD\t2024-06-22".into(),
            variables: "SIGNPOST_KEY\tx\nSIGNPOST_RELEASES\ty".into(),
        };
        let check = compare(&[Need::Variable("SIGNPOST_RELEASES"), PROFILE_SECRET], &listings);
        assert_eq!(check.fix.unwrap(), "Run: signpost key show | gh secret set SIGNPOST_KEY");
    }
}
