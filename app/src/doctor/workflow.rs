//! The checks that a push deploys: through the hook, or on GitHub with all that the workflow needs.

use signpost_generator::{Project, Settings, Workflow, WorkflowText};
use vault::folder::Folder;
use vault::git::repository::Repository;
use vault::home::SECRET_VARIABLE;

use super::check::Check;
use crate::git_push::github::GitHub;
use crate::git_push::{actions, hook};
use crate::profile;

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

    fn is_met(self, names: &Names) -> bool {
        match self {
            Self::Secret(name) => names.secrets.iter().any(|secret| secret == name),
            Self::Variable(name) => names.variables.iter().any(|variable| variable == name),
        }
    }
}

/// What the repository on GitHub has.
struct Names {
    secrets: Vec<String>,
    variables: Vec<String>,
}

pub(super) fn checks(project: &Project, settings: &Settings) -> Vec<Check> {
    let mut checks = vec![on_push(project, settings)];
    checks.extend(profile::outdated_workflows(project).into_iter().map(|workflow| {
        Check::warning(
            "old workflow",
            format!("{} is from an earlier version of Signpost", workflow.path()),
            "Run `signpost scaffold --update`, and commit the new one.",
        )
    }));
    if project.workflow(Workflow::Pull).is_some() && GitHub(project).has_turned_off(Workflow::Pull)
    {
        checks.push(Check::problem(
            "schedule",
            "GitHub has turned the scheduled pull off, after 60 days without activity",
            "Run `gh workflow enable pull.yml`.",
        ));
    }
    checks
}

fn on_push(project: &Project, settings: &Settings) -> Check {
    if hook::is_installed(project) {
        return Check::ok("workflow", "none is needed, since a hook deploys what is pushed");
    }
    let Some(workflow) = project.workflow(Workflow::Deploy) else {
        return Check::warning(
            "workflow",
            "there is none, so a push deploys nothing",
            "Run `signpost scaffold`, or `signpost scaffold --git-push hook`.",
        );
    };
    let needs = needs(project, settings, &workflow);
    if needs.is_empty() {
        return Check::ok("workflow", "it needs no secret");
    }
    if let Some(names) = names(&GitHub(project)) {
        return compare(&needs, &names);
    }
    if !has_remote(project) {
        return Check::ok(
            "workflow",
            "there is no remote to push to, so `signpost deploy` publishes",
        );
    }
    let needs: Vec<_> = needs.iter().map(|need| format!("the {}", need.words())).collect();
    Check::warning(
        "workflow",
        "without `gh`, signed in and with a remote on GitHub, its secrets cannot be checked",
        format!(
            "In the repository's settings, under Actions, set {}. To do without GitHub, run \
             `signpost scaffold --git-push hook`.",
            needs.join(", ")
        ),
    )
}

fn has_remote(project: &Project) -> bool {
    let repository = Repository::of(&Folder::at(project.root().into())).ok().flatten();
    let remotes = repository.and_then(|repository| repository.text(&["remote"], "").ok());
    remotes.is_some_and(|names| !names.is_empty())
}

fn needs(project: &Project, settings: &Settings, workflow: &WorkflowText) -> Vec<Need> {
    let mut needs = Vec::new();
    if workflow.needs_variable() {
        needs.push(Need::Variable("SIGNPOST_RELEASES"));
    }
    needs.extend(actions::needed_secrets(project, settings.host()).into_iter().map(Need::Secret));
    needs
}

fn names(github: &GitHub<'_>) -> Option<Names> {
    Some(Names { secrets: github.names_of("secret")?, variables: github.names_of("variable")? })
}

fn compare(needs: &[Need], names: &Names) -> Check {
    let unmet = needs.iter().filter(|need| !need.is_met(names));
    let commands: Vec<_> = unmet.map(|need| need.command()).collect();
    if commands.is_empty() {
        return Check::ok("workflow", "GitHub has the secrets and all else that it needs");
    }
    let fix = format!("Run: {}", commands.join("; "));
    Check::problem("workflow", "GitHub lacks some of what it needs", fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_variable_nor_a_longer_name_stands_in_for_a_secret() {
        let names = Names {
            secrets: vec!["SIGNPOST_KEY_OLD".into()],
            variables: vec!["SIGNPOST_KEY".into(), "SIGNPOST_RELEASES".into()],
        };
        let check = compare(&[Need::Variable("SIGNPOST_RELEASES"), PROFILE_SECRET], &names);
        assert_eq!(check.fix.unwrap(), "Run: signpost key show | gh secret set SIGNPOST_KEY");
    }
}
