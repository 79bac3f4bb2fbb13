//! The text of the GitHub Actions workflows, and what can be told from one that is there.

use serde_json::json;
use vault::settings::host::Host;

use crate::scaffold::template::fill;

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Goes up with each change to the templates that existing profiles should get. The first had no
/// line for it.
const REVISION: u32 = 2;
const BEFORE_REVISION: &str = "# Written by Signpost, from revision ";
/// Stands for the address of the packages in a workflow that does not know it.
const VARIABLE: &str = "${{ vars.SIGNPOST_RELEASES }}";

const NODE: &str =
    "\n      - uses: actions/setup-node@v6\n        with:\n          node-version: 24\n";

/// Where a workflow downloads Signpost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Releases {
    /// From the releases of the GitHub repository at this address.
    Of(&'static str),
    /// From the folder that the owner names in the repository's variable `SIGNPOST_RELEASES`.
    #[default]
    InVariable,
}

/// What a workflow installs before it deploys.
#[derive(Debug, Clone, Copy, Default)]
pub struct Installs {
    /// Where it gets Signpost.
    pub releases: Releases,
    /// Whether it needs Node.js, for a `wrangler.toml` that only wrangler understands.
    pub needs_node: bool,
}

/// One of the two workflows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Workflow {
    /// It deploys on each push.
    Deploy,
    /// It pulls guest posts on a schedule.
    Pull,
}

impl Workflow {
    /// Its file, from the profile's folder.
    pub fn path(self) -> &'static str {
        match self {
            Self::Deploy => ".github/workflows/deploy.yml",
            Self::Pull => ".github/workflows/pull.yml",
        }
    }

    /// Its text, for a profile on `host` that is published from `branch`.
    pub(super) fn text(self, host: Host, branch: &str, installs: Installs) -> String {
        let template = match self {
            Self::Deploy => include_str!("../../scaffold/deploy.yml"),
            Self::Pull => include_str!("../../scaffold/pull.yml"),
        };
        let releases = match installs.releases {
            Releases::Of(repository) => {
                format!("{repository}/releases/download/v${{{{ env.SIGNPOST_VERSION }}}}")
            }
            Releases::InVariable => VARIABLE.into(),
        };
        let values = [
            ("@revision@", &*format!("{BEFORE_REVISION}{REVISION} of its template.")),
            ("@install@", include_str!("../../scaffold/install.yml")),
            ("@releases@", &releases),
            ("@node@", if installs.needs_node { NODE } else { "" }),
            ("@version@", VERSION),
            ("\"@branch@\"", &json!(branch).to_string()),
        ];
        fill(&fill(template, &parts_for(host)), &values)
    }
}

fn parts_for(host: Host) -> [(&'static str, &'static str); 3] {
    if host.has_edge() {
        let secrets = "\n          CLOUDFLARE_API_TOKEN: ${{ secrets.CLOUDFLARE_API_TOKEN }}\
                       \n          CLOUDFLARE_ACCOUNT_ID: ${{ secrets.CLOUDFLARE_ACCOUNT_ID }}";
        return [("@permissions@", "  contents: read"), ("@secrets@", secrets), ("@after@", "")];
    }
    let after = "\n\n      # A push from a workflow does not start a build of GitHub Pages by itself.\
                 \n      - name: Ask GitHub Pages to publish it\
                 \n        env:\
                 \n          GH_TOKEN: ${{ github.token }}\
                 \n        run: gh api --method POST \"repos/$GITHUB_REPOSITORY/pages/builds\"";
    [("@permissions@", "  contents: write\n  pages: write"), ("@secrets@", ""), ("@after@", after)]
}

/// The text of a workflow that is there. The owner may have changed it, or written it themselves.
#[derive(Debug)]
pub struct WorkflowText(pub(super) String);

impl WorkflowText {
    /// Whether an earlier Signpost wrote it, or it installs an earlier one.
    pub fn is_outdated(&self) -> bool {
        let Some(version) = self.after("SIGNPOST_VERSION:").and_then(numbers) else { return false };
        let revision =
            self.after(BEFORE_REVISION).and_then(|rest| rest.split(' ').next()?.parse().ok());
        (Some(version), revision.unwrap_or(1)) < (numbers(VERSION), REVISION)
    }

    /// Whether it takes the address of the packages from the repository's variable.
    pub fn needs_variable(&self) -> bool {
        self.0.contains(VARIABLE)
    }

    /// The branch whose pushes start it, if it names just one.
    pub fn branch(&self) -> Option<String> {
        let (_, rest) = self.0.split_once(" branches:")?;
        let mut lines = rest.lines().map(str::trim);
        let names: Vec<_> = match lines.next()?.strip_prefix('[') {
            Some(list) => list.split(']').next()?.split(',').collect(),
            None => lines.map_while(|line| line.strip_prefix("- ")).collect(),
        };
        let [name] = names[..] else { return None };
        Some(name.split(" #").next()?.trim().trim_matches(['"', '\'']).into())
    }

    /// The rest of the first line that begins with `start`.
    fn after(&self, start: &str) -> Option<&str> {
        self.0.lines().find_map(|line| line.trim().strip_prefix(start))
    }
}

/// The numbers of a version such as `"1.20.3"`, by which versions compare.
fn numbers(version: &str) -> Option<Vec<u32>> {
    let version = version.trim_start_matches([' ', '"', '\'']);
    let version = version.split([' ', '"', '\'', '-']).next()?;
    version.split('.').map(|number| number.parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn current(releases: Releases) -> WorkflowText {
        WorkflowText(Workflow::Deploy.text(
            Host::Cloudflare,
            "trunk",
            Installs { releases, needs_node: false },
        ))
    }

    #[test]
    fn workflow_is_outdated_by_its_version_or_its_revision_and_never_if_it_is_the_owners_own() {
        let changed = |old, new| WorkflowText(current(Releases::InVariable).0.replace(old, new));
        assert!(!current(Releases::InVariable).is_outdated());
        assert!(changed(VERSION, "0.0.99").is_outdated());
        assert!(changed(BEFORE_REVISION, "# ").is_outdated());
        assert!(!changed(VERSION, "100.0.0").is_outdated());
        assert!(!WorkflowText("name: Mine\n".into()).is_outdated());
    }

    #[test]
    fn workflow_of_a_release_needs_neither_a_variable_nor_node() {
        let released = current(Releases::Of("https://github.com/ann/signpost"));
        let packages =
            "https://github.com/ann/signpost/releases/download/v${{ env.SIGNPOST_VERSION }}";
        assert!(released.0.contains(packages) && !released.0.contains("node"));
        assert!(!released.needs_variable() && current(Releases::InVariable).needs_variable());
        assert_eq!(released.branch().unwrap(), "trunk");
    }

    #[test]
    fn branch_is_found_however_a_formatter_has_written_it() {
        let branch =
            |list| WorkflowText(format!("  push:\n    branches:{list}\n  other:\n")).branch();
        for list in [" [live]", " ['live'] # Mine", " [ \"live\" ]", "\n      - live"] {
            assert_eq!(branch(list).unwrap(), "live", "{list}");
        }
        assert_eq!([" [a, b]", "\n      - a\n      - b"].map(branch), [None, None]);
    }
}
