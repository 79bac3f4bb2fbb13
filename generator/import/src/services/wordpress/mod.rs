//! WordPress's export. It names its media and holds none, so they are taken from a folder if one is given.

mod content;
mod uploads;
mod wxr;

use std::collections::{HashMap, HashSet};

use url::Url;
use vault::names::extension;

use self::uploads::Uploads;
use self::wxr::{Channel, Entry};
use crate::export::{Context, Export, Source};
use crate::files::path;
use crate::item::{Content, Item, Mark, Part, Reach, Target};
use crate::notes::{Notes, Reason};
use crate::text::markup::{decode_address, encode_address, escape_html};
use crate::text::{addresses, html, plain};
use crate::when::When;

pub(crate) fn read(context: Context<'_>) -> Option<Export> {
    let tree = context.tree;
    let is_export = |file: &&str| {
        let head =
            || String::from_utf8_lossy(&tree.head(file, 1 << 14).unwrap_or_default()).into_owned();
        matches!(extension(file).as_str(), "xml" | "wxr")
            && head().contains("wordpress.org/export/")
    };
    let mut notes = Notes::default();
    let mut channels = Vec::new();
    for file in tree.paths().filter(is_export) {
        let mut channel = wxr::parse(&notes.check(file, tree.data(file)).unwrap_or_default());
        for (line, fault) in channel.faults.drain(..) {
            notes.list_at(Reason::Broken, file, Some(line), fault);
        }
        channels.push((file, channel));
    }
    channels.first()?;
    let blog = Blog::new(context, &channels);
    let mut items = Vec::new();
    for (file, channel) in &channels {
        items.extend(
            channel.entries.iter().filter_map(|entry| blog.item(file, channel, entry, &mut notes)),
        );
    }
    let used: HashSet<_> = items.iter().flat_map(Item::files).collect();
    let uploads = blog
        .attachments
        .iter()
        .filter_map(|entry| blog.uploads.find(entry.field("attachment_url"), &mut Vec::new()));
    for file in uploads.filter(|file| !used.contains(file.as_str())) {
        notes.list(Reason::Unused, &file, "no post shows this upload in its full size");
    }
    Some(Export::new(Source::WordPress, items, notes))
}

/// A large blog comes in several files, whose entries name each other.
struct Blog<'a> {
    context: Context<'a>,
    attachments: Vec<&'a Entry>,
    uploads: Uploads<'a>,
    attachments_by_id: HashMap<&'a str, &'a Entry>,
    /// The posts and pages, by the path and query of their old address.
    marks: HashMap<String, Mark>,
}

impl<'a> Blog<'a> {
    fn new(context: Context<'a>, channels: &'a [(&str, Channel)]) -> Self {
        let mut attachments = Vec::new();
        let mut marks = HashMap::new();
        for (_, channel) in channels {
            for entry in &channel.entries {
                if entry.field("post_type") == "attachment" {
                    attachments.push(entry);
                } else if let Ok(address) = Url::parse(entry.field("link")) {
                    marks.insert(within_site(&address), mark(channel, entry));
                }
            }
        }
        let attachments_by_id =
            attachments.iter().map(|entry| (entry.field("post_id"), *entry)).collect();
        let uploads = Uploads::new(
            context.tree,
            attachments.iter().map(|entry| entry.field("attachment_url")),
        );
        Self { context, attachments, uploads, attachments_by_id, marks }
    }

    fn item(
        &self,
        file: &str,
        channel: &Channel,
        entry: &Entry,
        notes: &mut Notes,
    ) -> Option<Item> {
        let line = Some(entry.line);
        let is_page = match (entry.field("post_type"), entry.field("status")) {
            ("attachment" | "revision" | "nav_menu_item", _) | (_, "auto-draft" | "inherit") => {
                return None;
            }
            (_, "trash") => {
                notes.count(Reason::Trash, 1);
                return None;
            }
            ("post", _) => false,
            ("page", _) => true,
            // Plugins keep orders and the messages of contact forms this way.
            (other, _) => {
                notes.list_at(Reason::Unsupported, file, line, format!("its type is \"{other}\""));
                return None;
            }
        };
        notes.count(Reason::Comment, entry.comments);
        let expanded =
            content::expand(entry.field("content:encoded"), |ids| self.gallery(entry, ids));
        for shortcode in &expanded.unknown {
            notes.list_at(Reason::TemplateTag, file, line, shortcode);
        }
        let markdown =
            plain::escape_extensions(&notes.check(file, html::to_markdown(&expanded.html))?);
        let address = Url::parse(entry.field("link")).or_else(|_| Url::parse(&channel.link)).ok();
        let mut missing = Vec::new();
        let body = addresses::link(markdown, |written| {
            self.target(written, address.as_ref(), &mut missing)
        });
        let featured = entry.meta("_thumbnail_id").find_map(|id| self.attachments_by_id.get(id));
        let cover = featured.and_then(|attachment| {
            self.uploads.find(attachment.field("attachment_url"), &mut missing)
        });
        missing.sort();
        missing.dedup();
        for address in missing {
            notes.list_at(Reason::MissingFile, file, line, address);
        }
        let words = |name| Some(html::to_text(entry.field(name))).filter(|words| !words.is_empty());
        let terms = entry.terms.iter().map(|term| html::to_text(term));
        Some(Item {
            file: file.into(),
            reach: reach(entry),
            is_page,
            slug: Some(decode_address(entry.field("post_name"))).filter(|slug| !slug.is_empty()),
            title: words("title"),
            description: words("excerpt:encoded"),
            tags: terms.filter(|term| term != "Uncategorized").collect(),
            aliases: aliases(entry),
            cover,
            parts: vec![Part {
                mark: mark(channel, entry),
                when: self.when(entry),
                content: Content::Text(body),
            }],
            ..Item::default()
        })
    }

    /// The blog's clock and UTC together give its offset. A draft has only the first.
    fn when(&self, entry: &Entry) -> Option<When> {
        let utc = &jiff::tz::TimeZone::UTC;
        let local = entry.field("post_date");
        let with_offset = || {
            let instant = When::from_utc(entry.field("post_date_gmt"), utc)?.instant;
            let ahead = When::from_utc(local, utc)
                .map_or(0, |local| local.instant.as_second() - instant.as_second());
            let ahead = i32::try_from(ahead)
                .ok()
                .filter(|ahead| ahead % 900 == 0 && ahead.abs() <= 14 * 3600);
            When::at(
                instant,
                &jiff::tz::Offset::from_seconds(ahead.unwrap_or_default()).ok()?.to_time_zone(),
            )
        };
        with_offset()
            .or_else(|| When::parse(local, self.context.zone))
            .or_else(|| When::parse(entry.field("pubDate"), self.context.zone))
    }

    fn gallery(&self, post: &Entry, ids: Option<&str>) -> String {
        let is_own = |entry: &&&Entry| {
            entry.field("post_parent") == post.field("post_id")
                && path::is_picture(entry.field("attachment_url"))
        };
        let shown: Vec<_> = match ids {
            Some(ids) => {
                ids.split(',').filter_map(|id| self.attachments_by_id.get(id.trim())).collect()
            }
            None => self.attachments.iter().filter(is_own).collect(),
        };
        let figure = |attachment: &&Entry| {
            format!(
                "<figure><img src=\"{}\" alt=\"{}\"><figcaption>{}</figcaption></figure>",
                escape_html(attachment.field("attachment_url")),
                escape_html(attachment.meta("_wp_attachment_image_alt").next().unwrap_or_default()),
                attachment.field("excerpt:encoded"),
            )
        };
        shown.into_iter().map(figure).collect()
    }

    /// Where an address leads that is `written` in the post at `base`.
    fn target(
        &self,
        written: &str,
        base: Option<&Url>,
        missing: &mut Vec<String>,
    ) -> Option<Target> {
        let is_local = addresses::is_local(written);
        let Some(address) =
            Url::options().base_url(base).parse(written).ok().filter(|_| !written.starts_with('#'))
        else {
            return is_local.then(|| addresses::missing(written));
        };
        let is_own = base.is_some_and(|base| base.host() == address.host());
        if let Some(mark) = self.marks.get(&within_site(&address)).filter(|_| is_own) {
            return Some(Target::Item {
                mark: *mark,
                fragment: addresses::split(written).1.into(),
            });
        }
        let is_file = address.path().contains("/uploads/")
            || path::is_picture(address.path())
            || path::is_clip(address.path());
        let file = (is_file && (is_own || self.uploads.has_host_of(&address)))
            .then(|| self.uploads.find(address.as_str(), missing))
            .flatten();
        file.map(Target::File)
            .or_else(|| is_local.then(|| Target::Address(encode_address(address.as_str()))))
    }
}

fn reach(entry: &Entry) -> Reach {
    let is_for_subscribers =
        entry.meta("_jetpack_newsletter_access").any(|access| !matches!(access, "" | "everybody"));
    let is_guarded = !entry.field("post_password").is_empty()
        || is_for_subscribers
        || content::has_guarded_part(entry.field("content:encoded"));
    match entry.field("status") {
        "publish" if !is_guarded => Reach::Public,
        "publish" | "private" => Reach::Restricted,
        _ => Reach::Draft,
    }
}

fn mark(channel: &Channel, entry: &Entry) -> Mark {
    let host = channel.link.split_once("://").map_or("", |(_, rest)| rest.trim_end_matches('/'));
    match entry.field("post_id") {
        "" => Mark::of(&["wordpress", host, entry.field("post_date"), entry.field("title")]),
        id => Mark::of(&["wordpress", host, id]),
    }
}

/// Its address, and those that it had under earlier slugs. One with a query cannot be kept.
fn aliases(entry: &Entry) -> Vec<String> {
    let Some(address) =
        Url::parse(entry.field("link")).ok().filter(|address| address.query().is_none())
    else {
        return Vec::new();
    };
    let path = format!("/{}", decode_address(address.path()).trim_start_matches('/'));
    let folder = path::parent(path.trim_end_matches('/'));
    let earlier = entry.meta("_wp_old_slug").filter(|slug| !slug.is_empty());
    let earlier: Vec<_> =
        earlier.map(|slug| format!("{folder}/{}/", decode_address(slug))).collect();
    [path].into_iter().chain(earlier).collect()
}

fn within_site(address: &Url) -> String {
    format!("{}?{}", address.path().trim_end_matches('/'), address.query().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, outline};

    fn entry(id: u8, status: &str, more: &str, content: &str) -> String {
        format!(
            "<item><link>https://a.example/2020/{id}/</link><wp:post_id>{id}</wp:post_id>\
             <wp:post_type>post</wp:post_type><wp:status><![CDATA[{status}]]></wp:status>\
             <wp:post_date>2020-01-02 01:00:00</wp:post_date><wp:post_date_gmt>2020-01-01 23:00:00</wp:post_date_gmt>\
             <content:encoded><![CDATA[{content}]]></content:encoded>{more}</item>\n"
        )
    }

    fn read(entries: &[String]) -> Export {
        let xml = format!(
            "<rss xmlns:wp=\"http://wordpress.org/export/1.2/\"><channel><link>https://a.example</link>{}",
            entries.concat()
        );
        testing::read(&[("blog.xml", xml.as_str()), ("uploads/2020/01/a.jpg", "picture")])
    }

    #[test]
    fn only_a_published_post_that_nothing_guards_is_public() {
        let export = read(&[
            entry(1, "publish", "<title>A &amp;amp; B\u{8} & C</title>", "Open"),
            entry(2, "publish", "<wp:post_password>x</wp:post_password>", "Password"),
            entry(3, "private", "", "Private"),
            entry(4, "future", "", "Future"),
            entry(5, "trash", "", "Trash"),
            entry(6, "publish", "", "<!-- wp:jetpack/paywall /--><p>Paid</p>"),
        ]);
        assert_eq!(
            outline(&export),
            [
                "Public A & B & C: Open",
                "Restricted Password",
                "Restricted Private",
                "Draft Future",
                "Restricted Paid"
            ]
        );
        assert_eq!(export.items[0].when().unwrap().spelling, "2020-01-02 01:00:00 +02:00");
        assert_eq!(export.items[0].aliases, ["/2020/1/"]);
    }

    #[test]
    fn classic_post_gets_paragraphs_its_uploads_and_its_links() {
        let content = "One\ntwo\n\n[caption id=\"1\"]<img src=\"/wp-content/uploads/2020/01/a-300x200.jpg\" alt=\"Alt\"> Cap[/caption]\n\n\
                       <img src=\"/wp-content/uploads/2019/01/a.jpg\"> <a href=\"https://a.example/2020/1/#top\">Self</a>\
                       <pre>a\n\nb]]]]><![CDATA[></pre>";
        let export = read(&[entry(1, "publish", "", content)]);
        let expected = "Public One  \ntwo\n\n![Alt](file:a.jpg)\n\nCap\n\n\
                        ![](https://a.example/wp-content/uploads/2019/01/a.jpg) [Self](item#top)\n\n```\na\n\nb]]>\n```";
        assert_eq!(outline(&export), [expected]);
        assert_eq!(export.notes.number(Reason::MissingFile), 1);
    }

    #[test]
    fn picture_on_another_host_is_not_taken_from_the_uploads() {
        let export =
            read(&[entry(1, "publish", "", "<img src='https://b.example/uploads/2020/01/a.jpg'>")]);
        assert_eq!(export.items[0].files().count(), 0);
    }

    #[test]
    fn broken_item_is_reported_and_the_rest_come_in() {
        let cut = entry(4, "publish", "", "Cut").replace("</item>", "");
        let export = read(&[
            entry(1, "publish", "", "One"),
            entry(2, "publish", "<!x>", "Two"),
            entry(3, "publish", "", "Three"),
            cut,
        ]);
        assert_eq!(outline(&export), ["Public One", "Public Three"]);
        assert_eq!(
            export.notes.listed.iter().map(|note| note.line).collect::<Vec<_>>(),
            [Some(2), Some(4)]
        );
    }
}
