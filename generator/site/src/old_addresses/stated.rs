//! The old addresses that a post states, and those that `profile.toml` gives every post.

use content::post::Post;
use hosting::path;
use hosting::routes::Route;
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use url::Url;
use vault::diagnostic::{Diagnostic, Report, shorten};
use vault::names;
use vault::origin::Origin;
use vault::settings::site::Settings;

use crate::old_addresses::blanks;

/// In bytes, so that every file system takes it.
const LONGEST_NAME: usize = 240;
const LONGEST_PATH: usize = 500;

/// Why an address is left out, and what to do about it.
type Flaw = (&'static str, &'static str);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct OldAddress {
    /// From the site's address on, and not percent-encoded.
    pub(super) path: String,
    /// The folder of its post.
    pub(super) target: String,
    origin: Origin,
    line: usize,
}

impl OldAddress {
    /// Those of `post`, which is now at `target`. A private post has none, since they would name it.
    pub(crate) fn all_of(
        post: &Post,
        target: &str,
        settings: &Settings,
        report: &mut Report,
    ) -> Vec<Self> {
        if post.visibility.is_private() {
            return Vec::new();
        }
        let own = post.metadata.old_addresses.iter().map(|old| (old.line, &old.text));
        let common = settings.old_addresses.iter().filter(|_| !post.is_page());
        let mut all = Vec::new();
        for (line, text) in own.chain(common.map(|pattern| (1, pattern))) {
            let filled = blanks::fill(text, post);
            let paths = filled.iter().map(|address| paths(address, settings));
            match paths.collect::<Result<Vec<_>, _>>() {
                Ok(paths) => all.extend(paths.into_iter().flatten().map(|path| Self {
                    path,
                    target: target.into(),
                    origin: post.source.origin.clone(),
                    line,
                })),
                Err((reason, fix)) => {
                    report.warn(post.source.at(line, left_out(text, reason)).fix(fix));
                }
            }
        }
        all
    }

    /// What `a`, `a/` and `a/index.html` have in common. `not-found.js` has the same rule.
    pub(super) fn name(&self) -> &str {
        self.path.strip_suffix("/index.html").unwrap_or(&self.path).trim_end_matches('/')
    }

    /// The file that a host serves for it. Under any other ending, a page would not be shown as one.
    pub(super) fn file(&self) -> String {
        let is_page = matches!(names::extension(&self.path).as_str(), "html" | "htm");
        match self.name() {
            "" => "index.html".into(),
            _ if is_page && !self.path.ends_with('/') => self.path.clone(),
            name => format!("{name}/index.html"),
        }
    }

    pub(super) fn refusal(&self, reason: &str) -> Diagnostic {
        let warning = Diagnostic::new(left_out(&format!("/{}", self.path), reason));
        self.origin.place(warning).at_line(self.line, "").fix("Remove it from this post.")
    }

    #[cfg(test)]
    pub(super) fn sample(path: &str, target: &str) -> Self {
        let origin = Origin::clear("".as_ref(), "posts/a.md");
        Self { path: path.into(), target: target.into(), origin, line: 1 }
    }
}

fn left_out(address: &str, reason: &str) -> String {
    format!("the old address \"{}\" is left out: {reason}", shorten(address, 100))
}

/// The paths in the site that `address` may mean. In a site at `/blog/`, `/blog/a/` has two meanings.
fn paths(address: &str, settings: &Settings) -> Result<Vec<String>, Flaw> {
    let address = address.trim().split('#').next().unwrap_or_default();
    if address.contains('?') {
        return Err(("hosts tell files apart by their paths only", "Remove it, or its query."));
    }
    if address.contains("://") || address.starts_with("//") {
        let url = settings.url.as_url().join(address).ok();
        let mut sites = [&settings.url].into_iter().chain(&settings.moved_from);
        let path = url.as_ref().and_then(|url| sites.find_map(|site| below(site.as_url(), url)));
        let elsewhere = ("it is not in this site", "Give only its path, as in /2019/picnic/.");
        return Ok(vec![checked(path.ok_or(elsewhere)?)?]);
    }
    let path = address.trim_start_matches("./").trim_start_matches('/');
    let base = settings.url.as_url().path().trim_start_matches('/');
    let without_base = path.strip_prefix(base).filter(|rest| !base.is_empty() && !rest.is_empty());
    [path].into_iter().chain(without_base).map(checked).collect()
}

/// The path of `url` from `site` on, with or without TLS.
fn below<'a>(site: &Url, url: &'a Url) -> Option<&'a str> {
    url.path().strip_prefix(site.path()).filter(|_| url.host() == site.host())
}

/// `path`, decoded, if it is safe as the path of a file on every system.
fn checked(path: &str) -> Result<String, Flaw> {
    let unfit = ("no file can have its name", "Write it like /2019/picnic/ or /picnic.html.");
    let path: String = percent_decode_str(path).decode_utf8().map_err(|_| unfit)?.nfc().collect();
    let is_fit = |name: &str| {
        (1..=LONGEST_NAME).contains(&name.len())
            && !name.starts_with('.')
            && !name.ends_with(['.', ' '])
            && !name.contains(|letter: char| letter.is_control() || "\\<>:\"|?*".contains(letter))
    };
    if path.len() > LONGEST_PATH || !path.split_terminator('/').all(is_fit) {
        return Err(unfit);
    }
    let first = path.split('/').next().unwrap_or_default().to_ascii_lowercase();
    let hidden = [path::HIDDEN.trim_end_matches('/'), path::HEADERS, path::REDIRECTS];
    if first == "spxp"
        || hidden.iter().any(|name| first.starts_with(name))
        || Route::find_in_any_site(&path).is_some()
    {
        return Err(("Signpost uses this path itself", "Remove it from this post."));
    }
    Ok(path)
}

#[cfg(test)]
mod tests {
    use vault::text::source::Source;

    use super::*;

    fn settings() -> Settings {
        let mut settings = Settings::default();
        settings.url = "https://a.example/blog/".parse().unwrap();
        settings.old_addresses = vec!["/posts/:filename/".into()];
        settings
    }

    fn paths_of(keys: &str) -> Vec<String> {
        let source = Source::sample("posts/2019-03-04-picnic.md", &format!("---\n{keys}\n---\nA"));
        let report = &mut Report::default();
        let post = Post::parse(source, &settings(), report).unwrap();
        let all = OldAddress::all_of(&post, "new/", &settings(), report);
        all.into_iter().map(|old| old.path).collect()
    }

    #[test]
    fn post_has_its_own_addresses_and_the_common_ones_unless_it_is_private() {
        let own = "permalink: /:year/:month/:title.html";
        assert_eq!(paths_of(own), ["2019/03/picnic.html", "posts/2019-03-04-picnic/"]);
        assert_eq!(paths_of(&format!("{own}\naudience: family")), [""; 0]);
    }

    #[test]
    fn address_is_read_from_the_sites_own_address_on() {
        for (address, expected) in [
            ("a/b", &["a/b"][..]),
            ("/caf%C3%A9/#top", &["café/"]),
            ("http://a.example/blog/a.html", &["a.html"]),
            ("/blog/a/", &["blog/a/", "a/"]),
        ] {
            assert_eq!(paths(address, &settings()).unwrap(), expected, "{address}");
        }
    }

    #[test]
    fn address_cannot_lead_out_of_the_site_or_into_what_is_hidden() {
        let addresses = "../a /a/%2e%2e/%2e%2e/b /a//b /.git/config /a%0Ab /a%5Cb C:/a /%ff /?p=1 \
            //b.example/a https://b.example/blog/a /_EDGE/a /_redirects /spxp/a /v1/didcomm /:kind/a";
        for address in addresses.split(' ') {
            assert!(paths(address, &settings()).is_err(), "{address}");
        }
    }
}
