//! One post, as its file describes it.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use spxp::{ProfileReference, Timestamp};
use vault::cache::compact;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::names::PAGES;
use vault::secret::{Purpose, Secret};
use vault::settings::details;
use vault::settings::site::Settings;
use vault::text::date::Date;
use vault::text::source::{Located, Source};
use vault::text::tree::{self, Entry};

use crate::address;
use crate::album::{self, Item};
use crate::front_matter::FrontMatter;
use crate::metadata::Metadata;
use crate::slug::default_slug;
pub use crate::slug::slugify;
use crate::visibility::{Hold, Visibility};

/// The keys of the front matter that Signpost defines.
const KEYS: [&str; 11] = [
    "title", "date", "audience", "draft", "slug", "link", "photos", "video", "place", "comments",
    "imported",
];

/// The key under which `pull` keeps the id of a post that was written with a link.
pub const ID_KEY: &str = "signpost_id";

/// Where other generators keep the date, in the order in which they are tried.
const DATE_KEYS: [&str; 6] =
    ["date", "publishdate", "pubdate", "pubdatetime", "publishedat", "created"];
/// Where other generators keep a post's address, which may have the date in it.
const PATH_KEYS: [&str; 3] = ["path", "permalink", "url"];

/// A post's source, and what its front matter says.
#[derive(Clone, Serialize, Deserialize)]
pub struct Post {
    pub source: Source,
    pub visibility: Visibility,
    pub title: Option<String>,
    /// Only a page, or a post that is held back, may have none.
    pub date: Option<Date>,
    /// The later of its date and the one on which another generator would publish it.
    #[serde(with = "compact")]
    pub due: Option<Timestamp>,
    /// Its name in addresses.
    pub slug: String,
    /// The id that it had at the edge, if it was written with a link.
    pub stated_id: Option<PostId>,
    /// An address on the web, or a path in the site.
    pub link: Option<String>,
    /// The profile of the place at which it was written.
    #[serde(with = "compact")]
    pub place: Option<ProfileReference>,
    pub takes_comments: bool,
    /// What an import recognises it by. Such a post keeps its place in history, and is no news.
    pub imported: Option<String>,
    /// The photos and clips that its front matter names.
    pub album: Vec<Item>,
    pub metadata: Metadata,
    /// The keys of other generators, as written.
    pub ignored_keys: Vec<String>,
    /// The offset in the source at which the Markdown starts.
    pub body_start: usize,
}

impl Post {
    /// Notes every mistake in `report`. A post with mistakes is still returned if it is certain
    /// who may read it, so that later steps find theirs in the same run.
    pub fn parse(source: Source, settings: &Settings, report: &mut Report) -> Option<Self> {
        let front = report.check(FrontMatter::parse(&source))?;
        let visibility = Visibility::of(&source, &front, &settings.default_audience);
        let is_ours = |entry: &&Entry| KEYS.contains(&entry.name.as_str()) || entry.key == ID_KEY;
        report.errors(tree::repeats(&source, front.entries.iter().filter(is_ours)));

        let mut located = |name| {
            let (line, text) = report.check(front.text(&source, name)).flatten()?;
            Some(Located { line, text: text.into() })
        };
        let [title, slug, link] = ["title", "slug", "link"].map(&mut located);
        let album = album::read(&source, &front, report);
        let place = front.get("place").and_then(|entry| place(&source, entry, report));
        let date = report.check(stated_date(&source, &front, &settings.timezone));
        let mut visibility = visibility.map_err(|doubts| report.errors(doubts)).ok()?;

        let has_text = title.is_some() || !source.text[front.end..].trim().is_empty();
        let is_empty = !has_text && link.is_none() && album.is_empty();
        hold_back_unfit(&source, &front, is_empty, &mut visibility, report);
        let is_page = source.origin.path.starts_with(PAGES);
        // `None` is a date that could not be read, which has been reported already.
        if date == Some(None) && visibility.hold.is_none() && !is_page {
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
        let publish_date = front
            .get("publishdate")
            .and_then(|entry| report.check(parse_date(&source, entry, &settings.timezone))?);
        let due = date.into_iter().chain(publish_date).map(|date| date.instant).max();
        Some(Self {
            visibility,
            title: title.map(|title| title.text.split_whitespace().collect::<Vec<_>>().join(" ")),
            date,
            due: due.or(is_page.then_some(Timestamp::MIN)),
            slug: slugify(
                slug.as_ref().map_or_else(|| default_slug(&source.origin.path), |slug| &slug.text),
            ),
            stated_id: report.check(stated_id(&source, &front)).flatten(),
            link,
            place,
            imported: front
                .get("imported")
                .and_then(|entry| entry.node.as_text())
                .map(String::from),
            // Other generators keep a list or a table under this key, so only `false` counts.
            takes_comments: !is_page
                && front.get("comments").is_none_or(|entry| entry.flag(&source) != Ok(false)),
            album,
            metadata: Metadata::read(&source, &front, &settings.timezone, report),
            ignored_keys: front
                .entries
                .iter()
                .filter(|entry| !is_ours(entry) && !Metadata::has_key(&entry.name))
                .map(|entry| entry.key.clone())
                .collect(),
            body_start: front.end,
            source,
        })
    }

    /// Whether it is in `content/pages/`, and so has an address of its own and no place in the timeline.
    pub fn is_page(&self) -> bool {
        self.source.origin.path.starts_with(PAGES)
    }

    /// For a page, the folder that it has if it is public: `about/`.
    pub fn page_folder(&self) -> Option<String> {
        self.is_page().then(|| address::of_page(&self.source.origin.path, &self.slug))
    }

    /// Where it is read, from the site's address on, and not percent-encoded. The address of a
    /// private post tells nothing of it but its date. `None` for a draft without a date.
    pub fn address(&self, secret: &Secret) -> Option<String> {
        match (self.visibility.is_private(), self.is_page()) {
            (true, true) => Some(format!("p/#page-{}", self.id(secret))),
            (true, false) => Some(format!("p/#{}@{}", self.id(secret), self.date?.instant)),
            (false, _) => self.folder(),
        }
    }

    /// The address that it has if it is public, and that a link may name even if it is not.
    pub(crate) fn folder(&self) -> Option<String> {
        if self.is_page() {
            return Some(address::of_page(&self.source.origin.path, &self.slug));
        }
        Some(address::of_post(&self.date?.day.to_string(), &self.slug))
    }

    /// The date that it is signed with.
    pub fn signed_date(&self) -> Option<Date> {
        self.date.or_else(|| self.is_page().then(Date::of_undated_page))
    }

    /// A keyed hash of the slug and the stated day, or of a page's folder, which reveals none of them.
    /// A post that came by link states its id.
    pub fn id(&self, secret: &Secret) -> PostId {
        if let Some(id) = self.stated_id {
            return id;
        }
        if let Some(folder) = self.page_folder() {
            return PostId::from_hash(
                secret.derive(Purpose::PostId, &[folder.as_bytes(), b"page"]),
            );
        }
        let day = self.date.map(|date| date.day.to_string()).unwrap_or_default();
        PostId::from_hash(secret.derive(Purpose::PostId, &[self.slug.as_bytes(), day.as_bytes()]))
    }

    /// The id of each SPXP post that it becomes: its own, and one for each further photo or clip.
    pub fn part_ids(&self, secret: &Secret) -> Vec<PostId> {
        let further = self.album.iter().skip(1).map(|item| item.part);
        [0].into_iter().chain(further).map(|part| self.part_id(part, secret)).collect()
    }

    fn part_id(&self, part: usize, secret: &Secret) -> PostId {
        match self.stated_id {
            Some(id) => id.of_part_by_link(part),
            None => self.id(secret).of_part(part, secret),
        }
    }

    /// The Markdown after the front matter.
    pub fn body(&self) -> &str {
        &self.source.text[self.body_start..]
    }
}

/// Holds back a post that is empty or meant to expire. It warns of those, and of a private post
/// without an audience, since the owner may expect any of them to appear.
fn hold_back_unfit(
    source: &Source,
    front: &FrontMatter,
    is_empty: bool,
    visibility: &mut Visibility,
    report: &mut Report,
) {
    if is_empty {
        let warning = source.at(1, "the post is empty, and is left out");
        report.warn(warning.fix("Give it a title or some text."));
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
}

fn stated_id(source: &Source, front: &FrontMatter) -> Result<Option<PostId>, Diagnostic> {
    let Some(entry) = front.entries.iter().find(|entry| entry.key == ID_KEY) else {
        return Ok(None);
    };
    let id = entry.text(source)?.filter(|text| text.len() == 16).and_then(PostId::parse);
    id.map(Some).ok_or_else(|| {
        let error = source.at(entry.line, format!("`{ID_KEY}` is not 16 hex digits"));
        error.fix("Put back what `signpost pull` wrote. Without it, the post loses its comments.")
    })
}

fn parse_date(source: &Source, entry: &Entry, zone: &TimeZone) -> Result<Option<Date>, Diagnostic> {
    let parse = |text| {
        Date::parse(text, zone).map_err(|error| source.place(entry.line, error.explain(text)))
    };
    entry.text(source)?.map(parse).transpose()
}

/// The first date in one of [`DATE_KEYS`], in the file's path, or in one of [`PATH_KEYS`].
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn date_comes_from_a_key_the_path_or_a_permalink() {
        for (name, text, instant) in [
            ("a.md", "+++\ndate = 2024-01-05\n+++\nText", "2024-01-05T00:00:00.000"),
            ("a.md", "+++\ndate = 2024-01-05 10:30:00+05:00\n+++\nText", "2024-01-05T05:30:00.000"),
            ("a.md", "+++\npath = \"2019/07/01/summer\"\n+++\nText", "2019-07-01T00:00:00.000"),
            ("a.md", "---\npubDate: 'Jul 08 2022'\n---\nText", "2022-07-08T00:00:00.000"),
            ("2024/01/05/a b/index.markdown", "Text", "2024-01-05T00:00:00.000"),
            (
                "2020-01-01-a.md",
                "---\ndate: 2024-01-05 10:30 -0100\n---\nText",
                "2024-01-05T11:30:00.000",
            ),
        ] {
            let post = testing::read(&format!("posts/{name}"), text).unwrap();
            assert_eq!(post.date.unwrap().instant.to_string(), instant, "{text}");
        }
    }

    #[test]
    fn only_a_draft_may_lack_a_date() {
        let mistakes = testing::read("posts/a.md", "Text").err().unwrap();
        assert_eq!(mistakes[0].message(), "the post has no date");
        assert!(testing::read("posts/a.md", "---\ndraft: true\n---\nText").is_ok());
    }

    #[test]
    fn page_needs_no_date_and_a_private_one_has_an_address_without_its_name() {
        let secret = Secret::generate();
        let address = |text| testing::read("pages/about.md", text).unwrap().address(&secret);
        assert_eq!(address("Text").unwrap(), "about/");
        let keyless = address("---\naudience: family\n---\nText").unwrap();
        assert!(keyless.starts_with("p/#page-") && !keyless.contains("about"), "{keyless}");
    }

    #[test]
    fn empty_or_expiring_post_is_held_back() {
        assert_eq!(testing::post(" \n").visibility.hold, Some((Hold::Draft, 1)));
        let expiring = testing::post("---\nexpiryDate: 2999-01-01\n---\nText");
        assert_eq!(expiring.visibility.hold, Some((Hold::Draft, 2)));
    }

    #[test]
    fn stated_id_holds_whatever_the_slug_and_the_secret() {
        let post = testing::post("---\nsignpost_id: 0123456789abcdef\nphotos: [a.jpg, b.jpg]\n---");
        let ids = post.part_ids(&Secret::generate());
        assert_eq!(ids, [PostId(0x0123_4567_89ab_cdef), PostId(0x5d2a_91af_f8af_74fb)]);
        assert!(testing::read("posts/2024-06-22-a.md", "---\nsignpost_id: 12\n---\nText").is_err());
    }

    #[test]
    fn id_follows_the_slug_and_the_day_and_not_the_text() {
        let secret = Secret::generate();
        let id = |text| testing::post(text).id(&secret);
        assert_eq!(id("Text"), id("---\ndate: 2024-06-22 18:00\n---\nOther text"));
        assert_ne!(id("Text"), id("---\nslug: b\n---\nText"));
        assert_ne!(id("Text"), id("---\ndate: 2024-06-23\n---\nText"));
    }
}
