//! Leads from where a public post used to be to where it is now.
//!
//! Each old address gets a small page that sends the browser on, which works on any host. Cloudflare
//! also gets rules, for as many as it takes. An address that can have no page is in a list that the
//! page for wrong addresses looks at.

mod blanks;
mod places;
mod rules;
pub(crate) mod stated;

use std::collections::{BTreeMap, HashMap};

use hosting::path;
use vault::diagnostic::Report;
use vault::settings::site::Settings;
use vault::settings::site_url::SiteUrl;

use crate::old_addresses::places::Places;
use crate::old_addresses::stated::OldAddress;
use crate::output::Contents;

const PAGE: &str = include_str!("../../../../web/templates/redirect.html");
/// `web/scripts/not-found.js` reads it.
const LIST: &str = "theme/old-addresses.json";

/// Adds all that `addresses` need to `files`, which have to be complete otherwise. Of two posts
/// that claim one address, the earlier in `addresses` gets it.
pub(crate) fn add(
    addresses: &[OldAddress],
    settings: &Settings,
    url: &SiteUrl,
    files: &mut BTreeMap<String, Contents>,
    report: &mut Report,
) {
    let granted = grant(addresses, files, report);
    let mut list = BTreeMap::new();
    if !granted.is_empty() {
        let mut room = room_for_pages(settings, files);
        let mut places = Places::of(files.keys());
        // The rules go to the first addresses, so the pages go to the last.
        for old in granted.iter().rev() {
            let file = old.file();
            if room > 0 && places.take(&file) {
                room -= 1;
                files.insert(file, page(url, old).into());
            } else {
                list.insert(old.name(), &old.target);
            }
        }
        if settings.host.has_edge() {
            rules::add(&granted, files, report);
        }
    }
    files.insert(LIST.into(), serde_json::json!(list).to_string().into());
}

/// Those of `addresses` that lead to nothing else, each once.
fn grant<'a>(
    addresses: &'a [OldAddress],
    files: &BTreeMap<String, Contents>,
    report: &mut Report,
) -> Vec<&'a OldAddress> {
    let mut targets = HashMap::new();
    let mut granted = Vec::new();
    for old in addresses.iter().filter(|old| old.name() != old.target.trim_end_matches('/')) {
        if files.contains_key(&old.file()) || files.contains_key(old.name()) {
            report.warn(old.refusal("the site has a page or a file there"));
        } else if let Some(other) = targets.get(old.name()) {
            if *other != &old.target {
                report.warn(old.refusal(&format!("it leads to /{other} already")));
            }
        } else {
            targets.insert(old.name(), &old.target);
            granted.push(old);
        }
    }
    granted
}

/// A tenth of the files that the host takes is kept for what is private. To count those instead
/// would tell strangers how many there are.
fn room_for_pages(settings: &Settings, files: &BTreeMap<String, Contents>) -> u64 {
    let is_public = |path: &&String| match path.split_once('/') {
        Some(("media", name)) => name.contains('.'),
        Some(("archive", name)) => name == "index.html",
        _ => !path.starts_with(path::HIDDEN),
    };
    let public = files.keys().filter(is_public).count() as u64;
    (settings.limits().files / 10 * 9).saturating_sub(public)
}

fn page(url: &SiteUrl, old: &OldAddress) -> String {
    // A folder is percent-encoded, and a site's address can have no `"` or `<`.
    let address = url.of_file(&old.target).replace('&', "&amp;");
    let origin = url.as_url().origin().ascii_serialization();
    let mut path = address.strip_prefix(&origin).unwrap_or(&address).to_owned();
    // Where there is an `a.html`, Netlify sends `a/` to it, and the two would lead to each other.
    if old.path.strip_suffix(".html") == old.target.strip_suffix('/') {
        path.push_str("index.html");
    }
    let site = url.as_url().path().replace('&', "&amp;");
    PAGE.replace("@site@", &site).replace("@address@", &address).replace("@path@", &path)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Site {
        files: BTreeMap<String, Contents>,
        warnings: Vec<String>,
    }

    impl Site {
        /// A site under a path, with `files` and then with old addresses, each with its target.
        fn with(files: &[&str], addresses: &[(&str, &str)]) -> Self {
            let file = |path: &&str| ((*path).to_owned(), String::new().into());
            let mut files = files.iter().map(file).collect();
            let old = |(path, target): &(&str, &str)| OldAddress::sample(path, target);
            let addresses: Vec<_> = addresses.iter().map(old).collect();
            let url = "https://a.example/me/".parse().unwrap();
            let mut report = Report::default();
            add(&addresses, &Settings::default(), &url, &mut files, &mut report);
            let mut warnings = Vec::new();
            report.finish(&mut warnings).unwrap();
            Self { files, warnings: warnings.iter().map(|found| found.message().into()).collect() }
        }

        fn text(&self, path: &str) -> &str {
            let Contents::Bytes(bytes) = &self.files[path] else { unreachable!() };
            std::str::from_utf8(bytes).unwrap()
        }
    }

    #[test]
    fn old_address_gets_a_page_and_a_rule() {
        let site = Site::with(&[], &[("2019/03/x.html", "café/"), ("a b", "c/"), ("d.php", "c/")]);
        assert!(site.text("2019/03/x.html").contains("0; url=/me/caf%C3%A9/\""));
        assert!(site.text("a b/index.html").contains("href=\"https://a.example/me/c/\""));
        assert!(site.files.contains_key("d.php/index.html"));
        assert_eq!(
            site.text(path::REDIRECTS),
            "/2019/03/x.html /caf%C3%A9/ 301\n/a%20b /c/ 301\n/d.php /c/ 301\n"
        );
    }

    #[test]
    fn page_that_a_host_may_serve_for_its_own_target_leads_to_the_index_by_name() {
        let site = Site::with(&["a/index.html"], &[("a.html", "a/")]);
        assert!(site.text("a.html").contains("0; url=/me/a/index.html\""));
    }

    #[test]
    fn address_that_is_taken_gets_a_warning_unless_its_own_post_has_it() {
        let own = [("a", "a/"), ("b/", "a/"), ("b/index.html", "a/")];
        let taken = [("b", "c/"), ("a/", "c/"), ("feed.xml", "c/")];
        let site = Site::with(&["a/index.html", "feed.xml"], &[own, taken].concat());
        assert_eq!(site.text(path::REDIRECTS), "/b/ /a/ 301\n");
        assert_eq!(site.warnings.len(), 3, "{:?}", site.warnings);
        assert_eq!(site.text("a/index.html"), "");
    }

    #[test]
    fn address_that_differs_from_a_page_only_in_case_is_listed_instead() {
        let site = Site::with(&["hello/index.html"], &[("Hello/", "hello/")]);
        assert!(!site.files.contains_key("Hello/index.html"));
        assert_eq!(site.text(LIST), r#"{"Hello":"hello/"}"#);
    }

    #[test]
    fn every_address_leads_on_past_the_hosts_limits_on_rules_and_on_files() {
        let paths: Vec<_> = (0..21_000).map(|number| format!("{number}/")).collect();
        let addresses: Vec<_> = paths.iter().map(|path| (path.as_str(), "a/")).collect();
        let site = Site::with(&[], &addresses);
        let list: BTreeMap<String, String> = serde_json::from_str(site.text(LIST)).unwrap();
        assert_eq!(site.text(path::REDIRECTS).lines().count(), 2000);
        assert!(site.files.len() < 20_000);
        for number in 0..paths.len() {
            let has_page = site.files.contains_key(&format!("{number}/index.html"));
            assert!(has_page != list.contains_key(&number.to_string()), "{number}");
        }
    }
}
