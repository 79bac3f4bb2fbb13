//! The files that connect a profile to its host: `wrangler.toml` and the GitHub Actions workflow.

use content::post::slugify;
use hosting::routes::WorkerFirst;
use serde_json::json;
use toml_edit::{DocumentMut, Item};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::folder::Folder;
use vault::lock::Lock;
use vault::origin::Origin;
use vault::settings::host::Host;
use vault::settings::profile;
use vault::settings::profile::Profile;
use vault::settings::site_url::SiteUrl;
use vault::text::source::Source;
use vault::text::tree::{Entry, Node};
use vault::text::{encoding, tree};
use vault::{disk, git};

const WRANGLER: &str = "wrangler.toml";
const WORKFLOW: &str = ".github/workflows/deploy.yml";
const PULL_WORKFLOW: &str = ".github/workflows/pull.yml";
/// The step that both workflows start with.
const INSTALL: (&str, &str) = ("@install@", include_str!("../scaffold/install.yml"));
const VERSION: (&str, &str) = ("@version@", env!("CARGO_PKG_VERSION"));
const AFRESH: &str = "Or delete the file, and run `signpost scaffold`.";

/// Adds the patterns of newer routes to a `wrangler.toml` that lacks them. Returns whether it did.
pub(crate) fn complete_wrangler(project: &Folder) -> Result<bool, Error> {
    let (lock, file) = (Lock::take(project)?, project.root().join(WRANGLER));
    let text = disk::read_if_present(&file)?.and_then(|bytes| encoding::decode(&bytes).ok());
    let Some(mut document) = text.and_then(|it| it.text.parse::<DocumentMut>().ok()) else {
        return Ok(false);
    };
    let assets = document.get_mut("assets").and_then(Item::as_table_like_mut);
    let Some(first) = assets.and_then(|it| it.get_mut("run_worker_first")?.as_array_mut()) else {
        return Ok(false);
    };
    let mut missing = WorkerFirst::of_routes().added;
    missing.retain(|pattern| !first.iter().any(|listed| listed.as_str() == Some(pattern)));
    if missing.is_empty() {
        return Ok(false);
    }
    first.extend(missing);
    Ok(lock.write(&file, document.to_string().as_bytes()).map(|()| true)?)
}

/// Writes those of the host's files that are missing, and returns their paths.
pub(crate) fn scaffold(project: &Folder) -> Result<Vec<String>, Error> {
    scaffold_with(project, &Lock::take(project)?)
}

pub(crate) fn scaffold_with(project: &Folder, lock: &Lock) -> Result<Vec<String>, Error> {
    let mut report = Report::default();
    let Profile { person, settings, .. } = Profile::read(&project.content(), &mut report);
    report.finish(&mut Vec::new())?;
    let mut files = vec![(
        WORKFLOW,
        workflow(settings.host, &git::run::branch(project).unwrap_or("main".into())),
    )];
    if settings.host == Host::Cloudflare {
        files.push((WRANGLER, wrangler(&person.name.unwrap_or_default(), &settings.url)));
        files.push((".gitignore", ".wrangler/\n".into()));
    }
    files.retain(|(path, _)| !project.root().join(path).exists());
    files
        .iter()
        .try_for_each(|(path, text)| lock.write(&project.root().join(path), text.as_bytes()))?;
    Ok(files.into_iter().map(|(path, _)| path.into()).collect())
}

/// Writes the workflow that pulls on a schedule, if it is missing, and returns its path.
pub(crate) fn scaffold_pull(project: &Folder) -> Result<Option<String>, Error> {
    let (lock, file) = (Lock::take(project)?, project.root().join(PULL_WORKFLOW));
    if file.exists() {
        return Ok(None);
    }
    lock.write(&file, fill(include_str!("../scaffold/pull.yml"), &[INSTALL, VERSION]).as_bytes())?;
    Ok(Some(PULL_WORKFLOW.into()))
}

/// Whether the workflow that deploys on a push is there.
pub(crate) fn has_workflow(project: &Folder) -> bool {
    project.root().join(WORKFLOW).exists()
}

/// Checks that `wrangler.toml` deploys this site to its address, and hides what has to be hidden.
pub(crate) fn check_wrangler(project: &Folder) -> Result<(), Error> {
    let (url, origin) = (profile::settings(project)?.url, Origin::clear(project.root(), WRANGLER));
    if !origin.file.exists() {
        return Err(Diagnostic::new("wrangler.toml is missing")
            .fix("`signpost scaffold` writes it.")
            .into());
    }
    let mut report = Report::default();
    let source = Source::open(origin, &mut report);
    let entries = source.as_ref().map(|source| tree::toml(source, 0..source.text.len()));
    let entries = entries.transpose().map_err(|error| error.in_file(WRANGLER))?;
    let mistake = |entry: Option<&Entry>, message: &str, fix: String| {
        let line = entry.zip(source.as_ref()).map(|(entry, source)| source.at(entry.line, message));
        line.unwrap_or_else(|| Diagnostic::new(message))
            .in_file(WRANGLER)
            .fix(format!("{fix} {AFRESH}"))
    };
    let entries =
        entries.ok_or_else(|| mistake(None, "this file is not TOML", "Mend it.".into()))?;
    let assets =
        find(&entries, "assets").and_then(|entry| entry.node.entries()).unwrap_or_default();

    let first = find(assets, "run_worker_first");
    let patterns: Vec<_> =
        first.iter().flat_map(|entry| entry.node.items()).filter_map(Node::as_text).collect();
    let required = WorkerFirst::of_routes().required;
    let is_listed = required.iter().all(|needed| patterns.contains(&needed.as_str()))
        && !patterns.iter().any(|pattern| pattern.starts_with('!'));
    if patterns != ["true"] && !(is_listed && url.as_url().path() == "/") {
        let fix = format!("Under [assets], write `run_worker_first = {}`.", first_for(&url));
        report.error(mistake(first, "not every request that needs the Worker would reach it", fix));
    }
    let directory = find(assets, "directory");
    if directory.and_then(|entry| entry.node.as_text()).map(|path| path.trim_matches(['.', '/']))
        != Some("site")
    {
        report.error(mistake(
            directory,
            "another folder than the site would be published",
            "Write `directory = \"site\"`.".into(),
        ));
    }
    let name = find(&entries, "name");
    if let Some(expected) =
        name_in(&url).filter(|expected| name.and_then(|it| it.node.as_text()) != Some(expected))
    {
        report.error(mistake(
            name,
            "the Worker's name does not fit the profile's url",
            format!("Write `name = \"{expected}\"`."),
        ));
    }
    report.finish(&mut Vec::new())
}

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key)
}

/// The Worker's name in an address such as `https://NAME.ACCOUNT.workers.dev`.
fn name_in(url: &SiteUrl) -> Option<&str> {
    url.as_url().domain()?.strip_suffix(".workers.dev")?.split('.').next()
}

/// Assets are found by their whole path, so below a path the Worker has to look up every file.
fn first_for(url: &SiteUrl) -> String {
    if url.as_url().path() == "/" {
        json!(WorkerFirst::of_routes().all()).to_string().replace(',', ", ")
    } else {
        "true".into()
    }
}

fn wrangler(person: &str, url: &SiteUrl) -> String {
    let ascii: String = unicode_normalization::UnicodeNormalization::nfd(person)
        .filter(char::is_ascii)
        .take(40)
        .collect();
    let name = name_in(url).map_or_else(|| slugify(&format!("{ascii} signpost")), String::from);
    let routes = match (url.as_url().domain().filter(|domain| domain.contains('.') && name_in(url).is_none()), url.as_url().path()) {
        (Some(domain), "/") => format!("routes = [{{ pattern = \"{domain}\", custom_domain = true }}]"),
        (Some(domain), path) => format!("routes = [{}]", json!(format!("{domain}{path}*"))),
        (None, _) => "# For a domain of your own:\n# routes = [{ pattern = \"alice.example.com\", custom_domain = true }]".into(),
    };
    fill(
        include_str!("../scaffold/wrangler.toml"),
        &[("@name@", &name), ("@first@", &first_for(url)), ("@routes@", &routes)],
    )
}

fn workflow(host: Host, branch: &str) -> String {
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
    fill(include_str!("../scaffold/deploy.yml"), &values)
}

fn fill(template: &str, values: &[(&str, &str)]) -> String {
    values.iter().fold(template.into(), |text, (name, value)| text.replace(name, value))
}
