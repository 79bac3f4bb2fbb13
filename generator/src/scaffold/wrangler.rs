//! `wrangler.toml`, which tells Cloudflare what to deploy.
//!
//! Its `run_worker_first` matters for privacy: Cloudflare serves any file whose path is not listed
//! there without asking the edge, and so would serve the files that only the edge may read.

use content::post::slugify;
use hosting::routes::WorkerFirst;
use serde_json::json;
use unicode_normalization::UnicodeNormalization;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::folder::Folder;
use vault::names::WRANGLER;
use vault::origin::Origin;
use vault::settings::profile;
use vault::settings::site_url::SiteUrl;
use vault::text::source::Source;
use vault::text::tree::{self, Entry, Node};

use crate::scaffold::template::fill;

/// A new file for the profile of `person` at `url`.
pub(super) fn text(person: &str, url: &SiteUrl) -> String {
    let ascii: String = person.nfd().filter(char::is_ascii).take(40).collect();
    let name = worker_name(url).map_or_else(|| slugify(&format!("{ascii} signpost")), String::from);
    fill(
        include_str!("../../scaffold/wrangler.toml"),
        &[("@name@", &name), ("@first@", &worker_first(url)), ("@routes@", &routes(url))],
    )
}

/// Checks that the file deploys this site to its address, and hides what has to be hidden.
pub(crate) fn check(project: &Folder) -> Result<(), Error> {
    let url = profile::settings(project)?.url;
    let origin = Origin::clear(project.root(), WRANGLER);
    if !origin.file.exists() {
        let error = Diagnostic::new("wrangler.toml is missing");
        return Err(error.fix("`signpost scaffold` writes it.").into());
    }
    let mut report = Report::default();
    let source = Source::open(origin, &mut report)
        .ok_or_else(|| with_advice(Diagnostic::new("this file is not TOML"), "Mend it."))?;
    let entries =
        tree::toml(&source, 0..source.text.len()).map_err(|error| error.in_file(WRANGLER))?;
    let mut refuse = |entry: Option<&Entry>, message: &str, fix: &str| {
        let mistake = match entry {
            Some(entry) => source.at(entry.line, message),
            None => Diagnostic::new(message),
        };
        report.error(with_advice(mistake, fix));
    };
    let assets =
        find(&entries, "assets").and_then(|entry| entry.node.entries()).unwrap_or_default();

    let first = find(assets, "run_worker_first");
    let patterns = first.iter().flat_map(|entry| entry.node.items()).filter_map(Node::as_text);
    if !reach_the_worker(&patterns.collect::<Vec<_>>(), &url) {
        let fix = format!("Under [assets], write `run_worker_first = {}`.", worker_first(&url));
        refuse(first, "not every request that needs the Worker would reach it", &fix);
    }
    let directory = find(assets, "directory");
    if text_of(directory).map(|path| path.trim_matches(['.', '/'])) != Some("site") {
        let message = "another folder than the site would be published";
        refuse(directory, message, "Write `directory = \"site\"`.");
    }
    let name = find(&entries, "name");
    if let Some(expected) = worker_name(&url).filter(|expected| text_of(name) != Some(expected)) {
        let fix = format!("Write `name = \"{expected}\"`.");
        refuse(name, "the Worker's name does not fit the profile's url", &fix);
    }
    report.finish(&mut Vec::new())
}

/// Whether every request that has to reach the Worker does so with these values of `run_worker_first`.
fn reach_the_worker(patterns: &[&str], url: &SiteUrl) -> bool {
    let required = WorkerFirst::of_routes().required;
    let lists_all = required.iter().all(|needed| patterns.contains(&needed.as_str()));
    let has_exceptions = patterns.iter().any(|pattern| pattern.starts_with('!'));
    patterns == ["true"] || (lists_all && !has_exceptions && url.as_url().path() == "/")
}

/// The value of `run_worker_first`. Assets are found by their whole path, so for a site below a
/// path the Worker has to look up every file.
fn worker_first(url: &SiteUrl) -> String {
    if url.as_url().path() == "/" {
        json!(WorkerFirst::of_routes().all()).to_string().replace(',', ", ")
    } else {
        "true".into()
    }
}

/// The line that attaches the Worker to the owner's own domain, or an example of one.
fn routes(url: &SiteUrl) -> String {
    let is_own = |domain: &&str| domain.contains('.') && worker_name(url).is_none();
    match (url.as_url().domain().filter(is_own), url.as_url().path()) {
        (Some(domain), "/") => {
            format!("routes = [{{ pattern = \"{domain}\", custom_domain = true }}]")
        }
        (Some(domain), path) => format!("routes = [{}]", json!(format!("{domain}{path}*"))),
        (None, _) => "# For a domain of your own:\n\
                      # routes = [{ pattern = \"alice.example.com\", custom_domain = true }]"
            .into(),
    }
}

/// The Worker's name in an address such as `https://NAME.ACCOUNT.workers.dev`.
fn worker_name(url: &SiteUrl) -> Option<&str> {
    url.as_url().domain()?.strip_suffix(".workers.dev")?.split('.').next()
}

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key)
}

fn text_of(entry: Option<&Entry>) -> Option<&str> {
    entry?.node.as_text()
}

fn with_advice(mistake: Diagnostic, fix: &str) -> Diagnostic {
    mistake.in_file(WRANGLER).fix(format!("{fix} Or delete the file, and run `signpost scaffold`."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_have_to_cover_the_hidden_files_with_no_exception() {
        let required = WorkerFirst::of_routes().required;
        let all: Vec<_> = required.iter().map(String::as_str).collect();
        let at_root = "https://ann.example".parse().unwrap();
        assert!(reach_the_worker(&all, &at_root));
        assert!(!reach_the_worker(&all[1..], &at_root));
        assert!(!reach_the_worker(&[&all[..], &["!/_edge/a"]].concat(), &at_root));

        let below_a_path = "https://example.com/ann".parse().unwrap();
        assert!(!reach_the_worker(&all, &below_a_path));
        assert!(reach_the_worker(&["true"], &below_a_path));
    }
}
