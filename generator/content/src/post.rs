//! One post, as its file describes it.

use jiff::tz::TimeZone;
use spxp::{ProfileReference, Timestamp};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::secret::{Purpose, Secret};
use vault::settings::details;
use vault::settings::site::Settings;
use vault::text::date::Date;
use vault::text::fold::fold;
use vault::text::source::{Located, Source};
use vault::text::tree::Entry;
use vault::text::{date, tree};

use crate::front_matter::FrontMatter;
use crate::listing;
use crate::listing::Listing;
use crate::visibility::{Hold, Visibility};

const KEYS: [&str; 10] =
    ["title", "date", "audience", "draft", "slug", "link", "photos", "video", "place", "comments"];

/// Where other generators keep the date, in the order in which they are tried.
const DATE_KEYS: [&str; 6] =
    ["date", "publishdate", "pubdate", "pubdatetime", "publishedat", "created"];
const PATH_KEYS: [&str; 3] = ["path", "permalink", "url"];

/// In bytes, so that a slug is a legal file name everywhere.
const MAX_SLUG: usize = 120;

pub struct Post {
    pub source: Source,
    pub visibility: Visibility,
    pub title: Option<String>,
    /// Only a post that is held back may have none.
    pub date: Option<Date>,
    /// The later of its date and the one on which another generator would publish it.
    pub due: Option<Timestamp>,
    pub slug: String,
    /// An address on the web, or a path in the site.
    pub link: Option<String>,
    pub place: Option<ProfileReference>,
    pub takes_comments: bool,
    /// Its photos, or its video and that one's poster.
    pub listings: Vec<Listing>,
    /// The keys of other generators, as written.
    pub ignored_keys: Vec<String>,
    pub body_start: usize,
}

impl Post {
    /// Notes every mistake in `report`. A post with mistakes is still returned if it is certain
    /// who may read it, so that later steps find theirs in the same run.
    pub fn parse(source: Source, settings: &Settings, report: &mut Report) -> Option<Self> {
        let front = report.check(FrontMatter::parse(&source))?;
        let visibility = Visibility::of(&source, &front, &settings.default_audience);
        let is_ours = |entry: &&Entry| KEYS.contains(&entry.name.as_str());
        report.errors(tree::repeats(&source, front.entries.iter().filter(is_ours)));

        let mut located = |name| {
            let (line, text) = report.check(front.text(&source, name)).flatten()?;
            Some(Located { line, text: text.into() })
        };
        let [title, slug, link] = ["title", "slug", "link"].map(&mut located);
        let listings = listing::all(&source, &front, report);
        let place = front.get("place").and_then(|entry| place(&source, entry, report));
        let date = report.check(stated_date(&source, &front, &settings.timezone));
        let mut visibility = visibility.map_err(|doubts| report.errors(doubts)).ok()?;

        let has_text = title.is_some() || !source.text[front.end..].trim().is_empty();
        if !has_text && link.is_none() && listings.is_empty() {
            report.warn(
                source
                    .at(1, "the post is empty, and is left out")
                    .fix("Give it a title or some text."),
            );
            visibility.hold.get_or_insert((Hold::Draft, 1));
        }
        if let Some(entry) = front.get("expirydate").or(front.get("unpublishdate")) {
            let warning =
                source.at(entry.line, "posts do not expire in Signpost, so this one is left out");
            report.warn(warning.fix(format!("Remove `{}` to publish it for good.", entry.key)));
            visibility.hold.get_or_insert((Hold::Draft, entry.line));
        }
        if let Some((Hold::Private, line)) = visibility.hold {
            let warning =
                source.at(line, "the post is marked as private, but not for whom, and is left out");
            report.warn(warning.fix("Add `audience:` and a group to share it."));
        }
        if date == Some(None) && visibility.hold.is_none() {
            let fix = "Add `date: 2024-06-22` to its front matter, or start the file's name with the date.";
            report.error(source.at(1, "the post has no date").fix(fix));
        }
        let date = date.flatten();
        let link = link.and_then(|Located { line, text }| {
            if text.starts_with('/') {
                Some(text)
            } else {
                report.check(details::web_address(&source, line, &text))
            }
        });
        let embargo = front
            .get("publishdate")
            .and_then(|entry| report.check(parse_date(&source, entry, &settings.timezone))?);
        Some(Self {
            visibility,
            title: title.map(|title| title.text.split_whitespace().collect::<Vec<_>>().join(" ")),
            date,
            due: date.into_iter().chain(embargo).map(|date| date.instant).max(),
            slug: slugify(
                slug.as_ref().map_or_else(|| default_slug(&source.origin.path), |slug| &slug.text),
            ),
            link,
            place,
            // Other generators keep a list or a table under this key.
            takes_comments: front.get("comments").is_none_or(|it| it.flag(&source) != Ok(false)),
            listings,
            ignored_keys: front
                .entries
                .iter()
                .filter(|it| !is_ours(it))
                .map(|it| it.key.clone())
                .collect(),
            body_start: front.end,
            source,
        })
    }

    /// A keyed hash of the slug and the stated day, which reveals neither.
    pub fn id(&self, secret: &Secret) -> PostId {
        let day = self.date.map(|date| date.day.to_string()).unwrap_or_default();
        PostId::from_hash(secret.derive(Purpose::PostId, &[self.slug.as_bytes(), day.as_bytes()]))
    }

    pub fn body(&self) -> &str {
        &self.source.text[self.body_start..]
    }
}

fn parse_date(source: &Source, entry: &Entry, zone: &TimeZone) -> Result<Option<Date>, Diagnostic> {
    let parse = |text| {
        Date::parse(text, zone).map_err(|error| source.place(entry.line, error.explain(text)))
    };
    entry.text(source)?.map(parse).transpose()
}

fn stated_date(
    source: &Source,
    front: &FrontMatter,
    zone: &TimeZone,
) -> Result<Option<Date>, Diagnostic> {
    for entry in DATE_KEYS.iter().filter_map(|name| front.get(name)) {
        if let Some(date) = parse_date(source, entry, zone)? {
            return Ok(Some(date));
        }
    }
    let keys = PATH_KEYS.iter().filter_map(|name| front.get(name));
    let paths = keys.filter_map(|entry| Some((entry.line, entry.node.as_text()?)));
    let mut paths = [(1, source.origin.path.as_str())].into_iter().chain(paths);
    let found = paths.find_map(|(line, path)| {
        Some(Date::in_path(path, zone)?.map_err(|error| source.place(line, error.explain(path))))
    });
    found.transpose()
}

fn place(source: &Source, entry: &Entry, report: &mut Report) -> Option<ProfileReference> {
    // Other generators use this key for the name of a town.
    if entry.node.items().is_empty()
        || entry.node.as_text().is_some_and(|text| !text.contains("://"))
    {
        let warning = source
            .at(entry.line, "`place` is left out, because it is not the address of a profile");
        report.warn(warning.fix("Give the place's SPXP address, or name it in the text."));
        return None;
    }
    report.check(details::reference(source, &entry.node))
}

fn default_slug(path: &str) -> &str {
    let mut parts = path.rsplit('/');
    let file = parts.next().unwrap_or(path);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let name = if stem.eq_ignore_ascii_case("index") { parts.next().unwrap_or(stem) } else { stem };
    date::strip_from_name(name)
}

/// Letters and digits of any script, in lower case and NFC, with a hyphen between words.
pub fn slugify(name: &str) -> String {
    let folded = fold(name).replace(['\'', '’'], "");
    let words =
        folded.split(|letter: char| !letter.is_alphanumeric() && !is_combining_mark(letter));
    let mut slug: String =
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-").nfc().collect();
    slug.truncate(slug.floor_char_boundary(MAX_SLUG));
    match slug.trim_end_matches('-') {
        // A name of nothing but symbols still has to differ from the next such name.
        "" => hex::encode(&folded.as_bytes()[..folded.len().min(12)]),
        slug => slug.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slug_comes_from_the_name_without_its_date() {
        for (path, slug) in [
            ("posts/2024-01-05-hello there.markdown", "hello-there"),
            ("posts/2024-01-05 Ann's Trip/index.md", "anns-trip"),
            ("posts/Cafe\u{301}.md", "café"),
            ("posts/2024-01-05.md", "2024-01-05"),
            ("posts/Rust-1.8.md", "rust-1-8"),
            ("posts/नमस्ते.md", "नमस्ते"),
            ("posts/🎉.md", "f09f8e89"),
        ] {
            assert_eq!(slugify(default_slug(path)), slug);
        }
    }
}
