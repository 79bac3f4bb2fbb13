//! The text of the GitHub Actions workflows.

use serde_json::json;
use vault::settings::host::Host;

use crate::scaffold::template::fill;

/// The step that both workflows start with.
const INSTALL: (&str, &str) = ("@install@", include_str!("../../scaffold/install.yml"));
const VERSION: (&str, &str) = ("@version@", env!("CARGO_PKG_VERSION"));

/// The workflow that deploys on each push to `branch`.
pub(super) fn for_deploys(host: Host, branch: &str) -> String {
    let parts = if host.has_edge() {
        [
            "  contents: read",
            "\n      - uses: actions/setup-node@v5\n        with:\n          node-version: 24\n",
            "\n          CLOUDFLARE_API_TOKEN: ${{ secrets.CLOUDFLARE_API_TOKEN }}\
             \n          CLOUDFLARE_ACCOUNT_ID: ${{ secrets.CLOUDFLARE_ACCOUNT_ID }}",
            "",
        ]
    } else {
        [
            "  contents: write\n  pages: write",
            "",
            "",
            "\n\n      # A push from a workflow does not start a build of GitHub Pages by itself.\
             \n      - name: Ask GitHub Pages to publish it\
             \n        env:\
             \n          GH_TOKEN: ${{ github.token }}\
             \n        run: gh api --method POST \"repos/$GITHUB_REPOSITORY/pages/builds\"",
        ]
    };
    let names = ["@permissions@", "@before@", "@secrets@", "@after@"];
    let branch = json!(branch).to_string();
    let mut values: Vec<_> = names.into_iter().zip(parts).collect();
    values.extend([INSTALL, VERSION, ("\"@branch@\"", &branch)]);
    fill(include_str!("../../scaffold/deploy.yml"), &values)
}

/// The workflow that pulls on a schedule.
pub(super) fn for_pulls() -> String {
    fill(include_str!("../../scaffold/pull.yml"), &[INSTALL, VERSION])
}
